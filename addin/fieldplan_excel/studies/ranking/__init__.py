"""The ranking study: choose among given plans, with AHP weights and TOPSIS."""

from fieldplan_excel.studies.ranking.example import example
from fieldplan_excel.studies.ranking.pages import solve
from fieldplan_excel.studies.ranking.problem import read
from fieldplan_excel.studies.ranking.sheets import SETTINGS, TABLES
from fieldplan_excel.studies.study import Study

STUDY = Study(
    name="ranking",
    title="Plan ranking",
    question="Which of these plans should we choose, given what matters to us?",
    about=(
        "Criteria: list what a plan is judged on, in groups if you like, and whether more or less is better.",
        "Give each a Weight there, or else use Judgements: for each pair in a group, how many times the first "
        "outweighs the second.",
        "Alternatives: give each plan's figure on every criterion, in any units.",
        "Back come the weights (AHP), the plans in order (TOPSIS), and how far each weight can move before the "
        "winner changes. Judgements that contradict each other are pointed out.",
        "The example is from Ji, Yan and Feng (2017). Like the paper, it treats a high recovery percent as bad, "
        "since less oil is left to produce.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=solve,
    order=50,
)

"""The annual study: one year's treatments, trading cost against new reserves or oil."""

from fieldplan_excel.studies.annual.example import example
from fieldplan_excel.studies.annual.pages import TITLE, solve
from fieldplan_excel.studies.annual.problem import read
from fieldplan_excel.studies.annual.sheets import SETTINGS, TABLES
from fieldplan_excel.studies.study import Study

STUDY = Study(
    name="annual",
    title=TITLE,
    question="Which wells should get which treatment this year, within the budget and the rigs?",
    about=(
        "Settings: type the whole field's production target, its natural production, and how sure you must be. A "
        "Budget and an Oil price are optional. For workovers that add no reserves, set Goal to oil.",
        "Treatments: give each one's bounds and costs, and the range of oil and reserves that one well adds.",
        "Resources (optional): list limits such as Rig days, each with a column on Treatments or Candidates.",
        "Candidates (optional): name the wells, with their own costs and ranges, to get a job list.",
        "Experts, Criteria and Judgements (optional): pool several people's opinions, and say what matters in a plan.",
        "Back come every plan that no other beats on both cost and the goal, a recommended one, and what each limit "
        "and each step of confidence costs.",
        "The example is from Ji, Yan and Feng (2017), in tonnes and yuan. Fracturing's effect is 300 to 370, from "
        "which the paper's results follow; the paper prints 200 to 370.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=solve,
    order=10,
)

"""The annual study: one year's treatment workloads, trading cost against new reserves."""

from fieldplan_excel.studies.annual.example import example
from fieldplan_excel.studies.annual.pages import TITLE, solve
from fieldplan_excel.studies.annual.problem import read
from fieldplan_excel.studies.annual.sheets import SETTINGS, TABLES
from fieldplan_excel.studies.study import Study

STUDY = Study(
    name="annual",
    title=TITLE,
    question="How many wells should get each treatment this year, for low cost and high new reserves?",
    about=(
        "Settings: type the year's production target, the natural production, and how sure you must be.",
        "Treatments: give each one's bounds and costs, and the range of oil and reserves that one well adds.",
        "Experts (optional): give several people's opinions in place of a range. They are pooled, and those who "
        "stand apart are listed.",
        "Criteria and Judgements (optional): say what matters, and they choose the plan. Add plans of your own "
        "to the Alternatives sheet of the results.",
        "Back come every plan that no other beats on both cost and reserves, a recommended one, and what each "
        "step of confidence costs.",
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

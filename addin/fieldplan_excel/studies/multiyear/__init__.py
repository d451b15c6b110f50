"""The multi-year study: treatment workloads over several years, fixed or adapting to results."""

from fieldplan_excel.studies.multiyear.example import example
from fieldplan_excel.studies.multiyear.pages.outcome import solve
from fieldplan_excel.studies.multiyear.problem import read
from fieldplan_excel.studies.multiyear.sheets import SETTINGS, TABLES
from fieldplan_excel.studies.study import Study

STUDY = Study(
    name="multiyear",
    title="Multi-year treatment plan",
    question="How many wells should get each treatment in each year, and what should change as results come in?",
    about=(
        "Years: give each year's production target, and any natural production and budget.",
        "Treatments: for each treatment in each year, give its limits, its costs, and the range of a well's yield.",
        "After-effect: say what a treated well goes on yielding in later years. Oil costs overrides the oil cost in "
        "those years: clear its example rows for your own field.",
        "Resources: limit rig days, crews or anything else, and give each a column on Treatments.",
        "Back comes the front of cost against reserves. Each plan is this year's workloads and a table of what to "
        "do next, meets every target in every outcome, and has a bound that no plan can beat.",
        "When a year is over, type what was done and what it gave into Actuals, and run again for the remaining years.",
        "The example is the oilfield of Yan, Ji, Fang and Sun (Computers & Industrial Engineering).",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=solve,
    order=20,
)

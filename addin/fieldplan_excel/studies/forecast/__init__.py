"""The forecast study: each well's and the field's future oil and water, from a production table."""

from fieldplan_excel.inputs.unit_systems import SYSTEMS
from fieldplan_excel.studies.forecast.example import example
from fieldplan_excel.studies.forecast.pages import solve
from fieldplan_excel.studies.forecast.problem import read
from fieldplan_excel.studies.forecast.sheets import SETTINGS, TABLES
from fieldplan_excel.studies.study import Study

STUDY = Study(
    name="forecast",
    title="Production forecast",
    question="How much oil and water will each well give, and how sure is that?",
    about=(
        "History: clear the example, and paste your production table with its headers. Daily or monthly rows, volumes "
        "or rates, and injectors may all stay as they come.",
        "Settings: the months to forecast, the units, and the oil rate at which a well no longer pays.",
        "Windows: only if you want to choose the months that a well's curves are fitted to.",
        "Back come a low, best and high case for each well and the field, remaining reserves, the curves' parameters, "
        "and the yearly totals that the treatment studies take as Natural production.",
        "Each run also forecasts the end of your own history blind, and shows how close it came.",
        "The example is synthetic.",
    ),
    settings=SETTINGS,
    tables=TABLES,
    example=example,
    read=read,
    solve=solve,
    order=45,
    units=SYSTEMS["field"],
)

"""The ranking study's sheets."""

from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import Name, Number
from fieldplan_excel.inputs.unit_systems import CURRENCY
from fieldplan_excel.studies.planning.criteria import CRITERIA, JUDGEMENTS

SETTINGS = (CURRENCY,)

ALTERNATIVES = InputTable(
    "Alternatives",
    "The plans to rank: one row each, with a column for every criterion that has a direction.",
    (Field("Plan", Name(), "The plan's name."),),
    key=("Plan",),
    further=Field("Criterion", Number(), "The plan's figure on this criterion, in any unit."),
    max_rows=5_000,
    further_from="Criteria",
)
TABLES = (CRITERIA, JUDGEMENTS, ALTERNATIVES)

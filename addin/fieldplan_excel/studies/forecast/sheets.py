"""The forecast study's sheets."""

from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import Date, Name, Number
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY, UNITS
from fieldplan_excel.studies.history_table import HISTORY

SETTINGS = (
    Field("Months", Number(low=1, high=1200, whole=True), "How many months to forecast.", default=120),
    UNITS,
    Field(
        "Economic limit",
        Number(low=0),
        "A well stops when its oil, averaged over a month, falls below this.",
        "{oil}/day",
        optional=True,
    ),
    OIL_DENSITY,
    CURRENCY,
)

WINDOWS = InputTable(
    "Windows",
    "The months to fit for a well. Without a row, they run from its last peak or workover.",
    (
        Field("Well", Name(), "A well from History."),
        Field("From", Date(), "The first month, such as 2021-03.", optional=True),
        Field("To", Date(), "The last month.", optional=True),
    ),
    key=("Well",),
    optional=True,
)

TABLES = (HISTORY, WINDOWS)

"""The settings and input tables of the wells study."""

from dataclasses import replace

from fieldplan.wells import problem as limits
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import YEAR, Choice, Name, Number, Reference
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY, UNITS
from fieldplan_excel.studies.history_table import HISTORY
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS

_AMOUNT = Number(low=0, high=limits.LARGEST_NUMBER)
_SIGNED = Number(low=-limits.LARGEST_NUMBER, high=limits.LARGEST_NUMBER)
_CAPACITY = Number(above=0, high=limits.LARGEST_NUMBER)
_SHARE = Number(low=0, high=1, percent=True, format="0.00%")
_FACTOR = Number(low=0, high=1000)

SETTINGS = (
    Field(
        "Method",
        Choice(("front", "npv", "oil", "myopic", "cases", "stochastic")),
        "front: NPV against oil. npv, oil: the best plan for one goal. myopic: each year planned alone, and what "
        "that loses. cases: the same at other discount rates and orders of prices. stochastic: choose wells under "
        "the Scenarios.",
        default="front",
    ),
    Field(
        "Discount rate", Number(low=0, below=1, percent=True), "Per year. The first year is not discounted."
    ),
    Field(
        "Separator capacity",
        _CAPACITY,
        "The most liquid, oil plus water, that all wells together may deliver.",
        unit="{liquid}/day",
    ),
    Field(
        "Water capacity", _CAPACITY, "The most water that the plant can take.", "{liquid}/day", optional=True
    ),
    Field("Gas capacity", _CAPACITY, "The most gas that the plant can take.", "{gas}/day", optional=True),
    Field(
        "Uptime",
        Number(above=0, high=1, percent=True),
        "The share of the year on stream. Rates and capacities are for a day on stream.",
        default=1,
    ),
    Field("Royalty", Number(low=0, below=1, percent=True), "A share of oil and gas sales.", default=0),
    Field(
        "Steps per year",
        Number(low=1, high=limits.MAX_STEPS_PER_YEAR, whole=True),
        "Each step has its own rates, and reads the curves at its end. Fewer than 4 overstate the water.",
        default=1,
    ),
    Field(
        "Goal",
        Choice(("npv", "oil")),
        "What the myopic, cases and stochastic methods maximise. Ties go to the other goal.",
        default="npv",
    ),
    Field(
        "Wells to select",
        Number(low=1, whole=True),
        "How many wells the stochastic method chooses. The other methods run every well.",
        optional=True,
    ),
    Field(
        "Front points",
        Number(low=2, high=limits.MAX_FRONT_POINTS, whole=True),
        "Plans on the front, evenly spaced in oil and including both ends. The ideal compromise is one more.",
        default=11,
    ),
    Field(
        "Curve fit",
        Choice(
            ("polynomial", "shape-preserving"),
            synonyms=(("PCHIP", "shape-preserving"), ("cubic", "polynomial")),
        ),
        "shape-preserving passes through every row of Curves, and never overshoots.",
        default="polynomial",
    ),
    Field(
        "Curve degree",
        Number(low=1, high=limits.MAX_CURVE_DEGREE, whole=True),
        "Of a polynomial fit: 3 is a cubic.",
        default=3,
    ),
    UNITS,
    replace(CURRENCY, default="$"),
    OIL_DENSITY,
    *COMMON_SETTINGS,
)

WELLS = InputTable(
    "Wells",
    "One row for each producer. All share one plant.",
    (
        Field("Well", Name(), "The well's name."),
        Field(
            "Productivity index",
            _AMOUNT,
            "Liquid, oil plus water, for each unit of drawdown. Needed with Curves.",
            "{liquid}/day/{pressure}",
            optional=True,
        ),
        Field("Max oil rate", _AMOUNT, "Needed with Curves.", "{oil}/day", optional=True),
        Field(
            "Well cost",
            _AMOUNT,
            "Paid at once if the stochastic method chooses this well.",
            "{money}",
            default=0,
        ),
        Field(
            "Bottom-hole pressure",
            _AMOUNT,
            "The lowest flowing pressure. Drawdown is the pressure in Curves less this.",
            "{pressure}",
            default=0,
        ),
        Field("Start year", YEAR, "The first year of Prices in which it may flow.", optional=True),
        Field(
            "Max liquid rate",
            _AMOUNT,
            "Oil plus water, such as a pump's limit.",
            "{liquid}/day",
            optional=True,
        ),
        Field("Min oil rate", _AMOUNT, "The well gives this all year, or is shut.", "{oil}/day", default=0),
        Field("Fixed cost", _AMOUNT, "Paid for each year in which it flows.", "{money}/year", default=0),
        Field(
            "Past oil",
            _AMOUNT,
            "Produced before the plan. Curves then count from first oil.",
            "{oil}",
            default=0,
        ),
    ),
    key=("Well",),
    ordered=(("Min oil rate", "Max oil rate"), ("Min oil rate", "Max liquid rate")),
    max_rows=limits.MAX_WELLS,
)

CURVES = InputTable(
    "Curves",
    "Paste each well's table from your simulator: two rows or more, and five or more to judge a cubic fit. "
    "No plan takes a well past its last row.",
    (
        Field("Well", Reference(table="Wells", column="Well"), "A well from the Wells sheet."),
        Field("Cumulative oil", _AMOUNT, "Since the start of the plan, plus any Past oil.", "{oil}"),
        Field("Pressure", _AMOUNT, "Reservoir pressure at the well, at this cumulative oil.", "{pressure}"),
        Field("Water cut", _SHARE, "Water's share of the liquid, at this cumulative oil."),
        Field("GOR", _AMOUNT, "Gas-oil ratio at this cumulative oil. 1 Mscf is 1,000 scf.", "{gas}/{oil}"),
    ),
    key=("Well", "Cumulative oil"),
    optional=True,
    max_rows=20_000,
)

PRICES = InputTable(
    "Prices",
    "One row for each year of the plan, with no gaps. A year has 365 days.",
    (
        Field("Year", YEAR, "1, 2, 3 or 2027, 2028, 2029."),
        Field("Oil price", _AMOUNT, "Received for the oil.", "{money}/{oil}"),
        Field("Gas price", _SIGNED, "Received for the gas. It may be negative.", "{money}/{gas}"),
        Field("Gas cost", _AMOUNT, "Paid to compress and treat the gas.", "{money}/{gas}"),
        Field("Water cost", _AMOUNT, "Paid to treat and dispose of the water.", "{money}/{liquid}"),
    ),
    key=("Year",),
    consecutive="Year",
    max_rows=limits.MAX_YEARS,
)

SCENARIOS = InputTable(
    "Scenarios",
    "The futures that the stochastic method weighs. Their probabilities must sum to 100%.",
    (
        Field("Scenario", Name(), "The scenario's name."),
        Field("Probability", _SHARE, "How likely this scenario is."),
        Field("Price factor", _FACTOR, "Multiplies the oil price in every year."),
        Field("Productivity factor", _FACTOR, "Multiplies every well's productivity index."),
    ),
    key=("Scenario",),
    optional=True,
    max_rows=limits.MAX_SCENARIOS,
)

TABLES = (WELLS, CURVES, PRICES, SCENARIOS, replace(HISTORY, optional=True), *CHOICE_TABLES)

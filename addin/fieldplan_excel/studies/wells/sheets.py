"""The settings and input tables of the wells study."""

from dataclasses import replace

from fieldplan.wells import problem as limits
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import YEAR, Choice, Name, Number, Reference
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY, UNITS
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS

_AMOUNT = Number(low=0, high=limits.LARGEST_NUMBER)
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
        Number(above=0, high=limits.LARGEST_NUMBER),
        "The most liquid, oil plus water, that all wells together may deliver.",
        unit="{liquid}/day",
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
        "Curve degree",
        Number(low=1, high=limits.MAX_CURVE_DEGREE, whole=True),
        "The degree of the polynomials fitted to Curves: 3 is a cubic. A well with too few points gets a lower one.",
        default=3,
    ),
    UNITS,
    replace(CURRENCY, default="$"),
    OIL_DENSITY,
    *COMMON_SETTINGS,
)

WELLS = InputTable(
    "Wells",
    "One row for each producer. All share one separator.",
    (
        Field("Well", Name(), "The well's name."),
        Field(
            "Productivity index",
            _AMOUNT,
            "Liquid, oil plus water, for each unit of drawdown.",
            "{liquid}/day/{pressure}",
        ),
        Field("Max oil rate", _AMOUNT, "The most oil that the well may deliver.", "{oil}/day"),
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
    ),
    key=("Well",),
    max_rows=limits.MAX_WELLS,
)

CURVES = InputTable(
    "Curves",
    "Paste each well's table from your simulator: two rows or more, and five or more to judge a cubic fit. "
    "No plan takes a well past its last row.",
    (
        Field("Well", Reference(table="Wells", column="Well"), "A well from the Wells sheet."),
        Field("Cumulative oil", _AMOUNT, "Oil produced by this well since the start of the plan.", "{oil}"),
        Field("Pressure", _AMOUNT, "Reservoir pressure at the well, at this cumulative oil.", "{pressure}"),
        Field("Water cut", _SHARE, "Water's share of the liquid, at this cumulative oil."),
        Field("GOR", _AMOUNT, "Gas-oil ratio at this cumulative oil. 1 Mscf is 1,000 scf.", "{gas}/{oil}"),
    ),
    key=("Well", "Cumulative oil"),
    max_rows=20_000,
)

PRICES = InputTable(
    "Prices",
    "One row for each year of the plan, with no gaps. A year has 365 days.",
    (
        Field("Year", YEAR, "1, 2, 3 or 2027, 2028, 2029."),
        Field("Oil price", _AMOUNT, "Received for the oil.", "{money}/{oil}"),
        Field("Gas price", _AMOUNT, "Received for the gas.", "{money}/{gas}"),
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

TABLES = (WELLS, CURVES, PRICES, SCENARIOS, *CHOICE_TABLES)

"""The multi-year study's settings and input tables."""

from fieldplan.treatments.multiyear.options import CONFIDENCE_RANGE, MAX_BRANCHES, MAX_FRONT_POINTS
from fieldplan.treatments.multiyear.problem import (
    MAX_TREATMENTS,
    MAX_WORKLOADS,
    MAX_YEARS,
)
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import YEAR, Choice, Number, Reference
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY, OIL_UNIT
from fieldplan_excel.studies import planning
from fieldplan_excel.studies.limits import resources_table
from fieldplan_excel.studies.treatment_table import (
    AMOUNT,
    EXACT_OR_NSGA2,
    OIL,
    OIL_PER_WELL,
    PER_OIL,
    SHARE,
    WELLS,
    treatment_table,
)

_TREATMENT = Field(
    "Treatment", Reference(table="Treatments", column="Treatment"), "A name from the Treatments sheet."
)

SETTINGS = (
    Field(
        "Discount rate",
        SHARE,
        "Each year's costs are discounted to the first year at this rate.",
    ),
    Field(
        "Method",
        Choice(("adaptive", "static", "stochastic", "compare")),
        "adaptive: later workloads follow what the wells deliver. static: one fixed plan. Both meet every target "
        "in every outcome. stochastic: best on average, at the Confidence. compare: all three side by side.",
        default="adaptive",
    ),
    Field(
        "Front points",
        Number(low=1, high=MAX_FRONT_POINTS, whole=True),
        "How many plans to find, from the cheapest to the one with the most reserves.",
        default=11,
    ),
    Field(
        "Branches",
        Number(low=1, high=MAX_BRANCHES, whole=True),
        "The most cases that a policy may tell apart. More save money, and make a longer table. Blank is 25, or as "
        "many more as bring a policy within 5% of its bound.",
        optional=True,
    ),
    Field(
        "Stop gap",
        SHARE,
        "Stop adding branches once a policy's gap to its bound is this share of the fixed plan's gap.",
        default=0.1,
    ),
    Field(
        "Partition",
        Choice(("automatic", "delivered oil", "committed oil", "Voronoi")),
        "How outcomes are told apart. delivered oil: by each year's own wells. committed oil: by all wells so far. "
        "automatic: the first for up to three years, then the second. Voronoi: the published rule.",
        default="automatic",
    ),
    Field(
        "Solver",
        EXACT_OR_NSGA2,
        "exact: linear and integer programs. NSGA-II: the published genetic search, for comparison.",
        default="exact",
    ),
    Field(
        "Confidence",
        Number(*CONFIDENCE_RANGE, percent=True),
        "For the stochastic method: the chance with which each year's target is met.",
        default=0.9,
    ),
    Field(
        "Target sensitivity",
        SHARE,
        "Also solve with every target lower and higher by this share, such as 20%. Blank leaves this out.",
        optional=True,
    ),
    CURRENCY,
    OIL_UNIT,
    OIL_DENSITY,
    *planning.COMMON_SETTINGS,
)

YEARS = InputTable(
    "Years",
    "One row for each year of the plan, with no gaps: 1, 2, 3 or 2027, 2028, 2029.",
    (
        Field("Year", YEAR, "The year's number."),
        Field("Production target", AMOUNT, "The oil needed in this year.", OIL, period="year"),
        Field(
            "Natural production",
            AMOUNT,
            "The oil that comes with no treatment. It counts towards the target. Blank is 0.",
            OIL,
            optional=True,
            period="year",
        ),
        Field(
            "Budget",
            AMOUNT,
            "The most for this year's well cost × wells, not discounted. Blank is no limit.",
            "{money}",
            optional=True,
            period="year",
        ),
    ),
    key=("Year",),
    consecutive="Year",
    max_rows=MAX_YEARS,
)

TREATMENTS = treatment_table(
    f"One row for each treatment in each year, for up to {MAX_TREATMENTS} treatments. In a year when one cannot "
    "be used, set its wells to 0.",
    MAX_WORKLOADS,
    by_year=True,
)

AFTER_EFFECT = InputTable(
    "After-effect",
    "What a treated well goes on yielding in later years. An age with no row yields nothing.",
    (
        _TREATMENT,
        Field(
            "Age",
            Number(low=0, high=1000, whole=True),
            "Years since the treatment: 1 is the year after it.",
            "years",
        ),
        Field("Ratio", Number(low=0, high=1000), "The oil at this age, as a multiple of the well's effect."),
        Field(
            "Error",
            AMOUNT,
            "How far the oil at this age can be from effect × ratio, either way.",
            OIL_PER_WELL,
            period="year",
        ),
    ),
    key=("Treatment", "Age"),
    may_be_empty=True,
)

OIL_COSTS = InputTable(
    "Oil costs",
    "A later year's oil cost, which overrides the one on Treatments. A template's rows are the EXAMPLE's: clear them "
    "for your own field.",
    (
        Field("Year", YEAR, "The year in which the wells are treated."),
        _TREATMENT,
        Field("Observed year", YEAR, "The year in which the oil is produced."),
        Field("Oil cost", AMOUNT, "The cost of producing that oil.", PER_OIL),
    ),
    key=("Year", "Treatment", "Observed year"),
    ordered=(("Year", "Observed year"),),
    optional=True,
    max_rows=40_000,
)

ACTUALS = InputTable(
    "Actuals",
    "To re-plan: a row for every treatment in each year already past. The remaining years are planned afresh.",
    (
        Field("Year", YEAR, "A year that is over."),
        _TREATMENT,
        Field("Wells", WELLS, "How many wells were treated."),
        Field(
            "Effect",
            Number(),
            "The mean oil that one of them gave in that year. Blank only for 0 wells.",
            OIL_PER_WELL,
            period="year",
            optional=True,
        ),
        Field(
            "Reserves",
            AMOUNT,
            "The mean new reserves from one of them. Blank keeps the planned range.",
            OIL_PER_WELL,
            optional=True,
        ),
    ),
    key=("Year", "Treatment"),
    optional=True,
    max_rows=MAX_WORKLOADS,
)

TABLES = (
    YEARS,
    TREATMENTS,
    AFTER_EFFECT,
    OIL_COSTS,
    resources_table(by_year=True),
    ACTUALS,
    *planning.CHOICE_TABLES,
)

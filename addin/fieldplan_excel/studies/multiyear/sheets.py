"""The multi-year study's settings and input tables."""

from fieldplan.treatments.multiyear.options import CONFIDENCE_RANGE, MAX_BRANCHES, MAX_FRONT_POINTS
from fieldplan.treatments.multiyear.problem import (
    MAX_AMOUNT,
    MAX_TREATMENTS,
    MAX_WELLS,
    MAX_WORKLOADS,
    MAX_YEARS,
)
from fieldplan_excel import planning
from fieldplan_excel.sheets.declare import Field, InputTable
from fieldplan_excel.sheets.kinds import YEAR, Choice, Name, Number, Reference

_AMOUNT = Number(low=0, high=MAX_AMOUNT)
_WELLS = Number(low=0, high=MAX_WELLS, whole=True)
_TREATMENT = Field(
    "Treatment", Reference(table="Treatments", column="Treatment"), "A name from the Treatments sheet."
)
_UNUSED_MEDIAN = "Accepted so that rows can be copied from an annual plan. Only the range is used."

SETTINGS = (
    Field(
        "Discount rate",
        Number(low=0, high=1, percent=True),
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
        "The most cases that a policy may tell apart. More cost less, and make a longer table.",
        default=25,
    ),
    Field(
        "Stop gap",
        Number(low=0, high=1, percent=True),
        "Stop adding branches once a policy's gap to its bound is this share of the fixed plan's gap.",
        default=0.1,
    ),
    Field(
        "Partition",
        Choice(("delivered oil", "Voronoi")),
        "How the adaptive method tells outcomes apart. delivered oil: bands of one number a year. Voronoi: the "
        "published rule, which is harder to read and saves less.",
        default="delivered oil",
    ),
    Field(
        "Solver",
        Choice(("exact", "NSGA-II"), synonyms=(("NSGA2", "NSGA-II"),)),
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
        Number(low=0, high=1, percent=True),
        "Also solve with every target lower and higher by this share, such as 20%. Blank leaves this out.",
        optional=True,
    ),
    planning.CURRENCY,
    planning.OIL_UNIT,
    *planning.COMMON_SETTINGS,
)

YEARS = InputTable(
    "Years",
    "One row for each year of the plan, with no gaps: 1, 2, 3 or 2027, 2028, 2029.",
    (
        Field("Year", YEAR, "The year's number."),
        Field(
            "Production target",
            _AMOUNT,
            "The oil needed in this year from all wells treated so far in the plan.",
            "t",
        ),
    ),
    key=("Year",),
    consecutive="Year",
    max_rows=MAX_YEARS,
)

TREATMENTS = InputTable(
    "Treatments",
    "One row for each treatment in each year. In a year when it cannot be used, set its wells to 0.",
    (
        Field("Year", YEAR, "The year in which the wells are treated."),
        Field(
            "Treatment",
            Name(),
            f"The treatment's name, the same in every year. Up to {MAX_TREATMENTS} of them.",
        ),
        Field("Min wells", _WELLS, "The fewest wells that must get this treatment in this year.", "wells"),
        Field("Max wells", _WELLS, "The most wells that can get this treatment in this year.", "wells"),
        Field(
            "Oil cost",
            _AMOUNT,
            "The cost of producing these wells' oil, in every year unless Oil costs says otherwise.",
            "per t",
        ),
        Field("Well cost", _AMOUNT, "The cost of treating one well.", "per well"),
        Field(
            "Effect low",
            _AMOUNT,
            "The least oil that one well gives in the year it is treated.",
            "t per well",
        ),
        Field(
            "Effect high",
            _AMOUNT,
            "The most oil that one well gives in the year it is treated.",
            "t per well",
        ),
        Field(
            "Reserves low",
            _AMOUNT,
            "The least new reserves from one well. Blank if it adds none.",
            "t per well",
            optional=True,
        ),
        Field(
            "Reserves high",
            _AMOUNT,
            "The most new reserves from one well. Blank if it adds none.",
            "t per well",
            optional=True,
        ),
        Field("Effect median", _AMOUNT, _UNUSED_MEDIAN, "t per well", optional=True),
        Field("Reserves median", _AMOUNT, _UNUSED_MEDIAN, "t per well", optional=True),
    ),
    key=("Year", "Treatment"),
    ordered=(
        ("Min wells", "Max wells"),
        ("Effect low", "Effect median", "Effect high"),
        ("Reserves low", "Reserves median", "Reserves high"),
    ),
    max_rows=MAX_WORKLOADS,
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
            _AMOUNT,
            "How far the oil at this age can be from effect × ratio, either way.",
            "t per well",
        ),
    ),
    key=("Treatment", "Age"),
    may_be_empty=True,
)

OIL_COSTS = InputTable(
    "Oil costs",
    "The oil cost in a later year, where it differs from the treatment's own.",
    (
        Field("Year", YEAR, "The year in which the wells are treated."),
        _TREATMENT,
        Field("Observed year", YEAR, "The year in which the oil is produced."),
        Field("Oil cost", _AMOUNT, "The cost of producing that oil.", "per t"),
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
        Field("Wells", _WELLS, "How many wells were treated.", "wells"),
        Field(
            "Effect",
            _AMOUNT,
            "The mean oil that one of them gave in that year. Blank only for 0 wells.",
            "t per well",
            optional=True,
        ),
        Field(
            "Reserves",
            _AMOUNT,
            "The mean new reserves from one of them. Blank keeps the planned range.",
            "t per well",
            optional=True,
        ),
    ),
    key=("Year", "Treatment"),
    optional=True,
    max_rows=MAX_WORKLOADS,
)

TABLES = (YEARS, TREATMENTS, AFTER_EFFECT, OIL_COSTS, ACTUALS, *planning.CHOICE_TABLES)

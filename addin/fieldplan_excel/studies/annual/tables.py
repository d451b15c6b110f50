"""The annual study's settings and input sheets."""

from fieldplan.treatments.annual import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.problem import MAX_FRONT_POINTS, MAX_TREATMENTS, MAX_WELLS
from fieldplan.treatments.annual.solver import FRONT_POINTS, METHODS
from fieldplan.uncertainty import DELPHI_TOLERANCE
from fieldplan_excel.planning import CHOICE_TABLES, COMMON_SETTINGS, CURRENCY, OIL_UNIT
from fieldplan_excel.sheets.declare import Field, InputTable
from fieldplan_excel.sheets.kinds import Choice, Name, Number, Reference

QUANTITIES = ("effect", "reserves")
WELLS = Number(low=0, high=MAX_WELLS, whole=True)
_AMOUNT = Number(low=0)
_SHARE = Number(low=0, high=1, percent=True)

SETTINGS = (
    Field("Production target", _AMOUNT, "The oil that the whole field must produce this year.", "oil unit"),
    Field("Natural production", _AMOUNT, "The oil that it would produce with no treatment.", "oil unit"),
    Field(
        "Confidence",
        Number(above=0, high=1, percent=True),
        "How strongly you must believe that the target is met. At 100%, every well counts at its lowest effect.",
    ),
    Field(
        "Method",
        Choice(METHODS, synonyms=(("NSGA2", "NSGA-II"),)),
        "exact proves every plan. NSGA-II is the published search: it is slower and proves nothing.",
        default=METHODS[0],
    ),
    Field(
        "Front points",
        Number(low=2, high=MAX_FRONT_POINTS, whole=True),
        "The most plans to list. A front with more than this is given as an even spread.",
        default=FRONT_POINTS,
    ),
    CURRENCY,
    OIL_UNIT,
    Field(
        "Delphi tolerance",
        _SHARE,
        "An expert agrees when each of their beliefs is within this of the pooled curve.",
        default=DELPHI_TOLERANCE,
    ),
    Field(
        "Population",
        Number(low=4, high=2_000, whole=True),
        "For NSGA-II: the plans in each generation.",
        default=PUBLISHED_SETTINGS.population,
    ),
    Field(
        "Generations",
        Number(low=1, high=100_000, whole=True),
        "For NSGA-II: how many generations to breed.",
        default=PUBLISHED_SETTINGS.generations,
    ),
    *COMMON_SETTINGS,
)


def _per_well(name: str, help: str) -> Field:
    return Field(name, _AMOUNT, help, "oil per well", optional=True)


TREATMENTS = InputTable(
    "Treatments",
    "One row for each kind of work. Effect is the extra oil that one treated well gives this year. Leave the "
    "reserves blank where a treatment adds none.",
    (
        Field("Treatment", Name(), "Its name, such as New wells or Fracturing."),
        Field("Min wells", WELLS, "The fewest wells that must get this treatment."),
        Field("Max wells", WELLS, "The most wells that can get it."),
        Field("Oil cost", _AMOUNT, "The cost of producing one unit of the extra oil.", "per unit of oil"),
        Field("Well cost", _AMOUNT, "The cost of treating one well.", "per well"),
        _per_well(
            "Effect low", "The least extra oil believed possible. Needed unless Experts gives the effect."
        ),
        _per_well(
            "Effect high", "The most extra oil believed possible. Needed unless Experts gives the effect."
        ),
        _per_well("Reserves low", "The least new recoverable reserves believed possible. Blank for none."),
        _per_well("Reserves high", "The most new recoverable reserves believed possible. Blank for none."),
        _per_well(
            "Effect median", "The effect that is as likely to be beaten as missed. Blank means midway."
        ),
        _per_well("Reserves median", "The reserves as likely to be beaten as missed. Blank means midway."),
    ),
    key=("Treatment",),
    ordered=(
        ("Min wells", "Max wells"),
        ("Effect low", "Effect median", "Effect high"),
        ("Reserves low", "Reserves median", "Reserves high"),
    ),
    max_rows=MAX_TREATMENTS,
)

EXPERTS = InputTable(
    "Experts",
    "Experts' opinions, which replace that treatment's low, median and high. Give each expert two or more rows: "
    "for 300 to 370, a Value of 300 with Belief 0%, and 370 with 100%.",
    (
        Field("Treatment", Reference(table="Treatments", column="Treatment"), "The treatment being judged."),
        Field("Quantity", Choice(QUANTITIES), "Whether the opinion is of its effect or of its reserves."),
        Field("Expert", Name(), "Who gives the opinion."),
        Field("Value", _AMOUNT, "A possible effect or reserves.", "oil per well"),
        Field("Belief", _SHARE, "The expert's belief that the true figure is at most this Value."),
        Field(
            "Weight",
            _AMOUNT,
            "The expert's say in this quantity, against the others'. One of their rows is enough. Blank means 1.",
            optional=True,
        ),
    ),
    key=("Treatment", "Quantity", "Expert", "Value"),
    optional=True,
    max_rows=5_000,
)

TABLES = (TREATMENTS, EXPERTS, *CHOICE_TABLES)

"""The annual study's settings and input sheets."""

from dataclasses import replace

from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.problem import (
    DECISIONS,
    GOALS,
    MAX_CANDIDATES,
    MAX_FRONT_POINTS,
    MAX_TREATMENTS,
)
from fieldplan.treatments.annual.solver import FEW_FRONT_POINTS, FRONT_POINTS
from fieldplan.uncertainty.experts import DELPHI_TOLERANCE
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import Choice, Name, Number, Reference
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY, OIL_UNIT
from fieldplan_excel.studies.limits import USE, resources_table
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS
from fieldplan_excel.studies.treatment_table import (
    AMOUNT,
    EXACT_OR_NSGA2,
    OIL,
    OIL_PER_WELL,
    PER_OIL,
    SHARE,
    treatment_table,
)

QUANTITIES = ("effect", "reserves")

SETTINGS = (
    Field(
        "Production target",
        AMOUNT,
        "The oil that the whole field must produce this year.",
        OIL,
        period="year",
    ),
    Field(
        "Natural production", AMOUNT, "The oil that it would produce with no treatment.", OIL, period="year"
    ),
    Field(
        "Confidence",
        Number(above=0, high=1, percent=True),
        "How strongly you must believe that the target is met. At 100%, every well counts at its lowest effect.",
    ),
    Field(
        "Goal",
        Choice(GOALS),
        "What the front sets against cost: new reserves, or the assured oil of the treatments, which suits workovers.",
        default="reserves",
    ),
    Field(
        "Budget",
        AMOUNT,
        "The most for well cost × wells, over all treatments. Blank for no limit.",
        "{money}",
        optional=True,
        period="year",
    ),
    Field(
        "Oil price",
        AMOUNT,
        "Gives each plan's expected profit, and marks the most profitable.",
        PER_OIL,
        optional=True,
    ),
    Field(
        "Method",
        EXACT_OR_NSGA2,
        "exact proves every plan. NSGA-II is the published search: it is slower and proves nothing.",
        default="exact",
    ),
    Field(
        "Front points",
        Number(low=1, high=MAX_FRONT_POINTS, whole=True),
        "The most plans to list. A front with more than this is given as an even spread. "
        f"Blank means {FRONT_POINTS:,}, or {FEW_FRONT_POINTS} for a large problem with limits or candidates.",
        optional=True,
    ),
    CURRENCY,
    OIL_UNIT,
    OIL_DENSITY,
    Field(
        "Delphi tolerance",
        SHARE,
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


TREATMENTS = treatment_table(
    "One row for each kind of work. Effect is the extra oil that one treated well gives this year. Leave the "
    "reserves blank where a treatment adds none.",
    MAX_TREATMENTS,
    by_year=False,
)

_OWN_FIGURES = ("Well cost", "Effect low", "Effect high", "Reserves low", "Reserves high")

CANDIDATES = InputTable(
    "Candidates",
    "Optional named wells, with a row for each treatment that a well could get. A treatment listed here is done only "
    "on these wells, and a well gets at most one. A blank takes the treatment's figure.",
    (
        Field("Well", Name(), "The well's name."),
        Field("Treatment", Reference(table="Treatments", column="Treatment"), "What it could get."),
        *(
            replace(field, help="This job's own figure. Blank for the treatment's.", optional=True)
            for field in TREATMENTS.fields
            if field.name in _OWN_FIGURES
        ),
        Field("Decision", Choice(DECISIONS), "must or never, if it is already decided.", optional=True),
    ),
    key=("Well", "Treatment"),
    ordered=(("Effect low", "Effect high"), ("Reserves low", "Reserves high")),
    further=USE,
    optional=True,
    max_rows=MAX_CANDIDATES,
)

EXPERTS = InputTable(
    "Experts",
    "Experts' opinions, which replace that treatment's low, median and high. Give each expert two or more rows: "
    "for 300 to 370, a Value of 300 with Belief 0%, and 370 with 100%.",
    (
        Field("Treatment", Reference(table="Treatments", column="Treatment"), "The treatment being judged."),
        Field("Quantity", Choice(QUANTITIES), "Whether the opinion is of its effect or of its reserves."),
        Field("Expert", Name(), "Who gives the opinion."),
        Field("Value", Number(), "A possible effect or reserves.", OIL_PER_WELL),
        Field("Belief", SHARE, "The expert's belief that the true figure is at most this Value."),
        Field(
            "Weight",
            AMOUNT,
            "The expert's say in this quantity, against the others'. One of their rows is enough. Blank means 1.",
            optional=True,
        ),
    ),
    key=("Treatment", "Quantity", "Expert", "Value"),
    optional=True,
    max_rows=5_000,
)

TABLES = (TREATMENTS, resources_table(by_year=False), CANDIDATES, EXPERTS, *CHOICE_TABLES)

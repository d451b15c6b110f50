"""The waterflood workbook's settings and sheets."""

from dataclasses import replace
from enum import StrEnum

from fieldplan.uncertainty.prices import MAX_SCENARIOS
from fieldplan.waterflood import Method
from fieldplan.waterflood.limits import MAX_PERIODS, ProducerControl
from fieldplan.waterflood.reservoir import MAX_REALIZATIONS, SYNTHETIC_REALIZATIONS, Engine
from fieldplan.waterflood.strategy import MAX_BUDGET, MAX_FRONT_POINTS, ClusterBy
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import YEAR, Choice, DateOrDay, FilePath, Name, Number, YesNo
from fieldplan_excel.inputs.unit_systems import CURRENCY, OIL_DENSITY
from fieldplan_excel.studies.planning import CHOICE_TABLES, COMMON_SETTINGS

_RATE = Number(low=0, high=1e9)
_SHARE = Number(low=0, high=1, percent=True)
_PER_DAY, _PER_VOLUME = "{liquid}/day", "{money}/{liquid}"
_OIL_PRICE = "{money}/{oil}"


def _choice(options: type[StrEnum]) -> Choice:
    return Choice(tuple(option.value for option in options))


def _count(low: int, high: int) -> Number:
    return Number(low=low, high=high, whole=True)


def _pressure(name: str, help: str) -> Field:
    return Field(name, Number(above=0, high=1e9), help, "{pressure}", optional=True)


LONG_NPV, SHORT_NPV = "Long-term NPV", "Short-term NPV"
PERCENTILES = ("Low, 90% chance of more", "Median", "High, 10% chance of more")
VOLUMES = ("Oil produced", "Water produced", "Water injected")
#: What the Criteria sheet may name.
MEASURES = (LONG_NPV, SHORT_NPV, *PERCENTILES, "Spread", *VOLUMES)
SYNONYMS = {
    "long_npv": LONG_NPV,
    "short_npv": SHORT_NPV,
    "NPV": LONG_NPV,
    "Oil": VOLUMES[0],
    "Low": PERCENTILES[0],
    "High": PERCENTILES[2],
    **dict(zip(("P10", "P50", "P90"), PERCENTILES, strict=True)),
}

SETTINGS = (
    Field(
        "Method",
        _choice(Method),
        "evaluate and reactive score a plan. mean, mean-variance and CVaR maximise one goal, and hierarchical then "
        "brings cash forward. nominal shows the cost of trusting one realization. The rest give a front.",
        default=Method.EVALUATE.value,
    ),
    Field(
        "Control periods",
        _count(1, MAX_PERIODS),
        "Controls are constant within this many equal parts of the plan.",
    ),
    Field(
        "Plan start",
        DateOrDay(),
        "Periods, prices and NPV count from here. Blank means the end of the deck's history, or else its start.",
        optional=True,
    ),
    Field(
        "Plan end",
        DateOrDay(),
        "Blank means the deck's end. Past that, its last controls carry on.",
        optional=True,
    ),
    Field(
        "Min rate",
        _RATE,
        "Each injector's lowest rate, in the deck's units unless you state another.",
        _PER_DAY,
    ),
    Field(
        "Max rate", _RATE, "Each injector's highest rate. The deck's pressure limits still hold.", _PER_DAY
    ),
    Field(
        "Max total rate",
        _RATE,
        "The most that all injectors may take together. Blank means no limit.",
        _PER_DAY,
        optional=True,
    ),
    Field("Max rate change", _RATE, "An injector's, from one period to the next.", _PER_DAY, optional=True),
    Field("Max water rate", _RATE, "The most water that the field may produce.", _PER_DAY, optional=True),
    Field(
        "Max liquid rate",
        _RATE,
        "The most oil and water that the field may produce.",
        _PER_DAY,
        optional=True,
    ),
    Field(
        "Producer control",
        _choice(ProducerControl),
        "deck leaves the producers alone. shut-in also optimises a water-cut limit for each, and pressure its "
        "bottom-hole pressure by period.",
        default=ProducerControl.DECK.value,
    ),
    _pressure("Min pressure", "Each producer's lowest in an optimised plan. Blank means the deck's limit."),
    _pressure("Max pressure", "Each producer's highest. Blank means the reservoir's initial pressure."),
    Field("Oil price", Number(above=0), "For each m³ or stb, as the deck measures oil.", _OIL_PRICE),
    Field("Water production cost", Number(low=0), "For each m³ or stb of water produced.", _PER_VOLUME),
    Field("Water injection cost", Number(low=0), "For each m³ or stb of water injected.", _PER_VOLUME),
    Field(
        "Long-term discount rate",
        _SHARE,
        "A year. With 0, long-term NPV is the undiscounted cash.",
        default=0.0,
    ),
    Field("Short-term discount rate", _SHARE, "A year. A high rate values early cash.", default=0.25),
    Field(
        "Deck",
        FilePath(),
        "The main .DATA file of an Eclipse-format deck. Blank means the built-in synthetic field.",
        optional=True,
    ),
    Field(
        "Realizations",
        FilePath(),
        "A pattern such as rock/*/PERM.INC. Each file holds PERMX, PERMY, PERMZ, PORO or NTG to replace the deck's. "
        "Blank means the deck's own rock alone.",
        optional=True,
    ),
    Field(
        "Built-in realizations",
        _count(1, MAX_REALIZATIONS),
        "How many realizations of the built-in field to make, when Deck is blank.",
        default=SYNTHETIC_REALIZATIONS,
    ),
    Field(
        "Representatives",
        _count(1, MAX_REALIZATIONS),
        "Optimise on this many typical realizations, and report on all. Blank means optimise on all.",
        optional=True,
    ),
    Field(
        "Cluster by",
        _choice(ClusterBy),
        "What makes realizations alike, for choosing representatives.",
        default=ClusterBy.PERMEABILITY.value,
    ),
    Field(
        "Simulation budget",
        _count(1, MAX_BUDGET),
        "The most simulations for the whole run, a gradient counting as two. Blank lets the method end by itself.",
        optional=True,
    ),
    Field(
        "Engine",
        _choice(Engine),
        "builtin is fast and has exact gradients. external runs OPM Flow, or the simulator in your own "
        "configuration, for physics that builtin lacks.",
        default=Engine.BUILTIN.value,
    ),
    Field(
        "Allowed loss",
        replace(_SHARE, format="0.0#%"),
        "For hierarchical: the share of long-term NPV that may be given up.",
        default=0.003,
    ),
    Field(
        "Hierarchical solver",
        Choice(("constrained", "switching")),
        "constrained seeks the Lagrange multiplier of the loss. switching, the published way, alternates gradients.",
        default="constrained",
    ),
    Field(
        "Risk aversion",
        Number(low=0, high=1, format="0.0E+00"),
        "γ in mean − γ × variance. Blank means 2E-6 for mean-variance and 0 for weighted sum.",
        "1/{money}",
        optional=True,
    ),
    Field(
        "Tail share",
        replace(_SHARE, low=0.001),
        "For CVaR: the worst share of outcomes, whose mean is maximised.",
        default=0.2,
    ),
    Field(
        "Front points",
        _count(2, MAX_FRONT_POINTS),
        "The most plans on a front. Blank means 15 for front, and 24 to 60 for MOPSO and NSGA-II.",
        optional=True,
    ),
    Field(
        "Price scenarios",
        _count(0, MAX_SCENARIOS),
        "How many oil-price paths to generate, if the Prices sheet is empty.",
        default=0,
    ),
    Field(
        "Price volatility",
        Number(low=0, high=2),
        "The long-run standard deviation of the logarithm of a generated price.",
        default=0.2,
    ),
    Field(
        "Spare freedom",
        YesNo(),
        "Count the directions in which the best long-term plan can move at almost no cost. It takes a gradient for "
        "every rate, and the built-in engine.",
        default=False,
    ),
    Field(
        "Fronts per scenario",
        YesNo(),
        "With a front, also optimise one for each representative alone and each price scenario alone.",
        default=False,
    ),
    CURRENCY,
    OIL_DENSITY,
    *COMMON_SETTINGS,
)

INJECTORS = InputTable(
    "Injectors",
    "Only for injectors whose limits differ from those in Settings.",
    (
        Field("Well", Name(), "The injector's name in the deck."),
        Field("Min rate", _RATE, "Blank means the Min rate of Settings.", _PER_DAY, optional=True),
        Field("Max rate", _RATE, "Blank means the Max rate of Settings.", _PER_DAY, optional=True),
        _pressure("Max pressure", "Its highest bottom-hole pressure, where that is below the deck's."),
    ),
    key=("Well",),
    optional=True,
)

PRODUCERS = InputTable(
    "Producers",
    "Only for producers whose limits differ from those in Settings.",
    (
        Field("Well", Name(), "The producer's name in the deck."),
        _pressure("Min pressure", "Blank means the Min pressure of Settings."),
        _pressure("Max pressure", "Blank means the Max pressure of Settings."),
        Field(
            "Water cut limit",
            Number(above=0, high=1, percent=True),
            "Shut it for good above this. With shut-in or both, the search starts from it.",
            optional=True,
        ),
    ),
    key=("Well",),
    optional=True,
)

RATES = InputTable(
    "Rates",
    "A plan to evaluate, or to start a search from, with a column for each injector. It may have fewer periods than "
    "Control periods, if their number divides it.",
    (Field("Period", _count(1, MAX_PERIODS), "1 for the first period, and so on."),),
    key=("Period",),
    consecutive="Period",
    further=Field("Injector", _RATE, "This injector's rate in the period.", _PER_DAY),
    optional=True,
    max_rows=MAX_PERIODS,
)

PRESSURES = InputTable(
    "Pressures",
    "As Rates, for the producers' bottom-hole pressures.",
    RATES.fields,
    key=("Period",),
    consecutive="Period",
    further=replace(_pressure("Producer", "This producer's pressure in the period."), optional=False),
    optional=True,
    max_rows=MAX_PERIODS,
)

PRICES = InputTable(
    "Prices",
    "Oil prices to use in place of Oil price, with a column for each equally likely scenario. Year 1 is the "
    "plan's first 365 days; calendar years follow the deck's dates.",
    (Field("Year", YEAR, "1, 2, 3 or 2027, 2028, 2029."),),
    key=("Year",),
    consecutive="Year",
    further=Field("Scenario", Number(low=0), "The oil price of this scenario in the year.", _OIL_PRICE),
    optional=True,
    max_rows=1000,
)

TABLES = (INJECTORS, PRODUCERS, RATES, PRESSURES, PRICES, *CHOICE_TABLES)

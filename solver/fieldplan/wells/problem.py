"""The inputs of well-rate planning.

Units are given as stb, psi, Mscf and $. Any others serve, if oil and water share one and rates are per day.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from fieldplan.errors import InputError

DAYS_PER_YEAR = 365

# Limits on size, so that a mistyped count is refused before it takes hours or all the memory.
MAX_WELLS = 200
MAX_YEARS = 100
MAX_WELL_YEARS = 6000
MAX_STEPS_PER_YEAR = 52
MAX_WELL_STEPS = 24_000
MAX_CURVE_POINTS = 2000
MAX_CURVE_DEGREE = 6
MAX_SCENARIOS = 100
MAX_FRONT_POINTS = 101
# Yearly rates in all the plans of one result.
MAX_RATES = 200_000
# Beyond any real volume, rate or cost, so it also stands for no limit.
LARGEST_NUMBER = 1e12
# Lets thirds be typed as 0.3333333.
PROBABILITY_TOLERANCE = 1e-6


class Goal(StrEnum):
    """What a plan maximises. Ties go to the other goal."""

    NPV = "npv"
    OIL = "oil"


@dataclass(frozen=True)
class CurveTable:
    """A well's curves, as four columns shaped (points,).

    Attributes:
        cumulative_oil: stb, each value once, in any order.
        pressure: psi.
        water_cut: From 0 to 1.
        gor: Mscf/stb.
    """

    cumulative_oil: tuple[float, ...]
    pressure: tuple[float, ...]
    water_cut: tuple[float, ...]
    gor: tuple[float, ...]

    def __post_init__(self) -> None:
        points = len(self.cumulative_oil)
        if not points == len(self.pressure) == len(self.water_cut) == len(self.gor):
            raise InputError("The four columns of a curve table must have the same length.")
        if not 2 <= points <= MAX_CURVE_POINTS:
            raise InputError(f"A curve table needs 2 to {MAX_CURVE_POINTS:,} points, not {points:,}.")
        _require_range("Cumulative oil", self.cumulative_oil)
        _require_range("Pressure", self.pressure)
        _require_range("Water cut", self.water_cut, most=1)
        _require_range("GOR", self.gor)
        _require_distinct("cumulative oil", self.cumulative_oil)


@dataclass(frozen=True)
class Well:
    """One producer. Rates are for a day on stream.

    Attributes:
        name: Unique in its problem.
        productivity_index: stb of liquid a day for each psi of drawdown.
        max_oil_rate: stb/day.
        curves: Its table, whose cumulative oil includes ``past_oil``.
        cost: $, paid at once if ``select_wells`` chooses the well.
        bottom_hole_pressure: psi, the lowest flowing pressure.
        start_year: The first year in which it may flow, numbered as the problem's ``first_year``.
        max_liquid_rate: stb/day of oil plus water.
        min_oil_rate: stb/day. In each year the well is shut, or gives at least this in every step.
        fixed_cost: $ for each year in which it flows.
        past_oil: stb produced before the plan starts.
        shape_preserving: Join the table's points by monotone cubics (PCHIP), in place of one polynomial.
    """

    name: str
    productivity_index: float
    max_oil_rate: float
    curves: CurveTable
    cost: float = 0.0
    bottom_hole_pressure: float = 0.0
    start_year: int = 0
    max_liquid_rate: float = math.inf
    min_oil_rate: float = 0.0
    fixed_cost: float = 0.0
    past_oil: float = 0.0
    shape_preserving: bool = False

    def __post_init__(self) -> None:
        _require_range(f"The productivity index of {self.name}", [self.productivity_index])
        _require_range(f"The max oil rate of {self.name}", [self.max_oil_rate])
        _require_range(f"The cost of {self.name}", [self.cost, self.fixed_cost])
        _require_range(f"The bottom-hole pressure of {self.name}", [self.bottom_hole_pressure])
        _require_range(f"The start year of {self.name}", [self.start_year])
        _require_range(f"The max liquid rate of {self.name}", [self.max_liquid_rate], most=math.inf)
        _require_range(f"The min oil rate of {self.name}", [self.min_oil_rate], most=self.max_oil_rate)
        _require_range(f"The past oil of {self.name}", [self.past_oil])


@dataclass(frozen=True)
class YearPrices:
    """One year's prices and costs.

    Attributes:
        oil_price: $/stb.
        gas_price: $/Mscf. It alone may be below 0.
        gas_cost: $/Mscf produced.
        water_cost: $/stb produced.
    """

    oil_price: float
    gas_price: float = 0.0
    gas_cost: float = 0.0
    water_cost: float = 0.0

    def __post_init__(self) -> None:
        _require_range("A price or cost", [self.oil_price, self.gas_cost, self.water_cost])
        _require_range("A gas price", [self.gas_price], least=-LARGEST_NUMBER)


@dataclass(frozen=True)
class Scenario:
    """One future.

    Attributes:
        name: Unique among the scenarios.
        probability: From 0 to 1.
        price_factor: Multiplies every year's oil price.
        productivity_factor: Multiplies every well's productivity index.
    """

    name: str
    probability: float
    price_factor: float = 1.0
    productivity_factor: float = 1.0

    def __post_init__(self) -> None:
        _require_range(f"The probability of {self.name}", [self.probability], most=1)
        _require_range(f"A factor of {self.name}", [self.price_factor, self.productivity_factor])


@dataclass(frozen=True)
class WellsProblem:
    """Wells that share a plant. Capacities are for a day on stream.

    Attributes:
        wells: The producers.
        prices: One entry for each year of the plan.
        discount_rate: Per year, from 0 to 1. The first year is not discounted.
        separator_capacity: stb/day of oil plus water.
        curve_degree: Of the polynomials fitted to the wells' tables.
        steps_per_year: Each step has its own rates, and reads the curves at its end.
        water_capacity: stb/day.
        gas_capacity: Mscf/day.
        uptime: The share of a year's 365 days that are on stream.
        royalty: The share of oil and gas sales that is paid away.
        first_year: The number of the plan's first year, such as 1 or 2027.
    """

    wells: tuple[Well, ...]
    prices: tuple[YearPrices, ...]
    discount_rate: float
    separator_capacity: float
    curve_degree: int = 3
    steps_per_year: int = 1
    water_capacity: float = math.inf
    gas_capacity: float = math.inf
    uptime: float = 1.0
    royalty: float = 0.0
    first_year: int = 1

    def __post_init__(self) -> None:
        require_count("wells", len(self.wells), MAX_WELLS)
        require_count("years", len(self.prices), MAX_YEARS)
        require_count("wells × years", len(self.wells) * len(self.prices), MAX_WELL_YEARS)
        require_count("steps per year", self.steps_per_year, MAX_STEPS_PER_YEAR)
        rates = len(self.wells) * len(self.prices) * self.steps_per_year
        require_count("wells × years × steps per year", rates, MAX_WELL_STEPS)
        require_count("degrees of a curve", self.curve_degree, MAX_CURVE_DEGREE)
        _require_distinct("well", [well.name for well in self.wells])
        _require_range("The discount rate", [self.discount_rate], most=1)
        _require_range("The separator capacity", [self.separator_capacity])
        _require_range("The uptime", [self.uptime], most=1)
        _require_range("The royalty", [self.royalty], most=1)
        for what in ("separator_capacity", "water_capacity", "gas_capacity", "uptime"):
            if not getattr(self, what) > 0:
                raise InputError(f"The {what.replace('_', ' ')} must be above 0.")

    @property
    def days_on_stream(self) -> float:
        """The days in a year on which the wells flow: a year's volume is its rate times this."""
        return DAYS_PER_YEAR * self.uptime


def require_scenarios(scenarios: tuple[Scenario, ...]) -> None:
    """Refuse a set of scenarios that is not a probability distribution."""
    require_count("scenarios", len(scenarios), MAX_SCENARIOS)
    _require_distinct("scenario", [scenario.name for scenario in scenarios])
    total = math.fsum(scenario.probability for scenario in scenarios)
    if abs(total - 1) > PROBABILITY_TOLERANCE:
        raise InputError(f"The scenarios' probabilities sum to {total:.7g}; they must sum to 1.")


def require_count(what: str, count: int, most: int, least: int = 1) -> None:
    """Refuse a count that is not a whole number from ``least`` to ``most``."""
    if not least <= count <= most or count != int(count):
        raise InputError(
            f"The number of {what} must be a whole number from {least} to {most:,}, not {count:,}."
        )


def _require_range(
    what: str, values: Iterable[float], most: float = LARGEST_NUMBER, least: float = 0
) -> None:
    for value in values:
        if not least <= value <= most:
            raise InputError(f"{what} must be from {least:g} to {most:g}, not {value:g}.")


def _require_distinct(what: str, values: Iterable[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"The {what} {value} appears {count} times; each must appear once.")

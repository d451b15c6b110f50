"""The inputs of well-rate planning. Units: stb, stb/day, psi, Mscf/stb, and $ per stb or Mscf."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from fieldplan.errors import InputError

DAYS_PER_YEAR = 365
MAX_WELLS = 200
MAX_YEARS = 100
MAX_WELL_YEARS = 6000
MAX_CURVE_POINTS = 2000
MAX_CURVE_DEGREE = 6
MAX_SCENARIOS = 100
MAX_FRONT_POINTS = 101
MAX_RATES = 200_000
LARGEST_NUMBER = 1e12
PROBABILITY_TOLERANCE = 1e-6


class Goal(StrEnum):
    """What a plan maximises. Ties go to the other goal."""

    NPV = "npv"
    OIL = "oil"


@dataclass(frozen=True)
class CurveTable:
    """A well's pressure (psi), water cut (0 to 1) and GOR (Mscf/stb) against its cumulative oil (stb)."""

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
    """One producer. ``productivity_index`` is in stb of liquid a day per psi; ``cost`` is in $."""

    name: str
    productivity_index: float
    max_oil_rate: float
    curves: CurveTable
    cost: float = 0.0
    bottom_hole_pressure: float = 0.0

    def __post_init__(self) -> None:
        _require_range(f"The productivity index of {self.name}", [self.productivity_index])
        _require_range(f"The max oil rate of {self.name}", [self.max_oil_rate])
        _require_range(f"The cost of {self.name}", [self.cost])
        _require_range(f"The bottom-hole pressure of {self.name}", [self.bottom_hole_pressure])


@dataclass(frozen=True)
class YearPrices:
    """One year's prices and costs: $/stb for oil and water, $/Mscf for gas."""

    oil_price: float
    gas_price: float = 0.0
    gas_cost: float = 0.0
    water_cost: float = 0.0

    def __post_init__(self) -> None:
        _require_range("A price or cost", [self.oil_price, self.gas_price, self.gas_cost, self.water_cost])


@dataclass(frozen=True)
class Scenario:
    """One future. Its factors scale every oil price and every productivity index."""

    name: str
    probability: float
    price_factor: float = 1.0
    productivity_factor: float = 1.0

    def __post_init__(self) -> None:
        _require_range(f"The probability of {self.name}", [self.probability], most=1)
        _require_range(f"A factor of {self.name}", [self.price_factor, self.productivity_factor])


@dataclass(frozen=True)
class WellsProblem:
    """Wells that share a separator (stb of liquid a day), over the years that ``prices`` lists."""

    wells: tuple[Well, ...]
    prices: tuple[YearPrices, ...]
    discount_rate: float
    separator_capacity: float
    curve_degree: int = 3

    def __post_init__(self) -> None:
        require_count("wells", len(self.wells), MAX_WELLS)
        require_count("years", len(self.prices), MAX_YEARS)
        require_count("wells × years", len(self.wells) * len(self.prices), MAX_WELL_YEARS)
        require_count("degrees of a curve", self.curve_degree, MAX_CURVE_DEGREE)
        _require_distinct("well", [well.name for well in self.wells])
        _require_range("The discount rate", [self.discount_rate], most=1)
        _require_range("The separator capacity", [self.separator_capacity])
        if self.separator_capacity == 0:
            raise InputError("The separator capacity must be above 0.")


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


def _require_range(what: str, values: Iterable[float], most: float = LARGEST_NUMBER) -> None:
    for value in values:
        if not 0 <= value <= most:
            raise InputError(f"{what} must be from 0 to {most:g}, not {value:g}.")


def _require_distinct(what: str, values: Iterable[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"The {what} {value} appears {count} times; each must appear once.")

"""One year's treatment planning problem, after Ji, Yan and Feng (2017)."""

import math
from dataclasses import dataclass, field

from fieldplan.errors import InputError
from fieldplan.uncertainty import Distribution, linear

MAX_TREATMENTS = 500
MAX_WELLS = 1_000_000
MAX_FRONT_POINTS = 10_000
MAX_AMOUNT = 1e15


@dataclass(frozen=True)
class Treatment:
    """A kind of work on wells, with its bounds for the year.

    ``oil_cost`` is per tonne produced and ``well_cost`` per well treated, in one currency. ``effect`` is the
    year's extra oil, and ``reserves`` the new recoverable reserves, in tonnes per well.
    """

    name: str
    min_wells: int
    max_wells: int
    oil_cost: float
    well_cost: float
    effect: Distribution
    reserves: Distribution = field(default_factory=lambda: linear(0.0, 0.0))

    def __post_init__(self) -> None:
        if not 0 <= self.min_wells <= self.max_wells <= MAX_WELLS:
            raise InputError(f"{self.name}: expected 0 ≤ min wells ≤ max wells ≤ {MAX_WELLS:,}.")
        if self.min_wells % 1 or self.max_wells % 1:
            raise InputError(f"{self.name}: min wells and max wells must be whole numbers.")
        _check_amount(f"{self.name}: the oil cost", self.oil_cost)
        _check_amount(f"{self.name}: the well cost", self.well_cost)
        for quantity, distribution in (("effect", self.effect), ("reserves", self.reserves)):
            _check_amount(f"{self.name}: the low {quantity}", distribution.low)
            _check_amount(f"{self.name}: the high {quantity}", distribution.high)

    @property
    def expected_cost(self) -> float:
        """The expected cost of treating one well and producing its oil."""
        return self.oil_cost * self.effect.expected + self.well_cost


@dataclass(frozen=True)
class AnnualProblem:
    """Reach ``production_target`` with belief ``confidence``, given ``natural_production`` (both tonnes)."""

    treatments: tuple[Treatment, ...]
    production_target: float
    natural_production: float
    confidence: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "treatments", tuple(self.treatments))
        if not 1 <= len(self.treatments) <= MAX_TREATMENTS:
            raise InputError(f"Expected 1 to {MAX_TREATMENTS} treatments, not {len(self.treatments):,}.")
        for name in self.names:
            if self.names.count(name) > 1:
                raise InputError(f"The treatment {name!r} is listed twice.")
        _check_amount("The production target", self.production_target)
        _check_amount("Natural production", self.natural_production)
        if not 0 < self.confidence <= 1:
            raise InputError(f"The confidence must be above 0 and at most 1, not {self.confidence:g}.")

    @property
    def names(self) -> tuple[str, ...]:
        """The treatments' names, in the order of every workload."""
        return tuple(treatment.name for treatment in self.treatments)


def _check_amount(what: str, amount: float) -> None:
    if not (math.isfinite(amount) and 0 <= amount <= MAX_AMOUNT):
        raise InputError(f"{what} must be between 0 and {MAX_AMOUNT:g}, not {amount:g}.")

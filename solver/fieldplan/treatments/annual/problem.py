"""One year's treatment planning problem, after Ji, Yan and Feng (2017)."""

from dataclasses import dataclass, field

from fieldplan.errors import InputError
from fieldplan.treatments.amounts import require_amounts, require_wells
from fieldplan.uncertainty import Distribution, linear

MAX_TREATMENTS = 500
MAX_FRONT_POINTS = 10_000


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
        require_wells(self.name, self.min_wells, self.max_wells)
        if self.min_wells > self.max_wells:
            raise InputError(
                f"{self.name}: min wells, {self.min_wells}, is above max wells, {self.max_wells}."
            )
        require_amounts(self.name, oil_cost=self.oil_cost, well_cost=self.well_cost)
        require_amounts(self.name, low_effect=self.effect.low, high_effect=self.effect.high)
        require_amounts(self.name, low_reserves=self.reserves.low, high_reserves=self.reserves.high)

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
        require_amounts(
            "The field", production_target=self.production_target, natural_production=self.natural_production
        )
        if not 0 < self.confidence <= 1:
            raise InputError(f"The confidence must be above 0 and at most 1, not {self.confidence:g}.")

    @property
    def names(self) -> tuple[str, ...]:
        """The treatments' names, in the order of every workload."""
        return tuple(treatment.name for treatment in self.treatments)

"""One year's treatment planning problem, after Ji, Yan and Feng (2017), with limits and named wells."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fieldplan.errors import InputError
from fieldplan.treatments.amounts import require_amounts, require_effects, require_wells
from fieldplan.treatments.limits import BUDGET, TARGET, Limit
from fieldplan.uncertainty import Distribution, linear

MAX_TREATMENTS = 500
MAX_CANDIDATES = 10_000
MAX_FRONT_POINTS = 10_000
GOALS = ("reserves", "oil")
DECISIONS = ("must", "never")


@dataclass(frozen=True)
class Treatment:
    """A kind of work on wells. Oil is in one unit throughout, such as tonnes, and money in one currency.

    Args:
        name: Different for each treatment.
        min_wells: The fewest wells that must get it this year.
        max_wells: The most that can.
        oil_cost: Money per unit of oil produced.
        well_cost: Money per well treated.
        effect: The year's extra oil per well. Below 0, the job loses oil.
        reserves: New recoverable reserves per well.
        uses: {resource: amount per well}, in the resource's unit. One that is left out is not used.
    """

    name: str
    min_wells: int
    max_wells: int
    oil_cost: float
    well_cost: float
    effect: Distribution
    reserves: Distribution = field(default_factory=lambda: linear(0.0, 0.0))
    uses: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        require_wells(self.name, self.min_wells, self.max_wells)
        if self.min_wells > self.max_wells:
            raise InputError(
                f"{self.name}: min wells, {self.min_wells}, is above max wells, {self.max_wells}."
            )
        require_amounts(self.name, oil_cost=self.oil_cost)
        _require_per_well(self.name, self)

    @property
    def expected_cost(self) -> float:
        """The expected cost of treating one well and producing its oil."""
        return self.oil_cost * self.effect.expected + self.well_cost


@dataclass(frozen=True)
class Candidate:
    """A treatment that one named well could get. A figure left out is the treatment's, and in the same unit.

    Args:
        well: The well's name. It gets at most one of its candidates.
        treatment: The name of a ``Treatment``, which is then done only on its candidates.
        well_cost: Money for this job.
        effect: The year's extra oil from it.
        reserves: Its new recoverable reserves.
        uses: {resource: amount}.
        decision: ``must`` or ``never``, for a decision already made.
    """

    well: str
    treatment: str
    well_cost: float | None = None
    effect: Distribution | None = None
    reserves: Distribution | None = None
    uses: Mapping[str, float] = field(default_factory=dict, hash=False)
    decision: Literal["must", "never"] | None = None

    def __post_init__(self) -> None:
        if self.decision not in (None, *DECISIONS):
            raise InputError(f"{self.well}: a decision is 'must' or 'never', not {self.decision!r}.")
        _require_per_well(self.well, self)


@dataclass(frozen=True)
class AnnualProblem:
    """Reach a production target within a budget and resources, trading cost against a goal.

    Args:
        treatments: The kinds of work.
        production_target: The oil that the whole field must produce in the year.
        natural_production: The oil that it would produce with no treatment.
        confidence: The belief with which the target must be met, above 0 and up to 1.
        budget: The most money for Σ well cost × wells, or None.
        resources: {resource: the most that the year has of it}.
        candidates: Named wells, with one item for each treatment that a well could get.
        goal: ``reserves`` (expected), or ``oil``: the assured oil of the treatments.
        oil_price: Money per unit of oil, for each plan's expected profit; or None.
    """

    treatments: tuple[Treatment, ...]
    production_target: float
    natural_production: float
    confidence: float
    budget: float | None = None
    resources: Mapping[str, float] = field(default_factory=dict, hash=False)
    candidates: tuple[Candidate, ...] = ()
    goal: Literal["reserves", "oil"] = "reserves"
    oil_price: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "treatments", tuple(self.treatments))
        object.__setattr__(self, "candidates", tuple(self.candidates))
        if not 1 <= len(self.treatments) <= MAX_TREATMENTS:
            raise InputError(f"Expected 1 to {MAX_TREATMENTS} treatments, not {len(self.treatments):,}.")
        for name, count in Counter(self.names).items():
            if count > 1:
                raise InputError(f"The treatment {name!r} is listed twice.")
        require_amounts(
            "The field",
            production_target=self.production_target,
            natural_production=self.natural_production,
            budget=self.budget or 0.0,
            oil_price=self.oil_price or 0.0,
        )
        if not 0 < self.confidence <= 1:
            raise InputError(f"The confidence must be above 0 and at most 1, not {self.confidence:g}.")
        if self.goal not in GOALS:
            raise InputError(f"The goal is 'reserves' or 'oil', not {self.goal!r}.")
        self._check_resources()
        self._check_candidates()

    @property
    def names(self) -> tuple[str, ...]:
        """The treatments' names, in the order of every workload."""
        return tuple(treatment.name for treatment in self.treatments)

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The production target, then any budget, then the resources."""
        budget = {} if self.budget is None else {BUDGET: self.budget}
        values = {TARGET: self.production_target, **budget, **self.resources}
        return tuple(Limit(name, value) for name, value in values.items())

    def _check_resources(self) -> None:
        users: tuple[Treatment | Candidate, ...] = (*self.treatments, *self.candidates)
        used = {name for user in users for name in user.uses}
        for name, limit in self.resources.items():
            require_amounts(name, limit=limit)
            if name in (TARGET, BUDGET):
                raise InputError(f"A resource cannot be named {name!r}.")
            if name not in used:
                raise InputError(f"No treatment or candidate says how much it uses of {name!r}.")

    def _check_candidates(self) -> None:
        if len(self.candidates) > MAX_CANDIDATES:
            raise InputError(f"Expected at most {MAX_CANDIDATES:,} candidates, not {len(self.candidates):,}.")
        names = set(self.names)
        for (well, treatment), count in Counter((one.well, one.treatment) for one in self.candidates).items():
            if treatment not in names:
                raise InputError(f"{well} is a candidate for {treatment!r}, which is not a treatment.")
            if count > 1:
                raise InputError(f"{well} is listed twice as a candidate for {treatment!r}.")
        for well, count in Counter(one.well for one in self.candidates if one.decision == "must").items():
            if count > 1:
                raise InputError(f"{well} has {count} candidates marked 'must', but can get only one.")


def _require_per_well(name: str, job: Treatment | Candidate) -> None:
    require_amounts(name, well_cost=job.well_cost or 0.0)
    if job.effect:
        require_effects(name, low_effect=job.effect.low, high_effect=job.effect.high)
    if job.reserves:
        require_amounts(name, low_reserves=job.reserves.low, high_reserves=job.reserves.high)
    for resource, use in job.uses.items():
        require_amounts(f"{name}, {resource}", use=use)

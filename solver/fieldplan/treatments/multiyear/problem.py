"""The inputs of a multi-year plan. Oil is in tonnes, and all money is in one currency."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from fieldplan.errors import InputError
from fieldplan.treatments.amounts import require_amounts, require_effects, require_wells
from fieldplan.treatments.limits import BUDGET, TARGET, Limit

MAX_YEARS = 50
MAX_TREATMENTS = 100
MAX_WORKLOADS = 1500


@dataclass(frozen=True)
class Treatment:
    """One treatment in one year.

    Attributes:
        year: The year of treatment, a key of the problem's targets.
        name: The same in every year.
        min_wells, max_wells: The bounds on the wells treated.
        oil_cost: Money per tonne produced, in this year and later.
        well_cost: Money per well treated.
        effect: (low, high) tonnes per well, in the year of treatment. A job that loses oil is negative.
        reserves: (low, high) tonnes of new recoverable reserves per well.
        uses: What one well takes of each of the problem's resources, by name. One left out is 0.
    """

    year: int
    name: str
    min_wells: int
    max_wells: int
    oil_cost: float
    well_cost: float
    effect: tuple[float, float]
    reserves: tuple[float, float] = (0.0, 0.0)
    uses: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        owner = f"{self.name} in year {self.year}"
        require_wells(owner, self.min_wells, self.max_wells)
        require_amounts(owner, oil_cost=self.oil_cost, well_cost=self.well_cost)
        require_amounts(owner, **{f"use of {name}": use for name, use in self.uses.items()})
        ranges = {"wells": (self.min_wells, self.max_wells), "effect": self.effect, "reserves": self.reserves}
        for name, (low, high) in ranges.items():
            require = require_effects if name == "effect" else require_amounts
            require(owner, **{f"low {name}": low, f"high {name}": high})
            if low > high:
                raise InputError(f"{owner}: the low end of {name}, {low}, is above the high end, {high}.")


@dataclass(frozen=True)
class AfterEffect:
    """What a treated well yields in a later year: its effect × ``ratio`` ± ``error``.

    Attributes:
        treatment: The treatment's name.
        age: Years since the treatment, from 1.
        ratio: Tonnes at this age per tonne of effect.
        error: Tonnes per well, either way.
    """

    treatment: str
    age: int
    ratio: float
    error: float = 0.0

    def __post_init__(self) -> None:
        if self.age < 1:
            raise InputError(f"After-effect of {self.treatment}: the age must be 1 or more, not {self.age}.")
        require_amounts(f"After-effect of {self.treatment}", ratio=self.ratio, error=self.error)


@dataclass(frozen=True)
class OilCost:
    """``oil_cost``, in money per tonne, in ``observed_year`` for the wells given ``treatment`` in ``year``."""

    year: int
    treatment: str
    observed_year: int
    oil_cost: float

    def __post_init__(self) -> None:
        owner = f"Oil cost of {self.treatment} in year {self.year}"
        if self.observed_year < self.year:
            raise InputError(f"{owner}: it cannot be observed earlier, in {self.observed_year}.")
        require_amounts(owner, oil_cost=self.oil_cost)


@dataclass(frozen=True)
class Actual:
    """What was done in a past year.

    Attributes:
        year, treatment: The row of the problem's treatments that this settles.
        wells: The wells treated.
        effect: Mean tonnes per well in that year.
        reserves: Mean tonnes per well. None keeps the planned range.
    """

    year: int
    treatment: str
    wells: int
    effect: float
    reserves: float | None = None

    def __post_init__(self) -> None:
        owner = f"Actual {self.treatment} in year {self.year}"
        require_wells(owner, self.wells)
        require_effects(owner, effect=self.effect)
        require_amounts(owner, reserves=self.reserves or 0.0)


@dataclass(frozen=True)
class MultiyearProblem:
    """A field's treatments and targets over several years.

    Attributes:
        targets: The least oil, in tonnes, by year. Years are consecutive whole numbers.
        treatments: One for every name in every year.
        after_effects: Yields in later years. An age with none yields nothing.
        discount_rate: A fraction per year. Costs are discounted to the first year.
        oil_costs: Later years' oil costs, where they differ from the treatment's own.
        actuals: Every treatment of the first years, if any. Those years count in cost and reserves as they
            happened, and their targets and limits no longer apply.
        natural_production: Tonnes by year that come with no treatment, and count towards the target.
        budgets: The most for Σ well cost × wells, by year and not discounted. A year left out has no limit.
        resources: The most of each resource, by name and then by year, in the unit of the treatments' ``uses``.
    """

    targets: Mapping[int, float]
    treatments: Sequence[Treatment]
    after_effects: Sequence[AfterEffect] = ()
    discount_rate: float = 0.0
    oil_costs: Sequence[OilCost] = ()
    actuals: Sequence[Actual] = ()
    natural_production: Mapping[int, float] = field(default_factory=dict)
    budgets: Mapping[int, float] = field(default_factory=dict)
    resources: Mapping[str, Mapping[int, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._check_size()
        if not (math.isfinite(self.discount_rate) and 0 <= self.discount_rate <= 1):
            raise InputError(f"The discount rate must be from 0 to 1, not {self.discount_rate}.")
        self._check_years()
        self._check_rows()

    @property
    def years(self) -> tuple[int, ...]:
        """The years that have a target, in order."""
        return tuple(sorted(self.targets))

    @property
    def names(self) -> tuple[str, ...]:
        """The treatments' names, in the order of the columns of every workload."""
        return tuple(dict.fromkeys(treatment.name for treatment in self.treatments))

    @property
    def past(self) -> int:
        """How many of the first years have already happened."""
        return len({actual.year for actual in self.actuals})

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The budgets and resources of the years still to plan, by year."""
        by_name = {BUDGET: self.budgets, **self.resources}
        return tuple(
            Limit(name, by_year[year], year)
            for year in self.years[self.past :]
            for name, by_year in by_name.items()
            if year in by_year
        )

    def with_targets_scaled(self, factor: float) -> Self:
        """The same problem with every year's target multiplied by ``factor``."""
        return replace(self, targets={year: target * factor for year, target in self.targets.items()})

    def _check_size(self) -> None:
        years, names = self.years, self.names
        if not years or not names:
            raise InputError("A plan needs at least one year and one treatment.")
        if len(years) > MAX_YEARS or len(names) > MAX_TREATMENTS or len(years) * len(names) > MAX_WORKLOADS:
            raise InputError(
                f"{len(names)} treatments over {len(years)} years is too large. The limits are "
                f"{MAX_TREATMENTS} treatments, {MAX_YEARS} years, and {MAX_WORKLOADS:,} for their product."
            )
        if years[-1] - years[0] != len(years) - 1:
            raise InputError(f"The years must follow one another with no gap, unlike {list(years)}.")

    def _check_years(self) -> None:
        figures = {TARGET: self.targets, "Natural production": self.natural_production, BUDGET: self.budgets}
        if taken := sorted(figures.keys() & self.resources.keys()):
            raise InputError(f"A resource cannot be named {taken[0]!r}.")
        for name, by_year in {**figures, **self.resources}.items():
            for year, value in by_year.items():
                if year not in self.targets:
                    raise InputError(f"{name} is given for year {year}, which is outside the plan.")
                require_amounts(f"Year {year}", **{name.lower() if name in figures else name: value})
        used = {name for row in self.treatments for name in row.uses}
        if unused := [name for name in self.resources if name not in used]:
            raise InputError(f"No treatment says what it uses of the resource {unused[0]!r}.")

    def _check_rows(self) -> None:
        years, names = self.years, self.names
        rows = [(year, name) for year in years for name in names]
        _require_exactly("treatment", [(row.year, row.name) for row in self.treatments], rows)
        past = rows[: self.past * len(names)]
        _require_exactly("actual", [(row.year, row.treatment) for row in self.actuals], past)
        if self.past == len(years):
            raise InputError("Every year has actuals, so nothing is left to plan.")
        for name, _ in _distinct("after-effect", [(row.treatment, row.age) for row in self.after_effects]):
            if name not in names:
                raise InputError(f"An after-effect names {name!r}, which is not a treatment.")
        costs = [(row.year, row.treatment, row.observed_year) for row in self.oil_costs]
        for year, name, observed in _distinct("oil cost", costs):
            if name not in names or year not in years or observed not in years:
                raise InputError(f"The oil cost for {(year, name, observed)} is outside the plan.")


def _distinct(kind: str, keys: Iterable[tuple[object, ...]]) -> Iterator[tuple[object, ...]]:
    seen = set()
    for key in keys:
        if key in seen:
            raise InputError(f"There is more than one {kind} for {key}.")
        seen.add(key)
        yield key


def _require_exactly(kind: str, given: list[tuple[int, str]], wanted: list[tuple[int, str]]) -> None:
    present = set(_distinct(kind, given))
    for year, name in wanted:
        if (year, name) not in present:
            raise InputError(f"There is no {kind} for {name} in year {year}.")
    if extra := present.difference(wanted):
        raise InputError(f"The {kind} for {min(extra, key=str)} is outside the plan.")

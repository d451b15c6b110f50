"""The problem as arrays, in the one form that all the optimisers use.

Every constraint and goal is a *loss*, for which more is worse: minus each year's oil, then the cost, then
minus the reserves. A loss is linear in the workloads, and in each year's *values*: the treatments' effects
per well followed by their reserves per well.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.limits import BUDGET, Limit
from fieldplan.treatments.multiyear.problem import MultiyearProblem

COST = -2
RESERVES = -1

# A figure this many times the median is a device, such as a prohibitive well cost, and is not typical.
_OUTLIER = 1e3


@dataclass(frozen=True, eq=False)
class Model:
    """A well of one treatment and year adds ``slope × value + fixed ± error`` to a loss.

    ``low`` and ``high`` are (years, 2 × treatments), and ``slope`` is (losses, years, 2 × treatments).
    ``fixed`` and ``error`` are (losses, years, treatments). The first ``past`` years are settled.
    ``usage`` has what a well takes of each budget or resource by name, (years, treatments), and ``limits`` the
    most that may be taken in a year.
    """

    years: tuple[int, ...]
    past: int
    production_targets: Floats
    natural_production: Floats
    min_wells: Floats
    max_wells: Floats
    low: Floats
    high: Floats
    slope: Floats
    fixed: Floats
    error: Floats
    usage: dict[str, Floats]
    limits: tuple[Limit, ...]

    @property
    def horizon(self) -> int:
        return len(self.years)

    @property
    def treatments(self) -> int:
        return self.min_wells.shape[1]

    @property
    def open_years(self) -> range:
        return range(self.past, self.horizon)

    @property
    def free_workloads(self) -> int:
        return int(np.count_nonzero(self.max_wells > self.min_wells))

    @cached_property
    def targets(self) -> Floats:
        """The oil that the treated wells must give, (years,). Below 0, they may lose that much."""
        return self.production_targets - self.natural_production

    @cached_property
    def least_oil(self) -> Floats:
        """The targets less rounding error, (years,)."""
        sizes = np.abs(self.worst[:COST])
        least_well = np.where(sizes > 0, sizes, self.scale[:COST, None, None]).min(axis=(1, 2))
        return self.targets - 1e-11 * (np.abs(self.targets) + least_well)

    @cached_property
    def least_cost(self) -> float:
        """A cost that no plan is below in any outcome. A well that loses oil can have a cost below 0."""
        return float(np.minimum(self.base[COST] * self.min_wells, self.base[COST] * self.max_wells).sum())

    @cached_property
    def limit_steps(self) -> Ints:
        """Each limit's year, from 0: (limits,)."""
        return np.array([self.years.index(limit.year) for limit in self.limits], dtype=np.int64)

    @cached_property
    def capacity(self) -> Floats:
        return np.array([limit.value for limit in self.limits], dtype=float)

    @cached_property
    def uses(self) -> Floats:
        """What a well of each limit's year takes of it: (limits, treatments)."""
        rows = [
            self.usage[limit.name][step] for limit, step in zip(self.limits, self.limit_steps, strict=True)
        ]
        return np.array(rows).reshape(len(rows), self.treatments)

    @cached_property
    def span(self) -> Floats:
        return self.high - self.low

    @cached_property
    def ratio(self) -> Floats:
        """Oil per tonne of effect: (year of the oil, year of the treatment, treatments)."""
        return -self.slope[:COST, :, : self.treatments]

    @cached_property
    def swing(self) -> Floats:
        """What a well adds to a loss as its effect goes from low to high: (losses, years, treatments)."""
        return (self.slope * self.span)[:, :, : self.treatments]

    @cached_property
    def base(self) -> Floats:
        """Loss per well with every value low and every error at its worst: (losses, years, treatments)."""
        return by_treatment(self.slope * self.low) + self.fixed + self.error

    @cached_property
    def worst(self) -> Floats:
        """The greatest loss per well: (losses, years, treatments)."""
        return self.base + by_treatment(np.maximum(self.slope, 0) * self.span)

    @cached_property
    def mean(self) -> Floats:
        """Loss per well at the centre of every range: (losses, years, treatments)."""
        return by_treatment(self.slope * (self.low + self.high) / 2) + self.fixed

    @cached_property
    def scale(self) -> Floats:
        """A typical loss per well, (losses,). Dividing by it frees a solver's tolerances from the units."""
        scale = np.ones(len(self.mean))
        for loss, per_well in enumerate(np.abs(self.mean)):
            if len(sizes := np.sort(per_well[per_well > 0])):
                scale[loss] = sizes[sizes <= _OUTLIER * sizes[(len(sizes) - 1) // 2]].mean()
        return scale

    def affordable(self, ceiling: float) -> "Model":
        """Without the treatments of which one more well can take the cost above ``ceiling``, or breaks a limit.

        No policy with a worst-case cost within the ceiling is lost. Beside a prohibitive cost left in a
        linear program, the other costs would fall under the solver's tolerance.
        """
        least = np.minimum(self.base[COST] * self.min_wells, self.base[COST] * self.max_wells)
        one_more = least.sum() - least + self.worst[COST] * (self.min_wells + 1)
        too_dear = (one_more > ceiling + 1e-9 * (abs(ceiling) + np.abs(least).sum())) & (self.worst[COST] > 0)
        for step, uses, capacity in zip(self.limit_steps, self.uses, self.capacity, strict=True):
            too_dear[step] |= uses @ self.min_wells[step] + uses > capacity * (1 + 1e-9)
        too_dear &= self.max_wells > self.min_wells
        if not too_dear.any():
            return self
        return _without_unused(replace(self, max_wells=np.where(too_dear, self.min_wells, self.max_wells)))

    def meets_targets(self, losses: Floats) -> bool:
        """Whether ``losses``, (..., losses), meet every open target but for rounding error."""
        return bool((-losses[..., :COST] >= self.least_oil)[..., self.past :].all())

    def within_limits(self, plans: Floats) -> bool:
        """Whether all ``plans``, (..., years, treatments), keep to every budget and resource."""
        return bool((self.overruns(plans) <= 0).all())

    def overruns(self, plans: Floats) -> Floats:
        """How far ``plans``, (..., years, treatments), go over each limit, beyond rounding error: (..., limits)."""
        return (plans[..., self.limit_steps, :] * self.uses).sum(axis=-1) - self.capacity * (1 + 1e-12)


def by_treatment(by_value: Floats) -> Floats:
    """Add each treatment's reserves entry to its effect entry, along the last axis."""
    count = by_value.shape[-1] // 2
    return by_value[..., :count] + by_value[..., count:]


def by_value(by_treatment: Floats) -> Floats:
    """Repeat each treatment's entry for its effect and for its reserves, along the last axis."""
    return np.concatenate([by_treatment, by_treatment], axis=-1)


def build_model(problem: MultiyearProblem) -> Model:
    years, column = problem.years, {name: index for index, name in enumerate(problem.names)}
    horizon, count = len(years), len(column)
    wells, effect, reserves = (np.zeros((2, horizon, count)) for _ in range(3))
    ratio, error, oil_cost = (np.zeros((horizon, horizon, count)) for _ in range(3))
    fixed = np.zeros((horizon + 2, horizon, count))
    discount = (1.0 + problem.discount_rate) ** -np.arange(horizon)
    usage = {name: np.zeros((horizon, count)) for name in (BUDGET, *problem.resources)}
    for row in problem.treatments:
        step, index = row.year - years[0], column[row.name]
        wells[:, step, index] = row.min_wells, row.max_wells
        effect[:, step, index], reserves[:, step, index] = row.effect, row.reserves
        ratio[step, step, index], oil_cost[:, step, index] = 1.0, row.oil_cost
        fixed[COST, step, index] = row.well_cost * discount[step]
        usage[BUDGET][step, index] = row.well_cost
        for name in problem.resources:
            usage[name][step, index] = row.uses.get(name, 0.0)
    for after in problem.after_effects:
        for step in range(horizon - after.age):
            at = (step + after.age, step, column[after.treatment])
            ratio[at], error[at] = after.ratio, after.error
    for cost in problem.oil_costs:
        oil_cost[cost.observed_year - years[0], cost.year - years[0], column[cost.treatment]] = cost.oil_cost
    for actual in problem.actuals:
        step, index = actual.year - years[0], column[actual.treatment]
        wells[:, step, index], effect[:, step, index] = actual.wells, actual.effect
        if actual.reserves is not None:
            reserves[:, step, index] = actual.reserves

    oil_cost *= discount[:, None, None]
    slope = np.zeros((horizon + 2, horizon, 2 * count))
    slope[:COST, :, :count] = -ratio
    slope[COST, :, :count] = (oil_cost * ratio).sum(axis=0)
    slope[RESERVES, :, count:] = -1.0
    errors = np.concatenate([error, [(oil_cost * error).sum(axis=0)], np.zeros((1, horizon, count))])
    low, high = np.concatenate([effect, reserves], axis=2)
    targets = np.array([problem.targets[year] for year in years], dtype=float)
    natural = np.array([problem.natural_production.get(year, 0.0) for year in years], dtype=float)
    model = Model(
        years,
        problem.past,
        targets,
        natural,
        wells[0],
        wells[1],
        low,
        high,
        slope,
        fixed,
        errors,
        usage,
        problem.limits,
    )
    return _without_unused(model)


def _without_unused(model: Model) -> Model:
    """A treatment with no wells adds to no loss, so that its figures reach no solver."""
    used = (model.max_wells > 0).astype(float)
    return replace(
        model,
        slope=model.slope * by_value(used),
        fixed=model.fixed * used,
        error=model.error * used,
        usage={name: uses * used for name, uses in model.usage.items()},
    )

"""Play a policy against outcomes, year by year as the model defines it. It shares no code with the solvers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.multiyear.policy import Policy
from fieldplan.treatments.multiyear.problem import MultiyearProblem

Shape = Literal["even", "normal"]

_BATCH_NUMBERS = 1_000_000


@dataclass(frozen=True)
class Outcomes:
    """Tonnes per well. ``effect`` and ``reserves`` are (outcomes, years, treatments).

    ``error`` is (outcomes, year treated, year observed, treatments).
    """

    effect: Floats
    reserves: Floats
    error: Floats


@dataclass(frozen=True)
class Realised:
    """The treated wells' ``oil``, (outcomes, years), and ``cost`` and ``reserves``, (outcomes,).

    ``well_cost`` and ``oil_cost``, (outcomes, years), are what is spent in each year, not discounted.
    """

    oil: Floats
    cost: Floats
    reserves: Floats
    well_cost: Floats
    oil_cost: Floats


class Replay:
    """The problem's rows as tables. Pairs are (low, high), each (years, treatments)."""

    def __init__(self, problem: MultiyearProblem) -> None:
        years, names = problem.years, problem.names
        planned = {(row.year, row.name): row for row in problem.treatments}
        actual = {(row.year, row.treatment): row for row in problem.actuals}
        after = {(row.treatment, row.age): (row.ratio, row.error) for row in problem.after_effects}
        costs = {(row.year, row.treatment, row.observed_year): row.oil_cost for row in problem.oil_costs}
        self.past, self.targets = (
            problem.past,
            np.array([problem.targets[year] for year in years], dtype=float),
        )
        self.natural_production = np.array([problem.natural_production.get(year, 0.0) for year in years])
        self.wells, self.effect, self.reserves = np.zeros((3, 2, len(years), len(names)))
        self._growth = (1 + problem.discount_rate) ** np.arange(len(years), dtype=float)
        self.well_cost = np.zeros((len(years), len(names)))
        self.ratio, self.error, self.oil_cost = np.zeros((3, len(years), len(years), len(names)))
        for (year, name), row in planned.items():
            step, column, done = years.index(year), names.index(name), actual.get((year, name))
            self.wells[:, step, column] = done.wells if done else (row.min_wells, row.max_wells)
            self.effect[:, step, column] = done.effect if done else row.effect
            known = done.reserves if done else None
            self.reserves[:, step, column] = row.reserves if known is None else known
            self.well_cost[step, column] = row.well_cost / (1 + problem.discount_rate) ** step
            for later in range(step, len(years)):
                at = (step, later, column)
                self.ratio[at], self.error[at] = after.get((name, later - step), (later == step, 0))
                price = costs.get((year, name, years[later]), row.oil_cost)
                self.oil_cost[at] = price / (1 + problem.discount_rate) ** later

    def at(self, share: float) -> Outcomes:
        """The one outcome with every value at this ``share`` of its range: 0 is all low, 1 all high."""
        effect, reserves = (low + share * (high - low) for low, high in (self.effect, self.reserves))
        return Outcomes(effect[None], reserves[None], (2 * share - 1) * self.error[None])

    def draw(self, count: int, shape: Shape, random: np.random.Generator) -> Iterator[Outcomes]:
        """Independent values, even over each range or normal with σ = range / 6, in batches."""
        batch = max(_BATCH_NUMBERS // self.error.size, 1)

        def values(low: Floats, high: Floats, rows: int) -> Floats:
            varies = high > low
            size = (rows, int(varies.sum()))
            drawn = np.repeat(low[None], rows, axis=0)
            shares = random.random(size) if shape == "even" else random.normal(0.5, 1 / 6, size)
            drawn[:, varies] += shares * (high - low)[varies]
            return drawn

        for start in range(0, count, batch):
            ranges = (self.effect, self.reserves, (-self.error, self.error))
            yield Outcomes(*(values(low, high, min(batch, count - start)) for low, high in ranges))

    def realise(self, workload: Floats | Ints, outcomes: Outcomes) -> Realised:
        """The results of each outcome's own ``workload``, (outcomes, years, treatments)."""
        oil = (outcomes.effect[:, :, None] * self.ratio + outcomes.error) * workload[:, :, None]
        well_cost, oil_cost = (
            (workload * self.well_cost).sum(axis=2),
            np.einsum("olti,lti->ot", oil, self.oil_cost),
        )
        return Realised(
            np.einsum("olti->ot", oil),
            (well_cost + oil_cost).sum(axis=1),
            (outcomes.reserves * workload).sum(axis=(1, 2)),
            well_cost * self._growth,
            oil_cost * self._growth,
        )

    def play(self, policy: Policy, outcomes: Outcomes) -> Realised:
        """What the policy yields. An outcome that falls in no branch treats no wells."""
        return self.realise(workloads_for(policy, outcomes.effect, outcomes.reserves), outcomes)

    def misses(self, realised: Realised) -> Floats:
        """1 where a year yet to come misses its target, and 0 where not: (outcomes, open years)."""
        return (realised.oil + self.natural_production < self.targets * (1 - 1e-9) - 1e-9)[
            :, self.past :
        ].astype(float)


def branches_for(policy: Policy, effect: Floats, reserves: Floats) -> Ints:
    """The first branch that holds for each outcome, or -1."""
    found, left = np.full(len(effect), -1), np.arange(len(effect))
    sums: dict[tuple[object, ...], Floats] = {}
    for number, branch in enumerate(policy.branches):
        holding = left
        for rule in branch.when:
            key = (rule.step, rule.effect_weights, rule.reserves_weights, rule.earlier_weights)
            if key not in sums:
                sums[key] = (
                    effect[:, rule.step] @ rule.effect_weights
                    + reserves[:, rule.step] @ rule.reserves_weights
                    + sum(effect[:, step] @ weights for step, weights in enumerate(rule.earlier_weights))
                )
            if rule.low is not None:
                holding = holding[sums[key][holding] >= rule.low]
            if rule.high is not None:
                holding = holding[sums[key][holding] <= rule.high]
        found[holding] = number
        left = left[found[left] < 0]
    return found


def workloads_for(policy: Policy, effect: Floats, reserves: Floats) -> Ints:
    """The workload that each outcome leads to, (outcomes, years, treatments); zeros if no branch holds."""
    workloads = [branch.workload for branch in policy.branches]
    return np.array([*workloads, np.zeros_like(workloads[0])])[branches_for(policy, effect, reserves)]

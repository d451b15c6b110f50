"""The problem as a covering knapsack with two rows, and the dual prices that bound its cost.

Put any price of 0 or more on a tonne of oil and on a tonne of reserves. A plan then costs at least the value of
what it must deliver, less the profit of every well that is worth more than it costs. The best such bound is the
linear relaxation's. It is found at a *corner*: a pair of prices at which two treatments break even, or one does
and the other price is 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.pareto import nondominated
from fieldplan.treatments.annual.plans import RESOLUTION, PerWell, oil_needed
from fieldplan.treatments.annual.problem import AnnualProblem

COST, OIL, RESERVES = 0, 1, 2


@dataclass(frozen=True)
class Knapsack:
    """The choice that is left above the ``base`` workload, (treatments,).

    An item is one or more treatments with the same figures; ``members`` lists them. ``per_well`` is (items, 3):
    cost, assured oil and reserves. ``room`` is the wells that an item can add. ``oil`` is the tonnes still to
    cover. Totals within ``tolerance``, (3,), count as equal.
    """

    base: Ints
    most: Ints
    members: tuple[tuple[int, ...], ...]
    per_well: Floats
    room: Ints
    oil: float
    tolerance: Floats

    @classmethod
    def of(cls, problem: AnnualProblem) -> Self:
        rates = PerWell.of(problem)
        table = np.column_stack([rates.cost, rates.assured_oil, rates.reserves])
        useful = (rates.assured_oil > 0) | (rates.reserves > 0)
        base = np.where(useful & (rates.cost == 0), rates.most, rates.least)
        twins: dict[tuple[float, ...], list[int]] = {}
        for index in np.flatnonzero(useful & (base < rates.most)).tolist():
            twins.setdefault(tuple(table[index]), []).append(index)
        # Half of the allowance for rounding is kept back, so that what passes here passes every later check.
        oil = (
            oil_needed(problem) + problem.production_target * RESOLUTION / 2 - float(rates.assured_oil @ base)
        )
        per_well = np.array(list(twins), dtype=float).reshape(-1, 3)
        room = np.array([(rates.most - base)[members].sum() for members in twins.values()], dtype=np.int64)
        tolerance = np.maximum(RESOLUTION * (rates.most @ table), 1e-200)
        oil = float(_round_up(np.array(oil), per_well[:, OIL]))
        oil = min(oil, float(room @ per_well[:, OIL]) - tolerance[OIL] / 50)
        return cls(base, rates.most, tuple(map(tuple, twins.values())), per_well, room, oil, tolerance)

    def workloads(self, extra: Ints) -> Ints:
        """Whole workloads, (plans, treatments), from each item's extra wells, (plans, items)."""
        workloads = np.tile(self.base, (len(extra), 1))
        for left, members in zip(extra.T, self.members, strict=True):
            for index in members:
                taken = np.minimum(left, self.most[index] - self.base[index])
                workloads[:, index] += taken
                left = left - taken
        return workloads

    def attainable(self, totals: Floats, column: int = RESERVES) -> Floats:
        """Least totals of reserves or of cost, each raised as far as it can be without passing any plan's."""
        return _round_up(totals, self.per_well[:, column])

    def relax(self, levels: Floats) -> tuple[Floats, Floats]:
        """For each level of reserves: the relaxation's cost, (levels,), and its prices, (levels, 2)."""
        prices, at_zero = self._cost_lines
        best = np.concatenate(
            [(at_zero + np.outer(part, prices[:, 1])).argmax(axis=1) for part in _chunks(levels, len(prices))]
        )
        return at_zero[best] + levels * prices[best, 1], prices[best]

    @cached_property
    def _cost_lines(self) -> tuple[Floats, Floats]:
        """Corner prices and their bounds at no reserves: the relaxation's cost is the top of these lines."""
        prices = corners(self.per_well)
        profit = [
            np.maximum(part @ self.per_well[:, OIL:].T - self.per_well[:, COST], 0) @ self.room
            for part in _chunks(prices, len(self.room))
        ]
        at_zero = prices[:, 0] * self.oil - np.concatenate(profit) - prices @ self.tolerance[OIL:]
        useful = nondominated(np.column_stack([at_zero, prices[:, 1]]), ("max", "max"))
        return prices[useful], at_zero[useful]


def corners(per_well: Floats) -> Floats:
    """Every corner of these items, (corners, 2): the prices of oil and of reserves."""
    cost, oil, reserves = np.vstack([per_well, [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).T
    first, second = np.triu_indices(len(cost), 1)
    determinant = oil[first] * reserves[second] - oil[second] * reserves[first]
    crossing = np.abs(determinant) > 1e-9 * oil[first] * reserves[second]
    first, second = first[crossing], second[crossing]
    oil_price = cost[first] * reserves[second] - cost[second] * reserves[first]
    reserves_price = oil[first] * cost[second] - oil[second] * cost[first]
    prices = np.column_stack([oil_price, reserves_price]) / determinant[crossing, None]
    return prices[(prices >= 0).all(axis=1)] + 0.0


def _round_up(totals: Floats, per_well: Floats) -> Floats:
    """If the figures per well share a step, raise the totals to a hair under its next multiple."""
    for digits in range(7):
        scaled = per_well * 10**digits
        if 0 < scaled.max(initial=0) < 1e12 and np.allclose(
            scaled, scaled.round(), rtol=RESOLUTION / 20, atol=0
        ):
            step = np.gcd.reduce(scaled.round().astype(np.int64)) / 10**digits
            return np.maximum(totals, np.ceil(totals / step) * step * (1 - RESOLUTION / 2))
    return totals


def _chunks(rows: Floats, columns: int) -> list[Floats]:
    """The rows in parts small enough to multiply out against so many columns."""
    return np.array_split(rows, 1 + len(rows) * columns // 1_000_000)

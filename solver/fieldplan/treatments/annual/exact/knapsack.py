"""The problem as a covering knapsack with two rows, and the dual prices that bound its cost.

The second row is the goal, which is reserves unless it is oil again. Put any price of 0 or more on a unit of each.
A plan then costs at least the value of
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
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel, common_step, well_scaled

COST, OIL, GOAL = 0, 1, 2


@dataclass(frozen=True)
class Knapsack:
    """The choice that is left above the ``base`` workload, (treatments,).

    An item is one or more treatments with the same figures; ``members`` lists them. ``per_well`` is (items, 3):
    cost, assured oil and the goal. ``room`` is the wells that an item can add. ``oil`` is what is still to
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
    def of(cls, model: AnnualModel) -> Self | None:
        """None if the model is no covering knapsack, has no plan, or has figures too far apart in size."""
        problem, table = model.problem, np.column_stack([model.cost, model.assured_oil, model.goal])
        rows = model.rows(problem.limits)
        if problem.candidates or (table < 0).any() or (rows.entries @ model.max_wells > rows.most).any():
            return None
        useful = (table[:, OIL:] > 0).any(axis=1)
        base = np.where(useful & (model.cost == 0), model.max_wells, model.min_wells)
        oil = float(-rows.most[0] - model.assured_oil @ base)
        most = _affordable(table, base, np.where(useful, model.max_wells, base), oil)
        if not well_scaled(table.T, most):
            return None
        twins: dict[tuple[float, ...], list[int]] = {}
        for index in np.flatnonzero(base < most).tolist():
            twins.setdefault(tuple(table[index]), []).append(index)
        per_well = np.array(list(twins), dtype=float).reshape(-1, 3)
        room = np.array([(most - base)[members].sum() for members in twins.values()], dtype=np.int64)
        tolerance = np.maximum(RESOLUTION * (most @ table), 1e-200)
        oil = float(_round_up(np.array(oil), per_well[:, OIL]))
        oil = min(oil, float(room @ per_well[:, OIL]) - tolerance[OIL] / 50)
        return cls(base, most, tuple(map(tuple, twins.values())), per_well, room, oil, tolerance)

    def workloads(self, extra: Ints) -> Ints:
        """Whole workloads, (plans, treatments), from each item's extra wells, (plans, items)."""
        workloads = np.tile(self.base, (len(extra), 1))
        for left, members in zip(extra.T, self.members, strict=True):
            for index in members:
                taken = np.minimum(left, self.most[index] - self.base[index])
                workloads[:, index] += taken
                left = left - taken
        return workloads

    def attainable(self, totals: Floats, column: int = GOAL) -> Floats:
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


def _affordable(table: Floats, base: Ints, most: Ints, oil: float) -> Ints:
    """``most``, with ``base`` for a treatment that is switched off by its cost.

    It adds nothing to the goal, and one well of it costs more than all the cheaper treatments, which cover the oil.
    """
    order = np.argsort(table[:, COST], kind="stable")
    totals = (table * (most - base)[:, None])[order]
    cheaper = np.cumsum(np.vstack([np.zeros(3), totals[:-1]]), axis=0)
    enough = cheaper[:, OIL] >= oil
    price = cheaper[enough.argmax(), COST] if enough.any() else np.inf
    return np.where((table[:, COST] > price) & (table[:, GOAL] == 0), base, most)


def _round_up(totals: Floats, per_well: Floats) -> Floats:
    """If the figures per well share a step, raise the totals to just under its next multiple."""
    step = common_step(per_well)
    return np.maximum(totals, np.ceil(totals / step) * step * (1 - RESOLUTION / 2)) if step else totals


def _chunks(rows: Floats, columns: int) -> list[Floats]:
    """The rows in parts small enough to multiply out against so many columns."""
    return np.array_split(rows, 1 + len(rows) * columns // 1_000_000)

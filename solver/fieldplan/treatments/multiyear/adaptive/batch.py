"""Many small programs of one shape, solved as one. A call to HiGHS costs more than any one of them."""

import itertools
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import SolveError
from fieldplan.treatments import highs
from fieldplan.treatments.multiyear.rounding import WHOLE

# The cost of missing a row by 1, where costs and entries are about 1. It keeps one block from failing the others.
_PENALTY = 1e4
# A dive fixes at most this many columns. It seldom needs more than two for each row.
_DEPTH = 60
# Each of this many columns is tried one lower and one higher: 3 ** this combinations.
_CORE = 6


def greatest(directions: Floats, rows: Floats, low: Floats, high: Floats) -> Floats:
    """For each block, the most of ``direction @ u`` with ``0 <= u <= 1`` and ``low <= rows @ u <= high``.

    ``directions`` is (blocks, values), ``rows`` (blocks, rows, values), and the limits (blocks, rows). The figure
    comes from the duals, so the solver's tolerances can only overstate it.
    """
    if not rows.any() or not directions.any():
        return np.maximum(directions, 0).sum(axis=1)
    # HiGHS's tolerance is absolute, so a longer direction gives a more exact vertex.
    length = np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300) / 1e3
    batch = _Batch(-directions / length, rows, low, high, np.zeros_like(directions), np.ones_like(directions))
    duals = -batch.solve()[1] * length
    left = directions - np.einsum("br,brv->bv", duals, rows)
    return np.maximum(left, 0).sum(axis=1) + (duals * np.where(duals > 0, high, low)).sum(axis=1)


class Knapsacks:
    """For each block, the least ``cost @ x`` with ``rows @ x <= most`` and ``lower <= x <= upper``.

    Only ``most``, (blocks, rows), differs between blocks. ``rows`` is (rows, columns), and the others (columns,).
    ``values``, (blocks, columns), and ``prices``, (blocks, rows), are those of the linear relaxation.
    """

    def __init__(self, cost: Floats, rows: Floats, most: Floats, lower: Floats, upper: Floats) -> None:
        self._rows, self._most, (blocks, count) = rows, most, most.shape
        self._cost = np.append(cost, np.full(count, _PENALTY))
        self._lower = np.tile(np.append(lower, np.zeros(count)), (blocks, 1))
        self._upper = np.tile(np.append(upper, np.full(count, np.inf)), (blocks, 1))
        elastic = np.broadcast_to(np.hstack([rows, -np.eye(count)]), (blocks, count, len(self._cost)))
        costs = np.tile(self._cost, (blocks, 1))
        self._batch = _Batch(costs, elastic, np.full(most.shape, -np.inf), most, self._lower, self._upper)
        self._relaxed, duals = self._batch.solve()
        self.values, self.prices = self._relaxed[:, : len(cost)], -duals

    def whole(self, known: Floats, first: int, tolerance: float) -> Floats:
        """Whole values for as many columns as ``known`` has, which meet every row that has no other column.

        A block for which none are found keeps its ``known`` ones. Only the ``first`` columns are final, so they get
        the most care. Where that fails, a dive goes on until it is within ``tolerance`` of the relaxation's cost.
        """
        blocks = np.arange(len(known))
        self._batch.set_bounds(np.s_[:, :first], *[self._best_nearby(first)] * 2)
        found = self._dive(blocks, known.shape[1], np.inf)
        if len(failed := blocks[np.isnan(found[:, 0])]):
            self._batch.set_bounds(np.s_[:, :], self._lower, self._upper)
            found[failed] = self._dive(failed, known.shape[1], tolerance)[failed]
        return np.where(np.isnan(found), known, found)

    def _best_nearby(self, first: int) -> Floats:
        """The best of all whole points, (blocks, first), within one of the relaxation in its most marginal columns.

        Rows that later columns can still serve count at their shadow prices, and the others must hold.
        """
        rows, values = self._rows[:, :first], self.values[:, :first]
        final = ~self._rows[:, first:].any(axis=1)
        cost = self._cost[:first] + self.prices[:, ~final] @ rows[~final]
        reduced = np.abs(cost + self.prices[:, final] @ rows[final])
        fixed = self._lower[:, :first] == self._upper[:, :first]
        core = np.argsort(np.where(fixed, np.inf, reduced), axis=1, kind="stable")[:, :_CORE]
        start, blocks = np.rint(values), np.arange(len(values))[:, None]
        moves = np.array(list(itertools.product((0.0, 1.0, -1.0), repeat=core.shape[1])))
        lower, upper = ((side[:, :first] - start)[blocks, core] for side in (self._lower, self._upper))
        allowed = (lower < -0.5) @ (moves < 0).T.astype(float) == (moves < 0).sum(axis=1)
        allowed &= (upper > 0.5) @ (moves > 0).T.astype(float) == (moves > 0).sum(axis=1)
        for row, most in zip(rows[final], self._most[:, final].T, strict=True):
            allowed &= row[core] @ moves.T <= (most - start @ row + 1e-13 * np.abs(most))[:, None]
        start[blocks, core] += moves[np.where(allowed, cost[blocks, core] @ moves.T, np.inf).argmin(axis=1)]
        return start

    def _dive(self, blocks: Ints, size: int, tolerance: float) -> Floats:
        """Whole values for the ``blocks``, or NaN, by fixing part values to the better whole neighbour in turn."""
        point, held = self._batch.solve()[0], ~self._rows[:, size:].any(axis=1)
        rows, most = self._rows[held, :size], self._most[:, held]
        best, least = np.full((len(point), size), np.nan), np.full(len(point), np.inf)

        def round_up(relaxed: Floats) -> Floats:
            rounded = np.ceil(relaxed[:, :size] - WHOLE)
            holds = (rounded @ rows.T <= most + 1e-13 * np.abs(most)).all(axis=1)
            cost = rounded @ self._cost[:size] + relaxed[:, size:] @ self._cost[size:]
            better = holds & (cost < least)
            best[better], least[better] = rounded[better], cost[better]
            return relaxed

        round_up(point)
        for _ in range(_DEPTH):
            fractional = np.abs(point - np.rint(point))[:, :size] > WHOLE
            unsettled = fractional.any(axis=1) & (np.isinf(least) | (least > point @ self._cost + tolerance))
            if len(blocks := blocks[unsettled[blocks]]) == 0:
                break
            # The dearest first, so that cheaper wells can repair it.
            places = blocks, np.where(fractional, self._cost[:size], -np.inf).argmax(axis=1)[blocks]
            below, sides = np.floor(point[places]), []
            for value in (below, below + 1):
                self._batch.set_bounds(places, value, value)
                sides.append(round_up(self._batch.solve()[0]))
            down = sides[0] @ self._cost < sides[1] @ self._cost
            point = np.where(down[:, None], *sides)
            self._batch.set_bounds(places, *[below + ~down[blocks]] * 2)
        return best


class _Batch:
    """``rows`` is (blocks, rows, columns), its limits (blocks, rows), and the rest (blocks, columns)."""

    def __init__(
        self, cost: Floats, rows: Floats, low: Floats, high: Floats, lower: Floats, upper: Floats
    ) -> None:
        self._blocks, count, self._size = rows.shape
        block, row, column = np.nonzero(rows)
        starts = np.searchsorted(block * count + row, np.arange(low.size))
        self._highs = highs.new_model(lower.ravel(), upper.ravel(), cost.ravel())
        highs.set_options(self._highs, presolve="off")
        columns, entries = block * self._size + column, rows[block, row, column]
        highs.add_rows(self._highs, low.ravel(), high.ravel(), starts, columns, entries)

    def set_bounds(self, where: Any, lower: Floats, upper: Floats) -> None:
        """``where`` is a NumPy index into (blocks, columns)."""
        places = np.arange(self._blocks * self._size, dtype=np.int32).reshape(self._blocks, -1)[where].ravel()
        highs.checked(self._highs.changeColsBounds(len(places), places, lower.ravel(), upper.ravel()))

    def solve(self) -> tuple[Floats, Floats]:
        """The values, (blocks, columns), and the duals, (blocks, rows)."""
        if highs.run(self._highs) != "kOptimal":
            raise SolveError("The linear programs of a policy's branches could not be solved.")
        found = self._highs.getSolution()
        return (
            highs.floats(found.col_value).reshape(self._blocks, -1),
            highs.floats(found.row_dual).reshape(self._blocks, -1),
        )

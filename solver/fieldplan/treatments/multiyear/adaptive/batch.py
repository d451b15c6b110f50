"""Many small programs of one shape, solved as one. A call to HiGHS costs more than any one of them."""

import itertools
from typing import Any

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.errors import SolveError
from fieldplan.treatments import highs
from fieldplan.treatments.multiyear.rounding import WHOLE

# The cost of missing a row by 1, where costs and entries are about 1. It keeps one block from failing the others.
_PENALTY = 1e4
# Each try's room, in units of a row's heaviest column: in the rows that later columns share, and in the final ones.
# Then whether the first columns are searched, or merely rounded up. The last is for limits that leave no room.
_TRIES = ((1, 0, True), (3, 2, True), (3, 2, False), (0, 0, True), (0, 0, False))
# A dive fixes at most this many columns. Where that is not enough, more room helps sooner than more depth.
_DEPTH = 6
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
        relaxed, duals = self._batch.solve()
        self.values, self.prices = relaxed[:, : len(cost)], -duals

    def whole(self, known: Floats, first: int) -> Floats:
        """Whole values for as many columns as ``known`` has, which meet every row that has no other column.

        Only the ``first`` columns are final, so they get the most care. The others are rounded up, for which a
        little room is held back in each row that this can break. A block for which nothing is found keeps its
        ``known`` values.
        """
        found, failed = known.copy(), np.arange(len(known))
        heaviest, final = (
            np.maximum(self._rows, 0).max(axis=1),
            np.count_nonzero(self._rows[:, first:], axis=1) == 0,
        )
        for later, now, nearby in _TRIES:
            self._batch.set_most(self._most - np.where(final, now, later) * heaviest)
            self._batch.set_bounds(np.s_[:, :], self._lower, self._upper)
            relaxed, duals = self._batch.solve()
            if nearby:
                wells = self._best_nearby(relaxed[:, :first], -duals, final)
                self._batch.set_bounds(np.s_[:, :first], wells, wells)
            self._batch.set_most(self._most - ~final * later * heaviest)
            failed = self._dive(failed, found)
            if len(failed) == 0:
                break
        return found

    def _best_nearby(self, values: Floats, prices: Floats, final: Bools) -> Floats:
        """The best of all whole points within one of ``values``, (blocks, first), in its most marginal columns.

        Every row must hold with the later columns at their best for it. Those that are not ``final`` also count at
        their ``prices``.
        """
        first = values.shape[1]
        rows = self._rows[:, :first]
        cost = self._cost[:first] + prices[:, ~final] @ rows[~final]
        reduced = np.abs(cost + prices[:, final] @ rows[final])
        fixed = self._lower[:, :first] == self._upper[:, :first]
        core = np.argsort(np.where(fixed, np.inf, reduced), axis=1, kind="stable")[:, :_CORE]
        start, blocks = np.rint(values), np.arange(len(values))[:, None]
        moves = np.array(list(itertools.product((0.0, 1.0, -1.0), repeat=core.shape[1])))
        lower, upper = ((side[:, :first] - start)[blocks, core] for side in (self._lower, self._upper))
        allowed = (lower < -0.5) @ (moves < 0).T.astype(float) == (moves < 0).sum(axis=1)
        allowed &= (upper > 0.5) @ (moves > 0).T.astype(float) == (moves > 0).sum(axis=1)
        later = self._rows[:, first:]
        ends = (later * side[0, first : self._rows.shape[1]] for side in (self._lower, self._upper))
        for row, most in zip(rows, (self._most - np.minimum(*ends).sum(axis=1)).T, strict=True):
            allowed &= row[core] @ moves.T <= (most - start @ row + 1e-13 * np.abs(most))[:, None]
        start[blocks, core] += moves[np.where(allowed, cost[blocks, core] @ moves.T, np.inf).argmin(axis=1)]
        return start

    def _dive(self, blocks: Ints, found: Floats) -> Ints:
        """Round up the ``blocks`` into ``found``, (blocks, columns), and return those that cannot be.

        Until a block's rounding holds, its dearest part value is fixed to the better of its whole neighbours.
        """
        size, point = found.shape[1], self._batch.solve()[0]
        held = ~self._rows[:, size:].any(axis=1)
        rows, most = self._rows[held, :size], self._most[:, held]
        for depth in range(_DEPTH + 1):
            rounded = np.ceil(point[:, :size] - WHOLE)
            holds = (rounded @ rows.T - most - 1e-13 * np.abs(most)).max(axis=1)[blocks] <= 0
            found[blocks[holds]], blocks = rounded[blocks[holds]], blocks[~holds]
            fractional = (np.abs(point - np.rint(point))[:, :size] > WHOLE)[blocks]
            if depth == _DEPTH or not fractional.any():
                break
            diving = fractional.any(axis=1)
            places = blocks[diving], np.where(fractional, self._cost[:size], -np.inf).argmax(axis=1)[diving]
            below, sides = np.floor(point[places]), []
            for value in (below, below + 1):
                self._batch.set_bounds(places, value, value)
                sides.append(self._batch.solve()[0])
            down = sides[0] @ self._cost < sides[1] @ self._cost
            point = np.where(down[:, None], *sides)
            self._batch.set_bounds(places, *[below + ~down[places[0]]] * 2)
        return blocks


class _Batch:
    """``rows`` is (blocks, rows, columns), its limits (blocks, rows), and the rest (blocks, columns)."""

    def __init__(
        self, cost: Floats, rows: Floats, low: Floats, high: Floats, lower: Floats, upper: Floats
    ) -> None:
        self._blocks, count, self._size = rows.shape
        self._high = high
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

    def set_most(self, most: Floats) -> None:
        """New upper limits, (blocks, rows), for rows that have no lower ones."""
        for row in np.flatnonzero(most != self._high):
            highs.checked(self._highs.changeRowBounds(row, -np.inf, most.flat[row]))
        self._high = most

    def solve(self) -> tuple[Floats, Floats]:
        """The values, (blocks, columns), and the duals, (blocks, rows)."""
        if highs.run(self._highs) != "kOptimal":
            raise SolveError("The linear programs of a policy's branches could not be solved.")
        found = self._highs.getSolution()
        return (
            highs.floats(found.col_value).reshape(self._blocks, -1),
            highs.floats(found.row_dual).reshape(self._blocks, -1),
        )

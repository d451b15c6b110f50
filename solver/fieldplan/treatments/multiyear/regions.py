"""A region of one year's values, and the worst that can happen in it.

Points are given as fractions: 0 where a value is at the low end of its range, and 1 at the high end.
"""

from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.treatments.milp import Program
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.policy import Condition


class Region:
    """The fractions that meet one year's ``conditions``, as ``rows @ fractions <= limits``."""

    def __init__(self, model: Model, step: int, conditions: Sequence[Condition] = ()) -> None:
        self.step, self.conditions = step, tuple(conditions)
        rows, limits = [], []
        for condition in conditions:
            weights = np.array(condition.effect_weights + condition.reserves_weights)
            row, start = weights * model.span[step], weights @ model.low[step]
            size = np.abs(row).sum()
            for sign, limit in ((-1, condition.low), (1, condition.high)):
                if limit is not None:
                    rows.append(sign * row / size)
                    limits.append(sign * (limit - start) / size)
        self.rows = np.array(rows).reshape(len(rows), 2 * model.treatments)
        self.limits = np.array(limits)
        self.band: Band | None = None
        if len(conditions) == 1 and min(conditions[0].effect_weights + conditions[0].reserves_weights) >= 0:
            floor = 0.0 if conditions[0].low is None else -limits[0]
            ceiling = 1.0 if conditions[0].high is None else limits[-1]
            self.band = Band(np.abs(self.rows[0]), floor, ceiling)
        self._vertices: _Vertices | None = None

    def greatest(self, directions: Floats) -> Floats:
        """The greatest ``direction @ fractions`` for each row of ``directions``, none of which mixes signs."""
        if not self.conditions:
            return np.maximum(directions, 0).sum(axis=1)
        if self.band is not None:
            return self.band.greatest(directions)
        return (directions * self.farthest(directions)).sum(axis=1)

    def farthest(self, directions: Floats) -> Floats:
        """The corner that lies farthest along each row of ``directions``."""
        corners = (directions > 0).astype(float)
        if self.conditions:
            used = self.rows.any(axis=0)
            self._vertices = self._vertices or _Vertices(self.rows[:, used], self.limits)
            corners[:, used] = self._vertices.farthest(directions[:, used])
        return corners


class Band:
    """The fractions whose weighted mean is from ``floor`` to ``ceiling``. Its worst case is a knapsack."""

    def __init__(self, weights: Floats, floor: float, ceiling: float) -> None:
        self.weights, self.floor, self.ceiling = weights, floor, ceiling

    def greatest(self, directions: Floats) -> Floats:
        return self.greatest_between(directions, self.floor, self.ceiling)

    def greatest_between(self, directions: Floats, floor: float | Floats, ceiling: float | Floats) -> Floats:
        """``greatest`` within other limits. For a single direction they may be columns of several."""
        rising = directions.sum(axis=1, keepdims=True) >= 0
        # Where less is worse, start with every fraction at 1 and spend the room above the floor.
        gains, room = np.abs(directions), np.where(rising, ceiling, 1 - floor)
        weights = np.maximum(self.weights, 1e-200)
        order = np.argsort(-gains / weights, axis=1)
        weights = weights[order]
        taken = np.clip((room - np.cumsum(weights, axis=1) + weights) / weights, 0, 1)
        filled = (gains[np.arange(len(gains))[:, None], order] * taken).sum(axis=1)
        return filled + np.minimum(directions, 0).sum(axis=1)


class _Vertices:
    """Linear programs over one polytope. A basis found once settles every direction in its cone."""

    _KEPT = 200

    def __init__(self, rows: Floats, limits: Floats) -> None:
        self._rows, size = rows, rows.shape[1]
        self._program = Program()
        self._columns = self._program.add_columns(np.zeros(size), np.ones(size))
        for row, limit in zip(rows, limits, strict=True):
            self._program.add_row(self._columns, row, high=limit)
        self._known: list[tuple[Floats, Floats]] = []

    def farthest(self, directions: Floats) -> Floats:
        directions = directions / np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
        corners, left = np.empty_like(directions), np.arange(len(directions))
        known = iter(self._known[::-1])
        while len(left):
            basis = next(known, None)
            corner, cone = basis or self._solve(directions[left[0]])
            settled = (directions[left] @ cone >= -1e-10).all(axis=1)
            settled[0] |= basis is None
            corners[left[settled]] = corner
            left = left[~settled]
        return corners

    def _solve(self, direction: Floats) -> tuple[Floats, Floats]:
        # The solver's tolerance is absolute, so a longer direction gives a more exact corner.
        self._program.set_costs(self._columns, -1e4 * direction)
        solution = self._program.solve()
        if solution is None:
            raise SolveError("The worst outcome of a branch could not be found.")
        columns, rows = self._program.basis()
        sides = np.where(columns[columns != 0] > 0, 1.0, -1.0)
        normals = np.vstack([np.eye(len(columns))[columns != 0] * sides[:, None], self._rows[rows != 0]])
        found = (solution.values, np.linalg.inv(normals))
        self._known = [*self._known[-self._KEPT :], found]
        return found

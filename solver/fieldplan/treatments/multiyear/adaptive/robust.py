"""The best workloads for a partition, as one linear program.

The worst case over a region is itself a linear program. Its dual is a minimum, so it can be written into
the outer one. Years are independent, so it is needed once for each decision and region, not for each cell.
"""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.model import COST, Model
from fieldplan.treatments.multiyear.partition import Partition
from fieldplan.treatments.multiyear.regions import Region
from fieldplan.treatments.multiyear.workloads import WorkloadProgram

Term = tuple[list[int], list[float]]
# A decision, the region of its year's values, and a loss.
Edge = tuple[int, Region | None, int]

# The worst case leaves most branches free. This small weight on their mean makes each as cheap as it can be.
_BRANCH_WEIGHT = 1e-3


class RobustProgram(WorkloadProgram):
    """Minimise the worst cost with every target met and at least ``floor`` reserves in every cell."""

    def __init__(self, model: Model, partition: Partition, floor: float) -> None:
        super().__init__(model, partition.steps)
        self.partition, program, cells = partition, self.program, len(partition.cells)
        least = min(model.least_cost / model.scale[COST], 0.0)
        (self._worst,) = program.add_columns([least], [math.inf], [1.0])
        costs = program.add_columns([least] * cells, [math.inf] * cells, [_BRANCH_WEIGHT / cells] * cells)
        self._adds = (model.slope.any(axis=2) | (model.base != 0).any(axis=2)).tolist()
        self._terms: dict[Edge, Term] = {}
        self._rows: dict[tuple[Edge, ...], int] = {}
        # The row of each cell's limit on each loss, or -1.
        self._cell_rows = np.full((cells, model.horizon + 2), -1)
        for cell, cost in enumerate(costs):
            for year in model.open_years:
                self._limit(cell, year, -model.targets[year])
            if floor > 0:
                self._limit(cell, model.horizon + 1, -floor)
            columns, entries = self._sum(self._edges(cell, model.horizon))
            self._cell_rows[cell, COST] = program.add_row([*columns, cost], [*entries, -1.0], high=0.0)
            program.add_row([cost, self._worst], [1.0, -1.0], high=0.0)

    def workloads(self, solution: Solution) -> Floats:
        return solution.values[self.wells]

    def worst_cost(self, solution: Solution) -> float:
        return float(solution.values[self._worst] * self.model.scale[COST])

    def prices(self, solution: Solution) -> Floats:
        """What a unit of each loss in each cell adds to the worst cost: (cells, losses)."""
        rows = self._cell_rows
        sharing = np.bincount(rows[rows >= 0], minlength=len(solution.duals))
        duals = np.where(rows >= 0, -solution.duals[rows] / np.maximum(sharing[rows], 1), 0.0)
        return np.maximum(duals, 0) * self.model.scale[COST] / self.model.scale

    def _edges(self, cell: int, loss: int) -> tuple[Edge, ...]:
        """The terms of a loss. A region of None is the whole range, where the cell's own cannot matter."""
        pairs = zip(self.partition.decisions[cell].tolist(), self.partition.cells[cell], strict=True)
        return tuple(
            (decision, region if self._matters(region, loss) else None, loss)
            for decision, region in pairs
            if self._adds[loss][region.step]
        )

    def _matters(self, region: Region, loss: int) -> bool:
        if region.step == loss or not region.conditions:
            return False
        if loss == self.model.horizon + 1:
            return bool(region.rows[:, self.model.treatments :].any())
        if region.band is None:
            return True
        return region.band.ceiling < 1 if loss == self.model.horizon else region.band.floor > 0

    def _limit(self, cell: int, loss: int, most: float) -> None:
        edges = self._edges(cell, loss)
        if edges not in self._rows:
            self._rows[edges] = self.program.add_row(*self._sum(edges), high=most / self.model.scale[loss])
        self._cell_rows[cell, loss] = self._rows[edges]

    def _sum(self, edges: tuple[Edge, ...]) -> Term:
        columns, entries = [], []
        for edge in edges:
            if edge not in self._terms:
                decision, region, loss = edge
                self._terms[edge] = (
                    self._dual(decision, region, loss) if region else self._plain(decision, loss)
                )
            columns += self._terms[edge][0]
            entries += self._terms[edge][1]
        return columns, entries

    def _plain(self, decision: int, loss: int) -> Term:
        worst = self.model.worst[loss, self.partition.steps[decision]] / self.model.scale[loss]
        return self.wells[decision].tolist(), worst.tolist()

    def _dual(self, decision: int, region: Region, loss: int) -> Term:
        """An upper limit, tight at the optimum, on what a decision adds to a loss within a region."""
        model, program, wells = self.model, self.program, self.wells[decision].tolist()
        gains = model.slope[loss, region.step] * model.span[region.step] / model.scale[loss]
        rows, limits = region.rows, region.limits
        if region.band is not None:
            side = slice(-1, None) if loss == model.horizon else slice(0, 1)
            rows, limits = rows[side], limits[side]
        values = np.flatnonzero((gains > 0) | (rows < 0).any(axis=0))
        count = len(limits) + len(values)
        duals = program.add_columns([0.0] * count, [math.inf] * count)
        prices = duals[: len(limits)]
        for value, own in zip(values.tolist(), duals[len(limits) :], strict=True):
            columns = [*prices, own, wells[value % len(wells)]]
            program.add_row(columns, [*rows[:, value].tolist(), 1.0, -gains[value]], low=0.0)
        base = model.base[loss, region.step] / model.scale[loss]
        return wells + duals, base.tolist() + limits.tolist() + [1.0] * len(values)

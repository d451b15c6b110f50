"""Solving a tree of bands, and moving its cuts.

A few linear programs with the cuts as variables narrow the bands that set the worst case, and widen those
with room to spare. Shadow prices then say what each band still costs by paying for its top while counting
only on its bottom.
"""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.adaptive.robust import RobustProgram, Term
from fieldplan.treatments.multiyear.bands import Node, band_weights, flatten
from fieldplan.treatments.multiyear.model import COST, Model, by_value
from fieldplan.treatments.multiyear.regions import Band, Region

# How far a cut may move into the band beside it, in each pass.
_STEP_LIMITS = (0.45, 0.4, 0.2)
# A band under this fraction of its range is not worth a branch.
_NARROWEST = 1e-4


@dataclass(frozen=True)
class SolvedTree:
    """A tree with its linear program solved."""

    root: Node
    robust: RobustProgram
    solution: Solution

    @property
    def cost(self) -> float:
        return self.robust.worst_cost(self.solution)


def tune_tree(model: Model, root: Node, floor: float, progress: Progress) -> SolvedTree | None:
    """Move the tree's cuts and weights in place, and solve it. None on a stop."""
    for step_limit in _STEP_LIMITS:
        _move_cuts(model, root, floor, step_limit, progress)
    return solve_tree(model, root, floor, progress)


def solve_tree(model: Model, root: Node, floor: float, progress: Progress) -> SolvedTree | None:
    """Solve for the tree, and note on its nodes their workloads and what halving each band would gain."""
    if progress.should_stop:
        return None
    robust = RobustProgram(model, flatten(model, root), floor)
    solution = robust.program.solve(progress.seconds_allowed)
    if solution is None:
        return None
    nodes, prices = list(root.walk()), robust.prices(solution)
    for node, workload in zip(nodes, robust.workloads(solution), strict=True):
        node.workload = workload
    for (decision, region), cells in robust.partition.edges.items():
        node = nodes[decision]
        if node.children:
            if not node.cuts:
                node.weights = band_weights(model, node.step, node.workload, prices.sum(axis=0)[:COST])
            child = nodes[robust.partition.decisions[cells[0], node.step + 1]]
            child.gain = _gain(model, node, region, prices[cells].sum(axis=0))
    return SolvedTree(root, robust, solution)


def _gain(model: Model, node: Node, region: Region, prices: Floats) -> float:
    """Halving a band saves the cost of its upper half or gains the oil of its lower half: the lesser."""
    weights = np.append(node.weights, np.zeros(model.treatments)) * model.span[node.step]
    if not weights.any():
        return 0.0
    band = region.band or Band(weights / weights.sum(), 0.0, 1.0)
    middle = (band.floor + band.ceiling) / 2
    if middle - band.floor < _NARROWEST:
        return 0.0
    later = slice(node.step + 1, -1)
    directions = model.slope[later, node.step] * model.span[node.step] * by_value(node.workload)
    saved = prices[later] * (band.greatest(directions) - band.greatest_between(directions, middle, middle))
    return float(min(saved[-1], saved[:-1].sum()))


class _MovableCuts(RobustProgram):
    """The robust program with a column for the shift of each cut, linear about the nodes' workloads."""

    def __init__(self, model: Model, root: Node, floor: float, step_limit: float) -> None:
        self.nodes, self._step_limit = list(root.walk()), step_limit
        self.shifts: dict[tuple[int, int], int] = {}
        super().__init__(model, flatten(model, root), floor)

    def _dual(self, decision: int, region: Region, loss: int) -> Term:
        columns, entries = super()._dual(decision, region, loss)
        assert region.band is not None
        node, model = self.nodes[decision], self.model
        limit = region.band.ceiling if loss == model.horizon else region.band.floor
        cut = int(np.abs(np.array(node.cuts) - limit).argmin())
        below, above = np.diff([0.0, *node.cuts, 1.0])[cut : cut + 2] * self._step_limit
        if (decision, cut) not in self.shifts:
            (self.shifts[decision, cut],) = self.program.add_columns([-below], [above])
        direction = model.slope[loss, [node.step]] * model.span[node.step] * by_value(node.workload)
        ends = np.array([[limit - below], [limit + above]])
        start, end = region.band.greatest_between(direction, ends, ends)
        slope = (end - start) / (below + above) / model.scale[loss]
        return [*columns, self.shifts[decision, cut]], [*entries, slope]


def _move_cuts(model: Model, root: Node, floor: float, step_limit: float, progress: Progress) -> None:
    if progress.should_stop:
        return
    movable = _MovableCuts(model, root, floor, step_limit)
    solution = movable.program.solve(progress.seconds_allowed)
    if solution is None:
        return
    for (decision, cut), column in movable.shifts.items():
        movable.nodes[decision].cuts[cut] += float(solution.values[column])
    oil_prices = movable.prices(solution).sum(axis=0)[:COST]
    for node, workload in zip(movable.nodes, movable.workloads(solution), strict=True):
        node.workload = workload
        # The last pass fits the cuts to weights that no longer change.
        if node.cuts and step_limit > _STEP_LIMITS[-1]:
            node.weights = band_weights(model, node.step, workload, oil_prices)
        while node.cuts and (widths := np.diff([0.0, *node.cuts, 1.0])).min() < _NARROWEST:
            node.drop(int(widths.argmin()))

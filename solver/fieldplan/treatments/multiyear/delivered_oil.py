"""The ``delivered oil`` partition: spend branches where they gain most, then move the cuts.

Shadow prices say what each band costs by paying for its top while counting only on its bottom. The bands
that cost most for the branches they need are halved. A few linear programs with the cuts as variables then
narrow the bands that set the worst case, and widen those with room to spare.
"""

from collections.abc import Iterator

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.bands import Node, band_weights, chain, flatten, merge_equal_bands
from fieldplan.treatments.multiyear.model import COST, Model, by_value
from fieldplan.treatments.multiyear.partition import Draft, draft_if_safe
from fieldplan.treatments.multiyear.regions import Band, Region
from fieldplan.treatments.multiyear.robust import RobustProgram, Term
from fieldplan.treatments.multiyear.rounding import whole_policy

# How far a cut may move into the band beside it, in each pass.
_REACH = (0.45, 0.3, 0.12)
_NARROWEST = 1e-4
BLEND = 0.1


def branch_budgets(branches: int) -> list[int]:
    """The branches allowed in each round. A larger limit passes through the same rounds, so is no worse."""
    return [budget for budget in (3, 6, 12, 25, 50, 100, 200, 400, 800) if budget < branches] + [branches]


def refine_bands(
    model: Model, plan: Draft, floor: float, branches: int, progress: Progress
) -> Iterator[Draft | None]:
    """Starting from a fixed ``plan``, yield each round's policy, or None if it could not be rounded."""
    root = chain(plan.workloads)
    if _solve(model, root, floor, progress) is None:
        return
    for budget in branch_budgets(branches):
        if not _grow(model, root, budget):
            yield None
            continue
        for reach in _REACH:
            _move_cuts(model, root, floor, reach, progress)
        solved = _solve(model, root, floor, progress)
        if solved is None:
            return
        draft = whole_policy(*solved, floor, progress)
        yield _merged(model, root, draft) if draft else None


def _solve(
    model: Model, root: Node, floor: float, progress: Progress
) -> tuple[RobustProgram, Solution] | None:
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
                node.weights = _weights(model, node, prices.sum(axis=0))
            child = nodes[robust.partition.decisions[cells[0], node.step + 1]]
            child.gain = _gain(model, node, region, prices[cells].sum(axis=0))
    return robust, solution


def _weights(model: Model, node: Node, prices: Floats) -> Floats:
    # A treatment that is left out now may be wanted once its effect is watched, so none gets no weight.
    middle = (model.min_wells[node.step] + model.max_wells[node.step]) / 2
    return band_weights(model, node.step, (1 - BLEND) * node.workload + BLEND * middle, prices[:COST])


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
    saved = prices[later] * (band.greatest(directions) - band.between(middle, middle).greatest(directions))
    return float(min(saved[-1], saved[:-1].sum()))


def _grow(model: Model, root: Node, budget: int) -> bool:
    """Halve bands, the best gain for each added branch first. Return whether any was halved."""
    grown = False
    while (room := budget - root.branches()) > 0:
        options = [
            (child.gain / size, node, band)
            for node in root.walk()
            for band, child in enumerate(node.children)
            if child.gain > 1e-9 * model.scale[COST] and (size := child.branches()) <= room
        ]
        if not options:
            break
        _, node, band = max(options, key=lambda option: option[0])
        # Each half binds half as often, and is itself half as wide.
        node.children[band].gain /= 2
        for below in node.children[band].walk():
            below.gain /= 2
        node.halve(band)
        grown = True
    return grown


class _MovableCuts(RobustProgram):
    """The robust program with a column for the shift of each cut, linear about the nodes' workloads."""

    def __init__(self, model: Model, root: Node, floor: float, reach: float) -> None:
        self.nodes, self._reach = list(root.walk()), reach
        self.shifts: dict[tuple[int, int], int] = {}
        super().__init__(model, flatten(model, root), floor)

    def _dual(self, decision: int, region: Region, loss: int) -> Term:
        columns, entries = super()._dual(decision, region, loss)
        assert region.band is not None
        node, model = self.nodes[decision], self.model
        limit = region.band.ceiling if loss == model.horizon else region.band.floor
        cut = int(np.abs(np.array(node.cuts) - limit).argmin())
        below, above = np.diff([0.0, *node.cuts, 1.0])[cut : cut + 2] * self._reach
        if (decision, cut) not in self.shifts:
            (self.shifts[decision, cut],) = self.program.add_columns([-below], [above])
        direction = model.slope[loss, [node.step]] * model.span[node.step] * by_value(node.workload)
        start, end = (
            region.band.between(at, at).greatest(direction)[0] for at in (limit - below, limit + above)
        )
        slope = (end - start) / (below + above) / model.scale[loss]
        return [*columns, self.shifts[decision, cut]], [*entries, slope]


def _move_cuts(model: Model, root: Node, floor: float, reach: float, progress: Progress) -> None:
    if progress.should_stop:
        return
    movable = _MovableCuts(model, root, floor, reach)
    solution = movable.program.solve(progress.seconds_allowed)
    if solution is None:
        return
    for (decision, cut), column in movable.shifts.items():
        movable.nodes[decision].cuts[cut] += float(solution.values[column])
    prices = movable.prices(solution)
    for number, (node, workload) in enumerate(zip(movable.nodes, movable.workloads(solution), strict=True)):
        node.workload = workload
        if node.cuts and reach > _REACH[-1]:
            own = prices[movable.partition.decisions[:, node.step] == number].sum(axis=0)
            node.weights = _weights(model, node, prices.sum(axis=0) if GLOBAL else own)
        while node.cuts and (widths := np.diff([0.0, *node.cuts, 1.0])).min() < _NARROWEST:
            node.drop(int(widths.argmin()))


GLOBAL = True


def _merged(model: Model, root: Node, draft: Draft) -> Draft:
    tree = root.copy()
    for node, workload in zip(tree.walk(), draft.workloads, strict=True):
        node.workload = workload
    merge_equal_bands(tree)
    workloads = np.array([node.workload for node in tree.walk()])
    merged = draft_if_safe(model, flatten(model, tree), workloads)
    return merged if merged and merged.cost <= draft.cost * (1 + 1e-12) else draft

"""The published partition: split each cell by which of its worst outcomes is nearest."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Program
from fieldplan.treatments.multiyear.adaptive.robust import RobustProgram
from fieldplan.treatments.multiyear.adaptive.whole_policy import whole_policy
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model, by_value
from fieldplan.treatments.multiyear.partition import Cell, Incumbent, Partition, worst_losses
from fieldplan.treatments.multiyear.policy import Condition
from fieldplan.treatments.multiyear.regions import Region

# In fractions of a range: outcomes closer than the first are one, and cells overlap by the second, so that
# rounding error leaves no crack where three of them meet.
_SAME = 1e-3
_OVERLAP = 1e-11


def refine_voronoi(
    model: Model, plan: Incumbent, floor: float, branches: int, progress: Progress
) -> Iterator[Incumbent | None]:
    """Starting from a fixed ``plan``, yield each round's policy, or None if it could not be rounded."""
    partition, workloads = plan.partition, plan.workloads
    while finer := split_cells(model, partition, workloads, branches, progress):
        partition = finer
        robust = RobustProgram(model, partition, floor)
        solution = robust.program.solve(progress.seconds_allowed)
        if solution is None:
            return
        workloads = robust.workloads(solution)
        yield whole_policy(robust, solution, floor, progress)


def split_cells(
    model: Model, partition: Partition, workloads: Floats, branches: int, progress: Progress
) -> Partition | None:
    """One round, dearest cells first while ``branches`` last. None if no cell can be split, or on a stop."""
    costs = worst_losses(model, partition, workloads[None])[0, :, COST]
    cells: list[Cell] = []
    room = branches - len(costs)
    for index in np.argsort(-costs, kind="stable"):
        cell = partition.cells[index]
        outcomes = _worst_outcomes(model, cell, workloads[partition.decisions[index]]) if room else []
        while len(parts := _split(model, cell, outcomes, model.past)) - 1 > room:
            outcomes.pop()
        cells += parts
        room -= len(parts) - 1
    if len(cells) == len(costs) or (decisions := _shared_decisions(cells, progress)) is None:
        return None
    order = np.lexsort(decisions.T[::-1])
    return Partition(tuple(cells[index] for index in order), decisions[order])


def _worst_outcomes(model: Model, cell: Cell, workload: Floats) -> list[Floats]:
    """Fractions, (years, values), that are worst for the cost, each year's oil, and the reserves."""
    losses, count = [COST, *reversed(model.open_years), RESERVES], model.treatments
    # Values that a loss does not depend on go to one end too, so that outcomes differ only where they must.
    lean = np.array([[1 if loss == COST else -1, -1 if loss == RESERVES else 1] for loss in losses])
    outcomes = []
    for region, wells in zip(cell, workload, strict=True):
        span = model.span[region.step]
        directions = model.slope[losses, region.step] * span * by_value(wells)
        directions /= np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
        outcomes.append(region.farthest(directions + 1e-6 * np.repeat(lean, count, axis=1)) * (span > 0))
    return list(np.stack(outcomes, axis=1))


def _split(model: Model, cell: Cell, outcomes: list[Floats], step: int) -> list[Cell]:
    """Part the outcomes in the first year in which they differ. The last year's come too late to matter."""
    if len(outcomes) < 2 or step >= model.horizon - 1:
        return [cell]
    groups: list[list[Floats]] = []
    for outcome in outcomes:
        near = [group for group in groups if np.abs(group[0][step] - outcome[step]).max() < _SAME]
        if near:
            near[0].append(outcome)
        else:
            groups.append([outcome])
    centres, parts = [group[0][step] for group in groups], []
    for own, group in enumerate(groups):
        sides = [_nearer(model, step, centres, own, other) for other in range(len(groups)) if other != own]
        region = Region(model, step, [*cell[step].conditions, *sides]) if sides else cell[step]
        parts += _split(model, (*cell[:step], region, *cell[step + 1 :]), group, step + 1)
    return parts


def _nearer(model: Model, step: int, centres: list[Floats], own: int, other: int) -> Condition:
    """Being nearer to one centre than to another. The two sides have the same weights."""
    first, second = (model.low[step] + centres[index] * model.span[step] for index in sorted((own, other)))
    largest = (second - first)[np.abs(second - first).argmax()]
    weights = (second - first) / largest + 0.0
    weights[np.abs(weights) < 1e-12] = 0.0
    middle, overlap = weights @ (first + second) / 2, _OVERLAP * np.abs(weights) @ model.span[step]
    effect, reserves = (tuple(half.tolist()) for half in np.split(weights, 2))
    if (own < other) == (largest > 0):
        return Condition(step, effect, reserves, None, float(middle + overlap))
    return Condition(step, effect, reserves, float(middle - overlap), None)


def _shared_decisions(cells: list[Cell], progress: Progress) -> Ints | None:
    """Number the decisions. Two cells share one for as long as some history lies inside both."""
    overlap = cache(_overlap)
    together = list(itertools.combinations(range(len(cells)), 2))
    decisions = np.zeros((len(cells), len(cells[0])), dtype=np.int64)
    for step in range(1, len(cells[0])):
        groups, still = np.arange(len(cells)), []
        for first, second in together:
            if overlap(cells[first][step - 1], cells[second][step - 1]):
                still.append((first, second))
                groups[groups == groups[second]] = groups[first]
            if second == len(cells) - 1 and progress.should_stop:
                return None
        together = still
        decisions[:, step] = decisions.max() + 1 + np.unique(groups, return_inverse=True)[1]
    return decisions


def _overlap(first: Region, second: Region) -> bool:
    """Whether two regions have more than a boundary in common."""
    if first is second or not first.conditions or not second.conditions:
        return True
    opposed = (first.rows[:, None] == -second.rows).all(axis=2)
    if (opposed & (first.limits[:, None] + second.limits < 1e-9)).any():
        return False
    program, size = Program(), first.rows.shape[1]
    columns = program.add_columns([0.0] * size + [-2.0], [1.0] * (size + 1), [0.0] * size + [-1.0])
    for region in (first, second):
        for row, limit in zip(region.rows, region.limits, strict=True):
            program.add_row(columns, [*row, 1.0], high=limit)
    solution = program.solve()
    return solution is None or solution.objective < -1e-9

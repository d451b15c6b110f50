"""From the optimum of a linear program to whole numbers of wells that are still safe."""

import math

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Program, Solution
from fieldplan.treatments.multiyear.adaptive.robust import RobustProgram
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.partition import Incumbent, Partition, incumbent_if_feasible, worst_losses

# HiGHS's feasibility tolerance: this near to a whole number is whole.
_WHOLE = 1e-7
# Where rounding loses more than this share of the cost, as with a handful of wells, search instead.
_ROUNDING_LOSS = 2e-3
_SEARCH_WORKLOADS = 300
_SEARCH_NODES = 100
# The wells of one treatment that a swap may drop. Effects seldom differ by a larger factor.
_MOST_SWAPPED = 8


def whole_policy(
    robust: RobustProgram, relaxed: Solution, floor: float, progress: Progress
) -> Incumbent | None:
    """A safe policy with at least ``floor`` reserves near ``relaxed``, if one is found."""
    model, partition = robust.model, robust.partition
    workloads = round_by_year(model, robust.program, robust.wells, partition.steps, relaxed, progress)
    incumbent = _finished(model, partition, workloads, floor)
    steps = partition.steps
    robust.program.set_bounds(
        robust.wells.ravel(), model.min_wells[steps].ravel(), model.max_wells[steps].ravel()
    )
    rounded, cost = (incumbent.workloads, incumbent.cost) if incumbent else (None, math.inf)
    searched = search_if_lossy(
        robust.program, robust.wells, rounded, cost, robust.worst_cost(relaxed), progress
    )
    better = None if searched is rounded else _finished(model, partition, searched, floor)
    return better if better and better.cost <= cost else incumbent


def search_if_lossy(
    program: Program,
    wells: Ints,
    rounded: Floats | None,
    cost: float,
    relaxed_cost: float,
    progress: Progress,
) -> Floats | None:
    """The ``rounded`` workloads, or the result of a short search if they lose much and are few enough."""
    if cost <= relaxed_cost * (1 + _ROUNDING_LOSS) or wells.size > _SEARCH_WORKLOADS or progress.should_stop:
        return rounded
    start = None if rounded is None else rounded.ravel()
    found = program.solve_whole(wells.ravel(), nodes=_SEARCH_NODES, gap=1e-4, start=start, progress=progress)
    return found.values[wells] if found else rounded


def round_by_year(
    model: Model, program: Program, wells: Ints, steps: Ints, solution: Solution, progress: Progress
) -> Floats | None:
    """Fix the ``wells`` columns, (decisions, treatments), to whole numbers, or return None.

    Each year's dearest treatments are rounded first. Solving again after each lets the rest repair it.
    """
    for step in model.open_years:
        columns = wells[steps == step]
        order = np.argsort(-model.worst[COST, step], kind="stable")
        rows = np.arange(len(columns))
        while True:
            values = solution.values[columns]
            broken = (np.abs(values - np.rint(values)) > _WHOLE)[:, order]
            # Holding each workload between its whole neighbours makes the passes end.
            program.set_bounds(
                columns.ravel(), np.floor(values.ravel() + _WHOLE), np.ceil(values.ravel() - _WHOLE)
            )
            if not broken.any():
                break
            chosen = columns[rows, order[broken.argmax(axis=1)]][broken.any(axis=1)]
            last = (broken.sum(axis=1) == 1)[broken.any(axis=1)]
            up = np.ceil(solution.values[chosen])
            repaired = None
            for attempt in (np.where(last, up, np.rint(solution.values[chosen])), up, up - 1):
                program.set_bounds(chosen, attempt, attempt)
                if repaired := program.solve(progress.seconds_allowed):
                    break
            if repaired is None or progress.should_stop:
                return None
            solution = repaired
    return np.rint(solution.values[wells])


def _finished(model: Model, partition: Partition, workloads: Floats | None, floor: float) -> Incumbent | None:
    if workloads is None:
        return None
    incumbent = incumbent_if_feasible(model, partition, _trim_last_year(model, partition, workloads, floor))
    return incumbent if incumbent and incumbent.reserves >= floor * (1 - 1e-12) else None


def _trim_last_year(model: Model, partition: Partition, workloads: Floats, floor: float) -> Floats:
    """Make each branch's last year as cheap as swapping wells between two treatments can."""
    workloads, last = workloads.copy(), model.horizon - 1
    losses = worst_losses(model, partition, workloads[None])[0]
    for decision in np.flatnonzero(partition.steps == last):
        worst = losses[partition.decisions[:, last] == decision].max(axis=0)
        spare = np.array([-model.targets[last] - worst[last], -floor - worst[RESERVES]])
        while (change := _best_swap(model, workloads[decision], spare)) is not None:
            workloads[decision] += change
            spare -= model.worst[[last, RESERVES], last] @ change
    return workloads


def _best_swap(model: Model, wells: Floats, spare: Floats) -> Floats | None:
    """Drop a few wells of one treatment and make up the (oil, reserves) beyond ``spare`` with another."""
    last = model.horizon - 1
    gives, costs = -model.worst[[last, RESERVES], last], model.worst[COST, last]
    dropped = np.arange(1, _MOST_SWAPPED + 1)[:, None, None]
    # Axes: wells dropped, their treatment, the treatment that makes up for them.
    short = dropped * gives[:, None, :, None] - spare[:, None, None, None]
    added = np.ceil(np.maximum(short, 0) / np.maximum(gives, 1e-30)[:, None, None, :]).max(axis=0)
    allowed = (dropped <= (wells - model.min_wells[last])[:, None]) & (added <= model.max_wells[last] - wells)
    saving = np.where(allowed, dropped * costs[:, None] - added * costs, 0.0)
    best = np.unravel_index(saving.argmax(), saving.shape)
    if saving[best] <= 1e-9 * model.scale[COST]:
        return None
    change = np.zeros(len(wells))
    change[best[1]] -= best[0] + 1
    change[best[2]] += added[best]
    return change

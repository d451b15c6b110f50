"""From the optimum of a linear program to whole numbers of wells that are still safe."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.model import COST
from fieldplan.treatments.multiyear.workloads import WorkloadProgram

# HiGHS's feasibility tolerance: this near to a whole number is whole.
WHOLE = 1e-7
# Where rounding loses more than this share of the cost, as with a handful of wells, search instead.
_ROUNDING_LOSS = 2e-3
_SEARCH_WORKLOADS = 300
_SEARCH_NODES = 100
# Of each limit, in wells of its heaviest user. A vertex seldom has more than three part wells in a year.
_WELLS_HELD_BACK = (1, 3)


def whole_workloads(workloads: WorkloadProgram, relaxed: Solution, progress: Progress) -> Floats | None:
    """Whole wells, (decisions, treatments), near the ``relaxed`` optimum, or None.

    Where a target and a limit both bind, rounding has no room. It is then tried again with a little of each
    limit held back until its year is rounded.
    """
    model = workloads.model
    room = model.capacity - (model.min_wells[model.limit_steps] * model.uses).sum(axis=1)
    rounded = _round_by_year(workloads, relaxed, model.capacity, progress)
    for wells in _WELLS_HELD_BACK if model.limits else ():
        if rounded is None:
            workloads.release()
            held = model.capacity - np.minimum(wells * model.uses.max(axis=1), room / 4)
            workloads.set_capacity(held)
            if solution := workloads.program.solve(progress.seconds_allowed):
                rounded = _round_by_year(workloads, solution, held, progress)
    workloads.release()
    return rounded


def search_if_lossy(
    workloads: WorkloadProgram, rounded: Floats | None, cost: float, relaxed_cost: float, progress: Progress
) -> Floats | None:
    """The ``rounded`` workloads, or the result of a short search if they lose much and are few enough."""
    wells = workloads.wells
    close = cost - relaxed_cost <= _ROUNDING_LOSS * abs(relaxed_cost)
    if close or wells.size > _SEARCH_WORKLOADS or progress.should_stop:
        return rounded
    start = None if rounded is None else rounded.ravel()
    found = workloads.program.solve_whole(
        wells.ravel(), nodes=_SEARCH_NODES, gap=1e-4, start=start, progress=progress
    )
    return found.values[wells] if found else rounded


def _round_by_year(
    workloads: WorkloadProgram, solution: Solution, held: Floats, progress: Progress
) -> Floats | None:
    """Each year's dearest treatments are rounded first. Solving again after each lets the rest repair it."""
    model, program, wells, steps = workloads.model, workloads.program, workloads.wells, workloads.steps
    for step in model.open_years:
        workloads.set_capacity(np.where(model.limit_steps <= step, model.capacity, held))
        columns = wells[steps == step]
        order = np.argsort(-model.worst[COST, step], kind="stable")
        rows = np.arange(len(columns))
        while True:
            values = solution.values[columns]
            broken = (np.abs(values - np.rint(values)) > WHOLE)[:, order]
            # Holding each workload between its whole neighbours makes the passes end.
            program.set_bounds(
                columns.ravel(), np.floor(values.ravel() + WHOLE), np.ceil(values.ravel() - WHOLE)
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

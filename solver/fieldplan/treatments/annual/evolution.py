"""The published method: NSGA-II on whole-number workloads. Nothing about its plans is proven."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.pareto import Nsga2Settings, nsga2
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.general import SIDE_STUDY_STATES, Effort, GeneralSolver
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.annual.plans import evaluate_plans
from fieldplan.treatments.annual.reach import no_plan

PUBLISHED_SETTINGS = Nsga2Settings(population=20, generations=1000, crossover=0.8, mutation=0.15)
"""The settings of Ji, Yan and Feng (2017)."""

# A named well's gene has this many values for each of its choices. A mutation moves a gene by a small share of its
# range, so with one value a choice it would nearly always be rounded back.
_VALUES_A_CHOICE = 8


def evolve(model: AnnualModel, settings: Nsga2Settings, progress: Progress) -> tuple[Ints, bool]:
    """The plans found, (plans, jobs), and whether the search was stopped early."""
    counted, choices = model.first_candidate, model.well_choices
    rows = model.rows(model.problem.limits) + model.count_rows
    sizes = np.abs(rows.entries).max(axis=1, keepdims=True)
    flat = np.array([job for jobs in choices for job in jobs], dtype=np.int64)
    counts = np.array([len(jobs) for jobs in choices], dtype=np.int64)

    def decoded(genes: Floats) -> Ints:
        # The last column takes the wells that get no job, which are numbered -1.
        wells = np.zeros((len(genes), len(model.cost) + 1), dtype=np.int64)
        wells[:, :counted] = genes[:, :counted]
        picked = np.cumsum(counts) - counts + genes[:, counted:].astype(np.int64) // _VALUES_A_CHOICE
        np.put_along_axis(wells, flat[picked], 1, axis=1)
        return wells[:, :-1]

    def evaluate(genes: Floats) -> tuple[Floats, Floats]:
        wells = decoded(genes)
        # Each excess is in wells, so that the budget does not drown the other limits.
        excess = (wells @ rows.entries.T - rows.most) / np.where(sizes > 0, sizes, 1.0).T
        return np.column_stack([wells @ model.cost, wells @ model.goal]), excess

    start = _feasible_plan(model, progress)
    taken = [max(n for n, job in enumerate(jobs) if job < 0 or start[job]) for jobs in choices]
    found = nsga2(
        evaluate,
        np.append(model.min_wells[:counted], np.zeros(len(choices))),
        np.append(model.max_wells[:counted], counts * _VALUES_A_CHOICE - 1),
        ("min", "max"),
        settings,
        constraints=len(rows.most),
        integer=True,
        start=np.append(start[:counted], (np.array(taken) + 0.5) * _VALUES_A_CHOICE),
        progress=progress,
    )
    return decoded(found.variables) if len(found.variables) else start[None, :], found.stopped


def _feasible_plan(model: AnnualModel, progress: Progress) -> Ints:
    """One plan for the first generation, so that tight limits cannot leave the search with none."""
    if not model.problem.candidates and evaluate_plans(model, [model.max_wells])[0].feasible:
        return model.max_wells
    solver = GeneralSolver(model, Effort(SIDE_STUDY_STATES))
    found = solver.minimise(np.zeros(len(model.cost)), model.rows(model.problem.limits), progress)
    if found.wells is None:
        raise no_plan(solver, found.proven, progress)
    return found.wells

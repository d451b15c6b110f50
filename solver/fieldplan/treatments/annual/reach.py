"""How far a plan can be trusted to reach, and what to say when no plan meets the limits."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Ints
from fieldplan.errors import FieldplanError, InfeasibleError, SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.amounts import amount, percent, rounded_down
from fieldplan.treatments.annual.exact.general import GeneralSolver
from fieldplan.treatments.annual.model import RESOLUTION, jobs_of
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans
from fieldplan.treatments.annual.problem import AnnualProblem
from fieldplan.treatments.limits import TARGET, Limit, find_conflict


def confidence_reached(problem: AnnualProblem, plan: AnnualPlan) -> float:
    """The highest confidence with which the plan meets the production target; 0 if it never can."""
    effects = [
        (job.effect, plan.workload[job.name] if well is None else 1)
        for well, job in jobs_of(problem)
        if well is None or plan.wells.get(well) == job.name
    ]
    needed = problem.production_target * (1 - RESOLUTION) - problem.natural_production

    def meets(confidence: float) -> bool:
        return math.fsum(effect.assured(confidence) * count for effect, count in effects) >= needed

    if meets(1.0):
        return 1.0
    met, missed = 0.0, 1.0
    while missed - met > 1e-11:
        middle = (met + missed) / 2
        met, missed = (middle, missed) if meets(middle) else (met, middle)
    return round(met, 10)


def most_oil(solver: GeneralSolver, progress: Progress) -> tuple[Ints | None, bool]:
    """The plan, (jobs,), with the most assured oil within the other limits, and whether that is proven."""
    model = solver.model
    if len(model.problem.limits) == 1 and not model.problem.candidates:
        return np.where(model.assured_oil >= 0, model.max_wells, model.min_wells), True
    found = solver.minimise(-model.assured_oil, model.rows(model.problem.limits[1:]), progress)
    return found.wells, found.proven


def no_plan(solver: GeneralSolver, proven: bool, progress: Progress) -> FieldplanError:
    """The error for a search that ended with no plan. ``proven`` says that there is none."""
    model, problem = solver.model, solver.model.problem
    if not proven and progress.should_stop:
        return StoppedError("The run was stopped before it had any plan.")
    if not proven:
        return SolveError(
            "No plan that meets every limit was found, though one may exist. Ease the tightest."
        )

    def feasible(limits: Sequence[Limit]) -> bool:
        found = solver.minimise(np.zeros(len(model.cost)), model.rows(limits), progress)
        return found.wells is not None or not found.proven

    def best(limit: Limit, others: Sequence[Limit]) -> float | None:
        wells = solver.minimise(model.rows([limit]).entries[0], model.rows(others), progress).wells
        if wells is None:
            return None
        return math.fsum(model.uses[limit.name] * wells) + (limit.name == TARGET) * problem.natural_production

    if problem.candidates and not feasible([]):
        return InfeasibleError(
            "No choice of candidates gives every treatment from its Min wells to its Max wells, as a well gets only "
            "one job. Lower Min wells, add candidates, or remove a must or never.",
            "Min wells",
        )
    if len(problem.limits) > 1 or (wells := most_oil(solver, progress)[0]) is None:
        return find_conflict(problem.limits, feasible, best)
    (largest,) = evaluate_plans(model, [wells])
    nearest = rounded_down(largest.assured_oil)
    confidence = math.floor(confidence_reached(problem, largest) * 1000) / 10
    other = f"lower Confidence to {confidence:g}%, " if confidence > 0 else ""
    at_most = (
        "every treatment at its Max wells" if (wells == model.max_wells).all() else "the best choice of wells"
    )
    more = "add candidates" if problem.candidates else "raise Max wells"
    return InfeasibleError(
        f"The Production target of {amount(problem.production_target)} cannot be met with "
        f"{percent(problem.confidence)} confidence, even with {at_most}. The nearest target that can be met is "
        f"{amount(nearest)}. Lower the target, {other}or {more}.",
        constraint=TARGET,
        nearest=nearest,
    )

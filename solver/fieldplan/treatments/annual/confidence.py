"""What each step of confidence costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fieldplan.arrays import Ints
from fieldplan.audit import require_passed
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.exact.general import SIDE_STUDY_STATES, Effort, GeneralSolver
from fieldplan.treatments.annual.exact.points import search_for
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans
from fieldplan.treatments.annual.problem import AnnualProblem
from fieldplan.treatments.annual.reach import most_oil, no_plan

CONFIDENCES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 1.0)


@dataclass(frozen=True)
class ConfidenceStep:
    """The cheapest ``plan`` at one confidence, or None if the target is then out of reach.

    ``highest_target`` is the most oil that can be promised with this confidence, within the other limits.
    ``proven`` is of ``plan``, or that there is none.
    """

    confidence: float
    plan: AnnualPlan | None
    proven: bool
    highest_target: float


def confidence_costs(
    problem: AnnualProblem,
    progress: Progress | None = None,
    *,
    reserves: float = 0.0,
    confidences: Sequence[float] = CONFIDENCES,
) -> tuple[ConfidenceStep, ...]:
    """The cheapest audited plan at each confidence and the problem's own, in rising order.

    Args:
        problem: The treatments and limits.
        progress: Steps not reached before it says stop are left out.
        reserves: The least expected reserves that each plan must add, in the problem's unit of oil.
        confidences: Each above 0 and up to 1.
    """
    model = AnnualModel.of(replace(problem, goal="reserves"))
    if reserves > (richest := float(model.reserves @ model.max_wells)) * (1 + RESOLUTION):
        raise InputError(f"No plan adds reserves of {amount(reserves)}: the most is {amount(richest)}.")
    return tuple(steps_at_levels(model, [reserves], progress or Progress(), confidences)[0])


def steps_at_levels(
    model: AnnualModel,
    levels: Sequence[float],
    progress: Progress,
    confidences: Sequence[float] = CONFIDENCES,
) -> list[list[ConfidenceStep]]:
    """For each of several least ``levels`` of the model's goal, the steps of ``confidence_costs``."""
    own, effort = model.problem.confidence, Effort(SIDE_STUDY_STATES, failures=1)
    rising = sorted({own, *(confidence for confidence in confidences if abs(confidence - own) > 1e-9)})
    steps: list[list[ConfidenceStep]] = [[] for _ in levels]
    last: list[tuple[Ints | None, bool]] = [(None, False)] * len(levels)
    for index, confidence in enumerate(rising):
        stage = progress.part(index / len(rising), (index + 1) / len(rising))
        case = model.at_confidence(confidence)
        solver, search = GeneralSolver(case, effort), search_for(case, effort)
        most, most_proven = most_oil(solver, stage)
        if progress.should_stop:
            break
        if most is None:
            raise no_plan(solver, most_proven, stage)
        (largest,) = evaluate_plans(case, [most])
        for number, (level, (wells, proven)) in enumerate(zip(levels, last, strict=True)):
            # More confidence only takes plans away, so the last step's answer stands if it still can.
            stands = wells is None or (
                evaluate_plans(case, [wells])[0].feasible and case.goal @ wells >= level
            )
            if most_proven and not largest.feasible:
                wells, proven = None, True
            elif not (proven and stands):
                wells, proven = search.cheapest(level, stage)
            plan = None if wells is None else evaluate_plans(case, [wells])[0]
            if plan:
                require_passed(audit_plans(case.problem, [plan]))
            last[number] = wells, proven
            steps[number].append(ConfidenceStep(confidence, plan, bool(proven), largest.assured_oil))
    return steps

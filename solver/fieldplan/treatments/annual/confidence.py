"""What each step of confidence costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fieldplan.audit import require_passed
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.exact.front import cheapest_at
from fieldplan.treatments.annual.exact.levels import Effort
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plan
from fieldplan.treatments.annual.problem import AnnualProblem

CONFIDENCES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 1.0)


@dataclass(frozen=True)
class ConfidenceStep:
    """The cheapest ``plan`` at one confidence, or None if the target is then out of reach.

    ``highest_target`` is the most, in tonnes, that can be promised with this confidence.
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
    """The cheapest audited plan with at least ``reserves`` tonnes, at each confidence and the problem's own.

    The steps come in rising order. Those not reached before ``progress`` says stop are left out.
    """
    progress, effort = progress or Progress(), Effort(states=20_000_000, failures=1)
    most = [treatment.max_wells for treatment in problem.treatments]
    if reserves > (richest := evaluate_plan(problem, most).reserves):
        raise InputError(f"No plan adds {amount(reserves)} t of reserves: the most is {amount(richest)} t.")
    others = (confidence for confidence in confidences if abs(confidence - problem.confidence) > 1e-9)
    levels = sorted({problem.confidence, *others})
    steps = []
    for index, confidence in enumerate(levels):
        if progress.should_stop:
            break
        case = replace(problem, confidence=confidence)
        largest, plan, proven = evaluate_plan(case, most), None, True
        if largest.feasible:
            stage = progress.part(index / len(levels), (index + 1) / len(levels))
            workload, proven = cheapest_at(case, reserves, effort, stage)
            plan = evaluate_plan(case, workload.tolist())
            require_passed(audit_plans(case, [plan]))
        steps.append(ConfidenceStep(confidence, plan, bool(proven), largest.assured_oil))
    return tuple(steps)

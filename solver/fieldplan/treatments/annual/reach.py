"""How far a plan can be trusted to reach, and what to say when no plan reaches the target."""

import math

from fieldplan.errors import InfeasibleError
from fieldplan.treatments.amounts import amount, percent, rounded_down
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plan, oil_needed
from fieldplan.treatments.annual.problem import AnnualProblem


def confidence_reached(problem: AnnualProblem, plan: AnnualPlan) -> float:
    """The highest confidence with which the plan meets the production target; 0 if it never can."""
    wells = [plan.workload[name] for name in problem.names]

    def meets(confidence: float) -> bool:
        effects = (treatment.effect.assured(confidence) for treatment in problem.treatments)
        return math.fsum(e * count for e, count in zip(effects, wells, strict=True)) >= oil_needed(problem)

    if meets(1.0):
        return 1.0
    met, missed = 0.0, 1.0
    while missed - met > 1e-11:
        middle = (met + missed) / 2
        met, missed = (middle, missed) if meets(middle) else (met, middle)
    return round(met, 10)


def require_reachable(problem: AnnualProblem) -> None:
    """Raise ``InfeasibleError`` with the nearest target, if even the largest workloads miss this one."""
    largest = evaluate_plan(problem, [treatment.max_wells for treatment in problem.treatments])
    if largest.feasible:
        return
    nearest = rounded_down(largest.assured_oil)
    confidence = math.floor(confidence_reached(problem, largest) * 1000) / 10
    other = f"lower Confidence to {confidence:g}%, " if confidence > 0 else ""
    raise InfeasibleError(
        f"The Production target of {amount(problem.production_target)} cannot be met with "
        f"{percent(problem.confidence)} confidence, even with every treatment at its Max wells. "
        f"The nearest target that can be met is {amount(nearest)}. Lower the target, {other}or raise Max wells.",
        constraint="Production target",
        nearest=nearest,
    )

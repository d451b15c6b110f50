"""One year's workloads: the front of cost against new reserves, at a stated confidence in the target."""

from fieldplan.treatments.annual.confidence import ConfidenceStep, confidence_costs
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plan
from fieldplan.treatments.annual.problem import AnnualProblem, Treatment
from fieldplan.treatments.annual.solver import AnnualResult, solve

__all__ = [
    "AnnualPlan",
    "AnnualProblem",
    "AnnualResult",
    "ConfidenceStep",
    "Treatment",
    "confidence_costs",
    "evaluate_plan",
    "solve",
]

"""One year's treatments: the front of cost against new reserves or oil, at a stated confidence in the target."""

from fieldplan.treatments.annual.confidence import ConfidenceStep, confidence_costs
from fieldplan.treatments.annual.limit_costs import limit_costs
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plan
from fieldplan.treatments.annual.problem import AnnualProblem, Candidate, Treatment
from fieldplan.treatments.annual.solver import AnnualResult, solve
from fieldplan.treatments.limits import LimitCost

__all__ = [
    "AnnualPlan",
    "AnnualProblem",
    "AnnualResult",
    "Candidate",
    "ConfidenceStep",
    "LimitCost",
    "Treatment",
    "confidence_costs",
    "evaluate_plan",
    "limit_costs",
    "solve",
]

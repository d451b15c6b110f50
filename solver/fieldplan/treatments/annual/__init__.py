"""One year's workloads: the front of cost against new reserves, at a stated confidence in the target."""

from fieldplan.treatments.annual.audit import audit_front, audit_plans
from fieldplan.treatments.annual.confidence import ConfidenceStep, confidence_costs
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.plans import AnnualPlan, confidence_reached, evaluate_plan
from fieldplan.treatments.annual.problem import AnnualProblem, Treatment
from fieldplan.treatments.annual.solver import AnnualResult, solve

__all__ = [
    "PUBLISHED_SETTINGS",
    "AnnualPlan",
    "AnnualProblem",
    "AnnualResult",
    "ConfidenceStep",
    "Treatment",
    "audit_front",
    "audit_plans",
    "confidence_costs",
    "confidence_reached",
    "evaluate_plan",
    "solve",
]

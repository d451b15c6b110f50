"""Multi-year treatment plans: fixed, adaptive with a certified bound, or stochastic."""

from fieldplan.treatments.multiyear.audit import audit_policy
from fieldplan.treatments.multiyear.compare import Performance, mean_workload, play_policies
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.policy import Branch, Condition, MultiyearFront, Policy, Round
from fieldplan.treatments.multiyear.problem import Actual, AfterEffect, MultiyearProblem, OilCost, Treatment
from fieldplan.treatments.multiyear.sensitivity import ScaledTargets, target_sensitivity
from fieldplan.treatments.multiyear.solve import solve_multiyear

__all__ = [
    "Actual",
    "AfterEffect",
    "Branch",
    "Condition",
    "MultiyearFront",
    "MultiyearOptions",
    "MultiyearProblem",
    "OilCost",
    "Performance",
    "Policy",
    "Round",
    "ScaledTargets",
    "Treatment",
    "audit_policy",
    "mean_workload",
    "play_policies",
    "solve_multiyear",
    "target_sensitivity",
]

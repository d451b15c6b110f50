"""Multi-year treatment plans: fixed, adaptive with a certified bound, or stochastic.

``solver`` turns a ``problem`` into a ``model`` of arrays, and hands it to ``static``, ``adaptive`` or ``stochastic``.
A policy is a ``partition`` of the outcomes with workloads for each cell. ``bound`` gives the cost that no policy can
beat, and ``audit`` checks each one before it is returned.
"""

from fieldplan.treatments.multiyear.compare import Performance, play_policies
from fieldplan.treatments.multiyear.limit_costs import limit_costs
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.policy import Branch, Condition, MultiyearFront, Policy, Round
from fieldplan.treatments.multiyear.problem import Actual, AfterEffect, MultiyearProblem, OilCost, Treatment
from fieldplan.treatments.multiyear.sensitivity import ScaledTargets, target_sensitivity
from fieldplan.treatments.multiyear.solver import solve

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
    "limit_costs",
    "play_policies",
    "solve",
    "target_sensitivity",
]

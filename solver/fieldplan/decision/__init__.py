"""Choosing one plan: AHP weights, TOPSIS ranking with its sensitivity, and the ideal compromise."""

from fieldplan.decision.ahp import CONSISTENCY_LIMIT, Misfit, Weighting, ahp
from fieldplan.decision.compromise import Compromise, ideal_compromise
from fieldplan.decision.criteria import GOAL, Criterion, Judgement, missing_pairs
from fieldplan.decision.sensitivity import WeightRange, weight_sensitivity
from fieldplan.decision.topsis import Ranking, topsis

__all__ = [
    "CONSISTENCY_LIMIT",
    "GOAL",
    "Compromise",
    "Criterion",
    "Judgement",
    "Misfit",
    "Ranking",
    "WeightRange",
    "Weighting",
    "ahp",
    "ideal_compromise",
    "missing_pairs",
    "topsis",
    "weight_sensitivity",
]

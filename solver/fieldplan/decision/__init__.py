"""Choosing one plan: AHP weights, TOPSIS ranking with its sensitivity, and the ideal compromise."""

from fieldplan.decision.ahp import Misfit, Weighting, ahp
from fieldplan.decision.compromise import Compromise, ideal_compromise
from fieldplan.decision.criteria import Criterion, Judgement
from fieldplan.decision.sensitivity import WeightRange, weight_sensitivity
from fieldplan.decision.topsis import Ranking, topsis

__all__ = [
    "Compromise",
    "Criterion",
    "Judgement",
    "Misfit",
    "Ranking",
    "WeightRange",
    "Weighting",
    "ahp",
    "ideal_compromise",
    "topsis",
    "weight_sensitivity",
]

"""Uncertain quantities: belief distributions, and the pooling and checking of experts' opinions."""

from fieldplan.uncertainty.distributions import Distribution, linear, zigzag
from fieldplan.uncertainty.experts import DELPHI_TOLERANCE, Agreement, Opinion, delphi_check, pool

__all__ = [
    "DELPHI_TOLERANCE",
    "Agreement",
    "Distribution",
    "Opinion",
    "delphi_check",
    "linear",
    "pool",
    "zigzag",
]

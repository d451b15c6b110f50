"""Uncertain quantities: belief distributions, experts' opinions, price scenarios and representatives."""

from fieldplan.uncertainty.distributions import Distribution, linear, zigzag
from fieldplan.uncertainty.experts import Agreement, Opinion, delphi_check, pool
from fieldplan.uncertainty.prices import PriceScenarios, generate_prices
from fieldplan.uncertainty.representatives import Representatives, choose_representatives

__all__ = [
    "Agreement",
    "Distribution",
    "Opinion",
    "PriceScenarios",
    "Representatives",
    "choose_representatives",
    "delphi_check",
    "generate_prices",
    "linear",
    "pool",
    "zigzag",
]

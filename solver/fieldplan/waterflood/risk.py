"""Risk measures over weighted outcomes. ``values`` and ``weights`` have one shape; weights sum to 1."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats

# The 95% point of chi-squared with two degrees of freedom.
ELLIPSE_95 = 5.991


def sample_variance(values: Floats, weights: Floats, count: int) -> tuple[float, Floats]:
    """The sample variance of the ``count`` outcomes that these stand for, and its derivative by each."""
    deviations = values - (weights * values).sum()
    bessel = count / max(count - 1, 1)
    return bessel * float((weights * deviations**2).sum()), 2 * bessel * weights * deviations


def tail_mean(values: Floats, weights: Floats, share: float) -> float:
    """CVaR: the mean of the worst ``share`` of outcomes. The one on the edge counts in part."""
    order = np.argsort(values, axis=None)
    inside = np.diff(np.minimum(np.cumsum(weights.ravel()[order]), share), prepend=0.0)
    return float(inside @ values.ravel()[order] / share)


def smooth_tail_mean(values: Floats, weights: Floats, share: float, width: float) -> tuple[float, Floats]:
    """CVaR with its kinks rounded over ``width``, and its derivative by each outcome.

    This is Rockafellar and Uryasev's max over t of t − E[(t − value)⁺] / share, with a softplus for (·)⁺.
    """
    from scipy.optimize import brentq
    from scipy.special import expit

    if share > 1 - 1e-9:
        return float((weights * values).sum()), weights

    def in_tail(edge: float) -> Floats:
        return weights * expit((edge - values) / width)

    low, high = values.min() - 40 * width, values.max() + 40 * width
    edge = brentq(lambda edge: in_tail(edge).sum() - share, low, high, xtol=1e-10 * width)
    shortfall = width * (weights * np.logaddexp(0, (edge - values) / width)).sum()
    return float(edge - shortfall / share), in_tail(edge) / share


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The region that holds 95% of outcomes if they are normal. Its axes are long- and short-term NPV."""

    centre: Floats
    covariance: Floats

    @classmethod
    def around(cls, outcomes: Floats) -> "Ellipse":
        """From equally likely outcomes of shape (2, count)."""
        covariance = np.cov(outcomes) if outcomes.shape[1] > 1 else np.zeros((2, 2))
        return cls(outcomes.mean(axis=1), covariance)

    @property
    def area(self) -> float:
        """In money squared."""
        return ELLIPSE_95 * math.pi * math.sqrt(max(float(np.linalg.det(self.covariance)), 0.0))

    def outline(self, points: int = 37) -> Floats:
        """A closed curve, (points, 2)."""
        variances, axes = np.linalg.eigh(self.covariance)
        angles = np.linspace(0, 2 * math.pi, points)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return self.centre + (circle * np.sqrt(ELLIPSE_95 * variances.clip(min=0))) @ axes.T

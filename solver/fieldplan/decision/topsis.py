"""TOPSIS: rank plans by closeness to each criterion's best value and distance from its worst."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.pareto.fronts import as_losses, unit_scaled


@dataclass(frozen=True)
class Ranking:
    """The outcome of TOPSIS.

    Attributes:
        closeness: (plans,), from 0 to 1; more is better. It is 0.5 if nothing tells the plans apart.
        to_best, to_worst: (plans,), without unit: the weighted distances to the ideal and the anti-ideal plan.
        order: The plans' indices, best first; tied plans keep their order.
        constant: The columns that are the same for all plans, and so count for nothing.
    """

    closeness: Floats
    to_best: Floats
    to_worst: Floats
    order: tuple[int, ...]
    constant: tuple[int, ...]

    @property
    def winner(self) -> int:
        """The index of the best plan."""
        return self.order[0]


def topsis(values: ArrayLike, weights: ArrayLike, directions: Sequence[str]) -> Ranking:
    """Rank plans by closeness, d⁻ / (d⁺ + d⁻), after dividing each column by its norm and weighting it.

    Args:
        values: (plans, criteria). Each column has its own unit, and should count from a true zero.
        weights: (criteria,), at least 0, on any scale.
        directions: (criteria,): ``max`` where more is better, ``min`` where less is.
    """
    from_best, from_worst = squared_gaps(values, directions)
    squares = unit_weights(weights, len(directions)) ** 2
    to_best, to_worst = np.sqrt((from_best * squares).sum(1)), np.sqrt((from_worst * squares).sum(1))
    total = to_best + to_worst
    closeness = np.divide(to_worst, total, out=np.full_like(total, 0.5), where=total > 0)
    order = np.argsort(-closeness.round(13), kind="stable")
    constant = np.flatnonzero(~from_best.any(axis=0))
    return Ranking(closeness, to_best, to_worst, tuple(order.tolist()), tuple(constant.tolist()))


def influence(values: ArrayLike, weights: ArrayLike, directions: Sequence[str]) -> Floats:
    """Each criterion's share, (criteria,), of the weighted ranges that set the plans apart.

    It falls far below the weight for figures that are large and close together. The arguments are those of ``topsis``.
    """
    ranges = np.sqrt(squared_gaps(values, directions)[0].max(axis=0)) * unit_weights(weights, len(directions))
    return ranges / (ranges.sum() or 1)


def squared_gaps(values: ArrayLike, directions: Sequence[str]) -> tuple[Floats, Floats]:
    """Each value's squared gap to its column's best and to its worst, the column divided by its norm."""
    losses = as_losses(values, directions)
    if len(losses) == 0:
        raise InputError("There is no plan to rank.")
    varies = unit_scaled(losses).any(axis=0)
    # hypot takes the norm without the overflow or underflow of squaring.
    norm = np.hypot.reduce(losses, axis=0)
    scaled = np.divide(losses, norm, out=np.zeros_like(losses), where=varies)
    return (scaled - scaled.min(axis=0)) ** 2, (scaled - scaled.max(axis=0)) ** 2


def unit_weights(weights: ArrayLike, count: int) -> Floats:
    """The weights, checked and scaled to sum to 1."""
    given = np.asarray(weights, dtype=float)
    if given.shape != (count,) or not np.isfinite(given).all() or (given < 0).any() or given.sum() == 0:
        raise InputError(f"Expected {count} weights, none below 0 and not all 0.")
    return given / given.sum()

"""How far each TOPSIS weight can move before another plan wins.

One weight moves while the others keep their proportions and the sum stays 1. Each squared distance is then
linear in that weight's squared odds, (w / (1 - w))², up to a factor common to all plans, so a rival overtakes
the winner at a root of a quadratic. The limits are exact: no grid can miss one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.decision.topsis import squared_gaps, topsis, unit_weights

# A rival that ties with the winner has its root at the present weight, which round-off can miss by this share.
_TIE = 1e-9


@dataclass(frozen=True)
class WeightRange:
    """The winner stays the winner while this criterion's ``weight`` is between ``low`` and ``high``.

    ``winner_below`` and ``winner_above`` are the indices of the plans that take over there. They are None
    where none does, and the range then runs to 0 or to 1.
    """

    weight: float
    low: float
    high: float
    winner_below: int | None
    winner_above: int | None


def weight_sensitivity(
    values: ArrayLike, weights: ArrayLike, directions: Sequence[str]
) -> tuple[WeightRange, ...]:
    """For each criterion, the range of its weight (0 to 1) within which the TOPSIS winner stays.

    Args:
        values: (plans, criteria), each column in its own unit.
        weights: (criteria,), at least 0, on any scale.
        directions: (criteria,): ``max`` or ``min``.
    """
    winner = topsis(values, weights, directions).winner
    from_best, from_worst = squared_gaps(values, directions)
    shares = unit_weights(weights, len(directions))
    return tuple(_range(from_best, from_worst, shares, column, winner) for column in range(len(shares)))


def _range(from_best: Floats, from_worst: Floats, shares: Floats, column: int, winner: int) -> WeightRange:
    weight = float(shares[column])
    others = np.where(np.arange(len(shares)) == column, 0.0, shares)
    if others.sum() == 0:
        return WeightRange(weight, 0.0, 1.0, None, None)
    squares = (others / others.sum()) ** 2
    best = from_best[:, column], (from_best * squares).sum(axis=1)
    worst = from_worst[:, column], (from_worst * squares).sum(axis=1)
    # A rival leads where its to_worst² x the winner's to_best² exceeds the winner's to_worst² x its to_best².
    lead = _product(worst, (best[0][winner], best[1][winner]))
    lead -= _product(best, (worst[0][winner], worst[1][winner]))
    rising, falling = _roots(*lead)
    squared_odds = (weight / others.sum()) ** 2
    rising = np.where((rising >= squared_odds * (1 - _TIE)) & np.isfinite(rising), rising, np.inf)
    falling = np.where((falling <= squared_odds * (1 + _TIE)) & (falling > 0), falling, 0.0)
    above = int(rising.argmin()) if np.isfinite(rising).any() else None
    below = int(falling.argmax()) if falling.any() else None
    low = 0.0 if below is None else min(_weight_at(falling[below]), weight)
    high = 1.0 if above is None else max(_weight_at(rising[above]), weight)
    return WeightRange(weight, low, high, below, above)


def _product(lines: tuple[Floats, Floats], line: tuple[float, float]) -> Floats:
    """The quadratic's coefficients, (3, plans), for each (slope, intercept) of ``lines`` times ``line``."""
    return np.array([lines[0] * line[0], lines[0] * line[1] + lines[1] * line[0], lines[1] * line[1]])


def _roots(square: Floats, linear: Floats, constant: Floats) -> tuple[Floats, Floats]:
    """Where each quadratic rises through 0, and where it falls through 0; not finite where it does not."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        discriminant = linear**2 - 4 * square * constant
        root = np.sqrt(np.where(discriminant > 0, discriminant, np.nan))
        # This form has no cancellation, and holds when the quadratic is only a line.
        half = -(linear + np.where(linear >= 0, root, -root)) / 2
        outer, inner = half / square, constant / half
    return np.where(linear >= 0, inner, outer), np.where(linear >= 0, outer, inner)


def _weight_at(squared_odds: float) -> float:
    odds = float(np.sqrt(squared_odds))
    return odds / (1 + odds)

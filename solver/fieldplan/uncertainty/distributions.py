"""Uncertainty distributions in Liu's sense: the belief that a quantity is at most a given value."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from fieldplan.errors import InputError

# 1 - 0.9 is not quite 0.1. Without this, such a belief could land on the wrong end of a level stretch.
_SAME_BELIEF = 1e-12


@dataclass(frozen=True)
class Distribution:
    """Straight lines through the corners (``values``, ``beliefs``), from belief 0 to belief 1.

    Neither sequence may fall. A repeated belief is a level stretch. A repeated value is a jump, and its
    second corner gives the belief at the value itself; a third gives the belief just above it.

    Args:
        values: (corners,), in the quantity's unit, such as tonnes per well. They may be negative.
        beliefs: (corners,), from 0 to 1.
    """

    values: tuple[float, ...]
    beliefs: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.beliefs) or len(self.values) < 2:
            raise InputError("A distribution needs at least two values, and a belief for each.")
        if not all(math.isfinite(number) for number in (*self.values, *self.beliefs)):
            raise InputError("A distribution's values and beliefs must be finite numbers.")
        if any(after < before for before, after in pairwise(self.values)):
            listed = ", ".join(f"{value:g}" for value in self.values)
            raise InputError(f"A distribution's values must run from low to high, not {listed}.")
        falls = any(after < before for before, after in pairwise(self.beliefs))
        if falls or self.beliefs[0] != 0 or self.beliefs[-1] != 1:
            raise InputError("A distribution's beliefs must run from 0 to 1 and never fall.")

    @property
    def low(self) -> float:
        """The least value believed possible."""
        return self.values[bisect_right(self.beliefs, 0.0) - 1]

    @property
    def high(self) -> float:
        """The greatest value believed possible."""
        return self.values[bisect_left(self.beliefs, 1.0)]

    @property
    def expected(self) -> float:
        """The expected value: the integral of the quantile over beliefs from 0 to 1."""
        corners = pairwise(zip(self.values, self.beliefs, strict=True))
        return math.fsum((top - foot) * (left + right) / 2 for (left, foot), (right, top) in corners)

    def belief(self, value: float) -> float:
        """The belief that the quantity is at most ``value``."""
        first = bisect_left(self.values, value)
        if bisect_right(self.values, value) - first > 1:
            return self.beliefs[first + 1]
        return self.belief_below(value)

    def belief_below(self, value: float) -> float:
        """The belief just below ``value``: the foot of a jump there."""
        return _interpolate(self.values, self.beliefs, value, bisect_left(self.values, value))

    def belief_above(self, value: float) -> float:
        """The belief just above ``value``: the top of a jump there."""
        return _interpolate(self.values, self.beliefs, value, bisect_right(self.values, value))

    def quantile(self, belief: float) -> float:
        """The inverse distribution: the least value at which ``belief`` (0 to 1) is reached."""
        if not 0 <= belief <= 1:
            raise InputError(f"A belief or confidence lies between 0 and 1, not {belief:g}.")
        if belief <= _SAME_BELIEF:
            return self.low
        after = bisect_left(self.beliefs, belief - _SAME_BELIEF)
        value = _interpolate(self.beliefs, self.values, belief, after)
        # From -10 to 90, the belief 1 - 0.9 must give no oil, and not -1e-15.
        return 0.0 if abs(value) < _SAME_BELIEF * -self.values[0] else value

    def assured(self, confidence: float) -> float:
        """The value that is reached or beaten with this ``confidence``: the quantile at 1 - confidence."""
        if not 0 <= confidence <= 1:
            raise InputError(f"A confidence lies between 0 and 1, not {confidence:g}.")
        return self.quantile(1 - confidence)


def linear(low: float, high: float) -> Distribution:
    """Belief rising evenly from 0 at ``low`` to 1 at ``high``, both in the quantity's unit. Equal ends are certain."""
    return Distribution((low, high), (0.0, 1.0))


def zigzag(low: float, median: float, high: float) -> Distribution:
    """Belief rising from 0 at ``low`` through 0.5 at ``median`` to 1 at ``high``, all in the quantity's unit."""
    return Distribution((low, median, high), (0.0, 0.5, 1.0))


def _interpolate(xs: tuple[float, ...], ys: tuple[float, ...], x: float, after: int) -> float:
    """The height at ``x`` of the line that ends at corner ``after``; level beyond the two ends."""
    if after == 0:
        return ys[0]
    if after == len(xs):
        return ys[-1]
    if x >= xs[after]:
        return ys[after]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return min(ys[after - 1] + share * (ys[after] - ys[after - 1]), ys[after])

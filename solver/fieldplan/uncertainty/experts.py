"""Pooling experts' opinions of one quantity, and the Delphi check of who agrees with the pool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from fieldplan.errors import InputError
from fieldplan.uncertainty.distributions import Distribution

# Experts seldom state a belief more finely than in tenths.
DELPHI_TOLERANCE = 0.1


@dataclass(frozen=True)
class Opinion:
    """One expert's view of one quantity.

    Args:
        expert: Their name.
        points: In any order: (value in the quantity's unit, belief from 0 to 1 that it is at most that).
        weight: Their say against the others', 0 or more.
    """

    expert: str
    points: tuple[tuple[float, float], ...]
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not self.points:
            raise InputError(f"{self.expert} gives no value.")
        if not (math.isfinite(self.weight) and self.weight >= 0):
            raise InputError(f"The weight of {self.expert} must be 0 or more.")
        if not all(math.isfinite(value) and 0 <= belief <= 1 for value, belief in self.points):
            raise InputError(f"{self.expert} must give finite values, and beliefs between 0 and 1.")
        for (value, belief), (next_value, next_belief) in pairwise(sorted(self.points)):
            if next_belief < belief:
                raise InputError(
                    f"The belief of {self.expert} falls from {belief:g} at {value:g} to {next_belief:g} at "
                    f"{next_value:g}. It is the belief in at most that value, so it cannot fall."
                )

    @cached_property
    def curve(self) -> Distribution:
        """The points joined by straight lines, with belief 0 below the first and 1 above the last."""
        values, beliefs = zip(*sorted(self.points), strict=True)
        return Distribution((values[0], *values, values[-1], values[-1]), (0.0, *beliefs, beliefs[-1], 1.0))


@dataclass(frozen=True)
class Agreement:
    """One expert against the pooled curve, at the point of theirs that lies furthest from it.

    Attributes:
        expert: Their name.
        agrees: Whether that distance is within the tolerance.
        value: The point, in the quantity's unit.
        belief, pooled: Their belief there and the pool's, from 0 to 1.
    """

    expert: str
    agrees: bool
    value: float
    belief: float
    pooled: float

    @property
    def gap(self) -> float:
        """The expert's largest distance from the pooled belief."""
        return abs(self.belief - self.pooled)


def pool(opinions: Sequence[Opinion]) -> Distribution:
    """The weighted mean of the experts' curves, exact at every corner and jump.

    Args:
        opinions: (experts,), of one quantity in one unit. At least one has a weight above 0.
    """
    heard = [opinion for opinion in opinions if opinion.weight > 0]
    if not heard:
        raise InputError("Pooling needs at least one expert with a weight above 0.")
    total = math.fsum(opinion.weight for opinion in heard)
    values: list[float] = []
    beliefs: list[float] = []
    for value in sorted({value for opinion in heard for value, _ in opinion.points}):
        below, at, above = (
            math.fsum(opinion.weight * side(opinion.curve, value) for opinion in heard) / total
            for side in (Distribution.belief_below, Distribution.belief, Distribution.belief_above)
        )
        corners = [below, at, above] if above > at else sorted({below, at})
        values += [value] * len(corners)
        beliefs += corners
    return Distribution(tuple(values), tuple(beliefs))


def delphi_check(opinions: Sequence[Opinion], tolerance: float = DELPHI_TOLERANCE) -> tuple[Agreement, ...]:
    """For each expert, whether all their beliefs lie near the pooled curve.

    Args:
        opinions: (experts,), of one quantity in one unit.
        tolerance: The largest difference in belief that counts as agreement, from 0 to 1.
    """
    if not 0 <= tolerance <= 1:
        raise InputError(f"The Delphi tolerance lies between 0 and 1, not {tolerance:g}.")
    pooled = pool(opinions)
    return tuple(_agreement(opinion, pooled, tolerance) for opinion in opinions)


def _agreement(opinion: Opinion, pooled: Distribution, tolerance: float) -> Agreement:
    compared = [(value, belief, pooled.belief(value)) for value, belief in sorted(opinion.points)]
    value, belief, theirs = max(compared, key=lambda point: round(abs(point[1] - point[2]), 12))
    return Agreement(opinion.expert, abs(belief - theirs) <= tolerance + 1e-12, value, belief, theirs)

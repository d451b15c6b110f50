"""The points of a front: the reserves asked of each, the order to find them in, and which to keep."""

from collections.abc import Sequence

import numpy as np

from fieldplan.pareto import even_spread
from fieldplan.treatments.multiyear.partition import Incumbent


def even_floors(least: float, most: float, points: int) -> list[float]:
    """The reserves asked of each point but the cheapest.

    The far end comes first, then the middle, the quarters and so on, so that a front cut short is still spread.
    """
    if most <= least * (1 + 1e-12):
        return []
    floors, steps = np.linspace(least, most, points).tolist(), range(1, points)
    return [floors[step] for step in sorted(steps, key=lambda step: (step != points - 1, -(step & -step)))]


def efficient(incumbents: Sequence[Incumbent]) -> list[Incumbent]:
    """The incumbents that no other beats, cheapest first. Of two that are equal, the earlier one stays."""
    kept: list[Incumbent] = []
    for incumbent in sorted(
        incumbents, key=lambda incumbent: (float(f"{incumbent.cost:.12g}"), -incumbent.reserves)
    ):
        if not kept or incumbent.reserves > kept[-1].reserves * (1 + 1e-12):
            kept.append(incumbent)
    return kept


def spread(incumbents: Sequence[Incumbent], points: int) -> list[Incumbent]:
    return [incumbents[index] for index in even_spread([(d.cost, d.reserves) for d in incumbents], points)]

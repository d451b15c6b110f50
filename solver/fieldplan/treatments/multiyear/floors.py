"""The points of a front: the reserves asked of each, the order to find them in, and which to keep."""

from collections.abc import Sequence

import numpy as np

from fieldplan.pareto import even_spread
from fieldplan.treatments.multiyear.partition import Draft


def even_floors(least: float, most: float, points: int) -> list[float]:
    """The reserves asked of each point but the cheapest.

    The far end comes first, then the middle, the quarters and so on, so that a front cut short is still spread.
    """
    if most <= least * (1 + 1e-12):
        return []
    floors, steps = np.linspace(least, most, points).tolist(), range(1, points)
    return [floors[step] for step in sorted(steps, key=lambda step: (step != points - 1, -(step & -step)))]


def efficient(drafts: Sequence[Draft]) -> list[Draft]:
    """The drafts that no other beats, cheapest first. Of two that are equal, the earlier one stays."""
    kept: list[Draft] = []
    for draft in sorted(drafts, key=lambda draft: (float(f"{draft.cost:.12g}"), -draft.reserves)):
        if not kept or draft.reserves > kept[-1].reserves * (1 + 1e-12):
            kept.append(draft)
    return kept


def spread(drafts: Sequence[Draft], points: int) -> list[Draft]:
    return [drafts[index] for index in even_spread([(d.cost, d.reserves) for d in drafts], points)]

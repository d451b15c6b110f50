"""The points of a front: the reserves asked of each, the order to find them in, and which to keep."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from fieldplan.pareto import even_spread
from fieldplan.treatments.multiyear.partition import Incumbent
from fieldplan.treatments.multiyear.policy import Policy

Plan = TypeVar("Plan", Incumbent, Policy)


def even_floors(least: float, most: float, points: int) -> list[float]:
    """The reserves asked of each point but the cheapest.

    The far end comes first, then the middle, the quarters and so on, so that a front cut short is still spread.
    """
    if most <= least * (1 + 1e-12):
        return []
    floors, steps = np.linspace(least, most, points).tolist(), range(1, points)
    return [floors[step] for step in sorted(steps, key=lambda step: (step != points - 1, -(step & -step)))]


def efficient(plans: Sequence[Plan]) -> list[Plan]:
    """The plans that no other beats, cheapest first. Of two that are equal, the earlier one stays."""
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (float(f"{plan.cost:.12g}"), -plan.reserves)):
        if not kept or plan.reserves > kept[-1].reserves * (1 + 1e-12):
            kept.append(plan)
    return kept


def spread(plans: Sequence[Plan], points: int) -> list[Plan]:
    return [plans[index] for index in even_spread([(plan.cost, plan.reserves) for plan in plans], points)]

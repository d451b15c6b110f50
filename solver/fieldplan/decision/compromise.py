"""The ideal compromise: the plan of a front nearest to having the best of every goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.pareto.fronts import as_losses, unit_scaled


@dataclass(frozen=True)
class Compromise:
    """``index`` is the chosen plan. ``scores``, (plans, goals), run from 0 at a goal's worst to 1 at its
    best, and are 1 where all plans are equal. ``distances``, (plans,), are to a score of 1 in every goal.
    """

    index: int
    scores: Floats
    distances: Floats


def ideal_compromise(values: ArrayLike, directions: Sequence[str], norm: float = 2) -> Compromise:
    """The plan nearest to the best of every goal. A tie goes to the nearer in the 2 norm, and then to the first.

    Args:
        values: (plans, goals), each goal in its own unit.
        directions: (goals,): ``max`` or ``min``.
        norm: 1, 2 or ``math.inf``.
    """
    if norm not in (1, 2, math.inf):
        raise InputError(f"The compromise norm is 1, 2 or infinity, not {norm}.")
    losses = as_losses(values, directions)
    if len(losses) == 0:
        raise InputError("There is no plan to choose from.")
    shortfall = unit_scaled(losses)
    distances = np.linalg.norm(shortfall, ord=norm, axis=1)
    index = np.lexsort((np.linalg.norm(shortfall, axis=1).round(12), distances.round(12)))[0]
    return Compromise(int(index), 1 - shortfall, distances)

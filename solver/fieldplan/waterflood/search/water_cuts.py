"""The search for water-cut limits. It uses no gradient, since NPV jumps each time a shut-in moves by a report step.

Steps are taken in the logarithm of the water-oil ratio, in which a well's life is spread about evenly. They are long
enough to move shut-ins by several report steps, so the trend shows through the jumps.
"""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.incumbent import Incumbent
from fieldplan.waterflood.search.objective import ScoredPlan

#: The first step multiplies the water-oil ratio by 1.5: from a water cut of 0.80 to 0.86, or 0.73.
FIRST_RATIO_STEP = 0.4
_LONGEST_WALK = 6
# Limits above this are, for stepping, as good as none.
_WETTEST = 0.999


def move_together(incumbent: Incumbent, step: float) -> None:
    """Move all the limits up or down together, for as long as that gains."""
    _line_search(incumbent, np.ones(incumbent.objective.space.producers), step)


def move_each(incumbent: Incumbent, step: float) -> None:
    """One sweep of coordinate search over the producers."""
    for direction in np.eye(incumbent.objective.space.producers):
        _line_search(incumbent, direction, step)


def _line_search(incumbent: Incumbent, direction: Floats, step: float) -> None:
    """Go down, or else up, in lengthening steps, until the gain is no longer worth a simulation."""
    start = incumbent.value
    for sign in (-1, 1):
        for stride in range(_LONGEST_WALK):
            before = incumbent.value
            if (
                trial := _moved(incumbent, incumbent.best, sign * step * 1.5**stride * direction)
            ) is not None:
                incumbent.offer(incumbent.objective.points([trial])[0])
            if incumbent.value - before <= incumbent.tolerance / 10:
                break
        if incumbent.value > start:
            return


def _moved(incumbent: Incumbent, point: ScoredPlan, change: Floats) -> Floats | None:
    """The plan with this change in each limit's log water-oil ratio; None if it could change no shut-in.

    A limit that no member reaches is first taken down to the wettest that the well gets.
    """
    objective, space = incumbent.objective, incumbent.objective.space
    limits, first = point.controls[space.water_cuts], objective.batches.horizon.first_step
    columns = [point.responses[0].wells.index(name) for name in objective.batches.producers]
    oil, water = np.array([one.well_volumes[:2, first:][..., columns] for one in point.responses]).swapaxes(
        0, 1
    )
    flowing = oil + water > 0
    wettest = np.divide(water, oil + water, out=np.zeros_like(water), where=flowing).max(axis=(0, 1))
    is_shut = (flowing.any(axis=1) & ~flowing[:, -1]).any(axis=0)
    moving = np.where(change > 0, is_shut, flowing.any(axis=(0, 1)) & (change < 0))
    cuts = np.where(is_shut, limits, np.minimum(limits, wettest)).clip(1 - _WETTEST, _WETTEST)
    ratios = cuts / (1 - cuts) * np.exp(change)
    controls = point.controls.copy()
    controls[space.water_cuts] = np.where(moving, np.round(ratios / (1 + ratios), 3), limits)
    controls = space.rounded(controls)
    return None if np.array_equal(controls, point.controls) else controls

"""Finds where each well's present regime began: its peak, or its last workover or new completion."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.forecast import constants

_SPAN = 5
"""Producing months in each running median: enough to see past two bad ones."""
_LEAST_MONTHS = 3
"""A regime needs as many producing months as an Arps curve has parameters."""


def regime_starts(rates: Floats) -> Ints:
    """The month in which each well's fitting window starts. ``rates``, (wells, months), are 0 where it was shut."""
    flowing = rates > 0
    count, months = flowing.sum(axis=1), rates.shape[1]
    # Each well's producing months, packed to the left.
    order = np.argsort(~flowing, axis=1, kind="stable")
    index = np.arange(months)
    level = np.log(np.take_along_axis(np.where(flowing, rates, 1.0), order, axis=1))

    def median(first: int, last: int) -> Floats:
        around = np.clip(
            index[:, None] + np.arange(first, last + 1), 0, np.maximum(count - 1, 0)[:, None, None]
        )
        return np.sort(level[np.arange(len(level))[:, None, None], around], axis=2)[:, :, _SPAN // 2]

    before, smooth, after = median(-_SPAN, -1), median(-(_SPAN // 2), _SPAN // 2), median(0, _SPAN - 1)
    usable = index <= (count - _LEAST_MONTHS)[:, None]
    jumps = usable & (np.minimum(after, level) - before > np.log(constants.JUMP))
    # A jump shows for several months running, and the regime starts with the first of them.
    jumps[:, 1:] &= ~jumps[:, :-1].copy()
    since = usable & (index >= (jumps * index).max(axis=1)[:, None])
    top = np.where(since, smooth, -np.inf).max(axis=1)
    plateau = since & (smooth >= (top - constants.PLATEAU)[:, None])
    peak = (plateau * index).max(axis=1)
    # A well that has not left its plateau has no decline to fit, and the plateau is all that there is.
    peak = np.where(peak >= count - _LEAST_MONTHS, plateau.argmax(axis=1), peak)
    return np.take_along_axis(order, peak[:, None], axis=1)[:, 0]

"""Work on a table of goal values, shaped (plans, goals), with a direction for each goal."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError

Direction = Literal["max", "min"]


def loss_signs(directions: Sequence[str]) -> Floats:
    """The factor, 1 or -1, that turns each goal into one to minimise."""
    for direction in directions:
        if direction not in ("max", "min"):
            raise InputError(f"A direction is 'max' or 'min', not {direction!r}.")
    return np.array([1.0 if direction == "min" else -1.0 for direction in directions])


def as_losses(values: ArrayLike, directions: Sequence[str]) -> Floats:
    """The table, checked, with every ``max`` column negated so that less is better throughout."""
    table = np.asarray(values, dtype=float)
    if table.size == 0:
        table = table.reshape(0, len(directions))
    if table.ndim != 2 or table.shape[1] != len(directions):
        raise InputError(f"Expected a row for each plan and {len(directions)} columns, not {table.shape}.")
    if not np.isfinite(table).all():
        raise InputError("Every value must be a finite number.")
    return table * loss_signs(directions)


def unit_scaled(table: Floats) -> Floats:
    """Each column scaled to run from 0 to 1. A column that varies only by rounding error becomes 0."""
    span = np.ptp(table, axis=0)
    varies = span > 1e-13 * np.abs(table).max(axis=0)
    return np.divide(table - table.min(axis=0), span, out=np.zeros_like(table), where=varies)


def nondominated(values: ArrayLike, directions: Sequence[str]) -> Ints:
    """Indices of the rows that no other row beats, best in the first goal first.

    Args:
        values: (plans, goals), each goal in its own unit. Of equal rows only the first is kept.
        directions: ``max`` or ``min`` for each goal.
    """
    losses = as_losses(values, directions)
    order = np.lexsort(losses.T[::-1])
    if len(order) == 0:
        return order
    if losses.shape[1] == 2:
        second = losses[order, 1]
        return order[np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])]
    kept: list[int] = []
    for row in order:
        if not (losses[kept] <= losses[row]).all(axis=1).any():
            kept.append(row)
    return np.array(kept, dtype=np.int64)


def even_spread(values: ArrayLike, count: int) -> Ints:
    """Indices of ``count`` different rows at even steps along a front, or of all if there are no more.

    The indices come in rising order of the first column, and include both ends.

    Args:
        values: (plans, goals), in any units. Steps are measured with each goal scaled to 0-1.
        count: At least 1.
    """
    if count < 1:
        raise InputError(f"A spread needs at least 1 point, not {count}.")
    table = np.asarray(values, dtype=float)
    if len(table) == 0:
        return np.zeros(0, dtype=np.int64)
    order = np.lexsort(table.T[::-1])
    if len(order) <= count:
        return order
    steps = np.linalg.norm(np.diff(unit_scaled(table[order]), axis=0), axis=1)
    along = np.append(0.0, np.cumsum(steps))
    picks = [0]
    for left in range(count - 1, 0, -1):
        # Dividing what remains keeps the steps even after a wide gap in the front.
        wanted = along[picks[-1]] + (along[-1] - along[picks[-1]]) / left
        first, last = picks[-1] + 1, len(order) - left
        picks.append(last if left == 1 else first + int(np.abs(along[first : last + 1] - wanted).argmin()))
    return order[picks]


def hypervolume(values: ArrayLike, directions: Sequence[str], reference: ArrayLike) -> float:
    """The area (or volume) that the rows dominate, in the product of the goals' units.

    Args:
        values: (plans, goals).
        directions: ``max`` or ``min`` for each goal.
        reference: (goals,), the worse point out to which it is measured.
    """
    from pymoo.indicators.hv import HV

    losses = as_losses(values, directions)
    corner = as_losses(np.atleast_2d(reference), directions)[0]
    inside = losses[(losses < corner).all(axis=1)]
    return float(HV(ref_point=corner)(inside)) if len(inside) else 0.0

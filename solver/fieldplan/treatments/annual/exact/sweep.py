"""One pass of dynamic programming over the items, for many levels of reserves at once.

A state is a partial plan. It survives only while every price bound on its completions stays under its level's
ceiling on cost, and while no other state beats it. If no state had to be dropped for lack of room, the pass has
seen every plan under the ceiling, so its best is proven.
"""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.knapsack import COST, GOAL, OIL, Knapsack, corners

# A level may spawn so many times its width in children before they are thinned, and never more than the most.
_BRANCHING = 8
_MOST_CHILDREN = 1_500_000
_MOST_REMEMBERED = 25_000_000  # States over all stages, at 8 bytes each, for tracing a plan back.
_CORE_ITEMS = 16  # The items nearest to breaking even, whose corners give the bounds.
_SAMPLE = 48  # States tried to see which bounds matter.
_WORTH_FILTERING = 24  # Fewer states than this cost less to carry than to compare.


@dataclass(frozen=True)
class Sweep:
    """By level: whether a plan was ``found``, its ``extra`` wells (levels, items), and whether the pass was
    ``complete``. ``work`` counts the states made.
    """

    found: Bools
    extra: Ints
    complete: Bools
    work: int


def sweep(
    knapsack: Knapsack,
    prices: Floats,
    levels: Floats,
    floors: Floats,
    ceilings: Floats,
    width: int,
    progress: Progress,
) -> Sweep:
    """The cheapest plan under each ceiling, keeping at most ``width`` states a level.

    The levels share the relaxation's ``prices``, and ``floors`` are its costs. Of equally cheap plans the one
    with the most reserves is taken, and then the one with the most oil.
    """
    order, settled = _free_items(knapsack, prices, float((ceilings - floors).max()))
    width = min(width, _MOST_REMEMBERED // len(order))
    weights, allowances = _bounds(knapsack, prices, order)
    # A state is what is left: of the budget, of the oil to cover, of the reserves to cover.
    left = (
        np.column_stack([ceilings, np.full(len(levels), knapsack.oil), levels]) - settled @ knapsack.per_well
    )
    level = np.arange(len(levels))
    complete = np.ones(len(levels), dtype=bool)
    history, work = [], 0
    for stage, item in enumerate(order):
        if progress.should_stop:
            raise StoppedError("The search was stopped.")
        well, room, is_last = knapsack.per_well[item], int(knapsack.room[item]), stage == len(order) - 1
        rows = _binding(left, weights, allowances[stage], well)
        low, high = _workload_range(left, weights[rows], allowances[stage, rows], well, room)
        # Wells cost money, so the last item takes the fewest that cover what is left.
        counts = np.clip(high - low + 1, 0, 1 if is_last else None)
        parent, wells = _children(level, low, counts, min(_BRANCHING * width, _MOST_CHILDREN), complete)
        left, level = left[parent] - wells[:, None] * well, level[parent]
        work += len(parent)
        if not is_last:
            keep = _survivors(left, level, weights, allowances[stage], knapsack.tolerance, width, complete)
            left, level, parent, wells = left[keep], level[keep], parent[keep], wells[keep]
        history.append((item, parent.astype(np.int32), wells.astype(np.int32)))
        if len(level) == 0:
            break
    best = _best(left, level, knapsack.tolerance)
    found, extra = np.zeros(len(levels), dtype=bool), np.tile(settled, (len(levels), 1))
    solved = level[best]
    found[solved] = True
    for item, parents, added in reversed(history):
        extra[solved, item], best = added[best], parents[best]
    return Sweep(found, extra, complete, work)


def _free_items(knapsack: Knapsack, prices: Floats, gap: float) -> tuple[Ints, Ints]:
    """The items that can leave their best bound within the gap, in search order; and the others' wells."""
    loss = knapsack.per_well @ np.append(1.0, -prices)
    free = np.abs(loss) <= gap + 4 * knapsack.tolerance @ np.append(1.0, prices)
    free[np.abs(loss).argmin()] = True
    # Coarse choices go first and fine ones last. Items with reserves lead, because once they are fixed only
    # oil is left to cover, and far more states dominate one another.
    coarseness = (np.abs(loss) + gap / 10) * knapsack.per_well[:, COST]
    order = np.lexsort((-coarseness, knapsack.per_well[:, GOAL] == 0))
    return order[free[order]], np.where(~free & (loss < 0), knapsack.room, 0)


def _bounds(knapsack: Knapsack, prices: Floats, order: Ints) -> tuple[Floats, Floats]:
    """``weights``, (bounds, 3), and ``allowances``, (stages, bounds): after a stage, a state can only be
    completed if ``weights @ left <= allowance``. The first two say that oil and reserves can still be covered.
    """
    items = knapsack.per_well[order]
    core = np.argsort(np.abs(items @ np.append(1.0, -prices)), kind="stable")[:_CORE_ITEMS]
    priced = np.vstack([prices, corners(items[core])])
    weights = np.vstack([np.eye(3)[OIL:], np.column_stack([-np.ones(len(priced)), priced])])
    profit = np.maximum(items @ weights.T, 0) * knapsack.room[order, None]
    later = np.vstack([np.cumsum(profit[:0:-1], axis=0)[::-1], np.zeros(len(weights))])
    later[:, 2:] += np.abs(weights[2:]) @ knapsack.tolerance * 2
    return weights, later


def _binding(left: Floats, weights: Floats, allowance: Floats, well: Floats) -> Ints:
    """The few bounds that limit this item's wells in a sample of the states. Any choice of them is safe."""
    slope = weights @ well
    excess = left[:: 1 + len(left) // _SAMPLE] @ weights.T - allowance
    limit = excess / np.where(slope == 0, 1.0, slope)
    rows = np.zeros(len(weights), dtype=bool)
    rows[:3] = True
    rows[np.where(slope > 0, limit, -np.inf).argmax(axis=1)] = True
    rows[np.where(slope < 0, limit, np.inf).argmin(axis=1)] = True
    rows[np.where(slope == 0, excess, -np.inf).argmax(axis=1)] = True
    return np.flatnonzero(rows)


def _workload_range(
    left: Floats, weights: Floats, allowance: Floats, well: Floats, room: int
) -> tuple[Ints, Ints]:
    """For each state, the fewest and most wells of this item that keep every bound."""
    low, high = np.zeros(len(left)), np.full(len(left), float(room))
    for weight, allowed, slope in zip(weights, allowance, weights @ well, strict=True):
        excess = left @ weight - allowed
        if slope > 0:
            np.maximum(low, excess / slope, out=low)
        elif slope < 0:
            np.minimum(high, excess / slope, out=high)
        else:
            high[excess > 0] = -1
    return np.ceil(np.minimum(low, room + 1)).astype(np.int64), np.floor(np.maximum(high, -1)).astype(
        np.int64
    )


def _children(level: Ints, low: Ints, counts: Ints, limit: int, complete: Bools) -> tuple[Ints, Ints]:
    """Each child's parent and wells. A level with too many gets an even sample, and loses ``complete``."""
    totals = np.bincount(level, counts, minlength=len(complete))
    complete &= totals <= limit
    taken = np.ceil(counts * np.minimum(limit / np.maximum(totals, 1), 1)[level]).astype(np.int64)
    parent = np.repeat(np.arange(len(level)), taken)
    steps = np.arange(len(parent)) - (np.cumsum(taken) - taken)[parent]
    if (totals > limit).any():
        steps = steps * (counts - 1)[parent] // np.maximum(taken - 1, 1)[parent]
    return parent, low[parent] + steps


def _survivors(
    left: Floats,
    level: Ints,
    weights: Floats,
    allowance: Floats,
    tolerance: Floats,
    width: int,
    complete: Bools,
) -> Bools:
    """Drop dominated states; then, in a level still too wide, those with the worst bounds."""
    keep = np.ones(len(level), dtype=bool)
    counts = np.bincount(level)
    ends = np.cumsum(counts)
    for crowded in np.flatnonzero(counts > min(width, _WORTH_FILTERING)):
        from moocore import is_nondominated

        start, end = ends[crowded] - counts[crowded], ends[crowded]
        states = left[start:end]
        unbeaten = is_nondominated(np.rint(states / (tolerance / 16)), maximise=[True, False, False])
        if unbeaten.sum() > width:
            complete[crowded] = False
            rest = np.flatnonzero(unbeaten)
            sample = states[rest[:: 1 + len(rest) // _SAMPLE]] @ weights[2:].T - allowance[2:]
            rows = 2 + np.unique(sample.argmax(axis=1))
            excess = (states[rest] @ weights[rows].T - allowance[rows]).max(axis=1)
            unbeaten[rest[np.argpartition(excess, width)[width:]]] = False
        keep[start:end] = unbeaten
    return keep


def _best(left: Floats, level: Ints, tolerance: Floats) -> Ints:
    """The index of each level's best finished plan, if that is under the ceiling."""
    chosen = np.arange(len(level))
    for column, sign in ((COST, -1.0), (GOAL, 1.0), (OIL, 1.0)):
        loss = sign * left[chosen, column]
        least = np.full(level.max(initial=0) + 1, np.inf)
        np.minimum.at(least, level[chosen], loss)
        tied = loss <= least[level[chosen]] + tolerance[column]
        if column == COST:
            tied &= least[level[chosen]] <= tolerance[COST]
        chosen = chosen[tied]
    return chosen[np.unique(level[chosen], return_index=True)[1]]

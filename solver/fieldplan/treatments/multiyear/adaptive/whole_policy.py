"""From the optimum of a partition's linear program to a safe policy in whole wells."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.adaptive.robust import RobustProgram
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.partition import Incumbent, Partition, incumbent_if_feasible, worst_losses
from fieldplan.treatments.multiyear.rounding import search_if_lossy, whole_workloads

# The wells of one treatment that a swap may drop. Effects seldom differ by a larger factor.
_MOST_SWAPPED = 8


def whole_policy(
    robust: RobustProgram, relaxed: Solution, floor: float, progress: Progress
) -> Incumbent | None:
    """A safe policy with at least ``floor`` reserves near ``relaxed``, if one is found."""
    model, partition = robust.model, robust.partition

    def finished(workloads: Floats | None) -> Incumbent | None:
        if workloads is None:
            return None
        found = incumbent_if_feasible(model, partition, _trim_last_year(model, partition, workloads, floor))
        return found if found and found.reserves >= floor * (1 - 1e-12) else None

    policy = finished(whole_workloads(robust, relaxed, progress))
    rounded, cost = (policy.workloads, policy.cost) if policy else (None, math.inf)
    searched = search_if_lossy(robust, rounded, cost, robust.worst_cost(relaxed), progress)
    better = None if searched is rounded else finished(searched)
    return better if better and better.cost <= cost else policy


def _trim_last_year(model: Model, partition: Partition, workloads: Floats, floor: float) -> Floats:
    """Make each branch's last year as cheap as swapping wells between two treatments can."""
    workloads, last = workloads.copy(), model.horizon - 1
    losses, own = worst_losses(model, partition, workloads[None])[0], model.limit_steps == last
    takes = np.vstack([model.worst[[last, RESERVES], last], model.uses[own]])
    for decision in np.flatnonzero(partition.steps == last):
        worst = losses[partition.decisions[:, last] == decision].max(axis=0)
        unused = model.capacity[own] - model.uses[own] @ workloads[decision]
        spare = np.array([-model.targets[last] - worst[last], -floor - worst[RESERVES], *unused])
        while (change := _best_swap(model, workloads[decision], takes, spare)) is not None:
            workloads[decision] += change
            spare -= takes @ change
    return workloads


def _best_swap(model: Model, wells: Floats, takes: Floats, spare: Floats) -> Floats | None:
    """Drop a few wells of one treatment and make up for them with another, within ``takes @ change <= spare``."""
    last = model.horizon - 1
    costs, dropped = model.worst[COST, last], np.arange(1, _MOST_SWAPPED + 1)[:, None, None]
    # Axes: the row, wells dropped, their treatment, the treatment that makes up for them.
    short, gives = -dropped * takes[:, None, :, None] - spare[:, None, None, None], -takes[:, None, None, :]
    added = np.ceil(np.maximum(short, 0) / np.maximum(gives, 1e-30)).max(axis=0)
    allowed = (dropped <= (wells - model.min_wells[last])[:, None]) & (added <= model.max_wells[last] - wells)
    allowed &= (added * gives >= short).all(axis=0)
    saving = np.where(allowed, dropped * costs[:, None] - added * costs, 0.0)
    best = np.unravel_index(saving.argmax(), saving.shape)
    if saving[best] <= 1e-9 * model.scale[COST]:
        return None
    change = np.zeros(len(wells))
    change[best[1]] -= best[0] + 1
    change[best[2]] += added[best]
    return change

"""The general solver, for a level of reserves at which too many plans cost almost the same."""

import numpy as np

from fieldplan.arrays import Ints
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.knapsack import COST, OIL, RESERVES, Knapsack
from fieldplan.treatments.milp import Program

_NODES = 50_000


def solve_level(
    knapsack: Knapsack, level: float, start: Ints, progress: Progress
) -> tuple[Ints, float, bool]:
    """Improve on the plan ``start``, (items,). Returns a plan, a bound on the cost, and whether it is proven.

    Two integer programs are solved with no gap: least cost, then most reserves at that cost.
    """
    cost, oil, reserves = knapsack.per_well.T
    program = Program()
    items = program.add_columns(np.zeros(len(cost)), knapsack.room.astype(float), cost)
    program.add_row(items, oil, low=knapsack.oil)
    program.add_row(items, reserves, low=level)

    def improve(known: Ints) -> tuple[Ints, float, bool]:
        solution = program.solve_whole(items, nodes=_NODES, start=known.astype(float), progress=progress)
        if solution is None:
            return known, -np.inf, False
        extra = solution.values.astype(np.int64)
        totals = extra @ knapsack.per_well
        # HiGHS allows a row to be missed by a hair, and the audit does not.
        holds = totals[OIL] >= knapsack.oil and totals[RESERVES] >= level
        if holds and totals[COST] <= known @ cost + knapsack.tolerance[COST]:
            return extra, solution.bound, solution.proven
        return known, solution.bound, False

    cheapest, bound, proven = improve(start)
    if proven and reserves.any():
        program.add_row(items, cost, high=cheapest @ cost + knapsack.tolerance[COST])
        program.set_costs(items, -reserves)
        cheapest, _, proven = improve(cheapest)
    return cheapest, bound, proven

"""The test behind the word "local": how much a small move could still gain, by the exact gradient."""

from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import NpvGoal
from fieldplan.waterflood.search.incumbent import npv_scale
from fieldplan.waterflood.search.objective import EnsembleObjective
from fieldplan.waterflood.search.quasi_newton import with_trickle

#: Each rate may move by this fraction of the plan's highest rate, and each pressure by this fraction of its range.
MOVE = 0.01
#: A plan is stationary if no such move gains more than this fraction of its NPV: less than a simulator's own error.
MAX_GAIN = 5e-4


def first_order_gain(objective: EnsembleObjective, controls: Floats, goals: Sequence[NpvGoal]) -> float:
    """max over moves d within the limits of min over ``goals`` of gradient · d, as a fraction of the NPV.

    It is zero exactly where the Karush-Kuhn-Tucker conditions hold; with two goals, those of Pareto optimality.
    """
    from scipy.optimize import linprog

    space = objective.space
    point, gradients = objective.gradients(with_trickle(space, controls), goals)
    scaled, radius = space.scaled(controls), np.where(space.smooth_span > 0, MOVE, 0.0)
    if highest := controls[space.rates].max():
        radius[space.rates] *= highest / np.maximum(space.span[space.rates], highest)
    matrix, limits = space.linear_constraints()
    # The variables are the move and the least of the goals' gains, both in units of MOVE.
    rows = np.block(
        [[-gradients / npv_scale(point), np.ones((len(goals), 1))], [matrix, np.zeros((len(matrix), 1))]]
    )
    slack = np.append(np.zeros(len(goals)), np.maximum(limits - matrix @ scaled, 0.0) / MOVE)
    bounds = np.column_stack([-np.minimum(radius, scaled), np.minimum(radius, 1 - scaled)]) / MOVE
    found = linprog(-np.eye(1, space.size + 1, space.size)[0], rows, slack, bounds=[*bounds, (None, None)])
    return max(-found.fun * MOVE, 0.0) if found.success else np.inf

"""Maximising one goal: by quasi-Newton steps on adjoint gradients, or by plain steps on StoSAG's."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.incumbent import TOLERANCE, Incumbent, npv_scale
from fieldplan.waterflood.search.objective import EnsembleObjective, Point
from fieldplan.waterflood.search.quasi_newton import exact_ascent, trickle
from fieldplan.waterflood.search.steps import FIRST_STEP, modest, stepped
from fieldplan.waterflood.search.stosag import stosag_gradient

_STOSAG_MISSES = 3


def maximise(
    objective: EnsembleObjective,
    goal: Goal,
    start: Point,
    tolerance: float | None = None,
    step: float = FIRST_STEP,
    thorough: bool = True,
) -> Point:
    """The best plan found from ``start``, and never a worse one. ``step`` is the first move, in scaled.

    A ``thorough`` search also tries lowering the rates that a pressure limit has left without effect.
    """
    tolerance = TOLERANCE * npv_scale(start) if tolerance is None else tolerance
    patience = 6 if objective.space.max_total is None else 10
    incumbent = Incumbent(objective, start, goal.value(start.npv, objective.sample), tolerance, patience)
    if objective.space.span.any():
        with incumbent.searching():
            if objective.adjoint:
                exact_ascent(objective, goal, incumbent, step, thorough)
            else:
                _stochastic_ascent(objective, goal, incumbent, modest(step, objective.space, start.rates))
    return incumbent.best


def gradient_at(objective: EnsembleObjective, point: Point, goal: Goal) -> Floats:
    """The goal's gradient by the scaled, in whichever way the engine allows."""
    if objective.adjoint:
        return objective.gradients(np.maximum(point.rates, trickle(objective.space, point.rates)), [goal])[1][
            0
        ]
    return stosag_gradient(objective, point, goal)


def _stochastic_ascent(objective: EnsembleObjective, goal: Goal, incumbent: Incumbent, step: float) -> None:
    """Backtracking steps. Estimates made at one plan are added up until a step along them succeeds."""
    misses = 0
    direction = np.zeros(objective.space.size)
    while misses < _STOSAG_MISSES:
        start = incumbent.best
        direction = direction + stosag_gradient(objective, start, goal)
        for length in (step, step / 3):
            (point,) = objective.points([stepped(objective.space, start.rates, direction, length)])
            if point is not None and incumbent.offer(point, goal.value(point.npv, objective.sample)):
                step, misses, direction = min(1.5 * length, 0.5), 0, direction / 2
                break
        else:
            step, misses = step / 2, misses + 1
        incumbent.count_trial()

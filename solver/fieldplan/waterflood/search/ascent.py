"""Climbing one goal: by quasi-Newton steps on adjoint gradients, or by plain steps on StoSAG's."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.landscape import Landscape, Point
from fieldplan.waterflood.search.quasi_newton import exact_ascent, trickle
from fieldplan.waterflood.search.record import TOLERANCE, Record, money_scale
from fieldplan.waterflood.search.steps import FIRST_STEP, modest, stepped
from fieldplan.waterflood.search.stosag import stosag_gradient

_STOSAG_MISSES = 3


def climb(
    landscape: Landscape,
    goal: Goal,
    start: Point,
    tolerance: float | None = None,
    step: float = FIRST_STEP,
    thorough: bool = True,
) -> Point:
    """The best plan found from ``start``, and never a worse one. ``step`` is the first move, in shares.

    A ``thorough`` search also tries lowering the rates that a pressure limit has left without effect.
    """
    tolerance = TOLERANCE * money_scale(start) if tolerance is None else tolerance
    patience = 6 if landscape.region.max_total is None else 10
    record = Record(landscape, start, goal.value(start.npv, landscape.sample), tolerance, patience)
    if landscape.region.span.any():
        with record.searching():
            if landscape.adjoint:
                exact_ascent(landscape, goal, record, step, thorough)
            else:
                _stochastic_ascent(landscape, goal, record, modest(step, landscape.region, start.rates))
    return record.best


def gradient_at(landscape: Landscape, point: Point, goal: Goal) -> Floats:
    """The goal's gradient by the shares, in whichever way the engine allows."""
    if landscape.adjoint:
        return landscape.slopes(np.maximum(point.rates, trickle(landscape.region, point.rates)), [goal])[1][0]
    return stosag_gradient(landscape, point, goal)


def _stochastic_ascent(landscape: Landscape, goal: Goal, record: Record, step: float) -> None:
    """Backtracking steps. Estimates made at one plan are added up until a step along them succeeds."""
    misses = 0
    direction = np.zeros(landscape.region.size)
    while misses < _STOSAG_MISSES:
        start = record.best
        direction = direction + stosag_gradient(landscape, start, goal)
        for length in (step, step / 3):
            (point,) = landscape.points([stepped(landscape.region, start.rates, direction, length)])
            if point is not None and record.offer(point, goal.value(point.npv, landscape.sample)):
                step, misses, direction = min(1.5 * length, 0.5), 0, direction / 2
                break
        else:
            step, misses = step / 2, misses + 1
        record.count_trial()

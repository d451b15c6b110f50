"""Climbing on adjoint gradients, and past the two places where a reservoir's gradient misleads.

Near a rate of zero, crossflow through the idle well wrinkles NPV, and a search stalls there. So it keeps a trickle in
every well until its end. Above a well's pressure limit a rate has no gradient, however much less water would gain.
So such rates are lowered until they count again, and the search goes on from there.
"""

import contextlib
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.limits import Region
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.landscape import Landscape, PlanFailed, Point
from fieldplan.waterflood.search.record import MAX_TRIALS, Converged, Record
from fieldplan.waterflood.search.steps import modest, steepness

# Of the plan's mean rate.
_TRICKLE = 0.01
_REVIVALS = 3
# What is kept, try by try, of a rate that has no effect.
_LOWERINGS = (0.6, 0.5, 0.5, 0.25, 0.25, 0.0)


def exact_ascent(landscape: Landscape, goal: Goal, record: Record, step: float, thorough: bool) -> None:
    """Improve on the record's best plan. Only a ``thorough`` search lowers the rates that have no effect."""
    least = trickle(landscape.region, record.best.rates)
    _minimize(landscape, goal, record, np.maximum(record.best.rates, least), least, step)
    for _ in range(_REVIVALS if thorough else 0):
        before = record.value
        if (start := _within_reach(landscape, goal, record.best, least)) is None:
            break
        _minimize(landscape, goal, record, start.rates, least, step / 2)
        if record.value - before <= record.tolerance:
            break
    rates = record.best.rates
    if shut := landscape.points([np.where(rates <= least, landscape.region.low, rates)])[0]:
        record.offer(shut, goal.value(shut.npv, landscape.sample))


def trickle(region: Region, rates: Floats) -> Floats:
    """The lowest plan near ``rates`` whose gradient can be trusted."""
    return np.minimum(region.rounded(np.full(region.shape, _TRICKLE * rates.mean())), region.level(0.05))


def _within_reach(landscape: Landscape, goal: Goal, point: Point, least: Floats) -> Point | None:
    """The plan with its idle rates lowered until they count again; None if it has none."""
    rates, lowered = point.rates, None
    with contextlib.suppress(PlanFailed):
        slope = landscape.slopes(rates, [goal])[1]
        for kept in _LOWERINGS:
            idle = (slope.reshape(rates.shape) == 0) & (rates > least)
            if not idle.any():
                break
            rates = landscape.region.rounded(np.where(idle, least + kept * (rates - least), rates))
            lowered, slope = landscape.slopes(rates, [goal])
    return lowered


def _minimize(
    landscape: Landscape, goal: Goal, record: Record, rates: Floats, least: Floats, step: float
) -> None:
    """By L-BFGS-B, or by SLSQP under a limit on the total."""
    from scipy.optimize import Bounds, minimize

    region, sample = landscape.region, landscape.sample
    first, lowest = region.shares(rates), region.shares(least)
    point, (first_slope,) = landscape.slopes(region.rates(first), [goal])
    record.restart(goal.value(point.npv, sample))
    origin = goal.smoothed(point.npv, sample)[0]
    # Both solvers take the gradient itself as their first step.
    scale = steepness(first, first_slope, lowest) / modest(step, region, rates)

    def loss(shares: Floats) -> tuple[float, Floats]:
        try:
            point, (slope,) = landscape.slopes(region.rates(shares), [goal])
        except PlanFailed:
            record.count_trial()
            return 1.0, first_slope / scale  # worse than the start, so the line search steps back
        record.offer(point, goal.value(point.npv, sample))
        record.count_trial()
        return (origin - goal.smoothed(point.npv, sample)[0]) / scale, -slope / scale

    solver: dict[str, Any] = {"method": "L-BFGS-B", "options": {"maxcor": 30, "ftol": 0.0, "gtol": 1e-9}}
    if region.max_total is not None:
        rows = np.kron(np.eye(region.shape[0]), region.span) / region.span.max()
        room = (region.max_total - region.low.sum()) / region.span.max()
        total = {"type": "ineq", "fun": lambda shares: room - rows @ shares, "jac": lambda shares: -rows}
        solver = {"method": "SLSQP", "constraints": [total], "options": {"maxiter": MAX_TRIALS, "ftol": 1e-9}}
    with contextlib.suppress(Converged):
        minimize(loss, first, jac=True, bounds=Bounds(lowest, 1.0), **solver)

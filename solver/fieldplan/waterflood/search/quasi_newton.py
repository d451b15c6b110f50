"""Maximising on adjoint gradients, and past the two places where a reservoir's gradient misleads.

Near a rate of zero, crossflow through the idle well wrinkles NPV, and a search stalls there. So it keeps a trickle in
every well until its end. Above a well's pressure limit a rate has no gradient, however much less water would gain.
So such rates are lowered until they count again, and the search goes on from there.
"""

import contextlib
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.limits import ControlSpace
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.incumbent import MAX_TRIALS, Converged, Incumbent
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, Point
from fieldplan.waterflood.search.steps import modest, steepness

# Of the plan's mean rate.
_TRICKLE = 0.01
_REVIVALS = 3
# What is kept, try by try, of a rate that has no effect.
_LOWERINGS = (0.6, 0.5, 0.5, 0.25, 0.25, 0.0)


def exact_ascent(
    objective: EnsembleObjective, goal: Goal, incumbent: Incumbent, step: float, thorough: bool
) -> None:
    """Improve on the incumbent's best plan. Only a ``thorough`` search lowers the rates that have no effect."""
    least = trickle(objective.space, incumbent.best.rates)
    _minimize(objective, goal, incumbent, np.maximum(incumbent.best.rates, least), least, step)
    for _ in range(_REVIVALS if thorough else 0):
        before = incumbent.value
        if (start := _within_reach(objective, goal, incumbent.best, least)) is None:
            break
        _minimize(objective, goal, incumbent, start.rates, least, step / 2)
        if incumbent.value - before <= incumbent.tolerance:
            break
    rates = incumbent.best.rates
    if shut := objective.points([np.where(rates <= least, objective.space.low, rates)])[0]:
        incumbent.offer(shut, goal.value(shut.npv, objective.sample))


def trickle(space: ControlSpace, rates: Floats) -> Floats:
    """The lowest plan near ``rates`` whose gradient can be trusted."""
    return np.minimum(space.rounded(np.full(space.shape, _TRICKLE * rates.mean())), space.level(0.05))


def _within_reach(objective: EnsembleObjective, goal: Goal, point: Point, least: Floats) -> Point | None:
    """The plan with its idle rates lowered until they count again; None if it has none."""
    rates, lowered = point.rates, None
    with contextlib.suppress(PlanFailed):
        slope = objective.gradients(rates, [goal])[1]
        for kept in _LOWERINGS:
            idle = (slope.reshape(rates.shape) == 0) & (rates > least)
            if not idle.any():
                break
            rates = objective.space.rounded(np.where(idle, least + kept * (rates - least), rates))
            lowered, slope = objective.gradients(rates, [goal])
    return lowered


def _minimize(
    objective: EnsembleObjective, goal: Goal, incumbent: Incumbent, rates: Floats, least: Floats, step: float
) -> None:
    """By L-BFGS-B, or by SLSQP under a limit on the total."""
    from scipy.optimize import Bounds, minimize

    space, sample = objective.space, objective.sample
    first, lowest = space.scaled(rates), space.scaled(least)
    point, (first_slope,) = objective.gradients(space.rates(first), [goal])
    incumbent.restart(goal.value(point.npv, sample))
    origin = goal.smoothed(point.npv, sample)[0]
    # Both solvers take the gradient itself as their first step.
    scale = steepness(first, first_slope, lowest) / modest(step, space, rates)

    def loss(scaled: Floats) -> tuple[float, Floats]:
        try:
            point, (slope,) = objective.gradients(space.rates(scaled), [goal])
        except PlanFailed:
            incumbent.count_trial()
            return 1.0, first_slope / scale  # worse than the start, so the line search steps back
        incumbent.offer(point, goal.value(point.npv, sample))
        incumbent.count_trial()
        return (origin - goal.smoothed(point.npv, sample)[0]) / scale, -slope / scale

    solver: dict[str, Any] = {"method": "L-BFGS-B", "options": {"maxcor": 30, "ftol": 0.0, "gtol": 1e-9}}
    if space.max_total is not None:
        rows = np.kron(np.eye(space.shape[0]), space.span) / space.span.max()
        room = (space.max_total - space.low.sum()) / space.span.max()
        total = {"type": "ineq", "fun": lambda scaled: room - rows @ scaled, "jac": lambda scaled: -rows}
        solver = {"method": "SLSQP", "constraints": [total], "options": {"maxiter": MAX_TRIALS, "ftol": 1e-9}}
    with contextlib.suppress(Converged):
        minimize(loss, first, jac=True, bounds=Bounds(lowest, 1.0), **solver)

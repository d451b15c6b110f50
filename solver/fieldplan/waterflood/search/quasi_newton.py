"""Maximising on adjoint gradients, and past the two places where a reservoir's gradient misleads.

Near a rate of zero, crossflow through the idle well makes NPV rough, and a search stalls there. So it keeps a trickle
in every injector until its end. And a control has no gradient while another of its well's limits holds, however much
a larger change would gain. So such controls are moved until they count again, and the search goes on from there.
"""

import contextlib
import warnings
from typing import Any

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.waterflood.controls import ControlSpace
from fieldplan.waterflood.search.incumbent import MAX_TRIALS, Converged, Incumbent
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, ScoredPlan
from fieldplan.waterflood.search.steps import modest, preconditioner, steepest

# Of the plan's mean rate.
_TRICKLE = 0.01
_REACTIVATIONS = 3
# What is kept, try by try, of a rate that has no effect.
_LOWERINGS = (0.6, 0.5, 0.5, 0.25, 0.25, 0.0)


def adjoint_ascent(incumbent: Incumbent, step: float, thorough: bool) -> None:
    """Improve the best plan's rates and pressures. Only a ``thorough`` search moves those that have no effect."""
    objective, space = incumbent.objective, incumbent.objective.space
    least = trickle(space, incumbent.best.controls)
    _quasi_newton(incumbent, np.maximum(incumbent.best.controls, least), least, step)
    for _ in range(_REACTIVATIONS if thorough else 0):
        before = incumbent.value
        if (start := _reactivated(incumbent, least)) is None:
            break
        _quasi_newton(incumbent, start.controls, least, step / 2)
        if incumbent.value - before <= incumbent.tolerance:
            break
    controls = incumbent.best.controls
    incumbent.offer(objective.points([space.feasible(np.where(controls <= least, space.low, controls))])[0])


def trickle(space: ControlSpace, controls: Floats) -> Floats:
    """Lower bounds near ``controls`` above which the gradient can be trusted."""
    rates = space.rounded(np.full(space.size, _TRICKLE * controls[space.rates].mean()))
    return space.with_rates(space.low, np.minimum(space.table(rates, space.rates), space.steady_rates(0.05)))


def with_trickle(space: ControlSpace, controls: Floats) -> Floats:
    """The nearest controls at which the gradient can be trusted."""
    return np.maximum(controls, trickle(space, controls))


def _reactivated(incumbent: Incumbent, least: Floats) -> ScoredPlan | None:
    """The best plan with its inactive controls moved until they count again; None if it has none."""
    objective, space = incumbent.objective, incumbent.objective.space
    controls, moved = incumbent.best.controls, None
    with contextlib.suppress(PlanFailed):
        point, (gradient,) = objective.gradients(controls, [incumbent.goal])
        for kept in _LOWERINGS:
            lowered = space.table(least + kept * (controls - least), space.rates)
            targets = space.with_rates(controls, np.minimum(lowered, space.table(controls, space.rates)))
            if space.span[space.pressures].any():
                targets[space.pressures] = _binding_pressures(objective, point).ravel()
            targets = np.where((gradient == 0) & _flowing(objective, point), targets, controls)
            if np.array_equal(targets := space.feasible(targets), controls):
                break
            controls = targets
            point, (gradient,) = objective.gradients(controls, [incumbent.goal])
            moved = point
    return moved


def _flowing(objective: EnsembleObjective, point: ScoredPlan) -> Bools:
    """For each control, whether some member still has a producer open in its period."""
    space, periods = objective.space, objective.batches.horizon.period_of_step
    if space.water_cuts.start < space.size:
        produced = np.sum([response.volumes[:2].sum(axis=0) for response in point.responses], axis=0)
        open_ = np.array([produced[periods == period].any() for period in range(space.periods)])
    else:
        open_ = np.ones(space.periods, bool)
    flowing = np.zeros(space.size, bool)
    for part in (space.rates, space.pressures):
        space.table(flowing, part)[:] = open_[:, None]
    return flowing


def _binding_pressures(objective: EnsembleObjective, point: ScoredPlan) -> Floats:
    """(periods, producers): pressures at which each producer's limit would hold it for part of the period.

    That is the median of its simulated pressures: above the limit while a rate limit holds it, and below the limit
    while it is stalled. A well that is shut throughout keeps its pressure.
    """
    space, periods = objective.space, objective.batches.horizon.period_of_step
    columns = [point.responses[0].wells.index(name) for name in objective.batches.producers]
    simulated = np.array([response.well_pressures[:, columns] for response in point.responses])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        medians = np.array(
            [np.nanmedian(simulated[:, periods == one], axis=(0, 1)) for one in range(space.periods)]
        )
    planned = space.table(point.controls, space.pressures)
    stalled = medians - 0.05 * space.table(space.span, space.pressures)
    return np.where(np.isnan(medians), planned, np.where(medians > planned, medians, stalled))


def _quasi_newton(incumbent: Incumbent, controls: Floats, least: Floats, step: float) -> None:
    """By L-BFGS-B, or by SLSQP under a limit on the rates' total or changes. Water-cut limits stay as they are."""
    from scipy.optimize import Bounds, minimize

    objective, goal = incumbent.objective, incumbent.goal
    space, sample = objective.space, objective.sample
    scaled, lowest = space.scaled(controls), space.scaled(least)
    point, (first_gradient,) = objective.gradients(space.unscaled(scaled), [goal])
    incumbent.restart(point)
    origin, units = goal.smoothed(point.npv, sample)[0], preconditioner(space, first_gradient)
    # Both solvers take the gradient itself as their first step.
    scale = steepest(scaled, first_gradient * units, lowest) / modest(step, space, controls)
    free = slice(space.water_cuts.start)
    units = units[free]

    def loss(variables: Floats) -> tuple[float, Floats]:
        try:
            trial = space.unscaled(np.append(variables * units, scaled[space.water_cuts]))
            point, (gradient,) = objective.gradients(trial, [goal])
        except PlanFailed:
            incumbent.count_trial()
            return 1.0, first_gradient[
                free
            ] * units / scale  # worse than the start, so the line search steps back
        incumbent.offer(point)
        incumbent.count_trial()
        return (origin - goal.smoothed(point.npv, sample)[0]) / scale, -gradient[free] * units / scale

    solver: dict[str, Any] = {"method": "L-BFGS-B", "options": {"maxcor": 30, "ftol": 0.0, "gtol": 1e-9}}
    matrix, limits = space.linear_constraints()
    if len(limits):
        rows = matrix[:, free] * units
        linear = {"type": "ineq", "fun": lambda variables: limits - rows @ variables, "jac": lambda _: -rows}
        solver = {
            "method": "SLSQP",
            "constraints": [linear],
            "options": {"maxiter": MAX_TRIALS, "ftol": 1e-9},
        }
    with contextlib.suppress(Converged):
        minimize(
            loss, scaled[free] / units, jac=True, bounds=Bounds(lowest[free] / units, 1 / units), **solver
        )

"""Maximising one goal over all the controls, within the plant's limits."""

import contextlib

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search import water_cuts
from fieldplan.waterflood.search.goals import NpvGoal
from fieldplan.waterflood.search.incumbent import TOLERANCE, Converged, Incumbent, npv_scale, searching
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan
from fieldplan.waterflood.search.quasi_newton import adjoint_ascent, with_trickle
from fieldplan.waterflood.search.steps import FIRST_STEP, modest
from fieldplan.waterflood.search.stosag import stosag_ascent, stosag_gradient

# The trials over which a gain is awaited. SLSQP spends more of them in its line search than L-BFGS-B does.
_PATIENCE, _SLSQP_PATIENCE = 6, 10
# Rounds of water-cut limits, then rates and pressures, with ever shorter steps. The limits go first: the gradient
# holds shut-in days fixed, which leaves nothing out only where moving those days would gain nothing.
_ROUNDS = 4
# Jumps make gains of this many tolerances a matter of chance, which other realizations would not repeat.
_JUMP_TOLERANCES = 5
# A soft penalty lets the search slide along a limit; a stiff one then leaves little excess to remove.
_PENALTY_FACTORS = (1.0, 10.0)
_CUTBACKS = 9


def maximise(
    objective: EnsembleObjective,
    goal: NpvGoal,
    start: ScoredPlan,
    tolerance: float | None = None,
    step: float = FIRST_STEP,
    thorough: bool = True,
) -> ScoredPlan:
    """The best plan found from ``start``, and never a worse one. If ``start`` keeps the plant's limits, so does it.

    ``tolerance`` is the gain, in the goal's unit, that is not worth having. ``step`` is the first move, as a fraction
    of the controls' ranges. A ``thorough`` search also moves controls that have no gradient, and single water cuts.
    """
    tolerance = TOLERANCE * npv_scale(start) if tolerance is None else tolerance
    if objective.capacity is None:
        return _ascend(objective, goal, start, tolerance, step, thorough).best
    found, point = [start], start
    with searching(objective.pacer):
        for factor in _PENALTY_FACTORS:
            penalised = objective.penalised(factor)
            with objective.pacer.stage("", 0.6 if factor == _PENALTY_FACTORS[0] else 0.8):
                incumbent = _ascend(
                    penalised, goal, penalised.point(point.controls), tolerance, step, thorough
                )
            found += filter(None, [incumbent.feasible])
            point, step, thorough = incumbent.best, step / 10, False
            if point.feasible:
                break
        found += filter(None, [within_capacity(objective, point)])
    return max(reversed(found), key=lambda one: (one.feasible, goal.value(one.npv, objective.sample)))


def within_capacity(objective: EnsembleObjective, point: ScoredPlan) -> ScoredPlan | None:
    """The plan cut back until every member keeps the plant's limits; None if that fails.

    Rates fall and pressures rise in the periods that pass a limit, more at each try. If that is not enough, earlier
    periods are cut back too, and water-cut limits lowered.
    """
    space, periods = objective.space, objective.batches.horizon.period_of_step
    least = least_production(objective)
    for attempt in range(_CUTBACKS):
        if point.feasible:
            return point
        usage = np.array([point.usage[:, periods == period].max() for period in range(space.periods)])
        kept = np.where(usage > 1, (1.001 * usage.clip(min=1)) ** -(2.0**attempt), 1.0)
        fractions = np.ones(space.size)
        if attempt > 2:
            kept, fractions[space.water_cuts] = np.minimum.accumulate(kept[::-1])[::-1], kept.min() ** 0.25
        for part in (space.rates, space.pressures):
            space.table(fractions, part)[:] = kept[:, None]
        point = objective.point(space.feasible(least + fractions * (point.controls - least)))
    return point if point.feasible else None


def least_production(objective: EnsembleObjective) -> Floats:
    """The lowest rates, the highest pressures and the earliest shut-ins."""
    space, controls = objective.space, objective.space.low.copy()
    controls[space.pressures] = space.high[space.pressures]
    return controls


def gradient_at(objective: EnsembleObjective, point: ScoredPlan, goal: NpvGoal) -> Floats:
    """The goal's gradient by the scaled controls, in whichever way the engine allows."""
    if not objective.adjoint:
        return stosag_gradient(objective, point, goal)
    return objective.gradients(with_trickle(objective.space, point.controls), [goal])[1][0]


def _ascend(
    objective: EnsembleObjective,
    goal: NpvGoal,
    start: ScoredPlan,
    tolerance: float,
    step: float,
    thorough: bool,
) -> Incumbent:
    space = objective.space
    patience = _SLSQP_PATIENCE if space.max_total is not None or space.max_change is not None else _PATIENCE
    if space.shuts_in:
        tolerance, patience = _JUMP_TOLERANCES * tolerance, patience - 2
    incumbent = Incumbent(objective, goal, start, tolerance, patience)

    def follow_gradient(step: float, thorough: bool) -> None:
        with contextlib.suppress(Converged):
            if space.smooth_span.any() and objective.adjoint:
                adjoint_ascent(incumbent, step, thorough)
            elif space.smooth_span.any():
                stosag_ascent(incumbent, modest(step, space, incumbent.best.controls))

    with searching(objective.pacer):
        if not space.shuts_in:
            follow_gradient(step, thorough)
            return incumbent
        for round_ in range(_ROUNDS if thorough else 1):
            before = incumbent.value
            water_cuts.move_together(incumbent, water_cuts.FIRST_RATIO_STEP / 2 ** min(round_, 2))
            if thorough:
                water_cuts.move_each(incumbent, water_cuts.FIRST_RATIO_STEP / 2 ** (round_ // 2))
            follow_gradient(step / 2 ** min(round_, 2), False)
            if thorough and incumbent.value - before <= incumbent.tolerance:
                follow_gradient(step / 2, True)
            if incumbent.value - before <= incumbent.tolerance:
                break
    return incumbent

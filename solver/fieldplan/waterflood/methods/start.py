"""The plan that a search starts from. It keeps every limit, or else no plan does."""

import contextlib

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InfeasibleError, InputError, StoppedError
from fieldplan.waterflood.case import FloodCase
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.limits import ProducerControl
from fieldplan.waterflood.search.ascent import least_production, within_capacity
from fieldplan.waterflood.search.goals import LONG_TERM
from fieldplan.waterflood.search.incumbent import TOLERANCE, npv_scale
from fieldplan.waterflood.search.objective import PlanFailed, ScoredPlan


def given_controls(case: FloodCase) -> Controls:
    """The user's own plan, checked against the limits, with a row for every period."""
    problem, space = case.problem, case.space
    rates, pressures = problem.rates, problem.pressures
    if rates is not None:
        rates = space.checked_rates(rates)
        low, high = np.array([problem.limits.of(name) for name in case.ensemble.injectors]).T
        if not ((rates >= low) & (rates <= high)).all():
            raise InputError("Every rate must be within its injector's Min rate and Max rate.")
    if pressures is not None:
        pressures = space.repeated(pressures, space.producers, "Pressures", "producer")
        low, high = (space.table(bound, space.pressures) for bound in (space.low, space.high))
        if not ((pressures >= low) & (pressures <= high) & (pressures > 0)).all():
            raise InputError("Every pressure must be above 0, and within its Min pressure and Max pressure.")
    return Controls(rates, pressures, problem.water_cut_limits)


def first_plan(case: FloodCase, kept: int) -> ScoredPlan:
    """The user's plan, or the best of a few steady ones. ``kept`` simulations are then held back for reporting."""
    try:
        start = case.begin(_first_controls(case))
        case.pacer.keep(kept)
        if case.problem.rates is None:
            start = _best_steady_plan(case, start)
        return start if start.feasible else _cut_back(case, start)
    except LimitReached:
        raise StoppedError(
            "The run was stopped before it had one plan within the limits on its representatives. Finished "
            "simulations are saved: run it again to resume."
        ) from None


def _first_controls(case: FloodCase) -> Floats:
    """What the user left open starts at half the water, the deck's pressures and the break-even water cut."""
    space, given, deck = case.space, given_controls(case), case.problem.well_limits
    controls = space.with_rates(space.low, space.steady_rates(0.5) if given.rates is None else given.rates)
    if given.pressures is not None:
        controls[space.pressures] = given.pressures.ravel()
    elif deck and space.span[space.pressures].any():
        space.table(controls, space.pressures)[:] = deck.lowest_pressures(
            case.ensemble.producers, case.horizon
        )
    cuts = given.water_cut_limits
    controls[space.water_cuts] = (
        round(case.economics.break_even_water_cut(case.horizon.elapsed), 3) if cuts is None else cuts
    )
    return controls.clip(space.low, space.high)


def _best_steady_plan(case: FloodCase, best: ScoredPlan) -> ScoredPlan:
    """Try lower rates for as long as they do no harm: above its pressure limit, a rate has no gradient.

    A field with a history also tries carrying on at the deck's own rates.
    """
    objective, space, deck = case.objective(), case.space, case.problem.well_limits

    def improved(rates: Floats) -> bool:
        nonlocal best
        with contextlib.suppress(LimitReached, PlanFailed):
            point = objective.point(space.feasible(space.with_rates(best.controls, rates)))
            if LONG_TERM.value(point.npv - best.npv, case.sample) <= -TOLERANCE * npv_scale(best):
                return False
            best = point
        return True

    for share in (1.0, 0.25, 0.1, 0.03, 0.01, 0.003, 0.001):
        if not improved(space.steady_rates(share)) and share < 0.5:
            break
    own = deck.injection_rates(case.ensemble.injectors, case.horizon, space.periods) if deck else None
    if own is not None and case.horizon.start:
        improved(own)
    return best


def _cut_back(case: FloodCase, start: ScoredPlan) -> ScoredPlan:
    """``start`` within the plant's limits. If even the plan that produces least passes one, nothing can keep it."""
    objective = case.objective()
    with contextlib.suppress(PlanFailed):
        if point := within_capacity(objective, start):
            return point
    least = case.begin(least_production(objective))
    if least.feasible:
        return least
    assert case.capacity is not None
    limit, step = np.unravel_index(least.usage.argmax(), least.usage.shape)
    name, horizon = case.capacity.names[limit], case.horizon
    lowest = float(least.usage[limit, step] * case.capacity.allowed[limit, step] / horizon.lengths[step])
    control = case.problem.producers.control
    tried = "the lowest injection rates" + ", the highest producer pressures" * control.sets_pressures
    tried += " and the earliest shut-ins" * control.shuts_in
    advice = "Raise the limit to that" + (
        "."
        if control is ProducerControl.BOTH
        else ", or let the plan choke the producers with Producer control."
    )
    raise InfeasibleError(
        f"{name} is {case.problem.limits.produced[name]:,g}, but even with {tried} the field produces "
        f"{lowest:,.5g} a day in the report step that ends on day {horizon.days[step]:,.0f}. {advice}",
        name,
        lowest,
    )

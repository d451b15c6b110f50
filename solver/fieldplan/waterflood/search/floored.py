"""Raising short-term NPV while mean long-term NPV stays above a floor."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.ascent import (
    FIRST_STEP,
    MAX_TRIALS,
    TOLERANCE,
    Record,
    gradient_at,
    money_scale,
    steepness,
    stepped,
    total_constraints,
)
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM
from fieldplan.waterflood.search.landscape import Landscape, PlanFailed, Point

_SMALLEST_STEP = 2e-3


def climb_above_floor(
    landscape: Landscape, floor: float, safe: Point, start: Point, switching: bool
) -> Point:
    """The best plan found from ``start`` that keeps the floor, or else ``safe``, which must keep it."""
    short = SHORT_TERM.value(safe.npv, landscape.sample)
    switching = switching or not landscape.adjoint
    record = Record(landscape, safe, short, 2 * TOLERANCE * money_scale(start), 20 if switching else 10)
    if landscape.region.span.any():
        with record.searching():
            (_switch if switching else _constrained)(landscape, floor, start, record)
    return record.best


def _constrained(landscape: Landscape, floor: float, start: Point, record: Record) -> None:
    """Sequential quadratic programming, with both gradients from each forward run."""
    from scipy.optimize import Bounds, minimize

    region, sample, goals = landscape.region, landscape.sample, (LONG_TERM, SHORT_TERM)
    first = region.shares(start.rates)
    first_slopes = landscape.slopes(region.rates(first), goals)[1]
    scale = steepness(first, first_slopes[1]) / FIRST_STEP
    # The iterates close in on a curved floor from below, so they aim a little above it.
    origin = np.array([floor + 0.03 * (LONG_TERM.value(record.best.npv, sample) - floor), record.value])
    seen: dict[bytes, tuple[Floats, Floats]] = {}

    def scored(shares: Floats) -> tuple[Floats, Floats]:
        if shares.tobytes() not in seen:
            try:
                point, slopes = landscape.slopes(region.rates(shares), goals)
            except PlanFailed:
                seen[shares.tobytes()] = (np.full(2, -1.0), first_slopes / scale)
                record.count_trial()
            else:
                long, short = means = sample.means(point.npv)
                seen[shares.tobytes()] = ((means - origin) / scale, slopes / scale)
                if long >= floor:
                    record.offer(point, short)
                record.count_trial(short - 10 * max(floor - long, 0.0))
        return seen[shares.tobytes()]

    above = {
        "type": "ineq",
        "fun": lambda shares: scored(shares)[0][0],
        "jac": lambda shares: scored(shares)[1][0],
    }
    minimize(
        lambda shares: (-scored(shares)[0][1], -scored(shares)[1][1]),
        first,
        jac=True,
        method="SLSQP",
        bounds=Bounds(0.0, 1.0),
        constraints=[above, *total_constraints(region)],
        options={"maxiter": MAX_TRIALS, "ftol": 1e-9},
    )


def _switch(landscape: Landscape, floor: float, start: Point, record: Record) -> None:
    """The published way: follow the short-term gradient above the floor, and the long-term one below."""
    sample, point = landscape.sample, start
    steps = {LONG_TERM: FIRST_STEP / 2, SHORT_TERM: FIRST_STEP / 2}
    while min(steps.values()) > _SMALLEST_STEP:
        goal = SHORT_TERM if LONG_TERM.value(point.npv, sample) >= floor else LONG_TERM
        rates = stepped(landscape.region, point.rates, gradient_at(landscape, point, goal), steps[goal])
        (trial,) = landscape.points([rates])
        if trial is None or goal.value(trial.npv, sample) <= goal.value(point.npv, sample):
            steps[goal] /= 2
        else:
            point, steps[goal] = trial, min(1.2 * steps[goal], FIRST_STEP / 2)
            long, short = sample.means(point.npv)
            if long >= floor and not record.offer(point, short):
                steps[SHORT_TERM] /= 2  # the way back to the floor cost more than the step had gained
        record.count_trial()

"""Climbing one goal: by quasi-Newton steps on adjoint gradients, or by plain steps on StoSAG's."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.economics import LONG
from fieldplan.waterflood.execution.runner import Halt
from fieldplan.waterflood.limits import Region
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.landscape import Landscape, PlanFailed, Point
from fieldplan.waterflood.search.stosag import stosag_gradient

# A search has converged once its last few trials together gained less than this share of the NPV.
TOLERANCE = 2e-4
MAX_TRIALS = 400
FIRST_STEP = 0.2
_USUAL_TRIALS = 25
_STOSAG_MISSES = 3


class Converged(Exception):
    """Ends a library optimiser from inside its objective."""


class Record:
    """The best plan of a search, and whether the search still gains."""

    def __init__(
        self, landscape: Landscape, start: Point, value: float, tolerance: float, patience: int
    ) -> None:
        self.best = start
        self.value = value
        self._pacer = landscape.pacer
        self._allowance = self._pacer.simulations_left
        self._tolerance = tolerance
        self._patience = patience
        self._history = [value]

    def offer(self, point: Point, value: float) -> bool:
        """Keep the plan if it is the best yet, and say whether it is."""
        better = value > self.value
        if better:
            self.best, self.value = point, value
        return better

    def count_trial(self) -> None:
        """Raise ``Converged`` or ``Halt`` if it is time to end."""
        history = self._history
        history.append(self.value)
        spent = 1 - self._pacer.simulations_left / self._allowance if 0 < self._allowance < math.inf else 0
        self._pacer.report(max(1 - math.exp(-len(history) / _USUAL_TRIALS), spent))
        if len(history) > self._patience and history[-1] - history[-1 - self._patience] <= self._tolerance:
            raise Converged
        if len(history) > MAX_TRIALS:
            raise Halt

    @contextlib.contextmanager
    def searching(self) -> Iterator[None]:
        """Ends the search quietly, noting if it was cut short."""
        try:
            yield
        except Converged:
            pass
        except (Halt, PlanFailed):
            self._pacer.cut_short = True


def money_scale(point: Point) -> float:
    """The size of the NPVs at stake."""
    return float(np.abs(point.npv[LONG]).mean()) or 1.0


def climb(
    landscape: Landscape, goal: Goal, start: Point, tolerance: float | None = None, step: float = FIRST_STEP
) -> Point:
    """The best plan found from ``start``, and never a worse one. ``step`` is the first move, in shares."""
    tolerance = TOLERANCE * money_scale(start) if tolerance is None else tolerance
    patience = 6 if landscape.region.max_total is None else 10
    record = Record(landscape, start, goal.value(start.npv, landscape.sample), tolerance, patience)
    # Where the limits are far above any sensible rate, a share of their range would be a leap.
    step = min(step, max(2 * float(landscape.region.shares(start.rates).mean()), 0.01))
    if landscape.region.span.any():
        with record.searching():
            (_quasi_newton if landscape.adjoint else _stochastic_ascent)(landscape, goal, record, step)
    return record.best


def gradient_at(landscape: Landscape, point: Point, goal: Goal) -> Floats:
    """The goal's gradient by the shares, in whichever way the engine allows."""
    if landscape.adjoint:
        return landscape.slopes(point.rates, [goal])[1][0]
    return stosag_gradient(landscape, point, goal)


def stepped(region: Region, rates: Floats, gradient: Floats, step: float) -> Floats:
    """The plan reached by moving along ``gradient`` until the largest free share has changed by ``step``."""
    shares = region.shares(rates)
    return region.rates(shares + gradient * step / _steepness(shares, gradient))


def _steepness(shares: Floats, gradient: Floats) -> float:
    """The largest slope that a bound does not block."""
    blocked = ((shares <= 0) & (gradient < 0)) | ((shares >= 1) & (gradient > 0))
    return float(np.abs(gradient[~blocked]).max(initial=0.0)) or 1.0


def _total_constraints(region: Region) -> list[dict[str, Any]]:
    """The limit on each period's total, as SLSQP takes it."""
    if region.max_total is None:
        return []
    rows = np.kron(np.eye(region.shape[0]), region.span) / region.span.max()
    room = (region.max_total - region.low.sum()) / region.span.max()
    return [{"type": "ineq", "fun": lambda shares: room - rows @ shares, "jac": lambda shares: -rows}]


def _quasi_newton(landscape: Landscape, goal: Goal, record: Record, step: float) -> None:
    from scipy.optimize import Bounds, minimize

    region, sample = landscape.region, landscape.sample
    first = region.shares(record.best.rates)
    point, (first_slope,) = landscape.slopes(region.rates(first), [goal])
    origin = goal.smoothed(point.npv, sample)[0]
    # Both solvers take the gradient itself as their first step.
    scale = _steepness(first, first_slope) / step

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
    if constraints := _total_constraints(region):
        solver = {
            "method": "SLSQP",
            "constraints": constraints,
            "options": {"maxiter": MAX_TRIALS, "ftol": 1e-9},
        }
    minimize(loss, first, jac=True, bounds=Bounds(0.0, 1.0), **solver)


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

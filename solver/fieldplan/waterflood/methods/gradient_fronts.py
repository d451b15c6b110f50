"""Fronts by gradients: weighted sums, and evenly spread points. Each plan starts from its neighbour."""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.execution.runner import Halt
from fieldplan.waterflood.search.ascent import climb
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM, Blend, Goal, Ray
from fieldplan.waterflood.search.landscape import Landscape, Point, undominated
from fieldplan.waterflood.search.record import TOLERANCE, money_scale

LONG_WEIGHTS = (1.0, 0.9, 0.7, 0.5, 0.3, 0.0)
FRONT_POINTS = 15
_STIFFNESS = 6.0
# Of the front's own extent.
_RAY_TOLERANCE = 2e-3

Watcher = Callable[[list[Point]], None]


def weighted_sums(landscape: Landscape, start: Point, aversion: float, watch: Watcher) -> list[Point]:
    """A plan for each of ``LONG_WEIGHTS``."""
    points: list[Point] = []
    for position, weight in enumerate(LONG_WEIGHTS):
        goal = Blend(weight, aversion)
        share = 1 / (len(LONG_WEIGHTS) + 1 - position) if points else 0.25
        with landscape.pacer.stage(f"Weighted sum with w = {weight:g}", share):
            points.append(climb(landscape, goal, _best(landscape, goal, [start, *points]), step=0.1))
        watch(points)
    for position, weight in reversed(list(enumerate(LONG_WEIGHTS))):
        goal = Blend(weight, aversion)
        # A later search may have found a higher hill for an earlier weight than that weight's own search did.
        if (better := _best(landscape, goal, [points[position], *points])) is not points[position]:
            with landscape.pacer.stage(f"Weighted sum with w = {weight:g}, again", 1 / (position + 1)):
                points[position] = climb(landscape, goal, better, step=0.05)
            watch(points)
    return [_best(landscape, Blend(weight, aversion), points) for weight in LONG_WEIGHTS]


def even_front(landscape: Landscape, start: Point, count: int, watch: Watcher) -> list[Point]:
    """The two ends, then a plan on each of evenly spaced lines across the front between them."""
    pacer, sample = landscape.pacer, landscape.sample
    with pacer.stage("The front's long-term end", 3 / (count + 3)):
        first = climb(landscape, LONG_TERM, start)
    watch([first])
    with pacer.stage("The front's short-term end", 2 / count):
        last = climb(landscape, SHORT_TERM, _best(landscape, SHORT_TERM, [start, first]))
    points = [first, last]
    watch(points)
    ends = np.array([sample.means(first.npv), sample.means(last.npv)])
    worst, spans = ends[::-1].diagonal(), ends.diagonal() - ends[::-1].diagonal()
    if spans.min() <= TOLERANCE * money_scale(first):
        return [last if spans.argmin() == 0 else first]  # one plan serves both goals
    # The pull that holds a plan on its line falls from 1 at the long-term end to -1 at the other.
    rays = [Ray(worst, spans, place, -place, _STIFFNESS) for place in np.linspace(-1, 1, count)]
    # The two ends may stand on different hills, and a sweep tends to stay on the one that it starts from.
    with pacer.stage("Tracing the front", 0.55):
        out = _sweep(landscape, rays, first, last, lambda found: watch([*points, *found]))
    with pacer.stage("Tracing the front back", 0.75):
        back = _sweep(landscape, rays[::-1], last, first, lambda found: watch([*points, *out, *found]))
    points += [*out, *back]
    with pacer.stage("Mending the front", 1.0):
        for goal, end in ((LONG_TERM, first), (SHORT_TERM, last)):
            # A plan meant for the middle may have found a higher hill than the search for that end did.
            if (better := _best(landscape, goal, [end, *points])) is not end:
                with pacer.stage("Mending the front", 0.4):
                    points.append(climb(landscape, goal, better, step=0.05))
                watch(points)
        return _gaps_filled(landscape, points, count, watch)


def _sweep(landscape: Landscape, rays: list[Ray], first: Point, last: Point, watch: Watcher) -> list[Point]:
    """A plan on each line but the outer two, where ``first`` and ``last`` lie, each from the one before."""
    points, pull = [first], rays[0].multiplier
    for position, line in enumerate(rays[1:-1], 1):
        left = len(rays) - position
        ray = replace(line, multiplier=pull + (rays[-1].multiplier - pull) / left)
        # Two guesses: a step from the neighbour towards the far end, and one straight on.
        neighbour = points[-1].rates
        steps = [(last.rates - neighbour) / left, *(neighbour - one.rates for one in points[-2:-1])]
        with landscape.pacer.stage(f"Front point {position + 1} of {len(rays)}", 1 / (left - 1)):
            points.append(_push(landscape, ray, points, [neighbour + step for step in steps]))
        pull = float(
            np.clip(ray.multiplier + _STIFFNESS * ray.miss(landscape.sample.means(points[-1].npv)), -1, 1)
        )
        watch(points)
    return points[1:]


def _gaps_filled(landscape: Landscape, points: list[Point], count: int, watch: Watcher) -> list[Point]:
    """In place of each plan that another beats, try for one in the middle of the widest gap."""
    sample, tried = landscape.sample, set()
    for left in range(count - len(undominated(sample, points)), 0, -1):
        front = undominated(sample, points)
        pairs = [pair for pair in itertools.pairwise(front) if pair not in tried]
        if not pairs:
            break
        ends = np.array([sample.means(front[0].npv), sample.means(front[-1].npv)])
        worst, spans = ends.min(axis=0), np.ptp(ends, axis=0)
        scaled = (np.array([[sample.means(one.npv) for one in pair] for pair in pairs]) - worst) / spans
        lost, gained = np.abs(scaled[:, 1] - scaled[:, 0]).T
        widest = int((lost + gained).argmax())
        long, short = scaled[widest].mean(axis=0)
        # This pull makes the goal level along the chord across the gap.
        pull = float(((gained - lost) / (gained + lost))[widest])
        ray, pair = Ray(worst, spans, float(short - long), pull, _STIFFNESS), pairs[widest]
        tried.add(pair)
        with landscape.pacer.stage("Mending the front", 1 / left):
            points.append(_push(landscape, ray, front, [(pair[0].rates + pair[1].rates) / 2]))
        watch(points)
    return points


def _push(landscape: Landscape, ray: Ray, points: list[Point], guesses: list[Floats]) -> Point:
    """Climb along a line, from the best of the plans so far and of some guessed rates."""
    region, guessed = landscape.region, []
    with contextlib.suppress(Halt):
        guessed = landscape.points([region.rates(region.shares(rates)) for rates in guesses])
    start = _best(landscape, ray, [*points, *filter(None, guessed)])
    return climb(landscape, ray, start, _RAY_TOLERANCE, step=0.05, thorough=False)


def _best(landscape: Landscape, goal: Goal, points: list[Point]) -> Point:
    return max(points, key=lambda point: goal.value(point.npv, landscape.sample))

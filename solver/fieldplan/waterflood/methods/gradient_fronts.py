"""Fronts by gradients: weighted sums, and evenly spread points. Each plan starts from its neighbour."""

import contextlib
from collections.abc import Callable

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.execution.runner import Halt
from fieldplan.waterflood.search.ascent import TOLERANCE, climb, money_scale
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM, Blend, Goal, Ray
from fieldplan.waterflood.search.landscape import Landscape, PlanFailed, Point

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
        share = 1 / (len(LONG_WEIGHTS) - position) if points else 0.3
        with landscape.pacer.stage(f"Weighted sum with w = {weight:g}", share):
            points.append(climb(landscape, goal, _best(landscape, goal, [start, *points]), step=0.1))
        watch(points)
    # A later search may have found a better plan for an earlier weight than that weight's own search did.
    return [_best(landscape, Blend(weight, aversion), points) for weight in LONG_WEIGHTS]


def even_front(landscape: Landscape, start: Point, count: int, watch: Watcher) -> list[Point]:
    """The two ends, then a plan on each of evenly spaced lines across the front between them."""
    pacer, sample = landscape.pacer, landscape.sample
    with pacer.stage("The front's long-term end", 3 / (count + 3)):
        first = climb(landscape, LONG_TERM, start)
    watch([first])
    with pacer.stage("The front's short-term end", 2 / count):
        last = climb(landscape, SHORT_TERM, _best(landscape, SHORT_TERM, [start, first]))
    points = [last, first]
    watch(points)
    ends = np.array([sample.means(first.npv), sample.means(last.npv)])
    worst, spans = ends[::-1].diagonal(), ends.diagonal() - ends[::-1].diagonal()
    if spans.min() <= TOLERANCE * money_scale(first):
        return [last if spans.argmin() == 0 else first]  # one plan serves both goals
    pulls = [1.0]
    for position, place in enumerate(np.linspace(-1, 1, count)[1:-1]):
        left = count - 2 - position
        # The pull that holds a plan on its line falls from 1 at the long-term end to -1 at the other.
        ray = Ray(worst, spans, place, pulls[-1] - (pulls[-1] + 1) / (left + 1), _STIFFNESS)
        with pacer.stage(f"Front point {position + 3} of {count}", 1 / left):
            guess = _guess(landscape, ray, points, left)
            points.append(climb(landscape, ray, guess, _RAY_TOLERANCE, step=0.05))
        pulls.append(
            float(np.clip(ray.multiplier + _STIFFNESS * ray.miss(sample.means(points[-1].npv)), -1, 1))
        )
        watch(points)
    return points


def _guess(landscape: Landscape, ray: Ray, points: list[Point], left: int) -> Point:
    """The best of the plans so far and of two steps on from the neighbour: straight on, or to the far end."""
    neighbour = points[-1].rates
    steps: list[Floats] = [(points[0].rates - neighbour) / (left + 1)]
    if len(points) > 2:
        steps.append(neighbour - points[-2].rates)
    region, guesses = landscape.region, []
    with contextlib.suppress(Halt, PlanFailed):
        guesses = landscape.points([region.rates(region.shares(neighbour + step)) for step in steps])
    return _best(landscape, ray, [*points, *filter(None, guesses)])


def _best(landscape: Landscape, goal: Goal, points: list[Point]) -> Point:
    return max(points, key=lambda point: goal.value(point.npv, landscape.sample))

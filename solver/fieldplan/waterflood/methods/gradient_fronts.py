"""Fronts by gradients: weighted sums, and evenly spread points. Each plan starts from its neighbour."""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.search.ascent import maximise
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM, NormalLine, NpvGoal, WeightedSum
from fieldplan.waterflood.search.incumbent import TOLERANCE, npv_scale
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan, pareto_optimal

LONG_WEIGHTS = (1.0, 0.9, 0.7, 0.5, 0.3, 0.0)
FRONT_POINTS = 15
_PENALTY = 6.0
# Of the front's own extent.
_LINE_TOLERANCE = 2e-3

Watcher = Callable[[list[ScoredPlan]], None]


def weighted_sums(
    objective: EnsembleObjective, start: ScoredPlan, aversion: float, watch: Watcher
) -> list[ScoredPlan]:
    """A plan for each of ``LONG_WEIGHTS``."""
    points: list[ScoredPlan] = []
    for position, weight in enumerate(LONG_WEIGHTS):
        goal = WeightedSum(weight, aversion)
        share = 1 / (len(LONG_WEIGHTS) + 1 - position) if points else 0.25
        with objective.pacer.stage(f"Weighted sum with w = {weight:g}", share):
            points.append(maximise(objective, goal, _best(objective, goal, [start, *points]), step=0.1))
        watch(points)
    for position, weight in reversed(list(enumerate(LONG_WEIGHTS))):
        goal = WeightedSum(weight, aversion)
        # A later search may have found a higher local optimum for an earlier weight than that weight's own search did.
        if (better := _best(objective, goal, [points[position], *points])) is not points[position]:
            with objective.pacer.stage(f"Weighted sum with w = {weight:g}, again", 1 / (position + 1)):
                points[position] = maximise(objective, goal, better, step=0.05)
            watch(points)
    return [_best(objective, WeightedSum(weight, aversion), points) for weight in LONG_WEIGHTS]


def even_front(
    objective: EnsembleObjective, start: ScoredPlan, count: int, watch: Watcher
) -> list[ScoredPlan]:
    """The two ends, then a plan on each of evenly spaced lines across the front between them."""
    pacer, sample = objective.pacer, objective.sample
    with pacer.stage("The front's long-term end", 3 / (count + 3)):
        first = maximise(objective, LONG_TERM, start)
    watch([first])
    with pacer.stage("The front's short-term end", 2 / count):
        last = maximise(objective, SHORT_TERM, _best(objective, SHORT_TERM, [start, first]))
    points = [first, last]
    watch(points)
    ends = np.array([sample.means(first.npv), sample.means(last.npv)])
    worst, spans = ends[::-1].diagonal(), ends.diagonal() - ends[::-1].diagonal()
    if spans.min() <= TOLERANCE * npv_scale(first):
        return [last if spans.argmin() == 0 else first]  # one plan serves both goals
    # The multiplier that holds a plan on its line falls from 1 at the long-term end to -1 at the other.
    lines = [NormalLine(worst, spans, place, -place, _PENALTY) for place in np.linspace(-1, 1, count)]
    # The two ends may stand on different local optima, and a sweep tends to stay on the one that it starts from.
    with pacer.stage("Tracing the front", 0.55):
        out = _sweep(objective, lines, first, last, lambda found: watch([*points, *found]))
    with pacer.stage("Tracing the front back", 0.75):
        back = _sweep(objective, lines[::-1], last, first, lambda found: watch([*points, *out, *found]))
    points += [*out, *back]
    with pacer.stage("Filling the front's gaps", 1.0):
        for goal, end in ((LONG_TERM, first), (SHORT_TERM, last)):
            # A plan meant for the middle may have found a higher local optimum than the search for that end did.
            if (better := _best(objective, goal, [end, *points])) is not end:
                with pacer.stage("Filling the front's gaps", 0.4):
                    points.append(maximise(objective, goal, better, step=0.05))
                watch(points)
        return _gaps_filled(objective, points, count, watch)


def _sweep(
    objective: EnsembleObjective, lines: list[NormalLine], first: ScoredPlan, last: ScoredPlan, watch: Watcher
) -> list[ScoredPlan]:
    """A plan on each line but the outer two, where ``first`` and ``last`` lie, each from the one before."""
    points, multiplier = [first], lines[0].multiplier
    for position, planned in enumerate(lines[1:-1], 1):
        left = len(lines) - position
        line = replace(planned, multiplier=multiplier + (lines[-1].multiplier - multiplier) / left)
        # Two guesses: a step from the neighbour towards the far end, and one straight on.
        neighbour = points[-1].controls
        steps = [(last.controls - neighbour) / left, *(neighbour - one.controls for one in points[-2:-1])]
        with objective.pacer.stage(f"Front point {position + 1} of {len(lines)}", 1 / (left - 1)):
            points.append(_push(objective, line, points, [neighbour + step for step in steps]))
        multiplier = float(
            np.clip(line.multiplier + _PENALTY * line.offset(objective.sample.means(points[-1].npv)), -1, 1)
        )
        watch(points)
    return points[1:]


def _gaps_filled(
    objective: EnsembleObjective, points: list[ScoredPlan], count: int, watch: Watcher
) -> list[ScoredPlan]:
    """In place of each plan that another beats, try for one in the middle of the widest gap."""
    sample, tried = objective.sample, set()
    for left in range(count - len(pareto_optimal(sample, points)), 0, -1):
        front = pareto_optimal(sample, points)
        pairs = [pair for pair in itertools.pairwise(front) if pair not in tried]
        if not pairs:
            break
        ends = np.array([sample.means(front[0].npv), sample.means(front[-1].npv)])
        worst, spans = ends.min(axis=0), np.ptp(ends, axis=0)
        scaled = (np.array([[sample.means(one.npv) for one in pair] for pair in pairs]) - worst) / spans
        lost, gained = np.abs(scaled[:, 1] - scaled[:, 0]).T
        widest = int((lost + gained).argmax())
        long, short = scaled[widest].mean(axis=0)
        # This multiplier makes the goal level along the chord across the gap.
        multiplier = float(((gained - lost) / (gained + lost))[widest])
        line, pair = NormalLine(worst, spans, float(short - long), multiplier, _PENALTY), pairs[widest]
        tried.add(pair)
        with objective.pacer.stage("Filling the front's gaps", 1 / left):
            points.append(_push(objective, line, front, [(pair[0].controls + pair[1].controls) / 2]))
        watch(points)
    return points


def _push(
    objective: EnsembleObjective, line: NormalLine, points: list[ScoredPlan], guesses: list[Floats]
) -> ScoredPlan:
    """Maximise along a line, from the best of the plans so far and of some guessed controls."""
    space, guessed = objective.space, []
    with contextlib.suppress(LimitReached):
        guessed = objective.points([space.feasible(guess) for guess in guesses])
    start = _best(objective, line, [*points, *(one for one in guessed if one and one.feasible)])
    return maximise(objective, line, start, _LINE_TOLERANCE, step=0.05, thorough=False)


def _best(objective: EnsembleObjective, goal: NpvGoal, points: list[ScoredPlan]) -> ScoredPlan:
    return max(points, key=lambda point: goal.value(point.npv, objective.sample))

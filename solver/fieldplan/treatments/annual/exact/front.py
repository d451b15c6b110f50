"""Choosing the levels of reserves that give the whole front, or an even spread of it.

If the cheapest plan at level L has reserves R, no other efficient plan has reserves from L to R. The front is
whole once such stretches leave no opening between its two ends.
"""

from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.pareto import even_spread
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.knapsack import COST, RESERVES, Knapsack
from fieldplan.treatments.annual.exact.levels import Effort, Levels
from fieldplan.treatments.annual.problem import AnnualProblem


@dataclass(frozen=True)
class ExactFront:
    """``workloads``, (plans, treatments), cheapest first.

    ``proven``: every plan is efficient. ``whole``: there is no other. ``excess``: the most that any plan may
    cost above the cheapest with its reserves. ``stopped``: the search was cut short.
    """

    workloads: Ints
    proven: bool
    whole: bool
    excess: float
    stopped: bool


@dataclass(frozen=True)
class _Point:
    extra: Ints
    cost: float
    reserves: float
    level: float
    bound: float
    proven: bool


def exact_front(problem: AnnualProblem, limit: int, progress: Progress) -> ExactFront:
    """The whole front if it has at most ``limit`` points, and otherwise ``limit`` of them."""
    knapsack, effort = Knapsack.of(problem), Effort(states=200_000_000 + 200_000 * limit)
    if not knapsack.members:
        return ExactFront(knapsack.base[None, :], True, True, 0.0, False)
    hair = float(knapsack.tolerance[RESERVES])
    levels = np.array([0.0, knapsack.room @ knapsack.per_well[:, RESERVES]]) - hair
    points = _efficient(_solve(knapsack, levels, effort, progress.part(0, 0.05), needed=True), knapsack)
    levels = np.linspace(points[0].reserves, points[-1].reserves, limit)[1:-1] - hair
    start, end, least_probes = 0.05, 0.7, 4
    while _openings(points, knapsack) and len(points) <= limit and not progress.should_stop:
        points = _efficient(points + _solve(knapsack, levels, effort, progress.part(start, end)), knapsack)
        levels = _probes(_openings(points, knapsack), max(limit + 1 - len(points), least_probes))
        start, end, least_probes = end, (end + 1) / 2, least_probes * 2
    proven = all(point.proven for point in points)
    finished = len(points) > limit or not _openings(points, knapsack)
    whole = proven and finished and len(points) <= limit
    shown = _thinned(points, limit)
    return ExactFront(
        workloads=knapsack.workloads(np.array([point.extra for point in shown])),
        proven=all(point.proven for point in shown),
        whole=whole,
        excess=max(0.0 if point.proven else max(point.cost - point.bound, 0.0) for point in shown),
        stopped=not (finished and proven) and progress.should_stop,
    )


def cheapest_at(
    problem: AnnualProblem, reserves: float, effort: Effort, progress: Progress
) -> tuple[Ints, bool]:
    """The cheapest workload with at least these reserves in all, and whether that is proven."""
    knapsack = Knapsack.of(problem)
    if not knapsack.members:
        return knapsack.base, True
    level = reserves - knapsack.base @ [treatment.reserves.expected for treatment in problem.treatments]
    (point,) = _solve(
        knapsack, np.array([level - knapsack.tolerance[RESERVES]]), effort, progress, needed=True
    )
    return knapsack.workloads(point.extra[None, :])[0], point.proven


def _solve(
    knapsack: Knapsack, levels: Floats, effort: Effort, progress: Progress, needed: bool = False
) -> list[_Point]:
    """A point for each level. ``needed`` ones get a plan even after a stop, so there is something to show."""
    if len(levels) == 0:
        return []
    levels = np.unique(knapsack.attainable(levels))
    search = Levels(knapsack, levels, effort)
    search.find(Progress() if needed else progress)
    search.prove(progress)
    totals = search.extra @ knapsack.per_well
    return [
        _Point(
            search.extra[i],
            totals[i, COST],
            totals[i, RESERVES],
            levels[i],
            search.bounds[i],
            search.proven[i],
        )
        for i in np.flatnonzero(search.found)
    ]


def _efficient(points: list[_Point], knapsack: Knapsack) -> list[_Point]:
    """The points that no other beats, by rising reserves, each with the lowest level that led to it."""
    kept: list[_Point] = []
    for point in sorted(points, key=lambda point: point.reserves):
        while kept and (winner := _winner(kept[-1], point, knapsack.tolerance)):
            point = replace(winner, level=min(kept.pop().level, point.level))
        kept.append(point)
    return kept


def _winner(poorer: _Point, richer: _Point, tolerance: Floats) -> _Point | None:
    """Which of two points makes the other needless, if either does."""
    if richer.reserves - poorer.reserves <= tolerance[RESERVES]:
        return min(poorer, richer, key=lambda point: (not point.proven, point.cost))
    return richer if richer.cost <= poorer.cost + tolerance[COST] else None


def _openings(points: list[_Point], knapsack: Knapsack) -> list[tuple[float, float]]:
    """The stretches of reserves in which an efficient plan may still lie."""
    hair = knapsack.tolerance[RESERVES]
    feet = knapsack.attainable(np.array([point.reserves for point in points[:-1]]) + 2 * hair)
    return [
        (foot, above.level) for foot, above in zip(feet, points[1:], strict=True) if foot < above.level - hair
    ]


def _probes(openings: list[tuple[float, float]], count: int) -> Floats:
    """About ``count`` levels in the widest openings. One lies at each opening's foot, to close it if empty."""
    chosen = sorted(openings, key=lambda opening: opening[0] - opening[1])[:count]
    total = sum(high - low for low, high in chosen)
    spare = count - len(chosen)
    levels = [
        np.linspace(low, high, 1 + round(spare * (high - low) / total), endpoint=False)
        for low, high in chosen
    ]
    return np.concatenate([np.zeros(0), *levels])


def _thinned(points: list[_Point], limit: int) -> list[_Point]:
    """At most ``limit`` points, at even steps of reserves."""
    return [points[index] for index in even_spread([[point.reserves] for point in points], limit)]

"""Choosing the levels of the goal that give the whole front, or an even spread of it.

If the cheapest plan at level L reaches G, no other efficient plan reaches from L to G. The front is whole once
such stretches leave no opening between its two ends.
"""

from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import even_spread
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.annual.exact.general import Effort
from fieldplan.treatments.annual.exact.points import FrontPoint, search_for
from fieldplan.treatments.annual.model import AnnualModel

# The states that a run may make, and more for each point asked for: about half a minute on the hardest fronts.
_STATES, _STATES_A_POINT = 200_000_000, 200_000


def exact_front(model: AnnualModel, limit: int, progress: Progress) -> tuple[list[FrontPoint], Status, bool]:
    """At most ``limit`` points, cheapest first; what is proven of them; and whether they are the whole front."""
    search = search_for(model, Effort(_STATES + _STATES_A_POINT * limit))

    def openings() -> list[tuple[float, float]]:
        """The stretches of the goal in which an efficient plan may still lie."""
        pairs = zip(search.levels_above(points[:-1]).tolist(), points[1:], strict=True)
        return [(foot, above.level) for foot, above in pairs if foot < above.level - above.goal_rounding]

    points = _efficient(search.ends(progress.part(0, 0.05)))
    levels = np.linspace(points[0].goal, points[-1].goal, limit)[1:-1]
    start, end, least_probes = 0.05, 0.7, 4
    # One point more than the limit shows that the front is not whole. So does one that is not proven.
    while openings() and len(points) < limit + all(p.proven for p in points) and not progress.should_stop:
        points = _efficient(points + search.at(levels, points, progress.part(start, end)))
        levels = _probes(openings(), max(limit + 1 - len(points), least_probes))
        start, end, least_probes = end, (end + 1) / 2, least_probes * 2
    shown = [points[index] for index in even_spread([[point.goal] for point in points], limit)]
    proven = all(point.proven for point in points)
    whole = proven and len(points) <= limit and not openings()
    if progress.should_stop and not (whole or (proven and len(points) > limit)):
        return shown, Status.STOPPED, False
    return shown, Status.OPTIMAL if all(point.proven for point in shown) else Status.BOUNDED, whole


def _efficient(points: list[FrontPoint]) -> list[FrontPoint]:
    """The points that no other beats, by rising goal, each with the lowest level that led to it."""
    kept: list[FrontPoint] = []
    for point in sorted(points, key=lambda point: point.goal):
        while kept and (winner := _winner(kept[-1], point)):
            point = replace(winner, level=min(kept.pop().level, point.level))
        kept.append(point)
    return kept


def _winner(poorer: FrontPoint, richer: FrontPoint) -> FrontPoint | None:
    """Which of two points makes the other needless, if either does."""
    if richer.goal - poorer.goal <= richer.goal_rounding:
        return min(poorer, richer, key=lambda point: (not point.proven, point.cost))
    return richer if richer.cost <= poorer.cost + richer.cost_rounding else None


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

"""The best long-term plan first; then the most short-term NPV that a small long-term loss can buy."""

import math

from fieldplan.waterflood.case import Case, Findings
from fieldplan.waterflood.execution.runner import Halt
from fieldplan.waterflood.methods.single import MEAN_PLAN, best_mean
from fieldplan.waterflood.search.floored import climb_above_floor
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM
from fieldplan.waterflood.search.landscape import PlanFailed, Point

_CORRECTIONS = 2
_RETREATS = 5


def hierarchical(case: Case, start: Point) -> Findings:
    """The hierarchical plan, then the mean plan that it is measured against."""
    best = best_mean(case, start, 0.3)
    long = _long(case, best)
    floor = long - case.strategy.allowed_loss * abs(long)
    allowed = [point for point in (best, start) if _long(case, point) >= floor]
    safe = max(allowed, key=lambda point: SHORT_TERM.value(point.npv, case.sample))
    subset = len(case.sample.members) < len(case.members)
    with case.pacer.stage("Raising short-term NPV", 0.6 if subset else 1.0):
        point = climb_above_floor(case.landscape(), floor, safe, safe, case.strategy.switching)
    if subset:
        with case.pacer.stage("Checking the loss on every realization", 1.0):
            point = _held_on_all(case, best, point)
    found = [case.candidate("Hierarchical", point, SHORT_TERM), case.candidate(MEAN_PLAN, best, LONG_TERM)]
    return Findings(found)


def _held_on_all(case: Case, best: Point, point: Point) -> Point:
    """The representatives can understate the loss. Raise their floor by the excess; at last, retreat."""
    everyone, landscape = case.landscape(case.everyone), case.landscape()
    try:
        highest = LONG_TERM.value(everyone.point(best.rates).npv, everyone.sample)
        allowed = case.strategy.allowed_loss * abs(highest)
        for attempt in range(_CORRECTIONS + _RETREATS):
            loss = highest - LONG_TERM.value(everyone.point(point.rates).npv, everyone.sample)
            if loss <= allowed:
                return point
            floor = _long(case, point) + 1.2 * (loss - allowed)
            if attempt < _CORRECTIONS and floor < _long(case, best):
                with case.pacer.stage("Raising short-term NPV, with a higher floor", 0.4):
                    corrected = climb_above_floor(landscape, floor, best, point, case.strategy.switching)
                if corrected is not best:
                    point = corrected
                    continue
            # Near an optimum the loss grows as the square of the distance from it.
            kept = 0.95 * math.sqrt(allowed / loss)
            shares = case.region.shares(best.rates + kept * (point.rates - best.rates))
            point = landscape.point(case.region.rates(shares))
    except (Halt, PlanFailed):
        case.pacer.cut_short = True
        return point
    return best


def _long(case: Case, point: Point) -> float:
    return LONG_TERM.value(point.npv, case.sample)

"""The published hierarchical search, which alternates between the two gradients."""

from fieldplan.waterflood.search.ascent import gradient_at
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM
from fieldplan.waterflood.search.landscape import Landscape, Point
from fieldplan.waterflood.search.record import TOLERANCE, Record, money_scale
from fieldplan.waterflood.search.steps import FIRST_STEP, stepped

_LONGEST_STEP = FIRST_STEP / 2
_SHORTEST_STEP = 2e-3
_PATIENCE = 20


def switch_gradients(landscape: Landscape, floor: float, start: Point) -> Point:
    """Follow the short-term gradient while mean long-term NPV is above ``floor``, and the long-term one below it.

    Returns the best plan that kept the floor, as ``start`` must.
    """
    sample, point = landscape.sample, start
    record = Record(
        landscape, start, SHORT_TERM.value(start.npv, sample), TOLERANCE * money_scale(start), _PATIENCE
    )
    steps = {LONG_TERM: _LONGEST_STEP, SHORT_TERM: _LONGEST_STEP}
    with record.searching():
        while min(steps.values()) > _SHORTEST_STEP:
            goal = SHORT_TERM if LONG_TERM.value(point.npv, sample) >= floor else LONG_TERM
            rates = stepped(landscape.region, point.rates, gradient_at(landscape, point, goal), steps[goal])
            (trial,) = landscape.points([rates])
            if trial is None or goal.value(trial.npv, sample) <= goal.value(point.npv, sample):
                steps[goal] /= 2
            else:
                point, steps[goal] = trial, min(1.2 * steps[goal], _LONGEST_STEP)
                long, short = sample.means(point.npv)
                if long >= floor and not record.offer(point, short):
                    steps[SHORT_TERM] /= 2  # the way back to the floor cost more than the step had gained
            record.count_trial()
    return record.best

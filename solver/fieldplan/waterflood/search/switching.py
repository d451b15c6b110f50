"""The published hierarchical search, which alternates between the two gradients."""

from fieldplan.waterflood.search.ascent import gradient_at
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM
from fieldplan.waterflood.search.incumbent import TOLERANCE, Incumbent, npv_scale
from fieldplan.waterflood.search.objective import EnsembleObjective, Point
from fieldplan.waterflood.search.steps import FIRST_STEP, stepped

_LONGEST_STEP = FIRST_STEP / 2
_SHORTEST_STEP = 2e-3
_PATIENCE = 20


def switch_gradients(objective: EnsembleObjective, floor: float, start: Point) -> Point:
    """Follow the short-term gradient while mean long-term NPV is above ``floor``, and the long-term one below it.

    Returns the best plan that kept the floor, as ``start`` must.
    """
    sample, point = objective.sample, start
    incumbent = Incumbent(
        objective, start, SHORT_TERM.value(start.npv, sample), TOLERANCE * npv_scale(start), _PATIENCE
    )
    steps = {LONG_TERM: _LONGEST_STEP, SHORT_TERM: _LONGEST_STEP}
    with incumbent.searching():
        while min(steps.values()) > _SHORTEST_STEP:
            goal = SHORT_TERM if LONG_TERM.value(point.npv, sample) >= floor else LONG_TERM
            rates = stepped(objective.space, point.rates, gradient_at(objective, point, goal), steps[goal])
            (trial,) = objective.points([rates])
            if trial is None or goal.value(trial.npv, sample) <= goal.value(point.npv, sample):
                steps[goal] /= 2
            else:
                point, steps[goal] = trial, min(1.2 * steps[goal], _LONGEST_STEP)
                long, short = sample.means(point.npv)
                if long >= floor and not incumbent.offer(point, short):
                    steps[SHORT_TERM] /= 2  # the way back to the floor cost more than the step had gained
            incumbent.count_trial()
    return incumbent.best

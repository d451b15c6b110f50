"""The published hierarchical search, which alternates between the two gradients."""

from fieldplan.waterflood.search.ascent import gradient_at
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM
from fieldplan.waterflood.search.incumbent import TOLERANCE, Incumbent, npv_scale, searching
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan
from fieldplan.waterflood.search.steps import FIRST_STEP, stepped

_LONGEST_STEP = FIRST_STEP / 2
_SHORTEST_STEP = 2e-3
_PATIENCE = 20


def switch_gradients(objective: EnsembleObjective, floor: float, start: ScoredPlan) -> ScoredPlan:
    """Follow the short-term gradient while mean long-term NPV is above ``floor``, and the long-term one below it.

    Returns the best plan that kept the floor and the plant's limits, as ``start`` must. Water-cut limits stay.
    """
    sample, point = objective.sample, start
    incumbent = Incumbent(objective, SHORT_TERM, start, TOLERANCE * npv_scale(start), _PATIENCE)
    steps = {LONG_TERM: _LONGEST_STEP, SHORT_TERM: _LONGEST_STEP}
    with searching(objective.pacer):
        while min(steps.values()) > _SHORTEST_STEP:
            goal = SHORT_TERM if LONG_TERM.value(point.npv, sample) >= floor else LONG_TERM
            gradient = gradient_at(objective, point, goal)
            (trial,) = objective.points([stepped(objective.space, point.controls, gradient, steps[goal])])
            if trial is None or goal.value(trial.npv, sample) <= goal.value(point.npv, sample):
                steps[goal] /= 2
            else:
                point, steps[goal] = trial, min(1.2 * steps[goal], _LONGEST_STEP)
                if LONG_TERM.value(point.npv, sample) >= floor and not incumbent.offer(point):
                    steps[SHORT_TERM] /= 2  # the way back to the floor cost more than the step had gained
            incumbent.count_trial()
    return incumbent.feasible or start

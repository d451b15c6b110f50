"""The methods with one goal: mean, mean-variance, CVaR, and the nominal plans set beside the mean one."""

import math
from dataclasses import replace

import numpy as np

from fieldplan.waterflood.case import Candidate, Findings, FloodCase
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.search.ascent import maximise, within_capacity
from fieldplan.waterflood.search.goals import LONG_TERM, NpvGoal, Sample, TailMean, WeightedSum
from fieldplan.waterflood.search.incumbent import npv_scale, searching
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, ScoredPlan
from fieldplan.waterflood.strategy import Method

MEAN_PLAN = "Best mean NPV"
# Of the NPV: the width over which CVaR's kinks are rounded.
_TAIL_WIDTH = 1e-3
# Soon after breakthrough, and well short of any break-even water cut.
_EARLY_WATER_CUT = 0.45


def best_mean(case: FloodCase, start: ScoredPlan, share: float) -> ScoredPlan:
    """The plan with the highest mean long-term NPV, using ``share`` of the stage.

    Pressures and shut-ins can do each other's work, and a search of both at once tends to settle for the first to
    act. So it starts from the best plan with shut-ins alone.
    """
    objective, space = case.objective(), case.space
    with case.pacer.stage("Raising mean long-term NPV", share):
        held = replace(objective, space=space.holding(space.pressures, start.controls))
        if space.shuts_in and space.producers > 1:
            with case.pacer.stage("Trying two starts", 0.25), searching(case.pacer):
                start = _better_start(held, start)
        if space.shuts_in and space.span[space.pressures].any():
            with case.pacer.stage("", 0.5):
                start = maximise(held, LONG_TERM, start)
        return maximise(objective, LONG_TERM, start)


def _better_start(objective: EnsembleObjective, start: ScoredPlan) -> ScoredPlan:
    """A few steps from ``start``, and a few from shutting all producers but one early; whichever gets further.

    Early shut-ins turn the flood towards unswept rock, but pay only once the rates have adapted to them. A search
    that moves limits and rates in turn would not get there.
    """
    space, sample = objective.space, objective.sample
    plans = np.tile(start.controls, (space.producers, 1))
    plans[:, space.water_cuts] = np.where(
        np.eye(space.producers, dtype=bool),
        plans[:, space.water_cuts],
        np.minimum(plans[:, space.water_cuts], _EARLY_WATER_CUT),
    )

    def value(point: ScoredPlan) -> float:
        return LONG_TERM.value(point.npv, sample)

    others = [point for point in objective.points(list(plans)) if point and point.feasible]
    found = []
    for point, share in zip([start, *sorted(others, key=value)[-1:]], (0.5, 1.0), strict=False):
        with objective.pacer.stage("", share):
            found.append(maximise(objective, LONG_TERM, point, math.inf, thorough=False))
    return max(found, key=value)


def mean(case: FloodCase, start: ScoredPlan) -> Findings:
    """Maximise mean long-term NPV."""
    return Findings([case.candidate(MEAN_PLAN, best_mean(case, start, 1.0), LONG_TERM)], LONG_TERM)


def risk_averse(case: FloodCase, start: ScoredPlan) -> Findings:
    """Maximise mean-variance or CVaR. The mean plan comes first, to show what the caution costs."""
    strategy = case.strategy
    goal: NpvGoal = WeightedSum(1.0, strategy.aversion)
    name = "Best mean-variance"
    if strategy.method is Method.CVAR:
        goal, name = TailMean(strategy.tail_share, _TAIL_WIDTH * npv_scale(start)), "Best CVaR"
    if case.sample.count == 1:
        case.notes.append("There is one outcome and so no spread: add realizations or price scenarios.")
    neutral = best_mean(case, start, 0.4)
    start = max(neutral, start, key=lambda point: goal.value(point.npv, case.sample))
    with case.pacer.stage(f"Raising {strategy.method}", 1.0):
        best = maximise(case.objective(), goal, start, step=0.1)
    return Findings([case.candidate(name, best, goal), case.candidate(MEAN_PLAN, neutral, LONG_TERM)], goal)


def nominal(case: FloodCase, start: ScoredPlan) -> Findings:
    """The mean plan, then a plan for each representative as if it were the truth."""
    candidates = [case.candidate(MEAN_PLAN, best_mean(case, start, 0.5), LONG_TERM)]
    members = case.sample.members[: case.plans_allowed - 1] if len(case.sample.members) > 1 else ()
    for position, member in enumerate(members):
        name = f"Best for {case.ensemble.members[member].name}"
        alone = case.objective(Sample((member,), (1,), case.sample.scenarios))
        try:
            with case.pacer.stage(name, 1 / (len(members) - position)):
                with case.pacer.stage(name, 0.9):
                    best = maximise(alone, LONG_TERM, alone.point(start.controls))
                # The plant's limits must hold in the other representatives too.
                everywhere = within_capacity(case.objective(), case.objective().point(best.controls))
                best = alone.point((everywhere or start).controls)
        except (LimitReached, PlanFailed):
            case.pacer.cut_short = True
        else:
            controls, value = case.space.controls(best.controls), LONG_TERM.value(best.npv, alone.sample)
            candidates.append(Candidate(name, controls, value, (LONG_TERM,), alone.sample))
    return Findings(candidates, LONG_TERM)

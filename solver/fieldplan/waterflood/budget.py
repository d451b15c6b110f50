"""How much of a run must be kept for scoring its plans on every realization."""

import math
from dataclasses import dataclass

from fieldplan.errors import InputError
from fieldplan.waterflood.case import Case
from fieldplan.waterflood.methods.evolution import published_sizes
from fieldplan.waterflood.methods.gradient_fronts import FRONT_POINTS, LONG_WEIGHTS
from fieldplan.waterflood.strategy import ClusterBy, Method


@dataclass(frozen=True)
class Reserve:
    """The plans that a method may put forward, and the simulations that reporting on them will take."""

    plans: int
    simulations: int


def reserve(case: Case, extra_plans: int) -> Reserve:
    """Under a tight budget, a front has fewer plans, and then the baseline gives way to the search."""
    strategy, everyone = case.strategy, len(case.members)
    budget = strategy.budget or math.inf
    unsampled = everyone - case.sample_size
    clustering = everyone if unsampled and strategy.cluster_by is ClusterBy.RECOVERY_FACTOR else 0
    plans, fewest = _plans_wanted(case)
    least = clustering + case.sample_size + (fewest + extra_plans) * unsampled
    if budget < least:
        raise InputError(
            f"A Simulation budget of {strategy.budget:,} is too small: scoring this method's plans on every "
            f"realization takes {least:,} simulations before any search. Raise it, or leave it blank."
        )
    if unsampled and strategy.budget:
        plans = max(min(plans, strategy.budget // 2 // unsampled), fewest)
    scoring = (plans + extra_plans) * unsampled
    baseline_and_map = everyone + 1
    if baseline_and_map > (budget - clustering - scoring) / 2:
        baseline_and_map = 0
    return Reserve(plans, scoring + baseline_and_map)


def _plans_wanted(case: Case) -> tuple[int, int]:
    """The number of plans, and the fewest that the method can do with."""
    strategy = case.strategy
    match strategy.method:
        case Method.HIERARCHICAL | Method.MEAN_VARIANCE | Method.CVAR:
            return 2, 2
        case Method.NOMINAL:
            return case.sample_size + 1, 1
        case Method.WEIGHTED_SUM:
            plans = len(LONG_WEIGHTS) * (2 if strategy.aversion else 1)
            return plans, plans
        case Method.FRONT:
            return strategy.front_points or FRONT_POINTS, 2
        case Method.MOPSO | Method.NSGA2:
            return strategy.front_points or published_sizes(case.everyone).archive, 2
    return 1, 1

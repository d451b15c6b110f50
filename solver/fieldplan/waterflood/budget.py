"""How much of a run must be kept for scoring its plans on every realization."""

import math
from dataclasses import dataclass

from fieldplan.errors import InputError
from fieldplan.waterflood.methods.evolution import published_sizes
from fieldplan.waterflood.methods.gradient_fronts import FRONT_POINTS, LONG_WEIGHTS
from fieldplan.waterflood.strategy import ClusterBy, Method, Strategy

_ONE_GOAL = (Method.MEAN, Method.MEAN_VARIANCE, Method.CVAR)


class BudgetError(InputError):
    """The simulation budget cannot cover even the scoring."""


@dataclass(frozen=True)
class Reserve:
    """The plans that a method may put forward, and the simulations that reporting on them will take.

    A search on representatives can lose to the user's own plan on the whole ensemble: then ``scores_start``.
    """

    plans: int
    simulations: int
    scores_start: bool


def reserve(strategy: Strategy, realizations: int, scenarios: int, has_start: bool) -> Reserve:
    """Under a tight budget, a front has fewer plans, and then the comparisons give way to the search."""
    budget, sampled = strategy.budget or math.inf, strategy.sample_size(realizations)
    unsampled = realizations - sampled
    scores_start = has_start and unsampled > 0 and strategy.method in _ONE_GOAL
    clustering = realizations if unsampled and strategy.cluster_by is ClusterBy.RECOVERY_FACTOR else 0
    plans, fewest = _plans_wanted(strategy, sampled, published_sizes(realizations, scenarios).archive)
    least = clustering + sampled + (fewest + scores_start) * unsampled
    if budget < least:
        raise BudgetError(
            f"A Simulation budget of {strategy.budget:,} is too small: scoring this method's plans on every "
            f"realization takes {least:,} simulations before any search. Raise it, or leave it blank."
        )
    if unsampled and strategy.budget:
        plans = max(min(plans, strategy.budget // 2 // unsampled), fewest)
    scoring = (plans + scores_start) * unsampled
    # The map and the reactive baseline, and then the deck's own schedule, if they leave half for the search.
    spare = (budget - clustering - scoring) / 2
    comparisons = next((runs for runs in (2 * realizations + 1, realizations + 1) if runs <= spare), 0)
    return Reserve(plans, scoring + comparisons, scores_start)


def _plans_wanted(strategy: Strategy, representatives: int, archive: int) -> tuple[int, int]:
    """The number of plans, and the fewest that the method can do with."""
    match strategy.method:
        case Method.HIERARCHICAL | Method.MEAN_VARIANCE | Method.CVAR:
            return 2, 2
        case Method.NOMINAL:
            return representatives + 1, 1
        case Method.WEIGHTED_SUM:
            plans = len(LONG_WEIGHTS) * (2 if strategy.aversion else 1)
            return plans, plans
        case Method.FRONT:
            return strategy.front_points or FRONT_POINTS, 2
        case Method.MOPSO | Method.NSGA2:
            return strategy.front_points or archive, 2
    return 1, 1

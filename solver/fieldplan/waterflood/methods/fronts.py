"""What all the front methods share: their growth, their thinning, and the fronts of single scenarios."""

import numpy as np

from fieldplan.pareto import even_spread
from fieldplan.waterflood.case import Candidate, Findings, FloodCase
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.methods.evolution import evolve
from fieldplan.waterflood.methods.gradient_fronts import LONG_WEIGHTS, Watcher, even_front, weighted_sums
from fieldplan.waterflood.result import Trace
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM, Sample, WeightedSum
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, ScoredPlan, pareto_optimal
from fieldplan.waterflood.strategy import Method


def front(case: FloodCase, start: ScoredPlan) -> Findings:
    """The robust front by the strategy's method, with whatever is to be shown beside it."""
    strategy, objective = case.strategy, case.objective()
    alone = _single_scenarios(case) if strategy.fronts_per_scenario else {}
    compared = strategy.method is Method.WEIGHTED_SUM and strategy.aversion > 0
    # The work is shared by the number of realizations that each search simulates.
    work = len(case.sample.members)
    rest = compared * work + sum(len(sample.members) for sample in alone.values())
    growth: list[Trace] = []

    def watch(points: list[ScoredPlan]) -> None:
        if growth and growth[-1].simulations == case.runner.simulations:
            growth.pop()
        growth.append(_trace(case, f"Iteration {len(growth) + 1}", case.sample, points))

    # Under a budget, the front that is recommended from must not be starved by those beside it.
    with case.pacer.stage(
        "Searching for the front", max(work / (work + rest), 0.5 if strategy.budget else 0)
    ):
        points = _search(case, objective, start, strategy.aversion, watch)
    without_risk = []
    if compared:
        with case.pacer.stage("The same without risk aversion", work / rest):
            without_risk = _weighted(case, _search(case, objective, start, 0.0), 0.0)
    if strategy.method is Method.WEIGHTED_SUM:
        candidates = _weighted(case, points, strategy.aversion)
    else:
        candidates = [case.candidate("", point, LONG_TERM, SHORT_TERM) for point in _thinned(case, points)]
    return Findings(candidates, None, without_risk, growth, _scenario_fronts(case, start, alone))


def _search(
    case: FloodCase,
    objective: EnsembleObjective,
    start: ScoredPlan,
    aversion: float,
    watch: Watcher = lambda points: None,
) -> list[ScoredPlan]:
    method = case.strategy.method
    if method is Method.WEIGHTED_SUM:
        return weighted_sums(objective, start, aversion, watch)
    if method is Method.FRONT:
        return even_front(objective, start, max(case.plans_allowed, 2), watch)
    return evolve(objective, start, method is Method.MOPSO, case.strategy.seed, watch)


def _weighted(case: FloodCase, points: list[ScoredPlan], aversion: float) -> list[Candidate]:
    pairs = zip(LONG_WEIGHTS, points, strict=True)
    return [
        case.candidate(f"w = {weight:g}", point, WeightedSum(weight, aversion)) for weight, point in pairs
    ]


def _thinned(case: FloodCase, points: list[ScoredPlan]) -> list[ScoredPlan]:
    """No more plans than there is budget and time to score on every realization."""
    points = pareto_optimal(case.sample, points)
    means = [case.sample.means(point.npv) for point in points]
    count, unsampled = min(case.plans_allowed, len(points)), len(case.members) - len(case.sample.members)
    while count > 2 and not case.pacer.has_time_for(count * unsampled):
        count, case.pacer.cut_short = count - 1, True
    return [points[index] for index in even_spread(means, count)[::-1]]


def _single_scenarios(case: FloodCase) -> dict[str, Sample]:
    """Each representative under all prices, and each price scenario on all the representatives."""
    sample, alone = case.sample, {}
    if len(sample.members) > 1:
        for member in sample.members:
            alone[f"Realization: {case.ensemble.members[member].name}"] = Sample(
                (member,), (1,), sample.scenarios
            )
    if len(sample.scenarios) > 1:
        for scenario, name in enumerate(case.economics.scenario_names):
            alone[f"Prices: {name}"] = Sample(sample.members, sample.sizes, (scenario,))
    return alone


def _scenario_fronts(case: FloodCase, start: ScoredPlan, alone: dict[str, Sample]) -> list[Trace]:
    fronts, left = [], sum(len(sample.members) for sample in alone.values())
    for name, sample in alone.items():
        objective = case.objective(sample)
        with case.pacer.stage(f"A front of its own for {name}", len(sample.members) / left):
            try:
                case.pacer.require(len(sample.members))
                points = _search(case, objective, objective.point(start.controls), case.strategy.aversion)
                fronts.append(_trace(case, name, sample, points))
            except (LimitReached, PlanFailed):
                case.pacer.cut_short = True
                case.notes.append(f"A limit came before the front for {name}.")
        left -= len(sample.members)
    return fronts


def _trace(case: FloodCase, name: str, sample: Sample, points: list[ScoredPlan]) -> Trace:
    goals = np.array([sample.means(point.npv) for point in pareto_optimal(sample, points)])
    return Trace(name, goals, case.runner.simulations)

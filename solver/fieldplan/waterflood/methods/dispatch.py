"""From a first plan to the chosen method's findings."""

import contextlib
import math
from dataclasses import replace

from fieldplan.waterflood import scoring
from fieldplan.waterflood.budget import reserve
from fieldplan.waterflood.case import Candidate, Findings, FloodCase
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.methods import fronts, hierarchical, single
from fieldplan.waterflood.methods.start import first_plan, given_controls
from fieldplan.waterflood.search.ascent import maximise
from fieldplan.waterflood.search.freedom import SpareFreedom, simulations_needed, spare_freedom
from fieldplan.waterflood.search.incumbent import TOLERANCE, npv_scale
from fieldplan.waterflood.search.objective import PlanFailed
from fieldplan.waterflood.search.stationarity import MAX_GAIN, MOVE, first_order_gain
from fieldplan.waterflood.strategy import Method

_SEARCHES = {
    Method.MEAN: single.mean,
    Method.NOMINAL: single.nominal,
    Method.MEAN_VARIANCE: single.risk_averse,
    Method.CVAR: single.risk_averse,
    Method.HIERARCHICAL: hierarchical.hierarchical,
}
# What one goal's search usually takes for each representative. It only sets the pace of the progress bar.
_USUAL_SIMULATIONS = 80


def find(case: FloodCase) -> tuple[Findings, SpareFreedom | None]:
    """Run the method, from the user's plan if there is one, and keep back what reporting will need."""
    strategy, pacer = case.strategy, case.pacer
    kept = reserve(strategy, len(case.members), len(case.sample.scenarios), case.problem.rates is not None)
    if strategy.method is Method.REACTIVE:
        return Findings([scoring.reactive(case)]), None
    if strategy.method is Method.EVALUATE:
        given = given_controls(case)
        if given.pressures is None and given.water_cut_limits is None:
            return Findings(
                [scoring.DECK_SCHEDULE if given.rates is None else Candidate("Given rates", given)]
            ), None
        return Findings([Candidate("Given plan", given)]), None
    case.plans_allowed = kept.plans
    work = _USUAL_SIMULATIONS * case.sample_size * (5 if strategy.method.gives_front else 1.5)
    with pacer.stage("Searching", work / (work + kept.simulations), limited=False):
        with pacer.stage("Simulating a first plan", 0.04, limited=False):
            start = first_plan(case, kept.simulations)
        with pacer.stage("Searching", _share_of_search(case, work)):
            found = _SEARCHES.get(strategy.method, fronts.front)(case, start)
        with pacer.stage("Testing the optimum", 0.0, limited=False):
            found = replace(found, candidates=[_tested(case, candidate) for candidate in found.candidates])
        if kept.scores_start and found.goal:
            found.candidates.append(
                replace(case.candidate("Starting plan", start, found.goal), optimal_for=())
            )
        return found, _spare_freedom(case, found) if strategy.spare_freedom else None


def _tested(case: FloodCase, candidate: Candidate) -> Candidate:
    """The candidate with its stationarity, where exact gradients can measure that and the means allow.

    The one plan of ``mean`` gets a second, finer search if it fails the test.
    """
    method = case.strategy.method
    if not case.ensemble.adjoint or method in (Method.MOPSO, Method.NSGA2) or case.space.shuts_in:
        return candidate
    objective, goals = case.objective(candidate.sample), candidate.optimal_for
    controls = case.space.vector(candidate.controls)
    with contextlib.suppress(LimitReached, PlanFailed):
        if not case.pacer.cut_short:
            candidate = replace(candidate, stationarity=first_order_gain(objective, controls, goals))
        if method is Method.MEAN and objective.capacity is None and (candidate.stationarity or 0) > MAX_GAIN:
            point = objective.point(controls)
            point = maximise(objective, goals[0], point, TOLERANCE / 4 * npv_scale(point), 2 * MOVE)
            candidate = case.candidate(candidate.name, point, *goals)
            candidate = replace(candidate, stationarity=first_order_gain(objective, point.controls, goals))
    return candidate


def _share_of_search(case: FloodCase, work: float) -> float:
    """All, unless spare freedom is to be measured after it and can be afforded."""
    needed, left = simulations_needed(case.objective()), case.pacer.simulations_left
    if not case.strategy.spare_freedom or needed > 0.9 * left:
        return 1.0
    return work / (work + needed) if math.isinf(left) else 1 - (needed + 1) / left


def _spare_freedom(case: FloodCase, found: Findings) -> SpareFreedom | None:
    """At the best long-term plan: the mean plan, or else the first of a front."""
    best = next((one for one in found.candidates if one.name == single.MEAN_PLAN), found.candidates[0])
    with case.pacer.stage("Measuring spare freedom", 1.0, limited=False):
        try:
            return spare_freedom(replace(case.objective(), capacity=None), case.space.vector(best.controls))
        except LimitReached:
            needed = simulations_needed(case.objective())
            case.notes.append(
                f"Spare freedom was not measured: a limit or a cancel came before its {needed:,} simulations."
            )
        except PlanFailed:
            case.notes.append("Spare freedom was not measured, because a simulation failed.")
    return None

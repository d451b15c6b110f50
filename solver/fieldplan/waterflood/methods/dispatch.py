"""From a first plan to the chosen method's findings."""

import contextlib
import math

from fieldplan.arrays import Floats
from fieldplan.errors import StoppedError
from fieldplan.waterflood import scoring
from fieldplan.waterflood.budget import reserve
from fieldplan.waterflood.case import Candidate, Case, Findings
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.execution.simulation import Request
from fieldplan.waterflood.methods import fronts, hierarchical, single
from fieldplan.waterflood.search.freedom import SpareFreedom, simulations_needed, spare_freedom
from fieldplan.waterflood.search.goals import LONG_TERM
from fieldplan.waterflood.search.incumbent import TOLERANCE, npv_scale
from fieldplan.waterflood.search.objective import PlanFailed, Point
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


def find(case: Case, rates: Floats | None) -> tuple[Findings, SpareFreedom | None]:
    """Run the method, from the user's ``rates`` if there are any, and keep back what reporting will need."""
    strategy, pacer = case.strategy, case.pacer
    kept = reserve(strategy, len(case.members), len(case.sample.scenarios), rates is not None)
    if strategy.method is Method.REACTIVE:
        return Findings([scoring.reactive(case)]), None
    if strategy.method is Method.EVALUATE:
        return Findings(
            [Candidate("The deck's schedule" if rates is None else "Given rates", Request(rates))]
        ), None
    case.plans_allowed = kept.plans
    work = _USUAL_SIMULATIONS * case.sample_size * (5 if strategy.method.gives_front else 1.5)
    with pacer.stage("Searching", work / (work + kept.simulations), limited=False):
        start = _first_plan(case, rates, kept.simulations)
        with pacer.stage("Searching", _share_of_search(case, work)):
            found = _SEARCHES.get(strategy.method, fronts.front)(case, start)
        if kept.scores_start:
            found.candidates.append(case.candidate("Starting plan", start, found.goal))
        return found, _spare_freedom(case, found) if strategy.spare_freedom else None


def _first_plan(case: Case, rates: Floats | None, kept: int) -> Point:
    with case.pacer.stage("Simulating a first plan", 0.04, limited=False):
        try:
            start = case.begin(case.space.level(0.5) if rates is None else rates)
        except LimitReached:
            raise StoppedError(
                "The run was stopped before it had simulated one plan on its representatives. Finished "
                "simulations are saved: run it again to resume."
            ) from None
        case.pacer.keep(kept)
        return _best_steady_plan(case, start) if rates is None else start


def _best_steady_plan(case: Case, best: Point) -> Point:
    """Try lower rates for as long as they do no harm: above its pressure limit, a rate has no gradient."""
    for share in (1.0, 0.25, 0.1, 0.03, 0.01, 0.003, 0.001):
        with contextlib.suppress(LimitReached, PlanFailed):
            point = case.objective().point(case.space.level(share))
            gain = LONG_TERM.value(point.npv, case.sample) - LONG_TERM.value(best.npv, case.sample)
            if gain > -TOLERANCE * npv_scale(best):
                best = point
            elif share < 0.5:
                break
    return best


def _share_of_search(case: Case, work: float) -> float:
    """All, unless spare freedom is to be measured after it and can be afforded."""
    needed, left = simulations_needed(case.objective()), case.pacer.simulations_left
    if not case.strategy.spare_freedom or needed > 0.9 * left:
        return 1.0
    return work / (work + needed) if math.isinf(left) else 1 - (needed + 1) / left


def _spare_freedom(case: Case, found: Findings) -> SpareFreedom | None:
    """At the best long-term plan: the mean plan, or else the first of a front."""
    best = next((one for one in found.candidates if one.name == single.MEAN_PLAN), found.candidates[0])
    assert best.request.rates is not None
    with case.pacer.stage("Measuring spare freedom", 1.0, limited=False):
        try:
            return spare_freedom(case.objective(), best.request.rates)
        except LimitReached:
            needed = simulations_needed(case.objective())
            case.notes.append(
                f"Spare freedom was not measured: a limit or a cancel came before its {needed:,} simulations."
            )
        except PlanFailed:
            case.notes.append("Spare freedom was not measured, because a simulation failed.")
    return None

"""The results of the front, npv and oil methods."""

import contextlib
from dataclasses import replace

from fieldplan import SolveError
from fieldplan.wells import Goal, WellsResult, plan_front, plan_rates
from fieldplan.wells.baseline import plan_pro_rata
from fieldplan.wells.front import NO_CONFLICT
from fieldplan_excel.results.model import ByPlan, Series
from fieldplan_excel.studies.planning import Front, Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run
from fieldplan_excel.studies.wells.pages import verdict
from fieldplan_excel.studies.wells.pages.common import result_json, solver_warnings
from fieldplan_excel.studies.wells.pages.details import PlanDetails
from fieldplan_excel.studies.wells.pages.figures import GOAL_NAME, gap_to_bound, measures
from fieldplan_excel.studies.wells.pages.fits import fits_page
from fieldplan_excel.studies.wells.problem import WellsRequest


def solve_front(request: WellsRequest, run: Run) -> Outcome:
    """The front, with its ideal compromise recommended unless the workbook's criteria say otherwise."""
    result = plan_front(
        request.problem,
        request.front_points,
        norm=request.preferences.norm,
        seed=request.seed,
        progress=run.progress,
    )
    why = None
    if result.plans[0].name == NO_CONFLICT:
        why = "The two goals do not conflict here: this plan has both the best NPV and the most oil."
    proven = "Each plan has the best NPV found for its total oil."
    if len(result.plans) > request.front_points:
        proven += " The ideal compromise was solved for directly, not picked from the other plans."
    return _outcome(request, result, "Well rates: NPV against total oil", proven, why)


def solve_one_goal(request: WellsRequest, run: Run) -> Outcome:
    """The best plan for NPV or for oil."""
    goal = request.goal
    result = plan_rates(request.problem, goal, seed=request.seed, progress=run.progress)
    best, other = ("best NPV", "most oil") if goal == Goal.NPV else ("most oil", "best NPV")
    why = f"It has the {best} found, and among plans that tie on that, the {other}."
    if result.plans[0].oil == 0:
        why += f" Every well stays shut, since none {'pays' if goal == Goal.NPV else 'can flow'}."
    proven = ""
    if result.bound is not None:
        gap = gap_to_bound(goal, getattr(result.plans[0], goal), result.bound, request.units)
        proven = f"It is proven that no plan's {GOAL_NAME[goal]} {gap}."
    return _outcome(request, result, f"Well rates for the {best}", proven, why)


def _outcome(request: WellsRequest, result: WellsResult, title: str, proven: str, why: str | None) -> Outcome:
    plans = result.plans
    npv, oil, *others = measures(request.problem, plans, request.units)
    front = Front(oil, npv, others, labels=[plan.name for plan in plans])
    utopia = Series("Utopia point", [npv.array.max()], [oil.array.max()], "points", colour="red")
    details = PlanDetails(request, plans)
    shown = Presentation(
        title,
        result.status,
        verdict.proof(request, result.status, plans, proven),
        verdict.checks(result),
        details.rates_table(),
        details.rates_chart(),
        front_series=[utopia] if len(plans) > 1 else [],
        pages=[*details.pages(), fits_page(request, result.fits)],
        warnings=solver_warnings(result),
        short_plan=details.wells_table(),
        decision=ByPlan([verdict.decision(request, plan) for plan in plans]),
        risk=ByPlan([verdict.risk(request, plan) for plan in plans]),
    )
    data = result_json(request, result) | {"baseline": None}
    with contextlib.suppress(SolveError):
        baseline = plan_pro_rata(request.problem)
        shown = replace(shown, gain=ByPlan([verdict.gain(request, plan, baseline) for plan in plans]))
        data["baseline"] = {"npv": baseline.npv, "oil": baseline.oil}
    chosen = choose(front, request.preferences, default=(0, why) if why else None)
    if chosen.selected != result.selected:
        middle = result.selected
        compromise = Series("Ideal compromise", [npv.array[middle]], [oil.array[middle]], "points", colour=2)
        shown = replace(shown, front_series=[utopia, compromise])
    return planning_outcome(front, chosen, shown, data)

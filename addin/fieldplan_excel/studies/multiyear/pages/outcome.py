"""Solves a multi-year request and describes the result."""

from dataclasses import replace
from typing import Any

from fieldplan import Progress, Status
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.multiyear import (
    MultiyearFront,
    ScaledTargets,
    limit_costs,
    play_policies,
    target_sensitivity,
)
from fieldplan.treatments.multiyear.compare import mean_workload
from fieldplan_excel.results.model import Block, ByPlan, Page, Text
from fieldplan_excel.studies import planning
from fieldplan_excel.studies.limits import limit_costs_json, limit_costs_pages, limit_costs_text
from fieldplan_excel.studies.multiyear.pages import summary, workloads, years
from fieldplan_excel.studies.multiyear.pages.compare import compare_page
from fieldplan_excel.studies.multiyear.pages.front import front_table, reference_series
from fieldplan_excel.studies.multiyear.pages.json_keys import comparison_data, front_data, sensitivity_data
from fieldplan_excel.studies.multiyear.pages.policy import policy_pages
from fieldplan_excel.studies.multiyear.pages.rounds import rounds_page
from fieldplan_excel.studies.multiyear.pages.sensitivity import sensitivity_page
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest, solve_front
from fieldplan_excel.studies.study import Outcome, Run

_TITLES = {
    "adaptive": "Multi-year treatment plan that adapts to results",
    "static": "Fixed multi-year treatment plan",
    "stochastic": "Multi-year treatment plan, best on average",
}


def solve(request: MultiyearRequest, run: Run) -> Outcome:
    problem, options = request.problem, request.options
    share = 1 / (1 + request.compare + 2 * bool(request.sensitivity))
    result = solve_front(request, options.method, run.progress.part(0, share))
    policies, front = result.policies, front_table(request, result.policies)
    chosen = planning.choose(front, request.preferences)
    costs = limit_costs(problem, policies[chosen.selected], options, run.progress)
    data: dict[str, Any] = front_data(problem, result)
    data |= {"limits": limit_costs_json(costs), "comparison": None, "sensitivity": None}
    adapts = any(len(policy.branches) > 1 for policy in policies)
    pages = policy_pages(request, policies, front.names) if adapts else []
    warnings: list[str] = []
    bottlenecks: list[Block] = []
    if costs:
        units = request.currency, "reserves", request.oil_unit
        pages += limit_costs_pages(costs, *units)
        ranked = sorted(costs, key=lambda one: -(one.saving or 0.0) * one.limit.value / one.limit.step)
        bottlenecks.append(Text("limits", "What the limits cost", limit_costs_text(ranked, *units)))
    if len(result.rounds) > 1:
        pages.append(rounds_page(request, result, front))
    if request.compare:
        page, data["comparison"] = _compared(request, result, run.progress.part(share, 2 * share))
        pages.append(page)
    if request.sensitivity:
        lower, higher = target_sensitivity(
            problem, request.sensitivity, options, run.progress.part(1 - 2 * share, 1)
        )
        cases = [lower, ScaledTargets(1.0, result, mean_workload(problem, policies, options.seed)), higher]
        pages.append(sensitivity_page(request, cases, front))
        data["sensitivity"] = sensitivity_data(problem, cases)
        warnings += [
            f"With targets {percent(request.sensitivity)} {side} there is no front. {case.reason}"
            for side, case in (("lower", lower), ("higher", higher))
            if case.reason
        ]
    if share < 1 and run.progress.should_stop:
        result = replace(result, status=Status.STOPPED)

    played, plans = play_policies(problem, policies, options.seed, outcomes=1), range(len(policies))
    by_year = years.by_year_table(request, played)
    watch = Text("watch", "What to watch", ByPlan([summary.watch(request, policy) for policy in policies]))
    shown = planning.Presentation(
        _TITLES["static" if options.method == "adaptive" and not adapts else options.method],
        result.status,
        summary.proof(request, result, front.names, chosen.selected),
        summary.merged_checks(policies, chosen.selected),
        workloads.table(request, policies),
        workloads.chart(request, policies),
        reference_series(request, result),
        summary=bottlenecks,
        after_plan=[by_year, watch],
        plan_blocks=[by_year, watch, *years.outcome_blocks(request, played)],
        short_plan=workloads.short_table(request, policies[chosen.selected]),
        pages=pages,
        warnings=[*years.past_shortfalls(request, played), *warnings],
        decision=ByPlan([summary.decision(request, policy) for policy in policies]),
        headline=summary.headline(request, policies, front),
        gain=ByPlan([summary.gain(request, played, plan) for plan in plans]),
        risk=ByPlan([summary.risk(request, policies[plan], played, plan) for plan in plans]),
    )
    return planning.planning_outcome(front, chosen, shown, data)


def _compared(
    request: MultiyearRequest, adaptive: MultiyearFront, progress: Progress
) -> tuple[Page, dict[str, Any]]:
    problem, options = request.problem, request.options
    fronts = {
        "adaptive": adaptive,
        "static": solve_front(request, "static", progress.part(0, 0.4)),
        "stochastic": solve_front(request, "stochastic", progress.part(0.4, 1)),
    }
    played = {
        method: play_policies(problem, front.policies, options.seed) for method, front in fronts.items()
    }
    return compare_page(request, played), comparison_data(problem, fronts, played)

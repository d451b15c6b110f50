"""Solves a multi-year job and describes the result."""

from dataclasses import replace
from typing import Any

from fieldplan import InfeasibleError, Progress, Status
from fieldplan.treatments import multiyear
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.multiyear import (
    MultiyearFront,
    ScaledTargets,
    play_policies,
    target_sensitivity,
)
from fieldplan.treatments.multiyear.compare import mean_workload
from fieldplan.treatments.multiyear.feasibility import OutOfReachError
from fieldplan_excel.results.model import Page
from fieldplan_excel.studies import planning
from fieldplan_excel.studies.multiyear import plans, workloads
from fieldplan_excel.studies.multiyear.compare import compare_page
from fieldplan_excel.studies.multiyear.data import comparison_data, front_data, sensitivity_data
from fieldplan_excel.studies.multiyear.inputs import Job
from fieldplan_excel.studies.multiyear.outcomes import oil_blocks, past_shortfalls
from fieldplan_excel.studies.multiyear.policy_page import policy_page
from fieldplan_excel.studies.multiyear.proof import merged_checks, proof
from fieldplan_excel.studies.multiyear.rounds import rounds_page
from fieldplan_excel.studies.multiyear.sensitivity import sensitivity_page
from fieldplan_excel.studies.study import Outcome, Run

_TITLES = {
    "adaptive": "Multi-year treatment plan that adapts to results",
    "static": "Fixed multi-year treatment plan",
    "stochastic": "Multi-year treatment plan, best on average",
}


def solve(job: Job, run: Run) -> Outcome:
    problem, options = job.problem, job.options
    share = 1 / (1 + job.compare + 2 * bool(job.sensitivity))
    result = _solved(job, run.progress.part(0, share))
    policies, front = result.policies, plans.front_table(job, result.policies)
    data: dict[str, Any] = front_data(problem, result) | {"comparison": None, "sensitivity": None}
    pages: list[Page] = []
    warnings: list[str] = []
    adapts = any(len(policy.branches) > 1 for policy in policies)
    if adapts:
        pages.append(policy_page(job, policies))
    if len(result.rounds) > 1:
        pages.append(rounds_page(job, result, front))
    if job.compare:
        page, data["comparison"] = _compared(job, result, run.progress.part(share, 2 * share))
        pages.append(page)
    if job.sensitivity:
        lower, higher = target_sensitivity(
            problem, job.sensitivity, options, run.progress.part(1 - 2 * share, 1)
        )
        cases = [lower, ScaledTargets(1.0, result, mean_workload(problem, policies, options.seed)), higher]
        pages.append(sensitivity_page(job, cases, front))
        data["sensitivity"] = sensitivity_data(problem, cases)
        warnings += [
            f"With targets {percent(job.sensitivity)} {side} there is no front. {case.reason}"
            for side, case in (("lower", lower), ("higher", higher))
            if case.reason
        ]
    if share < 1 and run.progress.should_stop:
        result = replace(result, status=Status.STOPPED)

    chosen = planning.choose(front, job.preferences)
    played = play_policies(problem, policies, options.seed, outcomes=1)
    shown = planning.Presentation(
        _TITLES["static" if options.method == "adaptive" and not adapts else options.method],
        result.status,
        proof(job, result),
        merged_checks(policies, chosen.selected),
        workloads.table(job, policies),
        workloads.chart(job, policies),
        plans.reference_series(job, result),
        plan_blocks=oil_blocks(job, played),
        short_plan=workloads.short_table(job, policies[chosen.selected]),
        pages=pages,
        warnings=[*past_shortfalls(job, played), *warnings],
    )
    return planning.planning_outcome(front, chosen, shown, data)


def _solved(job: Job, progress: Progress) -> MultiyearFront:
    try:
        return multiyear.solve(job.problem, job.options, progress)
    except OutOfReachError as error:
        lines = [f"{job.target_cells[year]}: {reason}" for year, reason in error.reasons.items()]
        raise InfeasibleError("\n".join(lines), error.constraint, error.nearest) from None


def _compared(job: Job, adaptive: MultiyearFront, progress: Progress) -> tuple[Page, dict[str, Any]]:
    problem, options = job.problem, job.options
    fronts = {
        "adaptive": adaptive,
        "static": multiyear.solve(problem, replace(options, method="static"), progress.part(0, 0.4)),
        "stochastic": multiyear.solve(problem, replace(options, method="stochastic"), progress.part(0.4, 1)),
    }
    played = {
        method: play_policies(problem, front.policies, options.seed) for method, front in fronts.items()
    }
    return compare_page(job, played), comparison_data(problem, fronts, played)

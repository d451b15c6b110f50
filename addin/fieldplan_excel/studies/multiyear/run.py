"""Solves a multi-year job and describes the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fieldplan import InfeasibleError, Progress, Status
from fieldplan.treatments.multiyear import (
    MultiyearFront,
    Performance,
    ScaledTargets,
    mean_workload,
    play_policies,
    solve_multiyear,
    target_sensitivity,
)
from fieldplan_excel import planning
from fieldplan_excel.report.model import Page
from fieldplan_excel.studies.multiyear import evidence, plans
from fieldplan_excel.studies.multiyear.data import comparison_data, front_data, sensitivity_data
from fieldplan_excel.studies.multiyear.job import Job
from fieldplan_excel.studies.multiyear.policy_page import policy_page
from fieldplan_excel.studies.multiyear.proof import merged_checks, proof
from fieldplan_excel.study import Outcome, Run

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
    if any(len(policy.branches) > 1 for policy in policies):
        pages.append(
            policy_page(problem, policies, options.method == "stochastic" or options.partition != "Voronoi")
        )
    if len(result.rounds) > 1:
        pages.append(evidence.rounds_page(job, result, front))
    if job.compare:
        page, data["comparison"] = _compared(job, result, run.progress.part(share, 2 * share))
        pages.append(page)
    if job.sensitivity:
        lower, higher = target_sensitivity(
            problem, job.sensitivity, options, run.progress.part(1 - 2 * share, 1)
        )
        cases = [lower, ScaledTargets(1.0, result, mean_workload(problem, policies, options.seed)), higher]
        pages.append(evidence.sensitivity_page(job, cases, front))
        data["sensitivity"] = sensitivity_data(problem, cases)
        warnings += [
            f"With targets × {case.factor:g} there is no front. {case.reason}"
            for case in cases
            if case.reason
        ]
    if share < 1 and run.progress.should_stop:
        result = replace(result, status=Status.STOPPED)

    chosen = planning.choose(front, job.preferences)
    played = play_policies(problem, policies, options.seed, outcomes=1)
    shown = planning.Presentation(
        _TITLES[options.method],
        result.status,
        proof(job, result),
        merged_checks(policies, chosen.selected),
        plans.workload_table(job, policies),
        plans.workload_chart(job, [mean_workload(problem, [policy], options.seed) for policy in policies]),
        plans.reference_series(job, result),
        plan_blocks=plans.oil_blocks(job, played),
        pages=pages,
        warnings=[*_past_shortfalls(job, played), *warnings],
    )
    return planning.planning_outcome(front, chosen, shown, data)


def _solved(job: Job, progress: Progress) -> MultiyearFront:
    try:
        return solve_multiyear(job.problem, job.options, progress)
    except InfeasibleError as error:
        cell = next(cell for year, cell in job.target_cells.items() if error.constraint.endswith(f" {year}"))
        raise InfeasibleError(f"{cell}: {error}", error.constraint, error.nearest) from None


def _compared(job: Job, adaptive: MultiyearFront, progress: Progress) -> tuple[Page, dict[str, Any]]:
    problem, options = job.problem, job.options
    fronts = {
        "adaptive": adaptive,
        "static": solve_multiyear(problem, replace(options, method="static"), progress.part(0, 0.4)),
        "stochastic": solve_multiyear(problem, replace(options, method="stochastic"), progress.part(0.4, 1)),
    }
    played = {
        method: play_policies(problem, front.policies, options.seed) for method, front in fronts.items()
    }
    return evidence.compare_page(job, played), comparison_data(problem, fronts, played)


def _past_shortfalls(job: Job, played: Mapping[str, Sequence[Performance]]) -> list[str]:
    problem, oil = job.problem, played["central"][0].oil
    return [
        f"By the Actuals, year {year} gave about {oil[step]:,.0f} {job.oil_unit}, short of its target of "
        f"{problem.targets[year]:,.0f}. The shortfall is not carried into later years."
        for step, year in enumerate(problem.years[: problem.past])
        if oil[step] < problem.targets[year] * (1 - 1e-9)
    ]

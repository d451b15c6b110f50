"""Solves an annual workbook and describes the result."""

from collections.abc import Sequence
from typing import Any

from fieldplan import InfeasibleError, Progress
from fieldplan.treatments import annual
from fieldplan.treatments.annual import AnnualPlan, AnnualResult
from fieldplan_excel.studies.annual import confidence, delphi
from fieldplan_excel.studies.annual.inputs import Job
from fieldplan_excel.studies.annual.own_plans import listed_pages
from fieldplan_excel.studies.annual.per_well import per_well_page
from fieldplan_excel.studies.annual.plans import front_of, plan_chart, plan_table, short_plan_table
from fieldplan_excel.studies.annual.proof import proof
from fieldplan_excel.studies.annual.shortlist import place
from fieldplan_excel.studies.planning import Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run

TITLE = "Annual treatment plan"


def solve(job: Job, run: Run) -> Outcome:
    result = _solved(job, run.progress.part(0, 0.9))
    placed = place(job.problem, result.plans, job.listed)
    plans = [*result.plans, *placed.own.values()]
    front = front_of(job, plans, list(placed.own))
    chosen = choose(
        front, job.preferences, placed.indices if job.listed and job.preferences.shortlist else None
    )
    recommended = plans[chosen.selected]
    costs = confidence.price(job, recommended, run.progress.part(0.9, 1))
    panels = delphi.check(job)
    shown = Presentation(
        title=TITLE,
        status=result.status,
        proof=proof(job, result, own_chosen=chosen.selected >= front.size),
        checks=(*result.checks, *placed.checks),
        plan=plan_table(job, plans),
        short_plan=short_plan_table(job, recommended),
        plan_chart=plan_chart(job, plans),
        summary=[confidence.summary(job, recommended, costs)],
        pages=[
            *confidence.pages(job, costs),
            per_well_page(job),
            *delphi.pages(job, panels),
            *listed_pages(job, front, placed),
        ],
        warnings=[*placed.warnings, *confidence.warnings(costs), *delphi.warnings(panels)],
    )
    data = {
        "plans": _plans_json(plans, front.names, front.size),
        "whole_front": result.whole_front,
        "gap": result.gap,
        "confidence_costs": confidence.as_json(costs),
        "delphi": delphi.as_json(panels),
    }
    return planning_outcome(front, chosen, shown, data)


def _solved(job: Job, progress: Progress) -> AnnualResult:
    try:
        return annual.solve(
            job.problem, progress, method=job.method, front_points=job.front_points, nsga2=job.nsga2
        )
    except InfeasibleError as error:
        raise InfeasibleError(f"{job.target_cell}: {error}", error.constraint, error.nearest) from None


def _plans_json(plans: Sequence[AnnualPlan], names: Sequence[str], on_front: int) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "objectives": {"cost": plan.cost, "reserves": plan.reserves},
            "workload": dict(plan.workload),
            "expected_oil": plan.expected_oil,
            "assured_oil": plan.assured_oil,
            "own": index >= on_front,
        }
        for index, (name, plan) in enumerate(zip(names, plans, strict=True))
    ]

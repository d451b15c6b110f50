"""Solves an annual workbook and describes the result."""

from collections.abc import Sequence
from typing import Any

from fieldplan import InfeasibleError, Progress
from fieldplan.treatments import annual
from fieldplan.treatments.annual import AnnualPlan, AnnualResult
from fieldplan_excel.studies.annual.pages import confidence, delphi
from fieldplan_excel.studies.annual.pages.own_plans import listed_pages
from fieldplan_excel.studies.annual.pages.per_well import per_well_page
from fieldplan_excel.studies.annual.pages.plans import front_of, plan_chart, plan_table, short_plan_table
from fieldplan_excel.studies.annual.pages.proof import proof
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.annual.problem.shortlist import place
from fieldplan_excel.studies.planning import Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run

TITLE = "Annual treatment plan"


def solve(request: AnnualRequest, run: Run) -> Outcome:
    result = _solved(request, run.progress.part(0, 0.9))
    placed = place(request.problem, result.plans, request.listed)
    plans = [*result.plans, *placed.own.values()]
    front = front_of(request, plans, list(placed.own))
    chosen = choose(
        front,
        request.preferences,
        placed.indices if request.listed and request.preferences.shortlist else None,
    )
    recommended = plans[chosen.selected]
    costs = confidence.price(request, recommended, run.progress.part(0.9, 1))
    panels = delphi.check(request)
    shown = Presentation(
        title=TITLE,
        status=result.status,
        proof=proof(request, result, own_chosen=chosen.selected >= front.size),
        checks=(*result.checks, *placed.checks),
        plan=plan_table(request, plans),
        short_plan=short_plan_table(request, recommended),
        plan_chart=plan_chart(request, plans),
        summary=[confidence.summary(request, recommended, costs)],
        pages=[
            *confidence.pages(request, costs),
            per_well_page(request),
            *delphi.pages(request, panels),
            *listed_pages(request, front, placed),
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


def _solved(request: AnnualRequest, progress: Progress) -> AnnualResult:
    try:
        return annual.solve(
            request.problem,
            progress,
            method=request.method,
            front_points=request.front_points,
            nsga2=request.nsga2,
        )
    except InfeasibleError as error:
        raise InfeasibleError(f"{request.target_cell}: {error}", error.constraint, error.nearest) from None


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

"""Solves an annual workbook and describes the result."""

from typing import Any

from fieldplan import InfeasibleError, Progress
from fieldplan.treatments import annual
from fieldplan.treatments.annual import AnnualResult
from fieldplan.treatments.annual.single_plans import highest_profit
from fieldplan.treatments.limits import TARGET, ConflictError
from fieldplan_excel.studies.annual.pages import confidence, delphi, jobs, summary, workloads
from fieldplan_excel.studies.annual.pages.own_plans import listed_pages, place
from fieldplan_excel.studies.annual.pages.plans import Plans
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.limits import limit_costs_json, limit_costs_pages
from fieldplan_excel.studies.planning import Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run

TITLE = "Annual treatment plan"


def solve(request: AnnualRequest, run: Run) -> Outcome:
    problem = request.problem
    result = _solved(request, run.progress.part(0, 0.8))
    placed = place(problem, result.plans, request.listed)
    plans = Plans(request, result.plans, placed.own)
    ranked = placed.indices if request.listed and request.preferences.shortlist else None
    chosen = choose(plans.front, request.preferences, ranked)
    recommended = plans.all[chosen.selected]
    limit_costs = annual.limit_costs(problem, recommended, run.progress.part(0.8, 0.85))
    costs = confidence.price(plans.model, recommended, run.progress.part(0.85, 1))
    best, best_proven = highest_profit(plans.model, run.progress)
    profit_text, profit_pages = jobs.profit_blocks(plans, best, best_proven)
    panels = delphi.check(request)
    job_list = jobs.job_list_by_plan(plans)
    shown = Presentation(
        title=TITLE,
        status=result.status,
        decision=summary.decision(plans),
        headline=summary.headline(plans),
        gain=summary.gain(plans),
        risk=summary.risk(plans),
        proof=summary.proof(request, result, own_chosen=chosen.selected >= len(result.plans)),
        checks=(*result.checks, *placed.checks),
        plan=job_list or workloads.workloads_table(plans),
        short_plan=workloads.summary_table(plans, chosen.selected),
        plan_chart=workloads.workloads_chart(plans),
        front_series=summary.profit_series(plans),
        summary=[
            *summary.limits_text(request, recommended, limit_costs),
            *profit_text,
            confidence.summary(request, recommended, costs),
        ],
        pages=[
            *jobs.pages(plans, chosen.selected, result.whole_front),
            *limit_costs_pages(limit_costs, request.currency, request.goal, request.oil_unit),
            *profit_pages,
            *confidence.pages(request, costs),
            *workloads.per_well_pages(plans),
            *delphi.pages(request, panels),
            *listed_pages(request, plans.front, placed),
        ],
        warnings=[*placed.warnings, *confidence.warnings(costs), *delphi.warnings(panels)],
    )
    data: dict[str, Any] = {
        "plans": plans.as_json(),
        "whole_front": result.whole_front,
        "gap": result.gap,
        "relative_gap": result.relative_gap,
        "most_profitable": plans.most_profitable,
        "highest_profit": best
        and {"profit": best.profit, "workload": best.workload, "wells": best.wells, "proven": best_proven},
        "candidates": jobs.as_json(plans),
        "limit_costs": limit_costs_json(limit_costs),
        "confidence_costs": confidence.as_json(costs),
        "delphi": delphi.as_json(panels),
    }
    return planning_outcome(plans.front, chosen, shown, data)


def _solved(request: AnnualRequest, progress: Progress) -> AnnualResult:
    cells = request.limit_cells
    try:
        return annual.solve(
            request.problem,
            progress,
            method=request.method,
            front_points=request.front_points,
            nsga2=request.nsga2,
        )
    except ConflictError as error:
        raise ConflictError(
            error.moves, lambda limit: cells[limit.name], request.oil_unit, request.currency
        ) from None
    except InfeasibleError as error:
        where = cells[TARGET] if error.constraint == TARGET else "Treatments"
        raise InfeasibleError(f"{where}: {error}", error.constraint, error.nearest) from None

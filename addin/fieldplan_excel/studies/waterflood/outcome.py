"""Solves a waterflood workbook, and gathers its JSON, pages and schedule file."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from fieldplan import waterflood
from fieldplan.waterflood import Execution, Plan
from fieldplan.waterflood.maps import FieldMaps
from fieldplan_excel.results.model import Block, Heatmap, Page, Series, Text
from fieldplan_excel.studies.planning import Chosen, Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run
from fieldplan_excel.studies.waterflood import plan_blocks, risk_pages, search_pages, wording
from fieldplan_excel.studies.waterflood.figures import View, front_of
from fieldplan_excel.studies.waterflood.inputs import Job

SCHEDULE_FILE = " schedule.INC"


def solve(job: Job, run: Run) -> Outcome:
    problem, strategy = job.problem, job.problem.strategy

    def choice(plans: Sequence[Plan], own: int) -> Chosen:
        default = None if strategy.method.gives_front else (own, wording.reason(strategy, own))
        return choose(front_of(plans, problem, job.currency), job.preferences, default=default)

    # The solver maps the oil that the recommended plan leaves, so it must learn of the choice.
    choices: list[Chosen] = []

    def remembered(plans: Sequence[Plan], own: int) -> int:
        choices.append(choice(plans, own))
        return choices[0].selected

    result = waterflood.solve(problem, run.progress, Execution(run.workers, run.cluster), remembered)
    view = View(problem, result, job.currency)
    chosen = replace(choices[0], why=f"{choices[0].why} {wording.against_baseline(view)}".strip())
    return planning_outcome(
        front_of(result.plans, problem, job.currency), chosen, _presentation(view), _data(view)
    )


def _presentation(view: View) -> Presentation:
    result, baseline = view.result, view.baseline
    over_time = plan_blocks.npv_over_time(view)
    compared = baseline is not None and len(result.plans) > 1
    return Presentation(
        title=f"Waterflood plan: {view.problem.strategy.method}",
        status=result.status,
        proof=wording.proof(view),
        checks=result.checks,
        plan=plan_blocks.rates_table(view),
        plan_chart=plan_blocks.rates_chart(view),
        front_series=[Series("Reactive baseline", [baseline.long_npv], [baseline.short_npv], "points", "red")]
        if baseline and compared
        else (),
        summary=[over_time],
        plan_blocks=[over_time, plan_blocks.distribution(view)] if view.uncertain else [over_time],
        pages=_pages(view),
        warnings=wording.warnings(view),
        files={SCHEDULE_FILE: view.problem.schedule(result.plan)},
    )


def _pages(view: View) -> list[Page]:
    result, is_front = view.result, view.problem.strategy.method.gives_front
    pages = [risk_pages.failures_page(view)] if result.failures else []
    if view.uncertain:
        pages.append(risk_pages.risk_page(view))
    if result.remaining_oil:
        maps = view.problem.reservoir.maps(result.remaining_oil)
        pages.append(_maps_page(maps, result.remaining_oil.realization, result.plan.name))
    if len(result.realizations) > 1:
        pages.append(risk_pages.realizations_page(view))
    if len(result.scenarios) > 1:
        pages.append(risk_pages.prices_page(view))
    if is_front and view.uncertain:
        pages.append(search_pages.landing_page(view))
    if result.scenario_fronts and result.growth:
        pages.append(search_pages.scenario_fronts_page(view))
    if result.growth:
        pages.append(search_pages.growth_page(view))
    if result.spare_freedom:
        pages.append(search_pages.freedom_page(result.spare_freedom))
    return pages


def _maps_page(maps: FieldMaps, realization: str, plan: str) -> Page:
    pins = [(row, column, name) for name, (row, column) in maps.wells.items()]
    about = f"Seen from above, averaged down each column. Rock: {realization}. Plan: {plan}."
    blocks: list[Block] = [
        Text("maps", "", about),
        Heatmap("permeability", "Permeability", maps.permeability, "mD", pins, "rock", logarithmic=True),
        Heatmap("remaining_oil", "Oil saturation at the end", maps.oil_saturation, "", pins, "oil"),
    ]
    return Page("Maps", "Rock and remaining oil", blocks)


def _data(view: View) -> dict[str, Any]:
    result = view.result

    def described(plan: Plan) -> dict[str, Any]:
        rates = (
            None if plan.rates is None else dict(zip(result.injectors, plan.rates.T.tolist(), strict=True))
        )
        return {
            "name": plan.name,
            "objectives": {"long_npv": plan.long_npv, "short_npv": plan.short_npv},
            "rates": rates,
            "goal": plan.goal,
            "spread": plan.spread,
            **dict(zip(("p10", "p50", "p90"), plan.percentiles, strict=True)),
            "ellipse_area": plan.ellipse.area,
        }

    freedom = result.spare_freedom
    return {
        "plans": [described(plan) for plan in result.plans],
        "simulations": result.simulations,
        "simulations_reused": result.reused,
        "realizations": len(result.realizations),
        "representatives": result.representatives if view.representatives else None,
        "failed_realizations": [asdict(failure) for failure in result.failures],
        "baseline": result.baseline and described(result.baseline),
        "without_risk": [described(plan) for plan in result.without_risk] or None,
        "spare_directions": freedom and freedom.spare,
    }

"""Solves a waterflood workbook, and gathers its JSON, pages and schedule files."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from fieldplan import InfeasibleError, waterflood
from fieldplan.arrays import Floats
from fieldplan.waterflood import Execution, Plan
from fieldplan.waterflood.cautions import peak_rates
from fieldplan_excel.results.model import Block, ByPlan, Heatmap, Page, Series, Text
from fieldplan_excel.studies.planning import Chosen, Presentation, choose, planning_outcome
from fieldplan_excel.studies.study import Outcome, Run
from fieldplan_excel.studies.waterflood.pages import by_well, profiles, risk, search, summary
from fieldplan_excel.studies.waterflood.pages import plan as plan_blocks
from fieldplan_excel.studies.waterflood.pages.view import View, chance_of_loss, front_of
from fieldplan_excel.studies.waterflood.problem import WaterfloodBook

SCHEDULE_FILE, PLAN_FILE = " schedule.INC", " plan.INC"


def solve(book: WaterfloodBook, run: Run) -> Outcome:
    problem, strategy = book.problem, book.problem.strategy
    choices: list[Chosen] = []

    # The solver maps the oil that the recommended plan leaves, so it must learn of the choice.
    def recommend(plans: Sequence[Plan], own: int) -> int:
        default = None if strategy.method.gives_front else (own, summary.reason(strategy, own))
        choices.append(choose(front_of(plans, problem, book.currency), book.preferences, default=default))
        return choices[0].selected

    try:
        result = waterflood.solve(problem, run.progress, Execution(run.workers, run.cluster), recommend)
    except InfeasibleError as error:
        raise InfeasibleError(
            f"{book.places[error.constraint]}: {error}", error.constraint, error.nearest
        ) from None
    view = View(problem, result, book.currency, book.first_year)
    chosen = replace(choices[0], why=f"{choices[0].why} {summary.against_baseline(view)}".strip())
    front = front_of(result.plans, problem, book.currency)
    return planning_outcome(front, chosen, _presentation(view), _data(view, book))


def _presentation(view: View) -> Presentation:
    problem, result = view.problem, view.result
    over_time, producers = plan_blocks.npv_over_time(view), plan_blocks.producer_tables(view)
    others = [
        Series(one.name, [one.plan.long_npv], [one.plan.short_npv], "points", one.colour)
        for one in view.comparisons
    ]
    return Presentation(
        title=f"Waterflood plan, {view.moment(result.start)} to {view.moment(result.days[-1])}",
        status=result.status,
        proof=summary.proof(view),
        checks=result.checks,
        plan=plan_blocks.rates_table(view),
        plan_chart=plan_blocks.rates_chart(view),
        front_series=others if len(result.plans) > 1 and not problem.strategy.method.gives_front else (),
        short_plan=by_well.injectors_in_brief(view),
        after_plan=by_well.producers_in_brief(view, producers),
        summary=[over_time],
        plan_blocks=[*producers, over_time, *([plan_blocks.distribution(view)] if view.uncertain else [])],
        pages=_pages(view),
        warnings=summary.warnings(view),
        files={
            SCHEDULE_FILE: problem.schedule(result.plan),
            PLAN_FILE: problem.schedule(result.plan, plan_only=True),
        },
        decision=ByPlan([summary.decision(view, plan) for plan in result.plans]),
        headline=summary.headline(view),
        gain=ByPlan([summary.gain(view, plan) for plan in result.plans]),
        risk=ByPlan([summary.risk(view, plan) for plan in result.plans]),
    )


def _pages(view: View) -> list[Page]:
    result, is_front = view.result, view.problem.strategy.method.gives_front
    pages = [risk.failures_page(view)] if result.failures else []
    pages += [profiles.field_page(view), *profiles.well_pages(view)]
    if view.uncertain:
        pages.append(risk.risk_page(view))
    if result.remaining_oil:
        maps = view.problem.reservoir.maps(result.remaining_oil)
        pins = [(row, column, name) for name, (row, column) in maps.wells.items()]
        about = f"Rock: {result.remaining_oil.realization}. Plan: {result.plan.name}."
        blocks: list[Block] = [
            Text("maps", "", f"Seen from above, averaged down each column. {about}"),
            Heatmap("permeability", "Permeability", maps.permeability, "mD", pins, "rock", logarithmic=True),
            Heatmap("remaining_oil", "Oil saturation at the end", maps.oil_saturation, "", pins, "oil"),
        ]
        pages.append(Page("Maps", "Rock and remaining oil", blocks))
    if len(result.realizations) > 1:
        pages.append(risk.realizations_page(view))
    if len(result.scenarios) > 1:
        pages.append(risk.prices_page(view))
    if is_front and view.uncertain:
        pages.append(search.landing_page(view))
    if result.scenario_fronts and result.growth:
        pages.append(search.scenario_fronts_page(view))
    if result.growth:
        pages.append(search.growth_page(view))
    if result.spare_freedom:
        pages.append(search.freedom_page(result.spare_freedom))
    return pages


def _data(view: View, book: WaterfloodBook) -> dict[str, Any]:
    result, deck, limits = view.result, view.result.deck_schedule, view.problem.limits.produced
    files = [book.files.get(name, name) for name in result.realizations]

    def keyed(names: Sequence[str], values: Floats | None) -> dict[str, Any]:
        return {} if values is None else dict(zip(names, values.T.tolist(), strict=True))

    def described(plan: Plan) -> dict[str, Any]:
        peaks = peak_rates(result, plan)
        return {
            "name": plan.name,
            "objectives": {"long_npv": plan.long_npv, "short_npv": plan.short_npv},
            "rates": keyed(result.injectors, plan.rates) or None,
            "water_cut_limits": keyed(result.producers, plan.water_cut_limits),
            "pressures": keyed(result.producers, plan.pressures),
            "goal": plan.goal,
            "stationarity": plan.stationarity,
            "spread": plan.spread,
            **dict(zip(("p10", "p50", "p90"), plan.percentiles, strict=True)),
            "ellipse_area": plan.ellipse.area,
            "by_realization": dict(zip(files, plan.npv[0].mean(axis=1).tolist(), strict=True)),
            "gain": deck and plan.long_npv - deck.long_npv,
            "chance_of_loss": deck and chance_of_loss(plan, deck),
            "limits_passed": {name: float((peaks[name] > limit).mean()) for name, limit in limits.items()},
        }

    freedom = result.spare_freedom
    return {
        "plans": [described(plan) for plan in result.plans],
        "plan_start": result.start,
        "plan_end": float(result.days[-1]),
        "simulations": result.simulations,
        "simulations_reused": result.reused,
        "realizations": len(result.realizations),
        "representatives": result.representatives if view.representatives else None,
        "failed_realizations": [asdict(failure) for failure in result.failures],
        "baseline": result.baseline and described(result.baseline),
        "deck_schedule": deck and described(deck),
        "history": profiles.history_totals(view),
        "without_risk": [described(plan) for plan in result.without_risk] or None,
        "spare_directions": freedom and freedom.spare,
    }

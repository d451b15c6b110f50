"""The results of the myopic and cases methods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fieldplan.wells import Case, ComparisonResult, Goal, compare_cases, plan_myopic
from fieldplan_excel.results.formats import share_format, shown
from fieldplan_excel.results.model import (
    PERCENT,
    WHOLE,
    Axis,
    Block,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Series,
    Table,
    Text,
    Value,
    for_plan,
)
from fieldplan_excel.studies.study import Outcome, Run
from fieldplan_excel.studies.wells.pages import verdict
from fieldplan_excel.studies.wells.pages.common import outcome_without_front, summary_page
from fieldplan_excel.studies.wells.pages.details import PlanDetails
from fieldplan_excel.studies.wells.pages.figures import GOAL_NAME, amount, goal_unit
from fieldplan_excel.studies.wells.problem import WellsRequest

_PROVEN = "Planning all years together starts from the myopic plan too, so it never does worse."


def solve_myopic(request: WellsRequest, run: Run) -> Outcome:
    """The myopic plan beside the all-years plan."""
    result = plan_myopic(request.problem, request.goal, seed=request.seed, progress=run.progress)
    details = PlanDetails(request, result.plans)
    case = result.cases[0]
    lead: list[Block] = [_figures(request, case), _finding(request, case)]
    rest: list[Block] = [_lead_chart(request, case), for_plan(details.wells_table("The myopic plan"), 0)]
    title = "Well rates: each year alone, against all years together"
    return _outcome(request, result, details, title, lead, rest)


def solve_cases(request: WellsRequest, run: Run) -> Outcome:
    """That comparison at other discount rates and orders of prices."""
    result = compare_cases(request.problem, request.goal, seed=request.seed, progress=run.progress)
    goal, cases = request.goal, result.cases
    worst = max(cases, key=lambda case: case.loss_share)
    more = f" The share is largest in the case “{worst.name}”, at {_share(worst)}."
    lead: list[Block] = [
        _figures(request, cases[0]),
        _finding(request, cases[0], more if worst.loss_share - cases[0].loss_share >= 1e-4 else ""),
        _cases_table(request, cases),
    ]
    loss = Series("Loss", [case.loss_share for case in cases], mark="bar")
    axis = Axis(f"Share of {GOAL_NAME[goal]} lost", format=PERCENT, low=0)
    chart = Chart(
        "cases_chart",
        "What planning each year alone loses",
        "bars",
        Axis("Case"),
        axis,
        [loss],
        [case.name for case in cases],
    )
    title = "Well rates: what short-sighted planning loses"
    return _outcome(request, result, PlanDetails(request, result.plans), title, lead, [chart])


def _outcome(
    request: WellsRequest,
    result: ComparisonResult,
    details: PlanDetails,
    title: str,
    lead: list[Block],
    rest: list[Block],
) -> Outcome:
    plan, loss = result.plans[result.selected], result.cases[0].loss
    steps = verdict.decision(request, plan)
    gain = amount(request.goal, loss, request.units) if loss >= 0.5 else "nothing"
    if plan is result.cases[0].myopic:
        decision = f"{steps} That plans each year alone: planning all years together would gain {gain}."
        standing = "each year planned alone, as asked"
    else:
        decision = f"{steps} That plans all years together, which gains {gain} over planning each alone."
        standing = "the recommended plan"
    every = [plan for case in result.cases for plan in (case.myopic, case.together)]
    lead = [*lead, Text("risk", "Risk", verdict.risk(request, plan))]
    summary = summary_page(
        title, result, decision, lead, verdict.proof(request, result.status, every, _PROVEN), rest
    )
    pages = [summary, _comparison_page(request, result.cases)]
    data = {"loss": result.cases[0].loss, "cases": [_case_json(case) for case in result.cases]}
    return outcome_without_front(request, result, details, pages, data, standing)


def _share(case: Case) -> str:
    return shown(case.loss_share, share_format([case.loss_share]))


def _case_json(case: Case) -> dict[str, Any]:
    return {
        "name": case.name,
        "discount_rate": case.problem.discount_rate,
        "myopic": {"npv": case.myopic.npv, "oil": case.myopic.oil},
        "together": {"npv": case.together.npv, "oil": case.together.oil},
        "loss": case.loss,
    }


def _figures(request: WellsRequest, case: Case) -> Facts:
    goal = request.goal
    facts = [
        Fact("NPV, all years together", case.together.npv, request.units.money, WHOLE),
        Fact("NPV, myopic", case.myopic.npv, request.units.money, WHOLE),
        Fact(f"Myopic loss of {GOAL_NAME[goal]}", case.loss, goal_unit(goal, request.units), WHOLE),
        Fact("Total oil, all years together", case.together.oil, request.units.oil, WHOLE),
        Fact("Total oil, myopic", case.myopic.oil, request.units.oil, WHOLE),
        Fact(f"Share of {GOAL_NAME[goal]} lost", case.loss_share, format=share_format([case.loss_share])),
    ]
    return Facts("figures", "With the discount rate and prices as given", facts)


def _finding(request: WellsRequest, case: Case, more: str = "") -> Text:
    goal = request.goal
    aim = "cash" if goal == Goal.NPV else "oil"
    loses = f"{amount(goal, case.loss, request.units)} of {GOAL_NAME[goal]} ({_share(case)})"
    text = (
        f"The myopic plan takes the most {aim} in each year, with no thought for the next. Against planning all "
        f"years together it loses {loses if case.loss >= 0.5 else 'nothing'}.{more}"
    )
    return Text("why", "What it shows", text, see="Both plans are on the Plans sheet.")


def _cases_table(request: WellsRequest, cases: Sequence[Case]) -> Table:
    goal = request.goal
    unit = goal_unit(goal, request.units)
    columns = [
        Column("Case"),
        Column("Discount rate", format=PERCENT),
        *(Column(name, unit, WHOLE) for name in ("Myopic", "All years together", "Loss")),
        Column("Share lost", format=share_format(case.loss_share for case in cases)),
    ]
    rows: list[list[Value]] = [
        [case.name, case.problem.discount_rate, *case.values, case.loss, case.loss_share] for case in cases
    ]
    note = "Rising and falling prices are the same oil and gas prices, sorted." if len(cases) > 1 else ""
    return Table("cases", f"{'NPV' if goal == Goal.NPV else 'Total oil'} in each case", columns, rows, note)


def _comparison_page(request: WellsRequest, cases: Sequence[Case]) -> Page:
    blocks: list[Block] = [_cases_table(request, cases)]
    for number, case in enumerate(cases, start=1):
        series = [
            Series(plan.name, plan.oil_rates.sum(axis=0), mark="line+points")
            for plan in (case.together, case.myopic)
        ]
        rate = Axis("Oil rate of the field", f"{request.units.oil}/day", low=0)
        blocks.append(
            Chart(
                f"case_{number}",
                f"{case.name}: oil rate",
                "columns",
                Axis("Year", format="0"),
                rate,
                series,
                request.years,
            )
        )
        blocks.append(_lead_chart(request, case, f"lead_{number}"))
    return Page("Comparison", "Myopic against all years together", blocks)


def _lead_chart(request: WellsRequest, case: Case, key: str = "lead_chart") -> Chart:
    """The running total by which the myopic plan is ahead, which ends at minus its loss."""
    if request.goal == Goal.NPV:
        discount = (1 + case.problem.discount_rate) ** -np.arange(len(request.years), dtype=float)
        ahead = discount * (case.myopic.cash_flow - case.together.cash_flow)
    else:
        ahead = case.problem.days_on_stream * (case.myopic.oil_rates - case.together.oil_rates).sum(axis=0)
    series = [Series("Myopic plan ahead by", np.cumsum(ahead).round(), mark="bar")]
    axis = Axis(f"Lead in {GOAL_NAME[request.goal]} so far", goal_unit(request.goal, request.units))
    return Chart(
        key,
        f"{case.name}: the myopic plan's lead",
        "columns",
        Axis("Year", format="0"),
        axis,
        series,
        request.years,
    )

"""The results of the stochastic method."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.wells import Goal, StochasticResult, select_wells
from fieldplan.wells.selection import MOST_ENUMERATED
from fieldplan_excel.inputs.names import listed
from fieldplan_excel.results.formats import brief
from fieldplan_excel.results.model import (
    WHOLE,
    Block,
    Column,
    Fact,
    Facts,
    Page,
    Table,
    Text,
    Value,
    for_plan,
)
from fieldplan_excel.studies.study import Outcome, Run
from fieldplan_excel.studies.wells.pages import verdict
from fieldplan_excel.studies.wells.pages.common import outcome_without_front, summary_page
from fieldplan_excel.studies.wells.pages.details import PlanDetails
from fieldplan_excel.studies.wells.pages.figures import (
    GOAL_NAME,
    amount,
    gap_to_bound,
    goal_unit,
    shadow_price_name,
)
from fieldplan_excel.studies.wells.pages.scenarios import choices_table, scenario_chart, scenario_table
from fieldplan_excel.studies.wells.problem import WellsRequest

# The Summary must fit one page.
_SCENARIOS_ON_SUMMARY = 12
_WELLS_NAMED = 12


def solve_stochastic(request: WellsRequest, run: Run) -> Outcome:
    """The choice of wells, with a plan for each scenario."""
    result = select_wells(
        request.problem,
        request.scenarios,
        request.wells_to_select,
        request.goal,
        seed=request.seed,
        progress=run.progress,
    )
    details = PlanDetails(
        request, result.plans, [request.well_names.index(name) for name in result.chosen.wells]
    )
    wells = listed(result.chosen.wells, most=_WELLS_NAMED)
    chart = scenario_chart(request, result)
    picture = chart if len(request.scenarios) <= _SCENARIOS_ON_SUMMARY else details.rates_chart()
    lead: list[Block] = [
        _figures(request, result),
        _wells_table(request, result),
        _gain(request, result),
        _risk(request, result),
        _why(request, result),
    ]
    summary = summary_page(
        "Choosing wells under uncertainty",
        result,
        f"Drill {wells}, for {brief(result.plans[0].well_cost, request.units.money)}. Set their rates once prices and "
        "productivity are known.",
        lead,
        verdict.proof(request, result.status, result.plans, _proven(request, result)),
        [for_plan(picture, result.selected)],
    )
    pages = [
        summary,
        Page("Outcomes", "The result in each scenario", [scenario_table(request, result), chart]),
        Page("Choices", "The choices of wells that were tried", [choices_table(request, result)]),
    ]
    data = {
        "selected_wells": list(result.chosen.wells),
        "expected_npv": result.chosen.npv,
        "expected_oil": result.chosen.oil,
        "vss": result.vss,
        "evpi": result.evpi,
        "mean_value_wells": list(result.mean_value.wells),
        "probabilities": [scenario.probability for scenario in request.scenarios],
    }
    return outcome_without_front(request, result, details, pages, data, "the recommended wells", wells)


def _expected(request: WellsRequest, by_scenario: ArrayLike) -> Floats:
    return np.array([scenario.probability for scenario in request.scenarios]) @ np.asarray(by_scenario)


def _figures(request: WellsRequest, result: StochasticResult) -> Facts:
    unit = goal_unit(request.goal, request.units)
    shadow_price = _expected(request, [plan.separator_value.sum() for plan in result.plans])
    facts = [
        Fact("Expected NPV", result.chosen.npv, request.units.money, WHOLE),
        Fact("Expected oil", result.chosen.oil, request.units.oil, WHOLE),
        Fact(shadow_price_name(request.goal, request.units), float(shadow_price), unit, WHOLE),
        Fact("Value of the stochastic solution", result.vss, unit, WHOLE),
        Fact(
            "Value of perfect information", "not reached" if result.evpi is None else result.evpi, unit, WHOLE
        ),
        Fact(
            "Lowest NPV of any scenario", min(plan.npv for plan in result.plans), request.units.money, WHOLE
        ),
    ]
    return Facts("figures", f"Recommended: {listed(result.chosen.wells, most=_WELLS_NAMED)}", facts)


def _gain(request: WellsRequest, result: StochasticResult) -> Text:
    chosen, goal, units = result.chosen, request.goal, request.units
    text = (
        f"Against drilling none, these wells give an expected {brief(chosen.oil, units.oil)} of oil, and an NPV of "
        f"{brief(chosen.npv, units.money)} after their cost."
    )
    if others := [choice for choice in result.tried if choice.wells != chosen.wells]:
        second = max(others, key=lambda choice: getattr(choice, goal))
        less = amount(goal, max(getattr(chosen, goal) - getattr(second, goal), 0), units)
        text += f" The next best choice, with {_swap(second.wells, chosen.wells)}, gives {less} less."
    return Text("gain", "Against doing nothing new", text)


def _swap(new: Sequence[str], old: Sequence[str]) -> str:
    added, dropped = (
        listed([well for well in one if well not in other], most=_WELLS_NAMED)
        for one, other in ((new, old), (old, new))
    )
    return f"{added} in place of {dropped}"


def _risk(request: WellsRequest, result: StochasticResult) -> Text:
    worst, best = (pick(result.plans, key=lambda plan: plan.npv) for pick in (min, max))
    low, high = (f"{brief(plan.npv, request.units.money)} (“{plan.name}”)" for plan in (worst, best))
    loss = float(_expected(request, [plan.npv < 0 for plan in result.plans]))
    chance = f"The chance of a loss is {loss:.0%}." if loss else "No scenario makes a loss."
    return Text("risk", "Risk", f"NPV runs from {low} to {high}. {chance}")


def _why(request: WellsRequest, result: StochasticResult) -> Text:
    goal, chosen, naive = request.goal, result.chosen.wells, result.mean_value.wells
    text = (
        f"Of the choices of {len(chosen)} from {len(request.well_names)} wells, this has the best expected "
        f"{GOAL_NAME[goal]} found, with rates that adapt to each scenario. "
    )
    if chosen == naive:
        text += (
            "Planning on the mean factors gives the same wells, so the stochastic solution adds nothing here."
        )
    else:
        lost = amount(goal, result.vss, request.units)
        text += f"Planning on the mean factors would take {_swap(naive, chosen)}, and lose {lost} on average."
    if result.evpi is not None:
        worth = amount(goal, result.evpi, request.units) if result.evpi >= 0.5 else "nothing"
        text += f" Knowing the scenario before choosing would add {worth}."
    if goal == Goal.NPV and result.chosen.npv < 0:
        text += " The expected NPV is below 0: these wells do not repay their cost."
    return Text("why", "Why these wells", text)


def _proven(request: WellsRequest, result: StochasticResult) -> str:
    choices = math.comb(len(request.well_names), request.wells_to_select)
    if choices <= MOST_ENUMERATED:
        return f"Every choice of wells ({choices:,} in all) was valued in every scenario."
    among = f"{choices:,}" if choices < 1e15 else f"{choices:.1e}"
    search = (
        f"Of {among} choices, a search valued the most promising ({len(result.tried)}) in every scenario."
    )
    if result.bound is None:
        return f"{search} There is no bound, so the choice is heuristic."
    gap = gap_to_bound(request.goal, getattr(result.chosen, request.goal), result.bound, request.units)
    return (
        f"{search} It is proven that no choice's expected {GOAL_NAME[request.goal]} {gap}. The two values of "
        "information come from the same search, and have no bound of their own."
    )


def _wells_table(request: WellsRequest, result: StochasticResult) -> Table:
    columns = [
        Column("Well"),
        Column("Well cost", request.units.money, WHOLE),
        Column("Expected oil", request.units.oil, WHOLE),
        Column("Also chosen on mean factors"),
    ]
    oil = request.problem.days_on_stream * _expected(
        request, [plan.oil_rates.sum(axis=1) for plan in result.plans]
    )
    rows: list[list[Value]] = [
        [well.name, well.cost, float(barrels), "yes" if well.name in result.mean_value.wells else "no"]
        for well, barrels in zip(request.problem.wells, oil, strict=True)
        if well.name in result.chosen.wells
    ]
    return Table(
        "chosen_wells",
        "The chosen wells",
        columns,
        rows,
        see="The Plans sheet has their rates in each scenario.",
    )

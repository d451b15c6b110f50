"""The results of the stochastic method."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fieldplan import Status
from fieldplan.arrays import Floats
from fieldplan.wells import Goal, StochasticResult, select_wells
from fieldplan.wells.problem import DAYS_PER_YEAR
from fieldplan_excel.report.model import (
    WHOLE,
    Axis,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Series,
    Table,
    Text,
    Value,
)
from fieldplan_excel.studies.wells.common import outcome_without_front, summary_page
from fieldplan_excel.studies.wells.details import Details
from fieldplan_excel.studies.wells.figures import GOAL_NAME, GOAL_UNIT, WORTH, amount, gap_to_bound
from fieldplan_excel.studies.wells.inputs import Job
from fieldplan_excel.study import Outcome, Run

_SCENARIOS_ON_SUMMARY = 12


def solve_stochastic(job: Job, run: Run) -> Outcome:
    """The choice of wells, with a plan for each scenario."""
    result = select_wells(
        job.problem, job.scenarios, job.wells_to_select, job.goal, seed=job.seed, progress=run.progress
    )
    details = Details(job, result.plans, [job.well_names.index(name) for name in result.chosen.wells])
    chart = _scenario_chart(job, result)
    picture = chart if len(job.scenarios) <= _SCENARIOS_ON_SUMMARY else details.rates_chart()
    lead = [_figures(job, result), _why(job, result)]
    summary = summary_page(
        "Choosing wells under uncertainty",
        result,
        lead,
        _proven(job, result),
        [_wells_table(job, result), picture],
    )
    pages = [
        summary,
        Page("Outcomes", "The result in each scenario", [_scenario_table(job, result), chart]),
        Page("Choices", "The choices of wells that were tried", [_choices_table(job, result)]),
    ]
    data = {
        "selected_wells": list(result.chosen.wells),
        "expected_npv": result.chosen.npv,
        "expected_oil": result.chosen.oil,
        "vss": result.vss,
        "evpi": result.evpi,
        "mean_value_wells": list(result.mean_value.wells),
        "probabilities": [scenario.probability for scenario in job.scenarios],
    }
    return outcome_without_front(job, result, details, pages, data)


def _expected(job: Job, by_scenario: ArrayLike) -> Floats:
    return np.array([scenario.probability for scenario in job.scenarios]) @ np.asarray(by_scenario)


def _figures(job: Job, result: StochasticResult) -> Facts:
    unit = GOAL_UNIT[job.goal]
    worth = _expected(job, [plan.separator_value.sum() for plan in result.plans])
    facts = [
        Fact("Expected NPV", result.chosen.npv, "$", WHOLE),
        Fact("Expected oil", result.chosen.oil, "stb", WHOLE),
        Fact(WORTH[job.goal], float(worth), unit, WHOLE),
        Fact("Value of the stochastic solution", result.vss, unit, WHOLE),
        Fact(
            "Value of perfect information", "not reached" if result.evpi is None else result.evpi, unit, WHOLE
        ),
        Fact("Lowest NPV of any scenario", min(plan.npv for plan in result.plans), "$", WHOLE),
    ]
    return Facts("figures", f"Recommended: {', '.join(result.chosen.wells)}", facts)


def _why(job: Job, result: StochasticResult) -> Text:
    goal, chosen, naive = job.goal, result.chosen.wells, result.mean_value.wells
    text = (
        f"Of the choices of {len(chosen)} from {len(job.well_names)} wells, this has the best expected "
        f"{GOAL_NAME[goal]} found, with rates that adapt to each scenario. "
    )
    if chosen == naive:
        text += (
            "Planning on the mean factors gives the same wells, so the stochastic solution adds nothing here."
        )
    else:
        added, dropped = (
            ", ".join(well for well in one if well not in other)
            for one, other in ((naive, chosen), (chosen, naive))
        )
        lost = amount(goal, result.vss)
        text += f"Planning on the mean factors would take {added} in place of {dropped}, and lose {lost} on average."
    if result.evpi is not None:
        text += f" Knowing the scenario before choosing would add {amount(goal, result.evpi)}."
    if goal == Goal.NPV and result.chosen.npv < 0:
        text += " The expected NPV is below 0: these wells do not repay their cost."
    return Text("why", "Why these wells", text)


def _proven(job: Job, result: StochasticResult) -> str:
    choices = math.comb(len(job.well_names), job.wells_to_select)
    rates = "The model is not convex, so the rates for each choice are a local optimum."
    if result.status == Status.LOCAL:
        return f"Every choice of wells ({choices:,} in all) was valued in every scenario. {rates}"
    among = f"{choices:,}" if choices < 1e15 else f"{choices:.1e}"
    search = f"Of {among} choices, a search valued the most promising ({len(result.tried)}) in every scenario. {rates}"
    if result.bound is None:
        return f"{search} There is no bound, so the choice is heuristic."
    gap = gap_to_bound(job.goal, getattr(result.chosen, job.goal), result.bound)
    return (
        f"{search} It is proven that no choice's expected {GOAL_NAME[job.goal]} {gap}. The two values of "
        "information come from the same search, and have no bound of their own."
    )


def _wells_table(job: Job, result: StochasticResult) -> Table:
    columns = [
        Column("Well"),
        Column("Well cost", "$", WHOLE),
        Column("Expected oil", "stb", WHOLE),
        Column("Also chosen on mean factors"),
    ]
    oil = DAYS_PER_YEAR * _expected(job, [plan.oil_rates.sum(axis=1) for plan in result.plans])
    rows: list[list[Value]] = [
        [well.name, well.cost, float(barrels), "yes" if well.name in result.mean_value.wells else "no"]
        for well, barrels in zip(job.problem.wells, oil, strict=True)
        if well.name in result.chosen.wells
    ]
    return Table("chosen_wells", "The chosen wells", columns, rows)


def _scenario_table(job: Job, result: StochasticResult) -> Table:
    goal, unit = job.goal, GOAL_UNIT[job.goal]
    name = "NPV" if goal == Goal.NPV else "Oil"
    columns = [
        Column("Scenario"),
        Column("Probability", format="0.00%"),
        Column("NPV", "$", WHOLE),
        Column("Total oil", "stb", WHOLE),
        Column(f"{name} of the mean-factor wells", unit, WHOLE),
    ]
    rows: list[list[Value]] = [
        [scenario.name, scenario.probability, plan.npv, plan.oil, getattr(naive, goal)]
        for scenario, plan, naive in zip(job.scenarios, result.plans, result.mean_value_outcomes, strict=True)
    ]
    rows.append(["Expected", 1, result.chosen.npv, result.chosen.oil, getattr(result.mean_value, goal)])
    if result.evpi is not None:
        columns += [Column(f"{name} with foresight", unit, WHOLE), Column("Wells chosen with foresight")]
        for row, best in zip(rows, result.foresight, strict=False):
            row += [getattr(best, goal), ", ".join(best.wells)]
        rows[-1] += [getattr(result.chosen, goal) + result.evpi, None]
    note = (
        "Every NPV is after the cost of the wells. With foresight, the wells are chosen knowing the scenario."
    )
    return Table("outcomes", "", columns, rows, note, total=True)


def _scenario_chart(job: Job, result: StochasticResult) -> Chart:
    goal = job.goal
    series = [
        Series(name, [getattr(one, goal) for one in outcomes], mark="bar", colour=colour)
        for name, outcomes, colour in (
            ("Recommended wells", result.plans, 1),
            ("Mean-factor wells", result.mean_value_outcomes, 0),
            ("With foresight", result.foresight, 2),
        )
        if outcomes
    ]
    name = "NPV" if goal == Goal.NPV else "Total oil"
    names = [scenario.name for scenario in job.scenarios]
    return Chart(
        "scenario_chart",
        f"{name} in each scenario",
        "bars",
        Axis("Scenario"),
        Axis(name, GOAL_UNIT[goal]),
        series,
        names,
        wide=True,
    )


def _choices_table(job: Job, result: StochasticResult) -> Table:
    columns = [
        Column("Rank"),
        Column("Expected NPV", "$", WHOLE),
        Column("Expected oil", "stb", WHOLE),
        Column("Short of the best by", GOAL_UNIT[job.goal], WHOLE),
        Column("Wells"),
    ]
    ordered = sorted(result.tried, key=lambda choice: choice.wells != result.chosen.wells)
    best = getattr(result.chosen, job.goal)
    rows: list[list[Value]] = [
        [rank, choice.npv, choice.oil, max(best - getattr(choice, job.goal), 0), ", ".join(choice.wells)]
        for rank, choice in enumerate(ordered, start=1)
    ]
    return Table("choices", "", columns, rows, "The recommended choice is shaded.", marked=0)

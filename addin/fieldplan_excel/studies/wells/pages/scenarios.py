"""The stochastic method's evidence: results by scenario, and the choices that were tried."""

from fieldplan.wells import Goal, StochasticResult
from fieldplan_excel.results.model import (
    WHOLE,
    Axis,
    Chart,
    Column,
    Series,
    Table,
    Value,
)
from fieldplan_excel.studies.wells.pages.figures import goal_unit
from fieldplan_excel.studies.wells.problem import WellsRequest


def scenario_table(request: WellsRequest, result: StochasticResult) -> Table:
    """Each scenario's result for the chosen wells, the mean-factor wells, and with foresight."""
    goal, unit = request.goal, goal_unit(request.goal, request.units)
    name = "NPV" if goal == Goal.NPV else "Oil"
    columns = [
        Column("Scenario"),
        Column("Probability", format="0.00%"),
        Column("NPV", request.units.money, WHOLE),
        Column("Total oil", request.units.oil, WHOLE),
        Column(f"{name} of the mean-factor wells", unit, WHOLE),
    ]
    rows: list[list[Value]] = [
        [scenario.name, scenario.probability, plan.npv, plan.oil, getattr(naive, goal)]
        for scenario, plan, naive in zip(
            request.scenarios, result.plans, result.mean_value_outcomes, strict=True
        )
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


def scenario_chart(request: WellsRequest, result: StochasticResult) -> Chart:
    """The same three results as bars."""
    goal = request.goal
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
    names = [scenario.name for scenario in request.scenarios]
    return Chart(
        "scenario_chart",
        f"{name} in each scenario",
        "bars",
        Axis("Scenario"),
        Axis(name, goal_unit(goal, request.units)),
        series,
        names,
        wide=True,
    )


def choices_table(request: WellsRequest, result: StochasticResult) -> Table:
    """Every choice that was valued in all scenarios, best first."""
    columns = [
        Column("Rank"),
        Column("Expected NPV", request.units.money, WHOLE),
        Column("Expected oil", request.units.oil, WHOLE),
        Column("Short of the best by", goal_unit(request.goal, request.units), WHOLE),
        Column("Wells"),
    ]
    ordered = sorted(result.tried, key=lambda choice: choice.wells != result.chosen.wells)
    best = getattr(result.chosen, request.goal)
    rows: list[list[Value]] = [
        [rank, choice.npv, choice.oil, max(best - getattr(choice, request.goal), 0), ", ".join(choice.wells)]
        for rank, choice in enumerate(ordered, start=1)
    ]
    return Table("choices", "", columns, rows, "The recommended choice is shaded.", marked=0)

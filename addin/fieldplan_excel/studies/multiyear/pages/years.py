"""What a plan costs and yields in each year, in the all-low, central and all-high outcomes."""

from collections.abc import Mapping, Sequence

from fieldplan.treatments.multiyear import Performance
from fieldplan_excel.results.model import PLAIN, Axis, Block, ByPlan, Chart, Column, Series, Table
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest

Played = Mapping[str, Sequence[Performance]]
"""By outcome, and then by plan."""

_OUTCOMES = {"All low": "all low", "Central": "central", "All high": "all high"}


def by_year_table(request: MultiyearRequest, played: Played) -> Table:
    """The figures that a planner is held to: each year's spending and its oil against the target."""
    problem, oil, money = request.problem, request.oil_unit, request.currency
    plans = []
    for low, central in zip(played["all low"], played["central"], strict=True):
        figures: dict[Column, Sequence[float | None]] = {
            Column("Target", oil): [problem.targets[year] for year in problem.years],
            Column("Oil, all low", oil): _field_oil(request, low),
            Column("Oil, central", oil): _field_oil(request, central),
            Column("Well cost", money): central.well_cost,
            Column("Oil cost", money): central.oil_cost,
        }
        if problem.budgets:
            figures[Column("Budget", money)] = [problem.budgets.get(year) for year in problem.years]
        plans.append([list(row) for row in zip(problem.years, *figures.values(), strict=True)])
    note = "Costs are for central results, and are not discounted."
    if any(problem.natural_production.values()):
        note += " Oil includes natural production."
    return Table(
        "by_year", "Cost and oil by year", [Column("Year", format=PLAIN), *figures], ByPlan(plans), note
    )


def outcome_blocks(request: MultiyearRequest, played: Played) -> list[Block]:
    """The plan followed through three plain outcomes."""
    problem, unit, money = request.problem, request.oil_unit, request.currency
    years, targets = problem.years, [problem.targets[year] for year in problem.years]
    by_plan = list(zip(*(played[case] for case in _OUTCOMES.values()), strict=True))
    oil = [[_field_oil(request, one) for one in plan] for plan in by_plan]
    totals = [
        [
            ["Discounted cost", money, *(one.cost for one in plan)],
            ["Reserves", unit, *(one.reserves for one in plan)],
        ]
        for plan in by_plan
    ]
    series = [
        Series(name, ByPlan([plan[index] for plan in oil]), mark="bar", colour=colour)
        for index, (name, colour) in enumerate(zip(_OUTCOMES, (5, 0, 10), strict=True))
    ]
    series.append(Series("Target", targets, mark="line+points", colour=1))
    spending = [
        Series("Well cost", ByPlan([one.well_cost for one in played["central"]]), mark="bar", colour=0),
        Series("Oil cost", ByPlan([one.oil_cost for one in played["central"]]), mark="bar", colour=5),
    ]
    labels = [str(year) for year in years]
    return [
        Chart(
            "oil_chart", "Oil against the targets", "columns", Axis("Year"), Axis("Oil", unit), series, labels
        ),
        Chart(
            "cost_chart",
            "Cost by year, central",
            "stacked",
            Axis("Year"),
            Axis("Cost", money),
            spending,
            labels,
        ),
        Table(
            "oil",
            "Oil in three outcomes",
            [Column("Year"), Column("Target", unit), *(Column(name, unit) for name in _OUTCOMES)],
            ByPlan([[list(row) for row in zip(years, targets, *plan, strict=True)] for plan in oil]),
            "With every value at the low end of its range, at the centre, and at the high end.",
        ),
        Table(
            "outcomes",
            "Cost and reserves in the same outcomes",
            [Column("Figure"), Column("Unit"), *map(Column, _OUTCOMES)],
            ByPlan(totals),
        ),
    ]


def past_shortfalls(request: MultiyearRequest, played: Played) -> list[str]:
    problem, oil = request.problem, _field_oil(request, played["central"][0])
    return [
        f"By the Actuals, year {year} gave about {oil[step]:,.0f} {request.oil_unit}, short of its target of "
        f"{problem.targets[year]:,.0f}. The shortfall is not carried into later years."
        for step, year in enumerate(problem.years[: problem.past])
        if oil[step] < problem.targets[year] * (1 - 1e-9)
    ]


def _field_oil(request: MultiyearRequest, played: Performance) -> list[float]:
    natural = request.problem.natural_production
    return [oil + natural.get(year, 0.0) for year, oil in zip(request.problem.years, played.oil, strict=True)]

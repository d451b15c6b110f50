"""What a plan yields in the all-low, central and all-high outcomes."""

from collections.abc import Mapping, Sequence

from fieldplan.treatments.multiyear import Performance
from fieldplan_excel.results.model import Axis, Block, ByPlan, Chart, Column, Series, Table
from fieldplan_excel.studies.multiyear.inputs import Job


def oil_blocks(job: Job, played: Mapping[str, Sequence[Performance]]) -> list[Block]:
    """Each year's oil against its target, when the plan is followed through three plain outcomes."""
    years, unit = job.problem.years, job.oil_unit
    targets = [job.problem.targets[year] for year in years]
    cases = {"All low": played["all low"], "Central": played["central"], "All high": played["all high"]}
    rows = [
        [[year, targets[step], *(one.oil[step] for one in plan)] for step, year in enumerate(years)]
        for plan in zip(*cases.values(), strict=True)
    ]
    totals = [
        [
            ["Cost", job.currency, *(one.cost for one in plan)],
            ["Reserves", unit, *(one.reserves for one in plan)],
        ]
        for plan in zip(*cases.values(), strict=True)
    ]
    series = [
        Series(name, ByPlan([one.oil for one in plans]), mark="bar", colour=colour)
        for (name, plans), colour in zip(cases.items(), (5, 0, 10), strict=True)
    ]
    series.append(Series("Target", targets, mark="line+points", colour=1))
    return [
        Table(
            "oil",
            "Oil by year",
            [Column("Year"), Column("Target", unit), *(Column(name, unit) for name in cases)],
            ByPlan(rows),
            "With every value at the low end of its range, at the centre, and at the high end.",
        ),
        Table(
            "outcomes",
            "Cost and reserves in the same outcomes",
            [Column("Figure"), Column("Unit"), *map(Column, cases)],
            ByPlan(totals),
        ),
        Chart(
            "oil_chart",
            "Oil against the targets",
            "columns",
            Axis("Year"),
            Axis("Oil", unit),
            series,
            [str(year) for year in years],
            wide=True,
        ),
    ]


def past_shortfalls(job: Job, played: Mapping[str, Sequence[Performance]]) -> list[str]:
    problem, oil = job.problem, played["central"][0].oil
    return [
        f"By the Actuals, year {year} gave about {oil[step]:,.0f} {job.oil_unit}, short of its target of "
        f"{problem.targets[year]:,.0f}. The shortfall is not carried into later years."
        for step, year in enumerate(problem.years[: problem.past])
        if oil[step] < problem.targets[year] * (1 - 1e-9)
    ]

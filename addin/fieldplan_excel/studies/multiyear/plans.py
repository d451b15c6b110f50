"""The front and its plans, for the Summary and the Plans page."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear import MultiyearFront, Performance, Policy
from fieldplan_excel.planning import Front, Measure
from fieldplan_excel.report.model import WHOLE, Axis, Block, ByPlan, Chart, Column, Mark, Series, Table, Value
from fieldplan_excel.studies.multiyear.job import Job, goal_names

GAP = "0.00%"


def front_table(job: Job, policies: Sequence[Policy]) -> Front:
    cost, reserves = goal_names(job.options.method)
    others = []
    if job.options.method == "static":
        others = [
            Measure("Gap", "to the best fixed plan", [static_gap(p) for p in policies], "0.000%"),
            Measure("Lower bound", job.currency, [policy.bound for policy in policies]),
        ]
    elif job.options.method == "adaptive":
        savings = [max(_share((p.static_bound or 0) - p.cost, p.static_bound or 0), 0.0) for p in policies]
        others = [
            Measure("Saving on a fixed plan", "", savings, GAP),
            Measure("Lower bound", job.currency, [policy.bound for policy in policies]),
            Measure("Gap", "to the bound", [gap(policy) for policy in policies], GAP),
        ]
    if job.options.method != "static":
        others.append(Measure("Branches", "", [len(policy.branches) for policy in policies], WHOLE))
    problem, step = job.problem, job.problem.past
    decisions = [
        Measure(
            f"{name}, year {problem.years[step]}",
            "wells",
            [p.branches[0].workload[step, index] for p in policies],
            WHOLE,
        )
        for index, name in enumerate(problem.names)
    ]
    return Front(
        Measure(reserves, job.oil_unit, [policy.reserves for policy in policies], direction="max"),
        Measure(cost, job.currency, [policy.cost for policy in policies], direction="min"),
        others,
        decisions,
    )


def gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.bound or 0), policy.cost)


def static_gap(policy: Policy) -> float:
    return _share(policy.cost - (policy.static_bound or 0), policy.cost)


def workload_table(job: Job, policies: Sequence[Policy]) -> Table:
    problem = job.problem
    columns = [
        Column(f"Year {year}", "done" if step < problem.past else "", WHOLE)
        for step, year in enumerate(problem.years)
    ]
    rows = []
    for policy in policies:
        wells = np.array([branch.workload.T for branch in policy.branches])
        wells = np.concatenate([wells, wells.sum(axis=1, keepdims=True)], axis=1)
        ends = zip([*problem.names, "All treatments"], wells.min(axis=0), wells.max(axis=0), strict=True)
        rows.append([[name, *map(_wells, least, most)] for name, least, most in ends])
    adapts = any(len(policy.branches) > 1 for policy in policies)
    note = "A range depends on what earlier wells deliver: the Policy sheet has the rule." if adapts else ""
    return Table("plan", "Wells to treat", [Column("Treatment"), *columns], ByPlan(rows), note, total=True)


def workload_chart(job: Job, means: Sequence[Floats]) -> Chart:
    series = [
        Series(name, ByPlan([mean[:, index] for mean in means]), mark="bar")
        for index, name in enumerate(job.problem.names)
    ]
    title = "Wells treated" if job.options.method == "static" else "Wells treated, on average"
    years = [str(year) for year in job.problem.years]
    return Chart(
        "plan_chart", title, "stacked", Axis("Year"), Axis("Workload", "wells", WHOLE), series, years
    )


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


def reference_series(job: Job, result: MultiyearFront) -> list[Series]:
    """The static front and the bound, to draw beside the front."""
    policies, series = result.policies, []
    if len(result.rounds) > 1:
        series.append(points_series("Fixed plans", result.rounds[0].points, "line", "grey"))
    if any(policy.bound is not None and gap(policy) > 0 for policy in policies):
        name = "Bound on any policy" if job.options.method == "static" else "Lower bound"
        series.append(points_series(name, [(p.bound or 0.0, p.reserves) for p in policies], "dashed", 2))
    return series


def points_series(
    name: str, points: Sequence[tuple[float, float]], mark: Mark, colour: int | Literal["grey"]
) -> Series:
    """A front from its (cost, reserves) points. A lone point gets a marker, as a line would not show."""
    costs, reserves = zip(*points, strict=True)
    return Series(name, costs, reserves, mark if len(points) > 1 else "points", colour)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _wells(least: int, most: int) -> Value:
    return int(least) if least == most else f"{least:,} to {most:,}"

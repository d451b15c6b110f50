"""The pages that set fronts side by side: the rounds of refinement, the methods, and other targets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from fieldplan.treatments.multiyear import MultiyearFront, Performance, ScaledTargets
from fieldplan_excel.planning import Front
from fieldplan_excel.report.model import PERCENT, WHOLE, Axis, Block, Chart, Column, Page, Series, Table, Text
from fieldplan_excel.studies.multiyear.job import Job
from fieldplan_excel.studies.multiyear.plans import GAP, points_series

_CASES = {
    "all low": "All low",
    "central": "Central",
    "all high": "All high",
    "even": "Random, even",
    "normal": "Random, normal",
}
_METHOD_COLOURS = {"adaptive": 0, "static": 2, "stochastic": 1}
_ROUND_COLOURS = (11, 1, 3, 7, 4, 5, 6, 8)


def rounds_page(job: Job, result: MultiyearFront, front: Front) -> Page:
    rounds, cheapest = result.rounds, result.policies[0]
    names = ["Fixed plans", *(f"Round {number}" for number in range(1, len(rounds)))]
    series = [points_series(names[0], rounds[0].points, "line+points", "grey")]
    for number, one in enumerate(rounds[1:], start=1):
        last = one is rounds[-1]
        colour = 0 if last else _ROUND_COLOURS[(number - 1) % len(_ROUND_COLOURS)]
        series.append(points_series(names[number], one.points, "line+points" if last else "line", colour))
    series.append(
        points_series("Lower bound", [(p.bound or 0.0, p.reserves) for p in result.policies], "dashed", 2)
    )
    costs, bound = [one.points[0][0] for one in rounds], cheapest.bound or 0.0
    rows = [
        [
            name,
            one.branches,
            cost,
            1 - cost / costs[0] if costs[0] else 0.0,
            bound,
            1 - bound / cost if cost else 0.0,
        ]
        for name, one, cost in zip(names, rounds, costs, strict=True)
    ]
    columns = [
        Column("Round"),
        Column("Most branches", format=WHOLE),
        Column("Cheapest policy", job.currency),
        Column("Saving so far", format=GAP),
        Column("Lower bound", job.currency),
        Column("Gap", format=GAP),
    ]
    note = (
        f"Each round tells more outcomes apart. A point stops at {job.options.branches:,} branches, or once its gap "
        f"is {job.options.stop_gap * 100:g}% of the fixed plan's."
    )
    chart = Chart(
        "rounds_chart",
        "The front closing on its bound",
        "scatter",
        front.x.axis,
        front.y.axis,
        series,
        wide=True,
    )
    table = Table("rounds", "The cheapest policy in each round", columns, rows, note)
    return Page(
        "Rounds",
        "What adapting gains, round by round",
        [chart, _gap_chart(result, series[:-1], front), table],
    )


def _gap_chart(result: MultiyearFront, rounds: Sequence[Series], front: Front) -> Chart:
    """The same fronts as heights above the bound, where their differences can be seen."""
    reserves, bounds = front.x.array, [policy.bound or 0.0 for policy in result.policies]
    series = [
        replace(one, y=np.maximum(np.asarray(one.y) - np.interp(np.asarray(one.x), reserves, bounds), 0.0))
        for one in rounds
    ]
    height = Axis("Cost above the bound", front.y.unit, low=0)
    return Chart(
        "gap_chart", "The gap left after each round", "scatter", front.x.axis, height, series, wide=True
    )


def compare_page(job: Job, played: Mapping[str, Mapping[str, Sequence[Performance]]]) -> Page:
    """``played`` is by method, then by case, then by plan."""
    missed = {
        method: [fmean(one.missed for one in cases[case]) for case in _CASES]
        for method, cases in played.items()
    }
    charts = [
        Chart(
            f"compare_{case.replace(' ', '_')}",
            f"Realised fronts: {title.lower()}",
            "scatter",
            Axis("Reserves", job.oil_unit),
            Axis("Cost", job.currency),
            [
                points_series(
                    method.capitalize(),
                    [(one.cost, one.reserves) for one in cases[case]],
                    "line+points",
                    _METHOD_COLOURS[method],
                )
                for method, cases in played.items()
            ],
        )
        for case, title in _CASES.items()
    ]
    bars = [
        Series(method.capitalize(), shares, mark="bar", colour=_METHOD_COLOURS[method])
        for method, shares in missed.items()
    ]
    misses = Chart(
        "compare_misses",
        "How often a target is missed",
        "columns",
        Axis("Outcomes"),
        Axis("Share of outcomes", "", "0%", 0, 1),
        bars,
        list(_CASES.values()),
    )
    columns = [Column("Outcomes")]
    columns += [Column(f"{method.capitalize()}: cheapest plan", job.currency) for method in played]
    columns += [Column(f"{method.capitalize()}: a target missed", format=PERCENT) for method in played]
    rows = [
        [
            title,
            *(cases[case][0].cost for cases in played.values()),
            *(shares[index] for shares in missed.values()),
        ]
        for index, (case, title) in enumerate(_CASES.items())
    ]
    note = (
        "Each method's plans are followed through the same outcomes. Random values are even over their ranges, or "
        "normal with the range as six standard deviations, which a few fall outside. Costs are means, and misses "
        "are averaged over the front. The other sheets show the adaptive plans."
    )
    return Page(
        "Compare",
        "The three methods in the same outcomes",
        [Table("compare", "", columns, rows, note), misses, *charts],
    )


def sensitivity_page(job: Job, cases: Sequence[ScaledTargets], front: Front) -> Page:
    """``cases`` are the lower targets, the given ones, and the higher ones."""
    problem, names = job.problem, [_targets(case.factor) for case in cases]
    solved = [
        (name, colour, case.front.policies, case.mean_workload)
        for name, colour, case in zip(names, (2, 0, 1), cases, strict=True)
        if case.front and case.mean_workload is not None
    ]
    fronts = [
        points_series(name, [(p.cost, p.reserves) for p in policies], "line+points", colour)
        for name, colour, policies, _ in solved
    ]
    bars = [Series(name, mean.sum(axis=0), mark="bar", colour=colour) for name, colour, _, mean in solved]
    given = front.y.values[0]
    costs = [
        [name, policies[0].cost, policies[0].cost / given - 1 if given else None, policies[0].reserves]
        for name, _, policies, _ in solved
    ]
    workloads = [
        [treatment, year, *(mean[step, index] for *_, mean in solved)]
        for step, year in enumerate(problem.years)
        for index, treatment in enumerate(problem.names)
    ]
    blocks: list[Block] = [
        Text(f"sensitivity_{index}", name, case.reason, "warning")
        for index, (name, case) in enumerate(zip(names, cases, strict=True))
        if case.reason
    ]
    blocks += [
        Table(
            "sensitivity",
            "The cheapest plan",
            [
                Column("Targets"),
                front.y.column,
                Column("Change in cost", format="+0.0%;-0.0%;0.0%"),
                front.x.column,
            ],
            costs,
        ),
        Chart(
            "sensitivity_fronts", "The front at other targets", "scatter", front.x.axis, front.y.axis, fronts
        ),
        Chart(
            "sensitivity_wells",
            "Mean workload over all years",
            "bars",
            Axis("Treatment"),
            Axis("Workload", "wells", WHOLE),
            bars,
            problem.names,
        ),
        Table(
            "mean_workloads",
            "Mean workloads",
            [Column("Treatment"), Column("Year"), *(Column(name, "wells", WHOLE) for name, *_ in solved)],
            workloads,
            "Averaged over the plans of each front, and over outcomes.",
        ),
    ]
    return Page("Sensitivity", "If every target were lower or higher", blocks)


def _targets(factor: float) -> str:
    return "Targets as given" if factor == 1 else f"Targets {(factor - 1) * 100:+.4g}%"

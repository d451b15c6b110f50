"""The Sensitivity page: fronts and workloads at lower and higher targets."""

from collections.abc import Sequence

import numpy as np

from fieldplan.treatments.multiyear import ScaledTargets
from fieldplan_excel.results.model import WHOLE, Axis, Block, Chart, Column, Page, Series, Table, Text
from fieldplan_excel.studies.multiyear.pages.front import points_series
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest
from fieldplan_excel.studies.planning import Front

_MOST_BARS = 8


def sensitivity_page(request: MultiyearRequest, cases: Sequence[ScaledTargets], front: Front) -> Page:
    """``cases`` are the lower targets, the given ones, and the higher ones."""
    problem, names = request.problem, [_targets(case.factor) for case in cases]
    solved = [
        (name, colour, case.front.policies, case.mean_workload)
        for name, colour, case in zip(names, (2, 0, 1), cases, strict=True)
        if case.front and case.mean_workload is not None
    ]
    fronts = [
        points_series(name, [(p.cost, p.reserves) for p in policies], "line+points", colour)
        for name, colour, policies, _ in solved
    ]
    totals = [mean.sum(axis=0) for *_, mean in solved]
    drawn = np.sort(np.argsort(-np.ptp(totals, axis=0), kind="stable")[:_MOST_BARS])
    bars = [
        Series(name, total[drawn], mark="bar", colour=colour)
        for (name, colour, *_), total in zip(solved, totals, strict=True)
    ]
    given = front.y.values[0]
    costs = [
        [name, policies[0].cost, policies[0].cost / given - 1 if given else None, policies[0].reserves]
        for name, _, policies, _ in solved
    ]
    workloads = [
        [treatment, year, *(mean[step, index] for *_, mean in solved)]
        for step, year in enumerate(problem.years)
        if step >= problem.past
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
            "Mean workload over all years"
            if len(drawn) == len(problem.names)
            else f"The {len(drawn)} mean workloads that change most",
            "bars",
            Axis("Treatment"),
            Axis("Workload", "wells", WHOLE),
            bars,
            [problem.names[index] for index in drawn],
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

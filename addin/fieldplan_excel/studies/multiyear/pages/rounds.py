"""The Rounds page: the front closing on its bound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.treatments.amounts import percent
from fieldplan.treatments.multiyear import MultiyearFront
from fieldplan.treatments.multiyear.options import ACCEPTED_GAP
from fieldplan_excel.results.model import WHOLE, Axis, Chart, Column, Page, Series, Table
from fieldplan_excel.studies.multiyear.pages.front import GAP, points_series, saving
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest
from fieldplan_excel.studies.planning import Front

_ROUND_COLOURS = (11, 1, 3, 7, 4, 5, 6, 8)


def rounds_page(request: MultiyearRequest, result: MultiyearFront, front: Front) -> Page:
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
            saving(cheapest, cost),
            bound,
            (cost - bound) / abs(cost) if cost else 0.0,
        ]
        for name, one, cost in zip(names, rounds, costs, strict=True)
    ]
    columns = [
        Column("Round"),
        Column("Most branches", format=WHOLE),
        Column("Cheapest policy", request.currency),
        Column("Saving so far", format=GAP),
        Column("Lower bound", request.currency),
        Column("Gap left", format=GAP),
    ]
    options = request.options
    more = f" (or more, to come within {percent(ACCEPTED_GAP)} of its bound)" if options.grows else ""
    note = (
        f"Each round tells more outcomes apart. A point stops at {options.usual_branches:,} branches{more}, or once "
        f"its gap is {percent(options.stop_gap)} of the fixed plan's. Savings are against the bound on any fixed plan."
    )
    if len(result.policies) > 1:
        axes = front.x.axis, front.y.axis
        fronts = Chart("rounds_chart", "The front closing on its bound", "scatter", *axes, series, wide=True)
        charts = [fronts, _gap_chart(result, series[:-1], front)]
    else:
        charts = [_one_point_chart(names, costs, bound, front)]
    table = Table("rounds", f"{front.names[0]}, the cheapest, in each round", columns, rows, note)
    return Page("Rounds", "What adapting gains, round by round", [*charts, table])


def _one_point_chart(names: Sequence[str], costs: Sequence[float], bound: float, front: Front) -> Chart:
    series = [
        Series("Cheapest policy", costs, mark="line+points", colour=0),
        Series("Lower bound", [bound] * len(costs), mark="dashed", colour=2),
    ]
    axes = Axis("Round"), front.y.axis
    return Chart("rounds_chart", "The cost closing on its bound", "columns", *axes, series, names, wide=True)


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

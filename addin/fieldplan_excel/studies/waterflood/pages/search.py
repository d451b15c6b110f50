"""What lies behind a front: where its plans land, how it grew, and the freedom left at an optimum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import hypervolume
from fieldplan.waterflood.result import Trace
from fieldplan.waterflood.search.freedom import SPARE_SHARE, SpareFreedom
from fieldplan_excel.results.model import (
    PLAIN,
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
)
from fieldplan_excel.studies.waterflood.pages.view import View

_CURVES = 100
_NAMED_CURVES = 8
_SNAPSHOTS = 5


def landing_page(view: View) -> Page:
    """The robust front's plans in each realization and each price scenario."""
    result, sampled = view.result, view.representatives
    npv = np.array([plan.npv for plan in result.plans])
    by_realization = dict(zip(result.realizations, npv.mean(axis=3).transpose(2, 0, 1), strict=True))
    robust = npv.mean(axis=(2, 3))
    views: list[tuple[str, str, dict[str, Floats], Floats]] = []
    if sampled:
        by_price = np.average(npv[:, :, sampled], axis=2, weights=view.sizes)
        own = {name: by_realization[name] for name in result.representatives}
        views.append(("representatives", "In each representative", own, by_price.mean(axis=2)))
    if len(by_realization) > 1:
        views.append(("realizations", "In each realization", by_realization, robust))
    if len(result.scenarios) > 1 and sampled:
        own = dict(zip(result.scenarios, by_price.transpose(2, 0, 1), strict=True))
        views.append(
            ("sampled_prices", "Under each price, on the representatives", own, by_price.mean(axis=2))
        )
    if len(result.scenarios) > 1:
        own = dict(zip(result.scenarios, npv.mean(axis=2).transpose(2, 0, 1), strict=True))
        views.append(("prices", "Under each price, on all realizations", own, robust))
    charts = [_curves(f"landing_{key}", title, view, curves, mean) for key, title, curves, mean in views]
    about = Text(
        "landing",
        "",
        "Each thin line joins the front's plans as they turn out in one realization or price scenario.",
    )
    return Page("Landing", "Where the front's plans land", [about, *charts])


def scenario_fronts_page(view: View) -> Page:
    """The fronts that could be had if one realization or one price path were known to be true."""
    result = view.result
    charts: list[Block] = []
    for kind, title in (
        ("Realization", "Each representative alone"),
        ("Prices", "Each price scenario alone"),
    ):
        curves = {
            one.name.removeprefix(f"{kind}: "): one.goals
            for one in result.scenario_fronts
            if one.name.startswith(kind)
        }
        if curves:
            charts.append(_curves(f"alone_{kind.lower()}", title, view, curves, result.growth[-1].goals))
    rows = [[one.name, len(one.goals), *one.goals.max(axis=0).tolist()] for one in result.scenario_fronts]
    columns = [
        Column("Optimised for"),
        Column("Plans"),
        *(replace(one, title=f"Best {one.title.lower()[:-4]} NPV") for one in view.npv_columns),
    ]
    note = "Each front is optimised and scored in its own scenario only. The robust front is on the representatives."
    return Page(
        "Scenario fronts",
        "A front for each scenario",
        [*charts, Table("scenario_fronts", "", columns, rows, note)],
    )


def growth_page(view: View) -> Page:
    """The front as the search saw it, iteration by iteration."""
    growth = _spaced(view.result.growth, 200)
    snapshots = [
        Series(f"{step.simulations:,} simulations", step.goals[:, 0], step.goals[:, 1], "line+points")
        for step in _spaced(growth, _SNAPSHOTS)[::-1]
    ]
    every = np.concatenate([step.goals for step in growth])
    corner = every.min(axis=0) - 0.1 * np.maximum(np.ptp(every, axis=0), 1.0)
    areas = np.array([hypervolume(step.goals, ("max", "max"), corner) for step in growth])
    shares, spent = (areas / areas[-1]).tolist(), [step.simulations for step in growth]
    share_axis = Axis("Share of the final hypervolume", format="0%")
    rows = [
        [step.name, step.simulations, len(step.goals), share, *step.goals.max(axis=0).tolist()]
        for step, share in zip(growth, shares, strict=True)
    ]
    columns = [
        Column("Iteration"),
        Column("Simulations", format=WHOLE),
        Column("Plans"),
        Column("Hypervolume", format="0.0%"),
    ]
    columns += [Column(f"Best {term}-term NPV", view.money) for term in ("long", "short")]
    note = "On the representatives. The hypervolume is the area that a front dominates, as a share of the last one's."
    blocks: list[Block] = [
        Chart("growth_fronts", "The front as it grew", "scatter", *view.axes, snapshots),
        Chart(
            "growth_chart",
            "Hypervolume",
            "scatter",
            Axis("Simulations", format=WHOLE),
            share_axis,
            [Series("Hypervolume", shares, spent, "line+points")],
        ),
        Table("growth", "", columns, rows, note),
    ]
    return Page("Growth", "How the front grew", blocks)


def freedom_page(freedom: SpareFreedom) -> Page:
    """The Hessian's singular values against the 2% line."""
    values = freedom.singular_values
    shares, ranks = values / (values.max(initial=0.0) or 1.0), list(range(1, len(values) + 1))
    facts = Facts(
        "spare_freedom",
        "",
        [Fact("Spare directions", freedom.spare), Fact("Rates free to move", len(values))],
    )
    text = (
        "At the best long-term plan, a direction is spare if mean long-term NPV curves along it less than 2% as "
        "sharply as along the most sensitive one. The hierarchical method uses such directions to bring cash forward."
    )
    blocks: list[Block] = [facts, Text("spare_freedom_note", "", text)]
    if ranks:
        series = [
            Series("Singular value", shares, ranks, "line+points"),
            Series("2% of the largest", [SPARE_SHARE] * 2, [1, ranks[-1]], "dashed", "red"),
        ]
        axes = Axis("Direction", format=PLAIN), Axis("Share of the largest", format="0%", low=0, high=1)
        blocks.append(
            Chart("singular_values", "Singular values of the Hessian", "scatter", *axes, series, wide=True)
        )
    return Page("Spare freedom", "Freedom left at the optimum", blocks)


def _curves(key: str, title: str, view: View, curves: dict[str, Floats], robust: Floats) -> Chart:
    """Each curve is (plans, 2): long-term NPV, then short-term."""
    few = len(curves) <= _NAMED_CURVES
    series = [
        Series(name, goals[:, 0], goals[:, 1], "thin", 2 + place if few else "grey", few)
        for place, (name, goals) in enumerate(list(curves.items())[:_CURVES])
    ]
    series.append(Series("Robust front", robust[:, 0], robust[:, 1], "line+points", colour=0))
    return Chart(
        key, title if len(curves) <= _CURVES else f"{title} (first {_CURVES})", "scatter", *view.axes, series
    )


def _spaced(steps: Sequence[Trace], count: int) -> list[Trace]:
    return [steps[index] for index in np.unique(np.linspace(0, len(steps) - 1, count).round().astype(int))]

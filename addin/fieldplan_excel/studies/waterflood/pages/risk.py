"""How the plans fare across outcomes: ellipses, distributions, and each realization and price scenario."""

from collections.abc import Sequence

import numpy as np

from fieldplan.waterflood import Plan
from fieldplan_excel.results.model import (
    WHOLE,
    Axis,
    Block,
    ByPlan,
    Chart,
    Column,
    Page,
    Series,
    Table,
    Text,
    Value,
)
from fieldplan_excel.studies.waterflood.pages.plan import cumulative_shares, distribution_chart, quantiles
from fieldplan_excel.studies.waterflood.pages.view import View
from fieldplan_excel.studies.waterflood.sheets import PERCENTILES

_ELLIPSES = 6
_CURVES = 50
_BESIDE_BLUE_AND_RED = (1, 2, 4, 5, 6)


def risk_page(view: View) -> Page:
    """The front with its 95% ellipses, and the plans' distributions together."""
    result = view.result
    blocks: list[Block] = [_ellipses("ellipses", "Plans and their 95% ellipses", view, result.plans)]
    if result.without_risk:
        blocks.append(
            _ellipses("ellipses_without_risk", "The same without risk aversion", view, result.without_risk)
        )
    return Page("Risk", "How far the outcomes spread", [*blocks, _distributions(view), _risk_table(view)])


def realizations_page(view: View) -> Page:
    """The chosen plan in each realization."""
    result = view.result
    columns = [
        Column("Realization"),
        *view.npv_columns,
        Column("Oil produced", view.problem.reservoir.volume_unit),
    ]
    shared: list[Sequence[Value]] = []
    for other in view.comparisons:
        columns.append(Column(f"{other.name}: long-term NPV", view.money))
        shared.append(other.plan.npv[0].mean(axis=1).tolist())
    if view.representatives:
        columns.append(Column("Stands for", "realizations", WHOLE))
        shared.append([result.representatives.get(name) for name in result.realizations])
    rows = [
        list(
            zip(
                result.realizations,
                *plan.npv.mean(axis=2).tolist(),
                plan.volumes[:, 0].sum(axis=1).tolist(),
                *shared,
                strict=True,
            )
        )
        for plan in result.plans
    ]
    note = "NPVs are means over the price scenarios." if len(result.scenarios) > 1 else ""
    return Page(
        "By realization", "Each realization", [Table("realizations", "", columns, ByPlan(rows), note)]
    )


def prices_page(view: View) -> Page:
    """The price paths, and the chosen plan under each."""
    result = view.result
    paths = view.problem.economics.oil_prices(result.days - result.start)
    every = -(-len(result.days) // 120)
    days = view.times(result.days[::every])
    series = [
        Series(name, path[::every], days, "thin", in_legend=len(paths) <= 8)
        for name, path in zip(result.scenarios[:_CURVES], paths, strict=False)
    ]
    unit = f"{view.money}/{view.problem.reservoir.volume_unit}"
    title = "Oil price" if len(paths) <= _CURVES else f"Oil price in the first {_CURVES} scenarios"
    chart = Chart(
        "prices", title, "scatter", view.time_axis(result.start), Axis("Oil price", unit), series, wide=True
    )
    means = np.average(paths, axis=1, weights=np.diff(result.days, prepend=result.start)).tolist()
    rows = [
        list(zip(result.scenarios, means, *plan.npv.mean(axis=1).tolist(), strict=True))
        for plan in result.plans
    ]
    columns = [Column("Scenario"), Column("Mean oil price", unit), *view.npv_columns]
    table = Table("price_scenarios", "", columns, ByPlan(rows), "NPVs are means over the realizations.")
    return Page("By price", "Each price scenario", [chart, table])


def failures_page(view: View) -> Page:
    """Every realization that failed, with the simulator's own words."""
    failures = view.result.failures
    rows = [
        [
            one.name,
            one.simulations,
            "Left out of every mean" if one.left_out else "Kept; those plans were rejected",
        ]
        for one in failures
    ]
    table = Table(
        "failures", "", [Column("Realization"), Column("Failed simulations"), Column("Effect")], rows
    )
    reasons = [
        Text(f"failure_{number}", one.name, one.reason[-2000:])
        for number, one in enumerate(failures[:_CURVES], 1)
    ]
    return Page("Failures", "Realizations that failed", [table, *reasons])


def _ellipses(key: str, title: str, view: View, plans: Sequence[Plan]) -> Chart:
    selected = view.result.selected
    shown = {
        *np.linspace(0, len(plans) - 1, _ELLIPSES if len(plans) <= _ELLIPSES else 4)
        .round()
        .astype(int)
        .tolist(),
        selected,
    }
    series = []
    for colour, index in enumerate(sorted(shown)):
        long, short = plans[index].ellipse.outline().T
        series.append(Series(plans[index].name, long, short, "thin", colour=colour))
    joined = view.problem.strategy.method.gives_front
    means = [plan.long_npv for plan in plans], [plan.short_npv for plan in plans]
    series.append(Series("Means", *means, "line+points" if joined else "points", colour="grey"))
    if plans is view.result.plans:
        series.append(Series("Recommended", [means[0][selected]], [means[1][selected]], "recommended"))
    return Chart(key, title, "scatter", *view.axes, series)


def _distributions(view: View) -> Chart:
    result, shares = view.result, cumulative_shares(view)
    others = [plan for plan in result.plans if plan is not result.plan][:_CURVES]
    few = len(others) < _ELLIPSES
    series = [
        Series(
            plan.name if few else "Other plans",
            shares,
            quantiles(plan, shares),
            "thin",
            _BESIDE_BLUE_AND_RED[place] if few else "grey",
            few or not place,
        )
        for place, plan in enumerate(others)
    ]
    series.append(Series(result.plan.name, shares, quantiles(result.plan, shares), colour=0))
    series += [one.series(shares, quantiles(one.plan, shares)) for one in view.comparisons]
    return distribution_chart("distributions", "Each plan's NPV distribution", view, series)


def _risk_table(view: View) -> Table:
    result = view.result
    area = f"[million {view.money}]²"
    columns = [
        Column("Plan"),
        *(Column(name, view.money) for name in ("Mean", *PERCENTILES, "Spread")),
    ]
    columns.append(Column("Ellipse area", area, "#,##0.000"))
    plans = [*result.plans, *(other.plan for other in view.comparisons)]
    rows: list[list[Value]] = [
        [plan.name, plan.long_npv, *plan.percentiles, plan.spread, plan.ellipse.area / 1e12] for plan in plans
    ]
    if result.without_risk:
        columns += [
            Column("Area without risk aversion", area, "#,##0.000"),
            Column("Change in area", format="0%"),
        ]
        for index, row in enumerate(rows):
            other = result.without_risk[index].ellipse.area if index < len(result.plans) else None
            row += [other and other / 1e12, plans[index].ellipse.area / other - 1 if other else None]
    note = (
        "Long-term NPV. Spread is the standard deviation. "
        "An ellipse holds 95% of outcomes if they are normally distributed."
    )
    return Table("risk", "Risk by plan", columns, rows, note, result.selected)

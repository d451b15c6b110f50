"""One plan in tables and charts: its controls, its NPV over time, and its NPV distribution."""

import math
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood import Plan
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import (
    PLAIN,
    WHOLE,
    Axis,
    Block,
    ByPlan,
    Chart,
    Column,
    Series,
    Table,
    Value,
)
from fieldplan_excel.results.summary import largest_and_rest
from fieldplan_excel.studies.waterflood.pages.view import View
from fieldplan_excel.studies.waterflood.sheets import LONG_NPV

_INJECTORS_CHARTED = 10
_TIMES = 41
_QUANTILES = 101


def rates_table(view: View) -> Table:
    """Its Period and injector columns can be pasted into the Rates sheet."""
    result = view.result
    if result.plan.rates is None:
        rows = [["The deck's own controls, which are not all rates"]]
        return Table("plan", "Injection rates", [Column("Plan")], rows)
    tables = [np.column_stack([rates, rates.sum(axis=1)]) for rates in map(_rates, result.plans)]
    return _by_period(
        view, "plan", f"Injection rates ({view.volume}/day)", (*result.injectors, "Total"), tables
    )


def producer_tables(view: View) -> list[Block]:
    """The water-cut limits with what they do, and the pressures, for plans that set them."""
    result, tables = view.result, list[Block]()
    if result.plan.water_cut_limits is not None:
        columns = [Column("Producer"), Column("Water cut limit", format="0.0%")]
        columns += [Column("Share of realizations shut", format="0%"), Column("Typically shut on")]
        rows = [_shut_ins(view, plan) for plan in result.plans]
        tables.append(Table("water_cut_limits", "Shut-in rule", columns, ByPlan(rows)))
    if result.plan.pressures is not None:
        title = f"Producers' lowest bottom-hole pressures ({view.problem.reservoir.units.pressure_name})"
        pressures = [plan.pressures for plan in result.plans if plan.pressures is not None]
        table = _by_period(view, "pressures", title, result.producers, pressures)
        tables.append(
            replace(table, note="A well does not flow while its pressure is above the reservoir's.")
        )
    return tables


def _by_period(view: View, key: str, title: str, names: tuple[str, ...], by_plan: list[Floats]) -> Table:
    """Each plan's (periods, names), with the periods' dates or days."""
    moments, dated = _period_edges(view, len(by_plan[0])), view.problem.reservoir.start_date is not None
    format = number_format([max(float(table.max()) for table in by_plan) + 0.1])
    columns = [Column("Period", format=PLAIN)]
    columns += [Column(end) if dated else Column(f"{end} day", format=WHOLE) for end in ("From", "To")]
    rows = [
        [[period + 1, *moments[period : period + 2], *values] for period, values in enumerate(table.tolist())]
        for table in by_plan
    ]
    return Table(key, title, [*columns, *(Column(name, format=format) for name in names)], ByPlan(rows))


def _period_edges(view: View, periods: int) -> list[Value]:
    """Dates, or days for a field that has none."""
    edges = np.linspace(view.result.start, view.result.days[-1], periods + 1).tolist()
    return edges if view.problem.reservoir.start_date is None else list(map(view.moment, edges))


def last_flow(view: View, plan: Plan, producer: str) -> Floats:
    """(realizations,): the day from which the well is shut, at the end of its last step of flow. Infinite for never."""
    assert plan.wells is not None
    column, steps = plan.wells.names.index(producer), len(view.result.days)
    flowing = plan.wells.volumes[:, :2, -steps:, column].sum(axis=1) > 0
    shut = flowing.any(axis=1) & ~flowing[:, -1] & np.isnan(plan.wells.pressures[:, -1, column])
    return np.where(shut, view.result.days[steps - 1 - flowing[:, ::-1].argmax(axis=1)], np.inf)


def typical_day(days: Floats) -> float:
    """The median of ``last_flow`` over the realizations in which the well is shut."""
    shut = days[np.isfinite(days)]
    return float(np.median(shut)) if shut.size else math.inf


def _shut_ins(view: View, plan: Plan) -> list[list[Value]]:
    assert plan.water_cut_limits is not None
    rows: list[list[Value]] = []
    for name, limit in zip(view.result.producers, plan.water_cut_limits.tolist(), strict=True):
        days = last_flow(view, plan, name)
        rows.append([name, limit, float(np.isfinite(days).mean()), view.moment(typical_day(days))])
    return rows


def rates_chart(view: View) -> Chart | None:
    """Stacked, so that the total shows too. The smallest of many injectors share one colour."""
    result = view.result
    if result.plan.rates is None:
        return None
    rates = np.array([_rates(plan) for plan in result.plans])
    own, rest = largest_and_rest(rates.sum(axis=(0, 1)), _INJECTORS_CHARTED)
    series = [Series(result.injectors[well], ByPlan(rates[:, :, well].tolist()), mark="bar") for well in own]
    if rest:
        series.append(
            Series(
                f"{len(rest)} others",
                ByPlan(rates[:, :, rest].sum(axis=2).tolist()),
                mark="bar",
                colour="grey",
            )
        )
    periods, dated = rates.shape[1], view.problem.reservoir.start_date is not None
    axes = (
        Axis("Period from" if dated else "Period", format=PLAIN),
        Axis("Injection rate", f"{view.volume}/day"),
    )
    return Chart(
        "plan_chart",
        "Rates by injector and period",
        "stacked",
        *axes,
        series,
        _period_edges(view, periods)[:-1] if dated else list(range(1, periods + 1)),
    )


def npv_over_time(view: View) -> Chart:
    """Long-term NPV so far, from the plan's start."""
    result = view.result
    days = np.linspace(result.start, result.days[-1], _TIMES)

    def band(plan: Plan) -> Floats:
        return np.array([np.interp(days, [result.start, *result.days], [0, *row]) for row in plan.band])

    times, (mean, low, _, high) = (
        view.times(days),
        np.array([band(plan) for plan in result.plans]).swapaxes(0, 1),
    )
    series = [Series("Plan, mean" if view.uncertain else "Plan", ByPlan(mean.tolist()), times, colour=0)]
    for edge in (low, high) if view.uncertain else ():
        series.append(
            Series("80% of outcomes", ByPlan(edge.tolist()), times, "thin", 0, in_legend=edge is low)
        )
    series += [one.series(band(one.plan)[0], times) for one in view.comparisons]
    return Chart(
        "npv_over_time",
        "NPV over time",
        "scatter",
        view.time_axis(result.start),
        Axis(LONG_NPV, view.money),
        series,
    )


def distribution(view: View) -> Chart:
    """The chosen plan on all outcomes and on the representatives, beside the baseline."""
    plans = view.result.plans
    shares = cumulative_shares(view)
    series = [Series("All outcomes", shares, ByPlan([quantiles(plan, shares) for plan in plans]), colour=0)]
    if view.representatives:
        weights = np.repeat(view.sizes, len(view.result.scenarios))
        steps = np.linspace(0, 1, _QUANTILES)
        values = [
            np.quantile(
                plan.npv[0, view.representatives].ravel(), steps, method="inverted_cdf", weights=weights
            )
            for plan in plans
        ]
        series.append(Series("Representatives", steps, ByPlan(values), "thin", colour=2))
    series += [one.series(shares, quantiles(one.plan, shares)) for one in view.comparisons]
    series.append(
        Series("Low, median, high", [0.1, 0.5, 0.9], ByPlan([plan.percentiles for plan in plans]), "chosen")
    )
    return distribution_chart("distribution", "NPV distribution", view, series)


def distribution_chart(key: str, title: str, view: View, series: list[Series]) -> Chart:
    """Cumulative curves of long-term NPV."""
    return Chart(
        key,
        title,
        "scatter",
        Axis(LONG_NPV, view.money),
        Axis("Outcomes below", format="0%", low=0, high=1),
        series,
    )


def cumulative_shares(view: View) -> Floats:
    """A point for each outcome, unless there are very many."""
    return np.linspace(0, 1, min(view.result.plan.npv[0].size, _QUANTILES))


def quantiles(plan: Plan, shares: Floats) -> Floats:
    """Of long-term NPV."""
    return np.quantile(plan.npv[0], shares)


def _rates(plan: Plan) -> Floats:
    assert plan.rates is not None
    return plan.rates

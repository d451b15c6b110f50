"""One plan in tables and charts: its rates, its NPV over time, and its NPV distribution."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood import Plan
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import PLAIN, WHOLE, Axis, ByPlan, Chart, Column, Series, Table
from fieldplan_excel.studies.waterflood.figures import LONG_NPV, View

_INJECTORS_CHARTED = 10
_TIMES = 41
_QUANTILES = 101


def rates_table(view: View) -> Table:
    """Its Period and injector columns can be pasted into the Rates sheet."""
    result, periods = view.result, view.problem.limits.periods
    if result.plan.rates is None:
        return Table(
            "plan",
            "Injection rates",
            [Column("Plan")],
            [["The deck's own controls, which are not all rates"]],
        )
    ends = np.linspace(0, result.days[-1], periods + 1)[1:]
    format = number_format([max(float(_rates(plan).max()) for plan in result.plans) + 0.1])
    columns = [Column("Period", format=PLAIN), Column("To day", format=WHOLE)]
    columns += [Column(name, format=format) for name in (*result.injectors, "Total")]
    rows = [
        [[period + 1, ends[period], *rates, sum(rates)] for period, rates in enumerate(_rates(plan).tolist())]
        for plan in result.plans
    ]
    return Table("plan", f"Injection rates ({_rate_unit(view)})", columns, ByPlan(rows))


def rates_chart(view: View) -> Chart | None:
    """Stacked, so that the total shows too. The smallest of many injectors share one colour."""
    result = view.result
    if result.plan.rates is None:
        return None
    rates = np.array([_rates(plan) for plan in result.plans])
    by_size = np.argsort(-rates.sum(axis=(0, 1)), kind="stable")
    shown = len(by_size) if len(by_size) <= _INJECTORS_CHARTED else _INJECTORS_CHARTED - 1
    series = [
        Series(result.injectors[well], ByPlan(rates[:, :, well].tolist()), mark="bar")
        for well in sorted(by_size[:shown])
    ]
    if len(rest := by_size[shown:]):
        series.append(
            Series(
                f"{len(rest)} others",
                ByPlan(rates[:, :, rest].sum(axis=2).tolist()),
                mark="bar",
                colour="grey",
            )
        )
    axes = Axis("Period", format=PLAIN), Axis("Injection rate", _rate_unit(view))
    return Chart(
        "plan_chart",
        "Rates by injector and period",
        "stacked",
        *axes,
        series,
        list(range(1, rates.shape[1] + 1)),
    )


def npv_over_time(view: View) -> Chart:
    """On evenly spaced days, which an area chart needs."""
    days = np.linspace(0, view.result.days[-1], _TIMES)

    def band(plan: Plan) -> Floats:
        return np.array([np.interp(days, [0, *view.result.days], [0, *row]) for row in plan.band])

    mean, low, _, high = np.array([band(plan) for plan in view.result.plans]).swapaxes(0, 1)
    series = [Series("Mean" if view.uncertain else "This plan", ByPlan(mean.tolist()), colour=0)]
    if view.uncertain:
        series.append(Series("P10", ByPlan(low.tolist()), mark="base"))
        series.append(Series("P10 to P90", ByPlan((high - low).tolist()), mark="band", colour=0))
    if view.baseline:
        series.append(Series("Reactive baseline", band(view.baseline)[0], mark="dashed", colour="red"))
    axes = Axis("Day", format=WHOLE), Axis(LONG_NPV, view.money)
    return Chart("npv_over_time", "NPV over time", "columns", *axes, series, days)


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
    if view.baseline:
        series.append(
            Series("Reactive baseline", shares, quantiles(view.baseline, shares), "dashed", colour="red")
        )
    series.append(
        Series("P10, P50, P90", [0.1, 0.5, 0.9], ByPlan([plan.percentiles for plan in plans]), "chosen")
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


def _rate_unit(view: View) -> str:
    return f"{view.problem.reservoir.volume_unit}/day"

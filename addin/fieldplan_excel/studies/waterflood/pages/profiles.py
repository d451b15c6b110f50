"""Rates and pressures over time, for the field and for each well, beside history and the deck's own schedule."""

import datetime as dt

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood import Plan
from fieldplan.waterflood.economics import YEAR_DAYS
from fieldplan.waterflood.result import WellResults
from fieldplan_excel.results.model import (
    PLAIN,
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
    Values,
)
from fieldplan_excel.studies.waterflood.deck import date_of
from fieldplan_excel.studies.waterflood.pages.view import DECK, View
from fieldplan_excel.studies.waterflood.sheets import VOLUMES

_RATES = ("Oil rate", "Water rate", "Injection rate")
_RANGE = "80% of realizations"
# More points than this on a curve, or more wells with charts, make a workbook slow to open.
_POINTS, _WELLS_CHARTED = 130, 40


def field_page(view: View) -> Page:
    """The field's rates, and its yearly volumes and cash, for the plan in the drop-down."""
    limits, blocks = view.problem.limits, list[Block]()
    for title, streams, limit in (
        (_RATES[0], [0], None),
        (_RATES[1], [1], limits.max_water),
        ("Liquid rate", [0, 1], limits.max_liquid),
        (_RATES[2], [2], limits.max_total),
    ):
        key = "field_" + title.lower().replace(" ", "_")
        blocks.append(_rate_chart(view, key, title, view.result.plans, streams, slice(None), limit))
    return Page("Profiles", "The field over time", [*blocks, _yearly_table(view)])


def well_pages(view: View) -> list[Page]:
    """Each well's rates and pressures under the recommended plan, and its yearly volumes."""
    result, wells = view.result, _wells(view.result.plan)
    names = list(dict.fromkeys((*result.producers, *result.injectors)))
    sizes = wells.volumes.sum(axis=(0, 1, 2))
    largest = sorted(names, key=lambda name: -sizes[wells.names.index(name)])[:_WELLS_CHARTED]
    about = f"Under the recommended plan, {result.plan.name}."
    about += f" Only the {_WELLS_CHARTED} wells that move the most fluid are charted." * (
        len(names) > len(largest)
    )
    rates, pressures = list[Block](), list[Block]()
    for name in (name for name in names if name in largest):
        column = wells.names.index(name)
        for stream in [0, 1] * (name in result.producers) + [2] * (name in result.injectors):
            key, title = f"well_{column + 1}_rate_{stream + 1}", f"{name}: {_RATES[stream].lower()}"
            rates.append(_rate_chart(view, key, title, (result.plan,), [stream], slice(column, column + 1)))
        pressures += _pressure_chart(view, name, column)
    pages = [Page("Well rates", "Each well's rates", [Text("well_rates", "", about), *rates])]
    if pressures:
        about += " Pressures are bottom-hole, and are left out while a well is shut."
        pages.append(
            Page(
                "Well pressures",
                "Pressures against their limits",
                [Text("well_pressures", "", about), *pressures],
            )
        )
    years, edges = _years(view)
    volumes = _between(wells.volumes.mean(axis=0).swapaxes(1, 2), wells.days, edges)
    rows = [
        [name, year, *volumes[:, wells.names.index(name), place].tolist()]
        for name in names
        for place, year in enumerate(years)
    ]
    columns = [
        Column("Well"),
        Column("Year", format=PLAIN),
        *(Column(name, view.volume, WHOLE) for name in VOLUMES),
    ]
    table = Table(
        "well_profiles", "", columns, rows, f"Means over the realizations, under {result.plan.name}."
    )
    return [*pages, Page("Well profiles", "Each well's yearly volumes", [table])]


def history_totals(view: View) -> dict[str, float]:
    """The mean volumes up to the plan's start."""
    past = _wells(view.result.plan).volumes[:, :, : view.problem.horizon.first_step]
    return dict(zip(("oil", "water", "injected"), past.sum(axis=(2, 3)).mean(axis=0).tolist(), strict=True))


def _rate_chart(
    view: View,
    key: str,
    title: str,
    plans: tuple[Plan, ...],
    streams: list[int],
    columns: slice,
    limit: float | None = None,
) -> Chart:
    """The sum of some of oil, water and injection, over some wells. Several plans follow the drop-down."""
    horizon, wells = view.problem.horizon, _wells(plans[0])
    ends, first = np.append(0.0, horizon.days), horizon.first_step
    past, future = _thinned(ends[: first + 1]), _thinned(ends[first:])

    def rates(plan: Plan, edges: Floats) -> Floats:
        volumes = _wells(plan).volumes[:, streams][..., columns].sum(axis=(1, 3))
        return _between(volumes, horizon.days, edges) / np.diff(edges)

    def curve(values: Floats) -> Floats:
        """A step's mean rate stands at its middle, and the first and the last also at the two ends."""
        return np.concatenate([values[..., :1], values, values[..., -1:]], axis=-1).round(3)

    past_x, x = (
        view.times(np.r_[edges[0], (edges[1:] + edges[:-1]) / 2, edges[-1]]) for edges in (past, future)
    )
    planned = [curve(rates(plan, future)) for plan in plans]
    series = _ensemble_series(planned, x)
    if first:
        series.append(
            Series("History, simulated", curve(rates(plans[0], past)).mean(axis=0), past_x, colour=2)
        )
        if (deck := view.problem.well_limits) is not None:
            observed = deck.observed[streams, :first][..., deck.columns(wells.names[columns])]
            if not np.isnan(observed).all():
                volumes = np.nansum(observed, axis=(0, 2)) * horizon.lengths[:first]
                measured = _between(volumes, horizon.days[:first], past) / np.diff(past)
                series.append(Series("History, observed", measured, past_x[1:-1], "points", 4))
    if view.deck:
        series.append(Series(DECK, curve(rates(view.deck, future)).mean(axis=0), x, "dashed", "grey"))
    if limit is not None:
        series.append(Series("Limit", [limit] * 2, x[[0, -1]], "dashed", "red"))
    axis = Axis(title.rpartition(": ")[2].capitalize(), f"{view.volume}/day", low=0)
    return Chart(key, title, "scatter", view.time_axis(), axis, series)


def _pressure_chart(view: View, name: str, column: int) -> list[Block]:
    """No chart for a well that hardly flows, or where the engine gives no pressures."""
    problem, plan, horizon = view.problem, view.result.plan, view.problem.horizon
    pressures = _wells(plan).pressures[:, :, column]
    flowing = np.flatnonzero(~np.isnan(pressures).all(axis=0))
    flowing = flowing[:: -(-len(flowing) // (2 * _POINTS)) or 1]
    past, steps = flowing[flowing < horizon.first_step], flowing[flowing >= horizon.first_step]
    if len(steps) < 2:
        return []
    x = view.times(horizon.days[steps])
    series = _ensemble_series([pressures[:, steps]], x)
    if len(past) > 1:
        history = np.nanmean(pressures[:, past], axis=0)
        series.append(Series("History, simulated", history, view.times(horizon.days[past]), colour=2))
    limits, deck = np.full(len(steps), np.nan), problem.well_limits
    if deck is not None:
        limits = deck.pressure[steps, deck.wells.index(name)]
        limits = np.where(
            (limits > deck.usual_pressures[0]) & (limits < deck.usual_pressures[1]), limits, np.nan
        )
    if plan.pressures is not None and name in view.result.producers:
        limits = plan.pressures[horizon.period_of_step[steps], view.result.producers.index(name)]
    elif not plan.own_schedule:
        limits = np.fmin(limits, problem.limits.max_pressures.get(name, np.nan))
    if np.count_nonzero(known := ~np.isnan(limits)) > 1:
        series.append(Series("Limit", limits[known], x[known], "dashed", "red"))
    axis = Axis("Pressure", problem.reservoir.units.pressure_name)
    return [
        Chart(f"well_{column + 1}_pressure", f"{name}: pressure", "scatter", view.time_axis(), axis, series)
    ]


def _ensemble_series(by_plan: list[Floats], x: Floats) -> list[Series]:
    """The mean and the range of each plan's (realizations, points)."""

    def values(curves: list[Floats]) -> Values | ByPlan[Values]:
        return ByPlan(curves) if len(curves) > 1 else curves[0]

    several = len(by_plan[0]) > 1
    means = values([np.nanmean(one, axis=0) for one in by_plan])
    series = [Series("Plan, mean" if several else "Plan", means, x, colour=0)]
    for percentile in (10, 90) if several else ():
        edge = values([np.nanpercentile(one, percentile, axis=0) for one in by_plan])
        series.append(Series(_RANGE, edge, x, "thin", 0, in_legend=percentile == 10))
    return series


def _yearly_table(view: View) -> Table:
    result, economics = view.result, view.problem.economics
    (years, edges), days = _years(view), np.append(result.start, result.days)
    prices = economics.oil_prices(result.days - result.start).mean(axis=0)

    def yearly(by_step: Floats) -> Floats:
        return _between(by_step, days[1:] - days[0], edges - days[0])

    def rows(plan: Plan) -> list[list[Value]]:
        oil, water, injected = plan.volumes.mean(axis=0)
        cash = (
            prices * oil - economics.water_production_cost * water - economics.water_injection_cost * injected
        )
        columns = [np.diff(edges), *yearly(np.array([oil, water, injected, cash]))]
        if len(result.realizations) > 1:
            columns += list(np.percentile(yearly(plan.volumes[:, 0]), [10, 90], axis=0))
        if view.deck:
            columns += list(yearly(view.deck.volumes.mean(axis=0)))
        return [[year, *values] for year, values in zip(years, np.array(columns).T.tolist(), strict=True)]

    columns = [Column("Year", format=PLAIN), Column("Days", format=WHOLE)]
    columns += [
        *(Column(name, view.volume, WHOLE) for name in VOLUMES),
        Column("Cash flow", view.money, WHOLE),
    ]
    if len(result.realizations) > 1:
        columns += [Column(f"Oil, {chance}% chance of more", view.volume, WHOLE) for chance in (90, 10)]
    if view.deck:
        columns += [Column(f"{DECK}: {name.lower()}", view.volume, WHOLE) for name in VOLUMES]
    note = "Means over the realizations, from the plan's start. Cash flow is undiscounted, at the mean price."
    return Table("yearly", "Yearly profiles", columns, ByPlan([rows(plan) for plan in result.plans]), note)


def _years(view: View) -> tuple[list[int], Floats]:
    """The plan's calendar years, or else its spans of 365 days; and the days that bound them."""
    start, end, zero = view.result.start, float(view.result.days[-1]), view.problem.reservoir.start_date
    if zero is None:
        first, turns = view.first_year, np.arange(start + YEAR_DAYS, end, YEAR_DAYS).tolist()
    else:
        first, last = (date_of(zero, day).year for day in (start, end))
        turns = [(dt.datetime(year, 1, 1) - zero) / dt.timedelta(1) for year in range(first + 1, last + 1)]
    edges = np.array([start, *(day for day in turns if day < end - 1e-6), end])
    return list(range(first, first + len(edges) - 1)), edges


def _between(volumes: Floats, days: Floats, edges: Floats) -> Floats:
    """``volumes``, (..., steps that end on ``days``), shared out among the spans between ``edges``."""
    starts = np.append(0.0, days[:-1])
    overlap = np.minimum(days[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1])
    return volumes @ (overlap.clip(min=0) / (days - starts)[:, None])


def _thinned(edges: Floats) -> Floats:
    return np.unique(np.append(edges[:: -(-len(edges) // _POINTS)], edges[-1]))


def _wells(plan: Plan) -> WellResults:
    assert plan.wells is not None
    return plan.wells

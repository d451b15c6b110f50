"""The forecast's pages about single wells: any one from a drop-down, all in a table, and their curves."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.forecast import Forecast
from fieldplan.forecast.history import Months
from fieldplan_excel.results.model import (
    PLAIN,
    WHOLE,
    Axis,
    Block,
    ByPlan,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Series,
    Table,
    Text,
    Value,
)
from fieldplan_excel.studies.forecast.problem import ForecastProblem

LOW, HIGH = "Low, 90% chance of more", "High, 10% chance of more"

WELLS_IN_REPORT = 200
_MOST_POINTS = 40_000
"""In one series, for all wells together. Every well's are stored, so a large field's are averaged over longer steps."""


def decimal_years(months: Months) -> Floats:
    """The middle of each month, as 2027.04."""
    return 1970 + (months.astype(int) + 0.5) / 12


def well_pages(result: Forecast, problem: ForecastProblem) -> list[Page]:
    oil = problem.units.oil
    ends = [_end(result, life) for life in result.life.tolist()]
    facts = [
        Fact("Oil so far", ByPlan(result.past_oil.tolist()), oil, WHOLE),
        Fact("Oil in the forecast: best", ByPlan(result.oil.sum(axis=1).tolist()), oil, WHOLE),
        Fact("Last month on stream: best", ByPlan(ends)),
        *(
            Fact(f"Remaining reserves: {case}", ByPlan(reserves.tolist()), oil, WHOLE)
            for case, reserves in zip(("low", "best", "high"), result.reserves, strict=True)
        ),
    ]
    months = result.history.months
    notes = [
        f"Fitted from {months[first]} to {months[last]}. {note}".strip()
        for first, last, note in zip(result.fit.first, result.fit.last, result.notes, strict=True)
    ]
    detail: list[Block] = [
        Facts("well_figures", "In figures", facts),
        Text("well_note", "", ByPlan(notes)),
    ]
    return [
        Page(
            "Well",
            "Any well's history and forecast",
            [*detail, *_charts(result, problem), _by_year(result, problem)],
        ),
        Page(
            "All wells",
            "Every well's forecast and reserves",
            [_all_wells(result, problem, ends)],
            always_in_report=len(ends) <= WELLS_IN_REPORT,
        ),
        Page("Parameters", "The fitted curves", [_parameters(result, problem)]),
    ]


def _end(result: Forecast, life: float) -> str:
    return "not reached" if math.isinf(life) else str(result.dates[0] + int(life) - 1) if life else "stopped"


def _averaged(volumes: Floats, days: Floats, months: Months, most: int) -> tuple[Floats, Floats]:
    """Decimal years, and each well's daily rate over steps of whole months that leave at most ``most`` points."""
    starts = np.arange(0, len(months), math.ceil(len(months) / most))
    span = np.add.reduceat(days, starts)
    rates = np.add.reduceat(np.maximum(np.nan_to_num(volumes), 0), starts, axis=1) / span
    return np.add.reduceat(decimal_years(months) * days, starts) / span, rates.round(3)


def _charts(result: Forecast, problem: ForecastProblem) -> list[Chart]:
    history, units = result.history, problem.units
    most = max(_MOST_POINTS // len(history.wells), 8)

    def past(volumes: Floats) -> Series:
        x, rates = _averaged(volumes, history.days, history.months, most)
        if len(x) < len(history.months):
            return Series("History", ByPlan(rates.tolist()), x, "line+points", "grey")
        starts = (history.oil > 0).argmax(axis=1).tolist()
        lives = [
            (x[start:].tolist(), well[start:].tolist()) for start, well in zip(starts, rates, strict=True)
        ]
        return Series(
            "History", ByPlan([y for _, y in lives]), ByPlan([x for x, _ in lives]), "line+points", "grey"
        )

    def ahead(name: str, volumes: Floats) -> Series:
        x, rates = _averaged(volumes, result.days, result.dates, most // 2)
        look = {"Best": ("line", 0), "Low": ("dashed", "red"), "High": ("dashed", 2)}[name]
        return Series(name, ByPlan(rates.tolist()), x, *look)  # type: ignore[arg-type]

    years = Axis("Year", format=PLAIN)
    oil = [past(history.oil), ahead("Best", result.oil), ahead("Low", result.low), ahead("High", result.high)]
    charts = [
        Chart(
            "well_oil_chart",
            "Oil rate",
            "scatter",
            years,
            Axis("Oil rate", f"{units.oil}/day", low=0, rescales=True),
            oil,
            wide=True,
        )
    ]
    if result.water.any():
        rate = Axis("Water rate", f"{units.liquid}/day", low=0, rescales=True)
        water = [past(history.water), ahead("Best", result.water)]
        charts.append(Chart("well_water_chart", "Water rate", "scatter", years, rate, water, wide=True))
    return charts


def _by_year(result: Forecast, problem: ForecastProblem) -> Table:
    year = result.dates.astype("datetime64[Y]").astype(int) + 1970
    years, starts, counts = np.unique(year, return_index=True, return_counts=True)
    shown = max(_MOST_POINTS // 4 // len(result.oil), 5)
    cases = np.add.reduceat(np.array([result.low, result.oil, result.high, result.water]), starts, axis=2)
    rows = [
        [
            [one, count, *volumes]
            for one, count, volumes in zip(years.tolist(), counts.tolist(), well, strict=False)
        ]
        for well in cases[:, :, :shown].transpose(1, 2, 0).tolist()
    ]
    columns = [Column("Year", format=PLAIN), Column("Months")]
    columns += [Column(title, problem.units.oil, WHOLE) for title in (LOW, "Best", HIGH)]
    note = f"With so many wells, only the first {shown} years are listed." if shown < len(years) else ""
    return Table(
        "well_years",
        "Oil and water by year",
        [*columns, Column("Water", problem.units.liquid, WHOLE)],
        ByPlan(rows),
        note,
    )


def _all_wells(result: Forecast, problem: ForecastProblem, ends: list[str]) -> Table:
    oil, cases = problem.units.oil, ("low", "best", "high")
    totals = [one.sum(axis=1) for one in (result.low, result.oil, result.high, result.water)]
    rows: list[list[Value]] = [
        list(row)
        for row in zip(
            result.history.wells, result.past_oil, *totals, *result.reserves, ends, result.notes, strict=True
        )
    ]
    field = [
        result.past_oil.sum(),
        *(case[-1] for case in result.field()),
        result.water.sum(),
        *result.field_reserves(),
    ]
    columns = [
        Column("Well"),
        Column("Oil so far", oil, WHOLE),
        *(Column(f"Oil: {case}", oil, WHOLE) for case in cases),
    ]
    columns += [
        Column("Water", problem.units.liquid, WHOLE),
        *(Column(f"Reserves: {case}", oil, WHOLE) for case in cases),
    ]
    note = (
        f"Oil and water are to the end of {result.dates[-1]}. Low has a 90% chance of more, and high 10%. "
        "The field's range is narrower than the sum of the wells', which will not all be low together."
    )
    return Table(
        "front",
        "",
        [*columns, Column("Last month"), Column("Note")],
        [*rows, ["Field", *field, None, None]],
        note,
        total=True,
    )


def _parameters(result: Forecast, problem: ForecastProblem) -> Table:
    fit, months, units = result.fit, result.history.months.astype(str), problem.units
    watered = np.where(fit.weights[0] < 1, 1, np.nan)
    share = "0%"
    columns = {
        Column("Well"): result.history.wells,
        Column("Fitted from"): months[fit.first].tolist(),
        Column("To"): months[fit.last].tolist(),
        Column("Arps qi", f"{units.oil}/day"): fit.arps.rate,
        Column("Di", "a year", "0.000"): fit.arps.decline,
        Column("b", format="0.00"): fit.arps.b,
        Column("WOR now", format="0.00"): np.exp(fit.water_oil_ratio.log_now.clip(max=30)) * watered,
        Column("Oil for a tenfold WOR", units.oil, WHOLE): math.log(10)
        / np.where(fit.water_oil_ratio.slope > 0, fit.water_oil_ratio.slope, np.nan)
        * watered,
        Column("Koval factor", format="0.0"): fit.koval.factor * watered,
        Column("Pore volume", units.liquid, WHOLE): fit.koval.pore_volume * watered,
        Column("Liquid now", f"{units.liquid}/day"): fit.liquid * watered,
        Column("Liquid decline", "a year", "0.000"): fit.liquid_decline * watered,
        **{
            Column(f"Weight: {name}", format=share): one
            for name, one in zip(("Arps", "WOR", "Koval"), fit.weights, strict=True)
        },
        Column("Uptime", format=share): fit.uptime,
        Column("Scatter", format=share): fit.scatter,
    }
    note = (
        "Rates are for a day on stream, and declines are nominal. Arps: q = qi (1 + b Di t)^(-1/b), with t in years "
        "from the middle of the first month fitted. WOR: its logarithm is a line in cumulative oil. Koval: oil cut = "
        "(√(factor × pore volume / cumulative liquid) - 1) / (factor - 1). A dry well uses Arps alone."
    )
    return Table("parameters", "", list(columns), list(zip(*columns.values(), strict=True)), note)

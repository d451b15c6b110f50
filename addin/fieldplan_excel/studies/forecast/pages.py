"""Runs the forecast, and describes the field's: its JSON, Summary, totals and back-test."""

from dataclasses import replace
from typing import Any

import numpy as np

from fieldplan import Status
from fieldplan.audit import require_passed
from fieldplan.forecast import Backtest, Forecast, forecast
from fieldplan.forecast.audit import audit_forecast
from fieldplan.forecast.forecaster import RESERVES_YEARS
from fieldplan.forecast.history import days_in
from fieldplan_excel.inputs.names import counted, listed
from fieldplan_excel.results.formats import brief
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
    Report,
    Series,
    Table,
    Text,
    variants,
)
from fieldplan_excel.studies.forecast.problem import ForecastProblem
from fieldplan_excel.studies.forecast.well_pages import HIGH, LOW, WELLS_IN_REPORT, decimal_years, well_pages
from fieldplan_excel.studies.history_table import MOST_ROWS_KEPT
from fieldplan_excel.studies.planning import checks_table
from fieldplan_excel.studies.study import Outcome, Run

_TITLE = "Production forecast"
_WELLS_ON_SUMMARY = 6
_SHARE = "0%"


def solve(problem: ForecastProblem, run: Run) -> Outcome:
    result = forecast(problem.history, problem.months, problem.economic_limit, problem.windows, run.progress)
    checks = require_passed(audit_forecast(result, problem.economic_limit))
    oil, (low, best, high) = problem.units.oil, (case[-1] for case in result.field())
    reserves = result.field_reserves()
    until = f"to {_month(result.dates[-1])}"
    limit = f"a limit of {problem.economic_limit:,.6g} {oil}/day a well"
    if not problem.economic_limit:
        limit = f"{RESERVES_YEARS} years ahead, as no Economic limit is set"
    figures = [
        Fact(f"Oil {until}: low", low, oil),
        Fact(f"Oil {until}: best", best, oil),
        Fact(f"Oil {until}: high", high, oil),
        Fact("Remaining reserves: best", reserves[1], oil),
        Fact(f"Water {until}: best", float(result.water.sum()), problem.units.liquid),
        Fact("Wells producing", int((~result.shut_in).sum())),
    ]
    decision = (
        f"With no new work, expect {brief(best, oil)} of oil from {_month(result.dates[0])} {until}, after "
        f"{brief(result.past_oil.sum(), oil)} so far."
    )
    risk = (
        f"The low case (90% chance of more) is {brief(low, oil)}, and the high case (10% chance of more) is "
        f"{brief(high, oil)}. Remaining reserves, to {limit}, "
        f"run from {brief(reserves[0], oil)} to {brief(reserves[2], oil)}."
    )
    summary: list[Block] = [
        Text("decision", "", decision, "decision"),
        Facts("figures", "", figures),
        Text("risk", "Range", risk),
        *_field_charts(result, problem),
        Text("why", "What it rests on", _basis(result, problem)),
        Text("proof", "How well it would have done", _score(result)),
        _largest_wells(result, problem),
        checks_table(checks),
    ]
    pages = [
        Page("Summary", _TITLE, summary),
        *well_pages(result, problem),
        Page("Yearly", "The field, year by year", [_reported(_yearly_table(result, problem))]),
        Page("Monthly", "The field, month by month", [_reported(_monthly_table(result, problem))]),
        *_backtest_page(result, problem),
    ]
    report = Report(
        _TITLE,
        pages,
        problem.history.wells,
        int((result.past_oil * ~result.shut_in).argmax()),
        _warnings(result),
        recommendation=f"{brief(best, oil)} of oil {until}",
        standing="the best estimate",
        choice_noun="well",
    )
    return Outcome(Status.STOPPED if run.progress.should_stop else Status.EVALUATED, _as_json(result), report)


def _as_json(result: Forecast) -> dict[str, Any]:
    cases = {"best": result.oil, "low": result.low, "high": result.high, "water": result.water}
    totals = {name: np.cumsum(volumes, axis=1) for name, volumes in cases.items()}
    field = dict(zip(("low", "best", "high"), result.field(), strict=True)) | {
        "water": totals["water"].sum(axis=0)
    }
    wells = result.history.wells

    def by_case(reserves: Any) -> dict[str, float]:
        return dict(zip(("low", "best", "high"), map(float, reserves), strict=True))

    return {
        "dates": [f"{month}-01" for month in result.dates],
        "wells": {
            name: {case: total[well].tolist() for case, total in totals.items()}
            for well, name in enumerate(wells)
        },
        "field": {case: total.tolist() for case, total in field.items()},
        "reserves": {
            "field": by_case(result.field_reserves()),
            "wells": dict(zip(wells, map(by_case, result.reserves.T), strict=True)),
        },
        "notes": {name: note for name, note in zip(wells, result.notes, strict=True) if note},
        "natural_production": {str(year): oil for year, oil, *_ in _years(result)},
        "backtest": {
            str(test.months): {
                "trials": len(test.wells),
                "error": test.error,
                "flat_error": test.flat_error,
                "bias": test.bias,
                "within_range": test.within_range,
            }
            for test in result.backtests
        },
    }


def _month(month: np.datetime64) -> str:
    return f"{month.astype('datetime64[D]').item():%b %Y}"


def _basis(result: Forecast, problem: ForecastProblem) -> str:
    history = result.history
    text = (
        f"The history of {counted(len(history.wells), 'well')}, from {_month(history.start)} to "
        f"{_month(history.months[-1])}. Arps, water-oil ratio and Koval curves are fitted to each well's "
        "present regime, and weighted by their fit, with allowances for downtime and for wells that die."
    )
    if result.shut_in.any():
        text += f" Shut in, and so left out of the best estimate: {_names(result, result.shut_in)}."
    if result.borrowed.any():
        source = "their neighbours" if result.fit.neighbours else "typical wells"
        text += f" Too new to stand alone, so borrowing a decline from {source}: {_names(result, result.borrowed)}."
    if not problem.history_kept:
        text += f" History has over {MOST_ROWS_KEPT:,} rows, so these results hold no copy of it."
    return text


def _names(result: Forecast, chosen: Any) -> str:
    return listed([result.history.wells[well] for well in np.flatnonzero(chosen)], most=5)


def _score(result: Forecast) -> str:
    if not result.backtests:
        return "There is no back-test, which needs nine months of history. The range is that of other fields."
    scores = [
        f"Over {test.months} months, the typical well's error was {test.error:.0%} (holding the rate flat: "
        f"{test.flat_error:.0%}), and {test.within_range:.0%} of {len(test.wells):,} outcomes lay in the range."
        for test in result.backtests
    ]
    return " ".join(["A forecast proves nothing, so this one was tried blind on your own history.", *scores])


def _warnings(result: Forecast) -> list[str]:
    warnings = []
    oil = result.history.oil
    if result.shut_in.all():
        warnings.append(
            "No well has given oil in the last three months of History, so the best estimate is 0."
        )
    elif (ended := result.shut_in & (result.fit.down == 0)).any():
        warnings.append(
            f"Taken as shut in, since their rows end three months or more before History does: {_names(result, ended)}."
        )
    # A month pasted before it was over looks like a sudden fall in every well at once.
    before = np.nan_to_num(oil[:, -4:-1] / result.history.days[-4:-1]).min(axis=1, initial=np.inf)
    both = (before > 0) & (oil[:, -1] > 0) & (oil.shape[1] > 3)
    if both.sum() > 1 and (oil[both, -1] / result.history.days[-1] < 0.7 * before[both]).all():
        warnings.append(
            f"Every well's oil falls sharply in {_month(result.history.months[-1])}. If that month was not yet over, "
            "delete its rows."
        )
    return warnings


def _field_charts(result: Forecast, problem: ForecastProblem) -> list[Chart]:
    history, years = result.history, Axis("Year", format=PLAIN)
    past, ahead = decimal_years(history.months), decimal_years(result.dates)
    low, best, high = (np.diff(case, prepend=0) / result.days for case in result.field())
    oil = [
        Series("History", np.nansum(history.oil, axis=0) / history.days, past, "line", "grey"),
        Series("Best", best, ahead, "line", 0),
        Series("Low", low, ahead, "dashed", "red"),
        Series("High", high, ahead, "dashed", 2),
    ]
    water = [
        Series("History", np.nansum(history.water, axis=0) / history.days, past, "line", "grey"),
        Series("Best", result.water.sum(axis=0) / result.days, ahead, "line", 0),
    ]
    wet, units = bool(result.water.any()), problem.units
    return [
        Chart(
            "plan_chart",
            "The field's oil",
            "scatter",
            years,
            Axis("Oil rate", f"{units.oil}/day", low=0),
            oil,
            wide=not wet,
        ),
        Chart(
            "front_chart",
            "The field's water",
            "scatter",
            years,
            Axis("Water rate", f"{units.liquid}/day", low=0),
            water,
        ),
    ][: 1 + wet]


def _largest_wells(result: Forecast, problem: ForecastProblem) -> Table:
    wells, largest = result.history.wells, np.argsort(-result.reserves[1], kind="stable")[:_WELLS_ON_SUMMARY]
    title = "Remaining reserves" + (
        f": the largest {len(largest)} wells" if len(largest) < len(wells) else " by well"
    )
    columns = [Column("Well"), *(Column(case, problem.units.oil, WHOLE) for case in (LOW, "Best", HIGH))]
    return Table(
        "reserves",
        title,
        columns,
        [[wells[well], *result.reserves[:, well]] for well in largest],
        is_digest=len(wells) <= WELLS_IN_REPORT,
    )


def _reported(table: Table) -> Table:
    """The table without the water or gas of a history that has none."""
    kept = [
        index
        for index, column in enumerate(table.columns)
        if column.title not in ("Water", "Gas") or any(row[index] for row in variants(table.rows)[0])
    ]
    rows = [[row[index] for index in kept] for row in variants(table.rows)[0]]
    return replace(table, columns=[table.columns[index] for index in kept], rows=rows)


def _years(result: Forecast) -> list[list[Any]]:
    """Each calendar year that ends within the forecast: its best, low and high oil, water and gas, with any actuals."""
    history = result.history
    low, best, high = (np.diff(case, prepend=0) for case in result.field())
    pasts = (
        np.nansum(one, axis=0) for one in (history.oil, history.oil, history.oil, history.water, history.gas)
    )
    futures = best, low, high, result.water.sum(axis=0), result.gas.sum(axis=0)
    # A last month of daily rows that was not over is made up to a whole one.
    whole = days_in(history.months) / history.days
    volumes = np.array(
        [np.concatenate([past * whole, future]) for past, future in zip(pasts, futures, strict=True)]
    )
    year = np.concatenate([history.months, result.dates]).astype("datetime64[Y]").astype(int) + 1970
    ended = year[len(history.months) :][result.dates.astype(int) % 12 == 11]
    return [[one, *volumes[:, year == one].sum(axis=1).tolist()] for one in ended.tolist()]


def _yearly_table(result: Forecast, problem: ForecastProblem) -> Table:
    units = problem.units
    columns = [
        Column("Year", format=PLAIN),
        *(Column(title, units.oil, WHOLE) for title in ("Natural production", LOW, HIGH)),
    ]
    columns += [Column("Water", units.liquid, WHOLE), Column("Gas", units.gas, WHOLE)]
    note = (
        "Natural production is the best estimate. Only whole calendar years are listed, and the first includes "
        "its months of history."
    )
    see = "Copy Natural production, with its header, to the annual or multi-year study."
    return Table("plan", "", columns, _years(result), note, see=see)


def _monthly_table(result: Forecast, problem: ForecastProblem) -> Table:
    units, (low, best, high) = problem.units, result.field()
    columns = [Column("Month"), Column("Oil", units.oil, WHOLE), Column("Water", units.liquid, WHOLE)]
    columns += [Column("Gas", units.gas, WHOLE)]
    columns += [Column(f"Cumulative oil: {case.lower()}", units.oil, WHOLE) for case in (LOW, "Best", HIGH)]
    volumes = (one.sum(axis=0) for one in (result.oil, result.water, result.gas))
    return Table(
        "monthly",
        "",
        columns,
        list(zip(result.dates.astype(str).tolist(), *volumes, low, best, high, strict=True)),
    )


def _backtest_page(result: Forecast, problem: ForecastProblem) -> list[Page]:
    if not result.backtests:
        return []
    oil, months = problem.units.oil, result.history.months
    shares = [
        Column(title, format=_SHARE)
        for title in ("Median error", "With the rate held flat", "Bias", "Within the range")
    ]
    scores = Table(
        "backtest",
        "Well by well",
        [Column("Months ahead"), Column("Trials"), *shares],
        [
            [one.months, len(one.wells), one.error, one.flat_error, one.bias, one.within_range]
            for one in result.backtests
        ],
        "A trial forecasts one well from its history up to a cut. Errors are shares of the oil that it gave; a bias "
        "above 0 means too high a forecast. About 80% should lie within the range. After these trials, the range's "
        f"low side was scaled by {result.widening[0]:.2f} and its high side by {result.widening[1]:.2f}.",
    )
    field = Table(
        "field_backtest",
        "The same wells together",
        [
            Column("History cut after"),
            Column("Months ahead"),
            *(Column(t, oil, WHOLE) for t in (LOW, "Best", HIGH, "Actual")),
        ],
        [
            [str(months[cut - 1]), one.months, *one.field(cut)]
            for one in result.backtests
            for cut in np.unique(one.cuts)
        ],
    )
    return [
        Page(
            "Back-test",
            "How the forecast does on your own history",
            [scores, field, *(_scatter(one, oil) for one in result.backtests)],
        )
    ]


def _scatter(test: Backtest, oil: str) -> Chart:
    shown, top = slice(None, None, -(-len(test.wells) // 500)), [0, max(test.best.max(), test.actual.max())]
    series = [
        Series("Trials", test.best[shown], test.actual[shown], "points"),
        Series("No error", top, top, "thin", "grey"),
    ]
    axes = Axis("Actual oil", oil, low=0), Axis("Best estimate", oil, low=0)
    return Chart(f"backtest_{test.months}", f"Over {test.months} months", "scatter", *axes, series)

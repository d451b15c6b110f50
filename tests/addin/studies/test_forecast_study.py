"""The forecast study, and History as it comes."""

import calendar
import csv
import datetime as dt
import json
import zipfile

import numpy as np
import openpyxl
import pytest

from fieldplan_excel.excel.functions import calculate
from fieldplan_excel.inputs.cells import Book
from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.inputs.file import read_file
from fieldplan_excel.pipeline import prepare, solve
from tests.support.books import example_sheets, in_memory, run_json, write_book
from tests.support.needs import shared

MONTHS = [dt.datetime(2021 + n // 12, 1 + n % 12, 1) for n in range(30)]
RATES = {"North": [900 * 0.97**n for n in range(30)], "South": [400 * 0.99**n for n in range(30)]}
HEADER = ["Well", "Date", "Oil"]


def days(month):
    return calendar.monthrange(month.year, month.month)[1]


def rows(cells=lambda month, rate: [month, rate * days(month)]):
    return [
        [well, *cells(month, rate)] for well in RATES for month, rate in zip(MONTHS, RATES[well], strict=True)
    ]


def book(history, **settings):
    values = [["Study", "forecast"], *([name.replace("_", " "), value] for name, value in settings.items())]
    return {"Settings": [["Setting", "Value"], *values], "History": history}


def read(history, **settings):
    return prepare(in_memory(book(history, **settings)))


def assert_as_clean(history):
    prepared, clean = read(history), read([HEADER, *rows()])
    assert not clean.warnings
    assert (prepared.job.history.wells, prepared.job.history.start) == (
        ("North", "South"),
        np.datetime64("2021-01"),
    )
    assert prepared.job.history.oil == pytest.approx(clean.job.history.oil)
    return prepared


def refusal(history):
    with pytest.raises(BookError) as error:
        read(history)
    return str(error.value)


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m", "%Y-%m-%d 00:00:00", "%Y/%m/%d", "%Y%m", "%Y%m%d", "%m/%Y", "%b-%y",
     "%B %Y", "%d-%b-%Y", "%b %d, %Y", "%d.%m.%Y",
     "28/%m/%Y", "%m/28/%y", "%Y年%m月", "%YM%m"],
)  # fmt: skip
def test_any_usual_date_spelling(spelling):
    typed = rows(lambda month, rate: [month.strftime(spelling), rate * days(month)])
    assert not assert_as_clean([HEADER, *typed]).warnings


def test_dates_as_numbers_or_as_year_and_month():
    assert_as_clean([HEADER, *rows(lambda m, rate: [(m - dt.datetime(1899, 12, 30)).days, rate * days(m)])])
    assert_as_clean([["Well", "Month", "Oil"], *rows()])
    for month_of in (lambda m: m.month, lambda m: f"{m:%B}", lambda m: f"{m:%b}."):
        typed = rows(lambda m, rate, month_of=month_of: [m.year, month_of(m), rate * days(m)])
        assert_as_clean([["Well", "Year", "Month", "Oil"], *typed])


def test_day_and_month_are_never_guessed():
    assert refusal([HEADER, *rows(lambda m, rate: [f"{m:%d/%m/%Y}", rate])]).startswith(
        'History!B3: "01/02/2021" is ambiguous'
    )
    assert "History!B3: " in refusal([HEADER, ["A", "13/01/2021", 1], ["A", "02/13/2021", 1]])
    half_converted = [["A", dt.datetime(2021, 12, 1), 1], ["A", "13/01/2021", 1]]
    assert "History!B2: Excel made a date" in refusal([HEADER, *half_converted])
    assert "swapped" in refusal([HEADER, *rows(lambda m, rate: [dt.datetime(m.year, 1, m.month), rate])])


@pytest.mark.parametrize("header", ["Oil (stb/d)", "Oil rate", "Oil, BOPD", "BOPD"])
def test_rates_become_volumes(header):
    assert_as_clean([["Well", "Date", header], *rows(lambda month, rate: [month, rate])])


@pytest.mark.parametrize("header", ["Oil", "Oil (bbl/d)"])
def test_daily_rows_in_any_order_are_added_up(header):
    daily = [
        [well, month + dt.timedelta(day), oil / days(month), 24]
        for well, month, oil in rows()
        for day in range(days(month))
    ]
    daily.sort(key=lambda row: row[1], reverse=True)
    history = assert_as_clean([["Well", "Date", header, "Hours on"], *daily]).job.history
    assert history.days_on[0] == pytest.approx(history.days)
    cut_short = solve(read([["Well", "Date", header, "Hours on"], *daily[40:]])).as_json()
    whole = solve(read([HEADER, *rows()])).as_json()
    assert cut_short["dates"] == whole["dates"] and whole["dates"][0] == "2023-07-01"
    assert cut_short["field"]["best"] == pytest.approx(whole["field"]["best"], rel=0.01)


def test_units_corrections_injectors_totals_and_notes():
    typed = [[well, month, (oil + 5) * 0.158987294928] for well, month, oil in rows()]
    typed += [[well.upper(), month, -5 * 0.158987294928] for well, month, _ in rows()]
    typed += [["I-1", month, "NULL"] for month in MONTHS]
    total = ["Yhteensä", None, sum(row[2] for row in typed[:120])]
    warnings = assert_as_clean(
        [HEADER, [None, None, "Sm3"], *typed[:9], HEADER, *typed[9:], total, ["Source: allocation"]]
    ).warnings
    assert len(warnings) == 4 and '"I-1"' in " ".join(warnings)


def test_a_well_that_is_the_total_is_left_out():
    typed = rows() + [
        ["Field total", m, (a + b) * days(m)] for m, a, b in zip(MONTHS, *RATES.values(), strict=True)
    ]
    assert "is a total of other wells" in assert_as_clean([HEADER, *typed]).warnings[0]


def test_what_would_mislead_is_named():
    assert "History!B62: 2032-07 is long after" in refusal([HEADER, *rows(), ["North", "2032-07", 5]])
    assert "History!C3: " in refusal([HEADER, rows()[0], ["North", MONTHS[1], "shut"]])
    assert "two months running" in refusal([HEADER, *rows()[::3]])
    assert "pasted twice" in read([HEADER, *rows(), *rows()[:3]]).warnings[0]
    assert "no oil figure for 2 months" in read([HEADER, *rows()[:5], *rows()[7:]]).warnings[0]
    assert (
        "cumulative"
        in read([HEADER, *(["A", month, 10 * n + 10] for n, month in enumerate(MONTHS))]).warnings[0]
    )
    assert (
        "set Units to metric"
        in read([[*HEADER, "Gas"], *([*row, 150 * row[2]] for row in rows())]).warnings[0]
    )
    assert "two wells" in read([HEADER, ["F-01", MONTHS[0], 5], ["F1", MONTHS[1], 4]]).warnings[0]
    assert "Settings!B3" in read([HEADER, *rows()], Economic_limit=9000).warnings[0]


@pytest.mark.parametrize("name", ["Daily Production Data", "Monthly Production Data"])
def test_volve_as_published(name, tmp_path):
    with (
        zipfile.ZipFile(shared("history/Volve production data.xlsx")) as source,
        zipfile.ZipFile(tmp_path / "volve.xlsx", "w") as renamed,
    ):
        for part in source.namelist():
            renamed.writestr(part, source.read(part).replace(name.encode(), b"History"))
    sheets = in_memory({"Settings": book([], Units="metric")["Settings"]}).sheets
    sheets += read_file(tmp_path / "volve.xlsx", "History".__eq__).sheets
    history = prepare(Book("volve.xlsx", None, sheets)).job.history
    with shared("history/volve_monthly.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    assert set(history.wells) == {row["well"] for row in expected}
    for row in expected:
        at = history.wells.index(row["well"]), (np.datetime64(row["date"], "M") - history.start).astype(int)
        read_here = np.nan_to_num([one[at] for one in (history.oil, history.water, history.days_on)])
        assert read_here == pytest.approx(
            [float(row[key] or 0) for key in ("oil", "water", "days")], abs=0.06
        )


def test_the_example_gives_the_contracts_json_and_results_that_run_again(tmp_path):
    sheets = example_sheets("forecast", Months=30) | {
        "Windows": [["Well", "From"], ["p-2", dt.datetime(2023, 1, 1)]]
    }
    result = run_json(write_book(tmp_path / "book.xlsx", sheets), tmp_path / "out.xlsx")
    assert (result["dates"][0], len(result["dates"]), result["warnings"]) == ("2026-01-01", 30, [])
    for cases in (result["field"], *result["wells"].values()):
        low, best, high, water = (np.array(cases[key]) for key in ("low", "best", "high", "water"))
        assert (low < best).all() and (best < high).all() and (np.diff([low, best, high, water]) >= 0).all()
    assert result["field"]["best"] == pytest.approx(
        np.sum([one["best"] for one in result["wells"].values()], axis=0)
    )
    assert result["natural_production"]["2026"] == pytest.approx(result["field"]["best"][11])
    assert list(result["backtest"]) == ["12", "48"] and "borrows" in result["notes"]["P-6"]
    parameters = openpyxl.load_workbook(tmp_path / "out.xlsx")["Parameters"]
    assert next(row for row in parameters.values if row[0] == "P-2")[1] == "2023-01"
    again = run_json(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert json.dumps(again["wells"]) == json.dumps(result["wells"])


def test_a_window_with_no_history_is_refused():
    windows = [["Well", "From", "To"], ["Nort", None, None], ["South", "2023-06", "2022-01"]]
    with pytest.raises(BookError, match=r'(?s)A2: .*Did you mean "North".*B3: this window holds 0'):
        prepare(in_memory(book([HEADER, *rows()]) | {"Windows": windows}))


def test_the_worksheet_functions_agree_with_closed_forms_and_the_study():
    assert calculate("FP_ARPS_RATE", [100, 0.5, 1, 2]) == [[pytest.approx(50)]]
    assert calculate("FP_ARPS_CUMULATIVE", [100, 0.5, 1, 2]) == [[pytest.approx(200 * np.log(2) * 365.25)]]
    north = rows()[:30]
    dates, oil = ([[row[column]] for row in north] for column in (1, 2))
    assert calculate("FP_ARPS_FIT", [dates, oil]) == [
        pytest.approx([900, -12 * np.log(0.97), 0], rel=2e-3, abs=5e-3)
    ]
    best = [row[2] for row in calculate("FP_FORECAST", [dates, oil, 6])[1:]]
    assert np.cumsum(best) == pytest.approx(
        solve(read([HEADER, *north], Months=6)).as_json()["field"]["best"]
    )

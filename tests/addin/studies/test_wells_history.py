"""The wells study planned from a production history, with no curves or pressures."""

import csv

import numpy as np
import pytest

from fieldplan.forecast import History, forecast
from tests.support.books import faults_of, run_json, write_book
from tests.support.needs import shared

MONTHS = np.arange("2020-01", "2025-01", dtype="datetime64[M]")
DAYS = ((MONTHS + 1).astype("datetime64[D]") - MONTHS.astype("datetime64[D]")).astype(float)
# Two wells at a steady liquid rate, whose oil cut falls by 2% and 3% a month.
OIL = np.array([[2000], [3000]]) * DAYS * 0.9 * np.exp(-np.outer([0.02, 0.03], np.arange(60)))
WATER = np.array([[2000], [3000]]) * DAYS - OIL


def sheets(years=(2025, 2026, 2027), capacity=1e5, **settings):
    settings = {
        "Study": "wells",
        "Method": "oil",
        "Discount rate": 0.1,
        "Separator capacity": capacity,
    } | settings
    rows = [
        [name, f"{month}-01", oil, water, oil / 2]
        for name, *flows in zip("AB", OIL.tolist(), WATER.tolist(), strict=True)
        for month, oil, water in zip(MONTHS, *flows, strict=True)
    ]
    return {
        "Settings": [["Setting", "Value"], *map(list, settings.items())],
        "Wells": [["Well"], ["a"], ["B"]],
        "Prices": [
            ["Year", "Oil price", "Gas price", "Gas cost", "Water cost"],
            *([y, 70, 2, 1, 1] for y in years),
        ],
        "History": [["Well", "Date", "Oil", "Water", "Gas"], *rows],
    }


@pytest.fixture
def run(tmp_path):
    return lambda book: run_json(write_book(tmp_path / "wells.xlsx", book), tmp_path / "out.xlsx")


def yearly(result, key="oil_rates"):
    return 365 * np.array(list(result["plans"][0][key].values()))


@pytest.mark.parametrize(("steps", "first"), [(1, 2025), (4, 2026)])
def test_wide_open_wells_follow_their_forecast(run, steps, first):
    result = run(sheets(range(first, 2028), **{"Steps per year": steps}))
    future = forecast(History.of("AB", "2020-01", OIL, WATER, OIL / 2), 36)
    assert (result["status"], result["warnings"]) == ("local", [])
    for fluid in ("oil", "water", "gas"):
        expected = getattr(future, fluid).reshape(2, 3, 12).sum(axis=2)[:, first - 2025 :]
        assert yearly(result, f"{fluid}_rates") == pytest.approx(expected, rel=0.005)


def test_a_tight_separator_chokes_the_wetter_well(run):
    (plan,) = run(sheets(years=[2025], capacity=2200, Method="npv"))["plans"]
    assert plan["limits"] == {"a": ["inflow"], "B": ["separator"]}


def test_what_is_not_used_is_named(run):
    book = sheets(years=[2027])
    book["Wells"] = [["Well", "Productivity index"], ["A", 3]]
    warnings = "\n".join(run(book)["warnings"])
    for words in (
        "History!A62: these wells are not in Wells",
        "Wells!B2: Productivity index is not used",
        "Until 2027",
    ):
        assert words in warnings


def test_a_well_with_neither_and_a_plan_in_the_past_are_refused(tmp_path):
    book = sheets()
    book["Wells"].append(["C"])
    (fault,) = faults_of(write_book(tmp_path / "a.xlsx", book))
    assert 'Wells!A4: "C" has no rows in Curves, and no oil in History' in fault
    (fault,) = faults_of(write_book(tmp_path / "b.xlsx", sheets(years=[2023, 2024])))
    assert "Prices!A2: History ends in 2024-12, so the plan cannot start in 2023. Expected 2025." in fault


def volve_2013(run, **settings):
    """The planned and the actual 2013 oil of F-12 and F-14, from Volve's history to the end of 2012."""
    with shared("history/volve_monthly.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    past = [[*row[:2], *(float(v) if v else None for v in row[2:])] for row in rows if row[1] < "2013"]
    book = sheets(years=range(2013, 2017), capacity=15_000, Method="npv", Units="metric", **settings)
    book["Prices"][1:] = [[year, 600, 0.2, 0.05, 5] for year, *_ in book["Prices"][1:]]
    wells = sorted({row[0] for row in past if "F-12" in row[0] or "F-14" in row[0]})
    book |= {"Wells": [["Well"], *([well] for well in wells)], "History": [[*header[:5], "Days on"], *past]}
    actual = sum(float(row[2]) for row in rows if row[0] in wells and row[1].startswith("2013"))
    return yearly(run(book))[:, 0].sum(), actual


def test_volve_in_2013_is_planned_from_its_history(run):
    planned, actual = volve_2013(run)
    assert planned == pytest.approx(actual, rel=0.35)

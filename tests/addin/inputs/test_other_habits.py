"""Units in odd places, rows that only look like totals, and History as databases and pivot tables give it."""

import calendar
import datetime as dt
import statistics

import numpy as np
import pytest

from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.pipeline import prepare
from tests.support.books import example_sheets, in_memory

MONTHS = [dt.datetime(2021 + n // 12, 1 + n % 12, 1) for n in range(26)]
DECLINES = {"North": (900, 0.97), "South": (400, 0.99), "East": (650, 0.98), "West": (300, 0.96)}
HEADER = ["Well", "Date", "Oil"]


def read(sheets):
    return prepare(in_memory(sheets))


def relabelled(sheets, sheet, name, label):
    header, *rows = sheets[sheet]
    return sheets | {sheet: [[label if cell == name else cell for cell in header], *rows]}


@pytest.mark.parametrize(
    ("label", "factor"),
    [
        ("Fixed cost (USD, monthly)", 12),
        ("Fixed cost (USD, quarterly)", 4),
        ("Fixed cost ($ each month)", 12),
        ("Fixed cost ($000 pa)", 1e3),
        ("Fixed cost ($ in thousands)", 1e3),
        ("Fixed cost (miles de USD)", 1e3),
        ("Fixed cost (US cents)", 0.01),
        ("Fixed cost (pre-tax, undiscounted)", 1),
    ],
)
def test_a_period_or_a_scale_in_words(label, factor):
    sheets = example_sheets("wells")
    typed = read(relabelled(sheets, "Wells", "Fixed cost", label)).inputs["Wells"][0]["Fixed cost"]
    assert typed == pytest.approx(factor * read(sheets).inputs["Wells"][0]["Fixed cost"])


@pytest.mark.parametrize(("text", "named"), [("for the month", "for the month"), ("USD, tuhatta", "tuhatta")])
def test_words_that_may_change_a_unit_are_named(text, named):
    sheets = relabelled(example_sheets("wells"), "Wells", "Fixed cost", f"Fixed cost ({text})")
    assert [f'"{named}"' in warning for warning in read(sheets).warnings] == [True]


def test_another_currencys_sign_in_a_cell_is_named():
    sheets = example_sheets("wells")
    sheets["Prices"][1][1], sheets["Prices"][2][1] = "$78", "€78"
    assert [warning[:16] for warning in read(sheets).warnings] == ["Prices!B3: the €"]


def test_a_settings_unit_needs_no_header():
    sheets = example_sheets("wells")
    sheets["Settings"].append(["Gas capacity", 90, "MMscf/d"])
    prepared = read(sheets)
    assert (prepared.inputs.settings["Gas capacity"], list(prepared.warnings)) == (90_000, [])


def test_a_criterions_unit_needs_no_brackets():
    sheets = example_sheets("ranking")
    name = sheets["Alternatives"][0][1]
    assert read(relabelled(sheets, "Alternatives", name, f"{name}, kt")).job.units[name] == "kt"


def test_a_sign_without_brackets_is_a_unit():
    sheets = example_sheets("annual")
    sheets["Settings"] = [
        ["Confidence %", 85] if row[0] == "Confidence" else row for row in sheets["Settings"]
    ]
    assert read(sheets).inputs.settings["Confidence"] == 0.85
    sheets = relabelled(sheets, "Treatments", "Well cost", "Well cost €")
    with pytest.raises(BookError, match="no exchange rates"):
        read(relabelled(sheets, "Treatments", "Oil cost", "Oil cost £"))


def test_with_a_density_bare_figures_stay_tonnes():
    sheets = example_sheets("annual", Oil_density=850)
    sheets["Settings"].append(["Oil price (yuan/m3)", 850])
    inputs = read(sheets).inputs
    assert (inputs.units.oil, inputs.settings["Oil price"]) == ("t", pytest.approx(1000))


def flood():
    return example_sheets("waterflood", **{"Built-in realizations": 1, "Representatives": 1})


@pytest.mark.parametrize(
    ("names", "prices", "warnings"),
    [
        (["Low $/bbl", "High, USD/bbl"], [50 / 0.1589873, 90 / 0.1589873], 0),
        (["Low ($50)", "High (IEA)"], [50, 90], 0),
        (["Low ($/bbl)", "High"], [50 / 0.1589873, 90], 1),
    ],
)
def test_a_scenarios_name_may_hold_a_unit_or_not(names, prices, warnings):
    prepared = read(flood() | {"Prices": [["Year", *names], *([year, 50, 90] for year in range(1, 13))]})
    assert list(prepared.inputs["Prices"][0].values.values())[1:] == pytest.approx(prices)
    assert sum(warning.startswith("Prices!") for warning in prepared.warnings) == warnings


def test_the_plan_may_end_after_a_number_of_years():
    sheets = flood()
    sheets["Settings"].append(["Plan end (years)", 4])
    assert read(sheets).inputs.settings["Plan end"] == 4 * 365


@pytest.mark.parametrize(
    ("title", "warns"),
    [("Costs in thousands", True), ("Programme (kUSD)", True), ("Jobs in 2027 (rev B), in full", False)],
)
def test_a_unit_in_a_title_is_named(title, warns):
    sheets = example_sheets("annual")
    sheets["Treatments"].insert(0, [title])
    assert [title in warning for warning in read(sheets).warnings] == [True] * warns


@pytest.mark.parametrize(("at", "name"), [(0, None), (1, "Единица"), (1, "单位")])
def test_a_row_of_units_may_stand_above_or_have_a_name(at, name):
    sheets = example_sheets("annual")
    sheets["Treatments"].insert(at, [name, None, None, "yuan/t", "kCNY"])
    assert read(sheets).inputs["Treatments"][0]["Well cost"] == 187_700_000


@pytest.mark.parametrize(
    "jobs",
    [
        [["A-1", 120_000, 150, 250], ["A-2", 130_000, 175, 275], ["B-1H", 250_000, 325, 525]],
        [["Alpha", 125_000, 155, 255], ["Bravo", 125_000, 155, 255], ["Carla", 250_000, 310, 510]],
        [["Alpha", 120_000, 150, 250], ["Bravo", 130_000, 175, 275], ["Alpha + Bravo", 250_000, 325, 525]],
    ],
)
def test_real_jobs_that_add_up_are_data(jobs):
    sheets = example_sheets("annual")
    sheets["Treatments"][2][1] = 0
    header = ["Treatment", "Well", "Well cost", "Effect low", "Effect high"]
    sheets["Candidates"] = [header, *([sheets["Treatments"][2][0], *job] for job in jobs)]
    assert len(read(sheets).inputs["Candidates"]) == 3


def rows_of(*wells):
    return [
        [well, month, round(DECLINES[well][0] * DECLINES[well][1] ** n * days(month))]
        for well in wells or DECLINES
        for n, month in enumerate(MONTHS)
    ]


def days(month):
    return calendar.monthrange(month.year, month.month)[1]


def total(rows, well, date):
    return [well, date, sum(row[2] for row in rows)]


def by_month(rows, well, statistic=sum):
    return [[well, month, statistic(row[2] for row in rows if row[1] == month)] for month in MONTHS]


def history(table):
    return read({"Settings": [["Setting", "Value"], ["Study", "forecast"]], "History": table})


def with_yearly_totals(well):
    for year in (2021, 2022, 2023):
        rows = [row for row in rows_of(well) if row[1].year == year]
        yield from (*rows, total(rows, well, f"{year} yhteensä"))
    yield total(rows_of(well), well, "Yhteensä")


ALL, PAIRS = rows_of(), (rows_of("North", "South"), rows_of("East", "West"))
EXPORTS = {
    "a dated total": [*ALL, total(ALL, "Yhteensä", MONTHS[-1])],
    "dated subtotals": [
        r for w in DECLINES for r in (*rows_of(w), total(rows_of(w), f"{w} yht.", MONTHS[-1]))
    ],
    "subtotals above": [r for w in DECLINES for r in (total(rows_of(w), w, None), *rows_of(w))],
    "years and wells": [row for well in DECLINES for row in with_yearly_totals(well)],
    "platforms": [
        *(row for pair, name in zip(PAIRS, "AB", strict=True) for row in (*pair, *by_month(pair, name))),
        *by_month(ALL, "Kenttä"),
    ],
    "an average well": [*ALL, *by_month(ALL, "Keskiarvo", statistics.fmean)],
    "a count of rows": [*ALL, [], ["(104 rows affected)"]],
    "names once": [[well if month == MONTHS[0] else None, month, oil] for well, month, oil in ALL],
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_history_as_a_report_lays_it_out(kind):
    prepared = history([HEADER, *EXPORTS[kind]])
    assert prepared.warnings
    assert prepared.job.history.wells == tuple(DECLINES)
    assert prepared.job.history.oil.ravel().tolist() == [row[2] for row in ALL]


def test_wells_of_one_curve_are_no_totals():
    scales = {"Alpha": 1, "Bravo": 2, "Carla": 3, "Delta": 4, "Erika": 2.5}
    prepared = history(
        [HEADER, *([w, m, f * oil] for w, f in scales.items() for _, m, oil in rows_of("North"))]
    )
    assert (prepared.job.history.wells, list(prepared.warnings)) == (tuple(scales), [])


@pytest.mark.parametrize("oil", ["Oil (calendar day rate)", "Oil (stb; daily rate)", "Daily oil"])
def test_a_rate_in_words(oil):
    prepared = history([["Well", "Date", oil], *([well, m, volume / days(m)] for well, m, volume in ALL)])
    assert prepared.job.history.oil.ravel() == pytest.approx([row[2] for row in ALL])


def test_bare_water_beside_an_oil_rate_is_named():
    prepared = history([["Well", "Date", "Oil (bopd)", "Water"], *([*row, 50] for row in ALL)])
    assert [warning[:25] for warning in prepared.warnings] == ["History!D1: Oil is a rate"]


def test_a_total_of_probabilities_in_any_language():
    sheets = example_sheets("wells")
    _, *scenarios = sheets["Scenarios"]
    sheets["Scenarios"].append(["Yhteensä", *(sum(row[at] for row in scenarios) for at in (1, 2, 3))])
    assert len(read(sheets).inputs["Scenarios"]) == len(scenarios)


def test_injected_water_is_not_produced():
    prepared = history([[*HEADER, "Water (injected)"], *([*row, 50] for row in ALL)])
    assert np.isnan(prepared.job.history.water).all()
    assert list(prepared.warnings) == ['History!D1: the column "Water (injected)" is not read.']


@pytest.mark.parametrize(
    ("typed", "expected"), [([25, 20], 25), ([10, 15], 25), ([0.5], 15.5)], ids=["zones", "spells", "share"]
)
def test_days_on_stream(typed, expected):
    rows = [[well, month, oil + on, on] for well, month, oil in ALL for on in typed]
    assert history([[*HEADER, "Days on"], *rows]).job.history.days_on[0, 0] == pytest.approx(expected)


def test_a_history_of_only_a_total_is_refused():
    with pytest.raises(BookError, match="no well has produced any oil"):
        history([HEADER, ["Total", None, 5]])


def test_a_date_in_three_columns():
    rows = [[well, month.year, month.month, 1, oil] for well, month, oil in ALL]
    assert history([["Well", "Year", "Month", "Day", "Oil"], *rows]).job.history.start == np.datetime64(
        "2021-01"
    )


def test_a_daily_rate_counts_for_its_own_day_and_a_monthly_one_for_its_month():
    dates = [*MONTHS[:2], *(dt.datetime(2021, 3, 22) + dt.timedelta(n) for n in range(101))]
    oil = history([["Well", "Date", "Oil (bopd)"], *(["North", date, 100] for date in dates)]).job.history.oil
    assert oil[0].tolist() == [3100, 2800, 1000, 3000, 3100, 3000]


def test_years_that_excel_took_for_days_are_refused():
    rows = [[well, dt.datetime(2026, month.month, month.year - 2000), oil] for well, month, oil in ALL]
    with pytest.raises(BookError, match="History!B14: these dates go round one year"):
        history([HEADER, *rows])


def test_a_well_with_only_a_name_is_no_note_after_an_empty_row():
    sheets = example_sheets("wells")
    del sheets["Scenarios"]
    names = [row[0] for row in sheets["Wells"][1:]]
    sheets["Wells"] += [[], ["North"], [], ["Prepared by finance"]]
    sheets["History"] = [HEADER, *rows_of("North"), [], ["Prepared by finance"]]
    assert read(sheets).inputs["Wells"].values("Well") == [*names, "North"]

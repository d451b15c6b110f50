import datetime as dt
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from fieldplan import SolveError
from fieldplan.reservoir import synthetic_ensemble, write_deck, write_realization
from fieldplan.waterflood.members import BuiltinMember
from fieldplan_excel.results.model import Chart
from fieldplan_excel.results.saved import load_saved_file
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book
from tests.support.office import assert_recalculates, assert_valid
from tests.support.small_field import deck_with_history

INJECTORS = ["I1", "I2", "I3", "I4", "I5", "I6"]
RATES = [["Period", *INJECTORS], [1, 10, 20, 30, 40, 50, 60], [2, 60, 50, 40, 30, 20, 10]]
PRICES = [["Year", "Low", "High"], *([2027 + year, 100, 152] for year in range(6))]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A coarse, six-year copy of the built-in field, with three realizations."""
    folder = tmp_path_factory.mktemp("field") / "Field [v2]"
    folder.mkdir()
    for number, model in zip((1, 2, 10), synthetic_ensemble(3, (9, 9, 1)), strict=True):
        write_realization(model, folder / f"rock{number}.inc")
    write_deck(replace(model, steps=(replace(model.steps[0], days=180.0),) * 12), folder / "FIELD.DATA")
    return folder


def book(folder, tables=None, **settings):
    usual = {"Deck": "FIELD.DATA", "Realizations": "rock*.inc", "Control_periods": 2, "Representatives": 2}
    return write_book(folder / "book.xlsx", example_sheets("waterflood", **usual | settings) | (tables or {}))


def solved(path, output):
    return run_json(path, output, "--workers", 1)


def recommended(answer):
    return answer["plans"][answer["selected"]]


@pytest.mark.parametrize(
    ("settings", "pages"),
    [
        ({"Method": "evaluate", "Realizations": None, "Representatives": None}, {"Maps"}),
        ({"Method": "reactive"}, {"Risk", "By realization"}),
        ({"Method": "nominal"}, {"Risk"}),
        ({"Method": "CVaR", "Spare_freedom": "yes", "Price_scenarios": 3}, {"Spare freedom", "By price"}),
        ({"Method": "weighted sum", "Risk_aversion": 1e-6, "Simulation_budget": 150}, {"Risk", "Growth"}),
        ({"Method": "NSGA-II", "Simulation_budget": 60}, {"Landing", "Growth"}),
    ],
)
def test_each_kind_of_method_gives_its_pages_and_a_plan_that_scores_the_same_again(
    folder, tmp_path, settings, pages
):
    answer = solved(book(folder, **settings), tmp_path / "out.xlsx")
    assert pages <= set(openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True).sheetnames)
    if settings["Method"] == "reactive":
        assert "WECON" in (tmp_path / "out schedule.INC").read_text(encoding="utf-8")
        return
    rates = recommended(answer)["rates"]
    table = [["Period", *rates], *zip((1, 2), *rates.values(), strict=True)]
    again = solved(
        book(folder, {"Rates": table}, **settings | {"Method": "evaluate"}), tmp_path / "again.xlsx"
    )
    assert recommended(again)["objectives"] == pytest.approx(recommended(answer)["objectives"], rel=1e-9)


def test_a_front_with_every_page_is_valid_and_recalculates(folder, tmp_path):
    settings = {"Method": "front", "Front_points": 3, "Fronts_per_scenario": "yes", "Simulation_budget": 300}
    answer = solved(book(folder, {"Prices": PRICES}, **settings), tmp_path / "out.xlsx")
    goals = np.array([list(plan["objectives"].values()) for plan in answer["plans"]])
    assert (np.diff(goals, axis=0) * [-1, 1] > 0).all()
    pages = {page.name: page for page in load_saved_file(tmp_path / "out.xlsx").report.pages}
    for name in (
        "Profiles",
        "Well rates",
        "Well pressures",
        "Risk",
        "By price",
        "Landing",
        "Scenario fronts",
        "Growth",
    ):
        assert any(isinstance(block, Chart) for block in pages[name].blocks)
    assert_valid(tmp_path / "out.xlsx")
    assert_recalculates([tmp_path / "out.xlsx"], tmp_path)


def test_prices_are_averaged_and_a_results_file_elsewhere_runs_again(folder, tmp_path):
    base = solved(book(folder, {"Rates": RATES}, Method="evaluate"), tmp_path / "base.xlsx")
    priced = solved(
        book(folder, {"Rates": RATES, "Prices": PRICES}, Method="evaluate"), tmp_path / "priced.xlsx"
    )
    assert recommended(priced)["objectives"] == pytest.approx(recommended(base)["objectives"])
    assert recommended(priced)["spread"] > 2 * recommended(base)["spread"]
    assert priced["simulations"] == base["simulations"]
    assert solved(tmp_path / "priced.xlsx", tmp_path / "again.xlsx")["plans"] == priced["plans"]
    names = [
        row[0]
        for row in openpyxl.load_workbook(tmp_path / "base.xlsx")["By realization"].iter_rows(
            values_only=True
        )
    ]
    assert [name for name in names if str(name).startswith("rock")] == [
        "rock1.inc",
        "rock2.inc",
        "rock10.inc",
    ]


def test_single_wells_limits_and_the_total_hold(folder, tmp_path):
    wells = [["Well", "Min rate", "Max rate"], [" i1 ", 25, None], ["I6", None, 3]]
    answer = solved(
        book(folder, {"Injectors": wells}, Method="mean", Max_total_rate=90), tmp_path / "out.xlsx"
    )
    rates = recommended(answer)["rates"]
    assert min(rates["I1"]) >= 25 and max(rates["I6"]) <= 3
    assert 89.9 < np.sum(list(rates.values()), axis=0).max() <= 90


def test_criteria_choose_the_plan_that_is_exported(folder, tmp_path):
    criteria = {"Criteria": [["Criterion", "Parent", "Direction"], ["Short-term NPV", None, "max"]]}
    answer = solved(book(folder, criteria, Method="front", Front_points=3), tmp_path / "out.xlsx")
    assert answer["selected"] == len(answer["plans"]) - 1 > 0
    schedule = (tmp_path / "out schedule.INC").read_text(encoding="utf-8")
    records = [
        line.replace("'", "").split() for line in schedule.split("TSTEP")[0].splitlines() if "RATE" in line
    ]
    first = {name: rates[0] for name, rates in recommended(answer)["rates"].items()}
    assert {words[0]: float(words[4]) for words in records} == first


def test_a_total_below_the_minimum_rates_exits_3(folder, tmp_path):
    result = fieldplan(
        "run", book(folder, Min_rate=10, Max_total_rate=50), "-o", tmp_path / "out.xlsx", "--json"
    )
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (3, "infeasible")
    assert "add up to 60" in result.stderr


def test_a_failed_realization_is_named_on_the_summary_and_in_the_json(folder, tmp_path, monkeypatch):
    run = BuiltinMember.run

    def failing(member, *arguments):
        if member.name == "rock2.inc":
            raise SolveError("It did not converge.")
        return run(member, *arguments)

    monkeypatch.setenv("FIELDPLAN_SAVED_WORK", str(tmp_path / "saved"))
    monkeypatch.setattr(BuiltinMember, "run", failing)
    answer = solved(book(folder, Method="evaluate"), tmp_path / "out.xlsx")
    assert [(one["name"], one["left_out"]) for one in answer["failed_realizations"]] == [("rock2.inc", True)]
    results = openpyxl.load_workbook(tmp_path / "out.xlsx")
    summary = " ".join(str(cell) for row in results["Summary"].values for cell in row if cell)
    assert "left out of every mean: rock2.inc" in summary
    assert "2 of the 3 realizations" in summary
    assert "Failures" in results.sheetnames


def test_all_faults_come_at_once_each_at_its_cell(folder):
    tables = {
        "Injectors": [["Well", "Min rate", "Max rate"], ["I11", 0, 5], ["I2", 90, None], ["I3", None, 25]],
        "Rates": [*RATES, [3, 1, 1, 1, 1, 1, "#N/A"]],
        "Prices": PRICES[:4],
        "Producers": [["Well", "Min pressure"], ["P4", 200], ["I1", 200]],
    }
    faults = "\n".join(faults_of(book(folder, tables, Max_total_rate=200, Max_rate_change=45)))
    for expected in (
        'Injectors!A2: "I11" is not an injector of the deck. Did you mean "I1"?',
        "Injectors!B3: the Min rate 90 is above the Max rate 80",
        'Producers!A2: "P4" is not a producer of the deck.',
        'Producers!A3: "I1" is not a producer of the deck. It is an injector.',
        "Rates!B3: this is a change of 50",
        "Rates!A1: there are 3 periods",
        "Rates!D2: 30 is outside the limits of I3",
        "Rates!A3: these rates add up to 210",
        "Rates!G4: the cell holds the error #N/A",
        "Prices!A4: the prices end with year 2029. Expected a row for each year to 2032",
    ):
        assert expected in faults


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"Deck": "NONE.DATA"}, "NONE.DATA"),
        ({"Deck": None}, "need a Deck"),
        ({"Realizations": "none*"}, "no file matches"),
        ({"Realizations": "x" * 900}, "no file matches"),
        ({"Realizations": "*.DATA"}, "a realization can set only"),
        ({"Min_rate": 100}, "above the Max rate"),
        ({"Engine": "external", "Spare_freedom": "yes"}, "exact gradients"),
        ({"Simulation_budget": 2}, "too small"),
        ({"Plan_start": 3000}, "is not before the plan's end"),
        ({"Plan_start": 900, "Plan_end": 800}, "is not before the plan's end"),
        ({"Plan_start": "soon"}, "is not a date"),
        ({"Plan_start": "03/04/2030"}, "ambiguous"),
        ({"Plan_start": dt.datetime(1950, 1, 1)}, "not within the 200 years"),
        ({"Plan_end": 60000}, "Excel's number for 2064-04-08"),
        (
            {"Producer_control": "pressure", "Min_pressure": 300},
            "the Min pressure 300 is above the Max pressure",
        ),
    ],
)
def test_bad_settings_are_refused_at_their_cell(folder, settings, words):
    assert any(
        line.startswith("Settings!B") and words in line
        for line in map(str.strip, faults_of(book(folder, **settings)))
    )


def history_book(folder, tables=None, forecast=True, **settings):
    deck_with_history(folder, forecast)
    usual = {"Deck": "HISTORY.DATA", "Realizations": None, "Representatives": None, "Method": "evaluate"}
    return book(folder, tables, **usual | settings)


def test_a_plan_after_history_is_dated_and_scores_the_same_when_pasted_back(tmp_path):
    settings = {"Plan_end": dt.datetime(2024, 7, 1), "Max_liquid_rate": 250}
    search = {"Method": "mean", "Producer_control": "both", "Min_pressure": 235, "Simulation_budget": 25}
    answer = solved(history_book(tmp_path, **settings, **search), tmp_path / "out.xlsx")
    plan = recommended(answer)
    assert (answer["plan_start"], answer["plan_end"]) == (731, 1643)
    assert answer["history"]["injected"] == pytest.approx(6 * 30 * 731)
    assert plan["by_realization"] == {
        str(tmp_path / "HISTORY.DATA"): pytest.approx(plan["objectives"]["long_npv"])
    }
    assert plan["gain"] == plan["objectives"]["long_npv"] - answer["deck_schedule"]["objectives"]["long_npv"]
    assert "history.inc" in (tmp_path / "out schedule.INC").read_text(encoding="utf-8")
    assert "WECON" in (tmp_path / "out plan.INC").read_text(encoding="utf-8")

    blocks = load_saved_file(tmp_path / "out.xlsx").report.blocks(0)
    assert blocks["decision"].text.startswith("From 2022-01-01, inject")
    years, days, oil, water, injected, cash, *_ = np.array(blocks["yearly"].rows).T
    assert (years.tolist(), days.tolist()) == ([2022, 2023, 2024], [365, 365, 182])
    assert cash == pytest.approx(126 * oil - 19 * water - 6 * injected)
    assert cash.sum() == pytest.approx(plan["objectives"]["long_npv"])
    assert sum(row[2] for row in blocks["well_profiles"].rows) == pytest.approx(oil.sum())
    observed = next(one for one in blocks["field_oil_rate"].series if one.name == "History, observed")
    assert observed.y == pytest.approx([3 * 55] * 8)

    tables = {
        name.title(): [["Period", *plan[name]], *zip((1, 2), *plan[name].values(), strict=True)]
        for name in ("rates", "pressures")
    }
    tables["Producers"] = [["Well", "Water cut limit"], *plan["water_cut_limits"].items()]
    again = solved(history_book(tmp_path, tables, **settings), tmp_path / "again.xlsx")
    assert recommended(again)["objectives"] == pytest.approx(plan["objectives"], rel=1e-6)


def test_a_deck_that_is_all_history_needs_a_plan_end_and_says_how_it_is_carried_on(tmp_path):
    assert "the deck is all history, up to 2022-01-01" in "".join(
        faults_of(history_book(tmp_path, forecast=False))
    )
    solved(
        history_book(tmp_path, forecast=False, Plan_end="Jan 2023", Simulation_budget=1),
        tmp_path / "out.xlsx",
    )
    decision = load_saved_file(tmp_path / "out.xlsx").report.blocks(0)["decision"].text
    assert "carried on with its wells' last rates as limits" in decision


def test_a_plant_limit_that_nothing_can_meet_names_its_cell(tmp_path):
    path = history_book(tmp_path, Method="mean", Min_rate=20, Max_liquid_rate=50)
    result = fieldplan("run", path, "-o", tmp_path / "out.xlsx", "--json", "--workers", 1)
    answer, names = (
        json.loads(result.stdout),
        [row[0] for row in openpyxl.load_workbook(path)["Settings"].values],
    )
    assert (result.exit_code, answer["constraint"]) == (3, "Max liquid rate")
    assert answer["message"].startswith(f"Settings!B{names.index('Max liquid rate') + 1}: ")
    assert answer["nearest"] == pytest.approx(120, rel=0.05)


def test_a_start_within_history_or_like_a_year_and_a_worse_plan_are_warned_of(tmp_path):
    idle = {"Rates": [["Period", *INJECTORS], [1, *[0] * 6]]}
    answer = solved(history_book(tmp_path, idle, Plan_start=366, Plan_end=2025), tmp_path / "out.xlsx")
    said = " ".join(answer["warnings"])
    assert "rewrites what happened after 2021-01-01" in said
    assert "For the year, type 2025-01-01" in said
    assert "worse than the reactive baseline" in said


def test_a_min_pressure_holds_producers_that_history_leaves_unlimited(tmp_path):
    settings = {
        "Method": "mean",
        "Plan_end": 1100,
        "Min_pressure": 238,
        "Max_rate": 10,
        "Simulation_budget": 6,
    }
    producers = {"Producers": [["Well", "Min pressure"], ["P2", 236]]}
    answer = solved(history_book(tmp_path, producers, forecast=False, **settings), tmp_path / "out.xlsx")
    assert recommended(answer)["pressures"] == {"P1": [238, 238], "P2": [236, 236], "P3": [238, 238]}


@pytest.mark.parametrize(
    ("first", "start", "by_year", "warning"),
    [
        (2022, dt.datetime(2022, 1, 1), [100, 200, 300], None),
        (2022, dt.datetime(2022, 7, 1), [100, 200, 300], None),
        (2020, dt.datetime(2022, 7, 1), [300, 400, 500], "the prices before 2022 are not used"),
        (2019, dt.datetime(2022, 1, 1), [400, 500, 500], "the prices of 2023 hold until then"),
        (2031, dt.datetime(2022, 1, 1), [100, 200, 300], "2031 stands for its first twelve months"),
        (1, dt.datetime(2022, 1, 1), [100, 200, 300], None),
    ],
)
def test_calendar_prices_follow_the_decks_dates(tmp_path, first, start, by_year, warning):
    prices = [["Year", "Outlook"], *([first + year, 100 * (year + 1)] for year in range(5))]
    free_water = {"Water_production_cost": 0, "Water_injection_cost": 0, "Long-term_discount_rate": 0}
    path = history_book(
        tmp_path, tables={"Prices": prices}, Plan_start=start, Plan_end=dt.datetime(2024, 7, 1), **free_water
    )
    answer = solved(path, tmp_path / "out.xlsx")
    years, _, oil, *_ = np.array(load_saved_file(tmp_path / "out.xlsx").report.blocks(0)["yearly"].rows).T
    assert years.tolist() == [2022, 2023, 2024]
    assert recommended(answer)["objectives"]["long_npv"] == pytest.approx(oil @ by_year, rel=1e-9)
    said = " ".join(one for one in answer["warnings"] if one.startswith("Prices!"))
    assert warning in said if warning else not said


def test_a_field_with_no_dates_takes_its_years_from_the_prices(tmp_path):
    prices = [["Year", "Outlook"], *([2027 + year, 126] for year in range(10))]
    settings = {"Deck": None, "Realizations": None, "Representatives": None, "Built-in_realizations": 1}
    solved(book(tmp_path, {"Prices": prices}, Method="evaluate", **settings), tmp_path / "out.xlsx")
    rows = load_saved_file(tmp_path / "out.xlsx").report.blocks(0)["yearly"].rows
    assert [row[0] for row in rows] == list(range(2027, 2037))

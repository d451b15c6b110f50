"""The wells study, from a workbook to its JSON and result sheets."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.wells import Scenario, ipopt
from fieldplan_excel.pipeline import prepare_file, solve
from fieldplan_excel.results.model import Chart
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book
from tests.support.needs import shared
from tests.support.office import assert_recalculates, assert_valid
from tests.support.wells import (
    PlainModel,
    random_problem,
    sheets_of,
    small_problem,
    steady_problem,
    straight_well,
    with_all_limits,
    with_noise,
)
from tests.support.wells_example import example_problem

SCENARIOS = (Scenario("Poor", 0.4, 0.7, 0.5), Scenario("=Good", 0.6, 1.2, 1.3))


@pytest.fixture
def book(tmp_path):
    return lambda sheets: write_book(tmp_path / "wells.xlsx", sheets)


def blocks_of(path, plan=None):
    report = solve(prepare_file(path)).outcome.report
    return report.blocks(report.selected if plan is None else plan)


def test_the_reference_workbook_matches_its_figures(tmp_path):
    path, expected = (
        shared("examples/wells.xlsx"),
        json.loads(shared("examples/wells.json").read_text("utf-8")),
    )
    front = run_json(path, tmp_path / "front.xlsx", "--set", "Front points=5")
    assert (front["study"], front["status"], front["vss"]) == ("wells", "local", None)
    for plan in front["plans"]:
        PlainModel(example_problem()).assert_holds(list(plan["oil_rates"].values()), **plan["objectives"])
    del front["plans"][front["selected"]]
    richest, *between, fullest = (plan["objectives"] for plan in front["plans"])
    assert richest == pytest.approx(expected["max_npv"], rel=1e-4)
    assert fullest["oil"] == pytest.approx(expected["max_oil"]["oil"], rel=1e-4)
    for point, theirs in zip(between, expected["front"], strict=True):
        assert point == pytest.approx({"npv": theirs["npv"], "oil": theirs["oil_floor"]}, rel=1e-4)

    choice = run_json(path, tmp_path / "choice.xlsx", "--set", "Method=stochastic")
    for key, value in expected["stochastic"].items():
        assert choice[key] == (value if isinstance(value, list) else pytest.approx(value, rel=1e-4))


def test_the_templates_plan_is_one_that_an_engineer_would_believe(book, tmp_path):
    result = run_json(book(example_sheets("wells")), tmp_path / "out.xlsx")
    (plan,) = result["plans"]
    assert (result["status"], result["warnings"], result["steps_per_year"]) == ("local", [], 4)
    assert (
        result["baseline"]["npv"]
        < plan["objectives"]["npv"]
        < result["bound"]
        < 1.01 * plan["objectives"]["npv"]
    )
    for rates in plan["oil_rates"].values():
        years = np.flatnonzero(rates)
        assert list(years) == list(range(years[0], years[-1] + 1)), "no well is shut and then reopened"
    assert np.sum(list(plan["oil_rates"].values()), axis=0).min() > 0


def test_every_method_writes_valid_sheets_that_recalculate(book, tmp_path):
    path = book(sheets_of(small_problem(years=4), SCENARIOS, Wells_to_select=2))
    results, outputs = {}, []
    for method in ("npv", "oil", "myopic", "cases", "stochastic"):
        outputs.append(tmp_path / f"{method}.xlsx")
        results[method] = result = run_json(path, outputs[-1], "--set", f"Method={method}")
        assert list(result["plans"][result["selected"]]["oil_rates"]) == ["W1", "W2", "W3"]
    assert_valid(outputs[-1])
    assert_recalculates(outputs[-2:], tmp_path)

    myopic, together = (plan["objectives"]["npv"] for plan in results["myopic"]["plans"])
    assert together == pytest.approx(results["npv"]["plans"][0]["objectives"]["npv"])
    assert results["myopic"]["loss"] == together - myopic > 0
    assert len(results["cases"]["cases"]) == 6
    choice = results["stochastic"]
    poor, good = (plan["objectives"]["npv"] for plan in choice["plans"])
    assert choice["expected_npv"] == pytest.approx(0.4 * poor + 0.6 * good)


@pytest.mark.parametrize("method", ["front", "oil", "myopic", "stochastic"])
def test_every_method_has_the_blocks_that_a_report_template_uses(book, method):
    sheets = sheets_of(small_problem(years=2), SCENARIOS, Method=method, Goal="oil", Front_points=2)
    standard = {"figures", "plan", "why", "proof", "checks", "front", "front_chart", "plan_chart"}
    assert standard <= set(blocks_of(book(sheets)))


def test_the_pages_say_what_binds_and_what_capacity_is_worth(book):
    wells = [straight_well("Small", rate=400), straight_well("Wet", 1e8, (3000, 3000), (0.5, 0.5))]
    sheets = sheets_of(steady_problem(wells, years=2, prices=(50, 0, 0, 10), capacity=1000), Method="npv")
    sheets["Prices"][1][0], sheets["Prices"][2][0] = 2027, 2028
    blocks = blocks_of(book(sheets))
    first, second, total = blocks["binding"].rows
    assert first == [2027, pytest.approx(365 * 20, rel=1e-5), "Separator; max rate (Small)"]
    assert total[1] == pytest.approx(first[1] + second[1])
    assert blocks["limits"].rows[1] == (2028, "max rate", "separator")
    assert blocks["flows"].rows[0] == pytest.approx(
        (2027, 700, 300, 1000, 0, 1, 11_680_000, 11_680_000), rel=1e-5
    )
    assert [one.name for one in blocks["separator_chart"].series] == ["Oil", "Water", "Capacity"]


def test_the_front_chart_has_the_utopia_point_and_the_charts_follow_the_plan(book):
    report = solve(prepare_file(book(sheets_of(small_problem(), Front_points=3)))).outcome.report
    first, last = report.blocks(0), report.blocks(-1)
    series = {one.name: one for one in first["front_chart"].series}
    assert (series["Utopia point"].x, series["Utopia point"].y) == (
        [max(series["Front"].x)],
        [max(series["Front"].y)],
    )
    assert "compromise" in report.plans[report.selected]
    for key in ("plan_chart", "rates_1", "separator_chart", "cash_chart"):
        assert list(first[key].series[0].y) != list(last[key].series[0].y)


def test_criteria_can_choose_another_plan_than_the_compromise(book):
    sheets = sheets_of(small_problem(), Front_points=3)
    sheets["Criteria"] = [["Criterion", "Parent", "Direction"], ["NPV", None, "max"], ["Oil", None, "max"]]
    sheets["Judgements"] = [["First", "Second", "Ratio"], ["Oil", "NPV", 9]]
    report = solve(prepare_file(book(sheets))).outcome.report
    assert "compromise" not in report.plans[report.selected]
    assert "Ideal compromise" in [one.name for one in report.blocks(0)["front_chart"].series]


def test_every_one_of_many_wells_is_charted(book):
    blocks = blocks_of(book(sheets_of(random_problem(14, 2, 20_000), Method="npv")))
    stacked = blocks["plan_chart"].series
    assert stacked[-1].name == "7 other wells"
    assert sum(one.y[0] for one in stacked) == pytest.approx(blocks["plan"].rows[0][1])
    for prefix in ("rates_", "gor_"):
        charts = [
            block for key, block in blocks.items() if key.startswith(prefix) and isinstance(block, Chart)
        ]
        assert [one.name for chart in charts for one in chart.series if one.in_legend] == [
            f"W{n}" for n in range(1, 15)
        ]


def test_the_summary_of_many_wells_opens_with_the_decision_in_the_users_years(book):
    sheets = sheets_of(random_problem(30, 2, 50_000), Method="npv")
    sheets["Prices"][1][0], sheets["Prices"][2][0] = 2034, 2035
    report = solve(prepare_file(book(sheets))).outcome.report
    decision, _, wells, *_ = report.pages[0].blocks
    assert decision.text.startswith("In 2034, flow ")
    assert (len(wells.rows), wells.rows[-1][0]) == (16, "15 other wells")
    assert [column.title for column in report.blocks(0)["plan"].columns] == ["Well", "2034", "2035"]
    assert "KKT residual" in report.blocks(0)["proof"].text
    assert "year 2034" in str(report.blocks(0)["checks"].rows)


def test_a_choice_of_wells_recommends_wells_and_not_a_scenario(book):
    sheets = sheets_of(small_problem(years=2), SCENARIOS, Method="stochastic", Wells_to_select=2)
    outcome = solve(prepare_file(book(sheets))).outcome
    wells = " and ".join(outcome.data["selected_wells"])
    assert outcome.report.recommendation == wells
    assert outcome.report.pages[0].blocks[0].text.startswith(f"Drill {wells}, for $")


def test_every_new_setting_and_column_reaches_the_problem(book):
    problem = with_all_limits(small_problem(), seed=3)
    assert prepare_file(book(sheets_of(problem))).job.problem == problem


def changed(sheets, sheet, column, change, rows=slice(1, None)):
    if sheet == "Settings":
        return sheets | {sheet: [[name, change(v) if name == column else v] for name, v in sheets[sheet]]}
    for row in sheets[sheet][rows]:
        row[sheets[sheet][0].index(column)] = change(row[sheets[sheet][0].index(column)])
    return sheets


@pytest.mark.parametrize(
    ("sheet", "column", "change", "rows", "expected"),
    [
        ("Curves", "Cumulative oil", lambda v: v / 1000, slice(25, None), "Curves!B31: W5: the whole table"),
        ("Curves", "GOR", lambda v: v * 1000, slice(1, 7), "Curves!E2: W1: the GOR is very high"),
        ("Curves", "Pressure", lambda v: v * 6895, slice(1, 7), "Curves!C2: W1: no reservoir"),
        ("Curves", "Water cut", lambda v: 1 - v, slice(1, 7), "Curves!D7: W1: the water cut falls"),
        ("Wells", "Bottom-hole pressure", lambda v: 6000, slice(1, 2), "Wells!E2: W1: the well cannot flow"),
        ("Wells", "Start year", lambda v: 2060, slice(1, 2), "Wells!F2: W1 never flows"),
        ("Wells", "Min oil rate", lambda v: 2400, slice(4, 5), "Wells!H5: W4 never flows"),
        ("Wells", "Fixed cost", lambda v: 2, slice(1, 2), "Wells!I2: W1: this is only hours"),
        ("Wells", "Fixed cost", lambda v: 2e9, slice(1, 2), "Wells!I2: W1 never pays"),
        ("Wells", "Past oil", lambda v: 9e6, slice(1, 2), "Wells!J2: W1: the well cannot flow"),
        ("Prices", "Oil price", lambda v: v * 6.29, slice(1, None), "Prices!B2: oil does not sell"),
        ("Prices", "Oil price", lambda v: v / 10, slice(3, 4), "Prices!B4: 7.4 is far from"),
        ("Prices", "Gas price", lambda v: 250, slice(1, None), "Prices!C2: at 250 $/Mscf"),
        ("Settings", "Separator capacity", lambda v: 14, None, "Settings!B5: this is under 1%"),
        ("Settings", "Discount rate", lambda v: 0.001, None, "Settings!B4: Discount rate is read as 0.1%"),
    ],
)
def test_an_implausible_figure_is_named_by_its_cell(book, sheet, column, change, rows, expected):
    result = fieldplan("check", book(changed(example_sheets("wells"), sheet, column, change, rows)))
    assert result.exit_code == 0
    assert expected in " ".join(result.output.split())


def test_a_start_year_must_be_counted_like_the_prices(book):
    (fault,) = faults_of(
        book(changed(example_sheets("wells"), "Wells", "Start year", lambda v: 3, slice(1, 2)))
    )
    assert "Wells!F2: 3 is not counted like the years of Prices. Expected 2027 to 2038." in fault


def test_a_poor_fit_is_warned_of_once_with_its_cell(book, tmp_path):
    clean = small_problem(years=2)
    problem = replace(clean, wells=(clean.wells[0], with_noise(clean, 0.1, 1).wells[1]))
    warnings = run_json(book(sheets_of(problem, Method="npv")), tmp_path / "out.xlsx")["warnings"]
    assert any("fit is poor" in warning for warning in warnings)
    assert all(warning.startswith("Curves!A8: W2: ") for warning in warnings)


def test_a_failed_solve_exits_with_1_and_writes_no_plan(book, tmp_path, monkeypatch):
    monkeypatch.setitem(ipopt.OPTIONS, "max_iter", 1)
    result = fieldplan("run", book(sheets_of(small_problem())), "-o", tmp_path / "out.xlsx", "--json")
    assert result.exit_code == 1
    assert "no plan to show" in result.stderr
    assert "oil_rates" not in result.stdout
    assert not (tmp_path / "out.xlsx").exists()


def test_faults_across_cells_come_together_and_name_their_cells(book):
    sheets = example_sheets("wells", Method="stochastic", Wells_to_select=9)
    sheets["Scenarios"][1][1] = 0.1
    sheets["Wells"].append(["W6", 1, 1000, 0, 0])
    del sheets["Curves"][2:7]
    sheets["Curves"][3][3] = 35
    faults = "\n".join(faults_of(book(sheets)))
    for words in (
        "Scenarios!B10: the probabilities sum to 1.0375",
        'Wells!A2: "W1" has only one row in Curves',
        'Wells!A7: "W6" has no rows in Curves',
        "Settings!B10: 9 wells cannot be chosen from 6",
        "Curves!D4: 35 is out of range (for a percentage, type 35%",
    ):
        assert words in faults


def test_only_the_stochastic_method_needs_scenarios_and_a_number_of_wells(book):
    path = book(sheets_of(small_problem(), Wells_to_select=None))
    assert fieldplan("check", path, "--set", "Wells to select=9").exit_code == 0
    faults = "\n".join(faults_of(path, "--set", "Method=stochastic"))
    assert "needs Wells to select" in faults
    assert "needs the Scenarios sheet" in faults


def test_a_problem_beyond_the_limits_is_refused(book):
    sheets = sheets_of(random_problem(100, 60, 1e5), Front_points=101)
    assert "Expected at most 33." in faults_of(book(sheets))[0]
    sheets["Prices"].append([61, 50, 1, 0, 1])
    assert "at most 6,000 well-years" in faults_of(book(sheets))[0]

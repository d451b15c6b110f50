"""The wells study, from a workbook to its JSON and result sheets."""

import json
from dataclasses import replace

import pytest

from fieldplan.wells import Scenario, ipopt
from fieldplan.wells.synthetic import example_problem, example_scenarios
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
    with_noise,
)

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


def test_the_template_holds_the_synthetic_example(book):
    job = prepare_file(book(example_sheets("wells"))).job
    assert (job.problem, job.scenarios) == (example_problem(), example_scenarios())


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
        (2027, 700, 300, 1000, 1, 0, 11_680_000, 11_680_000), rel=1e-5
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


def test_the_summary_of_many_wells_keeps_to_the_fields_totals(book):
    report = solve(prepare_file(book(sheets_of(random_problem(14, 1, 20_000), Method="oil")))).outcome.report
    (table,) = (block for block in report.pages[0].blocks if block.key == "plan")
    assert [column.title for column in table.columns] == ["Year", "All wells", "Wells flowing"]
    assert len(report.blocks(0)["plan"].columns) == 16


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
        "Settings!B6: 9 wells cannot be chosen from 6",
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

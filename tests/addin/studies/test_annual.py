import json
import subprocess
import sys

import openpyxl
import pytest

from fieldplan.decision import topsis
from tests.support.annual import PUBLISHED_COSTS
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book
from tests.support.needs import shared
from tests.support.office import assert_recalculates, assert_valid

NAMES = ["New wells", "Fracturing", "Acidizing", "Perforation adding"]
EXPERT_HEADER = ["Treatment", "Quantity", "Expert", "Value", "Belief", "Weight"]


def sheets_with(experts=(), **settings):
    return example_sheets("annual", **{"Front_points": 12, **settings}) | {
        "Experts": [EXPERT_HEADER, *experts]
    }


def opinion(expert, low, high, weight=None, treatment="Fracturing", quantity="effect"):
    return [[treatment, quantity, expert, low, 0, weight], [treatment, quantity, expert, high, 1, None]]


def criteria(*rows):
    """The first criterion outweighs the second three times."""
    return {
        "Criteria": [["Criterion", "Parent", "Direction"], *([name, None, way] for name, way in rows)],
        "Judgements": [["First", "Second", "Ratio"], [rows[0][0], rows[1][0], 3]],
    }


@pytest.fixture
def run(tmp_path):
    return lambda sheets, *options: run_json(
        write_book(tmp_path / "in.xlsx", sheets), tmp_path / "out.xlsx", *options
    )


def rows_of(path, sheet):
    rows = openpyxl.load_workbook(path, data_only=True)[sheet].values
    return [[cell for cell in row if cell is not None] for row in rows]


def text_of(path, sheet):
    return " ".join(str(cell) for row in rows_of(path, sheet) for cell in row)


def test_the_reference_workbook_gives_the_whole_reference_front(tmp_path):
    result = run_json(shared("examples/annual.xlsx"), tmp_path / "out.xlsx")
    reference = json.loads(shared("examples/annual.json").read_text(encoding="utf-8"))["front"]
    assert [
        {goal: plan["objectives"][goal] for goal in reference[0]} for plan in result["plans"]
    ] == reference
    assert (result["status"], result["whole_front"]) == ("optimal", True)
    assert result["plans"][0]["workload"] == dict(zip(NAMES, (1015, 1500, 900, 260), strict=True))
    distances = [
        ((point["cost"] - 1_067_759_000) / 92_131_000) ** 2 + ((3_000_000 - point["reserves"]) / 970_000) ** 2
        for point in reference
    ]
    assert result["selected"] == distances.index(min(distances))
    assert "all 486 of its points" in text_of(tmp_path / "out.xlsx", "Summary")


def test_a_spread_says_so_and_the_summary_shows_the_selected_plan(run, tmp_path):
    result = run(sheets_with())
    assert (len(result["plans"]), result["whole_front"]) == (12, False)
    assert "more than 12 points" in text_of(tmp_path / "out.xlsx", "Summary")
    plan, shown = result["plans"][result["selected"]], rows_of(tmp_path / "out.xlsx", "Summary")
    table = {row[0]: row[1:] for row in shown if row}
    assert {name: table[name][0] for name in NAMES} == plan["workload"]
    assert (table["Total"][3], table["Total"][5]) == tuple(plan["objectives"].values())[:2]


def test_a_summary_of_many_treatments_gathers_the_cheapest_in_one_row(run, tmp_path):
    sheets = sheets_with(Production_target=0)
    sheets["Treatments"][1:] = [[f"T{n}", 2, 3, 0, n, 1, 1] for n in range(1, 31)]
    run(sheets)
    table = {row[0]: row[1:] for row in rows_of(tmp_path / "out.xlsx", "Summary") if row}
    assert table["15 other treatments"][:4] == [30, 30, 45, 2 * sum(range(1, 16))]
    assert (table["T16"][3], table["Total"][3]) == (32, 2 * sum(range(1, 31)))
    assert "T1 2 2 3" in text_of(tmp_path / "out.xlsx", "Plans")


def test_each_step_of_confidence_costs_what_a_run_at_that_confidence_does(run, tmp_path):
    result = run(sheets_with(Front_points=3))
    steps = {step["confidence"]: step for step in result["confidence_costs"]}
    assert (
        steps[0.9]["cost_at_selected_reserves"] == result["plans"][result["selected"]]["objectives"]["cost"]
    )
    step = steps[0.95]["cost_at_selected_reserves"] - steps[0.9]["cost_at_selected_reserves"]
    assert f"95% costs {step / 1e6:.2f} million yuan more" in text_of(tmp_path / "out.xlsx", "Summary")
    assert steps[0.95]["cost"] == run(sheets_with(Confidence=0.95))["plans"][0]["objectives"]["cost"]


def test_an_impossible_target_exits_3_with_a_target_that_can_be_met(run, tmp_path):
    book = write_book(tmp_path / "high.xlsx", sheets_with(Production_target=21e6))
    refused = fieldplan("run", book, "--json")
    assert refused.exit_code == 3
    assert "Production target" in refused.stderr
    assert "20,274,140" in refused.stderr
    assert json.loads(refused.stdout)["status"] == "infeasible"
    result = run(sheets_with(Production_target=20_274_140))
    assert len(result["plans"]) == 1
    assert "95% is out of reach" in text_of(tmp_path / "out.xlsx", "Summary")


def test_nsga2_is_called_a_heuristic(run, tmp_path):
    result = run(sheets_with(Generations=10), "--set", "Method=NSGA-II")
    assert (result["status"], result["gap"]) == ("heuristic", None)
    assert "cheaper plans may exist" in text_of(tmp_path / "out.xlsx", "Summary")


def test_a_time_limit_leaves_a_stopped_result(run, tmp_path):
    assert run(sheets_with(Time_limit=1e-9))["status"] == "stopped"
    assert "stopped early" in text_of(tmp_path / "out.xlsx", "Summary")


def test_medians_and_weighted_experts_set_the_figures_per_well(run):
    panel = [*opinion("A", 10, 20, 3, "T", "reserves"), *opinion("B", 30, 40, 1, "T", "reserves")]
    sheets = sheets_with(panel, Production_target=120, Natural_production=0)
    sheets["Treatments"] = [[*sheets["Treatments"][0][:7], "Effect median"], ["T", 0, 10, 2, 5, 10, 60, 20]]
    (plan,) = run(sheets)["plans"]
    assert plan["objectives"] == {
        "cost": 10 * (2 * 27.5 + 5),
        "reserves": 10 * (0.75 * 15 + 0.25 * 35),
        "oil": 120,
    }


def test_experts_replace_a_blank_range_and_the_published_panel_agrees(run, tmp_path):
    sheets = sheets_with([*opinion("A", 300, 370), *opinion("B", 290, 360), *opinion("C", 290, 370)])
    sheets["Treatments"][2][5:7] = [None, None]
    result = run(sheets)
    assert [one["agrees"] for one in result["delphi"]] == [True] * 3
    assert result["plans"][-1]["objectives"]["cost"] == 1_159_890_000 - 900 * 180 * (335 - 330)
    assert "All experts agree" in text_of(tmp_path / "out.xlsx", "Delphi")


def test_computed_criteria_rank_the_whole_front(run):
    result = run(sheets_with() | criteria(("Cost per tonne", "min"), ("Expected oil", "max")))
    table = [
        [plan["objectives"]["cost"] / (plan["expected_oil"] - 18_800_000), plan["expected_oil"]]
        for plan in result["plans"]
    ]
    assert list(result["closeness"].values()) == pytest.approx(
        topsis(table, [3, 1], ["min", "max"]).closeness
    )
    assert result["selected"] == 0


def test_the_shortlist_is_completed_with_own_plans_and_ranked(run, tmp_path):
    panel = [*opinion("A", 300, 370, 9), *opinion("=1+1", 330, 340, 0)]
    first = run(sheets_with(panel) | criteria(("Water cut", "min"), ("Cost", "min")))
    assert [one["agrees"] for one in first["delphi"]] == [True, False]
    assert any("do not agree" in warning for warning in first["warnings"])

    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    sheet = book["Alternatives"]
    header = next(row for row in sheet.iter_rows() if any(cell.value == "Origin" for cell in row))
    columns, top = {cell.value: cell.column for cell in header}, header[0].row + 1
    mine = (1098, 1398, 862, 191)
    for row in range(top, top + 10):
        sheet.cell(row, columns["Water cut"], 0.5)
    for row, (name, wells) in enumerate((("Mine", mine), ("Too few", (900, 900, 600, 150))), top + 10):
        for title, value in zip(["Plan", "Water cut", *NAMES], [name, 0.1, *wells], strict=True):
            sheet.cell(row, columns[title], value)
    book.save(tmp_path / "completed.xlsx")

    out = tmp_path / "ranked.xlsx"
    result = run_json(tmp_path / "completed.xlsx", out)
    chosen = result["plans"][result["selected"]]
    assert (chosen["name"], chosen["own"], chosen["objectives"]["cost"]) == (
        "Mine",
        True,
        PUBLISHED_COSTS[mine],
    )
    assert (len(result["plans"]), len(result["closeness"])) == (13, 11)
    assert any(
        f"{top + 11}: " in warning and "short of the target" in warning for warning in result["warnings"]
    )
    assert "not on this front" in text_of(out, "Summary")
    assert "Left out" in text_of(out, "Your plans")
    assert run_json(out, tmp_path / "again.xlsx")["closeness"] == result["closeness"]
    assert_valid(out)
    assert_recalculates([out], tmp_path)


def test_an_own_plan_is_set_against_the_front_even_with_no_criteria(run, tmp_path):
    result = run(sheets_with() | {"Alternatives": [["Plan", *NAMES], ["Last year", 1500, 1000, 600, 150]]})
    assert result["selected"] < 12
    saving = 100 * (180 * 335 + 174_100)
    assert f"Plan 12 gives at least as much reserves for {saving:,} yuan less" in text_of(
        tmp_path / "out.xlsx", "Your plans"
    )


def test_treatments_named_like_result_columns_survive_the_shortlist(run, tmp_path):
    sheets = sheets_with() | criteria(("Cost", "min"), ("Reserves", "max"))
    for row, name in zip(
        sheets["Treatments"][1:], ("Cost", "Plan", "Cost workload", "Reserves (deep)"), strict=True
    ):
        row[0] = name
    run(sheets)
    header, *shortlist = [row for row in rows_of(tmp_path / "out.xlsx", "Alternatives") if len(row) > 5]
    shortlist[0][1] = None
    assert len(run(sheets | {"Alternatives": [header, *shortlist]})["closeness"]) == 10


def test_a_field_with_nothing_to_do_still_gets_a_result(run):
    sheets = sheets_with(Production_target=0)
    sheets["Treatments"][1:] = [["Idle", 0, 0, 0, 0, 0, 0]]
    (plan,) = run(sheets)["plans"]
    assert (plan["objectives"], plan["workload"]) == ({"cost": 0, "reserves": 0, "oil": 0}, {"Idle": 0})


def test_faults_across_cells_come_in_one_go_and_name_their_cells(tmp_path):
    experts = [
        ["Fracturing", "effect", "A", 300, 0.6, 1],
        ["Fracturing", "effect", "A", 370, 0.4, 2],
        ["Fracturing", "effect", "A", 370, 0.9, None],
        ["Fracturng", "effect", "A", 300, 0, None],
        *opinion("B", 1, 2, 0, "Acidizing"),
    ]
    sheets = sheets_with(experts) | {"Alternatives": [["Plan", *NAMES], ["Mine", 1000, None, 1.5, 200]]}
    sheets["Treatments"][1][8] = None
    sheets["Treatments"][4][5] = None
    faults = dict(
        line.split(": ", 1) for line in faults_of(write_book(tmp_path / "in.xlsx", sheets)) if "!" in line
    )
    expected = {
        "Treatments!I2": "Reserves high is blank",
        "Treatments!F5": "Effect low is blank",
        "Experts!E3": "not to fall",
        "Experts!F3": "weight 1 in row 2",
        "Experts!A4": "duplicate",
        "Experts!A5": '"Fracturing"',
        "Experts!F6": "weight 0",
        "Alternatives!C2": "is blank",
        "Alternatives!D2": "not a whole number",
    }
    assert faults.keys() == expected.keys()
    assert all(words in faults[cell] for cell, words in expected.items())


def test_a_missing_effect_column_is_one_fault(tmp_path):
    sheets = sheets_with()
    sheets["Treatments"] = [row[:6] + row[7:] for row in sheets["Treatments"]]
    (fault,) = (line for line in faults_of(write_book(tmp_path / "in.xlsx", sheets)) if "!" in line)
    assert '"Effect high" is missing' in fault


def test_too_many_figures_to_list_are_refused(tmp_path):
    sheets = sheets_with(Front_points=10_000)
    sheets["Treatments"][1:] = [[f"T{n}", 0, 1, 1, 1, 1, 1] for n in range(200)]
    assert any("at most 5,000" in line for line in faults_of(write_book(tmp_path / "in.xlsx", sheets)))


def test_an_exact_run_loads_no_heavy_library(tmp_path):
    script = (
        "import sys; from fieldplan_excel.cli import cli; cli(['run', sys.argv[1]], standalone_mode=False); "
        "print(sorted({'numba', 'casadi', 'pymoo', 'scipy'} & sys.modules.keys()))"
    )
    book = write_book(tmp_path / "in.xlsx", sheets_with())
    done = subprocess.run([sys.executable, "-c", script, book], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"

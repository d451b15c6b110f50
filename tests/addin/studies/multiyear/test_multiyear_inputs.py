import itertools
import json

import pytest

from fieldplan_excel.pipeline import prepare_file
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book
from tests.support.multiyear import NAMES, published
from tests.support.needs import shared

ACTUALS = [["Year", "Treatment", "Wells", "Effect", "Reserves"], *([1, name, 600, 180] for name in NAMES)]


@pytest.fixture
def sheets():
    return example_sheets("multiyear", Method="static", Front_points=1)


def faults(tmp_path, sheets):
    return "\n".join(faults_of(write_book(tmp_path / "plan.xlsx", sheets)))


def test_the_template_and_the_reference_workbook_hold_the_published_oilfield(tmp_path, sheets):
    for book in (write_book(tmp_path / "plan.xlsx", sheets), shared("examples/multiyear.xlsx")):
        problem, expected = prepare_file(book).job.problem, published()
        assert (problem.targets, problem.discount_rate) == (expected.targets, expected.discount_rate)
        for rows in ("treatments", "after_effects", "oil_costs"):
            assert set(getattr(problem, rows)) == set(getattr(expected, rows))


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "message"),
    [
        (
            "Treatments",
            6,
            1,
            "Fracturng",
            'Treatments!B7: "Fracturng" is in no other year. Did you mean "Fracturing"?',
        ),
        (
            "Treatments",
            2,
            1,
            "Fracturng",
            'Treatments!B3: "Fracturng" is in no other year. Did you mean "Fracturing"?',
        ),
        ("Treatments", 12, 0, 4, "Treatments!A13: year 4 is not in Years"),
        ("Treatments", 1, 9, None, "Treatments!J2: Reserves high is blank"),
        ("After-effect", 1, 1, 0, "After-effect!B2: at age 0"),
        ("Oil costs", 1, 2, 7, "Oil costs!C2: year 7 is not in Years"),
        ("Oil costs", 9, 2, 1, "Oil costs!A10: Year (2) is above Observed year"),
    ],
)
def test_a_faulty_cell_is_named(tmp_path, sheets, sheet, row, column, value, message):
    sheets[sheet][row][column] = value
    assert message in faults(tmp_path, sheets)


def test_missing_rows_and_sheets_come_in_one_go(tmp_path, sheets):
    del sheets["Treatments"][8], sheets["After-effect"]
    sheets["Years"].append([4, 1000])
    found = faults(tmp_path, sheets)
    assert 'Treatments!B5: "Perforation adding" has no row for year 2' in found
    assert "Years!A5: year 4 has no rows in Treatments" in found
    assert "After-effect" in found


@pytest.mark.parametrize(
    ("actuals", "message"),
    [
        (ACTUALS[:-1], 'Actuals!A2: year 1 has no row for "Perforation adding"'),
        ([ACTUALS[0], *([2, *row[1:]] for row in ACTUALS[1:])], "year 1 has no row"),
        (
            [ACTUALS[0], *([year, *row[1:]] for year in (1, 2, 3) for row in ACTUALS[1:])],
            "nothing is left to plan",
        ),
        ([*ACTUALS[:-1], [1, NAMES[-1], 5, None]], "Actuals!D5: Effect is blank"),
    ],
)
def test_faulty_actuals_are_named(tmp_path, sheets, actuals, message):
    assert message in faults(tmp_path, sheets | {"Actuals": actuals})


def test_actuals_outside_their_ranges_are_used_with_a_warning(tmp_path, sheets):
    sheets["Years"][3][1] = 1_200_000
    result = run_json(
        write_book(tmp_path / "plan.xlsx", sheets | {"Actuals": ACTUALS}), tmp_path / "out.xlsx"
    )
    assert result["plans"][0]["branches"][0]["workload"][0] == dict.fromkeys(NAMES, 600)
    warnings = "\n".join(result["warnings"])
    assert 'Actuals!D2: Effect of "New wells" in year 1, 180, is outside' in warnings
    assert "Actuals!D4" not in warnings
    assert "year 1 gave about 432,000 t, short of its target" in warnings


def test_an_impossible_target_exits_3_with_its_cell(tmp_path, sheets):
    sheets["Years"][1][1] = sheets["Years"][3][1] = 5e6
    result = fieldplan("run", write_book(tmp_path / "plan.xlsx", sheets), "--json")
    most = 1145 * 541 + 1245 * 283 + 925 * 134 + 925 * 123
    assert result.exit_code == 3
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == ["Years!B2", "Years!B4"]
    assert f"{most:,}" in result.stderr
    assert json.loads(result.stdout)["nearest"] == most


def test_an_error_above_the_least_yield_gives_a_warning(tmp_path, sheets):
    sheets["After-effect"][4][3] = 60
    result = fieldplan("check", write_book(tmp_path / "plan.xlsx", sheets))
    assert result.exit_code == 0
    assert f"After-effect!D5: this is more than Effect low × Ratio, {272 * 0.19:g}," in result.stderr


def test_wells_with_no_after_effect_need_only_the_header(tmp_path, sheets):
    sheets["After-effect"] = sheets["After-effect"][:1]
    sheets["Years"][2][1] = sheets["Years"][3][1] = 700_000
    result = run_json(write_book(tmp_path / "plan.xlsx", sheets), tmp_path / "out.xlsx")
    assert run_json(tmp_path / "out.xlsx", tmp_path / "again.xlsx")["plans"] == result["plans"]


def warnings(tmp_path, sheets):
    return "\n".join(prepare_file(write_book(tmp_path / "plan.xlsx", sheets)).warnings)


def with_column(rows, header, values):
    return [[*row, value] for row, value in zip(rows, [header, *values], strict=True)]


@pytest.mark.parametrize("factor", [1.05, 2])
@pytest.mark.parametrize("first_year", [1, 2031])
def test_the_examples_oil_costs_are_named_once_those_of_treatments_change(
    tmp_path, sheets, factor, first_year
):
    for name, columns in (("Years", [0]), ("Treatments", [0]), ("Oil costs", [0, 2])):
        for row, column in itertools.product(sheets[name][1:], columns):
            row[column] += first_year - 1
    assert warnings(tmp_path, sheets) == ""
    for row in sheets["Treatments"][1:]:
        row[4] *= factor
    assert "Oil costs!D2: Oil costs still holds the template's example" in warnings(tmp_path, sheets)
    del sheets["Oil costs"]
    assert warnings(tmp_path, sheets) == ""


@pytest.mark.parametrize(("row", "warned"), [([1, 2, 105], False), ([1, 2, 30], True), ([1, 1, 105], True)])
def test_an_oil_cost_that_contradicts_treatments_is_named(tmp_path, sheets, row, warned):
    sheets["Oil costs"][1:] = [[row[0], NAMES[0], *row[1:]]]
    assert ("overrides the 96 at Treatments!E2" in warnings(tmp_path, sheets)) == warned


def test_ratios_in_percent_are_refused_unless_the_header_says_so(tmp_path, sheets):
    for row in sheets["After-effect"][1:]:
        row[2] = round(100 * row[2])
    assert "After-effect!C2: a ratio of 172" in faults(tmp_path, sheets)
    sheets["After-effect"][0][2] = "Ratio (%)"
    problem = prepare_file(write_book(tmp_path / "plan.xlsx", sheets)).job.problem
    assert set(problem.after_effects) == set(published().after_effects)


@pytest.mark.parametrize(("error", "percent"), [(5, "5 percent"), (0.05, "5 percent")])
def test_one_error_for_every_row_is_taken_for_a_percentage(tmp_path, sheets, error, percent):
    for row in sheets["After-effect"][1:]:
        row[3] = error
    assert f"as if it were {percent}" in warnings(tmp_path, sheets)
    sheets["After-effect"][3][3] = "5%"
    assert "After-effect!D4: this is a percentage, and is read as 0.05" in warnings(tmp_path, sheets)
    for row in sheets["After-effect"][1:]:
        row[3] = "5%"
    assert "After-effect!D2: this is a percentage" in faults(tmp_path, sheets)


def test_a_gap_in_the_ages_and_a_target_below_natural_production_are_named(tmp_path, sheets):
    del sheets["After-effect"][3]
    sheets["Years"] = with_column([row[:2] for row in sheets["Years"]], "Natural production", [0, 18e6, None])
    found = warnings(tmp_path, sheets)
    assert 'After-effect!B4: "Fracturing" has Age 2 but no Age 1' in found
    assert "Years!B3: this is below Natural production, 18,000,000 (Years!C3)" in found


@pytest.fixture
def rigs(sheets):
    sheets["Treatments"] = with_column(sheets["Treatments"], "Rig days", [20, 4, 2, 1] * 3)
    sheets["Resources"] = [["Resource", "Year", "Limit"], ["Rig days", 2, 30_000], ["Rig days", None, 24_000]]
    return sheets


def test_a_years_own_limit_overrides_the_one_for_every_year(tmp_path, rigs):
    result = run_json(write_book(tmp_path / "plan.xlsx", rigs), tmp_path / "out.xlsx")
    workload = result["plans"][0]["branches"][0]["workload"]
    used = [
        sum(days * wells for days, wells in zip([20, 4, 2, 1], year.values(), strict=True))
        for year in workload
    ]
    assert [(one["value"], one["used"]) for one in result["limits"]] == list(
        zip([24_000, 30_000, 24_000], used, strict=True)
    )
    assert all(one["used"] <= one["value"] for one in result["limits"])
    assert result["warnings"] == []
    assert run_json(tmp_path / "out.xlsx", tmp_path / "again.xlsx")["plans"] == result["plans"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["Crews", None, 5], 'Resources!A4: "Crews" has no column'),
        (["Rig days", 7, 5], "Resources!B4: year 7 is not in Years"),
        (["Rig days", None, 5], "Resources!A4"),
    ],
)
def test_a_faulty_resource_is_named(tmp_path, rigs, row, message):
    rigs["Resources"].append(row)
    assert message in faults(tmp_path, rigs)


def test_a_use_typed_for_one_year_only_is_named(tmp_path, rigs):
    rigs["Treatments"][5][-1] = None
    assert 'Treatments!B6: "Rig days" is blank for "New wells" in year 2' in warnings(tmp_path, rigs)


def test_limits_that_conflict_exit_3_with_their_cells(tmp_path, rigs):
    rigs["Resources"][2][2] = 13_000
    result = fieldplan("run", write_book(tmp_path / "plan.xlsx", rigs), "--json")
    assert result.exit_code == 3
    assert "Years!B2: Production target, year 1 is 800,000 t, and would have to fall by" in result.stderr
    assert "Resources!C3: Rig days, year 1 is 13,000, and would have to rise by" in result.stderr

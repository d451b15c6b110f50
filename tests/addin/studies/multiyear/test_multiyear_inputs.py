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

"""The annual workbook with a budget, resources and named wells."""

import json

import openpyxl
import pytest

from fieldplan_excel import pipeline
from fieldplan_excel.inputs.faults import BookError
from tests.support.books import example_sheets, fieldplan, in_memory, run_json, write_book
from tests.support.office import assert_valid


def workovers(**settings):
    """Synthetic. At 100% confidence a job counts at its lowest effect, so every total can be checked by eye."""
    values = {
        "Study": "annual",
        "Production target": 1100,
        "Natural production": 1000,
        "Confidence": 1,
        "Goal": "oil",
        "Budget": 9000,
        "Oil price": 50,
    } | {name.replace("_", " "): value for name, value in settings.items()}
    return {
        "Settings": [["Setting", "Value"], *map(list, values.items())],
        "Treatments": [
            [
                "Treatment",
                "Min wells",
                "Max wells",
                "Oil cost",
                "Well cost",
                "Effect low",
                "Effect high",
                "Rig days",
            ],
            ["Acid", 0, 9, 10, 1000, 100, 140, 2],
            ["Frac", 0, 9, 10, 4000, 300, 500, 6],
        ],
        "Resources": [["Resource", "Limit"], ["Rig days", 11]],
        "Candidates": [
            ["Well", "Treatment", "Well cost", "Effect low", "Effect high", "Decision", "Rig days"],
            ["A-1", "Acid", 500, -20, 60, "must", 1],
            ["A-2", "Acid", None, 150, 190, None, None],
            ["A-2", "Frac", None, None, None, None, None],
            ["A-3", "Frac", 3000, None, 900, None, 9],
            ["A-4", "Acid", 900, 900, 900, "never", None],
            ["A-5", "Acid", None, 40, 60, None, None],
        ],
    }


def messages(sheets, *changes):
    """The faults, or else the warnings, with ((sheet, (row, column)), value) changes."""
    try:
        return list(pipeline.prepare(in_memory(sheets, changes)).warnings)
    except BookError as error:
        return [f"{fault.place}: {fault.message}" for fault in error.faults]


def rows_of(path, sheet):
    rows = openpyxl.load_workbook(path, data_only=True)[sheet].values
    return [[cell for cell in row if cell is not None] for row in rows]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workovers")
    return run_json(write_book(folder / "in.xlsx", workovers()), folder / "out.xlsx"), folder / "out.xlsx"


def test_the_front_is_the_one_worked_out_by_hand(solved):
    result, _ = solved
    assert (result["status"], result["whole_front"], result["warnings"]) == ("optimal", True, [])
    assert [
        (p["wells"], p["objectives"]["cost"], p["objectives"]["oil"], p["profit"]) for p in result["plans"]
    ] == [
        ({"A-1": "Acid", "A-2": "Acid"}, 3400, 130, 6100),
        ({"A-1": "Acid", "A-2": "Acid", "A-5": "Acid"}, 4900, 170, 7100),
        ({"A-1": "Acid", "A-2": "Frac"}, 8700, 280, 12_300),
        ({"A-1": "Acid", "A-2": "Frac", "A-5": "Acid"}, 10_200, 320, 13_300),
    ]
    assert (result["most_profitable"], result["plans"][3]["name"]) == (3, "Plan 4 (most profitable)")
    assert result["highest_profit"]["wells"] == {"A-1": "Acid", "A-3": "Frac"}
    standings = ["every plan", "marginal", "marginal", "no plan", "no plan", "marginal"]
    assert [one["in"] for one in result["candidates"]] == standings
    # A twelfth rig day admits A-3's frac beside A-2's acid: 430 against 320.
    assert [(one["limit"], one["gain"]) for one in result["limit_costs"]] == [
        ("Budget", 0),
        ("Rig days", 110),
    ]


def test_the_sheets_give_the_decision_and_the_job_list(solved):
    result, path = solved
    plan = result["plans"][result["selected"]]
    listed = {row[0]: row[1:4] for row in rows_of(path, "Job list") if row}
    assert {well: listed[well][0] for well in plan["wells"]} == plan["wells"]
    assert (listed["A-1"][1:], listed["Total"][1:]) == (
        [500, 1],
        [plan["well_cost"], plan["uses"]["Rig days"]],
    )
    summary = " ".join(str(cell) for row in rows_of(path, "Summary") for cell in row)
    assert all(words in summary for words in ("on A-1", "Production target", "of 11 Rig days", "Most profit"))
    assert_valid(path)


def test_results_run_again_with_the_same_plans(solved, tmp_path):
    again = run_json(solved[1], tmp_path / "again.xlsx")
    assert (again["plans"], again["warnings"]) == (solved[0]["plans"], [])


def test_an_own_plan_gets_the_cheapest_wells_for_its_workloads(tmp_path):
    own = [["Plan", "Acid", "Frac"], ["Two", 2, 0], ["Three fracs", 1, 3]]
    book = write_book(tmp_path / "in.xlsx", workovers() | {"Alternatives": own})
    assert any("Three fracs" in warning for warning in run_json(book, tmp_path / "out.xlsx")["warnings"])
    assert ["Two", 3400, 130, 1130, "On the front, as Plan 1."] in rows_of(
        tmp_path / "out.xlsx", "Your plans"
    )


def test_a_conflict_exits_3_and_names_each_cell(tmp_path):
    refused = fieldplan("run", write_book(tmp_path / "in.xlsx", workovers(Production_target=1400)), "--json")
    assert (refused.exit_code, json.loads(refused.stdout)["status"]) == (3, "infeasible")
    assert (
        "Settings!B3: Production target is 1,400 t, and would have to fall by 80 to 1,320" in refused.stderr
    )
    assert "Resources!B2: Rig days is 11, and would have to rise by 1 to 12" in refused.stderr
    assert "Budget" not in refused.stderr


@pytest.mark.parametrize(
    ("sheet", "at", "value", "place", "words"),
    [
        ("Resources", (2, 1), "Crews", "Resources!A2", "has no column on Treatments or Candidates"),
        ("Resources", (2, 1), "Budget", "Resources!A2", "not a resource"),
        ("Candidates", (7, 2), "Steam", "Candidates!B7", "is not in Treatments"),
        ("Candidates", (4, 1), "A-3", "Candidates!A5", "duplicate"),
        ("Candidates", (7, 5), None, None, None),
        ("Candidates", (4, 4), 600, "Candidates!D4", "runs backwards"),
        ("Candidates", (5, 7), -1, "Candidates!G5", "out of range"),
        ("Treatments", (3, 2), 3, "Treatments!B3", "only 2 can get it"),
        ("Treatments", (2, 3), 0, "Treatments!C2", "marked must"),
    ],
)
def test_a_fault_names_its_cell(sheet, at, value, place, words):
    sheets = workovers()
    found = messages(sheets, ((sheet, at), value))
    assert [line.startswith(f"{place}: ") and words in line for line in found] == [True] * bool(place), found


def test_two_musts_for_one_well_name_both_cells():
    (fault,) = messages(workovers(), (("Candidates", (3, 6)), "must"), (("Candidates", (4, 6)), "must"))
    assert fault.startswith("Candidates!F4: ") and "Candidates!F3" in fault


@pytest.mark.parametrize(
    ("resource", "header", "use"),
    [
        ("Rig time (days)", "Rig time (hours/well)", 0.25),
        ("Proppant (t)", "Proppant (kg)", 0.006),
        ("Proppant", "Proppant (thousands)", 6000),
        ("Rig days", "Rig days per well", 6),
        ("Rig days", "Rig days (estimate)", 6),
        ("Proppant (t)", "Proppant (sacks)", None),
    ],
)
def test_a_resource_s_column_is_converted_to_its_unit_or_refused(resource, header, use):
    sheets = workovers()
    sheets["Candidates"] = [row[:-1] for row in sheets["Candidates"]]
    sheets["Resources"][1][0], sheets["Treatments"][0][7] = resource, header
    if use is None:
        assert [line[:14] for line in messages(sheets)] == ["Treatments!H1:"]
    else:
        assert pipeline.prepare(in_memory(sheets)).job.problem.treatments[1].uses == {resource: use}


@pytest.mark.parametrize(
    ("settings", "changes", "place", "words"),
    [
        ({"Production_target": 1.2e6}, {}, "Settings!B3", "type 20,000,000"),
        ({"Budget": 600}, {}, "Settings!B7", "thousands or millions"),
        ({"Oil_price": 70}, {}, "Settings!B7", "below every Oil cost"),
        ({}, {(3, 5): 174.1}, "Treatments!E3", "in thousands"),
        ({}, {(3, 4): 174_100, (3, 5): 180}, "Treatments!E3", "swapped"),
        ({}, {(4, 5): 1e13}, "Treatments!E4", "set Max wells to 0"),
        ({}, {(4, 6): 140_000, (4, 7): 170_000}, "Treatments!G4", "far above"),
        ({}, {(4, 6): 3e7, (4, 7): 4e7}, "Treatments!F4", "for one well"),
        ({}, {(4, 6): -900, (4, 7): 0}, "Treatments!F4", "lowers a plan's cost"),
    ],
)
def test_an_implausible_figure_gets_a_warning_at_its_cell(settings, changes, place, words):
    changes = [(("Treatments", at), float(value)) for at, value in changes.items()]
    found = messages(example_sheets("annual", **settings), *changes)
    assert any(line.startswith(f"{place}: ") and words in line for line in found), found

import json

import openpyxl
import pytest

from fieldplan_excel.pipeline import prepare_file
from fieldplan_excel.studies.ranking.problem import audit
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book
from tests.support.needs import shared

PUBLISHED_WEIGHTS = [0.315607, 0.085948, 0.160370, 0.075834, 0.104506, 0.040278, 0.047596, 0.169860]


@pytest.fixture
def sheets():
    return example_sheets("ranking")


@pytest.fixture
def solve(tmp_path):
    return lambda sheets: run_json(write_book(tmp_path / "book.xlsx", sheets), tmp_path / "out.xlsx")


@pytest.fixture
def faults(tmp_path):
    return lambda sheets: faults_of(write_book(tmp_path / "book.xlsx", sheets))


def test_the_reference_workbook_gives_the_reference_figures(tmp_path):
    result = run_json(shared("examples/ranking.xlsx"), tmp_path / "out.xlsx")
    for key, expected in json.loads(shared("examples/ranking.json").read_text()).items():
        assert result[key] == pytest.approx(expected, abs=1e-9)


def test_the_template_gives_the_published_weights_and_order(sheets, solve):
    result = solve(sheets)
    assert list(result["weights"].values()) == pytest.approx(PUBLISHED_WEIGHTS, abs=0.0012)
    order = sorted(result["closeness"], key=result["closeness"].get, reverse=True)
    assert order[:8] == ["P3", "P7", "P5", "P9", "P2", "P1", "P8", "P10"]


def test_contradictory_judgements_are_named_with_a_better_value(sheets, solve):
    sheets["Judgements"][6][2] = "1/5"
    (warning,) = solve(sheets)["warnings"]
    assert warning.startswith("Judgements!C7: the judgements under Technical contradict")
    assert "in place of 1/5" in warning


def test_a_constant_column_is_flagged_and_counts_for_nothing(sheets, solve):
    results = []
    for constant in (0, 7):
        for row in sheets["Alternatives"][1:]:
            row[3] = constant
        results.append(solve(sheets))
    assert results[0]["closeness"] == results[1]["closeness"]
    assert results[0]["warnings"] == ["Water cut is the same for every plan, so it counts for nothing."]


def test_one_plan_and_one_criterion_can_be_ranked(solve):
    criteria = [["Criterion", "Direction"], ["Cost", "min"]]
    sheets = {"Settings": [["Setting", "Value"], ["Study", "ranking"]], "Criteria": criteria}
    result = solve(sheets | {"Alternatives": [["Plan", "Cost"], ["Only", 3]]})
    assert (result["weights"], result["winner"]) == ({"Cost": 1}, "Only")


@pytest.mark.parametrize(
    ("sheet", "cell", "typed", "message"),
    [
        (
            "Judgements",
            (1, 0),
            "Technicle",
            'Judgements!A2: "Technicle" is not in Criteria. Did you mean "Technical"?',
        ),
        ("Judgements", (1, 1), "Cost", 'Judgements!B2: "Cost" has another parent than "Technical"'),
        ("Judgements", (1, 1), "Economic", "Judgements!A3: this pair is a duplicate of row 2"),
        (
            "Judgements",
            (1, 2),
            46025,
            "Judgements!C2: 46025 is out of range (Excel may have turned a fraction",
        ),
        (
            "Criteria",
            (4, 1),
            "Tecnical",
            'Criteria!B5: "Tecnical" is not in the Criterion column. Did you mean',
        ),
        ("Criteria", (1, 1), "Water cut", "Criteria!B2: the parents run in a circle"),
        ("Criteria", (4, 2), None, 'Criteria!C5: "Annual oil production" has no criteria under it'),
        ("Criteria", (4, 2), "maxx", 'Criteria!C5: "maxx" is not a choice here. Did you mean "max"?'),
        (
            "Criteria",
            (0, 1),
            "Parnet",
            'Criteria!B1: "Parnet" is not a column of Criteria. Did you mean "Parent"?',
        ),
        (
            "Alternatives",
            (0, 3),
            "Watercut",
            'Alternatives!D1: "Watercut" names no criterion. Did you mean "Water cut"?',
        ),
        ("Alternatives", (2, 0), "p1", 'Alternatives!A3: Plan "P1" is a duplicate of row 2'),
        ("Alternatives", (2, 3), None, 'Alternatives!D3: "Water cut" is blank'),
        ("Alternatives", (2, 1), "1,500", 'Alternatives!B3: "1,500" is text that could mean 1500 or 1.5'),
        ("Settings", (1, 1), "rankng", 'Settings!B2: "rankng" is not a choice here. Did you mean "ranking"?'),
    ],
)
def test_a_fault_names_its_cell(sheets, faults, sheet, cell, typed, message):
    sheets[sheet][cell[0]][cell[1]] = typed
    assert any(line.startswith(message) for line in faults(sheets))


def test_a_missing_pair_is_named(sheets, faults):
    del sheets["Judgements"][2]
    assert faults(sheets) == [
        'Judgements!A1: "Technical" is not judged against "Economic". Expected a row for this pair.'
    ]


def test_names_stay_text_in_every_sheet(sheets, tmp_path):
    names = [
        "=1+1",
        "@x",
        "https://example.org/a",
        "+SUM(A1)",
        "{=1}",
        "<r>x</r>",
        "压裂 *?",
        "Well!A1",
        "007",
        "-3",
    ]
    for row, name in zip(sheets["Alternatives"][1:], names, strict=True):
        row[0] = name
    first = run_json(write_book(tmp_path / "book.xlsx", sheets), tmp_path / "out.xlsx")
    assert list(first["closeness"]) == names
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    for sheet in ("Ranking", "Alternatives"):
        cells = [cell for cell in book[sheet]["A"] if cell.value in names]
        assert len(cells) == len(names)
        assert all(cell.data_type == "s" and cell.hyperlink is None for cell in cells)
    assert run_json(tmp_path / "out.xlsx", tmp_path / "again.xlsx")["closeness"] == first["closeness"]


def test_the_audit_catches_a_wrong_score_and_wrong_weights(sheets, solve, tmp_path):
    result = solve(sheets)
    job = prepare_file(tmp_path / "book.xlsx").job
    assert [check.passed for check in audit(job, result["weights"], result["closeness"] | {"P4": 0.35})] == [
        True,
        False,
    ]
    assert not audit(job, result["weights"] | {"Cost": 0.2}, result["closeness"])[0].passed


def test_a_newer_format_is_refused(sheets, tmp_path):
    sheets["Settings"].append(["Format version", 2])
    result = fieldplan("run", write_book(tmp_path / "book.xlsx", sheets))
    assert result.exit_code == 2 and result.stderr.startswith(
        "Settings!B3: this fieldplan reads format versions up to 1"
    )

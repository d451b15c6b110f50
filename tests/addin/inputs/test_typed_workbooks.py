"""Workbooks as people really type them. typed/index.tsv says what each holds, and what its right result is."""

import csv
import re
from pathlib import Path

import pytest

from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.pipeline import prepare_file, solve

FOLDER = Path(__file__).parent / "typed"
with (FOLDER / "index.tsv").open(encoding="utf-8") as index:
    CASES = {row["name"]: row["right result"] for row in csv.DictReader(index, delimiter="\t")}
# The index allows these a message instead. They are held to the better outcome.
READ_RIGHT = re.compile("total|ideal|header|weight|second-table|transposed|matrix|years-natural")


def figures(path):
    result = solve(prepare_file(path)).as_json()
    if "closeness" in result:
        return list(result["closeness"].values())
    return {(n, goal): v for n, plan in enumerate(result["plans"]) for goal, v in plan["objectives"].items()}


@pytest.mark.parametrize("name", CASES)
def test_a_typed_workbook_gives_its_right_result(name):
    right, book = CASES[name], FOLDER / f"{name}.xlsx"
    causes = re.search(r"one of: (.*)\)", right)

    def names_the_cause(messages):
        return any(cause.casefold() in " ".join(messages).casefold() for cause in causes[1].split(", "))

    try:
        prepared = prepare_file(book)
    except BookError as refusal:
        assert "refusal" in right and not READ_RIGHT.search(name), str(refusal)
        assert names_the_cause([str(refusal)])
        return
    if "warning" in right and not READ_RIGHT.search(name) and names_the_cause(prepared.warnings):
        return
    if right.startswith("The column is used"):
        assert prepared.inputs["Years"][0].given("Budget")
        return
    assert right.startswith("The twin's result"), prepared.warnings
    assert figures(book) == pytest.approx(figures(FOLDER / f"{name}.twin.xlsx"), rel=1e-4)


@pytest.mark.parametrize("book", sorted(FOLDER.glob("*.twin.xlsx")), ids=lambda path: path.stem)
def test_a_clean_twin_has_no_warning(book):
    assert prepare_file(book).warnings == ()

"""Each study's Summary and report, for a field larger than any template's."""

import re

import openpyxl
import pytest

from fieldplan_excel.results.saved import load_saved_file
from tests.support import thirty_wells
from tests.support.books import fieldplan, run_json, write_book

BOOKS = {
    "annual": lambda folder: thirty_wells.annual(),
    "multiyear": lambda folder: thirty_wells.multiyear(),
    "wells": lambda folder: thirty_wells.wells(),
    "myopic": lambda folder: thirty_wells.wells("myopic"),
    "stochastic": lambda folder: thirty_wells.wells("stochastic", 4),
    "forecast": lambda folder: thirty_wells.forecast(),
    "waterflood": thirty_wells.waterflood,
}
# Inches within the margins of A4.
PAPER = 8.27 - 0.9, 11.69 - 1.15


class Run:
    def __init__(self, folder, name):
        self.results = folder / "results.xlsx"
        self.json = run_json(
            write_book(folder / "book.xlsx", BOOKS[name](folder)), self.results, "--workers", 1
        )
        self.report = load_saved_file(self.results).report
        self.summary = {block.key: block for block in self.report.pages[0].blocks}

    def printed(self, *options):
        """The texts of the standard report."""
        result = fieldplan(
            "report", self.results, "-o", path := self.results.with_name("report.xlsx"), *options
        )
        assert result.exit_code == 0, result.stderr
        return [
            cell
            for row in openpyxl.load_workbook(path)["Report"].values
            for cell in row
            if isinstance(cell, str)
        ]


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    done = {}
    return lambda name: done.get(name) or done.setdefault(name, Run(tmp_path_factory.mktemp(name), name))


@pytest.mark.parametrize("name", BOOKS)
def test_the_summary_prints_at_seven_points_or_more_and_the_report_stands_alone(run_of, name):
    sheet = openpyxl.load_workbook(run_of(name).results)["Summary"]
    last = int(sheet.print_area.rpartition("$")[2])
    height = sum(sheet.row_dimensions[row].height or 15 for row in range(1, last + 1)) / 72
    width = 48 * sheet.column_dimensions["A"].width * 7 / 96
    assert 11 * min(PAPER[0] / width, PAPER[1] / height) >= 7
    assert [text for text in run_of(name).printed() if re.search(r"\bsheets?\b|JSON", text)] == []


def test_a_plan_is_found_by_its_number_despite_a_remark(run_of):
    run = run_of("annual")
    number = run.json["most_profitable"] + 1
    assert run.printed("--plan", number)[1].startswith(f"Plan {number} (most profitable): ")


def test_the_wells_that_the_decision_chokes_are_named_first(run_of):
    run = run_of("wells")
    choked = {well for well, limits in run.json["plans"][0]["limits"].items() if limits[0] == "separator"}
    named = [row[0] for row in run.summary["wells"].rows[:-1]]
    assert choked and set(named[: len(choked)]) <= choked


def test_a_myopic_plan_is_not_called_recommended(run_of):
    texts = run_of("myopic").printed()
    assert texts[1] == "Myopic: each year planned alone, as asked"
    assert not any("recommend" in text.lower() for text in texts)


def test_what_holds_for_one_scenario_or_well_says_which(run_of):
    run = run_of("stochastic")
    texts = run.printed("--plan", "Low")
    assert texts[1] == f"{' and '.join(run.json['selected_wells'])}: the recommended wells"
    assert "Scenario Low: The field by year" in texts
    texts = run_of("forecast").printed("--plan", thirty_wells.WELLS[7])
    assert f"Well {thirty_wells.WELLS[7]}: Oil and water by year" in texts
    assert set(thirty_wells.WELLS) <= set(texts)


def test_a_saving_is_the_same_on_every_sheet(run_of):
    blocks = run_of("multiyear").report.blocks(0)
    (tile,) = (fact.value for fact in blocks["figures"].facts if fact.label == "Saving by adapting")
    assert blocks["rounds"].rows[-1][3] == tile > 0


def test_a_large_floods_summary_adds_up_to_the_plan(run_of):
    run = run_of("waterflood")
    first = [rates[0] for rates in run.json["plans"][0]["rates"].values()]
    *wells, total = run.summary["plan"].rows
    assert sum(row[1] for row in wells) == pytest.approx(total[1]) == sum(first)
    limits = run.json["plans"][0]["water_cut_limits"]
    assert all(limits[well] == limit for well, limit, *_ in run.summary["producers"].rows)

import re
import zipfile

import openpyxl
import pytest

from fieldplan_excel import pipeline
from fieldplan_excel.cli.commands import report as report_command
from fieldplan_excel.pipeline.workbook import render_results
from fieldplan_excel.report import shipped_template
from fieldplan_excel.report.shipped import build_report_template
from tests.support.books import example_sheets, fieldplan, run_json, write_book
from tests.support.office import assert_valid, chart_count, without_stored_values
from tests.support.reports import rows_of, template


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "book.xlsx", example_sheets("ranking"))


@pytest.fixture
def results(book, tmp_path):
    run_json(book, out := tmp_path / "results.xlsx")
    return out


def report(book, *options):
    out = book.with_name("out.xlsx")
    result = fieldplan("report", book, "-o", out, *options)
    assert result.exit_code == 0, result.stderr
    return rows_of(out)


def parts(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def test_the_shipped_template_is_current(tmp_path):
    (fresh := tmp_path / "fresh.xlsx").write_bytes(build_report_template())
    assert parts(fresh) == parts(shipped_template()), "Run `python -m fieldplan_excel.report.shipped`."


@pytest.mark.parametrize("study", ["annual", "ranking"])
def test_the_shipped_template_comes_through_whole(tmp_path, study):
    result = fieldplan("report", write_book(tmp_path / "book.xlsx", example_sheets(study)))
    assert result.exit_code == 0
    assert "Warning" not in result.stderr
    assert_valid(out := tmp_path / "book report.xlsx")
    assert chart_count(out) >= 2
    assert not re.search(r"\{\{", str(rows_of(out)))
    before, after = (openpyxl.load_workbook(path)["Report"] for path in (shipped_template(), out))
    assert after.oddFooter.right.text == before.oddFooter.right.text
    assert dict(after.page_setup) == dict(before.page_setup)
    assert after.print_area.endswith(f"${after.max_row}")
    assert not after.sheet_view.showGridLines


def test_a_report_has_the_numbers_of_the_plan_that_was_asked_for(tmp_path):
    book = write_book(tmp_path / "book.xlsx", example_sheets("annual"))
    third = run_json(book, results := tmp_path / "results.xlsx")["plans"][2]
    rows = report(results, "--plan", "3")
    assert rows[1][0].startswith("Plan 3: chosen instead of")
    assert any(
        row[:2] == pytest.approx([third["objectives"][goal] for goal in ("cost", "reserves")]) for row in rows
    )
    assert all([name, wells] in (row[:2] for row in rows) for name, wells in third["workload"].items())


def test_the_drop_down_chooses_the_plan_unless_the_option_does(results, tmp_path):
    assert report(results)[1] == ["P3: the recommended plan"]
    picked = without_stored_values(results, tmp_path / "picked.xlsx", {("Plans", "A5"): "P7"})
    assert report(picked)[1] == ["P7: chosen instead of P3"]
    assert report(picked, "--plan", "p10")[1] == ["P10: chosen instead of P3"]


def test_a_workbook_with_runs_from_the_ribbon_is_not_solved_again(book, tmp_path):
    solved = pipeline.solve(pipeline.prepare_file(book))
    (with_run := tmp_path / "with run.xlsx").write_bytes(render_results(solved, prefix="Run 12 ").content)
    assert report(with_run)[1] == ["P3: the recommended plan"]


def test_the_users_own_template_is_the_default(results, home):
    (home / ".fieldplan").mkdir()
    template(home / ".fieldplan" / "report.xlsx", {"A1": "Ours: {{plan}}"})
    assert report(results) == [["Ours: P3"]]


def test_every_listed_placeholder_can_be_filled(results, tmp_path):
    listed = re.findall(r"^\{\{.*?\}\}", fieldplan("report", results, "--list").stdout, re.MULTILINE)
    assert {"{{plan}}", "{{table:front}}", "{{chart:front_chart}}"} <= set(listed)
    every = template(tmp_path / "every.xlsx", {f"A{row}": text for row, text in enumerate(listed, start=1)})
    assert len(report(results, "--template", every)) > len(listed)


def test_bad_requests_are_refused_and_write_nothing(results, tmp_path):
    mine = template(tmp_path / "mine.xlsx", {"C3": "{{profit}}"})
    (junk := tmp_path / "junk.xlsx").write_text("junk")
    out = tmp_path / "out.xlsx"
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for options, message in [
        (["--template", mine, "-o", out], "Board paper!C3: {{profit}}"),
        (["--template", junk, "-o", out], "not an .xlsx"),
        (["--template", tmp_path / "absent.xlsx", "-o", out], "does not exist"),
        (["--plan", "P33", "-o", out], 'Did you mean "P3"'),
        (["-o", results], "never written to"),
        (["--template", mine, "-o", mine], "never written to"),
        (["-o", tmp_path / "out.pdf"], "ends in .xlsx"),
    ]:
        result = fieldplan("report", results, *options)
        assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_long_solve_is_kept_when_the_template_turns_out_faulty(book, tmp_path, monkeypatch):
    monkeypatch.setattr(report_command, "LONG_SOLVE_SECONDS", 0)
    assert (
        fieldplan("report", book, "--template", template(tmp_path / "t.xlsx", {"A1": "{{x}}"})).exit_code == 2
    )
    assert report(tmp_path / "book results.xlsx")[1] == ["P3: the recommended plan"]

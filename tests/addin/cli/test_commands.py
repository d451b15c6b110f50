"""The command line's contract: exit statuses, streams, and files that are never lost or half written."""

import errno
import json
import os
import subprocess
import sys
import tempfile

import openpyxl
import pytest
from click.testing import CliRunner

from fieldplan_excel import pipeline
from fieldplan_excel.cli import cli
from fieldplan_excel.files import saving
from tests.support.books import example_sheets, faults_of, fieldplan, run_json, write_book


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "Zoë & Co's 100% plan.xlsx", example_sheets("annual", Front_points=5))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_run_writes_beside_the_book_and_leaves_it_alone(book):
    before = book.read_bytes()
    result = fieldplan("run", book)
    assert (result.exit_code, result.stdout) == (0, "")
    assert names_in(book.parent) == [f"{book.stem} results.xlsx", book.name]
    assert book.read_bytes() == before


def test_the_output_may_not_be_the_book_under_any_name(book):
    before = book.read_bytes()
    os.link(book, book.with_name("link.xlsx"))
    for output in (book, book.with_name("link.xlsx")):
        result = fieldplan("run", book, "-o", output)
        assert result.exit_code == 2 and "never written to" in result.stderr
    assert book.read_bytes() == before


def test_set_overrides_a_setting_and_the_results_remember_it(book, tmp_path):
    first = run_json(book, tmp_path / "a.xlsx", "--set", "front points=3", "--set", "Confidence = 80%")
    assert len(first["plans"]) == 3
    assert run_json(tmp_path / "a.xlsx", tmp_path / "b.xlsx")["plans"] == first["plans"]
    assert run_json(book, tmp_path / "c.xlsx", "--set", "Front points=3")["plans"] != first["plans"]


def test_the_inputs_in_the_results_are_labelled_in_the_workbooks_own_unit(book, tmp_path):
    first = run_json(book, tmp_path / "a.xlsx", "--set", "Oil unit=bbl (US")
    headers = [cell.value for cell in openpyxl.load_workbook(tmp_path / "a.xlsx")["Treatments"][4]]
    assert "Effect low (bbl\N{NO-BREAK SPACE}US/well)" in headers
    assert run_json(tmp_path / "a.xlsx", tmp_path / "b.xlsx")["plans"] == first["plans"]


def test_a_bad_override_is_named(book):
    misspelt, percent = faults_of(book, "--set", "Confidnce=0.8", "--set", "Confidence=90")
    assert (
        misspelt
        == '--set "Confidnce": "Confidnce" is not a setting of this study. Did you mean "Confidence"?'
    )
    assert percent.startswith('--set "Confidence": 90 is out of range (for a percentage, type 90% or 0.9)')


def test_a_target_out_of_reach_exits_3_with_json_and_no_file(book):
    result = fieldplan("run", book, "--json", "--set", "Production target=3E7")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["status"], data["plans"], data["selected"]) == (3, "infeasible", [], None)
    assert data["nearest"] < 3e7 and names_in(book.parent) == [book.name]


def test_new_never_overwrites_and_suggests_a_study(book):
    before = book.read_bytes()
    assert fieldplan("new", "annual", book).exit_code == 2
    assert book.read_bytes() == before
    assert 'Did you mean "annual"?' in fieldplan("new", "anual", book.with_name("x.xlsx")).stderr


def test_an_output_that_is_open_in_excel_is_left_and_the_result_kept(book, tmp_path):
    output = tmp_path / "out.xlsx"
    output.write_bytes(b"earlier")
    (tmp_path / "~$out.xlsx").touch()
    result = fieldplan("run", book, "-o", output, "--json")
    assert result.exit_code == 1 and "open in Excel" in result.stderr
    assert output.read_bytes() == b"earlier"
    assert json.loads(result.stdout)["files"] == [str(tmp_path / "out (2).xlsx")]
    assert fieldplan("check", tmp_path / "out (2).xlsx").exit_code == 0


@pytest.mark.parametrize(
    ("code", "advice"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "another name or folder")]
)
def test_a_folder_that_takes_no_file_leaves_nothing_and_loses_nothing(
    book, tmp_path, monkeypatch, code, advice
):
    full, spare = tmp_path / "full", tmp_path / "spare"
    full.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spare))
    flush = os.fsync

    def fail_in_the_full_folder(descriptor):
        if any(full.iterdir()):
            raise OSError(code, os.strerror(code))
        flush(descriptor)

    monkeypatch.setattr(saving.os, "fsync", fail_in_the_full_folder)
    result = fieldplan("run", book, "-o", full / "out.xlsx")
    assert result.exit_code == 1 and advice in result.stderr and str(spare) in result.stderr
    assert names_in(full) == [] and fieldplan("check", spare / "out (2).xlsx").exit_code == 0


def test_a_run_killed_while_writing_leaves_the_earlier_result_and_is_swept_up_later(book):
    output = book.with_name("out.xlsx")
    output.write_bytes(b"earlier")
    script = (
        "import os; from fieldplan_excel.cli import cli; os.fsync = lambda _: os._exit(9); "
        f"cli({['run', str(book), '-o', str(output)]!r})"
    )
    assert subprocess.run([sys.executable, "-X", "utf8", "-c", script]).returncode == 9
    assert output.read_bytes() == b"earlier"
    (partial,) = book.parent.glob(".*")
    assert (
        fieldplan("run", book, "-o", output).exit_code == 0 and partial.exists()
    )  # It may be another run's.
    os.utime(partial, (0, 0))
    assert fieldplan("run", book, "-o", output).exit_code == 0
    assert names_in(book.parent) == [book.name, "out.xlsx"]


def test_two_runs_at_once_leave_one_whole_result(book):
    runs = [subprocess.Popen([sys.executable, "-m", "fieldplan_excel", "run", book]) for _ in range(2)]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert names_in(book.parent) == [f"{book.stem} results.xlsx", book.name]
    assert fieldplan("check", book.with_name(f"{book.stem} results.xlsx")).exit_code == 0


def test_a_bug_gives_a_message_and_a_log_but_no_traceback(book, tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "solve", lambda *args: 1 / 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = CliRunner().invoke(cli, ["run", str(book)], env={"FIELDPLAN_DEBUG": None})
    (log,) = tmp_path.glob("*.log")
    assert result.exit_code == 1 and str(log) in result.stderr and "Traceback" not in result.stderr
    assert "ZeroDivisionError" in log.read_text()


@pytest.mark.parametrize("solving", [False, True])
def test_help_and_an_annual_run_load_no_heavy_library(book, solving):
    words = ["run", str(book)] if solving else ["--help"]
    script = (
        f"import sys; from fieldplan_excel.cli import cli; cli({words!r}, standalone_mode=False); "
        "sys.exit(' '.join({'numba', 'casadi', 'pymoo', 'dask', 'xlwings'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

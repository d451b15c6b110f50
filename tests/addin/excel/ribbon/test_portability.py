"""Nothing in the run path is Unix-only, and it asks xlwings only for what Windows and macOS both have."""

import ast
import atexit
import itertools
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan import Update
from fieldplan_excel.excel import com
from fieldplan_excel.excel.ribbon import processes, wire, worker
from fieldplan_excel.excel.ribbon.processes import ProcessId
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.runs import RunFolder, RunOrigin
from fieldplan_excel.excel.ribbon.status import describe
from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.file import read_file
from fieldplan_excel.pipeline import is_input_sheet
from tests.support import calc, calc_cells
from tests.support.books import example_sheets, write_book
from tests.support.needs import ROOT

UNIX_MODULES = {"fcntl", "pwd", "grp", "resource", "termios", "pty", "tty", "posix", "syslog"}
UNIX_NAMES = {
    "fork",
    "forkserver",
    "preexec_fn",
    "killpg",
    "setsid",
    "getuid",
    "SIGKILL",
    "SIGALRM",
    "mkfifo",
}


def unix_only(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from UNIX_MODULES & {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            yield from UNIX_MODULES & {node.module} | UNIX_NAMES & {alias.name for alias in node.names}
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("read_text", "write_text"):
            given = len(node.args) > (node.func.attr == "write_text") or "encoding" in {
                k.arg for k in node.keywords
            }
            yield from () if given else ["the locale's encoding"]
        else:
            yield from UNIX_NAMES & {str(getattr(node, field, "")) for field in ("attr", "arg", "value")}


def test_no_source_uses_a_unix_only_module_or_call():
    sources = [*(ROOT / "solver").rglob("*.py"), *(ROOT / "addin").rglob("*.py")]
    assert {
        (path.name, use) for path in sources for use in unix_only(path.read_text(encoding="utf-8"))
    } == set()
    spoiled = "import fcntl\nos.killpg(1, 9)\nget_context('fork')\npath.write_text('é')"
    assert set(unix_only(spoiled)) == {"fcntl", "killpg", "fork", "the locale's encoding"}


def test_on_windows_the_worker_is_hidden_at_normal_priority_and_leaves_excels_job_if_it_may(
    tmp_path, monkeypatch
):
    calls = []

    def popen(command, **options):
        calls.append((options["creationflags"], options["start_new_session"]))
        if options["creationflags"] & 0x0100_0000:
            raise PermissionError("the job does not allow breaking away")
        return SimpleNamespace(pid=1)

    monkeypatch.setattr(subprocess, "Popen", popen)
    processes.spawn("module", "run", tmp_path, tmp_path / "log", platform="win32")
    assert calls == [(0x0900_0200, False), (0x0800_0200, False)]


def test_a_run_survives_each_file_being_locked_at_first_and_its_status_for_good(tmp_path, monkeypatch):
    book = read_file(write_book(tmp_path / "plan.xlsx", example_sheets("ranking")), is_input_sheet)
    attempts = {}

    def locked(call):
        def at_first(path, *arguments, **options):
            name = Path(arguments[0]).name if call.__name__ == "replace" else path.name
            attempt = next(attempts.setdefault((call.__name__, name), itertools.count()))
            if tmp_path in path.parents and (attempt < 2 or name == "status.txt"):
                raise PermissionError(13, "The file is being used by another process")
            return call(path, *arguments, **options)

        return at_first

    monkeypatch.setattr(Path, "replace", locked(Path.replace))
    monkeypatch.setattr(Path, "read_text", locked(Path.read_text))
    run = RunFolder.create(tmp_path, RunOrigin("plan.xlsx", "", 1, 0.0, ProcessId(1, 0.0)), book.to_json())
    worker.work(run)
    assert run.ending.failure == ""
    assert run.results.read_bytes().startswith(b"PK")


def members(back_end):
    source = (
        metadata.distribution("xlwings").locate_file(f"xlwings/{back_end}.py").read_text(encoding="utf-8")
    )
    return {
        (kind.name, member.name)
        for kind in ast.parse(source).body
        if isinstance(kind, ast.ClassDef)
        for member in kind.body
        if isinstance(member, ast.FunctionDef) and not isinstance(member.body[-1], ast.Raise)
    }


@pytest.mark.parametrize("back_end", ["_xlwindows", "_xlmac"])
def test_all_that_the_test_engine_offers_is_in_the_real_back_ends(back_end):
    """The add-in's tests pass on this engine, so the add-in calls nothing beyond it."""
    offered = {
        (kind.name, member.name)
        for module in (calc, calc_cells)
        for kind in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body
        if isinstance(kind, ast.ClassDef)
        for member in kind.body
        if isinstance(member, ast.FunctionDef)
        and (member.name[0] != "_" or member.name in ("__call__", "__iter__"))
    }
    assert {("Sheet", "copy"), ("Range", "merge")} <= offered
    assert (
        offered - members(back_end) - {("App", "add_from"), ("Sheet", "calc"), ("Names", "snapshot")} == set()
    )


def test_xlwings_does_nothing_to_other_excels_at_exit(monkeypatch):
    removed, back_end = [], SimpleNamespace(cleanup=object())
    monkeypatch.setitem(sys.modules, "xlwings._xlwindows", back_end)
    monkeypatch.setattr(atexit, "unregister", removed.append)
    com.load_xlwings()
    assert removed == [back_end.cleanup]


def test_cancel_and_the_worker_load_no_xlwings():
    code = "import sys, fieldplan_excel.excel.ribbon.running, fieldplan_excel.excel.ribbon.worker; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "fieldplan_excel.excel.ribbon.worker" in loaded
    assert not {"xlwings", "numpy"} & set(loaded)


def test_xlwings_is_loaded_without_matplotlib_which_stays_importable():
    code = (
        "import sys, importlib.util; from fieldplan_excel.excel.com import load_xlwings; load_xlwings();"
        "print('matplotlib' in sys.modules, bool(importlib.util.find_spec('matplotlib')))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "True"]


@given(st.lists(st.text(), min_size=1))
def test_any_text_survives_the_line_format(fields):
    line = wire.to_line(*fields)
    assert line.isascii()
    assert line.isprintable()
    assert wire.from_line(line) == fields


@pytest.mark.parametrize(
    ("folder", "local"), [("", False), ("https://example.com/Documents", False), ("C:/a", True)]
)
def test_only_a_real_folder_anchors_paths(folder, local):
    request = Request(resource("."), "1", "run", "plan.xlsx", folder, "", "")
    assert request.folder == (Path(folder) if local else None)


@pytest.mark.parametrize(
    ("left", "ago", "words"),
    [
        (None, 0, "42%. Solving"),
        (12, 0, "42%, about 15 s left. Solving"),
        (240, 60, "42%, about 3 min left. Solving"),
        (9000, 0, "42%, about 2 h 30 min left. Solving"),
        (10, 30, "42%. Solving"),
    ],
)
def test_the_status_bar_counts_time_left_down_between_reports(left, ago, words):
    assert describe(Update(0.429, "Solving", left), ago) == words

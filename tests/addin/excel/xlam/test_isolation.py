"""A workbook, or a file beside it, cannot choose the interpreter or get code imported."""

import os
import re
import subprocess
import sys

import pytest

from fieldplan_excel.excel.ribbon.config import write_interpreter
from fieldplan_excel.excel.ribbon.processes import spawn
from tests.support import vba

MODULES = ("fieldplan_excel", "fieldplan", "xlwings", "psutil", "json", "sitecustomize", "plan")


@pytest.fixture
def folder(tmp_path):
    """A workbook's folder, full of modules that leave a mark when imported, and of settings."""
    folder = tmp_path / "from a stranger"
    for home in (folder, folder / ".fieldplan"):
        write_interpreter(home, str(folder / "python"))
    (folder / "xlwings.conf").write_text(f'"INTERPRETER","{folder / "python"}"\n', encoding="utf-8")
    for name in MODULES:
        (folder / f"{name}.py").write_text(f"open({str(folder / 'imported')!r}, 'w')", encoding="utf-8")
    return folder


def start_in(folder):
    """As Excel starts a program after a workbook there was opened: with that as the current folder."""
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return lambda words: (
        subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=False).returncode
    )


def test_the_planted_modules_would_be_imported_by_a_careless_launch(folder):
    start_in(folder)([sys.executable, "-c", "import fieldplan_excel"])
    assert (folder / "imported").exists()


def test_a_button_starts_the_users_own_python_and_imports_nothing_from_beside_the_workbook(
    excel, desk, folder
):
    desk.open("plan.xlsx", folder)
    started = []
    excel.start = lambda words: started.append(words[0]) or start_in(folder)(words)
    assert excel.press("cancel") + excel.tick() == ["No run is going."]
    assert started == [sys.executable]
    assert not (folder / "imported").exists()


def test_nor_does_the_function_server(windows, profile, folder):
    write_interpreter(profile / ".fieldplan", r"C:\Python\python.exe")
    windows.dlls = {rf"C:\Python\xlwings64-{vba.metadata.version('xlwings')}.dll"}
    windows.run("FP_EXPECTED", [1.0, 2.0])
    program, flags, code = re.fullmatch(r'"(.*?)" (.*) "(.*)"', windows.command_lines[0]).groups()
    assert program == r"C:\Python\python.exe"
    # Only the import: serving needs COM.
    assert start_in(folder)([sys.executable, *flags.split(), code.partition(";")[0]]) == 0
    assert not (folder / "imported").exists()


def test_nor_does_the_worker(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(folder))
    worker = spawn("json.tool", "--help", folder, tmp_path / "log")
    os.waitpid(worker.pid, 0)
    assert "usage" in (tmp_path / "log").read_text(encoding="utf-8")
    assert not (folder / "imported").exists()


@pytest.mark.parametrize("setting", [None, "python", r".\python.exe", "../python"])
def test_with_no_full_path_in_the_users_file_nothing_is_started(excel, desk, profile, folder, setting):
    desk.open("plan.xlsx", folder)
    if write_interpreter(profile / ".fieldplan", setting or "") and setting is None:
        (profile / ".fieldplan" / "fieldplan.conf").unlink()
    assert "not set up" in excel.press("run")[0]
    assert excel.run("FP_EXPECTED", [1.0, 2.0]).startswith("#FP: ")
    assert excel.command_lines == []


def test_the_vba_never_looks_inside_a_workbook(addin):
    """Stock xlwings reads its settings, and code, from sheets of the open workbook."""
    code = "\n".join(
        line for s in vba.modules_of(addin).values() for line in s.splitlines() if line[:1] != "'"
    )
    assert set(re.findall(r"\b(?:book|ActiveWorkbook)\.(\w+)", code)) == {"Name", "Path", "FullName"}
    assert not re.search(r"\b(Sheets|Worksheets|Names|Cells|Evaluate|CustomDocumentProperties)\b", code)

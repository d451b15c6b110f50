import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import xlwings as xw

from fieldplan_excel.excel.ribbon import reading, running, worker
from fieldplan_excel.excel.ribbon.config import write_interpreter
from fieldplan_excel.excel.ribbon.processes import ProcessId
from fieldplan_excel.excel.ribbon.runs import RunFolder, all_runs
from fieldplan_excel.studies import all_studies
from fieldplan_excel.studies.templates import build_template
from tests.support import calc, vba
from tests.support.books import example_sheets, write_book
from tests.support.uno_bridge import libreoffice


class User:
    """Somebody at an Excel with the add-in: its real VBA, xlwings, and LibreOffice holding the workbooks."""

    def __init__(self, addin, desktop, folder, mac):
        self.addin, self.folder, self.home = addin, folder, folder / ".fieldplan"
        self.office = calc.App(desktop, mac)
        self.excel = vba.Excel(addin, self.office, folder, mac=mac)

    def open(self, study="annual", name="plan.xlsx"):
        """Open the file of this name. One not yet there is the annual template, or a bare ranking book."""
        path = self.folder / name
        if not path.exists() and study == "annual":
            path.write_bytes(build_template(all_studies()[study]))
        elif not path.exists():
            write_book(path, {"About": [["Notes"]], **example_sheets(study)})
        return xw.Book(impl=self.office.books.open(str(path)))

    def set(self, book, setting, value):
        """Type a setting's value. Returns its cell."""
        sheet = book.sheets["Settings"]
        cell = sheet.range((sheet.range("A1:A40").value.index(setting) + 1, 2))
        cell.raw_value = value
        return cell

    def press(self, tag, *answers):
        messages = self.excel.press(tag, *answers)
        while self.excel.background:
            messages += self.excel.tick(*answers)
        return messages

    def wait(self, *answers, until=None):
        """Let the timer run until it stops, or ``until`` holds of the status bar. Returns the messages."""
        messages, deadline = [], time.monotonic() + 300
        while self.excel.application.timers and not (until and until(self.status)):
            assert time.monotonic() < deadline, self.status
            messages += self.excel.tick(*answers)
            time.sleep(0.1 if any(run.running for run in self.runs) else 0)
        return messages

    def restart_excel(self):
        self.excel.run("Auto_Close")
        self.close_all()
        self.excel = vba.Excel(self.addin, self.office, self.folder, mac=self.office.mac)
        self.excel.run("Auto_Open")

    def close_all(self):
        for book in self.office.open_books[:]:
            book.close()

    @property
    def status(self):
        return self.excel.application.status_bar or ""

    @property
    def runs(self):
        return all_runs(self.home)


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    with libreoffice(tmp_path_factory.mktemp("libreoffice")) as desktop:
        yield desktop


@pytest.fixture
def user(request, desktop, tmp_path, tmp_path_factory, monkeypatch):
    """On Windows, or on macOS if the test's parameter says so."""
    mac = getattr(request, "param", "") == "macOS"
    user = User(vba.built_addin(tmp_path_factory), desktop, tmp_path, mac)
    write_interpreter(user.home, sys.executable)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(reading, "_ON_MAC", mac)
    monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=user.office.engine))
    yield user
    user.close_all()
    for run in user.runs:
        if run.worker:
            run.worker.kill()


@pytest.fixture
def quick(monkeypatch):
    """The worker runs in this process, and has ended by the time that Run returns.

    Of its sheets only a few are brought in, since LibreOffice takes its time over each.
    """
    kept = {"Summary", "Plans", "Front", "Ranking", "Weights", "Saved run"}

    def spawn(module, argument, folder, log):
        run = RunFolder(Path(argument))
        worker.work(run)
        sheets = [name for name in run.ending.sheets if name.split(" ", 2)[2] in kept]
        names = {name: cells for name, cells in run.ending.names.items() if cells.split("'")[1] in sheets}
        run.end(replace(run.ending, sheets=sheets, names=names))
        return ProcessId(os.getpid(), 0.0)

    monkeypatch.setattr(running, "spawn", spawn)

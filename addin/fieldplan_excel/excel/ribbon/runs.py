"""A run's folder: all that the worker, VBA and the buttons know of it. It outlasts each of them.

==============  ==========  =========================================================
job.json        Run         which workbook started it, and the run's number there
book.json       Run         the input cells
worker.json     Run         the worker's process
status.txt      worker      a heartbeat or "ended", then the words for the status bar
cancel          Cancel      asks the worker to stop
results *.xlsx  worker      the sheets to bring in
ending.json     worker      how it ended; written last
settled         collecting  the user has had the result, or been told why there is none
announced       start-up    the user has been told that it waits
==============  ==========  =========================================================
"""

import contextlib
import json
import os
import shutil
import time
import uuid
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from fieldplan import FieldplanError
from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.processes import ProcessId
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.files.saving import read_if_there, write_whole

ENDED = "ended"
_DAY = 86_400
# A result that the user has had is kept in case the workbook was not saved; one not yet seen is kept far longer.
_DAYS_KEPT_SETTLED = 7
_DAYS_KEPT_WAITING = 90
# For this long, a run whose worker is not yet recorded counts as starting, not as dead.
_SECONDS_TO_START = 30


@dataclass(frozen=True)
class RunOrigin:
    """The workbook that started a run. ``book_folder`` is as Excel gives it: a folder, a URL, or empty if unsaved."""

    book_name: str
    book_folder: str
    number: int
    started: float
    excel: ProcessId


@dataclass(frozen=True)
class Ending:
    """How a run ended. Either ``failure`` says why there is no result, or the rest describes the result."""

    failure: str = ""
    stopped: bool = False
    warnings: int = 0
    sheets: list[str] = field(default_factory=list)
    """The Summary first, and the hidden sheet last."""
    names: dict[str, str] = field(default_factory=dict)
    """The formula that each workbook-level name is to stand for."""
    files: dict[str, str] = field(default_factory=dict)
    """Text files to leave beside the workbook, by the end of their name."""


@dataclass(frozen=True)
class RunFolder:
    """One run, past or present."""

    path: Path

    @classmethod
    def create(cls, home: Path, origin: RunOrigin, book_json: str) -> "RunFolder":
        run = cls(home / "runs" / uuid.uuid4().hex[:12])
        write_whole(run.path / "book.json", book_json)
        run.show("0", f"Run {origin.number}: starting")
        write_whole(run.path / "job.json", json.dumps(asdict(origin)))
        return run

    @property
    def id(self) -> str:
        return self.path.name

    @property
    def title(self) -> str:
        return f"Run {self.origin.number} of {self.origin.book_name}"

    @property
    def results(self) -> Path:
        # Excel cannot open two files of one name, and the user may have a results.xlsx open.
        return self.path / f"results {self.id}.xlsx"

    @property
    def log(self) -> Path:
        return self.path / "worker.log"

    @cached_property
    def origin(self) -> RunOrigin:
        data = json.loads(read_if_there(self.path / "job.json") or "{}")
        return RunOrigin(**{**data, "excel": ProcessId(**data["excel"])})

    @property
    def book_json(self) -> str:
        return read_if_there(self.path / "book.json") or ""

    @property
    def worker(self) -> ProcessId | None:
        text = read_if_there(self.path / "worker.json")
        return ProcessId(**json.loads(text)) if text else None

    @property
    def ending(self) -> Ending | None:
        text = read_if_there(self.path / "ending.json")
        return Ending(**json.loads(text)) if text else None

    @property
    def running(self) -> bool:
        """Once this is false, ``ending`` is final: None then means that the worker died."""
        worker = self.worker
        alive = worker.alive if worker else time.time() - self.origin.started < _SECONDS_TO_START
        return alive and self.ending is None

    def record_worker(self, worker: ProcessId) -> None:
        write_whole(self.path / "worker.json", json.dumps(asdict(worker)))

    def show(self, beat: str, words: str) -> None:
        """Update the status bar. VBA may have the file open just now, and then the next beat will do."""
        with contextlib.suppress(OSError):
            write_whole(self.path / "status.txt", wire.to_line(beat, words), patience=0.5)

    def end(self, ending: Ending) -> None:
        write_whole(self.path / "ending.json", json.dumps(asdict(ending)))
        self.show(ENDED, f"Run {self.origin.number}: finished")

    def mark(self, flag: str) -> None:
        (self.path / flag).touch()

    def marked(self, flag: str) -> bool:
        return (self.path / flag).exists()

    def started_by(self, book_name: str, book_folder: str) -> bool:
        """Whether this saved workbook started the run. Unsaved ones share names such as Book1."""
        ours, theirs = (self.origin.book_folder, self.origin.book_name), (book_folder, book_name)
        return bool(book_folder) and list(map(os.path.normcase, ours)) == list(map(os.path.normcase, theirs))

    def moved_to(self, book_name: str, book_folder: str) -> "RunFolder":
        """Record the name under which the user has since saved the workbook."""
        origin = {**asdict(self.origin), "book_name": book_name, "book_folder": book_folder}
        write_whole(self.path / "job.json", json.dumps(origin))
        return RunFolder(self.path)


def all_runs(home: Path) -> list[RunFolder]:
    """Oldest first. A folder that is damaged, or from another version, is passed over."""
    runs = []
    for path in (home / "runs").glob("*/job.json"):
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
            run = RunFolder(path.parent)
            runs.append((run.origin.started, run.id, run, run.ending, run.worker))
    return [entry[2] for entry in sorted(runs)]


def runs_of(request: Request) -> list[RunFolder]:
    """The calling workbook's runs, oldest first."""
    return [
        run
        for run in all_runs(request.home)
        if run.id == request.run_id or run.started_by(request.book_name, request.book_folder)
    ]


def find_run(home: Path, run_id: str) -> RunFolder:
    for run in all_runs(home):
        if run.id == run_id:
            return run
    raise FieldplanError(f"The run's files have been removed from {home / 'runs'}. Run the study again.")


def tidy_up(home: Path) -> None:
    """Drop old files, and leave word for the next start-up if a run may still need the user."""
    waiting = False
    for run in all_runs(home):
        days = _DAYS_KEPT_SETTLED if run.marked("settled") else _DAYS_KEPT_WAITING
        if _age(run.path) > days * _DAY and not run.running:
            shutil.rmtree(run.path, ignore_errors=True)
        elif not (run.marked("settled") or run.marked("announced")):
            waiting = True
    for path in [*home.glob("replies/*"), *home.glob("scratch/*")]:
        if _age(path) > _DAY:
            shutil.rmtree(path, ignore_errors=True)
            with contextlib.suppress(OSError):
                path.unlink()
    write_whole(home / "waiting.txt", "yes" if waiting else "")


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return 0.0

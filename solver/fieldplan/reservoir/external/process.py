"""Running the simulator: watching it, stopping it, and explaining a failure."""

import contextlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir.external import guard
from fieldplan.reservoir.external.settings import Program

CASE = "CASE"
_LOG = "console.log"
_LOG_LINES = 15
_POLL_SECONDS = 0.1
_REPORT_STEP = re.compile(r"Report step +(\d+)/(\d+)")
_GIVEN_UP = re.compile(r"will be (shut|stopped) (as|because) it can ?not")
# Open MPI's list of addresses after a crash, which would push the reason out of sight.
_BACKTRACE = re.compile(r"\[[^]]+:\d+\] \[ *\d+\]")
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def run_program(program: Program, folder: Path, name: str, progress: Progress) -> None:
    """Run the deck in ``folder`` to its end. ``name`` says which run this is, in messages."""
    with _started(program, folder, name) as process:
        written, last_sign = -1, time.monotonic()
        while process.poll() is None:
            if progress.should_stop:
                raise StoppedError(f"The simulation of {name} was stopped.")
            if (size := _bytes_in(folder)) != written:
                written, last_sign = size, time.monotonic()
                if steps := _REPORT_STEP.findall(_tail(folder / _LOG)):
                    progress.update(int(steps[-1][0]) / max(int(steps[-1][1]), 1), f"Simulating {name}")
            elif time.monotonic() - last_sign > program.patience:
                raise failure(
                    folder, name, f"hung: it wrote nothing for {program.patience:g} s, and was ended"
                )
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
    if process.returncode:
        raise failure(folder, name, f"failed with exit status {process.returncode}")


def failure(folder: Path, name: str, what: str) -> SolveError:
    """The error for a run, with the end of its log."""
    text = _tail(folder / _LOG).strip() or _tail(folder / f"{CASE}.PRT")
    lines = [line.rstrip()[:300] for line in text.splitlines() if line.strip() and not _BACKTRACE.match(line)]
    lines = lines[-_LOG_LINES:]
    log = "Its log ends:\n" + "\n".join(f"  {line}" for line in lines) if lines else "Its log is empty."
    return SolveError(f"The external simulation of {name} {what}. {log}")


def wells_given_up(folder: Path) -> tuple[str, ...]:
    """What the log says of wells that the simulator shut of its own accord."""
    with (folder / _LOG).open(encoding="utf-8", errors="replace") as log:
        lines = dict.fromkeys(line.strip() for line in log if _GIVEN_UP.search(line))
    return tuple(f"The external simulator says: {line}" for line in lines)


@contextlib.contextmanager
def _started(program: Program, folder: Path, name: str) -> Iterator[subprocess.Popen[bytes]]:
    try:
        with (folder / _LOG).open("wb") as log:
            process = subprocess.Popen(
                program.command(CASE),
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                # Without this, Open MPI starts a helper daemon for every run of Flow.
                env={"OMPI_MCA_ess_singleton_isolated": "1", **os.environ},
                creationflags=_NO_WINDOW,
            )
    except OSError as error:
        raise SolveError(f"{program.path} could not be started for {name}: {error.strerror}.") from None
    try:
        with _guarded(process.pid):
            yield process
    finally:
        if process.poll() is None:
            with contextlib.suppress(psutil.Error):
                guard.end_family(psutil.Process(process.pid))
        process.wait()


@contextlib.contextmanager
def _guarded(pid: int) -> Iterator[None]:
    command = [sys.executable, "-P", guard.__file__, str(pid)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, creationflags=_NO_WINDOW
    ):
        yield


def _bytes_in(folder: Path) -> int:
    total = 0
    for file in folder.iterdir():
        with contextlib.suppress(OSError):
            total += file.stat().st_size
    return total


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 8000, 0))
            return file.read().decode("utf-8", errors="replace")
    except OSError:
        return ""

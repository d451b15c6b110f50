"""A run from the command line: a progress bar, Ctrl+C for the best plan so far, and the saved results."""

import contextlib
import functools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

from fieldplan import Update
from fieldplan_excel import pipeline
from fieldplan_excel.cli.output import say, say_saved
from fieldplan_excel.files.saving import save_or_divert
from fieldplan_excel.pipeline import Prepared, Solved
from fieldplan_excel.pipeline.workbook import render_results

# Where there is no terminal for a bar, progress goes to a log, which must stay short.
_SECONDS_BETWEEN_LINES = 5.0


@dataclass(frozen=True)
class Written:
    """The files that a run left, the workbook first. ``diverted`` is whether any is not where it was meant."""

    paths: list[Path]
    diverted: bool


def results_path(book: Path) -> Path:
    return book.with_name(f"{book.stem} results.xlsx")


def describe(update: Update) -> str:
    """A progress report in one line."""
    left = update.seconds_left
    wait = (
        ""
        if left is None
        else f", about {left / 60:.0f} min left"
        if left > 90
        else f", about {left:.0f} s left"
    )
    return f"{update.message} ({update.fraction:.0%}{wait})"


def solve_with_progress(prepared: Prepared, workers: int | None = None, cluster: str | None = None) -> Solved:
    """Solve, showing progress. The first Ctrl+C asks for the best result so far; the second quits."""
    with _interruption() as interrupted, progress_display() as show:
        solved = pipeline.solve(prepared, show, interrupted.is_set, workers, cluster)
    for warning in solved.warnings:
        say(f"Warning: {warning}")
    return solved


def write_results(solved: Solved, path: Path) -> Written:
    """Save the results workbook and any files that go with it, and say where they are."""
    render = functools.cache(lambda folder: render_results(solved, folder).content)
    saved = [save_or_divert(path, render)]
    book = saved[0][0]
    for ending, text in solved.outcome.files.items():
        saved.append(save_or_divert(book.with_name(book.stem + ending), text.encode()))
    for place, reason in saved:
        say_saved(place, reason)
    return Written([place for place, _ in saved], any(reason for _, reason in saved))


@contextlib.contextmanager
def _interruption() -> Iterator[threading.Event]:
    interrupted = threading.Event()

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()
        say("Stopping with the best result so far. Press Ctrl+C again to quit at once.")

    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return
    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


@contextlib.contextmanager
def progress_display() -> Iterator[Callable[[Update], None]]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = BarColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("Starting", total=1.0)
            yield lambda update: bar.update(task, completed=update.fraction, description=describe(update))
        return
    last = time.monotonic()

    def show(update: Update) -> None:
        nonlocal last
        # Compiling comes at once and is followed by a long silence, so it cannot wait for its turn.
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES or "compiling" in update.message.lower():
            last = time.monotonic()
            say(describe(update))

    yield show

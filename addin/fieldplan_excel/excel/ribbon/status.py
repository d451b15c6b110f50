"""Keeps a run's line in the status bar up to date, and shows VBA that its worker is alive."""

import threading
import time
from itertools import count

from fieldplan import Update
from fieldplan_excel.excel.ribbon.runs import RunFolder

_SECONDS_A_BEAT = 0.5


class Heartbeat:
    """While entered, writes the latest ``Update`` twice a second, and looks for a cancel as often.

    So a solver may call ``update`` and ``cancelled`` in its innermost loop without touching a file.
    """

    def __init__(self, run: RunFolder) -> None:
        self._run = run
        self._latest = (Update(0.0, "Reading the inputs", None), time.monotonic())
        self._cancelled = run.marked("cancel")
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> "Heartbeat":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()

    def update(self, update: Update) -> None:
        self._latest = (update, time.monotonic())

    def cancelled(self) -> bool:
        return self._cancelled

    def _beat(self) -> None:
        origin = self._run.origin
        for beat in count(1):
            self._cancelled = self._run.marked("cancel")
            update, when = self._latest
            words = "stopping" if self._cancelled else describe(update, time.monotonic() - when)
            self._run.show(str(beat), f"Run {origin.number} of {origin.book_name[:40]}: {words}")
            if self._over.wait(_SECONDS_A_BEAT):
                return


def describe(update: Update, seconds_ago: float = 0.0) -> str:
    """Such as ``42%, about 3 min left. Simulating``. The message comes last, where it may be cut off."""
    left = None if update.seconds_left is None else update.seconds_left - seconds_ago
    estimate = f", about {_duration(left)} left" if left is not None and left > 0 else ""
    return f"{int(update.fraction * 100)}%{estimate}. {update.message}"


def _duration(seconds: float) -> str:
    if seconds < 55:
        return f"{5 * int(seconds // 5 + 1)} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60} min"

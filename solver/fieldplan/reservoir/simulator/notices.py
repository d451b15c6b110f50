"""What either scheme tells the user about a run: wells that could not flow, long time steps, and compiling."""

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import cast

import numpy as np
from numba.core.event import Listener, install_listener

from fieldplan.arrays import Bools, Floats
from fieldplan.progress import Progress
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.wells import Role, Step

_LONG_STEP_DAYS = 100


def stall_warnings(model: Model, steps: Sequence[Step], ends: Floats, stalled: Bools) -> list[str]:
    """A warning for each well that was open but could not flow. ``stalled`` is [report step, well]."""
    warnings = []
    for well in np.flatnonzero(stalled.any(axis=0)):
        reports = np.flatnonzero(stalled[:, well])
        first, last = reports[0], reports[-1]
        injects = steps[first].controls[well].role is not Role.PRODUCER
        warnings.append(
            f"Well {model.wells[well].name} could not {'inject' if injects else 'produce'} in {reports.size} report "
            f"step{'s' if reports.size > 1 else ''} between day {ends[first] - steps[first].days:,.0f} and day "
            f"{ends[last]:,.0f}: the reservoir's pressure was {'above' if injects else 'below'} its limit."
        )
    return warnings


def step_warnings(longest_days: float) -> list[str]:
    """A warning if the run's longest time step is long enough to show in its totals."""
    if longest_days <= _LONG_STEP_DAYS:
        return []
    return [
        f"Time steps reach {longest_days:,.0f} days, which can move the oil produced by a few per cent. "
        "For more accuracy, give the deck monthly report steps."
    ]


class _CompilerWatch(Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._thread, self._told = progress, threading.get_ident(), False

    def on_start(self, event: object) -> None:
        if not self._told and threading.get_ident() == self._thread:
            self._told = True
            self._progress.update(0.0, "Compiling the simulator (first run only, under a minute)")

    def on_end(self, event: object) -> None:
        pass


def announcing_compilation(progress: Progress) -> AbstractContextManager[object]:
    """Within this context, ``progress`` is told if a kernel has to be compiled."""
    return cast(AbstractContextManager[object], install_listener("numba:compile", _CompilerWatch(progress)))

"""The one object through which a solver reports progress and learns that it should stop."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

# Before this share of a run is done, start-up outweighs the work and says little of the time left.
_LEAST_FOR_ESTIMATE = 0.02


@dataclass(frozen=True)
class Update:
    """A progress report.

    Attributes:
        fraction: Of the whole run that is done, from 0 to 1.
        message: What the solver is doing.
        seconds_left: An estimate; None until it can be told.
    """

    fraction: float
    message: str
    seconds_left: float | None


class Progress:
    """Carries reports out of a solver, and a cancel or time limit into it.

    A solver calls ``update`` as it goes and polls ``should_stop``. Once that is true it returns its
    best result so far with ``Status.STOPPED``, or raises ``StoppedError`` if it has none.

    Args:
        on_update: Called with each ``Update``.
        cancelled: Polled often. It returns True once the run is to stop.
        time_limit: Seconds of wall time, counted from the making of this object.
    """

    def __init__(
        self,
        on_update: Callable[[Update], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._on_update = on_update
        self._cancelled = cancelled
        self._started = time.monotonic()
        self._deadline = math.inf if time_limit is None else self._started + time_limit
        self._span = (0.0, 1.0)

    def update(self, fraction: float, message: str) -> None:
        """Report that ``fraction`` (0 to 1) of this part of the work is done, and in ``message`` what is under way."""
        if self._on_update is None:
            return
        done = self._overall(fraction)
        left = None
        if done > _LEAST_FOR_ESTIMATE:
            left = min((time.monotonic() - self._started) * (1 - done) / done, self.seconds_allowed)
        self._on_update(Update(done, message, left))

    def part(self, start: float, end: float) -> "Progress":
        """A view for one stage, whose 0 to 1 covers ``start`` to ``end`` of this one."""
        stage = copy.copy(self)
        stage._span = (self._overall(start), self._overall(end))
        return stage

    @property
    def should_stop(self) -> bool:
        """Whether the user has cancelled or the time limit has passed."""
        return self.seconds_allowed <= 0 or (self._cancelled is not None and self._cancelled())

    @property
    def seconds_allowed(self) -> float:
        """Seconds until the time limit; infinite if there is none."""
        return max(self._deadline - time.monotonic(), 0.0)

    def _overall(self, fraction: float) -> float:
        start, end = self._span
        return start + (end - start) * min(max(fraction, 0.0), 1.0)

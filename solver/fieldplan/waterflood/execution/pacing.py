"""Shares the simulation budget, the time limit and the progress bar among the stages of a run."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fieldplan.progress import Progress
from fieldplan.waterflood.execution.runner import LimitReached, Runner

# After a stop, work that a result needs may go on for this long: the first plan, and scoring the best one.
GRACE_SECONDS = 3.0
_ASK_SECONDS = 0.05


@dataclass(frozen=True)
class _Stage:
    label: str
    start: float
    end: float
    last_simulation: float
    # The stage ends when only this much of the time limit is left, besides the time kept for reporting.
    seconds_spared: float = 0.0


class Pacer:
    """Knows when the current stage must end. ``cut_short`` records that some search was ended early."""

    def __init__(self, runner: Runner, progress: Progress, budget: int | None) -> None:
        self.cut_short = False
        self._runner = runner
        self._progress = progress
        self._stage = _Stage("", 0.0, 1.0, budget or math.inf)
        self._done = 0.0
        self._kept = 0
        self._most_kept = 0.75 * progress.seconds_allowed
        self._grace = GRACE_SECONDS
        self._asked = -math.inf
        self._stopped_at = math.inf

    @property
    def simulations_left(self) -> float:
        """What this stage may still spend; infinite without a budget."""
        return max(self._stage.last_simulation - self._kept - self._runner.simulations, 0)

    def keep(self, simulations: int) -> None:
        """Hold back enough budget and time for this many simulations after the search."""
        self._kept, self._grace = simulations, 0.0

    def release(self, simulations: int) -> None:
        """Let the search spend some of what was held back."""
        self._kept = max(self._kept - simulations, 0)

    def finish(self) -> None:
        """Release what was held back, and allow a moment's grace after a stop."""
        self._kept, self._grace = 0, GRACE_SECONDS

    def has_time_for(self, simulations: int) -> bool:
        """Whether these should finish within the time limit."""
        return self._runner.seconds_for(simulations) <= self._progress.seconds_allowed + GRACE_SECONDS / 2

    def require(self, simulations: int) -> None:
        """Raise ``LimitReached`` unless the stage can afford these."""
        if simulations > self.simulations_left or self.should_stop():
            raise LimitReached

    def should_stop(self) -> bool:
        """Whether simulations under way should be abandoned."""
        now = time.monotonic()
        if self._stopped_at == math.inf and now > self._asked + _ASK_SECONDS:
            self._asked = now
            if self._progress.should_stop:
                self._stopped_at = now
        if self._grace or self._stopped_at <= now:
            return now >= self._stopped_at + self._grace
        return self._seconds_left() <= 0

    @contextlib.contextmanager
    def stage(self, label: str, share: float, limited: bool = True) -> Iterator[None]:
        """A stage with ``share`` of what is left of this one: of its progress only, if not ``limited``."""
        outer = self._stage
        inner = replace(
            outer,
            label=label or outer.label,
            start=self._done,
            end=self._done + share * (outer.end - self._done),
        )
        if limited and math.isfinite(self.simulations_left):
            spared = math.floor((1 - share) * self.simulations_left)
            inner = replace(inner, last_simulation=outer.last_simulation - spared)
        if limited and math.isfinite(seconds := self._seconds_left()):
            inner = replace(inner, seconds_spared=outer.seconds_spared + (1 - share) * max(seconds, 0.0))
        self._stage = inner
        self.report()
        try:
            yield
        finally:
            self._stage, self._done = outer, inner.end

    def report(self, fraction: float = 0.0) -> None:
        """Say that at least ``fraction`` of the current stage is done."""
        stage = self._stage
        self._done = max(self._done, stage.start + (stage.end - stage.start) * min(fraction, 1.0))
        self._progress.update(self._done, f"{stage.label} ({self._runner.simulations:,} simulations)")

    def _seconds_left(self) -> float:
        kept = min(1.25 * self._runner.seconds_for(self._kept), self._most_kept)
        return self._progress.seconds_allowed - kept - self._stage.seconds_spared

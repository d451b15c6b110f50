"""Runs batches of simulations, saves each as it finishes, and keeps count."""

import statistics
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir.external.settings import setting
from fieldplan.reservoir.identity import content_digest
from fieldplan.waterflood.execution.cluster import ClusterPool
from fieldplan.waterflood.execution.local import LocalPool, local_cores
from fieldplan.waterflood.execution.simulation import Ensemble, Failure, Response, Simulation
from fieldplan.waterflood.execution.store import Store, default_folder

MAX_WORKERS = 256
# Up to this much of the wait for a run's first response is put down to starting the workers.
_STARTUP_SECONDS = 5.0
# Of the free memory. The rest is for Excel, and for the error in the estimate of a worker's need.
_MEMORY_USED = 0.8


@dataclass(frozen=True)
class Execution:
    """Where simulations run. Nothing here changes the answer.

    ``workers`` is the most local processes (None: one a core); fewer start if free memory is short. ``cluster`` is
    the address of a Dask scheduler to use instead. Finished simulations are saved in ``folder`` (None: the user's
    cache). At most ``licences`` runs of an external simulator are under way at once (None: the user's setting
    ``simulator_licences``, or else no limit).
    """

    workers: int | None = None
    cluster: str | None = None
    folder: Path | None = None
    licences: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"The number of workers must be 1 to {MAX_WORKERS}, not {self.workers}.")
        if self.licences is not None and self.licences < 1:
            raise InputError(f"The number of licences must be at least 1, not {self.licences}.")


def _licences(execution: Execution) -> int:
    text = str(
        execution.licences or setting("SIMULATOR_LICENCES") or setting("SIMULATOR_LICENSES") or sys.maxsize
    )
    if not text.isdecimal() or not int(text):
        raise InputError(f"The setting simulator_licences is {text!r}; expected a whole number from 1.")
    return int(text)


class LimitReached(Exception):
    """The budget, the time limit or a cancel ended a piece of work."""


class Runner:
    """``simulations`` counts all that were asked for and finished; ``reused`` those found already saved.

    So a resumed run spends its budget exactly as an unbroken one would, and reaches the same answer.
    """

    def __init__(self, execution: Execution, ensemble: Ensemble, progress: Progress) -> None:
        self.store = Store(execution.folder or default_folder())
        self.simulations = 0
        self.reused = 0
        self.failures: list[Failure] = []
        self._paces: deque[float] = deque(maxlen=5)
        self.notes: list[str] = []
        self._pool: LocalPool | ClusterPool
        # An external simulator on a cluster is not the one on this computer, which a job's own key describes.
        self._programs: list[str] = []
        most = sys.maxsize if ensemble.adjoint else _licences(execution)
        if execution.cluster:
            self._pool = ClusterPool(execution.cluster, most, lambda: progress.should_stop)
            self._programs = [] if ensemble.adjoint else self._pool.programs
            return
        wanted = min(execution.workers or local_cores(), most)
        need, free = max(member.memory for member in ensemble.members), psutil.virtual_memory().available
        self._pool = LocalPool(min(wanted, max(int(_MEMORY_USED * free / need), 1)))
        if self._pool.size < min(wanted, execution.workers or 0):
            self.notes.append(
                f"Only {self._pool.size} of the {execution.workers} workers asked for were used: each needs about "
                f"{need / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB was free."
            )

    def close(self) -> None:
        """End the local workers, or leave the cluster."""
        self._pool.close()

    def seconds_for(self, simulations: int) -> float:
        """How long a batch of forward runs should take, judged by the last few batches."""
        rounds = -(-simulations // max(self._pool.size, 1))
        return rounds * statistics.median_low(self._paces or [0.0])

    def run(
        self,
        jobs: Sequence[Simulation],
        should_stop: Callable[[], bool],
        on_done: Callable[[float], None] = lambda fraction: None,
    ) -> list[Response | Failure]:
        """The responses in the order of ``jobs``, or ``LimitReached``. A failure is not saved, so is tried again."""
        keys = [content_digest((job.key, self._programs)) for job in jobs]
        saved = {index: self.store.get(key) for index, key in enumerate(keys)}
        done: dict[int, Response | Failure] = {index: found for index, found in saved.items() if found}
        self.reused += sum(jobs[index].request.cost for index in done)
        missing = [index for index in saved if index not in done]
        started, is_first = time.monotonic(), not self._paces and self._needs_workers(len(missing))
        for position, response in self._simulate([jobs[index] for index in missing], should_stop):
            if is_first:
                started, is_first = min(time.monotonic(), started + _STARTUP_SECONDS), False
            if isinstance(response, Response):
                self.store.put(keys[missing[position]], response)
            elif should_stop():
                continue  # it was cut off, which is no fault of the realization
            done[missing[position]] = response
            on_done(len(done) / len(jobs))
        self.simulations += sum(jobs[index].request.cost for index in done)
        if len(done) < len(jobs):
            raise LimitReached
        if missing and jobs[missing[0]].request.cost:
            rounds = -(-len(missing) // max(self._pool.size, 1))
            self._paces.append((time.monotonic() - started) / rounds / jobs[missing[0]].request.cost)
        responses = [done[index] for index in range(len(jobs))]
        self.failures += [response for response in responses if isinstance(response, Failure)]
        return responses

    def _needs_workers(self, jobs: int) -> bool:
        return isinstance(self._pool, ClusterPool) or min(jobs, self._pool.size) > 1

    def _simulate(
        self, jobs: Sequence[Simulation], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Response | Failure]]:
        if self._needs_workers(len(jobs)):
            yield from self._pool.run(jobs, should_stop)
            return
        for index, job in enumerate(jobs):
            if should_stop():
                return
            yield index, job.attempt(should_stop)

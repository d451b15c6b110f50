"""Simulations on the workers of a Dask scheduler."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fieldplan.errors import InputError, SolveError
from fieldplan.waterflood.execution.jobs import Failure, Job, Outcome
from fieldplan.waterflood.execution.worker import pack, simulate

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
_POLL_SECONDS = 0.005
_CENSUS_SECONDS = 2


class ClusterPool:
    """The scheduler gives a lost worker's jobs to the others, so losing one changes only the time taken."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A cluster needs Dask. Install it with: pip install "fieldplan[cluster]"'
            ) from None
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Check that it is running, and that the address "
                f"has the form tcp://HOST:PORT. ({error})"
            ) from None
        self.size = 0
        self._counted = self._had_workers = time.monotonic()
        self._count_workers()

    def run(
        self, jobs: Sequence[Job], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Outcome | Failure]]:
        """Yield (index, outcome) as jobs finish. It ends early once ``should_stop`` is true."""
        waiting: dict[int, Any] = {}
        sent = 0
        self._had_workers = time.monotonic()
        try:
            while (waiting or sent < len(jobs)) and not should_stop():
                # A short queue keeps the workers busy without piling models up in the scheduler.
                while sent < len(jobs) and len(waiting) < 3 * max(self.size, 1):
                    waiting[sent] = self._submit(jobs[sent])
                    sent += 1
                finished = [index for index, future in waiting.items() if future.done()]
                for index in finished:
                    if (outcome := self._collect(waiting.pop(index), jobs[index])) is None:
                        waiting[index] = self._submit(jobs[index])
                    else:
                        yield index, outcome
                if not finished:
                    time.sleep(_POLL_SECONDS)
                if time.monotonic() > self._counted + _CENSUS_SECONDS:
                    self._count_workers()
        finally:
            for future in waiting.values():
                future.release()

    def close(self) -> None:
        """Disconnect. The cluster itself keeps running."""
        self._client.close(timeout=CONNECT_SECONDS)

    def _submit(self, job: Job) -> Any:
        self._require_scheduler()
        return self._client.submit(simulate, pack(job.member), job.request, pure=False)

    def _collect(self, future: Any, job: Job) -> Outcome | Failure | None:
        """None if the answer went down with the worker that held it."""
        from distributed import KilledWorker

        try:
            return future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return Failure(job.member.name, "Every cluster worker that ran it died.")
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            self._require_scheduler()
            raise self._lost(f"could not run a simulation ({error!r}). Each worker needs fieldplan") from None

    def _count_workers(self) -> None:
        self._require_scheduler()
        try:
            self.size = sum(self._client.nthreads().values())
        except OSError:
            raise self._lost("no longer answers") from None
        self._counted = time.monotonic()
        if self.size:
            self._had_workers = self._counted
        elif self._counted > self._had_workers + NO_WORKER_SECONDS:
            raise self._lost(f"has had no workers for {NO_WORKER_SECONDS} seconds")

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost("no longer answers")

    def _lost(self, what: str) -> SolveError:
        return SolveError(
            f"The cluster at {self._address} {what}. Finished simulations are saved: run again to resume."
        )

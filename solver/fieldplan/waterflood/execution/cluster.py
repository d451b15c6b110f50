"""Simulations on the workers of a Dask scheduler."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fieldplan.errors import InputError, SolveError
from fieldplan.waterflood.execution.simulation import Failure, Response, Simulation
from fieldplan.waterflood.execution.worker import pack, release

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
_POLL_SECONDS = 0.005
_CENSUS_SECONDS = 2


def _task(expected: str) -> Callable[..., Any]:
    """What a worker runs: given a job, its response; given none, the version of its external simulator.

    A worker whose code is not ``expected`` gives only a description of itself, as text. The function is nested so
    that it travels by value, and so runs on a worker with any release of fieldplan, or none.
    """

    def task(*job: bytes, dask_worker: Any = None) -> Any:
        import importlib

        from distributed import get_worker

        try:
            code = importlib.import_module("fieldplan.waterflood.execution.worker")
            found = code.release()
        except ImportError:
            found = "no fieldplan that can be loaded"
        except AttributeError:
            found = f"an earlier build of fieldplan {importlib.import_module('fieldplan').__version__}"
        worker = dask_worker or get_worker()
        if found != expected:
            where = "" if worker.name == worker.address else f" at {worker.address}"
            return f"{worker.name}{where} has {found}"
        if not job:
            return importlib.import_module("fieldplan.reservoir.identity").program_version()
        # The scheduler marks a running task so once its client has released it, or has gone.
        state = worker.state.tasks[worker.get_current_task()]
        return code.simulate(*job, lambda: state.state == "cancelled")

    return task


class ClusterPool:
    """The scheduler gives a lost worker's jobs to the others, so losing one changes only the time taken.

    ``size`` is how many jobs run at once, at most ``most``. ``programs`` describes the workers' external simulators.
    """

    def __init__(self, address: str, most: int, should_stop: Callable[[], bool]) -> None:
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
        self.size, self._most, self._task = 0, most, _task(release())
        self._counted = self._had_workers = time.monotonic()
        try:
            self.programs = self._inspect_workers(should_stop)
        except BaseException:
            self.close()
            raise

    def run(
        self, jobs: Sequence[Simulation], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Response | Failure]]:
        """Yield (index, response) as jobs finish. It ends early once ``should_stop`` is true."""
        waiting: dict[int, Any] = {}
        sent = 0
        self._had_workers = time.monotonic()
        try:
            while (waiting or sent < len(jobs)) and not should_stop():
                # A short queue keeps the workers busy without piling models up in the scheduler.
                while sent < len(jobs) and len(waiting) < min(3 * max(self.size, 1), self._most):
                    waiting[sent] = self._submit(jobs[sent])
                    sent += 1
                finished = [index for index, future in waiting.items() if future.done()]
                for index in finished:
                    if (response := self._collect(waiting.pop(index), jobs[index])) is None:
                        waiting[index] = self._submit(jobs[index])
                    else:
                        yield index, response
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

    def _inspect_workers(self, should_stop: Callable[[], bool]) -> list[str]:
        """Refuse foreign workers before any work. Each job checks again, for those that join later."""
        self._count_workers()
        while not self.size and not should_stop():
            time.sleep(_CENSUS_SECONDS / 10)
            self._count_workers()
        try:
            answers = self._client.run(self._task).values()
        except Exception as error:
            raise self._lost(f"could not say what its workers run ({error!r})") from None
        self._refuse([answer for answer in answers if isinstance(answer, str)])
        return sorted(set(map(repr, answers)))

    def _refuse(self, foreign: list[str]) -> None:
        if foreign:
            raise InputError(
                f"On the cluster at {self._address}, worker {'; worker '.join(sorted(foreign))}. This computer has "
                f"{release()}, and other code may give other results. Install the same fieldplan, NumPy and Numba "
                "on every worker, and restart them."
            )

    def _submit(self, job: Simulation) -> Any:
        self._require_scheduler()
        return self._client.submit(self._task, *pack(job), pure=False)

    def _collect(self, future: Any, job: Simulation) -> Response | Failure | None:
        """None if the answer went down with the worker that held it."""
        from distributed import KilledWorker

        try:
            answer = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return Failure(job.member.name, "Every cluster worker that ran it died.")
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            self._require_scheduler()
            raise self._lost(f"could not run a simulation ({error!r})") from None
        self._refuse([answer] if isinstance(answer, str) else [])
        return answer

    def _count_workers(self) -> None:
        self._require_scheduler()
        try:
            self.size = min(sum(self._client.nthreads().values()), self._most)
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

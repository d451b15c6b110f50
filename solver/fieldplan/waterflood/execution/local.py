"""Worker processes on this computer.

They are plain child processes, not ``multiprocessing``'s. So a script needs no ``__main__`` guard, one
crash costs one simulation rather than the pool, and a cancel can end a simulation that is under way.
"""

import contextlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

import psutil

from fieldplan.waterflood.execution.simulation import Failure, Response, Simulation
from fieldplan.waterflood.execution.worker import kill_children, pack

POLL_SECONDS = 0.1
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_SERVE = "from fieldplan.waterflood.execution.worker import serve; serve()"


def local_cores() -> int:
    """The cores that this process may use."""
    with contextlib.suppress(AttributeError, psutil.Error):
        return len(psutil.Process().cpu_affinity())
    return os.cpu_count() or 1


class LocalPool:
    """Up to ``size`` workers, each started when it is first needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [_Worker() for _ in range(size)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def run(
        self, jobs: Sequence[Simulation], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Response | Failure]]:
        """Yield (index, response) as jobs finish. It ends early once ``should_stop`` is true."""
        waiting = {self._threads.submit(self._run, job): index for index, job in enumerate(jobs)}
        try:
            while waiting and not should_stop():
                for future in wait(waiting, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield waiting.pop(future), future.result()
        finally:
            under_way = [future for future in waiting if not future.cancel()]
            # A short simulation is left to finish, as that is quicker than starting its worker again.
            while wait(under_way, 5 * POLL_SECONDS).not_done:
                for worker in self._workers:
                    worker.interrupt()

    def close(self) -> None:
        """End the workers."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.interrupt()
        self._threads.shutdown()
        for worker in self._workers:
            worker.end()

    def _run(self, job: Simulation) -> Response | Failure:
        worker = self._idle.get()
        try:
            return worker.run(job)
        finally:
            self._idle.put(worker)


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._interrupted = False
        self._scratch = Path(tempfile.gettempdir()) / f"fieldplan-{uuid.uuid4().hex}"

    def run(self, job: Simulation) -> Response | Failure:
        """A job whose process dies is tried once more, as the job may not have been the cause."""
        self._interrupted = False
        for _ in range(2):
            try:
                return self._exchange(job)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.end()
            if self._interrupted:
                break
        return Failure(job.member.name, "Its worker process died twice. It may have run out of memory.")

    def interrupt(self) -> None:
        self._interrupted = True
        if (process := self._process) is not None and process.poll() is None:
            kill_children(process.pid)
            process.kill()

    def end(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            if process.poll() is None:
                kill_children(process.pid)
            with contextlib.suppress(OSError), process:
                process.kill()
            process.wait()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _exchange(self, job: Simulation) -> Response | Failure:
        process = self._process = self._process or _start(self._scratch)
        assert process.stdin and process.stdout
        pickle.dump(pack(job), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)


def _start(scratch: Path) -> "subprocess.Popen[bytes]":
    same_modules = {"PYTHONPATH": os.pathsep.join(str(Path(path).absolute()) for path in sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE, scratch],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | same_modules,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )

"""The worker's side of a simulation: a local process runs ``serve``, and a Dask worker ``simulate``."""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import BinaryIO

import psutil
from threadpoolctl import ThreadpoolController

import fieldplan
from fieldplan.reservoir.identity import code_version, content_digest
from fieldplan.waterflood.execution.simulation import Failure, Member, Response, Simulation


@cache
def release() -> str:
    """The version of fieldplan, and a digest of all the code that a worker's answer passes through."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    digest = content_digest((code_version(), [path.read_text(encoding="utf-8") for path in files]))
    return f"fieldplan {fieldplan.__version__} (code {digest[:12]})"


def pack(job: Simulation) -> tuple[bytes, bytes]:
    """A simulation as it travels. Each carries its own model, so a worker that is lost takes nothing with it."""
    return _packed_member(job.member), pickle.dumps((job.request, job.history), pickle.HIGHEST_PROTOCOL)


@lru_cache(maxsize=16)
def _packed_member(member: Member) -> bytes:
    return pickle.dumps(member, pickle.HIGHEST_PROTOCOL)


def simulate(
    member: bytes, rest: bytes, should_stop: Callable[[], bool] = lambda: False
) -> Response | Failure:
    """Run a packed simulation on one thread, so that its sums are taken in the same order on any machine."""
    job = Simulation(pickle.loads(member), *pickle.loads(rest))
    with _thread_pools().limit(limits=1):
        return job.attempt(should_stop)


def serve() -> None:
    """Answer pickled jobs from standard input until it closes, as it does when the parent dies."""
    # An external simulator's files go in a folder that whichever process outlives the other can remove.
    Path(sys.argv[1]).mkdir(mode=0o700, exist_ok=True)
    tempfile.tempdir = sys.argv[1]
    # Ctrl+C is the parent's to handle: it returns the best plan so far.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes are taken out of the way, where no library can print to them and no child can inherit them.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    jobs: queue.SimpleQueue[tuple[bytes, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(questions, jobs), daemon=True).start()
    try:
        while True:
            pickle.dump(simulate(*jobs.get()), answers)
            answers.flush()
    except BaseException:
        sys.excepthook(*sys.exc_info())
        _leave(1)


def kill_children(pid: int) -> None:
    """End whatever a worker has started, such as an external simulator."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _listen(questions: BinaryIO, jobs: "queue.SimpleQueue[tuple[bytes, bytes]]") -> None:
    try:
        while True:
            jobs.put(pickle.load(questions))
    finally:
        _leave(0)


def _leave(status: int) -> None:
    kill_children(os.getpid())
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(status)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()

"""Real worker processes, and a real Dask scheduler on the loopback address."""

import socket
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from fieldplan import InputError, Progress, StoppedError
from fieldplan.waterflood.execution import cluster
from fieldplan.waterflood.execution.runner import Execution
from tests.support.needs import ROOT
from tests.support.tanks import plan, tank_field


def logged(log):
    """The process that began each simulation."""
    return [int(line) for line in log.read_text(encoding="utf-8").split()] if log.exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_same(first, second):
    assert np.array_equal(first.plan.rates, second.plan.rates)
    assert np.array_equal(first.plan.npv, second.plan.npv)
    assert (first.simulations, first.reused, first.failures) == (second.simulations, 0, ())


def test_the_answer_does_not_depend_on_the_number_of_workers(tmp_path):
    log = tmp_path / "log"
    shared = plan(tank_field(log=log), "hierarchical", execution=Execution(3, folder=tmp_path / "three"))
    assert_same(shared, plan(tank_field(), "hierarchical"))
    workers = set(logged(log)) - {psutil.Process().pid}
    assert len(workers) > 1
    assert all(map(is_gone, workers))


def test_a_crash_costs_only_its_own_realization():
    result = plan(tank_field().altered(1, fails_above=0, crashes=True), "evaluate", execution=Execution(2))
    (failure,) = result.failures
    assert (failure.name, len(result.realizations)) == ("r1", 5)
    assert "died twice" in failure.reason


def test_a_cancel_ends_simulations_that_are_under_way(tmp_path):
    log = tmp_path / "log"
    with pytest.raises(StoppedError):
        progress = Progress(cancelled=lambda: len(logged(log)) == 2)
        plan(tank_field(seconds=3600, log=log), "mean", progress=progress, execution=Execution(2))
    assert all(map(is_gone, logged(log)))


def test_a_killed_run_leaves_no_worker_and_resumes(tmp_path):
    log = tmp_path / "log"
    script = (
        "import sys; from tests.support.tanks import *\n"
        "field = tank_field(log=Path(sys.argv[1])).altered(5, seconds=3600)\n"
        "plan(field, 'mean', execution=Execution(2))"
    )
    with subprocess.Popen([sys.executable, "-c", script, log], cwd=ROOT) as parent:
        try:
            wait_until(lambda: len(list(tmp_path.glob("saved/*.simulation"))) == 5 and len(logged(log)) == 6)
        finally:
            parent.kill()
    wait_until(lambda: all(map(is_gone, logged(log))))
    assert plan(tank_field(), "mean").reused == 5


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_answer(tmp_path):
    from distributed import LocalCluster

    log, killed = tmp_path / "log", []
    serve = "import sys; from distributed.cli.dask_worker import main; main(sys.argv[1:])"
    options = [
        "--nthreads=1",
        "--no-nanny",
        "--no-dashboard",
        "--host=127.0.0.1",
        f"--local-directory={tmp_path}",
    ]

    def kill_one_midway(update):
        if not killed and len(logged(log)) > 20:
            killed.append(logged(log)[-1])
            psutil.Process(killed[0]).kill()

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        command = [sys.executable, "-c", serve, scheduler.scheduler_address, *options]
        workers = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            execution = Execution(cluster=scheduler.scheduler_address, folder=tmp_path / "cluster")
            field = tank_field(seconds=0.02, log=log)
            result = plan(field, "mean", progress=Progress(kill_one_midway), execution=execution)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert set(logged(log)) == {worker.pid for worker in workers} >= set(killed)
    assert killed and killed[0] not in logged(log)[-10:]
    assert_same(result, plan(tank_field(), "mean"))


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            plan(
                tank_field(),
                "mean",
                execution=Execution(cluster=f"tcp://127.0.0.1:{silent.getsockname()[1]}"),
            )

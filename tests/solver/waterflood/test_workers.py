"""Real worker processes, and a real Dask scheduler on the loopback address."""

import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from fieldplan import InputError, Progress, StoppedError
from fieldplan.waterflood.execution import cluster
from fieldplan.waterflood.execution.runner import Execution, Runner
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


def test_no_more_workers_start_than_fit_in_free_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=3e9))
    log = tmp_path / "log"
    result = plan(tank_field(log=log, memory=2e9), "evaluate", execution=Execution(4))
    assert set(logged(log)) == {psutil.Process().pid}
    assert any("Only 1 of the 4 workers" in note for note in result.notes)


@pytest.mark.parametrize(("adjoint", "size"), [(False, 2), (True, 5)])
def test_licences_limit_only_the_external_simulator(monkeypatch, adjoint, size):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR_LICENCES", "2")
    assert Runner(Execution(5), tank_field(adjoint=adjoint), Progress())._pool.size == size


def test_a_licence_setting_that_is_no_number_is_named(monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR_LICENCES", "two")
    with pytest.raises(InputError, match="simulator_licences is 'two'"):
        plan(tank_field(adjoint=False), "evaluate")


@pytest.fixture
def dask(tmp_path):
    """A scheduler's ``Execution``, and a function that adds a worker which first runs some code."""
    from distributed import LocalCluster

    options = [
        "--nthreads=1",
        "--no-nanny",
        "--no-dashboard",
        "--host=127.0.0.1",
        f"--local-directory={tmp_path}",
    ]
    workers = []

    def add_worker(name, first="pass"):
        serve = f"{first}; import sys; from distributed.cli.dask_worker import main; main(sys.argv[1:])"
        command = [sys.executable, "-c", serve, scheduler.scheduler_address, f"--name={name}", *options]
        workers.append(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
        scheduler.wait_for_workers(len(workers), timeout=120)
        return workers[-1].pid

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        try:
            yield Execution(cluster=scheduler.scheduler_address, folder=tmp_path / "cluster"), add_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_answer(tmp_path, dask):
    (execution, add_worker), log, killed = dask, tmp_path / "log", []

    def kill_one_midway(update):
        if not killed and len(logged(log)) > 20:
            killed.append(logged(log)[-1])
            psutil.Process(killed[0]).kill()

    workers = {add_worker("first"), add_worker("second")}
    result = plan(
        tank_field(seconds=0.02, log=log), "mean", progress=Progress(kill_one_midway), execution=execution
    )
    assert set(logged(log)) == workers >= set(killed)
    assert killed and killed[0] not in logged(log)[-10:]
    assert_same(result, plan(tank_field(), "mean"))


def test_a_cancel_frees_the_cluster_and_a_foreign_worker_is_refused_by_name(tmp_path, dask):
    (execution, add_worker), log = dask, tmp_path / "log"
    add_worker("sound")
    with pytest.raises(StoppedError):
        progress = Progress(cancelled=lambda: bool(logged(log)))
        plan(tank_field(seconds=3600, log=log), "mean", progress=progress, execution=execution)
    # Its one thread could do none of this while the hour-long simulation went on.
    assert plan(tank_field(), "evaluate", progress=Progress(time_limit=120), execution=execution).simulations

    add_worker("old-laptop", "import fieldplan; fieldplan.__version__ = '0.0.9'")
    saved = set(execution.folder.iterdir())
    with pytest.raises(
        InputError, match=r"worker old-laptop at tcp://127.0.0.1:\d+ has fieldplan 0.0.9"
    ) as raised:
        plan(tank_field(), "mean", execution=execution)
    assert "sound" not in str(raised.value)
    assert set(execution.folder.iterdir()) == saved


def test_a_job_checks_for_itself_a_worker_that_joined_later():
    answer = cluster._task("another release")(
        b"", b"", dask_worker=SimpleNamespace(name="late", address="late")
    )
    assert answer.startswith("late has fieldplan")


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

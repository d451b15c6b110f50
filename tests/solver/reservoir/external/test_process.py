"""Choosing, watching and ending the program, with small scripts standing in for a simulator."""

import subprocess
import sys
import time

import psutil
import pytest

from fieldplan import InputError, Progress, SolveError, StoppedError
from fieldplan.reservoir import ExternalSimulator, Program, configured_program
from tests.support.decks import TINY, deck_file

HANG = """
import os, pathlib, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
print("Report step 3/12", flush=True)
pathlib.Path(sys.argv[1] + "~").write_text(f"{os.getpid()} {child.pid}")
os.rename(sys.argv[1] + "~", sys.argv[1])
time.sleep(60)
"""


def script(code, *arguments, patience=60):
    return Program(sys.executable, ("-c", code, *map(str, arguments)), patience)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def all_ended(pid_file):
    def ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(ended, pid_file.read_text().split())))


@pytest.fixture
def simulator(tmp_path):
    return ExternalSimulator(deck_file(tmp_path))


def test_a_failure_shows_the_end_of_the_log_and_names_the_realization(tmp_path):
    (tmp_path / "r7.inc").write_text("PORO\n 24*0.2 /")
    simulator = ExternalSimulator(deck_file(tmp_path), tmp_path / "r7.inc")
    with pytest.raises(SolveError, match=r"(?s)r7.inc failed with exit status 3.*line 99$") as error:
        simulator.run(program=script("for n in range(100): print('line', n)\nraise SystemExit(3)"))
    assert "line 50" not in str(error.value)


@pytest.mark.parametrize("code", ["", "open('CASE.SMSPEC', 'w').write('junk' * 9)"])
def test_success_without_results_is_a_failure(code, simulator):
    with pytest.raises(SolveError, match="left no results"):
        simulator.run(program=script(code))


def test_a_hung_run_is_ended_with_its_children(simulator, tmp_path):
    with pytest.raises(SolveError, match=r"(?s)CASE.DATA hung.*Report step 3/12"):
        simulator.run(program=script(HANG, tmp_path / "pids", patience=3))
    assert all_ended(tmp_path / "pids")


def test_a_run_reports_progress_and_can_be_cancelled(simulator, tmp_path):
    updates = []
    progress = Progress(updates.append, cancelled=lambda: bool(updates) and (tmp_path / "pids").exists())
    with pytest.raises(StoppedError):
        simulator.run(program=script(HANG, tmp_path / "pids"), progress=progress)
    assert updates[0].fraction == 0.25
    assert all_ended(tmp_path / "pids")


def test_the_simulator_does_not_outlive_an_owner_that_is_killed(tmp_path):
    owner = """
import sys
from fieldplan.reservoir import ExternalSimulator, Program
ExternalSimulator(sys.argv[1]).run(program=Program(sys.executable, ("-c", *sys.argv[2:])))
"""
    with subprocess.Popen(
        [sys.executable, "-c", owner, deck_file(tmp_path), HANG, tmp_path / "pids"]
    ) as process:
        assert eventually(
            lambda: (tmp_path / "pids").exists() and len(psutil.Process(process.pid).children()) > 1
        )
        process.kill()
    assert all_ended(tmp_path / "pids")


@pytest.mark.parametrize("hidden", ["", "UNHEARD\n 1 /\n", "RPTSCHED\n"])
def test_a_deck_that_holds_code_is_not_passed_on(hidden, tmp_path):
    deck = deck_file(tmp_path, time=f"{hidden}PYACTION\n/\n" + TINY["time"])
    with pytest.raises(InputError, match=r"PYACTION runs other programs|slash is missing before PYACTION"):
        ExternalSimulator(deck).run(program=script(""))


@pytest.fixture
def configuration(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("FIELDPLAN_SIMULATOR", raising=False)
    (tmp_path / ".fieldplan").mkdir()
    return tmp_path / ".fieldplan" / "fieldplan.conf"


@pytest.mark.parametrize("line", ['simulator|"{}" eclipse {{case}}', '"SIMULATOR","{} eclipse {{case}}"'])
def test_the_program_comes_from_the_user_s_configuration(line, configuration):
    configuration.write_text(f"interpreter|x\n{line.format(sys.executable)}\nsimulator_patience|5\n")
    program = configured_program()
    assert (program.command("A"), program.patience) == ([sys.executable, "eclipse", "A"], 5)


def test_the_environment_overrides_the_file(configuration, monkeypatch):
    configuration.write_text("simulator|other\n")
    monkeypatch.setenv("FIELDPLAN_SIMULATOR", sys.executable)
    assert configured_program().command("A") == [sys.executable, "A.DATA"]


def test_a_program_in_the_current_folder_is_not_found(configuration, tmp_path, monkeypatch):
    (tmp_path / "flow").touch(mode=0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", ".")
    with pytest.raises(SolveError, match=r"'flow' was not found.*fieldplan.conf"):
        configured_program()

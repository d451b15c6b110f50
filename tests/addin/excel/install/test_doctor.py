import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from fieldplan_excel.cli import cli
from fieldplan_excel.excel.install import libraries, machine, windows
from fieldplan_excel.excel.install.doctor import examine
from fieldplan_excel.excel.install.finding import Level
from fieldplan_excel.excel.install.libraries import check_xlwings_version, failed_trials
from fieldplan_excel.excel.install.registration import install
from fieldplan_excel.excel.ribbon.config import CONFIG_NAME
from tests.support.machines import XLWINGS, account
from tests.support.needs import ROOT

CHILD_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
SECURITY = r"Excel\Security"
FAULT, WARNING = Level.FAULT, Level.WARNING


@pytest.fixture(autouse=True)
def _the_stand_in_python_loads_everything(monkeypatch):
    monkeypatch.setattr(libraries, "failed_trials", lambda interpreter, trials: {})


def installed(folder, platform="win32", registry=None):
    install(one := account(folder, platform, registry))
    return one


def complaints(one):
    return [finding for finding in examine(one) if finding.level is not Level.OK]


def assert_only_complaint(one, level, words):
    [finding] = complaints(one)
    assert finding.level is level
    assert words in finding.text
    assert finding.advice
    assert f"### {finding.topic}\n" in (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")


def dll(one, version=XLWINGS):
    return one.interpreter.parent / f"xlwings64-{version}.dll"


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_a_sound_set_up_draws_no_complaint(tmp_path, platform):
    assert complaints(installed(tmp_path, platform)) == []


@pytest.mark.parametrize(
    ("platform", "spoil", "level", "words"),
    [
        ("win32", lambda one: one.addin.unlink(), FAULT, "is missing"),
        ("win32", lambda one: one.addin.write_bytes(b"PK"), FAULT, "another version"),
        ("win32", lambda one: (one.home / CONFIG_NAME).write_text("?"), FAULT, "names no Python"),
        ("win32", lambda one: one.interpreter.unlink(), FAULT, "which is gone"),
        ("win32", lambda one: install(account(one.user_home.parent, python="b")), WARNING, "another Python"),
        ("win32", lambda one: dll(one).unlink(), FAULT, "quarantined"),
        ("win32", lambda one: dll(one).write_bytes(b""), FAULT, "damaged"),
        ("win32", lambda one: dll(one).rename(dll(one, "0.30.0")), FAULT, "xlwings64-0.30.0.dll is there"),
        ("win32", lambda one: (one.interpreter.parent / "conda-meta").mkdir(), WARNING, "conda"),
        ("darwin", lambda one: one.applescript.unlink(), FAULT, "missing or altered"),
    ],
)
def test_each_broken_file_is_named(tmp_path, platform, spoil, level, words):
    spoil(one := installed(tmp_path, platform))
    assert_only_complaint(one, level, words)


@pytest.mark.parametrize(
    ("key", "values", "level", "words"),
    [
        (windows.DEFENDER_POLICY, {CHILD_RULE: "1"}, WARNING, "error 70"),
        (windows.DEFENDER_LOCAL, {CHILD_RULE: 6}, WARNING, "error 70"),
        (windows.DEFENDER_INTUNE, {"asrrules": f"other=2|{CHILD_RULE.upper()}=1"}, WARNING, "error 70"),
        (rf"{windows.OFFICE_POLICY}\Common", {"vbaoff": 1}, FAULT, "VBA is switched off"),
        (rf"{windows.OFFICE_CHOICE}\{SECURITY}", {"requireaddinsig": 1}, WARNING, "signed"),
        (rf"HKLM\{windows.EXCEL_PATH}", {}, WARNING, "does not list Excel"),
        (
            rf"{windows.OFFICE_CHOICE}\Excel\Resiliency\DisabledItems",
            {"1a2b": b"\x01\0\0\0" + r"c:\xlstart\Fieldplan.xlam".encode("utf-16-le")},
            FAULT,
            "disabled the add-in",
        ),
    ],
)
def test_each_blocking_setting_is_named(tmp_path, key, values, level, words):
    assert_only_complaint(installed(tmp_path, registry={key: values}), level, words)


def test_settings_that_do_not_block_are_passed(tmp_path):
    registry = {
        windows.DEFENDER_POLICY: {CHILD_RULE: "2"},  # Audit mode, which overrides the local rule.
        windows.DEFENDER_LOCAL: {CHILD_RULE: 1},
        rf"{windows.OFFICE_POLICY}\{SECURITY}": {"requireaddinsig": 0},
        rf"{windows.OFFICE_CHOICE}\{SECURITY}": {"requireaddinsig": 1},
    }
    assert complaints(installed(tmp_path, registry=registry)) == []


def test_a_dll_is_compared_with_its_wheels_record(tmp_path):
    sha256_of_abc = "ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0"
    (path := tmp_path / "a.dll").write_bytes(b"abc")
    assert windows.is_intact(path, sha256_of_abc)
    path.write_bytes(b"MZ")
    assert not windows.is_intact(path, sha256_of_abc)


def test_the_real_libraries_load():
    assert failed_trials(Path(sys.executable), libraries.TRIALS) == {}


def test_a_missing_library_and_one_that_ends_python_are_told_apart():
    trials = {"sound": "import json", "missing": "import no_such_library", "fatal": "import os; os._exit(9)"}
    assert failed_trials(Path(sys.executable), trials) == {
        "missing": "ModuleNotFoundError: No module named 'no_such_library'",
        "fatal": "Python ended with status 9",
    }


def test_another_xlwings_is_a_fault():
    [finding] = check_xlwings_version("0.30.0", ["numpy>=2", "xlwings==0.37.8"])
    assert "pip install xlwings==0.37.8" in finding.advice


def test_the_command_fails_only_on_a_fault(tmp_path, monkeypatch):
    one = installed(tmp_path)
    monkeypatch.setattr(machine, "Machine", lambda: one)
    assert CliRunner().invoke(cli, ["doctor"]).exit_code == 0
    one.addin.unlink()
    result = CliRunner().invoke(cli, ["doctor"])
    assert result.exit_code == 1
    assert "FAULT    Add-in" in result.output


def test_the_doctor_starts_without_numpy():
    code = (
        "import sys; sys.modules['numpy'] = None; import fieldplan_excel.excel.install.doctor; "
        "from fieldplan_excel.cli import main; sys.argv[1:] = ['doctor', '--help']; main()"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(("state", "words"), [(1, "is on"), (2, "in evaluation")])
def test_smart_app_control_is_recognised(tmp_path, state, words):
    registry = {windows.SMART_APP_CONTROL: {"verifiedandreputablepolicystate": state}}
    assert_only_complaint(installed(tmp_path, registry=registry), WARNING, words)

"""Runs the bundle's real scripts, with a stand-in for uv that makes a stand-in for Python."""

import os
import platform
import subprocess
import zipfile

import pytest

from fieldplan_excel.excel.install.machine import Machine
from installer import macos_bundle
from tests.support.needs import program

UV = """#!/bin/sh
echo "uv $*" >>"$HOME/calls"
[ "$1" != "${FAIL:-}" ] || exit 1
if [ "$1" = venv ]; then
    mkdir bin
    printf '#!/bin/sh\\necho "python $*" >>"$HOME/calls"\\n[ "${FAIL:-}" != python ]\\n' >bin/python
    chmod +x bin/python
    cp bin/python bin/fieldplan
fi
"""


class Mac:
    def __init__(self, folder):
        self.home = folder / "Zoë & Co"
        self.home.mkdir()
        self.installed = self.home / "Applications" / "fieldplan"
        (uv := folder / "uv").write_text(UV)
        (wheel := folder / "fieldplan-1.0-py3-none-any.whl").write_text("")
        self.zip = macos_bundle.pack(wheel, {platform.machine(): uv}, "1.0", folder)
        with zipfile.ZipFile(self.zip) as packed:
            for entry in packed.infolist():
                packed.extract(entry, self.home)
                (self.home / entry.filename).chmod(entry.external_attr >> 16 & 0o777)
        self.installer = self.home / "fieldplan-1.0" / "Install fieldplan.command"

    def run(self, script, fail=""):
        environment = {"HOME": str(self.home), "PATH": os.environ["PATH"], "FAIL": fail}
        return subprocess.run([script], env=environment, capture_output=True, text=True, check=False)

    def versions(self):
        return list((self.installed / "versions").iterdir())

    def calls(self):
        return (self.home / "calls").read_text().splitlines()


@pytest.fixture
def mac(tmp_path):
    program("sh")
    return Mac(tmp_path)


def test_install_takes_pinned_wheels_and_registers_the_addin(mac):
    assert mac.run(mac.installer).returncode == 0
    venv, wheels, register = mac.calls()
    assert "--managed-python --python 3.13" in venv
    assert "--no-deps --only-binary :all:" in wheels
    assert wheels.endswith("files/fieldplan-1.0-py3-none-any.whl")
    assert register.endswith("fieldplan_excel addin install")
    assert mac.run(mac.installed / "fieldplan doctor.command").returncode == 0
    assert mac.calls()[-1] == "python doctor"


def test_an_upgrade_replaces_the_last_version(mac):
    mac.run(mac.installer)
    [old] = mac.versions()
    mac.run(mac.installer)
    [new] = mac.versions()
    assert new != old
    assert (mac.installed / "fieldplan").resolve().is_relative_to(new)


@pytest.mark.parametrize("step", ["venv", "pip", "python"])
def test_a_failed_upgrade_leaves_the_last_version(mac, step):
    mac.run(mac.installer)
    before = mac.versions()
    failed = mac.run(mac.installer, fail=step)
    assert failed.returncode == 1
    assert "was not installed" in failed.stderr
    assert mac.versions() == before
    assert (mac.installed / "fieldplan").exists()


def test_uninstall_leaves_nothing(mac):
    mac.run(mac.installer)
    (cache := mac.home / "Library" / "Caches" / "fieldplan" / "simulations").mkdir(parents=True)
    assert mac.run(mac.installed / "Uninstall fieldplan.command").returncode == 0
    assert not cache.parent.exists()
    assert mac.calls()[-1] == "python addin remove --if-mine"
    assert not mac.installed.exists()


def test_uninstall_removes_the_addin_even_if_python_is_damaged(mac):
    mac.run(mac.installer)
    addin = Machine("darwin", mac.home).addin
    addin.parent.mkdir(parents=True)
    addin.touch()
    assert mac.run(mac.installed / "Uninstall fieldplan.command", fail="python").returncode == 0
    assert not addin.exists()

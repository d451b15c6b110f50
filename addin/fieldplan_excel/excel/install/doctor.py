"""Follows the chain from Excel to the solvers, and says where it is broken."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.install import libraries, windows
from fieldplan_excel.excel.install.finding import REINSTALL, Finding, Level
from fieldplan_excel.excel.install.machine import Machine, same_interpreter, shipped_applescript
from fieldplan_excel.excel.ribbon.config import CONFIG_NAME, read_interpreter
from fieldplan_excel.excel.xlam import build_addin

Check = Callable[[Machine], Iterator[Finding]]


def examine(machine: Machine) -> Iterator[Finding]:
    """Every finding, as it is made. Changes nothing, and does not start Excel."""
    checks: list[tuple[str, Check]] = [("Python", check_python), ("Libraries", libraries.check_libraries)]
    if machine.has_desktop_excel:
        checks += [("Add-in", check_addin), ("Settings", check_settings), ("Folder", check_folder)]
    if machine.is_windows:
        checks += [
            ("DLL", windows.check_dlls),
            ("Excel", windows.check_excel),
            ("Defender", windows.check_defender),
            ("App control", windows.check_smart_app_control),
        ]
    if machine.is_mac:
        checks.append(("AppleScript", check_applescript))
    for topic, check in checks:
        try:
            yield from check(machine)
        except Exception as error:  # On a broken set-up anything can fail, and the other checks still help.
            yield Finding(Level.FAULT, topic, f"could not be checked: {error!r}", REINSTALL)
    if not machine.has_desktop_excel:
        yield Finding(Level.OK, "Add-in", "not needed: this system has no Excel, so use the command line")


def check_python(machine: Machine) -> Iterator[Finding]:
    python = machine.interpreter
    yield Finding(Level.OK, "Python", f"fieldplan {metadata.version('fieldplan')} in {python}")
    if machine.has_desktop_excel and any((folder / "conda-meta").is_dir() for folder in python.parents[:2]):
        yield Finding(
            Level.WARNING,
            "Conda",
            "this is a conda environment. Excel starts its Python without activating it",
            "If a button fails with 'DLL load failed', use the set-up program or a plain venv.",
        )


def check_addin(machine: Machine) -> Iterator[Finding]:
    if not machine.addin.is_file():
        yield Finding(Level.FAULT, "Add-in", f"{machine.addin} is missing", REINSTALL)
    elif _parts(machine.addin.read_bytes()) != _parts(build_addin()):
        yield Finding(Level.FAULT, "Add-in", f"{machine.addin} is damaged, or of another version", REINSTALL)
    else:
        yield Finding(Level.OK, "Add-in", str(machine.addin))


def check_settings(machine: Machine) -> Iterator[Finding]:
    chosen = read_interpreter(machine.home)
    if chosen is None:
        yield Finding(Level.FAULT, "Settings", f"{machine.home / CONFIG_NAME} names no Python", REINSTALL)
    elif not Path(chosen).is_file():
        yield Finding(Level.FAULT, "Settings", f"the add-in starts {chosen}, which is gone", REINSTALL)
    elif not same_interpreter(chosen, machine.interpreter):
        yield Finding(
            Level.WARNING,
            "Settings",
            f"the add-in starts another Python, {chosen}, which was not checked",
            "Run the doctor of that Python, or `fieldplan addin install` to make Excel use this one.",
        )
    else:
        yield Finding(Level.OK, "Settings", "the add-in starts this Python")


def check_folder(machine: Machine) -> Iterator[Finding]:
    if not machine.home.is_dir():
        return  # The check of the settings has said so.
    try:
        with tempfile.TemporaryFile(dir=machine.home) as trial:
            trial.write(b"trial")
    except OSError as error:
        text = f"cannot write in {machine.home}: {error.strerror}"
        yield Finding(
            Level.FAULT, "Folder", text, "Free some disk space, or ask IT for the right to write there."
        )
        return
    log = machine.home / "addin.log"
    yield Finding(Level.OK, "Folder", f"past errors are in {log}" if log.exists() else str(machine.home))


def check_applescript(machine: Machine) -> Iterator[Finding]:
    script = machine.applescript
    if script.is_file() and script.read_bytes() == shipped_applescript().read_bytes():
        yield Finding(Level.OK, "AppleScript", str(script))
    else:
        yield Finding(Level.FAULT, "AppleScript", f"{script} is missing or altered", REINSTALL)


def _parts(addin: bytes) -> dict[str, int]:
    """Each part's checksum, which unlike the file's own does not depend on the compressor."""
    try:
        with zipfile.ZipFile(io.BytesIO(addin)) as package:
            return {part.filename: part.CRC for part in package.infolist()}
    except zipfile.BadZipFile:
        return {}

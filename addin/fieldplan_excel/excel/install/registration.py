"""Puts the add-in where Excel loads it, and takes it away again. Excel itself is never started."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldplan.errors import FieldplanError
from fieldplan_excel.excel.install.machine import Machine, same_interpreter, shipped_applescript
from fieldplan_excel.excel.ribbon.config import CONFIG_NAME, read_interpreter, write_interpreter
from fieldplan_excel.excel.xlam import build_addin

_WORKING_FILES = ("runs", "replies", "scratch", "addin.log", "launch.log", "waiting.txt")
_COMPILE = "from fieldplan.reservoir.simulator.warmup import compile_everything; compile_everything()"


def install(machine: Machine) -> None:
    """Install or upgrade the add-in, and make it start ``machine.interpreter``."""
    _require_excel(machine)
    content = build_addin()
    with _explained(machine):
        # The add-in goes first, as it is the file that Excel locks: if that fails, nothing has changed.
        machine.addin.parent.mkdir(parents=True, exist_ok=True)
        machine.addin.write_bytes(content)
        if machine.is_mac:
            machine.applescript.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(shipped_applescript(), machine.applescript)
        own_settings = _own_settings(machine)
        config = write_interpreter(machine.home, str(machine.interpreter))
        config.write_bytes(config.read_bytes().splitlines(keepends=True)[0] + own_settings)


def compile_simulator(machine: Machine) -> bool:
    """Compile every scheme, so that no run waits for that. In another process, as a crash must not undo the install."""
    try:
        return (
            subprocess.call([machine.interpreter, "-E", "-P", "-c", _COMPILE], stdin=subprocess.DEVNULL) == 0
        )
    except OSError:
        return False


def remove(machine: Machine) -> bool:
    """Remove the add-in and its working files, but not the user's settings or report template.

    Returns whether there was an add-in. The AppleScript stays: other xlwings add-ins share it.
    """
    _require_excel(machine)
    found = machine.addin.exists()
    with _explained(machine):
        machine.addin.unlink(missing_ok=True)
        config = machine.home / CONFIG_NAME
        if own_settings := _own_settings(machine):
            config.write_bytes(own_settings)
        else:
            config.unlink(missing_ok=True)
    for name in _WORKING_FILES:
        shutil.rmtree(machine.home / name, ignore_errors=True)
        with suppress(OSError):
            (machine.home / name).unlink()
    with suppress(OSError):
        machine.home.rmdir()
    return found


def belongs_to_another(machine: Machine) -> bool:
    """Whether the add-in has since been pointed at another Python, which still exists."""
    chosen = read_interpreter(machine.home)
    return bool(chosen and Path(chosen).is_file() and not same_interpreter(chosen, machine.interpreter))


def _own_settings(machine: Machine) -> bytes:
    """Every line of the settings file but the interpreter's, in whatever encoding the user wrote it."""
    config = machine.home / CONFIG_NAME
    content = config.read_bytes().removeprefix(b"\xef\xbb\xbf") if config.exists() else b""
    lines = content.splitlines(keepends=True)
    return b"".join(line for line in lines if line.strip() and not line.startswith(b"interpreter|"))


def _require_excel(machine: Machine) -> None:
    if not machine.has_desktop_excel:
        raise FieldplanError(
            "The add-in needs Excel for Windows or macOS. "
            "On this system, `fieldplan run BOOK` solves a workbook without Excel."
        )


@contextmanager
def _explained(machine: Machine) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = (
            "Allow Terminal to access data from other apps (System Settings > Privacy & Security)"
            if machine.is_mac
            else "Close Excel"
        )
        raise FieldplanError(
            f"Cannot change {error.filename}: {error.strerror}. {advice}, and try again."
        ) from error

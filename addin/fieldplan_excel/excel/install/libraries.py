"""Checks that the libraries load in a Python started as Excel starts it."""

import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.install.finding import Finding, Level
from fieldplan_excel.excel.install.machine import Machine

TRIALS = {
    "fieldplan": "import fieldplan_excel",
    "NumPy": "import numpy",
    "SciPy": "import scipy.optimize",
    "HiGHS": "import highspy",
    "IPOPT": "import casadi, fieldplan.wells.ipopt; casadi.load_nlpsol('ipopt')",
    "numba": "import numba",
    "pymoo": "import pymoo.algorithms.moo.nsga2",
    "openpyxl": "import openpyxl, PIL.Image",
    "XlsxWriter": "import xlsxwriter",
    "xlwings": "from fieldplan_excel.excel.com import load_xlwings; load_xlwings()",
}
# xlwings imports quietly without its bridge to Excel, and then finds no workbook.
_BRIDGES = {
    "win32": {"pywin32": "import pythoncom, win32com.client"},
    "darwin": {"appscript": "import appscript"},
}
# A first import can take minutes while a virus scanner reads every library.
_TIMEOUT_SECONDS = 300
_REPAIR = "Run the set-up program again, or `pip install --force-reinstall` fieldplan into this Python."


def check_libraries(machine: Machine) -> Iterator[Finding]:
    trials = {**TRIALS, **_BRIDGES.get(machine.platform, {})}
    failures = failed_trials(machine.interpreter, trials)
    for name, reason in failures.items():
        yield Finding(Level.FAULT, "Libraries", f"{name} does not load: {reason}", _advice(reason))
    if not failures:
        yield Finding(Level.OK, "Libraries", ", ".join(list(trials)[1:]) + " load")
    yield from check_xlwings_version(metadata.version("xlwings"), metadata.requires("fieldplan") or ())


def check_xlwings_version(installed: str, requirements: Sequence[str]) -> Iterator[Finding]:
    for requirement in requirements:
        name, _, wanted = requirement.partition("==")
        if name == "xlwings" and wanted != installed:
            text = f"xlwings is version {installed}, but the add-in is made for {wanted}"
            yield Finding(Level.FAULT, "Libraries", text, f"Run `pip install {requirement}` in this Python.")


def failed_trials(interpreter: Path, trials: Mapping[str, str]) -> dict[str, str]:
    """Why each failing trial fails. They run in other processes, since a bad DLL can end one outright."""
    if _failure(interpreter, "\n".join(trials.values())) is None:
        return {}
    reasons = {name: _failure(interpreter, code) for name, code in trials.items()}
    found = {name: reason for name, reason in reasons.items() if reason}
    return found or {"The set of libraries": "each loads alone, but not with the others"}


def _failure(interpreter: Path, code: str) -> str | None:
    command = [str(interpreter), "-E", "-P", "-X", "utf8", "-c", code]
    # A file rather than a pipe, which any helper process that a library starts would hold open.
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.call(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=_TIMEOUT_SECONDS
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
        log.seek(0)
        lines = log.read().decode("utf-8", "replace").strip().splitlines()
    if status == 0:
        return None
    return lines[-1] if lines else f"Python ended with status {status}"


def _advice(reason: str) -> str:
    if "Application Control policy" in reason:
        return (
            "Smart App Control, or your company's App Control policy, blocks it. Ask IT to allow this Python."
        )
    if "DLL load failed" in reason:
        return (
            "A DLL is missing. Look in the virus scanner's quarantine. In a Python of your own, "
            f"`pip install msvc-runtime` adds the Visual C++ runtime. {_REPAIR}"
        )
    return _REPAIR

"""Which program the external engine starts. Only the user's own configuration can say, never a workbook."""

import contextlib
import os
import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from fieldplan.errors import InputError, SolveError
from fieldplan.reservoir.deck.records import parse_number

_DEFAULT_PATIENCE = 900.0
_QUOTED_LINE = re.compile(r'"(\w+)"\s*,\s*"(.*)"')


@dataclass(frozen=True)
class Program:
    """A simulator's command. A run counts as hung once it has written nothing for ``patience`` seconds.

    In ``arguments``, ``{deck}`` stands for the deck's file name and ``{case}`` for that name without ``.DATA``.
    With neither, the file name comes last.
    """

    path: str
    arguments: tuple[str, ...] = ()
    patience: float = _DEFAULT_PATIENCE

    def command(self, case: str) -> list[str]:
        """The words that run the deck ``case``.DATA in the current folder."""
        words = list(self.arguments)
        if not any("{deck}" in word or "{case}" in word for word in words):
            words.append("{deck}")
        if Path(self.path).stem == "flow" and not self.arguments:
            words.append("--threads-per-process=1")  # runs are already spread over the cores
        return [
            self.path,
            *(word.replace("{deck}", f"{case}.DATA").replace("{case}", case) for word in words),
        ]


def configured_program() -> Program:
    """The user's simulator: that of FIELDPLAN_SIMULATOR, or of their configuration file, or else OPM Flow."""
    text = setting("SIMULATOR") or "flow"
    name, *arguments = _words(text)
    path = _located(name)
    if path is None:
        raise SolveError(
            f"The external simulator {name!r} was not found. Install OPM Flow, or name your simulator "
            f"with the line simulator|PROGRAM in {_configuration_files()[0]}."
        )
    patience = setting("SIMULATOR_PATIENCE")
    seconds = parse_number(patience) if patience else _DEFAULT_PATIENCE
    if seconds is None or seconds <= 0:
        raise InputError(f"The setting simulator_patience is {patience!r}; expected a number of seconds.")
    return Program(path, tuple(arguments), seconds)


def _configuration_files() -> list[Path]:
    homes = [Path.home()]
    if sys.platform == "darwin":
        homes.append(Path.home() / "Library" / "Containers" / "com.microsoft.Excel" / "Data")
    return [home / ".fieldplan" / "fieldplan.conf" for home in homes]


def setting(key: str) -> str:
    """The value of ``FIELDPLAN_<name>``, or else of that line in the user's configuration."""
    if value := os.environ.get(f"FIELDPLAN_{key}", "").strip():
        return value
    for file in _configuration_files():
        with contextlib.suppress(OSError):
            for line in file.read_text(encoding="utf-8-sig", errors="replace").splitlines():
                pair = _QUOTED_LINE.fullmatch(line.strip())
                name, value = pair.groups() if pair else line.partition("|")[::2]
                if name.strip().upper() == key:
                    return value.strip()
    return ""


def _words(text: str) -> list[str]:
    if _located(text):
        return [text]  # a path with spaces needs no quotes when it stands alone
    try:
        return [word.strip("\"'") for word in shlex.split(text, posix=False)]
    except ValueError:
        raise InputError(f"The simulator setting {text!r} has a quotation mark that is not closed.") from None


def _located(name: str) -> str | None:
    """Find a program, but never in the current folder: that may have come with someone else's workbook."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    candidates = [path] if path.is_absolute() else [Path(folder) / path for folder in os.get_exec_path()]
    suffixes = ("", ".exe", ".bat", ".cmd") if sys.platform == "win32" else ("",)
    found = (
        shutil.which(f"{each}{suffix}") for each in candidates if each.is_absolute() for suffix in suffixes
    )
    return next(filter(None, found), None)

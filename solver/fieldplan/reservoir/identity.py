"""A simulation's identity: equal only if the same code would read the same data, on whichever machine."""

import importlib.metadata
from functools import cache
from pathlib import Path

import fieldplan
from fieldplan.errors import FieldplanError
from fieldplan.reservoir.digest import content_digest as content_digest
from fieldplan.reservoir.external.engine import ExternalSimulator
from fieldplan.reservoir.external.settings import configured_program
from fieldplan.reservoir.model import Model


def simulation_identity(source: Model | ExternalSimulator, *options: object) -> str:
    """A SHA-256, in hex, of a model for the built-in engine or a deck for the external one.

    It covers the content of every file that the deck reads, the engine's version, and any ``options``: numbers,
    text, arrays, and dataclasses, sequences or mappings of them. It does not depend on where the files lie.
    """
    subject = (program_version(), source.content) if isinstance(source, ExternalSimulator) else source
    return content_digest((code_version(), subject, options))


@cache
def code_version() -> str:
    """A digest of the engines' source, and of the versions of the libraries that do their arithmetic."""
    files = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    versions = [fieldplan.__version__, *map(importlib.metadata.version, ("numpy", "numba"))]
    # Read as text, so that a checkout with Windows line ends is the same version.
    return content_digest((versions, [path.read_text(encoding="utf-8") for path in files]))


def program_version() -> object:
    """The command, and the size and date of each file it names. None where only a cluster has the program."""
    try:
        command = configured_program().command("CASE")
    except FieldplanError:
        return None
    files = [Path(word).stat() for word in command if Path(word).is_absolute() and Path(word).is_file()]
    return command, [(file.st_size, file.st_mtime_ns) for file in files]

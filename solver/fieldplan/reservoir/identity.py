"""A simulation's identity: equal only if the same code would read the same data, on whichever machine."""

import hashlib
import importlib.metadata
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np

import fieldplan
from fieldplan.errors import FieldplanError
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


def content_digest(value: object) -> str:
    """A SHA-256 of dataclasses, mappings, sequences and arrays by their contents, the same in every process."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _pieces([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items(), key=lambda item: repr(item[0])))
    elif isinstance(value, set | frozenset):
        yield from _pieces(sorted(value, key=repr))
    elif isinstance(value, tuple | list):
        yield f"[{len(value)}]".encode()
        for item in value:
            yield from _pieces(item)
    else:
        yield f"{value!r},".encode()


def program_version() -> object:
    """The command, and the size and date of each file it names. None where only a cluster has the program."""
    try:
        command = configured_program().command("CASE")
    except FieldplanError:
        return None
    files = [Path(word).stat() for word in command if Path(word).is_absolute() and Path(word).is_file()]
    return command, [(file.st_size, file.st_mtime_ns) for file in files]

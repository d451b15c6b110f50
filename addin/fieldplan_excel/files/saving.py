"""Saves files whole or not at all, and finds another place for a result that cannot go where it should."""

import contextlib
import errno
import os
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import TypeVar

from fieldplan import FieldplanError

_PARTIAL = ".fieldplan-{}.tmp"
_ABANDONED_AFTER = 600.0
"""Seconds after which a partial file cannot belong to a run that is still writing it."""
_PATIENCE = 5.0
"""Seconds to wait for a file: on Windows, a reader or a virus scanner locks the one that it has open."""

T = TypeVar("T")


def write_whole(path: Path, content: str | bytes, patience: float = _PATIENCE) -> None:
    """Write a file so that nobody ever sees part of it, waiting ``patience`` seconds on a lock. Raises ``OSError``."""
    if _is_open_in_office(path):
        raise PermissionError(errno.EBUSY, "it is open in Excel or LibreOffice")
    path.parent.mkdir(parents=True, exist_ok=True)
    _sweep(path.parent)
    partial = path.with_name(_PARTIAL.format(secrets.token_hex(6)))
    try:
        with partial.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        _when_unlocked(lambda: partial.replace(path), patience)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def save(path: Path, content: bytes) -> None:
    """``write_whole``, with a failure in plain words."""
    try:
        write_whole(path, content)
    except OSError as error:
        raise FieldplanError(why_not(path, error)) from error


def save_or_divert(path: Path, content: bytes | Callable[[Path], bytes]) -> tuple[Path, str]:
    """Save at ``path``, or else wherever it can go. Returns where, and why not at ``path`` if it is not.

    ``content`` may be a function of the folder, since paths inside a workbook are relative to it.
    """
    reason = ""
    for place in _places(path):
        try:
            write_whole(place, content(place.parent) if callable(content) else content)
        except OSError as error:
            reason = reason or why_not(path, error)
        else:
            return place, reason
    raise FieldplanError(f"{reason} No other folder would take it either.")


def read_if_there(path: Path) -> str | None:
    """The file's text, or None if there is no such file. Waits out a lock."""
    try:
        return _when_unlocked(lambda: path.read_text(encoding="utf-8"), _PATIENCE)
    except FileNotFoundError:
        return None


def free_path(path: Path) -> Path:
    """``path``, or else ``name (2).xlsx`` and so on: nothing of the user's is ever overwritten."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(other for other in numbered if not other.exists()) if path.exists() else path


def _when_unlocked(action: Callable[[], T], patience: float) -> T:
    deadline = time.monotonic() + patience
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def why_not(path: Path, error: OSError) -> str:
    """Why a file could not be written, and what to do about it."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{path} could not be written: the disk is full. Free some space, or choose another folder."
    return (
        f"{path} could not be written: {error.strerror or error}. "
        "Close it if it is open in Excel, or choose another name or folder."
    )


def _sweep(folder: Path) -> None:
    """Remove the partial files of runs that were killed in the instant of writing."""
    with contextlib.suppress(OSError):
        for partial in folder.glob(_PARTIAL.format("?" * 12)):
            if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER:
                partial.unlink()


def _is_open_in_office(path: Path) -> bool:
    """Only Windows locks an open workbook; elsewhere an owner file beside it is the only sign."""
    owners = (f"~${path.name}", f".~lock.{path.name}#")
    return path.exists() and any(os.path.lexists(path.with_name(owner)) for owner in owners)


def _places(path: Path) -> Iterator[Path]:
    yield path
    folders: tuple[Callable[[], Path | str], ...] = (lambda: path.parent, tempfile.gettempdir, Path.home)
    for folder in folders:
        with contextlib.suppress(OSError, RuntimeError):
            names = (
                Path(folder()) / f"{path.stem[:150]} ({number}){path.suffix}" for number in range(2, 10_000)
            )
            yield next((name for name in names if not os.path.lexists(name)), path)

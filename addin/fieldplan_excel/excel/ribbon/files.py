"""Files that two processes share. On Windows, a reader or a virus scanner locks the file that it has open."""

import time
from itertools import count
from pathlib import Path

_PATIENCE_SECONDS = 5.0


def write_whole(path: Path, content: str | bytes, patience: float = _PATIENCE_SECONDS) -> None:
    """Replace the file in one step, so that no reader sees half of it. Waits out a lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".new")
    deadline = time.monotonic() + patience
    while True:
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
            return
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def read_if_there(path: Path) -> str | None:
    """The file's text, or None if there is no such file. Waits out a lock."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return path.read_text(encoding="utf-8")
        except FileNotFoundError:
            return None
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.05)


def free_path(path: Path) -> Path:
    """``path``, or else ``name (2).xlsx`` and so on: nothing of the user's is ever overwritten."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(other for other in numbered if not other.exists()) if path.exists() else path

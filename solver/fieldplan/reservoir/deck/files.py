"""Finding and reading the files of a deck, within limits that a mistake or a hostile file cannot pass."""

import codecs
import contextlib
import hashlib
import re
from pathlib import Path, PureWindowsPath

from fieldplan.errors import InputError
from fieldplan.reservoir.deck.records import Place, quoted

MAX_BYTES = 500_000_000
MAX_REREAD_BYTES = 20_000_000
MAX_FILES = 20_000
MAX_REREADS = 1000
MAX_NESTING = 30

_COMMENT = re.compile(r"""('[^'\n]*'|"[^"\n]*")|--[^\n]*""")


class Files:
    """The files of one deck. Names are relative to the folder of the ``main`` one, however deeply nested."""

    def __init__(self, main: Path) -> None:
        self.folder = main.absolute().parent
        self.aliases: dict[str, str] = {}
        self._seen: set[Path] = set()
        self._rereads = 0
        self._bytes = 0
        self._reread_bytes = 0

    def path(self, name: str, place: Place) -> Path:
        """Where a name in the deck points, whether or not anything is there."""
        name = re.sub(r"\$(\w+)", lambda alias: self.aliases.get(alias[1], alias[0]), name).replace("\\", "/")
        # Merely looking at a network path makes Windows sign in to that host.
        if name.startswith(("//", "/??/")) and PureWindowsPath(name).drive != self.folder.drive:
            raise place.fault(f"{quoted(name)} is on another machine. Copy it beside the deck.")
        return self.folder / name

    def find(self, name: str, place: Place) -> Path:
        """An existing file. Letter case may differ, as it does in decks written on Windows."""
        path = self.path(name, place)
        try:
            path = _in_any_case(path)
            if path.is_file():
                return path.resolve()
        except (OSError, ValueError, RecursionError):
            pass
        raise place.fault(f"there is no file {quoted(name)}. Names are relative to {self.folder}.")

    def case_files(self, name: str, endings: tuple[str, ...], place: Place) -> list[Path]:
        """The files that are called ``name`` with one of ``endings``. There must be some."""
        found = []
        for ending in endings:
            with contextlib.suppress(InputError):
                found.append(self.find(name + ending, place))
        return found or [self.find(name + endings[0], place)]

    def read(self, path: Path, shown: str, place: Place | None = None) -> str:
        """A file's text with plain line ends and no comments. Messages call it ``shown``; ``place`` included it."""
        prefix = f"{place}: " if place else ""
        try:
            if not path.is_file():
                raise InputError(f"{prefix}There is no file {path}.")
            self._count(path, prefix)
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{prefix}{path} cannot be read: {error.strerror}.") from None
        text = _decoded(data)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise Place(shown, line).fault("this is a binary file; expected the text of a deck.")
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
        return _COMMENT.sub(r"\1", text) if "--" in text else text

    def _count(self, path: Path, prefix: str) -> None:
        size = path.stat().st_size
        self._rereads += path in self._seen
        self._bytes += size
        self._reread_bytes += size if path in self._seen else 0
        self._seen.add(path)
        if self._bytes > MAX_BYTES:
            raise InputError(f"{prefix}{path.name} takes the deck past the limit of {MAX_BYTES // 10**6} MB.")
        if len(self._seen) > MAX_FILES:
            raise InputError(f"{prefix}a deck can have at most {MAX_FILES:,} files.")
        if self._rereads > MAX_REREADS or self._reread_bytes > MAX_REREAD_BYTES:
            raise InputError(
                f"{prefix}files are included too often: the limit is {MAX_REREADS:,} repeats, "
                f"and {MAX_REREAD_BYTES // 10**6} MB of text read more than once."
            )


def file_digest(path: Path, place: Place) -> str:
    """The SHA-256 of a file that the keyword at ``place`` reads."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise place.fault(f"{path} cannot be read: {error.strerror}.") from None


def _in_any_case(path: Path) -> Path:
    if path.exists() or path.parent == path:
        return path
    parent = _in_any_case(path.parent)
    matches = sorted(entry for entry in parent.iterdir() if entry.name.lower() == path.name.lower())
    return matches[0] if matches else parent / path.name


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")

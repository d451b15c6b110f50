"""The pieces of a deck. Each knows where it came from, so that a fault can name its file and line."""

import contextlib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.model import UnsupportedError

LARGEST_NUMBER = 1e30
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")


def parse_number(text: str) -> float | None:
    """The value of a number in Fortran's notation, or None if it is not one."""
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.upper().replace("D", "E"))
    return value if abs(value) <= LARGEST_NUMBER else None


def quoted(text: str) -> str:
    """A piece of the deck, made short and printable for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True)
class Place:
    """A line of a file, and the keyword that it belongs to."""

    file: str
    line: int
    keyword: str = ""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" + (f", {self.keyword}" if self.keyword else "")

    def fault(self, message: str) -> InputError:
        """The error for a mistake here."""
        return InputError(f"{self}: {message}")

    @contextlib.contextmanager
    def blamed(self, prefix: str = "") -> Iterator[None]:
        """Give this place to a fault that the model's own classes find."""
        try:
            yield
        except InputError as error:
            raise self.fault(
                f"{prefix}{str(error).removesuffix('.')}" + "." * (not str(error).endswith("?"))
            ) from None

    def unsupported(self, what: str) -> UnsupportedError:
        """The error for something that only the external engine models."""
        return UnsupportedError(f"{self}: the built-in engine does not model {what}.")


@dataclass(frozen=True)
class Record:
    """The items before a slash, with repeats spelt out and None for a default. Items count from 1."""

    items: tuple[str | None, ...]
    place: Place

    def given(self, item: int) -> bool:
        """Whether the item has a value, as opposed to being defaulted or left off."""
        return item <= len(self.items) and self.items[item - 1] not in (None, "*", "")

    def text(self, item: int, what: str) -> str:
        """A name, which must be there."""
        value = self.items[item - 1] if item <= len(self.items) else None
        if not value:
            raise self.place.fault(f"item {item} ({what}) is missing.")
        return value

    def word(self, item: int, default: str = "") -> str:
        """An item in capitals."""
        return self.text(item, "").upper() if self.given(item) else default

    def choice(self, item: int, what: str, choices: Collection[str], default: str = "") -> str:
        """One of a few words."""
        word = self.word(item, default)
        if word not in choices:
            found = quoted(word) if word else "missing"
            raise self.place.fault(f"item {item} ({what}) is {found}; expected one of {', '.join(choices)}.")
        return word

    def number(self, item: int, what: str, default: float | None = None, least: float | None = None) -> float:
        """A number, which must be there unless it has a ``default``."""
        if default is not None and not self.given(item):
            return default
        text = self.text(item, what)
        value = parse_number(text)
        if value is None:
            raise self.place.fault(f"item {item} ({what}) is {quoted(text)}; expected a number.")
        if least is not None and value < least:
            raise self.place.fault(f"item {item} ({what}) is {value:g}; expected at least {least:g}.")
        return value

    def positive(self, item: int, what: str, default: float | None = None) -> float:
        """A number above zero."""
        value = self.number(item, what, default)
        if value < 1 / LARGEST_NUMBER:
            raise self.place.fault(f"item {item} ({what}) is {value:g}; expected a number above 0.")
        return value

    def fraction(self, item: int, what: str, default: float | None = None) -> float:
        """A number from 0 to 1."""
        value = self.number(item, what, default, least=0)
        if value > 1:
            raise self.place.fault(f"item {item} ({what}) is {value:g}; expected at most 1.")
        return value

    def whole(self, item: int, what: str, low: int, high: int, default: int | None = None) -> int:
        """A whole number from ``low`` to ``high``."""
        value = self.number(item, what, default)
        if value != int(value) or not low <= value <= high:
            raise self.place.fault(
                f"item {item} ({what}) is {value:.12g}; expected a whole number from {low} to {high}."
            )
        return int(value)

    def __str__(self) -> str:
        words = [_spelt(item) for item in self.items]
        while words and words[-1] == "1*":
            words.pop()
        return " " + " ".join([*words, "/"])


def _spelt(item: str | None) -> str:
    if item is None:
        return "1*"
    return item if _NUMBER.fullmatch(item) else f"'{item}'"


@dataclass(eq=False)
class Include:
    """One INCLUDE line, with the file's ``name`` as written. ``has_end`` says that the deck's END lies within it."""

    name: str
    has_end: bool = False


@dataclass(frozen=True, eq=False)
class Keyword:
    """A keyword in ``section``, and its data as ``text`` without comments, which starts on the keyword's line.

    ``records`` are parsed only for keywords that the reader needs. ``values`` stands in for the text of an
    array that came from a realization or a binary file. ``files`` are those that the keyword leaves the
    simulator to open, each with the digest of its content. ``includes`` lead to the file that has the keyword,
    outermost first.
    """

    name: str
    place: Place
    section: str = ""
    text: str = ""
    records: tuple[Record, ...] = ()
    values: Floats | None = None
    files: tuple[tuple[Path, str], ...] = ()
    includes: tuple[Include, ...] = ()

    @property
    def record(self) -> Record:
        """The first record, which is empty if there is none."""
        return self.records[0] if self.records else Record((), self.place)

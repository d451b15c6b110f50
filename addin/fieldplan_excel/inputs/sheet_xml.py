"""Streams the two large parts of a workbook file: a sheet's cells, and the text that sheets share."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import IO, Any
from xml.parsers import expat

from fieldplan import InputError
from fieldplan_excel.inputs.cells import (
    Cell,
    CellError,
    CellsByRow,
    Lines,
    Percentage,
    Sheet,
    Uncalculated,
    max_cells,
)

_DIGITS = "0123456789"
_LAST_COLUMN = 16_384


@dataclass(frozen=True)
class SharedParts:
    """What a sheet's cells need from the rest of the file."""

    strings: Sequence[str]
    number_styles: Mapping[str, str]
    """By a style's index, "date" or "percentage"."""
    from_1904: bool
    placeholders: bool
    """Whether a formula's stored 0 means that it was never calculated."""


class _LastRowReadError(Exception):
    """Stops the parser."""


def read_strings(source: IO[bytes]) -> list[str]:
    """The workbook's table of text."""
    strings: list[str] = []
    pieces: list[str] = []
    parser = _parser()
    phonetic = False

    def start(tag: str, _: dict[str, str]) -> None:
        nonlocal phonetic
        tag = _local(tag)
        if tag == "t" and not phonetic:
            parser.CharacterDataHandler = pieces.append
        elif tag == "rPh":  # A Japanese cell's reading, which Excel does not show.
            phonetic = True

    def end(tag: str) -> None:
        nonlocal phonetic
        parser.CharacterDataHandler = None
        if _local(tag) == "si":
            strings.append(_unescaped("".join(pieces)))
            pieces.clear()
            phonetic = False

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.ParseFile(source)
    return strings


def read_sheet(name: str, source: IO[bytes], shared: SharedParts, last_row: int | None) -> Sheet:
    """A sheet's filled cells, whole or down to ``last_row``."""
    rows: Lines = {}
    merged: list[tuple[int, int, int, int]] = []
    hidden_rows: list[int] = []
    hidden_columns: set[int] = set()
    parser, value_of, room = _parser(), _cell_reader(shared), max_cells(name)
    # These handlers run ten million times for a long history, so their state is in local variables.
    cells: dict[int, Cell] = {}
    pieces: list[str] = []
    attributes: dict[str, str] = {}
    row = column = 0
    formula = stored = phonetic = False

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal cells, attributes, row, column, formula, stored, phonetic
        if ":" in tag:
            tag = _local(tag)
        if tag == "c":
            attributes, formula, stored, phonetic = given, False, False, False
            column = _column_number(given["r"].rstrip(_DIGITS)) if "r" in given else column + 1
        elif tag == "v" or (tag == "t" and not phonetic):
            stored = True
            parser.CharacterDataHandler = pieces.append
        elif tag == "row":
            row, column = int(given.get("r", row + 1)), 0
            if last_row is not None and row > last_row:
                raise _LastRowReadError
            cells = rows.get(row, {})
            if given.get("hidden") in ("1", "true") or given.get("ht") == "0":
                hidden_rows.append(row)
        elif tag == "f":
            formula = True
        elif tag == "rPh":
            phonetic = True
        elif tag == "mergeCell":
            first, _, last = given["ref"].partition(":")
            merged.append((*_position(first), *_position(last or first)))
        elif tag == "col" and given.get("hidden") in ("1", "true"):
            hidden_columns.update(range(max(int(given["min"]), 1), min(int(given["max"]), _LAST_COLUMN) + 1))

    def end(tag: str) -> None:
        nonlocal room
        if ":" in tag:
            tag = _local(tag)
        if tag == "c":
            if stored or formula:
                cell = value_of("".join(pieces) if stored else None, attributes, formula)
                pieces.clear()
                if cell is not None:
                    cells[column] = cell
        elif tag in ("v", "t"):
            parser.CharacterDataHandler = None
        elif tag == "row" and cells:
            rows[row] = cells
            room -= len(cells)
            if room < 0:
                raise InputError(
                    f"{name}!A{row}: the sheet is past the limit of {max_cells(name):,} filled cells."
                )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.ParseFile(source)
    except _LastRowReadError:
        pass
    finally:
        parser.StartElementHandler = parser.EndElementHandler = None  # They hold the cells in a cycle.
    filled = set().union(*rows.values()) if hidden_columns else set()
    return Sheet(
        name,
        CellsByRow(rows),
        tuple(merged),
        tuple(number for number in hidden_rows if number in rows),
        tuple(sorted(hidden_columns & filled)),
    )


def _cell_reader(shared: SharedParts) -> Callable[[str | None, dict[str, str], bool], Cell | None]:
    """A function from a cell's stored text, its attributes and whether it has a formula, to its value."""
    strings, styles = shared.strings, shared.number_styles
    inline = lru_cache(maxsize=100_000)(_unescaped)  # So that a well's name is held once, not once a row.

    @cache
    def date_of(text: str) -> Cell:
        days = float(text)
        # Excel counts a 29 February 1900 that never was.
        origin = dt.datetime(1904, 1, 1) if shared.from_1904 else dt.datetime(1899, 12, 30 + (1 <= days < 60))
        try:
            return origin + dt.timedelta(milliseconds=round(days * 86_400_000))
        except (OverflowError, ValueError):
            return days

    def value_of(text: str | None, attributes: dict[str, str], formula: bool) -> Cell | None:
        kind = attributes.get("t", "n")
        if not text:
            empty_text = text is not None and kind in ("str", "inlineStr")
            return Uncalculated() if formula and not empty_text else None
        if kind == "n":
            if formula and shared.placeholders and text == "0":
                return Uncalculated()
            style = styles.get(attributes.get("s", "0"))
            return float(text) if style is None else date_of(text) if style == "date" else Percentage(text)
        if kind == "s":
            return strings[int(text)]
        if kind == "d":
            return dt.datetime.fromisoformat(text if "-" in text else f"1899-12-30T{text}").replace(
                tzinfo=None
            )
        if kind == "b":
            return text in ("1", "true")
        return CellError(text) if kind == "e" else inline(text)

    return value_of


def _parser() -> Any:
    def refuse(*_: object) -> None:
        raise ValueError("no workbook declares a document type, whose entities could expand without limit")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    return parser


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _unescaped(text: str) -> str:
    """The file format spells a control character as _x000D_, and the underscore of such text as _x005F_."""
    if "_x" not in text:
        return text
    return re.sub("_x00([01][0-9A-F]|5F)_", lambda escape: chr(int(escape[1], 16)), text)


@lru_cache(maxsize=_LAST_COLUMN)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters!r} is not a column")
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters.upper())))


def _position(reference: str) -> tuple[int, int]:
    letters = reference.replace("$", "").rstrip(_DIGITS)
    return int(reference.replace("$", "")[len(letters) :]), _column_number(letters)

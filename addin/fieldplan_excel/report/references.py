"""Moves the references in a formula as rows are inserted."""

import re
from enum import Enum, auto

from fieldplan_excel.report.edits import Insertion

_LAST_ROW = 1_048_576
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(
    rf"""
    "(?:[^"]|"")*"
    | (?<![\w.$]) (?:(?P<sheet>'(?:[^']|'')+' | (?:\[\d+\])?[\w.]+)!)?
      (?P<area>{_CELL}(?::{_CELL})? | \$?\d+:\$?\d+) (?![\w.(!\[])
    | '(?:[^']|'')+'
    | \[[^\[\]]*\]
    """,
    re.VERBOSE,
)


class Stretch(Enum):
    """Which ranges take in the new rows, of those that end on the row above them."""

    NONE = auto()
    """Excel's own rule."""
    ABSOLUTE = auto()
    """For a formula that is copied down, where a relative end makes a running total."""
    ALL = auto()


def moved(formula: str, home: str, insertion: Insertion, stretch: Stretch = Stretch.NONE) -> str:
    """The formula, which stands on the sheet ``home``, after the insertion."""

    def move(found: re.Match[str]) -> str:
        sheet = found["sheet"] or home
        if found["sheet"] and sheet.startswith("'"):
            sheet = sheet[1:-1].replace("''", "'")
        if not found["area"] or sheet.casefold() != insertion.sheet.casefold():
            return found[0]
        first, colon, last = found["area"].partition(":")
        reaches = stretch is Stretch.ALL or (stretch is Stretch.ABSOLUTE and bool(re.search(r"\$\d", last)))
        area = _moved_end(first, insertion, False) + colon + _moved_end(last, insertion, reaches)
        return found[0].removesuffix(found["area"]) + area

    return _REFERENCE.sub(move, formula)


def moved_row(row: int, insertion: Insertion) -> int:
    return min(row + insertion.count, _LAST_ROW) if row > insertion.after else row


def _moved_end(end: str, insertion: Insertion, reaches: bool) -> str:
    def move(digits: re.Match[str]) -> str:
        row = int(digits[0])
        return str(row + insertion.count if reaches and row == insertion.after else moved_row(row, insertion))

    return re.sub(r"\d+", move, end)

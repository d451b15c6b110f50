"""Makes all that names a cell follow it, as rows are inserted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any

from fieldplan_excel.report.xlsx.package import children, text_of

_FORMULAS = ("f", "formula", "formula1", "formula2", "calculatedColumnFormula")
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


@dataclass(frozen=True)
class Insertion:
    """``count`` new rows under the row ``after``."""

    sheet: str
    after: int
    count: int

    def row(self, row: int, reaches: bool = False) -> int:
        """Where a row goes. The end of a range that ``reaches`` takes in the new rows."""
        return min(row + self.count, _LAST_ROW) if row + reaches > self.after else row


def moved(formula: str, home: str, insertions: Sequence[Insertion], stretch: Stretch = Stretch.NONE) -> str:
    """The formula, which stands on the sheet ``home``, after each insertion in turn."""

    def move(insertion: Insertion, found: re.Match[str]) -> str:
        sheet = found["sheet"] or home
        if found["sheet"] and sheet.startswith("'"):
            sheet = sheet[1:-1].replace("''", "'")
        if not found["area"] or sheet.casefold() != insertion.sheet.casefold():
            return found[0]
        first, colon, last = found["area"].partition(":")
        reaches = stretch is Stretch.ALL or (stretch is Stretch.ABSOLUTE and bool(re.search(r"\$\d", last)))
        first = re.sub(r"\d+", lambda row: str(insertion.row(int(row[0]))), first)
        last = re.sub(r"\d+", lambda row: str(insertion.row(int(row[0]), reaches)), last)
        return found[0].removesuffix(found["area"]) + first + colon + last

    for insertion in insertions:
        formula = _REFERENCE.sub(partial(move, insertion), formula)
    return formula


def move_references(root: Any, home: str, insertions: Sequence[Insertion]) -> None:
    """Make all that names a cell in one part follow it: formulas, rules, links, pictures and page breaks."""
    own = [one for one in insertions if one.sheet == home]
    for element in (root, *root.getElementsByTagName("*")):
        name = element.localName
        if name in _FORMULAS:
            move_text(element, home, insertions)
        elif name == "sqref" and element.firstChild:
            element.firstChild.data = _rule_area(text_of(element), home, own)
        elif name == "from":
            _move_anchor(element, own)
        elif name == "brk" and element.parentNode.localName == "rowBreaks":
            for one in own:  # A break belongs to the row under it, and its id is the row above.
                element.setAttribute("id", str(one.row(int(element.getAttribute("id")) + 1) - 1))
        for attribute in ("ref", "location"):
            if element.hasAttribute(attribute):
                element.setAttribute(attribute, moved(element.getAttribute(attribute), home, insertions))
        if element.hasAttribute("sqref") and name != "selection":
            element.setAttribute("sqref", _rule_area(element.getAttribute("sqref"), home, own, name))


def _rule_area(areas: str, home: str, insertions: Sequence[Insertion], owner: str = "") -> str:
    """Rules on the row above extend to the new rows, even from a single cell. A sparkline has one cell."""
    if not owner:
        return " ".join(moved(area, home, insertions, Stretch.ALL) for area in areas.split())
    spans = (
        moved(area if ":" in area else f"{area}:{area}", home, insertions, Stretch.ALL)
        for area in areas.split()
    )
    return " ".join(re.sub(r"^(\w+):\1$", r"\1", span) for span in spans)


def _move_anchor(start: Any, insertions: Sequence[Insertion]) -> None:
    """Anchors count rows from 0. A picture keeps its size unless it is set to stretch with its cells."""
    anchor = start.parentNode
    rows = [row.firstChild for end in (start, *children(anchor, "to")) for row in children(end, "row")]
    for one in insertions if anchor.getAttribute("editAs") != "absolute" else ():
        moves = bool(rows) and int(rows[0].data) >= one.after
        for row in rows:
            if moves or (anchor.getAttribute("editAs") != "oneCell" and int(row.data) >= one.after):
                row.data = str(int(row.data) + one.count)


def move_text(
    element: Any, home: str, insertions: Sequence[Insertion], stretch: Stretch = Stretch.NONE
) -> None:
    if (text := text_of(element)).strip():
        element.childNodes[:] = [element.ownerDocument.createTextNode(moved(text, home, insertions, stretch))]

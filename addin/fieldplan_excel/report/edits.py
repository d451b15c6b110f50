"""The changes that turn a template into a report, and the order in which to make them.

Rows and columns count from 1. All but those of an ``Insertion`` are where things stand in the end.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from fieldplan_excel.results.model import Chart, Value


@dataclass(frozen=True)
class Insertion:
    """``count`` new rows under the row ``after``."""

    sheet: str
    after: int
    count: int


@dataclass(frozen=True)
class Style:
    """What to change of a cell's look. Whatever is empty or false stays as the template has it."""

    format: str = ""
    align: str = ""
    wrap: bool = False
    bold: bool = False
    fill: str = ""


@dataclass(frozen=True)
class Piece:
    """One value. With ``merge``, its columns become one cell."""

    columns: range
    value: Value
    style: Style = Style()
    merge: bool = False


@dataclass(frozen=True)
class Run:
    """Pieces that are alike, down consecutive rows: each call to Excel is slow, so they are written at once."""

    rows: range
    columns: range
    values: Sequence[Value]
    style: Style
    merge: bool


@dataclass(frozen=True)
class Stamp:
    """A copy of one cell, with its look and any formula, into each cell of an area."""

    source: tuple[int, int]
    rows: range
    columns: range


@dataclass(frozen=True)
class Anchor:
    """A point on a sheet: a cell, and pixels into it."""

    row: int
    column: int
    across: int
    down: int


@dataclass(frozen=True)
class PlacedChart:
    chart: Chart
    sheet: str
    top_left: Anchor
    bottom_right: Anchor


@dataclass
class SheetEdits:
    """Sizes are in pixels; a height of 0 hides the row."""

    name: str
    is_new: bool = False
    """A new sheet is hidden: it holds the charts' data."""
    insertions: list[Insertion] = field(default_factory=list)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    emptied: list[tuple[int, range]] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    pieces: list[tuple[int, Piece]] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    widths: dict[int, float] = field(default_factory=dict)
    print_area: str = ""


class Surface(Protocol):
    """One sheet of the copy being filled."""

    def insert_rows(self, insertion: Insertion) -> None:
        """Insert as Excel does: the new rows look like the one above, and all that refers to a cell follows it."""

    def set_formula(self, row: int, column: int, formula: str) -> None: ...

    def empty(self, row: int, columns: range) -> None:
        """Unmerge the cells and clear their contents."""

    def stamp(self, stamp: Stamp) -> None: ...

    def write(self, run: Run) -> None:
        """Write the values. Text stays text, whatever it looks like."""

    def set_height(self, rows: range, pixels: float) -> None: ...

    def set_width(self, column: int, pixels: float) -> None: ...

    def set_print_area(self, area: str) -> None: ...


def apply(edits: Sequence[SheetEdits], surfaces: Mapping[str, Surface]) -> None:
    for sheet in edits:
        # From the bottom up, so that each is still at its row of the template.
        for insertion in sorted(sheet.insertions, key=lambda one: -one.after):
            surfaces[sheet.name].insert_rows(insertion)
    for sheet in edits:
        surface = surfaces[sheet.name]
        for (row, column), formula in sheet.formulas.items():
            surface.set_formula(row, column, formula)
        for row, columns in sheet.emptied:
            surface.empty(row, columns)
        for stamp in sheet.stamps:
            surface.stamp(stamp)
        for run in _runs(sheet.pieces):
            surface.write(run)
        for pixels in set(sheet.heights.values()):
            for rows in stretches([row for row, height in sheet.heights.items() if height == pixels]):
                surface.set_height(rows, pixels)
        for column, pixels in sheet.widths.items():
            surface.set_width(column, pixels)
        if sheet.print_area:
            surface.set_print_area(sheet.print_area)


def stretches(rows: Sequence[int]) -> Iterator[range]:
    """The rows as ranges of consecutive ones."""
    present = set(rows)
    starts = sorted(row for row in present if row - 1 not in present)
    ends = sorted(row for row in present if row + 1 not in present)
    return (range(start, end + 1) for start, end in zip(starts, ends, strict=True))


def _runs(pieces: Sequence[tuple[int, Piece]]) -> Iterator[Run]:
    alike: dict[tuple[range, Style, bool, bool], dict[int, Value]] = {}
    for row, piece in pieces:
        value = ("yes" if piece.value else "no") if isinstance(piece.value, bool) else piece.value
        alike.setdefault((piece.columns, piece.style, piece.merge, isinstance(value, str)), {})[row] = value
    for (columns, style, merge, _), values in alike.items():
        for rows in stretches(list(values)):
            yield Run(rows, columns, [values[row] for row in rows], style, merge and len(columns) > 1)

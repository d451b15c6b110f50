"""Reads an open workbook's cells into the form in which the command line reads a file's."""

import datetime as dt
import sys
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from fieldplan_excel.excel.com import error_of_code
from fieldplan_excel.inputs.cells import MAX_CELLS, Book, Cell, CellError, Sheet, address
from fieldplan_excel.inputs.faults import BookError, Fault, Place

MAX_USED_CELLS = 5_000_000
"""The most cells, filled or not, between an input sheet's first and last used cell."""

_CELLS_A_READ = 100_000
_ON_MAC = sys.platform == "darwin"


def read_book(book: Any, wanted: Callable[[str], bool], folder: Path | None = None) -> Book:
    """The sheets of an ``xlwings.Book`` whose names are ``wanted``, as they stand now, saved or not."""
    return Book(book.name, folder, tuple(_read_sheet(sheet) for sheet in book.sheets if wanted(sheet.name)))


def blocks(sheet: Any) -> Iterator[tuple[int, int, int, Any]]:
    """The used range in bands of rows, small enough for one call: (top, left, width, ``xlwings.Range``)."""
    used = sheet.used_range
    top, left, (height, width) = used.row, used.column, used.shape
    if height * width > MAX_USED_CELLS:
        reason = (
            f"the sheet is in use as far as this cell, and the limit is {MAX_USED_CELLS:,} cells. "
            "Delete the rows and columns beyond the table, and save."
        )
        raise BookError([Fault(Place(sheet.name, address(top + height - 1, left + width - 1)), reason)])
    step = _CELLS_A_READ // width
    for first in range(top, top + height, step):
        last = min(first + step, top + height) - 1
        yield first, left, width, sheet.range((first, left), (last, left + width - 1))


def flat(values: Any) -> list[Any]:
    """A range's values row by row. Excel gives one cell bare, and macOS gives one row as a plain list."""
    if not isinstance(values, list | tuple):
        return [values]
    return [value for row in values for value in (row if isinstance(row, list | tuple) else [row])]


def _read_sheet(sheet: Any) -> Sheet:
    cells: dict[tuple[int, int], Cell] = {}
    for top, left, width, block in blocks(sheet):
        for index, cell in enumerate(_cells_on_mac(block) if _ON_MAC else _cells_on_windows(block)):
            if cell is not None:
                cells[top + index // width, left + index % width] = cell
        if len(cells) > MAX_CELLS:
            reason = f"the sheet is past the limit of {MAX_CELLS:,} filled cells."
            raise BookError([Fault(Place(sheet.name, address(top, left)), reason)])
    return Sheet(sheet.name, cells, tuple(sorted(_merged_down(sheet, cells))))


def _cells_on_windows(block: Any) -> Iterator[Cell | None]:
    for value, exact in zip(flat(block.raw_value), flat(block.api.Value2), strict=True):
        yield error_of_code(exact) or _cell(value, exact)


def _cells_on_mac(block: Any) -> Iterator[Cell | None]:
    # An error arrives as a blank, and only its text gives it away. xlwings' err_to_str would look
    # there too, but fails on a range of more than one row.
    exacts, texts = flat(block.api.value2.get()), flat(block.api.string_value.get())
    for value, exact, text in zip(flat(block.raw_value), exacts, texts, strict=True):
        cell = _cell(value, exact)
        yield CellError(text) if cell is None and str(text).startswith("#") else cell


def _cell(value: Any, exact: Any) -> Cell | None:
    """``value`` tells a date from a number, but rounds currency to four places. ``exact`` does neither."""
    if isinstance(value, dt.datetime):
        return dt.datetime.combine(value.date(), value.time())
    if isinstance(value, bool | str):
        return None if value == "" else value
    return float(exact) if isinstance(value, int | float | Decimal) else None


def _merged_down(sheet: Any, cells: dict[tuple[int, int], Cell]) -> Iterator[tuple[int, int, int, int]]:
    """The merges that could reach into a later row of a table. Excel has to be asked cell by cell."""
    next_row = dict(pairwise(sorted({row for row, _ in cells})))
    suspects: dict[int, list[int]] = {}
    for row, column in cells:
        if row in next_row and (next_row[row], column) not in cells:
            suspects.setdefault(column, []).append(row)
    for column, rows in suspects.items():
        # Windows answers False for a range only if it holds no merge at all. macOS does not say what it answers.
        if not _ON_MAC and sheet.range((rows[0], column), (rows[-1], column)).merge_cells is False:
            continue
        for row in rows:
            cell = sheet.range((row, column))
            if cell.merge_cells:
                height, width = cell.merge_area.shape
                yield row, column, row + height - 1, column + width - 1

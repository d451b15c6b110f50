"""Reads an open workbook's cells into the form in which the command line reads a file's."""

import datetime as dt
import re
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

from fieldplan_excel.excel.com import error_of_code
from fieldplan_excel.inputs.cells import (
    Book,
    Cell,
    CellError,
    CellsByRow,
    Lines,
    Percentage,
    Sheet,
    address,
    format_codes,
    max_cells,
)
from fieldplan_excel.inputs.faults import BookError, Fault, Place

MAX_USED_CELLS = 5_000_000
"""The most cells, filled or not, between an input sheet's first and last used cell, unless it may hold more."""

# Each call to Excel is slow, but one for a whole large sheet can run out of memory.
_CELLS_A_READ = 100_000
_MOST_QUESTIONS = 4_000
"""About one property of a sheet's rows or columns. Each is a call into Excel, of about a millisecond."""
_PERCENT = re.compile("[%％]|per ?cent|pct", re.IGNORECASE)
_ON_MAC = sys.platform == "darwin"


def read_book(book: Any, wanted: Callable[[str], bool], folder: Path | None = None) -> Book:
    """The sheets of an ``xlwings.Book`` whose names are ``wanted``, as they stand now, saved or not."""
    return Book(book.name, folder, tuple(_read_sheet(sheet) for sheet in book.sheets if wanted(sheet.name)))


def blocks(sheet: Any) -> Iterator[tuple[int, int, int, Any]]:
    """The used range in bands of rows, small enough for one call: (top, left, width, ``xlwings.Range``)."""
    used = sheet.used_range
    top, left, (height, width) = used.row, used.column, used.shape
    limit = max(MAX_USED_CELLS, 2 * max_cells(sheet.name))
    if height * width > limit:
        reason = (
            f"the sheet is in use as far as this cell, and the limit is {limit:,} cells. "
            "Delete the rows and columns beyond the table, and save."
        )
        raise BookError([Fault(Place(sheet.name, address(top + height - 1, left + width - 1)), reason)])
    step = max(_CELLS_A_READ // width, 1)
    for first in range(top, top + height, step):
        last = min(first + step, top + height) - 1
        yield first, left, width, sheet.range((first, left), (last, left + width - 1))


def flat(values: Any) -> list[Any]:
    """A range's values row by row. Excel gives one cell bare, and macOS gives one row as a plain list."""
    if not isinstance(values, list | tuple):
        return [values]
    return [value for row in values for value in (row if isinstance(row, list | tuple) else [row])]


def _read_sheet(sheet: Any) -> Sheet:
    rows: Lines = {}
    room = max_cells(sheet.name)
    for top, left, width, block in blocks(sheet):
        for index, cell in enumerate(_cells_on_mac(block) if _ON_MAC else _cells_on_windows(block)):
            if cell is not None:
                rows.setdefault(top + index // width, {})[left + index % width] = cell
                room -= 1
        if room < 0:
            reason = f"the sheet is past the limit of {max_cells(sheet.name):,} filled cells."
            raise BookError([Fault(Place(sheet.name, address(top, left)), reason)])
    columns = sorted(set().union(*rows.values()))
    # The format matters only under a label such as (%), and asking for it takes time.
    texts = {cell for row in rows.values() for cell in row.values() if isinstance(cell, str)}
    for column in columns if any(map(_PERCENT.search, texts)) else ():
        _mark_percentages(sheet, rows, column)
    hidden_rows = _hidden(list(rows), lambda first, last: sheet.range((first, 1), (last, 1)).height)
    hidden_columns = _hidden(columns, lambda first, last: sheet.range((1, first), (1, last)).width)
    merged = tuple(sorted(_merged_down(sheet, rows)))
    return Sheet(sheet.name, CellsByRow(rows), merged, tuple(hidden_rows), tuple(hidden_columns))


def _hidden(numbers: Sequence[int], size: Callable[[int, int], float]) -> list[int]:
    """The rows or columns of no size. ``size`` is a span's in all: its RowHeight may be its first row's alone."""

    def common_size(first: int, last: int) -> float | None:
        whole, one = size(first, last), size(first, first)
        return one if abs(whole - one * (last - first + 1)) <= one / 4 else None

    return sorted(number for span, answer in _ask(numbers, common_size) if answer == 0 for number in span)


def _mark_percentages(sheet: Any, rows: Lines, column: int) -> None:
    numbers = [number for number, row in rows.items() if type(row.get(column)) is float]
    for span, format in _ask(numbers, lambda a, b: sheet.range((a, column), (b, column)).number_format):
        for number in span if "%" in format_codes(format or "") else ():
            rows[number][column] = Percentage(cast(float, rows[number][column]))


def _ask(numbers: Sequence[int], question: Callable[[int, int], Any]) -> Iterator[tuple[Sequence[int], Any]]:
    """Spans of rows or columns, each with Excel's answer for all from its first to its last.

    Windows answers None for a span that differs within itself, which is then halved. macOS does not say what it
    answers, so there each is asked for alone, unless there are too many.
    """
    spans = deque([numbers] if numbers else [])
    for _ in range(_MOST_QUESTIONS):
        if not spans:
            return
        span = spans.popleft()
        answer = question(span[0], span[-1])
        if len(span) > 1 and (answer is None or (_ON_MAC and len(numbers) <= _MOST_QUESTIONS // 2)):
            spans += [span[: len(span) // 2], span[len(span) // 2 :]]
        else:
            yield span, answer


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


def _merged_down(sheet: Any, cells: Lines) -> Iterator[tuple[int, int, int, int]]:
    """The merges that could reach into a later row of a table. Excel has to be asked cell by cell."""
    suspects: dict[int, list[int]] = {}
    for row, next_row in pairwise(cells):
        for column in cells[row].keys() - cells[next_row].keys():
            suspects.setdefault(column, []).append(row)
    for column, rows in suspects.items():
        # Windows answers False for a range only if it holds no merge at all. macOS does not say what it answers.
        if not _ON_MAC and sheet.range((rows[0], column), (rows[-1], column)).merge_cells is False:
            continue
        for row in rows[:_MOST_QUESTIONS]:
            cell = sheet.range((row, column))
            if cell.merge_cells:
                height, width = cell.merge_area.shape
                yield row, column, row + height - 1, column + width - 1

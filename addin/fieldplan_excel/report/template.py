"""Reads what the layout needs to know of a template: where its placeholders are, and how much room they have."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import MergedCell
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from fieldplan import InputError
from fieldplan_excel.files.sharing import open_shared
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.file import read_file
from fieldplan_excel.report.xlsx.workbook import PIXELS_A_CHARACTER, PIXELS_A_POINT

_PIXELS_AN_INCH = 96
_PAPER_INCHES = {1: (8.5, 11.0), 5: (8.5, 14.0), 8: (11.69, 16.54), 9: (8.27, 11.69)}
"""Letter, Legal, A3 and A4, by their numbers in the file format."""
_PAGE_FILLED = 0.97
"""The share of a page that is filled, since Excel's printed rows differ a little from those on screen."""
_NORMAL_FONT_SIZE = 11
_LAST_COLUMN = 16_384


@dataclass(frozen=True)
class Box:
    """A cell that holds a placeholder, with the cells merged into it. Rows and columns count from 1."""

    place: Place
    text: str
    rows: range
    columns: range
    scale: float
    """How much more room its font takes than the normal one."""
    wraps: bool
    in_excel_table: bool
    has_format: bool
    """Whether the template sets its number format, which then wins."""

    @property
    def row(self) -> int:
        return self.rows.start

    @property
    def column(self) -> int:
        return self.columns.start

    @property
    def cell(self) -> tuple[int, int]:
        return self.row, self.column


@dataclass(frozen=True)
class TemplateSheet:
    """Cells are keyed by (row, column). Sizes are in pixels."""

    name: str
    boxes: Mapping[tuple[int, int], Box]
    formulas: frozenset[tuple[int, int]]
    filled: frozenset[tuple[int, int]]
    merged: frozenset[tuple[int, int]]
    widths: Sequence[int]
    """Indexed by column."""
    heights: Mapping[int, float]
    usual_height: float
    last_printed_column: int | None
    page_height: float | None
    """The room for rows on a printed page, if the page set-up settles it."""
    breaks: Sequence[int]

    def width(self, columns: range) -> int:
        return sum(self.widths[columns.start : columns.stop])

    def height(self, row: int) -> float:
        return self.heights.get(row, self.usual_height)


def read_template(path: Path) -> list[TemplateSheet]:
    """The template's worksheets. Raises ``InputError``."""
    read_file(path, lambda name: True)  # It refuses a damaged, protected or oversized file in plain words.
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path.name} cannot be a report template. Save it as an Excel Workbook (.xlsx).")
    try:
        with warnings.catch_warnings(), open_shared(path) as file:
            warnings.simplefilter("ignore")  # They are of what openpyxl could not write back.
            book = openpyxl.load_workbook(file)
    except Exception as error:  # An unusual part can fail anywhere in openpyxl.
        raise InputError(
            f"{path.name} cannot be read ({error}). Open it in Excel and save it again."
        ) from error
    return [_read_sheet(sheet) for sheet in book.worksheets]


def _read_sheet(sheet: Any) -> TemplateSheet:
    cells = {at: cell for at, cell in sorted(sheet._cells.items()) if cell.value is not None}
    merged = {(area.min_row, area.min_col): area for area in sheet.merged_cells.ranges}
    boxes = {
        at: _box(cell, merged.get(at))
        for at, cell in cells.items()
        if cell.data_type != "f" and "{{" in str(cell.value)
    }
    formulas = frozenset(
        at for at, cell in cells.items() if cell.data_type == "f" and isinstance(cell.value, str)
    )
    usual = (sheet.sheet_format.defaultRowHeight or 15) * PIXELS_A_POINT
    heights = {row: one.height * PIXELS_A_POINT for row, one in sheet.row_dimensions.items() if one.height}
    widths, areas = _widths(sheet), list(sheet._print_area.sorted())
    first, last = (areas[0].min_col, areas[0].max_col) if areas else (1, sheet.max_column)
    # Repeated titles and several print areas are left to Excel's own page breaks.
    is_plain = len(areas) <= 1 and not sheet.print_title_rows and all(area.min_row == 1 for area in areas)
    return TemplateSheet(
        sheet.title,
        boxes,
        formulas,
        frozenset(cells),
        frozenset(at for at, cell in sheet._cells.items() if at in merged or isinstance(cell, MergedCell)),
        widths,
        heights,
        usual,
        last_printed_column=max((area.max_col for area in areas), default=None),
        page_height=_page_height(sheet, sum(widths[first : last + 1])) if is_plain else None,
        breaks=[one.id for one in sheet.row_breaks.brk],
    )


def _box(cell: Any, merged: Any) -> Box:
    last_row, last_column = (merged.max_row, merged.max_col) if merged else (cell.row, cell.column)
    return Box(
        Place(cell.parent.title, f"{get_column_letter(cell.column)}{cell.row}"),
        str(cell.value),
        range(cell.row, last_row + 1),
        range(cell.column, last_column + 1),
        (cell.font.sz or _NORMAL_FONT_SIZE) / _NORMAL_FONT_SIZE * (1.06 if cell.font.b else 1.0),
        bool(cell.alignment.wrap_text),
        any(cell.coordinate in CellRange(table.ref) for table in cell.parent.tables.values()),
        cell.number_format not in ("General", "@"),
    )


def _widths(sheet: Any) -> list[int]:
    usual = sheet.sheet_format.defaultColWidth
    widths = [round(usual * PIXELS_A_CHARACTER) if usual else 64] * (_LAST_COLUMN + 1)
    for group in sheet.column_dimensions.values():
        for column in range(group.min, min(group.max, _LAST_COLUMN) + 1):
            widths[column] = 0 if group.hidden else round(group.width * PIXELS_A_CHARACTER)
    return widths


def _page_height(sheet: Any, printed_width: int) -> float | None:
    """Pixels of an openpyxl sheet's rows that fit on a page. None if the template leaves that open."""
    setup, margins = sheet.page_setup, sheet.page_margins
    fits = bool(sheet.sheet_properties.pageSetUpPr and sheet.sheet_properties.pageSetUpPr.fitToPage)
    inches = _PAPER_INCHES.get(setup.paperSize or 0)
    if inches is None or (fits and (setup.fitToHeight != 0 or setup.fitToWidth not in (None, 1))):
        return None
    across, down = inches[::-1] if setup.orientation == "landscape" else inches
    room = (across - margins.left - margins.right) * _PIXELS_AN_INCH
    scale = min(room / max(printed_width, 1), 1.0) if fits else (setup.scale or 100) / 100
    return _PAGE_FILLED * (down - margins.top - margins.bottom) * _PIXELS_AN_INCH / max(scale, 0.1)

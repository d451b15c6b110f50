"""Fills a template in Excel, through xlwings, so that all of a company's styling survives.

Every call here is one that xlwings implements on both Windows and macOS.
"""

import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from fieldplan import FieldplanError, InputError
from fieldplan_excel.report.edits import Insertion, Run, SheetEdits, Stamp, apply
from fieldplan_excel.report.job import Printout, prepare_job
from fieldplan_excel.report.template import PIXELS_A_CHARACTER, PIXELS_A_POINT
from fieldplan_excel.results.model import Report

_FILE_ONLY_PREFIX = re.compile(r"_xl(fn|ws|pm)\.")
_CELL_PADDING = 5


def fill_in_excel(app: Any, report: Report, plan: int, template: Path, draft: Path) -> Printout:
    """Fill a copy of the template for the plan at index ``plan``. Raises ``InputError``.

    ``app`` works on the copy at ``draft``, in a scratch folder that it may write to.
    """
    job = prepare_job(report, plan, template)
    for one in job.layout.edits:
        if (one.pieces or one.emptied) and job.book[one.name].protection.sheet:
            raise InputError(
                f"The template's sheet {one.name} is protected. Unprotect it, and save the template."
            )
    draft.write_bytes(job.template)
    with app.properties(screen_updating=False, display_alerts=False):
        formats = _local_formats(app, job.edits, draft.with_stem(f"{draft.stem} formats"))
        _edit(app, draft, job.edits, formats)
    if not zipfile.is_zipfile(draft):
        raise FieldplanError(
            "Excel encrypted the report, so its charts cannot be added. "
            "Give the template a sensitivity label that does not encrypt, or use `fieldplan report`."
        )
    return Printout(job.finished(draft.read_bytes()), job.warnings)


def _local_formats(app: Any, edits: Sequence[SheetEdits], path: Path) -> dict[str, str]:
    """Each number format as this Excel spells it, such as ``#.##0,0`` in Germany.

    Excel takes a format from another program in the user's own conventions, and a file's in English ones.
    So it is given the formats in a file, and asked what they are.
    """
    formats = sorted({piece.style.format for sheet in edits for _, piece in sheet.pieces} - {""})
    with xlsxwriter.Workbook(path) as samples:
        column = samples.add_worksheet()
        for row, format in enumerate(formats):
            column.write_number(row, 0, 0, samples.add_format({"num_format": format}))
    book = app.books.open(str(path), update_links=False, read_only=True)
    try:
        sheet = book.sheets[0]
        return {format: sheet.range((row, 1)).number_format for row, format in enumerate(formats, start=1)}
    finally:
        book.close()


def _edit(app: Any, draft: Path, edits: Sequence[SheetEdits], formats: Mapping[str, str]) -> None:
    book = app.books.open(str(draft), update_links=False)
    try:
        app.cut_copy_mode = False  # Otherwise Insert pastes whatever the user last copied.
        in_front = book.sheets.active
        for sheet in edits:
            if sheet.is_new:
                book.sheets.add(sheet.name, after=book.sheets[-1]).visible = False
        apply(edits, {sheet.name: _ExcelSheet(book.sheets[sheet.name], formats) for sheet in edits})
        # Past xlwings' own `activate`, which fails if the user has turned to a second Excel meanwhile.
        book.impl.activate()
        in_front.impl.activate()
        book.save()
    finally:
        book.close()


class _ExcelSheet:
    """The ``Surface`` of an xlwings sheet."""

    def __init__(self, sheet: Any, formats: Mapping[str, str]) -> None:
        self._sheet, self._formats = sheet, formats

    def insert_rows(self, insertion: Insertion) -> None:
        self._sheet.range(f"{insertion.after + 1}:{insertion.after + insertion.count}").insert("down")

    def set_formula(self, row: int, column: int, formula: str) -> None:
        self._sheet.range((row, column)).formula = _FILE_ONLY_PREFIX.sub("", formula)

    def empty(self, row: int, columns: range) -> None:
        cells = self._cells(range(row, row + 1), columns)
        cells.unmerge()
        cells.clear_contents()

    def stamp(self, stamp: Stamp) -> None:
        self._sheet.range(stamp.source).copy(self._cells(stamp.rows, stamp.columns))

    def write(self, run: Run) -> None:
        cells, style = self._cells(run.rows, run.columns), run.style
        # In a cell formatted as text, Excel reads no formula, number or date into what it is given.
        if format := "@" if isinstance(run.values[0], str) else self._formats.get(style.format):
            cells.number_format = format
        self._cells(run.rows, run.columns[:1]).raw_value = [[_as_typed(value)] for value in run.values]
        if run.merge:
            cells.merge(across=True)
        if style.align:
            cells.horizontal_alignment = style.align
        if style.wrap:
            cells.wrap_text = True
        if style.bold:
            cells.font.bold = True
        if style.fill:
            cells.color = style.fill

    def set_height(self, rows: range, pixels: float) -> None:
        self._cells(rows, range(1, 2)).row_height = pixels / PIXELS_A_POINT

    def set_width(self, column: int, pixels: float) -> None:
        self._sheet.range((1, column)).column_width = (pixels - _CELL_PADDING) / PIXELS_A_CHARACTER

    def set_print_area(self, area: str) -> None:
        self._sheet.page_setup.print_area = area

    def _cells(self, rows: range, columns: range) -> Any:
        return self._sheet.range((rows.start, columns.start), (rows[-1], columns[-1]))


def _as_typed(value: object) -> object:
    if isinstance(value, str) and value.startswith("'"):
        return f"'{value}"  # Excel drops one leading apostrophe, even in a text cell.
    return "" if value is None else value

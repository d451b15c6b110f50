"""Fills a template without Excel, with openpyxl."""

from copy import copy
from pathlib import Path
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.formula.translate import Translator
from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from fieldplan_excel.report import losses, rows
from fieldplan_excel.report.edits import Insertion, Run, Stamp, Style, apply
from fieldplan_excel.report.job import Printout, prepare_job
from fieldplan_excel.report.mending import saved_soundly
from fieldplan_excel.report.template import PIXELS_A_CHARACTER, PIXELS_A_POINT
from fieldplan_excel.results.model import Report


def fill_file(report: Report, plan: int, template: Path) -> Printout:
    """Fill a copy of the template for the plan at index ``plan``. Raises ``InputError``."""
    job = prepare_job(report, plan, template)
    book = job.book
    for sheet in job.edits:
        if sheet.is_new:
            book.create_sheet(sheet.name).sheet_state = "hidden"
    apply(job.edits, {sheet.name: _FileSheet(book[sheet.name]) for sheet in job.edits})
    book.calculation.fullCalcOnLoad = True
    edited = saved_soundly(book)
    return Printout(job.finished(edited), (*job.warnings, *losses.lost(job.template, edited)))


class _FileSheet:
    """The ``Surface`` of an openpyxl sheet."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._styled: dict[tuple[Any, ...], Any] = {}

    def insert_rows(self, insertion: Insertion) -> None:
        rows.insert_rows(self._sheet, insertion)

    def set_formula(self, row: int, column: int, formula: str) -> None:
        self._sheet.cell(row, column).value = formula

    def empty(self, row: int, columns: range) -> None:
        self._sheet.merged_cells.ranges.discard(_area(row, columns))
        style = self._sheet.cell(row, columns.start)._style
        for column in columns:
            self._sheet._cells[row, column] = Cell(self._sheet, row, column, style_array=copy(style))

    def stamp(self, stamp: Stamp) -> None:
        source = self._sheet.cell(*stamp.source)
        for row in stamp.rows:
            for column in stamp.columns:
                cell = Cell(self._sheet, row, column, style_array=copy(source._style))
                if source.data_type == "f":
                    cell.value = Translator(source.value, source.coordinate).translate_formula(
                        cell.coordinate
                    )
                self._sheet._cells[row, column] = cell

    def write(self, run: Run) -> None:
        for row, value in zip(run.rows, run.values, strict=True):
            cell = self._sheet.cell(row, run.columns.start)
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
            if isinstance(value, str):
                cell.data_type = "s"
            self._restyle(cell, run.style)
            if run.merge:
                # `merge_cells` would compare it with every other merged range, and drop the cells' borders.
                self._sheet.merged_cells.ranges.add(_area(row, run.columns))

    def set_height(self, rows: range, pixels: float) -> None:
        for row in rows:
            if pixels:
                self._sheet.row_dimensions[row].height = pixels / PIXELS_A_POINT
            else:
                self._sheet.row_dimensions[row].hidden = True

    def set_width(self, column: int, pixels: float) -> None:
        dimensions = self._sheet.column_dimensions
        # Columns of one width share a record, which must be split round this one.
        for group in [one for one in dimensions.values() if one.min <= column <= one.max]:
            for first, last in ((group.min, column - 1), (column, column), (column + 1, group.max)):
                if first <= last:
                    dimensions[get_column_letter(first)] = part = copy(group)
                    part.index, part.min, part.max = get_column_letter(first), first, last
        own = dimensions[get_column_letter(column)]
        own.min, own.max, own.width, own.hidden = column, column, pixels / PIXELS_A_CHARACTER, False

    def set_print_area(self, area: str) -> None:
        self._sheet.print_area = area

    def _restyle(self, cell: Any, style: Style) -> None:
        key = (style, cell.data_type, *(cell._style or ()))
        if key in self._styled:  # Making openpyxl's style objects is slow.
            cell._style = copy(self._styled[key])
            return
        font, alignment = copy(cell.font), copy(cell.alignment)
        font.bold = style.bold or font.bold
        alignment.horizontal = style.align or alignment.horizontal
        alignment.wrap_text = style.wrap or alignment.wrap_text
        format = style.format or cell.number_format
        if style.align == "right" and alignment.indent == 1 and cell.data_type != "s":
            # As on the result sheets, the format carries the margin: LibreOffice drops some right indents.
            alignment.indent, format = 0, ";".join(f"{section}_)_)" for section in format.split(";"))
        cell.font, cell.alignment, cell.number_format = font, alignment, format
        if style.fill:
            cell.fill = PatternFill("solid", fgColor="FF" + style.fill.lstrip("#"))
        self._styled[key] = copy(cell._style)


def _area(row: int, columns: range) -> Any:
    return CellRange(min_col=columns.start, min_row=row, max_col=columns[-1], max_row=row)

"""Fills a template in Excel, through xlwings, so that all of a company's styling survives.

Every call here is one that xlwings implements on both Windows and macOS.
"""

import re
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fieldplan import FieldplanError, InputError
from fieldplan_excel.live.config import addin_home
from fieldplan_excel.printout import default_template
from fieldplan_excel.printout.edits import Insertion, Run, SheetEdits, Stamp, apply
from fieldplan_excel.printout.job import prepare_job
from fieldplan_excel.printout.template import PIXELS_A_CHARACTER, PIXELS_A_POINT
from fieldplan_excel.report.model import Report
from fieldplan_excel.saving import save

_FILE_ONLY_PREFIX = re.compile(r"_xl(fn|ws|pm)\.")
_CELL_PADDING = 5


def fill_in_excel(
    app: Any, report: Report, plan: int, out: Path, template: Path | None = None
) -> tuple[str, ...]:
    """Save the report of the plan at index ``plan`` as ``out``, and open it in ``app``. Returns warnings."""
    job = prepare_job(report, plan, template or default_template())
    locked = [
        one.name
        for one in job.layout.edits
        if (one.pieces or one.emptied) and job.book[one.name].protection.sheet
    ]
    if locked:
        raise InputError(
            f"The template's sheet {locked[0]} is protected. Unprotect it, and save the template."
        )
    # Excel for Mac may write without asking only inside its own container, which holds the add-in's folder.
    (folder := addin_home() / "scratch").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
        # Excel cannot open two workbooks of one name, and the template itself may be open.
        draft = Path(scratch, f"report {Path(scratch).name}.xlsx")
        draft.write_bytes(job.template)
        _edit(app, draft, job.edits)
        if not zipfile.is_zipfile(draft):
            raise FieldplanError(
                "Excel encrypted the report, so its charts cannot be added. "
                "Give the template a sensitivity label that does not encrypt, or use `fieldplan report`."
            )
        save(out, job.finished(draft.read_bytes()))
    app.books.open(str(out), update_links=False).activate()
    return job.warnings


def _edit(app: Any, draft: Path, edits: Sequence[SheetEdits]) -> None:
    with app.properties(screen_updating=False, display_alerts=False):
        book = app.books.open(str(draft), update_links=False)
        try:
            app.cut_copy_mode = False  # Otherwise Insert pastes whatever the user last copied.
            in_front = book.sheets.active.name
            for sheet in edits:
                if sheet.is_new:
                    book.sheets.add(sheet.name, after=book.sheets[-1]).visible = False
            apply(edits, {sheet.name: _ExcelSheet(book.sheets[sheet.name]) for sheet in edits})
            book.sheets[in_front].activate()
            book.save()
        finally:
            book.close()


class _ExcelSheet:
    """The ``Surface`` of an xlwings sheet."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet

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
        if format := "@" if isinstance(run.values[0], str) else style.format:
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

"""The Report button and its menu."""

from pathlib import Path
from typing import Any

from fieldplan import FieldplanError
from fieldplan_excel.live.files import free_path
from fieldplan_excel.live.reading import read_book
from fieldplan_excel.live.request import Request
from fieldplan_excel.live.run_sheets import prefix_of, runs_in
from fieldplan_excel.printout import default_template
from fieldplan_excel.printout.excel import fill_in_excel
from fieldplan_excel.report.page import DROP_DOWN
from fieldplan_excel.report.saved import SAVED_SHEET, SavedRun, load_saved
from fieldplan_excel.sheets.cells import Cell


def report(request: Request) -> None:
    """Fill a copy of the template, which ``report:PATH`` may name, for the plan in the drop-down."""
    saved = _saved_run(request.book)
    out = free_path(request.output_path(request.book_name, " report.xlsx"))
    template = Path(request.subject) if request.subject else None
    warnings = fill_in_excel(request.book.app, saved.report, saved.plan, out, template)
    request.reply.note(f"The report is saved as {out}.")
    if warnings:
        request.reply.warn("\n\n".join(warnings))


def choose_template(request: Request) -> None:
    _saved_run(request.book)
    request.reply.pick("Choose a report template", "report")


def open_template(request: Request) -> None:
    copy = request.scratch("Report template.xlsx")
    copy.write_bytes(default_template().read_bytes())
    request.reply.open(copy)
    request.reply.note(f"To make it the one that Report uses, save it as {request.home / 'report.xlsx'}.")


def _saved_run(book: Any) -> SavedRun:
    """The run whose sheet is showing, or else the latest. A results file's one run has no prefix."""
    showing = book.sheets.active.name
    prefixes = ["", *map(prefix_of, runs_in(book))]
    prefix = next((one for one in prefixes[1:] if showing.startswith(one)), prefixes[-1])
    hidden = read_book(book, lambda name: name == prefix + SAVED_SHEET).sheets
    if not hidden:
        raise FieldplanError(f"{book.name} holds no result to report. Press Run first.")

    def drop_down_of(page: str) -> Cell | None:
        if prefix + page not in (sheet.name for sheet in book.sheets):
            return None
        return book.sheets[prefix + page].range(DROP_DOWN).value

    return load_saved(hidden[0], drop_down_of)

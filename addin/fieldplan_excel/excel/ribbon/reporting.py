"""The Report button and its menu."""

import traceback
from pathlib import Path
from typing import Any

from fieldplan import FieldplanError
from fieldplan_excel.excel.ribbon.guides import placeholder_workbook
from fieldplan_excel.excel.ribbon.reading import read_book
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.run_sheets import prefix_of, runs_in
from fieldplan_excel.files.saving import free_path, save_or_divert
from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.report import default_template
from fieldplan_excel.report.contents import ReportContents
from fieldplan_excel.report.fill import fill_report
from fieldplan_excel.results.page import DROP_DOWN
from fieldplan_excel.results.saved import SAVED_SHEET, SavedRun, load_saved


def report(request: Request) -> None:
    """Fill a copy of the template, which ``report:PATH`` may name, for the plan in the drop-down."""
    saved = _saved_run(request.book)
    app, template = request.book.app, Path(request.subject) if request.subject else default_template()
    filled = fill_report(saved.report, saved.plan, template)
    wanted = free_path(request.output_path(request.book_name, " report.xlsx"))
    out, reason = save_or_divert(wanted, filled.content)
    news = f"The report is saved as {out}."
    try:
        app.books.open(str(out), update_links=False)
    except Exception:  # As when a workbook of that name is open from another folder.
        traceback.print_exc()
        reason += " Excel would not open the report."
    if reason:
        request.reply.warn(f"{reason} {news}".lstrip())
    else:
        request.reply.note(news)
    if filled.warnings:
        request.reply.warn("\n\n".join(filled.warnings))


def choose_template(request: Request) -> None:
    _saved_run(request.book)
    request.reply.pick("Choose a report template", "report")


def open_template(request: Request) -> None:
    request.show("Report template.xlsx", default_template().read_bytes())
    request.reply.note(f"To make it the one that Report uses, save it as {request.home / 'report.xlsx'}.")


def list_placeholders(request: Request) -> None:
    saved = _saved_run(request.book)
    request.show(
        "Placeholders.xlsx", placeholder_workbook(ReportContents(saved.report, saved.plan).listing())
    )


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

    return load_saved(hidden[0], drop_down_of, showing.removeprefix(prefix))

"""The Check button, and the reading of inputs that Run shares with it."""

import contextlib
from collections.abc import Sequence
from typing import Any

from fieldplan_excel import pipeline
from fieldplan_excel.excel.ribbon.guides import list_workbook
from fieldplan_excel.excel.ribbon.reading import read_book
from fieldplan_excel.excel.ribbon.request import MESSAGE_LIMIT, Request
from fieldplan_excel.inputs.cells import Book
from fieldplan_excel.inputs.faults import BookError, Fault
from fieldplan_excel.inputs.names import counted

_ROOM_FOR_QUESTION = 80
_MOST_IN_A_LIST = 5_000


def check(request: Request) -> None:
    """List the faults and go to the first, or say that there is none."""
    read = read_inputs(request)
    if read is None:
        return
    prepared = read[1]
    headline = f"No faults: this {prepared.study.name} workbook is ready to run."
    if prepared.warnings:
        _show(request, f"{headline} Please note:", prepared.warnings, "Warnings")
    else:
        request.reply.say(headline)


def read_inputs(request: Request) -> tuple[Book, pipeline.Prepared] | None:
    """The open workbook's inputs. If they have faults, shows those and returns None."""
    book = request.book
    if book.app.calculation == "manual":
        # Otherwise an input's formula would give the value from before the user's last change.
        book.app.calculate()
    try:
        cells = pipeline.read_input_sheets(lambda wanted: read_book(book, wanted, request.folder))
        return cells, pipeline.prepare(cells)
    except BookError as error:
        _go_to_first(book, error.faults)
        count = len(error.faults)
        headline = f"{request.book_name} has {counted(count, 'fault')} to put right:"
        _show(request, headline, [str(fault) for fault in error.faults], "Faults")
        return None


def _go_to_first(book: Any, faults: Sequence[Fault]) -> None:
    place = next((fault.place for fault in faults if fault.place.cell), None)
    if place is not None:
        with contextlib.suppress(Exception):  # Excel refuses on a hidden sheet; the message names the cell.
            sheet = book.sheets[place.sheet]
            sheet.activate()
            sheet.range(place.cell).select()


def _show(request: Request, headline: str, lines: Sequence[str], title: str) -> None:
    """As many lines as a message box holds, with the offer of a workbook that lists them all."""
    whole = "\n\n".join([headline, *lines])
    if len(whole) <= MESSAGE_LIMIT:
        request.reply.warn(whole)
        return
    fitting = whole[: MESSAGE_LIMIT - _ROOM_FOR_QUESTION]
    if fitting.count("\n\n") > 1:
        fitting = fitting.rpartition("\n\n")[0]
    path = request.scratch(f"{title}.xlsx")
    path.write_bytes(list_workbook(title, headline, lines[:_MOST_IN_A_LIST]))
    request.reply.ask(f"{fitting}\n\n...\n\nOpen the whole list in a new workbook?", f"open:{path}")

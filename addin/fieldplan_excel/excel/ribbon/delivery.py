"""Copies a finished run's sheets into the user's workbook, and changes nothing else in it but our names."""

import contextlib
import traceback
from typing import Any

from fieldplan_excel.excel.ribbon.run_sheets import next_number, prefix_of, write_record
from fieldplan_excel.excel.ribbon.runs import Ending, RunFolder


def deliver(book: Any, run: RunFolder, ending: Ending) -> tuple[int, list[str]]:
    """Add the sheets, all or none, and point the names at them.

    Returns the run's number in the workbook, and any names that Excel would not point at it.
    """
    app = book.app
    # The workbook may have gained or lost runs since this one started.
    number = next_number(book)
    old, new = prefix_of(run.origin.number), prefix_of(number)
    names = [new + name.removeprefix(old) for name in ending.sheets]
    front = name_of_front(app)
    with app.properties(screen_updating=False, display_alerts=False, enable_events=False):
        before = {sheet.name for sheet in book.sheets}
        try:
            _copy_sheets(book, run, dict(zip(ending.sheets, names, strict=True)))
            write_record(book.sheets[names[-1]], run.id, names)
            book.sheets[names[-1]].visible = False
        except Exception:
            for name in {sheet.name for sheet in book.sheets} - before:
                book.sheets[name].delete()
            raise
        refused = []
        for name, formula in ending.names.items():
            try:
                book.names[name] = formula.replace(f"='{old}", f"='{new}", 1)
            except Exception:  # The sheets are in, and must not be offered a second time.
                traceback.print_exc()
                refused.append(name)
    with contextlib.suppress(Exception):  # The result is in; a hidden window is no reason to say otherwise.
        book.sheets[names[0]].activate()
        if front not in ("", book.name):
            app.books[front].activate()
    return number, refused


def name_of_front(app: Any) -> str:
    """The workbook that the user is working in; none if it is in Protected View."""
    try:
        return app.books.active.name
    except Exception:
        return ""


def _copy_sheets(book: Any, run: RunFolder, new_names: dict[str, str]) -> None:
    source = book.app.books.open(str(run.results), update_links=False, read_only=True)
    try:
        for name, new_name in new_names.items():
            sheet = source.sheets[name]
            sheet.visible = True
            sheet.copy(after=book.sheets[-1], name=new_name)
    finally:
        source.close()

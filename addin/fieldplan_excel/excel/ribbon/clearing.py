"""The Clear old runs button. Deleting a sheet breaks the formulas that use it, so such a sheet stays."""

import re
from typing import Any

from fieldplan import FieldplanError
from fieldplan_excel.excel.ribbon.reading import blocks, flat
from fieldplan_excel.excel.ribbon.request import Request
from fieldplan_excel.excel.ribbon.run_sheets import read_record, runs_in
from fieldplan_excel.inputs.faults import BookError

_OURS = "fieldplan_"


def clear(request: Request) -> None:
    """Ask, and on ``clear:confirmed`` delete, the sheets of every run but the latest."""
    book = request.book
    old = list(runs_in(book).items())[:-1]
    if not old:
        request.reply.say(f"{request.book_name} holds no run older than its latest.")
        return
    listed = {name for number, hidden in old for name in (*read_record(hidden, number)[1], hidden.name)}
    candidates = [sheet.name for sheet in book.sheets if sheet.name in listed]
    names = {name.name: name.refers_to for name in book.names}
    formulas, unread = _formulas(book)
    in_use = _in_use(formulas, names, candidates)
    unused = [name for name in candidates if name not in in_use]
    runs = ("Run " if len(old) == 1 else "Runs ") + ", ".join(str(number) for number, _ in old)
    kept = f"\n\nYour formulas or names use these, so they stay: {', '.join(in_use):.300}." if in_use else ""
    if unread:
        kept += f"\n\nThese are too large to search for formulas that use old runs: {', '.join(unread):.150}."
    if request.subject == "confirmed":
        _delete(book, names, unused)
        request.reply.note(f"Cleared {runs}.")
    else:
        request.reply.ask(
            f"Delete the sheets of {runs:.200} from {request.book_name}? This cannot be undone. To keep a "
            f"sheet that you wrote on or drew a chart from, answer No and rename it.{kept}",
            "clear:confirmed",
        )


def _in_use(formulas: list[str], names: dict[str, str], candidates: list[str]) -> list[str]:
    """The sheets that a formula or a user's name refers to, directly or through one of our names."""
    ours = {name: formula for name, formula in names.items() if name.startswith(_OURS)}
    # A name such as 'Run 1 Summary'!Print_Area belongs to its sheet, and goes with it.
    theirs = [
        formula
        for name, formula in names.items()
        if name not in ours and name.rpartition("!")[0].strip("'") not in candidates
    ]
    text = "\n".join([*theirs, *formulas]).casefold()
    words = set(re.findall(rf"{_OURS}\w+", text))
    text += "\n".join(formula for name, formula in ours.items() if name.casefold() in words).casefold()
    return [name for name in candidates if re.search(rf"[':]{re.escape(name.casefold())}[':]", text)]


def _formulas(book: Any) -> tuple[list[str], list[str]]:
    """Every formula, and the names of the sheets that are too large to read."""
    formulas: list[str] = []
    unread = []
    for sheet in book.sheets:
        try:
            for *_, block in blocks(sheet):
                formulas += (text for text in flat(block.formula) if str(text).startswith("="))
        except BookError:
            unread.append(sheet.name)
    return formulas, unread


def _delete(book: Any, names: dict[str, str], unused: list[str]) -> None:
    stale = [
        name
        for name, formula in names.items()
        if name.startswith(_OURS) and any(f"'{sheet}'!" in formula for sheet in unused)
    ]
    with book.app.properties(screen_updating=False, display_alerts=False):
        for sheet in unused:
            try:
                book.sheets[sheet].delete()
            except Exception as error:
                raise FieldplanError(
                    f"Excel would not delete the sheet {sheet}. "
                    "If the workbook's structure is protected, lift that first (Review, Protect Workbook)."
                ) from error
        for name in stale:
            book.names[name].delete()

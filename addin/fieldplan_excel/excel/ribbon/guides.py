"""Small workbooks to read: the add-in's help, and lists too long for a message box."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path

from fieldplan import __version__
from fieldplan_excel.results.model import Block, Column, Page, Report, Table, Text
from fieldplan_excel.results.page import render_page
from fieldplan_excel.results.style import Canvas
from fieldplan_excel.studies import all_studies

_STEPS = (
    "1. Press New and pick a study. Type your figures over the example, in the yellow cells.",
    "2. Press Check, and put right what it lists.",
    "3. Press Run. The results arrive as new sheets, named Run 1 Summary and so on.",
    "4. Pick any other plan in a results sheet's drop-down, and press Report to print it.",
)
_TROUBLES = (
    ("Excel or the workbook closed during a run", "The run goes on. Open the workbook and press Bring in."),
    ("The status bar stands still", "Excel pauses it while you edit a cell. Press Enter or Esc."),
    ("A function shows #FP:", "The rest of the cell gives the reason. Functions need Excel for Windows."),
    ("A formula should follow the latest run", "Use a name such as fieldplan_front: each run moves it."),
    ("You want to rank the shortlist", "Copy Run 1 Alternatives into Alternatives, complete it, and Run."),
    ("Python does not start, or error 70", 'Run "fieldplan doctor" (Windows: in the Start menu).'),
)


def help_workbook(home: Path) -> bytes:
    """The buttons as the ribbon describes them, and the studies as they describe themselves."""
    from fieldplan_excel.excel.xlam.ribbon import ribbon

    buttons = [
        (control.attrib["label"].rstrip("."), control.attrib["supertip"])
        for control in ribbon().iterfind(".//*[@supertip]")
        if not control.get("tag", "").startswith("new:")
    ]
    studies = [(study.title, study.question) for study in all_studies().values()]
    blocks: list[Block] = [
        Text("steps", "From data to a plan", "\n".join(_STEPS)),
        Table("studies", "Studies", (Column("Study"), Column("What it answers")), studies),
        Table("buttons", "Buttons", (Column("Button"), Column("What it does")), buttons),
        Table("troubles", "What to do if", (Column("Situation"), Column("What to do")), _TROUBLES),
    ]
    return _one_page(
        Page("Help", "Using fieldplan", blocks), f"Version {__version__}. Its logs are in {home}."
    )


def list_workbook(title: str, subtitle: str, lines: Sequence[str]) -> bytes:
    return _one_page(Page(title, title, [Text("lines", "", "\n".join(lines))]), subtitle)


def placeholder_workbook(listing: Mapping[str, str]) -> bytes:
    table = Table("list", "", (Column("Placeholder"), Column("Its value or title")), list(listing.items()))
    return _one_page(
        Page("Placeholders", "Placeholders", [table]), "Copy any of these into a report template."
    )


def _one_page(page: Page, subtitle: str) -> bytes:
    canvas = Canvas(page.title, dt.datetime.now())
    # Not as the report's first page, which is abridged to fit one sheet of paper.
    render_page(canvas, Report(page.title, [Page("", "", ()), page]), page, page.name, subtitle)
    return canvas.finish()

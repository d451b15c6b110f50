"""Breaks printed pages so that a heading stays with its block, and a short table stays whole."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from fieldplan_excel.report.package import AFTER_BREAKS, Package

_PIXELS_AN_INCH = 96
_PAPER_INCHES = {1: (8.5, 11.0), 5: (8.5, 14.0), 8: (11.69, 16.54), 9: (8.27, 11.69)}
"""Letter, Legal, A3 and A4, by their numbers in the file format."""
_SAFETY = 0.97
_MOST_BREAKS = 1000
_ROWS_WITH_A_HEADING = 5


def page_height(sheet: Any, printed_width: int) -> float | None:
    """Pixels of an openpyxl sheet's rows that fit on a page. None if the template leaves that open."""
    setup, margins = sheet.page_setup, sheet.page_margins
    fits = bool(sheet.sheet_properties.pageSetUpPr and sheet.sheet_properties.pageSetUpPr.fitToPage)
    inches = _PAPER_INCHES.get(setup.paperSize or 0)
    if inches is None or (fits and (setup.fitToHeight != 0 or setup.fitToWidth not in (None, 1))):
        return None
    across, down = inches[::-1] if setup.orientation == "landscape" else inches
    room = (across - margins.left - margins.right) * _PIXELS_AN_INCH
    scale = min(room / max(printed_width, 1), 1.0) if fits else (setup.scale or 100) / 100
    return _SAFETY * (down - margins.top - margins.bottom) * _PIXELS_AN_INCH / max(scale, 0.1)


def choose_breaks(
    last_row: int,
    height_of: Callable[[int], float],
    page: float,
    blocks: Sequence[range],
    own: Collection[int],
    headers: Mapping[int, float],
) -> list[int]:
    """The rows after which to break, the template's ``own`` among them. Sizes are in pixels.

    ``headers`` gives, for each row of a table, the height of the header that it needs at the top of a page.
    """
    together = {}
    for block in blocks:
        whole = sum(map(height_of, block))
        together[block.start] = (
            whole if whole < 0.6 * page else sum(map(height_of, block[:_ROWS_WITH_A_HEADING]))
        )
    breaks, used = set(own), 0.0
    for row in range(1, last_row + 1):
        if used and (row - 1 in own or used + together.get(row, height_of(row)) > page):
            breaks.add(row - 1)
            used = headers.get(row, 0.0)
        used += height_of(row)
    return sorted(breaks) if len(breaks) <= _MOST_BREAKS else []


def add_breaks(package: Package, breaks: Mapping[str, Sequence[int]]) -> None:
    """Write each sheet's breaks into the file, since xlwings has no call for them."""
    for sheet, rows in breaks.items():
        if rows:
            listed = "".join(f'<brk id="{row}" max="16383" man="1"/>' for row in rows)
            element = f'<rowBreaks count="{len(rows)}" manualBreakCount="{len(rows)}">{listed}</rowBreaks>'
            package.insert(package.sheet(sheet), element, before=AFTER_BREAKS, replacing="rowBreaks")

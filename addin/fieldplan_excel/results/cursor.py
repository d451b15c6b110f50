"""Moves down a sheet row by row, keeping row heights and the breaks between printed pages."""

from collections.abc import Sequence
from typing import Any

from fieldplan_excel.results.formats import ROW

_A4 = (707, 1012)
"""Printable pixels across and down an upright page."""
_A4_SIDEWAYS = (1036, 683)


class Cursor:
    """The next free row of a sheet."""

    def __init__(self, sheet: Any, widths: Sequence[int]) -> None:
        self.row = 0
        self._sheet = sheet
        self._columns = len(widths)
        for column, width in enumerate(widths):
            sheet.set_column_pixels(column, column, width)
        self._sideways = sum(widths) > 1250
        across, down = _A4_SIDEWAYS if self._sideways else _A4
        self._scale = min(across / sum(widths), 1.0)
        # A margin, so that these breaks come before any that a printer's own fonts would bring.
        self._page_height = 0.94 * down / self._scale
        self._used = 0.0
        self._breaks: list[int] = []
        self._content_ended = False
        self._last_printed: int | None = None

    def take(self, pixels: int = ROW) -> int:
        """Give the next row this height, and return its number."""
        if pixels != ROW:
            self._sheet.set_row_pixels(self.row, pixels)
        self.keep_together(pixels)
        self._used += pixels
        self.row += 1
        return self.row - 1

    def keep_together(self, pixels: float) -> None:
        """Start a new printed page unless this much still fits on the present one."""
        if (
            self._used + pixels > self._page_height
            and self._used > 0.2 * self._page_height
            and not self._content_ended
        ):
            self._breaks.append(self.row)
            self._used = 0.0

    def end_content(self, stop_printing: bool) -> None:
        """The rows from here on are blank for the plan in view, and must start no page."""
        self._content_ended = True
        self._last_printed = self.row - 1 if stop_printing else None

    def set_up_printing(self, one_page: bool) -> None:
        self._sheet.print_area(0, 0, self._last_printed or max(self.row - 1, 0), self._columns - 1)
        self._sheet.center_horizontally()
        if one_page:
            self._sheet.fit_to_pages(1, 1)
            return
        if self._sideways:
            self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_h_pagebreaks(self._breaks)

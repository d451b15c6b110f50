"""Moves down a sheet row by row, keeping row heights and the breaks between printed pages."""

from collections.abc import Sequence
from typing import Any

from fieldplan_excel.results.formats import ROW

_A4 = (707, 1012)
"""Printable pixels across and down an upright page."""
_A4_SIDEWAYS = (1036, 683)
_SMALLEST_SCALE = 0.5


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
        # Printers' fonts run a few percent wider than the screen's.
        self._scale = min(max(0.94 * across / sum(widths), _SMALLEST_SCALE), 1.0)
        self._page_height = 0.96 * down / self._scale
        self._used = 0.0
        self._breaks: list[int] = []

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
        if self._used + pixels > self._page_height and self._used > 0.2 * self._page_height:
            self._breaks.append(self.row)
            self._used = 0.0

    def set_up_printing(self, one_page: bool) -> None:
        self._sheet.print_area(0, 0, max(self.row - 1, 0), self._columns - 1)
        self._sheet.center_horizontally()
        if one_page:
            self._sheet.fit_to_pages(1, 1)
            return
        if self._sideways:
            self._sheet.set_landscape()
        self._sheet.set_print_scale(int(100 * self._scale))
        self._sheet.set_h_pagebreaks(self._breaks)

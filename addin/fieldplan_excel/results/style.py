"""The one look that templates, results and reports share, and the safe way to write a cell."""

import datetime as dt
import io
from typing import Any

import xlsxwriter

from fieldplan_excel.results.model import Value

NAVY = "#1F3A5F"
INK = "#222B36"
MUTED = "#5F6B7A"
RULE = "#D5DBE3"
TINT = "#EEF3F9"
INPUT_FILL = "#FFF9E0"
INPUT_INK = "#1237A8"
MARK_FILL = "#FDE8D2"
WARNING_INK = "#8A3B00"
ORANGE = "#E8710A"
GREY = "#9AA5B1"
RED = "#C0392B"
PALETTE = (
    "#2563A8", "#E8962E", "#2E9473", "#B5483F", "#7C62AE", "#4FB0CF",
    "#8C6A4F", "#D57FB2", "#8FA33A", "#5F6B7A", "#153E6B", "#E3C443",
)  # fmt: skip

_LEFT = {"align": "left", "indent": 1}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {**_LEFT, "bold": True, "font_size": 16, "font_color": "#FFFFFF", "bg_color": NAVY},
    "subtitle": {**_LEFT, "font_size": 10, "font_color": MUTED, "bg_color": TINT, "text_wrap": True},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "valign": "bottom", "text_wrap": True},
    "text": {"text_wrap": True, "valign": "top"},
    "decision": {
        **_LEFT, "bold": True, "font_size": 13, "font_color": NAVY, "text_wrap": True, "left": 5, "left_color": ORANGE,
    },
    "note": {"font_size": 10, "font_color": MUTED, "text_wrap": True, "valign": "top"},
    "warning": {**_LEFT, "font_color": WARNING_INK, "bg_color": MARK_FILL, "text_wrap": True},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "cell": {"bottom": 1, "bottom_color": RULE},
    "tile label": {**_LEFT, "font_size": 10, "font_color": MUTED, "bg_color": TINT, "text_wrap": True},
    "tile": {**_LEFT, "bold": True, "font_size": 14, "font_color": NAVY, "bg_color": TINT},
    "input": {"font_color": INPUT_INK, "bg_color": INPUT_FILL, "border": 1, "border_color": RULE},
    "working": {"font_size": 9, "font_color": MUTED},
    "plain": {},
}  # fmt: skip


class Canvas:
    """A workbook being written in memory, with its formats made once each."""

    def __init__(self, title: str, created: dt.datetime) -> None:
        self._buffer = io.BytesIO()
        self._formats: dict[tuple[Any, ...], Any] = {}
        self.book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.book.set_properties({"title": title, "author": "fieldplan", "created": created})
        self.book.set_size(2400, 1500)
        self.book.set_tab_ratio(85)
        # Every formula carries its value, so nothing needs recalculating on opening.
        self.book.calc_on_load = False

    def look(self, name: str, **changes: Any) -> Any:
        """One of the named looks, with any XlsxWriter format properties changed."""
        key = (name, *sorted(changes.items()))
        if key not in self._formats:
            properties = {"valign": "vcenter", "font_color": INK, **_LOOKS[name], **changes}
            if properties.get("align") == "right" and properties.get("indent") and "num_format" in properties:
                # LibreOffice drops the right indent of some numbers, so their format carries the margin.
                sections = properties["num_format"].split(";")
                properties |= {"indent": 0, "num_format": ";".join(f"{section}_)_)" for section in sections)}
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def add_sheet(self, name: str, tab: str) -> Any:
        """A sheet with no gridlines, set up for A4 paper."""
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_tab_color(tab)
        sheet.set_paper(9)
        sheet.set_margins(left=0.45, right=0.45, top=0.5, bottom=0.65)
        sheet.set_footer("&L&8fieldplan&C&8&A&R&8Page &P of &N", {"margin": 0.3})
        return sheet

    def finish(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()


def put(sheet: Any, row: int, columns: int | range, value: Value, look: Any, formula: str = "") -> None:
    """Write a cell, merged over a range of columns. Text stays text, whatever it starts with."""
    span = range(columns, columns + 1) if isinstance(columns, int) else columns
    if len(span) > 1:
        sheet.merge_range(row, span[0], row, span[-1], "", look)
    if formula:
        sheet.write_formula(row, span[0], formula, look, "" if value is None else value)
    elif value is None or value == "":
        sheet.write_blank(row, span[0], None, look)
    elif isinstance(value, bool):
        sheet.write_string(row, span[0], "yes" if value else "no", look)
    elif not isinstance(value, str):
        sheet.write_number(row, span[0], value, look)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup.
        sheet.write_rich_string(row, span[0], value[0], value[1], value[2:], look)
    else:
        sheet.write_string(row, span[0], value[:32_767], look)

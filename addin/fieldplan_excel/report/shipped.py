"""Builds the report template that ships. ``python -m fieldplan_excel.report.shipped`` rebuilds it."""

import datetime as dt
from itertools import count
from typing import Any

from fieldplan_excel.report import shipped_template
from fieldplan_excel.report.theme import with_house_theme
from fieldplan_excel.results.style import NAVY, Canvas, put

_CREATED = dt.datetime(2026, 1, 1)  # Fixed, so that the same code gives the same file.
# A fine grid, so that tables of any number of columns can share the page's width.
_COLUMNS, _COLUMN_WIDTH = 48, 17
_PAGE = range(_COLUMNS)
_BESIDE_LOGO = range(38)


class _Writer:
    def __init__(self) -> None:
        self.canvas = Canvas("Report", _CREATED)
        self.sheet = self.canvas.add_sheet("Report", NAVY)
        self.sheet.set_column_pixels(0, _COLUMNS - 1, _COLUMN_WIDTH)
        self._rows = count()

    def row(self, pixels: int) -> int:
        self.sheet.set_row_pixels(row := next(self._rows), pixels)
        return row

    def line(self, pixels: int, text: str, look: str, columns: range = _PAGE, **changes: Any) -> None:
        put(self.sheet, self.row(pixels), columns, text, self.canvas.look(look, **changes))

    def heading(self) -> None:
        self.line(36, "{{heading}}", "heading")

    def text(self, key: str, look: str = "text") -> None:
        self.heading()
        self.line(24 if look == "warning" else 21, f"{{{{text:{key}}}}}", look)

    def facts(self, key: str) -> None:
        edge: dict[str, Any] = {"right": 5, "right_color": "#FFFFFF"}
        self.line(
            26, f"{{{{facts:{key}}}}}", "tile label", valign="bottom", top=5, top_color="#FFFFFF", **edge
        )
        self.line(30, "{{rows}}", "tile", **edge)

    def table(self, key: str) -> None:
        self.heading()
        side: dict[str, Any] = {"align": "left", "indent": 1, "font_size": 10}
        self.line(23, f"{{{{table:{key}}}}}", "header", **side)
        self.line(19, "{{rows}}", "cell", **side)
        self.line(21, "{{note}}", "note", valign="vcenter")

    def chart(self, key: str) -> None:
        self.line(21, f"{{{{chart:{key}}}}}", "plain")

    def signatures(self) -> int:
        self.row(64)
        row = self.row(21)
        for first, label in ((0, "Prepared by"), (17, "Approved by"), (34, "Date")):
            put(
                self.sheet,
                row,
                range(first, first + 14),
                label,
                self.canvas.look("note", top=1, valign="vcenter"),
            )
        return row


def build_report_template() -> bytes:
    """One template for every study: it names the blocks whose place matters, and takes the rest with ``*``."""
    page = _Writer()
    page.line(44, "{{title}}", "heading", _BESIDE_LOGO, font_size=20)
    page.line(28, "{{plan}}: {{choice}}", "text", _BESIDE_LOGO, font_size=14, valign="vcenter")
    page.line(6, "", "plain", bottom=2, bottom_color=NAVY)
    source = "{{workbook}}  ·  solved {{date}}  ·  status: {{status}}  ·  fieldplan {{version}}"
    page.line(26, source, "note", valign="vcenter")
    page.line(30, "{{text:decision?}}", "decision")
    page.facts("figures")
    for key in ("gain?", "risk?", "why", "proof"):
        page.text(key)
    page.text("warnings", "warning")
    for key in ("chosen_wells?", "plan?", "by_year?", "water_cut_limits?", "pressures?"):
        page.table(key)
    page.chart("plan_chart?")
    page.chart("front_chart?")
    page.chart("*")
    page.line(21, "{{map:*}}", "plain")
    page.heading()
    page.facts("*")
    page.text("*")
    page.table("*")
    page.text("units?")
    page.table("checks")
    page.sheet.print_area(0, 0, page.signatures(), _COLUMNS - 1)
    page.sheet.fit_to_pages(1, 0)
    page.sheet.center_horizontally()
    return with_house_theme(page.canvas.finish())


if __name__ == "__main__":
    shipped_template().write_bytes(build_report_template())

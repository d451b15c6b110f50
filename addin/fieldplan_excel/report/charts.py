"""Adds native charts to a filled report.

Neither openpyxl nor xlwings can draw the results' charts faithfully on every system. So XlsxWriter draws them
in a scratch workbook, and their parts are copied into the report's file once its cells are done.
"""

import datetime as dt
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from fieldplan_excel.report.chart_defaults import with_defaults
from fieldplan_excel.report.edits import Anchor, Piece, PlacedChart, SheetEdits, Style
from fieldplan_excel.report.package import AFTER_DRAWING, RELATIONS, Package
from fieldplan_excel.report.theme import in_theme_colours
from fieldplan_excel.results.charts import draw_chart
from fieldplan_excel.results.style import Canvas
from fieldplan_excel.results.workings import Workings

DATA_SHEET = "Chart data"

_DRAWINGML = "http://schemas.openxmlformats.org/drawingml/2006"
_EMU_A_PIXEL = 9525


@dataclass(frozen=True)
class Drawn:
    """Charts as file parts, and the edits that make the sheet which they read, if there are any."""

    placed: Sequence[PlacedChart]
    parts: Sequence[bytes]
    data: Sequence[SheetEdits]

    def add_to(self, package: Package) -> None:
        drawings = {name: _drawing_of(package, name) for name in dict.fromkeys(c.sheet for c in self.placed)}
        for placed, content in zip(self.placed, self.parts, strict=True):
            drawing = drawings[placed.sheet]
            part = package.add("xl/charts/chart#.xml", "drawingml.chart", with_defaults(content))
            taken = map(int, re.findall(rb'cNvPr [^>]*?\bid="(\d+)"', package.parts[drawing]))
            frame = _frame(placed, package.relate(drawing, "chart", part), max(taken, default=0) + 1)
            package.insert(drawing, frame)


def draw_charts(placed: Sequence[PlacedChart], sheet_names: Sequence[str], themed: bool) -> Drawn:
    """``themed`` charts follow the template's theme. Others keep the colours of the results."""
    if not placed:
        return Drawn((), (), ())
    name = DATA_SHEET
    while name.casefold() in map(str.casefold, sheet_names):
        name += "+"
    canvas = Canvas(name, dt.datetime.now())
    sheet = canvas.book.add_worksheet(name)
    workings = Workings(canvas, sheet, first_column=0, selected=0)
    for one in placed:
        sheet.insert_chart(0, 0, draw_chart(canvas, workings, one.chart, 1, 1))  # Its anchor will size it.
    scratch = canvas.finish()
    parts = Package(scratch).parts
    data = SheetEdits(name, is_new=True)
    for (row, column), cell in openpyxl.load_workbook(io.BytesIO(scratch))[name]._cells.items():
        data.pieces.append((row, Piece(range(column, column + 1), cell.value, Style(cell.number_format))))
    charts = [parts[f"xl/charts/chart{number + 1}.xml"] for number in range(len(placed))]
    return Drawn(placed, [in_theme_colours(chart) if themed else chart for chart in charts], [data])


def _drawing_of(package: Package, sheet_name: str) -> str:
    """The part that holds the sheet's pictures and charts, made if there is none."""
    sheet = package.sheet(sheet_name)
    for kind, part in package.relations(sheet).values():
        if kind == "drawing":
            return part
    empty = f'<?xml version="1.0" encoding="UTF-8"?><xdr:wsDr xmlns:xdr="{_DRAWINGML}/spreadsheetDrawing"/>'
    part = package.add("xl/drawings/drawing#.xml", "drawing", empty.encode())
    link = f'<drawing xmlns:r="{RELATIONS}" r:id="{package.relate(sheet, "drawing", part)}"/>'
    package.insert(sheet, link, before=AFTER_DRAWING)
    return part


def _frame(placed: PlacedChart, relation: str, number: int) -> str:
    title = quoteattr(ILLEGAL_CHARACTERS_RE.sub(" ", placed.chart.title))
    return (
        f'<xdr:twoCellAnchor xmlns:xdr="{_DRAWINGML}/spreadsheetDrawing" xmlns:a="{_DRAWINGML}/main">'
        f"<xdr:from>{_corner(placed.top_left)}</xdr:from><xdr:to>{_corner(placed.bottom_right)}</xdr:to>"
        '<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr>'
        f'<xdr:cNvPr id="{number}" name="Chart {number}" descr={title}/><xdr:cNvGraphicFramePr/>'
        '</xdr:nvGraphicFramePr><xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{_DRAWINGML}/chart">'
        f'<c:chart xmlns:c="{_DRAWINGML}/chart" xmlns:r="{RELATIONS}" r:id="{relation}"/>'
        "</a:graphicData></a:graphic></xdr:graphicFrame><xdr:clientData/></xdr:twoCellAnchor>"
    )


def _corner(anchor: Anchor) -> str:
    return (
        f"<xdr:col>{anchor.column - 1}</xdr:col><xdr:colOff>{anchor.across * _EMU_A_PIXEL}</xdr:colOff>"
        f"<xdr:row>{anchor.row - 1}</xdr:row><xdr:rowOff>{anchor.down * _EMU_A_PIXEL}</xdr:rowOff>"
    )

"""Adds native charts, and maps, to a filled report.

XlsxWriter draws the charts in a scratch workbook, as it does for the results, and their parts are copied from there.
"""

import datetime as dt
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import openpyxl
from defusedxml import minidom
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from fieldplan_excel.report.maps import map_picture
from fieldplan_excel.report.theme import in_theme_colours
from fieldplan_excel.report.xlsx.package import RELATIONS, Package, child
from fieldplan_excel.report.xlsx.styles import Style
from fieldplan_excel.report.xlsx.workbook import Entry, SheetEdits, add_hidden_sheet, edit_workbook
from fieldplan_excel.results.charts import draw_chart
from fieldplan_excel.results.model import Chart, Heatmap
from fieldplan_excel.results.style import Canvas
from fieldplan_excel.results.workings import Workings

DATA_SHEET = "Chart data"

_DRAWINGML = "http://schemas.openxmlformats.org/drawingml/2006"
_EMU_A_PIXEL = 9525
_AXES = ("catAx", "valAx")
_BEFORE_TICKS = ("axId", "scaling", "delete", "axPos", "majorGridlines", "minorGridlines", "title", "numFmt")
_BEFORE_INVERT = ("idx", "order", "tx", "spPr")
# (the parents, or the chart types of a parent series; the child; its value; the children that come before it)
_DEFAULTS: tuple[tuple[tuple[str, ...], str, str, tuple[str, ...]], ...] = (
    (("chartSpace",), "roundedCorners", "0", ("date1904", "lang")),
    (("chart",), "dispBlanksAs", "gap", ("title", "autoTitleDeleted", "plotArea", "legend", "plotVisOnly")),
    (("title", "legend"), "overlay", "0", ("tx", "legendPos", "legendEntry", "layout")),
    (("barChart", "lineChart", "areaChart"), "varyColors", "0", ("barDir", "grouping")),
    (("scatterChart",), "varyColors", "0", ("scatterStyle",)),
    (("barChart/ser",), "invertIfNegative", "0", _BEFORE_INVERT),
    (("ser/dPt",), "invertIfNegative", "0", ("idx",)),
    (("lineChart/ser", "scatterChart/ser"), "smooth", "0", ("val", "yVal")),
    (_AXES, "delete", "0", ("axId", "scaling")),
    (_AXES, "majorTickMark", "out", _BEFORE_TICKS),
    (_AXES, "minorTickMark", "none", ("majorTickMark",)),
)


@dataclass(frozen=True)
class Anchor:
    """A point on a sheet: a cell, and pixels into it."""

    row: int
    column: int
    across: int
    down: int

    @property
    def xml(self) -> str:
        return (
            f"<xdr:col>{self.column - 1}</xdr:col><xdr:colOff>{self.across * _EMU_A_PIXEL}</xdr:colOff>"
            f"<xdr:row>{self.row - 1}</xdr:row><xdr:rowOff>{self.down * _EMU_A_PIXEL}</xdr:rowOff>"
        )


@dataclass(frozen=True)
class Drawing:
    """A chart or a map in its place. ``size`` is (width, height) in pixels."""

    block: Chart | Heatmap
    sheet: str
    top_left: Anchor
    bottom_right: Anchor
    size: tuple[int, int]


def add_drawings(package: Package, drawings: Sequence[Drawing]) -> None:
    """Add them to a workbook whose cells are done, with a hidden sheet for the charts' data."""
    charts = iter(
        _chart_parts(package, [(one.block, one.size) for one in drawings if isinstance(one.block, Chart)])
    )
    canvases = {name: _canvas_of(package, name) for name in dict.fromkeys(one.sheet for one in drawings)}
    for one in drawings:
        canvas = canvases[one.sheet]
        number = 1 + max(map(int, re.findall(rb'cNvPr [^>]*?\bid="(\d+)"', package.parts[canvas])), default=0)
        title = quoteattr(ILLEGAL_CHARACTERS_RE.sub(" ", one.block.title))
        name = f'<xdr:cNvPr id="{number}" name="{type(one.block).__name__} {number}" descr={title}/>'
        if isinstance(one.block, Chart):
            part = package.add("xl/charts/chart#.xml", "drawingml.chart", next(charts))
            shape = (
                f'<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr>{name}<xdr:cNvGraphicFramePr/>'
                '</xdr:nvGraphicFramePr><xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
                f'<a:graphic><a:graphicData uri="{_DRAWINGML}/chart">'
                f'<c:chart xmlns:c="{_DRAWINGML}/chart" r:id="{package.relate(canvas, "chart", part)}"/>'
                "</a:graphicData></a:graphic></xdr:graphicFrame>"
            )
        else:
            part = package.add("xl/media/map#.png", "image/png", map_picture(one.block, one.size))
            across, down = (side * _EMU_A_PIXEL for side in one.size)
            shape = (
                f"<xdr:pic><xdr:nvPicPr>{name}<xdr:cNvPicPr/></xdr:nvPicPr><xdr:blipFill>"
                f'<a:blip r:embed="{package.relate(canvas, "image", part)}"/><a:stretch><a:fillRect/></a:stretch>'
                f'</xdr:blipFill><xdr:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{across}" cy="{down}"/></a:xfrm>'
                '<a:prstGeom prst="rect"/></xdr:spPr></xdr:pic>'
            )
        package.append(
            canvas,
            f'<xdr:twoCellAnchor xmlns:xdr="{_DRAWINGML}/spreadsheetDrawing" xmlns:a="{_DRAWINGML}/main" '
            f'xmlns:r="{RELATIONS}"><xdr:from>{one.top_left.xml}</xdr:from><xdr:to>{one.bottom_right.xml}</xdr:to>'
            f"{shape}<xdr:clientData/></xdr:twoCellAnchor>",
        )


def _chart_parts(package: Package, charts: Sequence[tuple[Chart, tuple[int, int]]]) -> list[bytes]:
    """The XML of each chart at its size. The data that they read is added to the workbook."""
    if not charts:
        return []
    name = DATA_SHEET
    while name.casefold() in map(str.casefold, package.sheet_names):
        name += "+"
    canvas = Canvas(name, dt.datetime.now())
    sheet = canvas.book.add_worksheet(name)
    workings = Workings(canvas, sheet, first_column=0, selected=0)
    for chart, size in charts:
        sheet.insert_chart(0, 0, draw_chart(canvas, workings, chart, *size))
    scratch = canvas.finish()
    cells = openpyxl.load_workbook(io.BytesIO(scratch))[name]._cells
    data = {at: Entry(at, cell.value, Style(cell.number_format)) for at, cell in cells.items()}
    add_hidden_sheet(package, name)
    edit_workbook(package, [SheetEdits(name, cells=data)])
    parts = Package(scratch).parts
    drawn = [_with_defaults(parts[f"xl/charts/chart{number + 1}.xml"]) for number in range(len(charts))]
    # LibreOffice may save a template without a theme.
    themed = "theme" in dict(package.relations(package.workbook).values())
    return list(map(in_theme_colours, drawn)) if themed else drawn


def _canvas_of(package: Package, sheet_name: str) -> str:
    """The part that holds the sheet's pictures and charts, made if there is none."""
    sheet = package.sheet(sheet_name)
    if part := dict(package.relations(sheet).values()).get("drawing"):
        return part
    empty = f'<xdr:wsDr xmlns:xdr="{_DRAWINGML}/spreadsheetDrawing"/>'
    part = package.add("xl/drawings/drawing#.xml", "drawing", empty.encode())
    with package.editing(sheet) as root:
        child(root, "drawing").setAttribute("xmlns:r", RELATIONS)
        child(root, "drawing").setAttribute("r:id", package.relate(sheet, "drawing", part))
    return part


def _with_defaults(chart: bytes) -> bytes:
    """A chart part that looks the same in any workbook.

    XlsxWriter relies on the defaults of Excel 2007, as which it signs its files. In a file signed by anything else
    the defaults are the opposite ones: axes vanish, lines are smoothed and titles lie over the plot.
    """
    document = minidom.parseString(chart)
    for element in document.getElementsByTagName("*"):
        places = {element.localName, f"{element.parentNode.localName}/{element.localName}"}
        for parents, name, value, earlier in _DEFAULTS:
            if places.isdisjoint(parents) or any(child.localName == name for child in element.childNodes):
                continue
            added = document.createElementNS(element.namespaceURI, f"c:{name}")
            added.setAttribute("val", value)
            before = [child for child in element.childNodes if child.localName in earlier]
            element.insertBefore(added, before[-1].nextSibling if before else element.firstChild)
    return document.toxml("UTF-8", standalone=True)

"""Spells out what XlsxWriter's charts leave unsaid.

XlsxWriter relies on the defaults of Excel 2007, as which it signs its files. In a file signed by anything else
the defaults are the opposite ones: axes vanish, lines are smoothed and titles lie over the plot.
"""

from defusedxml import minidom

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


def with_defaults(chart: bytes) -> bytes:
    """A chart part that looks the same in any workbook."""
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

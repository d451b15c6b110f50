"""Names what a template has and its filled copy lacks, by comparing the two files."""

import re

from fieldplan_excel.report.package import Package

_SHEETS, _DRAWINGS = r"xl/worksheets/[^/]+\.xml", r"xl/drawings/[^/]+\.xml"
_ANYTHING = rb"\A"
# (what it is called, the parts to look in, what marks one)
_FEATURES = (
    ("text boxes and shapes", _DRAWINGS, rb"<(\w+:)?(sp|cxnSp)[ >]"),
    ("pictures (use PNG or JPEG, ungrouped)", _DRAWINGS, rb"<(\w+:)?pic[ >]"),
    ("the cropping, rotation or effects of pictures", _DRAWINGS, rb"<a:(srcRect \w|xfrm rot|effectLst>)"),
    ("links on pictures", _DRAWINGS, rb":hlinkClick "),
    ("the sharp (SVG) version of pictures", _DRAWINGS, rb":svgBlip "),
    ("pictures in a page header or footer (put the logo on the sheet)", _SHEETS, rb"<legacyDrawingHF "),
    ("pictures placed in cells", r"xl/richData/.+", _ANYTHING),
    ("background pictures", _SHEETS, rb"<picture "),
    ("sparklines", _SHEETS, rb":sparkline>"),
    ("drop-downs that list cells of another sheet", _SHEETS, rb"<x14:dataValidation "),
    ("newer kinds of conditional formatting", _SHEETS, rb"<x14:cfRule "),
    ("form controls", _SHEETS, rb"<control "),
    ("embedded objects", _SHEETS, rb"<oleObject "),
    (
        "the stored results of formulas (Excel works them out on opening)",
        _SHEETS,
        rb"(</f>|<f [^>]*/>)<v>[^<]",
    ),
    ("newer kinds of chart", r"xl/charts/chartEx[^/]*\.xml", _ANYTHING),
    ("SmartArt", r"xl/diagrams/.+", _ANYTHING),
    ("slicers and timelines", r"xl/(slicers|timelines)/.+", _ANYTHING),
    ("threaded comments", r"xl/threadedComments/.+", _ANYTHING),
    ("data connections", r"xl/connections\.xml", _ANYTHING),
    ("the spilling of array formulas", r"xl/metadata\.xml", rb"XLDAPR"),
    ("a printer's own settings", r"xl/printerSettings/.+", _ANYTHING),
    ("its sensitivity label", r"docMetadata/.+", _ANYTHING),
)
# openpyxl writes these back, but only in part.
_ALTERED = (
    ("some styling of its own charts", r"xl/charts/chart\d+\.xml", _ANYTHING),
    ("the size and styling of notes", r"xl/comments[^/]*(/[^/]+)?\.xml", _ANYTHING),
)
_OUTSIDE_CELLS = (
    ("a page header or footer", _SHEETS, rb"(Header|Footer)>[^<]*\{\{"),
    ("a text box", _DRAWINGS, rb"\{\{"),
    ("a formula", _SHEETS, rb"<f>[^<]*\{\{"),
)


def lost(template: bytes, copy: bytes) -> list[str]:
    """A warning for each kind of thing that the copy has fewer of."""
    before, after = Package(template), Package(copy)
    names = [name for name, at, mark in _FEATURES if _count(after, at, mark) < _count(before, at, mark)]
    names += [name for name, at, mark in _ALTERED if _count(before, at, mark)]
    return [f"Lost from the template: {name}." for name in names]


def unfilled(template: bytes) -> list[str]:
    """A warning for each kind of place that holds a placeholder and is not a cell's text."""
    package = Package(template)
    places = [name for name, at, mark in _OUTSIDE_CELLS if _count(package, at, mark)]
    return [f"A placeholder in {place} is not filled. Put it in a cell as text." for place in places]


def _count(package: Package, parts: str, mark: bytes) -> int:
    return sum(len(re.findall(mark, xml)) for name, xml in package.parts.items() if re.fullmatch(parts, name))

"""Saves an openpyxl workbook, mending the places where openpyxl strays from the file format."""

import io
import re
from typing import Any

from defusedxml import minidom

from fieldplan_excel.report.package import Package

_INLINE_TEXT = re.compile(rb't="inlineStr"><is>(.*?)</is>', re.DOTALL)
_FONT_ORDER = (
    "b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign", "sz", "color", "name", "rFont",
    "family", "charset", "scheme",
)  # fmt: skip


def saved_soundly(book: Any) -> bytes:
    _mend_pictures(book)
    book.save(saved := io.BytesIO())
    package = Package(saved.getvalue())
    _share_strings(package)
    for kind, part in package.relations(package.workbook).values():
        if kind in ("styles", "sharedStrings"):
            package.parts[part] = _with_fonts_in_order(package.parts[part])
    return package.packed()


def _mend_pictures(book: Any) -> None:
    """Drop two things that would be written back broken: a picture's link, and its outline's adjustments."""
    for picture in (image.anchor.pic for sheet in book.worksheets for image in sheet._images):
        if picture is not None:
            picture.nvPicPr.cNvPr.hlinkClick = None
            if picture.spPr.prstGeom is not None:
                picture.spPr.prstGeom.avLst = None


def _share_strings(package: Package) -> None:
    """Move text from the cells to the table where Excel keeps it, unless this openpyxl has made one."""
    relations = package.relations(package.workbook).values()
    if any(kind == "sharedStrings" for kind, _ in relations):
        return
    numbers: dict[bytes, int] = {}
    for part in (part for kind, part in relations if kind == "worksheet"):
        package.parts[part] = _INLINE_TEXT.sub(
            lambda text: b't="s"><v>%d</v>' % numbers.setdefault(text[1], len(numbers)), package.parts[part]
        )
    table = b"".join(b"<si>%b</si>" % text for text in numbers)
    xml = b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">%b</sst>' % table
    part = package.add("xl/sharedStrings.xml", "spreadsheetml.sharedStrings", xml)
    package.relate(package.workbook, "sharedStrings", part)


def _with_fonts_in_order(part: bytes) -> bytes:
    document = minidom.parseString(part)
    for font in (*document.getElementsByTagName("font"), *document.getElementsByTagName("rPr")):
        font.childNodes.sort(key=lambda child: _FONT_ORDER.index(child.localName))
    return document.toxml("UTF-8", standalone=True)

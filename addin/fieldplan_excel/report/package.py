"""Adds parts to an .xlsx file, leaving every other part byte for byte as it is."""

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from defusedxml import minidom

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
# A sheet's elements have a fixed order.
AFTER_DRAWING = (
    "legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "AlternateContent",
    "webPublishItems", "tableParts", "extLst",
)  # fmt: skip
AFTER_BREAKS = (
    "colBreaks",
    "customProperties",
    "cellWatches",
    "ignoredErrors",
    "smartTags",
    "drawing",
    *AFTER_DRAWING,
)
_NO_RELATIONS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_CELLS = re.compile(rb"<(\w+:)?sheetData>.*</(\w+:)?sheetData>", re.DOTALL)
_CELLS_LEFT_OUT = b"<!--cells-->"


class Package:
    """The file's parts, by their names in the zip file."""

    def __init__(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}

    def packed(self) -> bytes:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self.parts.items():
                archive.writestr(name, content)
        return buffer.getvalue()

    @property
    def workbook(self) -> str:
        return next(part for kind, part in self.relations("").values() if kind == "officeDocument")

    def sheet(self, name: str) -> str:
        """The part of the sheet with this name."""
        sheets = _elements(self.parts[self.workbook], "sheet")
        entry = next(one for one in sheets if one.getAttribute("name") == name)
        return self.relations(self.workbook)[entry.getAttributeNS(RELATIONS, "id")][1]

    def relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The (kind, part) that each of a part's relations leads to, by id."""
        found = {}
        for one in _elements(self.parts.get(_relations_of(part), _NO_RELATIONS), "Relationship"):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(part), one.getAttribute("Target")))
            found[one.getAttribute("Id")] = one.getAttribute("Type").rpartition("/")[2], target.lstrip("/")
        return found

    def add(self, name: str, kind: str, content: bytes) -> str:
        """Add a part, and return its name. A ``#`` in ``name`` stands for the first free number."""
        if "#" in name:
            numbered = (name.replace("#", str(number)) for number in itertools.count(1))
            name = next(one for one in numbered if one not in self.parts)
        content_type = f"application/vnd.openxmlformats-officedocument.{kind}+xml"
        self.parts[name] = content
        self.insert("[Content_Types].xml", f'<Override PartName="/{name}" ContentType="{content_type}"/>')
        return name

    def relate(self, part: str, kind: str, target: str) -> str:
        """Add a relation from one part to another, and return its id."""
        taken = self.relations(part)
        key = next(key for n in itertools.count(1) if (key := f"rId{n}") not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}")
        self.parts.setdefault(_relations_of(part), _NO_RELATIONS)
        self.insert(
            _relations_of(part), f'<Relationship Id="{key}" Type="{RELATIONS}/{kind}" Target="{path}"/>'
        )
        return key

    def insert(self, part: str, element: str, before: Sequence[str] = (), replacing: str = "") -> None:
        """Add an element under the part's root: before the first that has one of these names, or last."""
        # minidom keeps namespace prefixes, which Excel's mc:Ignorable needs. It is too slow for a sheet's cells.
        content = self.parts[part]
        cells = _CELLS.search(content)
        document = minidom.parseString(content.replace(cells[0], _CELLS_LEFT_OUT) if cells else content)
        root = document.documentElement
        for child in [child for child in root.childNodes if child.localName == replacing]:
            root.removeChild(child)
        following = next((child for child in root.childNodes if child.localName in before), None)
        root.insertBefore(document.importNode(minidom.parseString(element).documentElement, True), following)
        content = document.toxml("UTF-8", standalone=True)
        self.parts[part] = content.replace(_CELLS_LEFT_OUT, cells[0], 1) if cells else content


def _relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _elements(content: bytes, name: str) -> Any:
    return minidom.parseString(content).getElementsByTagNameNS("*", name)

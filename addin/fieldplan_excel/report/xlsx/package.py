"""The parts of an .xlsx file, and the relations between them."""

import contextlib
import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from defusedxml import minidom

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
# The children of a worksheet and of a workbook have a fixed order. Earlier ones do not matter here.
_ORDER = {
    "worksheet": (
        "cols", "sheetData", "sheetCalcPr", "sheetProtection", "protectedRanges", "scenarios", "autoFilter",
        "sortState", "dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting",
        "dataValidations", "hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks",
        "colBreaks", "customProperties", "cellWatches", "ignoredErrors", "smartTags", "drawing", "legacyDrawing",
        "legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "AlternateContent", "webPublishItems",
        "tableParts", "extLst",
    ),
    "workbook": (
        "calcPr", "oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing",
        "fileRecoveryPr", "webPublishObjects", "extLst",
    ),
}  # fmt: skip
_CELLS = re.compile(rb"<(\w+:)?sheetData>(.+)</(\w+:)?sheetData>", re.DOTALL)
_LEFT_OUT = b"<!--cells-->"
_TYPES = "[Content_Types].xml"
_NO_RELATIONS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'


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

    @property
    def sheet_names(self) -> list[str]:
        return [one.getAttribute("name") for one in _elements(self.parts[self.workbook], "sheet")]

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
        content_type = kind if "/" in kind else f"application/vnd.openxmlformats-officedocument.{kind}+xml"
        self.parts[name] = content
        self.append(_TYPES, f'<Override PartName="/{name}" ContentType="{content_type}"/>')
        return name

    def relate(self, part: str, kind: str, target: str) -> str:
        """Add a relation from one part to another, and return its id."""
        taken = self.relations(part)
        key = next(key for n in itertools.count(1) if (key := f"rId{n}") not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}")
        self.parts.setdefault(_relations_of(part), _NO_RELATIONS)
        self.append(
            _relations_of(part), f'<Relationship Id="{key}" Type="{RELATIONS}/{kind}" Target="{path}"/>'
        )
        return key

    def remove(self, part: str) -> None:
        """Remove a part that the workbook's own part leads to."""
        del self.parts[part]
        keys = [key for key, (_, target) in self.relations(self.workbook).items() if target == part]
        for listing, attribute, values in (
            (_TYPES, "PartName", [f"/{part}"]),
            (_relations_of(self.workbook), "Id", keys),
        ):
            with self.editing(listing) as root:
                root.childNodes[:] = [
                    one for one in children(root) if one.getAttribute(attribute) not in values
                ]

    def append(self, part: str, element: str) -> None:
        """Add an element, given as XML, at the end of the part's root."""
        with self.editing(part) as root:
            root.appendChild(
                root.ownerDocument.importNode(minidom.parseString(element).documentElement, True)
            )

    @contextlib.contextmanager
    def editing(self, part: str, with_cells: bool = False) -> Iterator[Any]:
        """The part's root element, to be changed. minidom keeps the prefixes that Excel's mc:Ignorable names."""
        content = self.parts[part]
        cells = None if with_cells else _CELLS.search(content)  # minidom is too slow for a long table.
        document = minidom.parseString(content.replace(cells[2], _LEFT_OUT, 1) if cells else content)
        yield document.documentElement
        content = document.toxml("UTF-8", standalone=True)
        self.parts[part] = content.replace(_LEFT_OUT, cells[2], 1) if cells else content


def children(parent: Any, name: str = "") -> list[Any]:
    """An element's child elements, or those of one name."""
    return [
        one for one in parent.childNodes if one.nodeType == one.ELEMENT_NODE and name in ("", one.localName)
    ]


def child(parent: Any, name: str, first: bool = False) -> Any:
    """The child of this name. If there is none, it is added: ``first``, or else in its place in the order."""
    if found := children(parent, name):
        return found[0]
    element = parent.ownerDocument.createElementNS(
        parent.namespaceURI, f"{parent.prefix}:{name}" if parent.prefix else name
    )
    if first:
        return parent.insertBefore(element, parent.firstChild)
    later = _ORDER[parent.localName][_ORDER[parent.localName].index(name) :]
    return parent.insertBefore(
        element, next((one for one in children(parent) if one.localName in later), None)
    )


def text_of(element: Any) -> str:
    return "".join(node.data for node in element.childNodes if node.nodeType == node.TEXT_NODE)


def _relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _elements(content: bytes, name: str) -> Any:
    return minidom.parseString(content).getElementsByTagNameNS("*", name)

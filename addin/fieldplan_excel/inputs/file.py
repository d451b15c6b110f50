"""Reads cells from a workbook file. Only the wanted sheets are unpacked, and only within limits.

openpyxl is not used here: it refuses Strict Open XML and styles that Excel accepts, misses East Asian date formats,
and takes a minute over a long production history. Tags are matched without their namespaces, which vary by writer.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, BinaryIO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import parse

from fieldplan import InputError
from fieldplan_excel.files.sharing import open_shared
from fieldplan_excel.inputs.cells import MAX_CELLS, Book, Sheet, format_codes, max_cells
from fieldplan_excel.inputs.sheet_xml import SharedParts, read_sheet, read_strings

MAX_UNPACKED = 1_000_000_000
"""Bytes in the whole file, unpacked."""
MAX_PART = 20_000_000
"""Bytes in one part that has to be read: an input sheet, the workbook's text, or its styles. A sheet that may
hold more cells than others may be larger in proportion, and so may the text."""

# The number formats that a file need not spell out (ECMA-376, part 1, 18.8.30), with East Asian and Thai dates.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
_PERCENT_FORMATS = {9, 10, 67, 68}

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)"


def read_file(path: Path, wanted: Callable[[str], bool], last_row: int | None = None) -> Book:
    """The sheets whose names are ``wanted``, whole or down to ``last_row``. Raises ``InputError``."""
    try:
        with open_shared(path) as stream:
            sheets = _read_stream(path.name, stream, wanted, last_row)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Give a workbook that you can open."
        ) from None
    return Book(path.name, path.absolute().parent, sheets)


def _read_stream(
    name: str, stream: BinaryIO, wanted: Callable[[str], bool], last_row: int | None
) -> tuple[Sheet, ...]:
    start = stream.read(4)
    if not start:
        raise InputError(f"{name} is empty. Restore it from a copy, or start again with `fieldplan new`.")
    if start == _OLE_SIGNATURE:
        raise InputError(f"{name} is an old .xls file, or has a password. {_SAVE_AS}, with no password.")
    if not start.startswith(b"PK"):
        raise InputError(f"{name} is not an .xlsx or .xlsm workbook. {_SAVE_AS}.")
    try:
        return _read_archive(_Archive(name, stream), wanted, last_row)
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in zipfile or the XML parser.
        raise InputError(
            f"{name} is damaged, cut off, or not an .xlsx or .xlsm workbook. {_SAVE_AS}, or restore a copy."
        ) from error


class _Archive:
    """A workbook's parts. Each is refused by its stated size, which zipfile never reads past."""

    def __init__(self, name: str, stream: BinaryIO) -> None:
        self._name, self._zip = name, zipfile.ZipFile(stream)
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._refuse_above(MAX_UNPACKED, sum(part.file_size for part in self._zip.infolist()), "it")

    def __contains__(self, path: str) -> bool:
        return path.lower() in self._parts

    def open(self, path: str, limit: int = MAX_PART) -> IO[bytes]:
        part = self._parts[path.lower()]
        self._refuse_above(limit, part.file_size, f"its part {part.filename}")
        return self._zip.open(part)

    def tree(self, path: str) -> Element:
        with self.open(path) as source:
            root: Element = parse(source).getroot()
        return root

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one links to, by the link's id."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _refuse_above(self, limit: int, size: int, what: str) -> None:
        if size > limit:
            raise InputError(
                f"{self._name} is too large: {what} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{limit / 1e6:,.0f} MB. Copy the input tables into a new workbook."
            )


def _read_archive(
    archive: _Archive, wanted: Callable[[str], bool], last_row: int | None
) -> tuple[Sheet, ...]:
    main = dict(archive.links("").values())["officeDocument"]
    workbook, links = archive.tree(main), archive.links(main)
    if not workbook.tag.endswith("workbook"):
        raise ValueError("another kind of Office document")
    paths, limits = {}, {}
    for sheet in workbook.findall("{*}sheets/{*}sheet"):
        kind, path = links.get(next((v for k, v in sheet.items() if k.endswith("}id")), ""), ("", ""))
        name = sheet.attrib["name"]
        limits[name] = MAX_PART * max_cells(name) // MAX_CELLS
        if kind == "worksheet" and wanted(name):
            paths[name] = path

    parts = {kind: path for kind, path in links.values() if path in archive}
    strings: list[str] = []
    if not paths:
        return ()
    if "sharedStrings" in parts:
        with archive.open(parts["sharedStrings"], max(limits.values(), default=MAX_PART)) as source:
            strings = read_strings(source)
    shared = SharedParts(
        strings,
        dict(_number_styles(archive.tree(parts["styles"]))) if "styles" in parts else {},
        from_1904=_is_set(workbook, "workbookPr", "date1904"),
        # Libraries that cannot calculate store 0 with each formula, and ask Excel to recalculate on opening.
        placeholders=_is_set(workbook, "calcPr", "fullCalcOnLoad"),
    )
    sheets = []
    for name, path in paths.items():
        with archive.open(path, limits[name] if last_row is None else MAX_UNPACKED) as source:
            sheets.append(read_sheet(name, source, shared, last_row))
    return tuple(sheets)


def _is_set(workbook: Element, tag: str, flag: str) -> bool:
    return any(element.get(flag) in ("1", "true") for element in workbook.findall("{*}" + tag))


def _number_styles(styles: Element) -> Iterator[tuple[str, str]]:
    """The index of each cell style that shows a number as a "date" or a "percentage", and which."""
    spelt = {
        int(one.attrib["numFmtId"]): format_codes(one.get("formatCode", ""))
        for one in styles.findall("{*}numFmts/{*}numFmt")
    }
    for index, style in enumerate(styles.findall("{*}cellXfs/{*}xf")):
        number = int(style.get("numFmtId", 0))
        if re.search("[dmyhs]", spelt[number], re.IGNORECASE) if number in spelt else number in _DATE_FORMATS:
            yield str(index), "date"
        elif "%" in spelt[number] if number in spelt else number in _PERCENT_FORMATS:
            yield str(index), "percentage"

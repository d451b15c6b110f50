"""Reads cells from a workbook file. Only the wanted sheets are unpacked, and only within limits."""

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from fieldplan import InputError
from fieldplan_excel.inputs.cells import MAX_CELLS, Book, Cell, CellError, Sheet, Uncalculated

MAX_UNPACKED = 1_000_000_000
"""Bytes in the whole file, unpacked."""
MAX_PART = 20_000_000
"""Bytes in one part that has to be read: an input sheet, the workbook's text, or its styles."""

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)"


def read_file(path: Path, wanted: Callable[[str], bool], last_row: int | None = None) -> Book:
    """The sheets whose names are ``wanted``, whole or down to ``last_row``. Raises ``InputError``."""
    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of each feature that it would lose on saving.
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
        return _read_archive(name, stream, wanted, last_row)
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in zipfile, the XML parser or openpyxl.
        raise InputError(
            f"{name} is damaged, cut off, or not an .xlsx or .xlsm workbook. {_SAVE_AS}, or restore a copy."
        ) from error


def _read_archive(
    name: str, stream: BinaryIO, wanted: Callable[[str], bool], last_row: int | None
) -> tuple[Sheet, ...]:
    reader = ExcelReader(stream, read_only=True, data_only=True, keep_links=False)
    reader.archive = archive = _LimitedArchive(name, stream)
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(archive, reader.wb)
    # Libraries that cannot calculate store 0 with each formula, and ask Excel to recalculate on opening.
    placeholders = bool(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(reader.parser.workbook_part_name))
    )
    sheets = []
    for sheet, link in reader.parser.find_sheets():
        if wanted(sheet.name) and "chartsheet" not in link.Type:
            archive.limited = last_row is None
            with archive.open(link.target) as source:
                sheets.append(_read_sheet(sheet.name, _Parser(source, reader, placeholders), last_row))
    return tuple(sheets)


class _LimitedArchive(zipfile.ZipFile):
    """Refuses parts by their stated size, which zipfile never reads past."""

    def __init__(self, name: str, stream: BinaryIO) -> None:
        super().__init__(stream)
        self.limited = True
        self._name = name
        self._refuse_above(MAX_UNPACKED, sum(part.file_size for part in self.infolist()), "it")

    def open(self, name: Any, *args: Any, **kwargs: Any) -> Any:
        part = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        if self.limited:
            self._refuse_above(MAX_PART, part.file_size, f"its part {part.filename}")
        return super().open(name, *args, **kwargs)

    def _refuse_above(self, limit: int, size: int, what: str) -> None:
        if size > limit:
            raise InputError(
                f"{self._name} is too large: {what} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{limit / 1e6:,.0f} MB. Copy the input tables into a new workbook."
            )


class _Parser(WorkSheetParser):
    """openpyxl's parser, also telling a formula with no stored value from a blank."""

    def __init__(self, source: Any, reader: ExcelReader, placeholders: bool) -> None:
        book = reader.wb
        super().__init__(source, reader.shared_strings, True, book.epoch, book._date_formats)
        self._placeholders = placeholders

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            stored, kind = element.findtext(VALUE_TAG), element.get("t", "n")
            empty_text = kind in ("str", "inlineStr") and (stored is not None or cell["value"] is not None)
            if not (stored or empty_text) or (self._placeholders and kind == "n" and stored == "0"):
                cell["value"] = Uncalculated()
        return cell


def _read_sheet(name: str, parser: _Parser, last_row: int | None) -> Sheet:
    cells: dict[tuple[int, int], Cell] = {}
    for number, row in parser.parse():
        if last_row is not None and number > last_row:
            break
        for cell in row:
            if cell["value"] is not None:
                cells[cell["row"], cell["column"]] = _as_cell(cell["value"], cell["data_type"])
        if len(cells) > MAX_CELLS:
            raise InputError(f"{name}!A{number}: the sheet is past the limit of {MAX_CELLS:,} filled cells.")
    ranges = [range_boundaries(m.ref) for m in parser.merged_cells.mergeCell] if parser.merged_cells else []
    return Sheet(name, cells, tuple((top, left, bottom, right) for left, top, right, bottom in ranges))


def _as_cell(value: Any, data_type: str) -> Cell:
    if isinstance(value, Uncalculated | bool | dt.datetime):
        return value
    if data_type == "e":
        return CellError(value)
    if isinstance(value, str):
        # The file format spells control characters as _x000D_.
        return re.sub("_x00([01][0-9A-F])_", lambda escape: chr(int(escape[1], 16)), value)
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    if isinstance(value, dt.time):
        return dt.datetime.combine(dt.date(1899, 12, 30), value)
    return float(value)

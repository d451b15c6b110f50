"""Keeps a report's description in a hidden sheet, so that it can be printed later without solving again."""

import base64
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan import InputError
from fieldplan_excel.inputs.cells import Cell, Sheet
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.results import model
from fieldplan_excel.results.model import Report, follows_plan, plain
from fieldplan_excel.results.page import DROP_DOWN
from fieldplan_excel.results.style import Canvas

SAVED_SHEET = "Saved run"

_VERSION = 1
# Characters a cell, well within Excel's limit of 32,767.
_CHUNK = 8_000
# Bytes. A damaged or crafted sheet must not unpack until memory runs out.
_MAX_UNPACKED = 200_000_000
_PARTS = {name: part for name, part in vars(model).items() if isinstance(part, type) and is_dataclass(part)}


@dataclass(frozen=True)
class SavedRun:
    """A report, and the index of the plan that its drop-down now shows."""

    report: Report
    plan: int


def write_saved(canvas: Canvas, report: Report, sheet_name: str) -> None:
    text = json.dumps({"version": _VERSION, "report": report}, default=_encode, separators=(",", ":"))
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    sheet = canvas.book.add_worksheet(sheet_name)
    sheet.write_string(0, 0, "fieldplan keeps this run here, for reports. Leave this sheet as it is.")
    for row, start in enumerate(range(0, len(packed), _CHUNK), start=1):
        sheet.write_string(row, 0, "~" + packed[start : start + _CHUNK])
    sheet.hide()


def load_saved(saved: Sheet, drop_down_of: Callable[[str], Cell | None], showing: str = "") -> SavedRun:
    """Unpack a saved run. ``drop_down_of`` gives the ``DROP_DOWN`` cell of the page with a given name.

    Of several drop-downs, the one on the page that is ``showing`` counts, or else the first.
    """
    packed = "".join(
        as_text(cell)[1:] for at, cell in sorted(saved.cells.items()) if at[0] > 1 and at[1] == 1
    )
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(packed), _MAX_UNPACKED)
        data = json.loads(text, object_hook=_decode)
        version, report = data["version"], data["report"]
        pages = [page.name for page in report.pages[1:] if any(map(follows_plan, page.blocks))]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, zlib.error) as error:
        raise InputError(f"The sheet {saved.name} has been changed. Run the study again.") from error
    if version != _VERSION:
        raise InputError(f"The sheet {saved.name} is from a newer fieldplan. Install that, or run again.")
    cell = drop_down_of(showing if showing in pages else pages[0]) if pages else None
    chosen = None if cell is None else as_text(cell)
    return SavedRun(report, report.plans.index(chosen) if chosen in report.plans else report.selected)


def load_saved_file(path: Path, prefix: str = "") -> SavedRun | None:
    """The run saved in a results file, or None if it holds none."""
    from fieldplan_excel.inputs.file import read_file

    def drop_down_of(page: str) -> Cell | None:
        sheets = read_file(path, lambda name: name == prefix + page, last_row=DROP_DOWN[0]).sheets
        return sheets[0].cells.get(DROP_DOWN) if sheets else None

    sheets = read_file(path, lambda name: name == prefix + SAVED_SHEET).sheets
    return load_saved(sheets[0], drop_down_of) if sheets else None


def _encode(part: Any) -> Any:
    if is_dataclass(part):
        return {"part": type(part).__name__, **{one.name: getattr(part, one.name) for one in fields(part)}}
    if isinstance(part, np.generic):
        return plain(part)
    return (
        dict(part)
        if isinstance(part, Mapping)
        else part.tolist()
        if isinstance(part, np.ndarray)
        else list(part)
    )


def _decode(data: dict[str, Any]) -> Any:
    return _PARTS[data.pop("part")](**data) if "part" in data else data

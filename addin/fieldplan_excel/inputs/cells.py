"""A workbook's raw cells, the same whether they came from a file or from an open Excel."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

MAX_CELLS = 250_000
"""The most filled cells that one input sheet may hold."""

ERROR_VALUES = frozenset(
    {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#GETTING_DATA"}
)


@dataclass(frozen=True)
class CellError:
    """An error value, such as ``#N/A``."""

    text: str


@dataclass(frozen=True)
class Uncalculated:
    """A formula with no stored value."""


Cell = str | float | bool | dt.datetime | CellError | Uncalculated


@dataclass(frozen=True)
class Sheet:
    """Filled cells by (row, column), from 1. ``merged`` holds (top, left, bottom, right) of each merge."""

    name: str
    cells: Mapping[tuple[int, int], Cell]
    merged: tuple[tuple[int, int, int, int], ...] = ()


@dataclass(frozen=True)
class Book:
    """The sheets that were read. ``folder`` anchors relative paths; an unsaved workbook has none."""

    name: str
    folder: Path | None
    sheets: tuple[Sheet, ...] = field(repr=False)

    def to_json(self) -> str:
        """The book as text, for handing to a worker process."""
        sheets = [
            {"name": s.name, "merged": s.merged, "cells": [[*at, _encode(v)] for at, v in s.cells.items()]}
            for s in self.sheets
        ]
        return json.dumps({"name": self.name, "folder": self.folder and str(self.folder), "sheets": sheets})

    @classmethod
    def from_json(cls, text: str) -> "Book":
        """The inverse of ``to_json``."""
        data = json.loads(text)
        sheets = tuple(
            Sheet(s["name"], {(r, c): _decode(v) for r, c, v in s["cells"]}, tuple(map(tuple, s["merged"])))
            for s in data["sheets"]
        )
        return cls(data["name"], Path(data["folder"]) if data["folder"] else None, sheets)


def address(row: int, column: int) -> str:
    """``B7`` for row 7, column 2."""
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row}"


def _encode(cell: Cell) -> Any:
    if isinstance(cell, dt.datetime):
        return {"date": cell.isoformat()}
    if isinstance(cell, CellError):
        return {"error": cell.text}
    return {} if isinstance(cell, Uncalculated) else cell


def _decode(value: Any) -> Cell:
    if not isinstance(value, dict):
        return value
    if "date" in value:
        return dt.datetime.fromisoformat(value["date"])
    return CellError(value["error"]) if "error" in value else Uncalculated()

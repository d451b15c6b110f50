"""A workbook's raw cells, the same whether they came from a file or from an open Excel."""

import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldplan_excel.inputs.names import fold_label

MAX_CELLS = 250_000
"""The most filled cells that one input sheet may hold."""
MAX_HISTORY_CELLS = 8_000_000
"""The same for a production history: a full sheet of eight columns, which takes under 1 GB to read."""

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
Lines = dict[int, dict[int, Cell]]
"""Filled cells by row, and then by column."""


class Percentage(float):
    """A number in a cell that is formatted as a percentage: 0.35 where Excel shows 35%."""

    __slots__ = ()


class CellsByRow(Mapping[tuple[int, int], Cell]):
    """Cells by (row, column), kept row by row, which takes a third of the memory of one dictionary."""

    def __init__(self, rows: Lines) -> None:
        self.rows = rows

    def __getitem__(self, at: tuple[int, int]) -> Cell:
        return self.rows[at[0]][at[1]]

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((row, column) for row, cells in self.rows.items() for column in cells)

    def __len__(self) -> int:
        return sum(map(len, self.rows.values()))


@dataclass(frozen=True)
class Sheet:
    """Filled cells by (row, column), from 1. ``merged`` holds (top, left, bottom, right) of each merge."""

    name: str
    cells: Mapping[tuple[int, int], Cell]
    merged: tuple[tuple[int, int, int, int], ...] = ()
    hidden_rows: tuple[int, ...] = ()
    """The filled rows that are hidden, by hand or by a filter."""
    hidden_columns: tuple[int, ...] = ()

    def rows(self) -> Lines:
        """The cells row by row. Do not change them."""
        if isinstance(self.cells, CellsByRow):
            return self.cells.rows
        rows: Lines = {}
        for (row, column), cell in self.cells.items():
            rows.setdefault(row, {})[column] = cell
        return rows


@dataclass(frozen=True)
class Book:
    """The sheets that were read. ``folder`` anchors relative paths; an unsaved workbook has none."""

    name: str
    folder: Path | None
    sheets: tuple[Sheet, ...] = field(repr=False)

    def to_json(self) -> str:
        """The book as text, for handing to a worker process."""
        sheets = [
            {
                "name": sheet.name,
                "rows": [[n, list(row), *map(_encode, row.values())] for n, row in sheet.rows().items()],
                "merged": sheet.merged,
                "hidden": [sheet.hidden_rows, sheet.hidden_columns],
            }
            for sheet in self.sheets
        ]
        return json.dumps({"name": self.name, "folder": self.folder and str(self.folder), "sheets": sheets})

    @classmethod
    def from_json(cls, text: str) -> "Book":
        """The inverse of ``to_json``."""
        data = json.loads(text)
        sheets = tuple(
            Sheet(
                sheet["name"],
                CellsByRow(
                    {n: dict(zip(at, map(_decode, row), strict=True)) for n, at, *row in sheet["rows"]}
                ),
                tuple(map(tuple, sheet["merged"])),
                *map(tuple, sheet["hidden"]),
            )
            for sheet in data["sheets"]
        )
        return cls(data["name"], Path(data["folder"]) if data["folder"] else None, sheets)


def max_cells(sheet: str) -> int:
    """The most filled cells that a sheet of this name may hold."""
    return MAX_HISTORY_CELLS if fold_label(sheet) == "history" else MAX_CELLS


def format_codes(number_format: str) -> str:
    """The codes of a number format's first section, without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format).partition(";")[0]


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
    if isinstance(cell, Percentage):
        return {"percentage": float(cell)}
    if isinstance(cell, CellError):
        return {"error": cell.text}
    return {} if isinstance(cell, Uncalculated) else cell


def _decode(value: Any) -> Cell:
    if not isinstance(value, dict):
        return value
    if "date" in value:
        return dt.datetime.fromisoformat(value["date"])
    if "percentage" in value:
        return Percentage(value["percentage"])
    return CellError(value["error"]) if "error" in value else Uncalculated()

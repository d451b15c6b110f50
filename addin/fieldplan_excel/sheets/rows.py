"""Typed rows that remember the cell each value came from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fieldplan_excel.sheets.cells import Cell
from fieldplan_excel.sheets.declare import Field, InputTable, TableData
from fieldplan_excel.sheets.faults import Findings, Place
from fieldplan_excel.sheets.kinds import Number, Value, as_text, read_cell
from fieldplan_excel.sheets.locate import Located
from fieldplan_excel.sheets.names import fold, fold_header, nearest, quoted
from fieldplan_excel.sheets.numbers import CellValueError, decimal_mark_of


class Row:
    """One row of a table, or all the settings. A blank gives its default, and a faulty cell None."""

    def __init__(self, findings: Findings, home: Place, number: int = 0) -> None:
        self.number = number
        self.home = home
        self.values: dict[str, Value] = {}
        self._findings = findings
        self._places: dict[str, Place] = {}
        self._given: set[str] = set()
        self._faulty: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def take(self, field: Field, cell: Cell | None, place: Place | None, decimal_mark: str | None) -> None:
        """Read one cell. ``place`` is None where the column or setting is absent."""
        self.values[field.name] = field.default
        if place is not None:
            self._places[field.name] = place
        if cell is not None:
            self._given.add(field.name)
            try:
                self.values[field.name] = read_cell(cell, field.kind, decimal_mark)
            except CellValueError as error:
                self.reject(field.name, str(error))
        elif field.required and place is not None:
            self.reject(field.name, f"{field.name} is blank. Expected {field.kind.describe()}.")
        elif field.required:
            self._faulty.add(field.name)

    def sound(self, *names: str) -> bool:
        """Whether these cells (by default, all) were read without a fault."""
        return self._faulty.isdisjoint(names) if names else not self._faulty

    def given(self, name: str) -> bool:
        """Whether the cell was filled in, rather than left to its default."""
        return name in self._given

    def place(self, name: str) -> Place:
        return self._places.get(name, self.home)

    def fault(self, name: str, message: str) -> None:
        """Record a fault at this cell. Say what is wrong and what is expected."""
        self._faulty.add(name)
        self._findings.fault(self.place(name), message)

    def reject(self, name: str, message: str) -> None:
        """Record a fault that leaves the cell with no value."""
        self.values[name] = None
        self.fault(name, message)

    def warn(self, name: str, message: str) -> None:
        self._findings.warn(self.place(name), message)


class Rows:
    """A table as read. An optional table that is absent has no rows."""

    def __init__(self, table: InputTable, findings: Findings, located: Located | None = None) -> None:
        self.table = table
        self.located = located
        self.rows: list[Row] = []
        self._findings = findings
        self._further: dict[int, str] = {}

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    def sound(self, *names: str) -> bool:
        """Whether the table is there, if it must be, and these columns (by default, all) have no fault."""
        return (bool(self.rows) or self.table.optional) and all(row.sound(*names) for row in self.rows)

    def values(self, name: str) -> list[Any]:
        """One column, top to bottom."""
        return [row[name] for row in self.rows]

    def distinct(self, name: str) -> list[Any]:
        """A column's values in order of first appearance, without blanks."""
        return [value for value in dict.fromkeys(self.values(name)) if value is not None]

    def fault(self, message: str) -> None:
        """Record a fault of the whole table, at its first header."""
        self._findings.fault(self.located.corner if self.located else Place(self.table.name), message)

    def read_column(self, field: Field, column: int | None) -> None:
        """Read one sheet column, or the defaults of an absent one, into every row."""
        if self.located is None:
            return
        cells = [self.located.body[row.number].get(column or 0) for row in self.rows]
        texts = [cell for cell in cells if isinstance(cell, str)] if isinstance(field.kind, Number) else []
        mark = decimal_mark_of(texts)
        for row, cell in zip(self.rows, cells, strict=True):
            row.take(field, cell, self.located.place(row.number, column) if column else None, mark)

    def further_headers(self) -> list[str]:
        """The headers of the undeclared columns, leaving out those that hold only words, such as notes."""
        if self.located is None:
            return []
        body = [self.located.body[row.number] for row in self.rows]
        return [
            header
            for column, header in self.located.others.items()
            if any(_could_be_number(cells.get(column)) for cells in body)
        ]

    def header_of(self, name: str) -> str | None:
        """The header of the undeclared column that is named ``name``, with or without a unit."""
        found = self._columns_named(name)
        return self.located.others[found[0]] if found and self.located else None

    def column(self, name: str, field: Field | None = None) -> list[Any] | None:
        """Read a column that the user names, as ``field`` or the table's ``further``; None if absent."""
        field = field or self.table.further
        found = self._columns_named(name)
        if not found or field is None or self.located is None:
            return None
        for repeat in found[1:]:
            self._findings.fault(
                self.located.place(self.located.header_row, repeat),
                f"there is already a column for {quoted(name)}. Rename or remove one of them.",
            )
        # Kept apart from the declared columns, whose names the user's may repeat.
        key = self._further[found[0]] = further_key(name)
        self.read_column(replace(field, name=key), found[0])
        return self.values(key)

    def require_columns(self, names: Sequence[str], noun: str, field: Field | None = None) -> list[list[Any]]:
        """Read a column for each name, such as each "injector". An absent one is a fault, and all None."""
        columns = [self.column(name, field) for name in names]
        headers = self.located.others if self.located else {}
        spare = [header for column, header in headers.items() if column not in self._further]
        for name, column in zip(names, columns, strict=True):
            if column is None and (typed := nearest(name, spare)):
                self.header_fault(typed, f"{quoted(typed)} names no {noun}. Did you mean {quoted(name)}?")
            elif column is None:
                self.fault(
                    f"there is no column for the {noun} {quoted(name)}. Expected one in this header row."
                )
        return [[None] * len(self) if column is None else column for column in columns]

    def header_fault(self, header: str, message: str) -> None:
        """Record a fault at the header of an undeclared column."""
        found = self._columns_named(header)
        if found and self.located:
            self._findings.fault(self.located.place(self.located.header_row, found[0]), message)
        else:
            self.fault(message)

    def as_read(self) -> TableData:
        """The table for writing back: typed values where they were read, and the user's other columns."""
        names = [field.name for field in self.table.fields]
        if self.located is None:
            return TableData(names, [])
        others, body = self.located.others, self.located.body
        rows = [
            [row[name] if row.given(name) else None for name in names]
            + [
                row[self._further[column]]
                if column in self._further
                else _plain(body[row.number].get(column))
                for column in others
            ]
            for row in self.rows
        ]
        return TableData([*names, *others.values()], rows)

    def _columns_named(self, name: str) -> Sequence[int]:
        folded = {c: fold_header(header) for c, header in self.located.others.items()} if self.located else {}
        wanted = fold_header(name)
        exact = [column for column, forms in folded.items() if forms[0] == fold(name)]
        return exact or [c for c, forms in folded.items() if forms[1] == wanted[0] or forms[0] == wanted[1]]


def further_key(name: str) -> str:
    """The key in a ``Row`` of the column that ``Rows.column(name)`` read."""
    return f'"{name}"'


def _could_be_number(cell: Cell | None) -> bool:
    if isinstance(cell, str):
        return cell.strip().lstrip("+-−$€£¥.,")[:1].isdigit() and sum(map(str.isalpha, cell)) <= 1
    return cell is not None


def _plain(cell: Cell | None) -> Value:
    if cell is None or (isinstance(cell, float | int) and math.isfinite(cell)):
        return cell
    return as_text(cell)

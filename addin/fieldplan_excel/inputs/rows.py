"""Typed rows that remember the cell each value came from."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.declare import Field, InputTable, TableData
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import Number, Value, as_text, read_cell
from fieldplan_excel.inputs.locate import Located
from fieldplan_excel.inputs.names import fold, fold_header, nearest, quoted
from fieldplan_excel.inputs.numbers import CellValueError, decimal_mark_of
from fieldplan_excel.inputs.stated_units import Label, Stated, header_label, read_labels
from fieldplan_excel.inputs.unit_systems import OIL_DENSITY, quantities
from fieldplan_excel.inputs.units import Term, UnitError, is_measure, split_label


class Row:
    """One row of a table, or all the settings. A blank gives its default, and a faulty cell None."""

    def __init__(self, findings: Findings, home: Place, number: int = 0) -> None:
        self.number = number
        self.home = home
        self.values: dict[str, Value] = {}
        self.figures: list[Figures] = []
        """Of the settings: each one that takes a number."""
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

    def discard(self, name: str) -> None:
        """Leave the cell with no value, after a fault that was recorded elsewhere."""
        self.values[name] = None
        self._given.add(name)
        self._faulty.add(name)


class Figures:
    """The numbers of one column or one setting, with the labels that may state their unit."""

    def __init__(
        self, field: Field, labels: Sequence[Label], findings: Findings, *, is_setting: bool = False
    ) -> None:
        self.field, self.labels, self.is_setting = field, labels, is_setting
        self.name = re.sub(r"\s*[(\[].*", "", field.name.strip('"')) or field.name
        self.quantities = quantities(field.unit)
        self.stated: Stated | None = None
        self.rescaled = False
        self.signs: dict[str, Place] = {}
        """The currency signs among figures typed as text, each with its first cell."""
        self._findings = findings
        self._rows: list[Row] = []

    @property
    def place(self) -> Place:
        """The cell that states the unit, or else the header."""
        return (self.stated.label if self.stated else self.labels[0]).place

    @property
    def unit(self) -> str:
        """The declared unit, or the rate that was typed in its place."""
        return self.field.unit + (f"/{self.stated.per}" if self.stated and self.stated.per else "")

    @property
    def filled(self) -> bool:
        return bool(self._rows)

    @property
    def nonzero(self) -> bool:
        return any(row[self.field.name] for row in self._rows)

    def terms(self, quantity: str) -> list[Term]:
        """What is stated of one quantity, such as the ``kUSD`` of ``kUSD/t``."""
        stated = self.stated.terms if self.stated else {}
        return [term for at, term in stated.items() if self.quantities[at] == quantity]

    def read(self, cells: Sequence[tuple[Row, Cell | None, Place, bool]], decimal_mark: str | None) -> None:
        """Read each cell into its row. The flag tells whether the cell is formatted as a percentage.

        A unit that needs nothing else of the workbook, such as (%), applies before the range is checked.
        """
        field = self.field
        self._rows = [row for row, cell, *_ in cells if cell is not None]
        sound = not self._rows or bool(self.quantities) or field is OIL_DENSITY or self.read_unit()
        factor, percent = (self.stated.factor, self.stated.percent) if self.stated else (1, False)
        scaled = []
        for row, cell, place, is_percent in cells:
            if isinstance(cell, str) and (sign := re.search("[$€£¥]", cell)):
                self.signs.setdefault(sign[0], place)
            shown_as_percent = is_percent or (isinstance(cell, str) and cell.strip().endswith(("%", "％")))
            if cell is not None and factor != 1 and not (percent and shown_as_percent):
                with contextlib.suppress(CellValueError):  # `take` reports it, with what is expected.
                    scaled.append(typed := cast(float, read_cell(cell, Number(), decimal_mark)))
                    cell = float(f"{typed * factor:.15g}")
            if sound:
                row.take(field, cell, place, decimal_mark)
            else:
                row.discard(field.name)
        self.rescaled = bool(scaled)
        usually_small = isinstance(field.default, float) and 0 < field.default < 0.01
        if percent and scaled and 0 < max(scaled) < 1 and not usually_small:
            self._findings.warn(
                self.place,
                f"under (%), {max(scaled):g} is read as {max(scaled):g}%. If {max(scaled) * 100:.6g}% is meant, "
                "format the cells as percentages, or remove the (%).",
            )

    def read_unit(self) -> bool:
        """Find what the labels state. False after a fault."""
        try:
            self.stated = read_labels(self.labels, self.field)
        except UnitError as error:
            self.refuse(str(error), next(label.place for label in self.labels if label.text.strip()))
            return False
        return True

    def rescale(self, factor: float, offset: float) -> None:
        name, self.rescaled = self.field.name, True
        for row in self._rows:
            if row[name] is not None:
                try:
                    # Fifteen digits, so that 187.7 thousands are exactly 187,700.
                    row.values[name] = read_cell(
                        float(f"{row[name] * factor + offset:.15g}"), self.field.kind
                    )
                except CellValueError as error:
                    row.reject(name, f"once converted, {error}")

    def refuse(self, message: str, place: Place | None = None) -> None:
        """Record a fault of the unit, which leaves the figures with no value."""
        self._findings.fault(place or self.place, message)
        for row in self._rows:
            row.discard(self.field.name)


class Rows:
    """A table as read. An optional table that is absent has no rows."""

    def __init__(self, table: InputTable, findings: Findings, located: Located | None = None) -> None:
        self.table = table
        self.located = located
        self.rows: list[Row] = []
        self.figures: list[Figures] = []
        self.convert: Callable[[Figures], None] | None = None
        """Converts a column that is read after the workbook's units are settled."""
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

    def line_of(self, row: Row) -> str:
        """``row 7``, or ``column G`` in a transposed table."""
        return self.located.line_name(row.number) if self.located else ""

    def fault(self, message: str) -> None:
        """Record a fault of the whole table, at its first header."""
        self._findings.fault(self.located.corner if self.located else Place(self.table.name), message)

    def read_column(self, field: Field, column: int | None) -> None:
        """Read one sheet column, or the defaults of an absent one, into every row."""
        located = self.located
        if located is None:
            return
        if column:
            located.read.add(column)
        cells = [located.body[row.number].get(column or 0) for row in self.rows]
        texts = [cell for cell in cells if isinstance(cell, str)] if isinstance(field.kind, Number) else []
        mark = decimal_mark_of(texts)
        # A column that the user names and that is declared with no unit, such as a criterion, may be in any.
        if not column or not isinstance(field.kind, Number) or (column in self._further and not field.unit):
            for row, cell in zip(self.rows, cells, strict=True):
                row.take(field, cell, located.place(row.number, column) if column else None, mark)
            return
        figures = self.figures_at(field, column)
        figures.read(
            [
                (row, cell, located.place(row.number, column), located.percent(row.number, column))
                for row, cell in zip(self.rows, cells, strict=True)
            ],
            mark,
        )
        self.figures.append(figures)
        if self.convert is not None:
            self.convert(figures)

    def figures_at(self, field: Field, column: int) -> Figures:
        """A sheet column's labels, with no cell read yet."""
        located = self.located
        assert located is not None
        header, place = located.headers[column], located.place(located.header_row, column)
        labels = [header_label(header, field.name, place)]
        if located.units_row is not None and column in located.units:
            labels.append(Label(located.units[column], located.place(located.units_row, column)))
        return Figures(field, labels, self._findings)

    def per(self, name: str) -> str:
        """``day``, ``month`` or ``year`` if a column whose ``period`` is the row's was typed as a rate."""
        return next((one.stated.per for one in self.figures if one.field.name == name and one.stated), "")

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
        by_key = {one.field.name: one for one in self.figures}
        units = {name: by_key[name].unit for name in names if self.per(name)}
        headers = dict(others)
        for column, key in self._further.items():
            if key in by_key and (stated := by_key[key].stated) and not stated.unknown:
                headers[column] = by_key[key].name
                units[by_key[key].name] = by_key[key].unit
        return TableData([*names, *headers.values()], rows, units)

    def _columns_named(self, name: str) -> Sequence[int]:
        folded = {c: fold_header(header) for c, header in self.located.others.items()} if self.located else {}
        wanted = fold_header(name)
        exact = [column for column, forms in folded.items() if forms[0] == fold(name)]
        found = exact or [c for c, forms in folded.items() if forms[1] == wanted[0] or forms[0] == wanted[1]]
        if found or self.located is None:
            return found
        parts = {c: split_label(header) for c, header in self.located.others.items()}  # As in "NPV, MMUSD".
        return [c for c, (start, unit) in parts.items() if fold(start) == wanted[0] and is_measure(unit)]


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

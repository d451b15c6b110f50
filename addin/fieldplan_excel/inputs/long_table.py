"""A table too long for an object a row, such as a production history. Its columns are read as arrays."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.declare import Field, InputTable, TableData
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import LARGEST, Number, read_cell
from fieldplan_excel.inputs.locate import Located
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.inputs.numbers import CellValueError, decimal_mark_of
from fieldplan_excel.inputs.rows import Row, Rows

_NULLS = frozenset({"null", "(null)", "<null>", "nan", "na", "n/a", "none", "-", "--", "–", "—", "\\n"})
_NULL_FIGURES = (-999.25, -9999.0, -99999.0)
"""What log and production databases write for a missing figure."""
_MOST_FAULTS = 20
"""For one column: a mistake in an export repeats down all of it."""


class LongRows(Rows):
    """``numbers`` are its sheet rows. Its study reads the columns, and may then give it ``rows`` to stand for them."""

    def __init__(self, table: InputTable, findings: Findings, located: Located, numbers: list[int]) -> None:
        super().__init__(table, findings, located)
        self.at, self.numbers = located, numbers
        self.kept = TableData([field.name for field in table.fields], [])
        """What the results keep of the table."""
        self._factors = Row(findings, located.corner)
        self._faults: dict[str, int] = {}

    def read_column(self, field: Field, column: int | None) -> None:
        """Read only the column's unit: a figure of 1 goes through conversion, and comes out as the factor."""
        if column and field.unit and any(cell is not None for cell in self.cells(field.name)):
            self.figures.append(self.figures_at(field, column))
            self.figures[-1].read(
                [(self._factors, 1.0, self.at.place(self.at.header_row, column), False)], None
            )

    def as_read(self) -> TableData:
        return self.kept

    def cells(self, name: str) -> list[Cell | None]:
        """One column as typed, for each of ``numbers``."""
        body, column = self.at.body, self.at.columns.get(name, 0)
        return [body[number].get(column) for number in self.numbers]

    def array(self, name: str) -> Floats:
        """One column's figures in the workbook's units, with NaN for a blank, a NULL or a fault."""
        cells = self.cells(name)
        odd = [index for index, cell in enumerate(cells) if type(cell) is not float and cell is not None]
        texts = {cell for index in odd if isinstance(cell := cells[index], str)}
        mark = decimal_mark_of(texts) if texts else None
        known: dict[Cell | None, float] = {text: math.nan for text in texts if fold(text) in _NULLS}
        for index in odd:
            cell = cells[index]
            try:
                if cell not in known:
                    known[cell] = read_cell(cell, Number(), mark)  # type: ignore[arg-type, assignment]
                cells[index] = known[cell]
            except CellValueError as error:
                self.reject(index, name, str(error))
                cells[index] = None
        values = np.array(cells, dtype=float)
        for index in np.flatnonzero(abs(values) > LARGEST).tolist():
            self.reject(index, name, f"{values[index]:.15g} is beyond the limit of {LARGEST:,.0f}.")
        values[np.isin(values, _NULL_FIGURES) | (abs(values) > LARGEST)] = math.nan
        factor = self._factors.values.get(name)
        return values * factor if isinstance(factor, float) else values

    def states_unit(self, name: str) -> bool:
        return any(one.field.name == name and one.stated and not one.stated.unknown for one in self.figures)

    def place(self, index: int | None, name: str) -> Place:
        """The cell of the ``index``-th of ``numbers``, or with None the header."""
        column = self.at.columns.get(name) or min(self.at.columns.values())
        return self.at.place(self.at.header_row if index is None else self.numbers[index], column)

    def reject(self, index: int | None, name: str, message: str, most: int = _MOST_FAULTS) -> None:
        self._faults[name] = self._faults.get(name, 0) + 1
        if self._faults[name] <= most:
            self._findings.fault(self.place(index, name), message)

    def warn(self, index: int | None, name: str, message: str) -> None:
        self._findings.warn(self.place(index, name), message)

    def leave_out(self, indices: Sequence[int], name: str, why: str) -> None:
        """Drop rows that are not data, with one warning."""
        if indices:
            more = f" So are {len(indices) - 1:,} more like it." if len(indices) > 1 else ""
            self.warn(indices[0], name, f"this {self.at.line} is {why}, and is not read.{more}")
            for index in indices:
                del self.at.body[self.numbers[index]]
            self.numbers = [number for number in self.numbers if number in self.at.body]

    @property
    def faulty(self) -> bool:
        return bool(self._faults) or not self._factors.sound()

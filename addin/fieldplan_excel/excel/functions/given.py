"""A worksheet function's argument: a cell, a range or an array constant, read as people type it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NoReturn

from fieldplan import InputError
from fieldplan_excel.excel.com import error_of_code
from fieldplan_excel.excel.functions.declare import Result
from fieldplan_excel.inputs.cells import Cell, CellError
from fieldplan_excel.inputs.numbers import CellValueError, decimal_mark_of, parse_number

_MOST_CELLS = 100_000
"""In one result. A row against a column multiplies out, and Excel waits meanwhile."""
_LEFT_OUT = -2147352572
"""COM's code for an argument that was not given."""


@dataclass(frozen=True)
class Given:
    """The cells of one argument, by row. A blank is None. Rows and columns count from 0."""

    name: str
    rows: tuple[tuple[Cell | None, ...], ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    def refuse(self, reason: str, row: int | None = None, column: int = 0) -> NoReturn:
        """Raise the reason, with the argument's name and, in a range, the cell's position."""
        where = [self.name]
        if row is not None:
            where += [f"row {row + 1}"] * (self.shape[0] > 1) + [f"column {column + 1}"] * (self.shape[1] > 1)
        raise InputError(f"{', '.join(where)}: {reason}")

    def places(self) -> Iterator[tuple[int, int]]:
        return ((row, column) for row in range(self.shape[0]) for column in range(self.shape[1]))

    def cell(self, row: int, column: int) -> Cell | None:
        """Any value but an error, which is never taken for a blank."""
        cell = self.rows[row][column]
        if isinstance(cell, CellError):
            self.refuse(f"is {cell.text}", row, column)
        return cell

    def number_or_none(self, row: int, column: int) -> float | None:
        cell = self.cell(row, column)
        if cell is None or isinstance(cell, float):
            return cell
        try:
            return parse_number(str(cell), self._decimal_mark)
        except CellValueError as error:
            self.refuse(str(error), row, column)

    def number(self, row: int, column: int) -> float:
        value = self.number_or_none(row, column)
        if value is None:
            self.refuse("is blank; expected a number", row, column)
        return value

    def single(self) -> float:
        """The number in an argument that must be one cell."""
        if self.shape != (1, 1):
            self.refuse("expected one number, not a range")
        return self.number(0, 0)

    def line(self, length: int | None = None, each: str = "") -> list[tuple[int, int]]:
        """The places of an argument that must be one row or one column, with ``length`` cells if given."""
        places = list(self.places())
        if 1 not in self.shape:
            self.refuse("expected one row or one column")
        if length not in (None, len(places)):
            self.refuse(f"expected {length} cells, one for each {each}, not {len(places)}")
        return places

    def filled_rows(self) -> list[int]:
        """The rows with anything in them. A range may reach past its table, to leave it room to grow."""
        return [number for number, row in enumerate(self.rows) if any(cell is not None for cell in row)]

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark_of(cell for row in self.rows for cell in row if isinstance(cell, str))


def read_given(name: str, raw: object, optional: bool) -> Given | None:
    """An argument as COM delivers it: a value, a tuple (an array constant's one row) or a tuple of rows."""
    rows = raw if isinstance(raw, tuple | list) else (raw,)
    if rows and not isinstance(rows[0], tuple | list):
        rows = (rows,)
    given = Given(name, tuple(tuple(map(_as_cell, row)) for row in rows))
    if given.filled_rows():
        return given
    if not optional:
        given.refuse("is blank")
    return None


def cell_by_cell(calculate: Callable[..., float], *required: Given, optional: Given | None = None) -> Result:
    """Apply ``calculate`` across the arguments as Excel would: one cell, row or column is repeated to fit.

    ``optional`` is passed last, as None where it is blank. A wholly blank case gives a blank.
    """
    arguments = (*required, optional) if optional else required
    height, width = (max(given.shape[axis] for given in arguments) for axis in (0, 1))
    for given in arguments:
        if given.shape[0] not in (1, height) or given.shape[1] not in (1, width):
            given.refuse("is not the same size as the other ranges")
    if height * width > _MOST_CELLS:
        raise InputError(f"the result would have more than {_MOST_CELLS:,} cells")

    def one(row: int, column: int) -> float | str:
        at = [(given, row % given.shape[0], column % given.shape[1]) for given in arguments]
        if all(given.cell(r, c) is None for given, r, c in at if given.shape == (height, width)) and any(
            given.shape == (height, width) for given in required
        ):
            return ""
        values = [(given.number_or_none if given is optional else given.number)(r, c) for given, r, c in at]
        return calculate(*values)

    return [[one(row, column) for column in range(width)] for row in range(height)]


def _as_cell(raw: object) -> Cell | None:
    if raw is None or raw == _LEFT_OUT or (isinstance(raw, str) and not raw.strip()):
        return None
    if isinstance(raw, bool | str):
        return raw
    if isinstance(raw, int | float | Decimal):
        return error_of_code(raw) or float(raw)
    return str(raw)

"""Pairwise ratios typed as square matrices, as textbooks show them, rearranged into one row for each pair."""

import math
from collections.abc import Iterator
from itertools import combinations

from fieldplan_excel.inputs.cells import Cell, Lines, Sheet, address
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import Number, as_text, read_cell
from fieldplan_excel.inputs.locate import Located, filled_rows
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.inputs.numbers import CellValueError

_ROUNDING = 0.05
"""How far a ratio times its mirror image may be from 1: people type 0.13 for 1/8."""

_At = tuple[int, int]


def locate_matrices(sheet: Sheet, table: InputTable, findings: Findings) -> Located | None:
    """The sheet's matrices as the table's three columns: first, second and ratio. None if it has none."""
    lines = filled_rows(sheet)
    names = [field.name for field in table.fields]
    located = Located(sheet.name, 0, dict(zip(names, (1, 2, 3), strict=True)), dict(enumerate(names, 1)), {})
    used: set[_At] = set()

    def cell_at(at: _At) -> Cell | None:
        return lines[at[0]].get(at[1])

    def fault(at: _At, message: str) -> None:
        findings.fault(Place(sheet.name, address(*at)), message)

    for top, left, members in _matrices(lines):
        located.origins.setdefault((0, 1), (top, left))
        used |= {(r, c) for r, _ in [(top, left), *members] for _, c in [(top, left), *members]}
        for at in members:
            if _ratio(cell_at(at)) not in (None, 1):
                fault(at, "this cell of the matrix sets a criterion against itself. Expected 1, or a blank.")
        for (row, column), (other_row, other_column) in combinations(members, 2):
            at, mirror = (row, other_column), (other_row, column)
            ratio, inverse = _ratio(cell_at(at)), _ratio(cell_at(mirror))
            if ratio and inverse and not math.isclose(ratio * inverse, 1, abs_tol=_ROUNDING):
                fault(
                    mirror,
                    f"{inverse:.3g} in this matrix contradicts the {ratio:.3g} in {address(*at)}. "
                    f"Expected {1 / ratio:.3g}, or a blank.",
                )
            # Of 3 and 0.33, the larger is the one that was not rounded.
            if cell_at(mirror) is not None and (
                cell_at(at) is None or (ratio and (inverse or math.inf) > ratio)
            ):
                at = mirror
            number = len(located.body) + 1
            for index, origin in enumerate([(at[0], left), (top, at[1]), at], start=1):
                located.origins[number, index] = origin
                if (cell := cell_at(origin)) is not None:
                    located.body.setdefault(number, {})[index] = cell
    if not used:
        return None
    outside = ((r, c) for r, cells in lines.items() for c in cells if (r, c) not in used and _ratio(cells[c]))
    if figure := next(outside, None):
        findings.warn(Place(sheet.name, address(*figure)), "figures outside the square matrix are not read.")
    return located


def _matrices(lines: Lines) -> Iterator[tuple[int, int, list[_At]]]:
    """Each matrix's row of names, its column of the same names, and the cells of its diagonal."""
    for top, cells in lines.items():
        for left in sorted(lines.get(top + 1, ())):
            if not isinstance(lines[top + 1][left], str):
                continue
            across: dict[str, int] = {}
            while isinstance(name := cells.get(left + len(across) + 1), str) and fold(name) not in across:
                across[fold(name)] = left + len(across) + 1
            diagonal: list[_At] = []
            row = top + 1
            while column := across.pop(fold(as_text(lines.get(row, {}).get(left, ""))), None):
                diagonal.append((row, column))
                row += 1
            if len(diagonal) > 1:
                yield top, left, diagonal


def _ratio(cell: Cell | None) -> float | None:
    try:
        value = None if cell is None else read_cell(cell, Number())
    except CellValueError:
        return None
    return value if isinstance(value, float) else None

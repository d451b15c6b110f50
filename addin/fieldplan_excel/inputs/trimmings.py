"""Rows that people add to a table and that hold no data: units under the header, and a total at the foot."""

import math
import re
from collections.abc import Mapping, Sequence

from fieldplan_excel.inputs.cells import ERROR_VALUES, Cell
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.inputs.kinds import Number
from fieldplan_excel.inputs.locate import Located
from fieldplan_excel.inputs.names import fold_label, tidy

_TOTALS = frozenset({"total", "totals", "sum", "grandtotal"})
_NO_UNIT = frozenset({"-", "–", "—"})


def without_trimmings(located: Located, table: InputTable, rows: list[int], findings: Findings) -> list[int]:
    """The numbers of the rows that hold data. Each row that is left out gets a warning."""
    kinds = {located.columns[f.name]: f.kind for f in table.fields if f.name in located.columns}
    words = {column for column, kind in kinds.items() if not isinstance(kind, Number)}
    first = min(kinds)
    if len(rows) > 1 and _is_units(located.body[rows[0]], words):
        located.units_row, located.units = (
            rows[0],
            {c: str(text) for c, text in located.body[rows[0]].items()},
        )
        rows = rows[1:]
    if len(rows) > 1 and _is_total([located.body[row] for row in rows], set(kinds), words):
        findings.warn(located.place(rows[-1], first), "this row is taken for a total, and is not read.")
        rows = rows[:-1]
    return rows


def _is_units(cells: Mapping[int, Cell], words: set[int]) -> bool:
    """Only text, with no name where one is due and nothing that starts like a number."""
    texts = {column: tidy(cell) for column, cell in cells.items() if isinstance(cell, str)}
    return (
        len(texts) == len(cells)
        and all(texts[column] in _NO_UNIT for column in words & texts.keys())
        and not any(text in ERROR_VALUES or re.match(r"\W*\d", text) for text in texts.values())
    )


def _is_total(rows: Sequence[Mapping[int, Cell]], declared: set[int], words: set[int]) -> bool:
    """A plan or a well may be named Total, so a row that could be data must also add up."""
    *above, last = rows
    labels = {c for c, cell in last.items() if isinstance(cell, str) and fold_label(cell) in _TOTALS}
    if not labels & declared:
        return False
    adds_up = [
        math.isclose(cell, sum(value for row in above if isinstance(value := row.get(column), float)))
        for column, cell in last.items()
        if isinstance(cell, float) and cell
    ]
    return not labels & words or (bool(adds_up) and 2 * sum(adds_up) >= len(adds_up))

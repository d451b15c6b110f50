"""Finds a table on a sheet by its header row, wherever it starts and whatever stands around it."""

from collections import defaultdict
from dataclasses import dataclass, field

from fieldplan_excel.inputs.cells import Cell, Sheet, address
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.inputs.names import fold_label, is_slip, nearest, quoted

MAX_COLUMNS = 2_000
_ROWS_SEARCHED = 200


@dataclass
class Located:
    """Where a table stands. ``body`` holds its filled rows, with cells merged down them repeated."""

    sheet: str
    header_row: int
    columns: dict[str, int]
    """The declared columns that are present."""
    others: dict[int, str]
    """The headers of all other columns."""
    body: dict[int, dict[int, Cell]]
    headers: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    units_row: int | None = None
    read: set[int] = field(default_factory=set)

    def percent(self, row: int, column: int) -> bool:
        return False

    def place(self, row: int, column: int) -> Place:
        return Place(self.sheet, address(row, column))

    @property
    def corner(self) -> Place:
        return self.place(self.header_row, min(self.columns.values()))


def has_header(sheet: Sheet, table: InputTable) -> bool:
    """Whether one row of the sheet names all the table's required columns."""
    required = {fold_label(field.name) for field in table.fields if field.required}
    return any(required <= _labels(row) for row in list(_filled_rows(sheet).values())[:_ROWS_SEARCHED])


def locate(sheet: Sheet, table: InputTable, findings: Findings) -> Located | None:
    """The table on its sheet, or None after a fault if the sheet has no usable header row."""
    rows = _filled_rows(sheet)
    declared = {fold_label(field.name): field.name for field in table.fields}
    # A title may repeat a column's name, but it stands alone in its row.
    score = {
        n: (len(_labels(rows[n]) & set(declared)), len(rows[n]) > 1) for n in list(rows)[:_ROWS_SEARCHED]
    }
    header_row = max(score, key=score.__getitem__, default=0)
    if not header_row or not score[header_row][0]:
        expected = ", ".join(field.name for field in table.fields if field.required)
        findings.fault(Place(sheet.name, "A1"), f"no header row was found. Expected the columns {expected}.")
        return None
    if len(rows[header_row]) > MAX_COLUMNS:
        findings.fault(Place(sheet.name, address(header_row, 1)), f"the limit is {MAX_COLUMNS:,} columns.")
        return None

    located = Located(sheet.name, header_row, {}, {}, {n: row for n, row in rows.items() if n > header_row})
    for column, cell in sorted(rows[header_row].items()):
        located.headers[column] = as_text(cell)
        name = declared.get(fold_label(as_text(cell)))
        if name is None:
            located.others[column] = as_text(cell)
        elif name in located.columns:
            first = address(header_row, located.columns[name])
            findings.fault(
                located.place(header_row, column),
                f"the column {name} is already at {first}. Rename or remove one of them.",
            )
        else:
            located.columns[name] = column
    _check_absent_columns(located, table, findings)
    _repeat_merged(located, sheet)
    return located


def _filled_rows(sheet: Sheet) -> dict[int, dict[int, Cell]]:
    rows: dict[int, dict[int, Cell]] = defaultdict(dict)
    for (row, column), cell in sheet.cells.items():
        if not isinstance(cell, str) or as_text(cell):
            rows[row][column] = cell
    return dict(sorted(rows.items()))


def _labels(row: dict[int, Cell]) -> set[str]:
    return {fold_label(cell) for cell in row.values() if isinstance(cell, str)}


def _check_absent_columns(located: Located, table: InputTable, findings: Findings) -> None:
    """A misspelt optional header would silently drop its column, so a near miss is a fault too."""
    column_of = {header: column for column, header in located.others.items()}
    for field in table.fields:  # noqa: F402
        if field.name in located.columns:
            continue
        typed = next((header for header in column_of if is_slip(header, field.name)), None)
        if typed is None and field.required:
            typed = nearest(field.name, column_of)
        if typed is not None:
            findings.fault(
                located.place(located.header_row, column_of[typed]),
                f'{quoted(typed)} is not a column of {table.name}. Did you mean "{field.name}"?',
            )
        elif field.required:
            findings.fault(located.corner, f"the column {field.name} is missing from this header row.")
        elif table.further is None and (typed := nearest(field.name, column_of, cutoff=0.8)):
            findings.warn(
                located.place(located.header_row, column_of[typed]),
                f'the column {quoted(typed)} is not read. If it is meant as "{field.name}", rename it.',
            )


def _repeat_merged(located: Located, sheet: Sheet) -> None:
    used = {*located.columns.values(), *located.others}
    filled = list(located.body)
    position = {row: index for index, row in enumerate(filled)}
    for top, left, bottom, _ in sheet.merged:
        if left in used and left in located.body.get(top, ()):
            index = position[top] + 1
            while index < len(filled) and filled[index] <= bottom and left not in located.body[filled[index]]:
                located.body[filled[index]][left] = located.body[top][left]
                index += 1

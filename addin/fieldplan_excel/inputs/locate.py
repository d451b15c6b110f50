"""Finds a table on a sheet by its header, wherever it starts, whichever way it runs and whatever stands around it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from fieldplan_excel.inputs.cells import ERROR_VALUES, Cell, Lines, Percentage, Sheet, address
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.headers import ROWS_SEARCHED, Header, HeaderFinder, without_bare_unit
from fieldplan_excel.inputs.kinds import Date, Number, as_text
from fieldplan_excel.inputs.names import fold_label, is_slip, listed, nearest, quoted, tidy
from fieldplan_excel.inputs.units import is_measure, is_unit, mentions_measure, split_label

MAX_COLUMNS = 2_000
_LONGEST_TITLE = 100
"""A template's own help, which may give a unit as an example, is longer."""

_NO_UNIT = frozenset({"", "unit", "units", "uom", "text", "name"})


@dataclass
class Located:
    """Where a table stands. In a transposed table, "row" means a column of the sheet, and the reverse."""

    sheet: str
    header_row: int
    columns: dict[str, int]
    """The declared columns that are present."""
    headers: dict[int, str]
    """Every column's header as typed. The two rows of a double header are joined."""
    body: Lines
    """The filled rows, with cells merged down them repeated."""
    transposed: bool = False
    units: dict[int, str] = field(default_factory=dict)
    """The row of units under the header, if there is one."""
    units_row: int | None = None
    read: set[int] = field(default_factory=set)
    """The undeclared columns that a study has used. The rest are named in a warning."""
    origins: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """For a table rearranged from another shape, the sheet's cell that each value came from."""

    @property
    def others(self) -> dict[int, str]:
        """The headers of the undeclared columns."""
        return {column: text for column, text in self.headers.items() if column not in self.columns.values()}

    @property
    def corner(self) -> Place:
        return self.place(self.header_row, min(self.columns.values(), default=min(self.headers)))

    @property
    def line(self) -> str:
        """What the user would call one of its rows."""
        return "column" if self.transposed else "row"

    def place(self, row: int, column: int) -> Place:
        row, column = self.origins.get((row, column), (row, column))
        return Place(self.sheet, address(column, row) if self.transposed else address(row, column))

    def line_name(self, row: int) -> str:
        """``row 7``, or ``column G`` in a transposed table."""
        row = self.origins.get((row, 1), (row, 1))[0]
        return f"column {address(1, row)[:-1]}" if self.transposed else f"row {row}"

    def percent(self, row: int, column: int) -> bool:
        """Whether the cell holds a number formatted as a percentage."""
        return isinstance(self.body[row].get(column), Percentage)


def has_header(sheet: Sheet, table: InputTable) -> bool:
    """Whether one row of the sheet names all the table's required columns."""
    header = HeaderFinder(table).best(filled_rows(sheet))
    return header is not None and all(one.name in header.columns for one in table.fields if one.required)


def locate(
    sheet: Sheet, table: InputTable, findings: Findings, expected: Sequence[str] = ()
) -> Located | None:
    """The table on its sheet, or None after a fault. ``expected`` names its further columns, if known."""
    finder, lines = HeaderFinder(table, expected), filled_rows(sheet)
    header = finder.best(lines)
    sideways = finder.best(_transposed(islice(lines.items(), ROWS_SEARCHED)))
    transposed = sideways is not None and _runs_across(sideways, header, lines, table)
    if transposed:
        lines = _transposed(lines.items())
        header = finder.best(lines)
    if header is None:
        required = ", ".join(one.name for one in table.fields if one.required)
        findings.fault(Place(sheet.name, "A1"), f"no header row was found. Expected the columns {required}.")
        return None
    body = {number: cells for number, cells in lines.items() if number > header.row}
    located = Located(sheet.name, header.row, dict(header.columns), dict(header.texts), body, transposed)
    if len(header.texts) > MAX_COLUMNS:
        findings.fault(located.corner, f"the limit is {MAX_COLUMNS:,} columns.")
        return None

    _check_names(located, finder, findings)
    if expected:
        _take_unheaded_names(located, table, expected)
    _check_absent_columns(located, table, findings)
    _take_units(located, table)
    _repeat_merged(located, sheet)
    above = {(n, c): cell for n in lines if n < header.top for c, cell in lines[n].items()}
    _warn_of_titles(located, table, above, findings)
    return located


def _warn_of_titles(
    located: Located, table: InputTable, above: Mapping[tuple[int, int], Cell], findings: Findings
) -> None:
    """Nothing before the header is read. That matters for figures, and for a unit that the headers leave unsaid."""
    if figure := next((at for at, cell in above.items() if isinstance(cell, float)), None):
        findings.warn(located.place(*figure), f"figures before the header of {table.name} are not read.")
    measured = [located.columns[one.name] for one in table.fields if one.unit and one.name in located.columns]
    measured += located.others if table.further and table.further.unit else []
    all_stated = all(
        column in located.units or split_label(located.headers[column])[1] for column in measured
    )
    if all_stated and table.name != "Settings":
        return
    for at, cell in above.items():
        if isinstance(cell, str) and len(cell) <= _LONGEST_TITLE and mentions_measure(cell):
            findings.warn(
                located.place(*at),
                f"the unit in {quoted(cell)} is not read here. State it in brackets after each name that it is for.",
            )
            return


def filled_rows(sheet: Sheet) -> Lines:
    """The sheet's rows in order, without cells that hold only spaces."""
    rows = sheet.rows()
    texts = {cell for cells in rows.values() for cell in cells.values() if type(cell) is str}
    blanks = {text for text in texts if not tidy(text)}
    if blanks:
        rows = {
            n: cells
            if blanks.isdisjoint(cells.values())
            else {c: v for c, v in cells.items() if v not in blanks}
            for n, cells in rows.items()
        }
    return {number: rows[number] for number in sorted(rows) if rows[number]}


def is_word(cell: Cell) -> bool:
    """Whether a cell holds text that is no attempt at a figure."""
    return isinstance(cell, str) and tidy(cell) not in ERROR_VALUES and not re.match(r"\W*\d", cell)


def _transposed(rows: Iterable[tuple[int, Mapping[int, Cell]]]) -> Lines:
    columns: Lines = {}
    for row, cells in rows:
        for column, cell in cells.items():
            columns.setdefault(column, {})[row] = cell
    return dict(sorted(columns.items()))


def _runs_across(sideways: Header, upright: Header | None, lines: Lines, table: InputTable) -> bool:
    if upright is None:
        return sideways.score > 2
    if sideways.score != upright.score:
        return sideways.score > upright.score and len(upright.columns) < len(table.fields) + bool(
            table.further
        )
    # Only the corner is named, as in Year | 2027 | 2028: the header is the side that holds words.
    beside = [cell for column, cell in lines[upright.row].items() if column not in upright.columns.values()]
    return (
        isinstance(table.fields[0].kind, Number)
        and bool(beside)
        and not any(map(is_word, beside))
        and len(sideways.texts) > 1
        and all(map(is_word, sideways.texts.values()))
    )


def _check_names(located: Located, finder: HeaderFinder, findings: Findings) -> None:
    """Refuse a column that stands twice, and say which were known by another name."""
    for column, text in located.others.items():
        if name := finder.declared_name(text):
            first = located.place(located.header_row, located.columns[name]).cell
            findings.fault(
                located.place(located.header_row, column),
                f"the column {name} is already at {first}. Rename or remove one of them.",
            )
    renamed = {
        column: name
        for name, column in located.columns.items()
        if name not in map(finder.declared_name, (text := located.headers[column], without_bare_unit(text)))
    }
    if renamed:
        readings = [f"{quoted(located.headers[c])} is read as {renamed[c]}" for c in sorted(renamed)]
        findings.warn(located.place(located.header_row, min(renamed)), f"{listed(readings)}.")


def _take_unheaded_names(located: Located, table: InputTable, expected: Sequence[str]) -> None:
    """In a grid of plans against criteria, the corner is often blank, or names the criteria."""
    name, known = table.fields[0].name, set(map(fold_label, expected))
    figures = [column for column, text in located.headers.items() if fold_label(text) in known]
    first = min((column for cells in located.body.values() for column in cells), default=0)
    holds_names = all(isinstance(cells.get(first, ""), str) for cells in located.body.values())
    if name not in located.columns and figures and 0 < first < min(figures) and holds_names:
        located.columns[name], located.headers[first] = first, name


def _check_absent_columns(located: Located, table: InputTable, findings: Findings) -> None:
    """A misspelt optional header would drop its column, so a near miss is a fault too."""
    column_of = {header: column for column, header in located.others.items()}
    for absent in table.fields:
        if absent.name in located.columns:
            continue
        typed = next((header for header in column_of if is_slip(header, absent.name)), None)
        if typed is None and absent.required:
            typed = nearest(absent.name, column_of)
        if typed is not None and (absent.required or not table.long):  # An export has columns of every name.
            findings.fault(
                located.place(located.header_row, column_of[typed]),
                f'{quoted(typed)} is not a column of {table.name}. Did you mean "{absent.name}"?',
            )
        elif absent.required:
            findings.fault(located.corner, f"the column {absent.name} is missing from this header row.")


def _take_units(located: Located, table: InputTable) -> None:
    """A first row of units has only text, with no name where one is due and nothing that starts like a number."""
    if len(located.body) < 2:
        return
    number, cells = next(iter(located.body.items()))
    kinds = {located.columns[one.name]: one.kind for one in table.fields if one.name in located.columns}
    names = {column for column, kind in kinds.items() if not isinstance(kind, Number | Date)}
    texts = {column: as_text(cell) for column, cell in cells.items()}
    units = {c: text for c, text in texts.items() if fold_label(text.strip("()[]")) not in _NO_UNIT}
    figures = (kinds.keys() - names) | (located.others.keys() if table.further_from else set())
    # Where figures are due and units stand, the row may have a name of its own, in any language.
    named = not any(is_measure(units[c]) for c in figures & units.keys()) and any(
        c in units and (c == min(names) or not is_unit(units[c])) for c in names
    )
    if (
        all(is_word(cell) or (isinstance(cell, str) and is_unit(cell)) for cell in cells.values())
        and not named
        and len(cells) + bool(texts.keys() - names) > 1
    ):
        located.units, located.units_row = units, number
        del located.body[number]


def _repeat_merged(located: Located, sheet: Sheet) -> None:
    body = located.body
    for top, left, bottom, right in sheet.merged:
        if located.transposed:
            top, left, bottom = left, top, right
        if left in located.headers and left in body.get(top, ()):
            for row in range(top + 1, min(bottom, next(reversed(body))) + 1):
                if row in body and left in body[row]:
                    break
                if row in body:
                    body[row] = {**body[row], left: body[top][left]}

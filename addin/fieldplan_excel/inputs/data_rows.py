"""Tells a table's data from what else people type under a header: notes, totals, another table."""

import datetime as dt
import math
import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from fieldplan_excel.inputs.cells import Cell, Sheet
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.inputs.kinds import YEAR, Number, as_text
from fieldplan_excel.inputs.locate import Located, is_word
from fieldplan_excel.inputs.names import fold, fold_label, listed, quoted
from fieldplan_excel.inputs.totals import find_totals

_NOTE = re.compile(r"[*†‡※¹²³#(]|\d\)|\w+ ?[:：]|.*[.。]$|(\S+ ){6}")
"""A footnote's mark, a lead such as "Source:", a full stop, or more words than a name has."""
_YEAR_IN_TEXT = re.compile(
    r"(?:FY|CY|Year|Yr|Y) ?(\d{1,4})|(\d{4}) ?(?:年|г\.?)|(\d{4})-(?:01-01|12-31)(?:[ T]00:00:00)?"
    r"|(?:0?1[./-]0?1|31[./-]12|12/31)[./-](\d{4})",
    re.IGNORECASE,
)


def data_rows(
    located: Located, table: InputTable, findings: Findings, other_sheets: Sequence[Sheet]
) -> list[int]:
    """The numbers of the rows that hold data. Any other is taken out of the table, with a warning."""
    declared = set(located.columns.values())
    named = set(located.others) if table.further else set()
    numbers = [
        number
        for number, cells in located.body.items()
        if not declared.isdisjoint(cells) or any(isinstance(cells[c], float) for c in named & cells.keys())
    ]
    if table.long or not declared or len(numbers) > 2 * table.max_rows:
        return numbers
    _read_years(located, table)
    figures = named | {located.columns.get(f.name, 0) for f in table.fields if isinstance(f.kind, Number)}
    needed = {located.columns.get(field.name, 0) for field in table.fields if field.required} - {0}
    if table.further and table.further.required:
        needed |= {c for c in named if numbers and isinstance(located.body[numbers[0]].get(c), float)}

    def leave_out(rows: Sequence[int], why: str) -> None:
        if rows:
            findings.warn(located.place(rows[0], min(declared)), why)
            for row in rows:
                del located.body[row]
            numbers[:] = [number for number in numbers if number in located.body]

    @cache
    def names_elsewhere() -> set[str]:
        rows = (row.values() for sheet in other_sheets for row in sheet.rows().values())
        texts = {cell for row in rows if len(row) > 2 for cell in row}  # Not a footnote that stands on both.
        return {fold(as_text(cell)) for cell in texts if isinstance(cell, str)}

    def is_known(number: int) -> bool:
        """Where a name alone is a whole row, one that another sheet uses is no note: a well from History, say."""
        if len(needed) != 1 or not isinstance(name := located.body[number].get(min(needed)), str):
            return False
        is_first = all(located.body[n].get(min(needed)) != name for n in numbers if n < number)
        return is_first and fold(name) in names_elsewhere()

    line = located.line
    repeats = [number for number in numbers if repeats_header(located, located.body[number])]
    leave_out(
        repeats, f"the header is repeated here. The {line}s after it are read as part of the same table."
    )
    if table.name == "Settings":  # Its values are words as often as figures, and a name alone is a heading.
        return numbers
    if start := _end_of_table(located, numbers, figures, needed, is_known):
        rest = [number for number in located.body if number >= start]
        what = (
            "a note" if all(len(located.body[number]) == 1 for number in rest) else "a second table, or notes"
        )
        leave_out(rest, f"what stands from here on is taken for {what}, and is not read.")
    notes = [number for number in numbers if _is_note(located, number, alone_is_data=len(needed) < 2)]
    notes = [number for number in notes if not is_known(number)]
    leave_out(notes, f"{_these(located, notes)} taken for a note, and not read.")

    verdicts = find_totals(located, table, numbers)
    for verdict in dict.fromkeys(verdicts.values()):
        rows = sorted(number for number in verdicts if verdicts[number] == verdict)
        if verdict.certain:
            verb = "are" if len(rows) > 1 else "is"
            leave_out(rows, f"{_these(located, rows)} taken for {verdict.what}, and {verb} not read.")
        else:
            for row in rows:
                findings.warn(
                    located.place(row, min(declared)),
                    f"this {line} is read as data, but it looks like {verdict.what} of the others. "
                    "If it is, delete it.",
                )
    if table.further and not table.further_from:
        _warn_of_summary_column(located, numbers, findings)
    return numbers


def _warn_of_summary_column(located: Located, numbers: Sequence[int], findings: Findings) -> None:
    """Where the user names the columns, as for price scenarios, a last column of their mean would count as one more."""
    *others, last = [0, *located.others]
    lines = [[located.body[number].get(column) for column in (*others[1:], last)] for number in numbers]
    figures = [[cell for cell in line if isinstance(cell, float)] for line in lines]
    if len(others) > 3 and len(lines) > 1 and all(len(line) == len(others) for line in figures):
        is_mean = all(math.isclose(line[-1], statistics.fmean(line[:-1]), rel_tol=1e-6) for line in figures)
        if is_mean and any(len(set(line)) > 1 for line in figures):
            findings.warn(
                located.place(located.header_row, last),
                f"{quoted(located.headers[last])} is the mean of the others. If it is only that, delete it.",
            )


def repeats_header(located: Located, cells: Mapping[int, Cell]) -> bool:
    """Whether a row is the header again, as where several exports are pasted one under another."""
    return len(cells) > 1 and all(
        isinstance(cell := cells.get(column), str) and as_text(cell) == located.headers[column]
        for column in located.columns.values()
    )


def warn_of_hidden(located: Located, sheet: Sheet, numbers: Sequence[int], findings: Findings) -> None:
    """People hide a row to leave it out, or forget that a filter is on. Either way they should know that it counts."""
    hidden_rows, hidden_columns = set(sheet.hidden_rows), set(sheet.hidden_columns)
    if located.transposed:
        hidden_rows, hidden_columns = hidden_columns, hidden_rows
    if rows := [number for number in numbers if number in hidden_rows]:
        findings.warn(
            located.place(rows[0], min(located.columns.values(), default=1)),
            f"{_these(located, rows)} hidden, by a filter or by hand, but still read. "
            f"To leave a {located.line} out, delete it.",
        )
    columns = [c for c in located.columns.values() if c in hidden_columns]
    if columns := [c for c in columns if any(c in located.body[number] for number in numbers)]:
        names = listed([quoted(located.headers[column]) for column in columns])
        findings.warn(located.place(located.header_row, columns[0]), f"hidden, but still read: {names}.")


def _these(located: Located, rows: Sequence[int]) -> str:
    if len(rows) == 1:
        return f"this {located.line} is"
    return f"{located.line}s {listed([located.line_name(row).split()[1] for row in rows], most=8)} are"


def _end_of_table(
    located: Located,
    numbers: Sequence[int],
    figures: set[int],
    needed: set[int],
    is_known: Callable[[int], bool],
) -> int | None:
    """The first row, after an empty one, that starts another table or from which no row is even half filled in."""
    body = located.body

    def is_header(number: int) -> bool:
        cells = {column: cell for column, cell in body[number].items() if column in located.headers}
        words = {fold_label(as_text(cell)) for cell in cells.values() if is_word(cell)}
        return len(words) == len(cells) > 1 and not figures.isdisjoint(cells)

    def fits(number: int) -> bool:
        usual, filled = body[numbers[0]].keys(), body[number].keys()
        return (len(needed) > 1 and needed <= filled) or 2 * len(usual & filled) > len(usual)

    last_fitting = next(filter(fits, reversed(numbers)), 0)
    for before, number, after in zip(numbers, numbers[1:], [*numbers[2:], None], strict=False):
        if number == before + 1:
            continue
        titled = len(body[number]) == 1 and after is not None and is_header(after)
        if is_header(number) or ((titled or number > last_fitting) and not is_known(number)):
            return number
    return None


def _is_note(located: Located, number: int, alone_is_data: bool) -> bool:
    cells = located.body[number]
    cell = next(iter(cells.values()))
    if len(cells) > 1 or not isinstance(cell, str) or not _NOTE.match(as_text(cell)) or len(cell) < 10:
        return False
    # Where a name alone is a whole row, as a group of criteria is, a note must stand apart at the foot.
    return not alone_is_data or all(len(row) == 1 for n, row in located.body.items() if n > number)


def _read_years(located: Located, table: InputTable) -> None:
    """A date stands for its year where that is plainly meant, and not where Excel made it out of 1/3."""
    for column in (located.columns.get(field.name, 0) for field in table.fields if field.kind == YEAR):
        cells = {number: row[column] for number, row in located.body.items() if column in row}
        dates = [cell for cell in cells.values() if isinstance(cell, dt.datetime)]
        yearly = len({date.year for date in dates}) == len(set(dates)) > 1
        for number, cell in cells.items():
            if isinstance(cell, dt.datetime) and cell.year == 1905:  # A year, in a cell formatted as a date.
                year = (cell - dt.datetime(1899, 12, 30)).days
            elif isinstance(cell, dt.datetime) and (yearly or (cell.month, cell.day) in ((1, 1), (12, 31))):
                year = cell.year
            elif isinstance(cell, str) and (found := _YEAR_IN_TEXT.fullmatch(as_text(cell))):
                year = int(found[found.lastindex or 0])
            else:
                continue
            located.body[number] = {**located.body[number], column: float(year)}

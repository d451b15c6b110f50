"""Reads declared tables, and applies the checks that their declarations state."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

from fieldplan_excel.inputs.cells import Book, Sheet
from fieldplan_excel.inputs.data_rows import data_rows, warn_of_hidden
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import Name, Reference
from fieldplan_excel.inputs.locate import Located, has_header, locate
from fieldplan_excel.inputs.long_table import LongRows
from fieldplan_excel.inputs.matrix import locate_matrices
from fieldplan_excel.inputs.names import fold, fold_label, is_slip, listed, nearest, quoted, suggestion
from fieldplan_excel.inputs.rows import Row, Rows

_MOST_SUGGESTIONS = 200


def read_tables(
    book: Book, tables: Sequence[InputTable], findings: Findings, convert: Callable[[dict[str, Rows]], None]
) -> dict[str, Rows]:
    """Every table, by name. Faults go to ``findings``."""
    read: dict[str, Rows] = {}
    for table in tables:
        source = read.get(table.further_from)
        expected = source.distinct(source.table.fields[0].name) if source else []
        rows = read[table.name] = find_rows(book, table, findings, expected)
        for field in table.fields:
            rows.read_column(field, rows.located.columns.get(field.name) if rows.located else None)
    convert(read)
    for rows in read.values():
        _unify_spellings(rows)
    for rows in read.values():
        _resolve_references(rows, read)
        _check_key(rows)
        _check_order(rows)
        _check_consecutive(rows)
    return read


def find_rows(book: Book, table: InputTable, findings: Findings, expected: Sequence[str] = ()) -> Rows:
    """The table's rows of data, with no cell read yet. ``expected`` names its further columns, if known."""
    sheet = _find_sheet(book, table, findings)
    if sheet is None or (table.optional and not sheet.cells):
        return Rows(table, findings)
    if table.long and table.optional and not has_header(sheet, table):
        # A sheet of this name may be the user's own, from before there was such a table.
        required = listed([field.name for field in table.fields if field.required])
        findings.warn(
            Place(sheet.name, "A1"), f"this sheet is not read, since no header row names {required}."
        )
        return Rows(table, findings)
    located = None
    if table.pairwise and not has_header(sheet, table):
        located = locate_matrices(sheet, table, findings)
    if located is not None:
        numbers = list(located.body)
    elif located := locate(sheet, table, findings, expected):
        numbers = data_rows(located, table, findings, [one for one in book.sheets if one is not sheet])
        warn_of_hidden(located, sheet, numbers, findings)
    else:
        return Rows(table, findings)
    rows = Rows(table, findings, located)
    if len(numbers) > table.max_rows:
        rows.fault(f"{table.name} has {len(numbers):,} rows. The limit is {table.max_rows:,}.")
    elif not numbers and not (table.optional or table.may_be_empty):
        rows.fault(f"{table.name} has no rows. Expected at least one under this header.")
    elif table.long and numbers:
        return LongRows(table, findings, located, numbers)
    else:
        rows.rows = [
            Row(findings, located.place(n, min(located.columns.values(), default=1)), n) for n in numbers
        ]
    return rows


def warn_of_unread_columns(tables: Iterable[Rows], findings: Findings) -> None:
    """Name, in one warning, every filled column that no study has read."""
    unread = [one for rows in tables if rows.located for one in _unread_columns(rows.located, rows.table)]
    if len(unread) == 1:
        findings.warn(
            unread[0][0], f"the column {unread[0][1].removeprefix('one ')} is not read.{unread[0][2]}"
        )
    elif unread:
        names = listed([f"{name} ({place})" for place, name, _ in unread], most=200)
        findings.warn(
            unread[0][0], f"these columns are not read: {names}.{''.join(one[2] for one in unread)}"
        )


def _unread_columns(located: Located, table: InputTable) -> list[tuple[Place, str, str]]:
    """Each one's header cell, its name, and a sentence on what it may be meant for."""
    filled = set().union(*located.body.values()) - {*located.columns.values(), *located.read}
    absent = [field.name for field in table.fields if field.name not in located.columns]
    unread = []
    for column in sorted(filled):
        header = located.headers.get(column)
        meant = header and nearest(header, absent, cutoff=0.75)
        hint = f' If {quoted(header)} is meant as "{meant}", rename it.' if header and meant else ""
        unread.append(
            (
                located.place(located.header_row, column),
                quoted(header) if header else "one with no header",
                hint,
            )
        )
    return unread


def _find_sheet(book: Book, table: InputTable, findings: Findings) -> Sheet | None:
    # Excel names a copy "Treatments (2)": the plain name wins, and a copy alone does not count.
    named = [sheet for sheet in book.sheets if fold_label(sheet.name) == fold_label(table.name)]
    named = [sheet for sheet in named if not sheet.name.strip().endswith((")", "]"))]
    if len(named) > 1:
        findings.fault(
            Place(named[1].name, "A1"),
            f"this sheet and {quoted(named[0].name)} both read as {table.name}. Rename one of them.",
        )
    if named:
        return named[0]
    for sheet in book.sheets:
        if is_slip(sheet.name, table.name) and (not table.optional or has_header(sheet, table)):
            findings.fault(
                Place(sheet.name, "A1"), f'no sheet of this name is read. Did you mean "{table.name}"?'
            )
            return None
    if not table.optional:
        columns = ", ".join(field.name for field in table.fields if field.required)
        findings.fault(Place(table.name), f"this sheet is missing. Expected it, with the columns {columns}.")
    return None


def _unify_spellings(rows: Rows) -> None:
    for field in rows.table.fields:
        if isinstance(field.kind, Name):
            first: dict[str, str] = {}
            for row in rows:
                if row[field.name] is not None:
                    row.values[field.name] = first.setdefault(fold(row[field.name]), row[field.name])


def _resolve_references(rows: Rows, read: Mapping[str, Rows]) -> None:
    for field in rows.table.fields:
        kind = field.kind
        if not isinstance(kind, Reference):
            continue
        source = read[kind.table]
        valid = source.distinct(kind.column)
        spelling = {fold(name): name for name in valid}
        unknown = 0
        for row in rows:
            typed = row[field.name]
            if typed is None:
                continue
            if fold(typed) in spelling:
                row.values[field.name] = spelling[fold(typed)]
            elif source.sound(kind.column):
                unknown += 1
                hint = suggestion(typed, valid) if unknown <= _MOST_SUGGESTIONS else ""
                row.reject(field.name, f"{quoted(typed)} is not in {kind.table}. {hint}".strip())
            else:
                row.reject(field.name, f"{quoted(typed)} cannot be found until {kind.table} is put right.")


def _check_key(rows: Rows) -> None:
    key = rows.table.key
    first: dict[tuple[object, ...], Row] = {}
    for row in rows:
        if key and row.sound(*key):
            earlier = first.setdefault(tuple(row[name] for name in key), row)
            if earlier is not row:
                what = ", ".join(f"{name} {_show(row[name])}" for name in key if row[name] is not None)
                row.fault(key[0], f"{what} is a duplicate of {rows.line_of(earlier)}. Expected it only once.")


def _check_order(rows: Rows) -> None:
    for row in rows:
        for run in rows.table.ordered:
            for low, high in pairwise(name for name in run if row[name] is not None):
                if row[low] > row[high]:
                    row.fault(
                        low,
                        f"{low} ({_show(row[low])}) is above {high} ({_show(row[high])}, in "
                        f"{row.place(high).cell}). Expected it to be no higher.",
                    )


def _check_consecutive(rows: Rows) -> None:
    name = rows.table.consecutive
    if not name or None in rows.values(name):
        return
    rows.rows.sort(key=lambda row: row[name])
    for before, after in pairwise(rows):
        first, last = before[name] + 1, after[name] - 1
        if first <= last:
            gap = f"{name} {first} is" if first == last else f"{name}s {first} to {last} are"
            after.fault(name, f"{gap} missing. Expected a row for every {name.lower()}, with no gaps.")


def _show(value: object) -> str:
    return quoted(value) if isinstance(value, str) else f"{value:.15g}"

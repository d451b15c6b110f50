"""A page's column widths, and which sheet columns each part of it takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from fieldplan_excel.results.formats import PADDING, column_format, header_width, text_width, widest
from fieldplan_excel.results.model import Column, Table, Value, plain, variants

PAGE_WIDTH = 1000
SUMMARY_WIDTH = 816
"""Pixels across a page of results, and across the Summary, which prints upright."""
_SUMMARY_COLUMNS = 48
"""Narrow and equal, so that tables of different shapes can stand one above another."""
_SUMMARY_TABLE = (26, 12)
"""The most rows and columns of one table on the Summary, which must stay legible on one page."""
_WIDEST_TEXT = 340
_NARROWEST_TEXT = 140
"""Pixels between which a column of text wraps."""
_WIDEST_FIGURE = 112
"""Pixels within which a long header wraps over a column of figures, where its table is too wide for the page."""
_FILLER = 50
"""Pixels of each empty column that brings a narrow table out to the page's width."""


@dataclass(frozen=True)
class MeasuredColumn:
    """One table column: its values for each plan, and how it is shown."""

    column: Column
    by_plan: list[list[Value]]
    format: str
    is_text: bool
    width: int
    least: int
    """The narrowest that it can be: numbers cannot wrap, but text can."""
    side: str
    """Text, and the first column, which names each row, stand to the left."""

    def header_format(self, pixels: float) -> str:
        """Text, which carries the right margin, for a header that takes one line: it pads only the last of several."""
        return "@" if text_width(self.column.header) + PADDING / 2 <= pixels else ""

    @property
    def wish(self) -> float:
        """The pixels that it would take with nothing wrapped, within reason."""
        return max(self.width, min(widest(self.by_plan[0], self.format), 700) + PADDING)


def measure(table: Table) -> list[MeasuredColumn]:
    """The table's columns, each with the pixels that it needs."""
    measured = []
    for index, column in enumerate(table.columns):
        by_plan = [[plain(row[index]) for row in rows] for rows in variants(table.rows)]
        values = {value for one in by_plan for value in one if value is not None}
        format = column_format(column, values)
        # A column with a number format stays aligned as numbers, even if it holds only ranges such as "3 to 5".
        is_text = (
            all(isinstance(value, str | bool) for value in values)
            and bool(values)
            and "0" not in column.format
        )
        by_row = () if column.format else table.row_formats
        wide = [widest((one[row] for one in by_plan), each) for row, each in enumerate(by_row)]
        content = min(max(wide or [widest(values, format)]) * 1.06, _WIDEST_TEXT)
        width = math.ceil(max(content, header_width(column.header), 40)) + PADDING
        word = max(map(header_width, column.header.split(" ")))
        least = min(width, _NARROWEST_TEXT) if is_text else math.ceil(max(content, word)) + PADDING
        side = "left" if is_text or index == 0 else "right"
        measured.append(MeasuredColumn(column, by_plan, format, is_text, width, least, side))
    if sum(one.width for one in measured) <= PAGE_WIDTH:
        return measured
    return [
        one if one.is_text else replace(one, width=min(one.width, max(one.least, _WIDEST_FIGURE)))
        for one in measured
    ]


def abridged(table: Table) -> Table:
    """The table cut to what the Summary can hold, with a note that says so."""
    most_rows, most_columns = _SUMMARY_TABLE
    (rows,) = variants(table.rows)
    if len(rows) <= most_rows and len(table.columns) <= most_columns:
        return table
    kept = (
        list(rows)
        if len(rows) <= most_rows
        else [*rows[: most_rows - 1], rows[-1 if table.total else most_rows - 1]]
    )
    note = f"{table.note} Only part of this table fits here.".strip()
    marked = table.marked if table.marked is not None and table.marked < most_rows - 1 else None
    cut = [list(row[:most_columns]) for row in kept]
    return replace(
        table,
        columns=table.columns[:most_columns],
        rows=cut,
        note=note,
        see="The sheets that follow have all of it.",
        marked=marked,
        row_formats=table.row_formats[:most_rows],
    )


@dataclass(frozen=True)
class ColumnLayout:
    """Column widths in pixels. On a ``fine`` grid a table's column spans several of them."""

    widths: Sequence[int]
    body: range
    """The columns that text, tiles and charts take; a wide table may run past them."""
    fine: bool = False

    @classmethod
    def for_summary(cls, tables: Sequence[Sequence[MeasuredColumn]]) -> "ColumnLayout":
        unit = SUMMARY_WIDTH // _SUMMARY_COLUMNS
        while any(sum(math.ceil(c.least / unit) for c in table) > _SUMMARY_COLUMNS for table in tables):
            unit += 1
        return cls([unit] * _SUMMARY_COLUMNS, range(_SUMMARY_COLUMNS), fine=True)

    @classmethod
    def for_tables(cls, tables: Sequence[Sequence[MeasuredColumn]]) -> "ColumnLayout":
        widths = [0] * max(map(len, tables), default=0)
        for table in tables:
            for index, column in enumerate(table):
                widths[index] = max(widths[index], 90 if _runs_on(table, index) else column.width)
        needed = max(
            (
                sum(widths[: len(table) - 1]) + table[-1].width
                for table in tables
                if _runs_on(table, len(table) - 1)
            ),
            default=0,
        )
        if widths and not needed:
            stretch = min(max(PAGE_WIDTH / sum(widths), 1.0), 1.6)
            widths = [math.ceil(width * stretch) for width in widths]
        while sum(widths) < max(PAGE_WIDTH, needed):
            widths.append(_FILLER)
        whole = sum(widths) <= 1.5 * PAGE_WIDTH
        edge = (
            len(widths)
            if whole
            else next(i for i, x in enumerate(accumulate(widths), 1) if x >= 1.2 * PAGE_WIDTH)
        )
        return cls(widths, range(edge))

    def pixels(self, span: range) -> int:
        return sum(self.widths[span.start : span.stop])

    def table_spans(self, table: Sequence[MeasuredColumn]) -> list[range]:
        """The sheet columns of each of a table's columns."""
        if not self.fine:
            spans = [range(index, index + 1) for index in range(len(table))]
            if _runs_on(table, len(table) - 1):
                start = len(table) - 1
                reach = next(
                    (
                        end
                        for end in range(len(table), len(self.widths))
                        if self.pixels(range(start, end)) >= table[-1].width
                    ),
                    len(self.widths),
                )
                spans[-1] = range(start, max(reach, self.body.stop))
            return spans
        counts = [math.ceil(column.least / self.widths[0]) for column in table]
        wants = [column.wish for column in table]
        for _ in range(len(self.widths) - sum(counts)):
            counts[min(range(len(table)), key=lambda i: counts[i] / wants[i])] += 1
        return [range(start, end) for start, end in pairwise(accumulate(counts, initial=0))]

    def split(self, count: int, least: float) -> list[range]:
        """The body in up to ``count`` parts, as equal as its columns allow and none under ``least`` pixels."""
        edges = list(accumulate(self.widths[: len(self.body)], initial=0))
        for parts in range(count, 1, -1):
            cuts = [
                min(range(len(edges)), key=lambda i: abs(edges[i] - edges[-1] * k / parts))
                for k in range(parts + 1)
            ]
            spans = [range(start, end) for start, end in pairwise(cuts)]
            if all(self.pixels(span) >= least for span in spans):
                return spans
        return [self.body]


def _runs_on(table: Sequence[MeasuredColumn], index: int) -> bool:
    """Long text in a last column runs on to the page's edge, so that it widens no other table."""
    return index == len(table) - 1 > 0 and table[index].is_text and table[index].width > 200

"""Turns the blocks of one slot into lines: the rows that they take in the report."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from fieldplan_excel.report.contents import PlaceholderError
from fieldplan_excel.report.maps import map_height
from fieldplan_excel.report.placeholders import HEADING, MAIN, NOTE, ROWS, Slot
from fieldplan_excel.report.template import Box, TemplateSheet
from fieldplan_excel.report.xlsx.styles import Style
from fieldplan_excel.results.charts import chart_height
from fieldplan_excel.results.formats import (
    PADDING,
    TALLEST_ROW,
    height_for,
    lines_needed,
    number_format,
    widest,
)
from fieldplan_excel.results.layout import MeasuredColumn, measure
from fieldplan_excel.results.model import Block, Chart, Facts, Heatmap, Table, Text, Value, plain, with_unit
from fieldplan_excel.results.style import MARK_FILL

# Pixels: of a chart in an unmerged cell, and the least in which two charts, or a tile, stay legible.
_LONE_CHART_WIDTH = 640
_WIDTH_FOR_TWO_CHARTS = 760
_NARROWEST_TILE = 165
_ALIKE = 25
"""Pixels within which columns count as equally wide."""

Band = dict[int, range]
"""The sheet's columns for each of some of the table's columns, by index."""


@dataclass(frozen=True)
class Piece:
    """One value, in columns that become one cell."""

    columns: range
    value: Value
    style: Style


@dataclass(frozen=True)
class Line:
    """One row, which looks like the slot's box ``role`` and is at least ``pixels`` high."""

    role: str
    pieces: Sequence[Piece] = ()
    pixels: float = 0
    drawings: Sequence[Chart | Heatmap] = ()
    """Charts or maps that start on this row, side by side."""
    drawing_rows: int = 1
    starts: bool = False
    """Whether a block, or a band of one, starts here."""
    header: "Line | None" = None
    """What to repeat above a table's row that comes first on a page."""


@dataclass
class Typesetter:
    """Sets blocks in one slot. ``widths`` gathers the sheet's columns that must be widened, in pixels."""

    sheet: TemplateSheet
    slot: Slot
    widths: dict[int, float] = field(default_factory=dict)

    @property
    def drawing_width(self) -> int:
        columns = self.slot.main.columns
        return self.sheet.width(columns) if len(columns) > 1 else _LONE_CHART_WIDTH

    def lines(self, blocks: Sequence[Block]) -> list[Line]:
        charts = [block for block in blocks if isinstance(block, Chart | Heatmap)]
        if charts:
            return list(self._drawings(charts))
        lines: list[Line] = []
        for block in blocks:
            if isinstance(block, Table):
                lines += self._table(block)
            elif isinstance(block, Facts):
                lines += self._headed(block.title, list(self._facts(block)))
            elif isinstance(block, Text):
                paragraphs = [str(block.text)] if self.slot.is_fixed else str(block.text).split("\n")
                lines += self._headed(block.title, [self._paragraph(MAIN, text) for text in paragraphs])
        return lines

    def _headed(self, title: str, lines: Sequence[Line]) -> list[Line]:
        first, *rest = [self._paragraph(HEADING, title), *lines] if HEADING in self.slot.boxes else lines
        return [replace(first, starts=True), *rest]

    def _paragraph(self, role: str, text: str) -> Line:
        box = self.slot.boxes[role]
        wrap = box.wraps or len(box.columns) > 1
        return self._line(role, [Piece(box.columns, text or None, Style(wrap=wrap))])

    def _line(self, role: str, pieces: Sequence[Piece]) -> Line:
        role = role if role in self.slot.boxes else MAIN
        box = self.slot.boxes[role]
        texts = [(piece.value, piece.columns) for piece in pieces if piece.style.wrap]
        heights = [text_height(text, self._width(span), box) for text, span in texts if isinstance(text, str)]
        return Line(role, pieces, max(heights, default=0))

    def _width(self, columns: range) -> float:
        return self.widths.get(columns.start) or self.sheet.width(columns)

    def _bands(self, least: Sequence[float], wish: Sequence[float], repeat_first: bool) -> list[Band]:
        room = self.slot.main.columns
        if len(room) > 1:
            return _share_columns(self.sheet, room, least, wish, repeat_first)
        spans = [range(column, column + 1) for column in range(room.start, room.start + len(least))]
        for span, pixels in zip(spans, least, strict=True):
            if self._width(span) < pixels:
                self.widths[span.start] = math.ceil(pixels)
        return [dict(enumerate(spans))]

    def _table(self, table: Table) -> Iterator[Line]:
        columns, scale = measure(table), self.slot.body.scale
        least = [scale * one.least for one in columns]
        wish = [one.wish for one in columns]
        for number, band in enumerate(self._bands(least, wish, repeat_first=True)):
            header = self._line(MAIN, [self._header(columns[i], span) for i, span in band.items()])
            rows = [
                self._line(ROWS, [self._cell(table, columns[i], row, span) for i, span in band.items()])
                for row in range(len(columns[0].by_plan[0]))
            ]
            if not rows and ROWS in self.slot.boxes:
                rows = [self._paragraph(ROWS, "None.")]
            title = f"{table.title} (continued)".lstrip() if number else table.title
            yield from self._headed(title, [header, *(replace(row, header=header) for row in rows)])
        if table.note and NOTE in self.slot.boxes:
            yield self._paragraph(NOTE, table.note)

    def _header(self, column: MeasuredColumn, span: range) -> Piece:
        format = column.header_format(self._width(span) / self.slot.main.scale)
        return Piece(span, column.column.header, Style(format, column.side, wrap=True, bold=True))

    def _cell(self, table: Table, column: MeasuredColumn, row: int, span: range) -> Piece:
        values = column.by_plan[0]
        format = table.row_formats[row] if table.row_formats and not column.column.format else column.format
        is_marked = row == table.marked
        style = Style(
            "" if self.slot.body.has_format or column.is_text else format,
            column.side,
            wrap=isinstance(values[row], str),
            bold=is_marked or (table.total and row == len(values) - 1),
            fill=MARK_FILL if is_marked else "",
        )
        return Piece(span, values[row], style)

    def _facts(self, block: Facts) -> Iterator[Line]:
        values = [plain(fact.value) for fact in block.facts]
        formats = [fact.format or number_format([one]) for fact, one in zip(block.facts, values, strict=True)]
        need = max(widest([one], format) for one, format in zip(values, formats, strict=True))
        least = [max(min(need, 260) * self.slot.body.scale + PADDING, _NARROWEST_TILE)] * len(values)
        first, *others = self._bands(least, least, repeat_first=False)
        for band in (first, *others):
            # A short last band keeps to the first one's columns, so that the tiles line up. Its last takes the rest.
            *tiles, (last, span) = zip(band, first.values(), strict=False)
            tiles.append((last, range(span.start, max(one.stop for one in first.values()))))
            labels = {index: with_unit(block.facts[index].label, block.facts[index].unit) for index in band}
            styles = {
                i: Style("" if self.slot.body.has_format else formats[i], wrap=isinstance(values[i], str))
                for i in band
            }
            yield self._line(MAIN, [Piece(span, labels[i], Style(wrap=True)) for i, span in tiles])
            yield self._line(ROWS, [Piece(span, values[i], styles[i]) for i, span in tiles])

    def _drawings(self, charts: list[Chart | Heatmap]) -> Iterator[Line]:
        while charts:
            paired = self.drawing_width >= _WIDTH_FOR_TWO_CHARTS and not any(
                isinstance(one, Chart) and one.wide for one in charts[:2]
            )
            group, charts = (charts[:2], charts[2:]) if paired else (charts[:1], charts[1:])
            width = self.drawing_width // len(group)
            pixels = max(
                chart_height(one, width) if isinstance(one, Chart) else map_height(one, width)
                for one in group
            )
            # One tall row, where it can be, since a page never breaks inside a row.
            rows = 1 if self.slot.is_fixed else math.ceil(pixels / TALLEST_ROW)
            line = Line(MAIN, pixels=math.ceil(pixels / rows))
            first = replace(line, drawings=group, drawing_rows=rows)
            yield from self._headed(" and ".join(one.title for one in group), [first, *[line] * (rows - 1)])


def text_height(text: str, width: float, box: Box) -> float:
    """Pixels that wrapped text needs, or 0 for one line. Excel never fits a row to a merged cell by itself."""
    lines = lines_needed(text, width / box.scale)
    return 0 if lines == 1 else min(math.ceil(height_for(lines) * max(box.scale, 0.95)), TALLEST_ROW)


def _share_columns(
    sheet: TemplateSheet, room: range, least: Sequence[float], wish: Sequence[float], repeat_first: bool
) -> list[Band]:
    """A merged cell's columns for a table's, in as few and as even bands as give each its ``least`` pixels.

    Spare room goes by ``wish``.
    """
    lead = [0] if repeat_first and len(least) > 1 else []
    rest = range(len(lead), len(least))
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        groups = [[*lead, *rest[start : start + size]] for start in range(0, len(rest), size)]
        tight = [_tightest(sheet, room, [least[index] for index in group]) for group in groups]
        if all(tight):
            return [
                dict(
                    zip(
                        group, _spread(sheet, room, counts, [(least[i], wish[i]) for i in group]), strict=True
                    )
                )
                for group, counts in zip(groups, tight, strict=True)
            ]
    raise PlaceholderError("the merged cell is too narrow for its columns. Widen it, or unmerge it.")


def _tightest(sheet: TemplateSheet, room: range, least: Sequence[float]) -> list[int]:
    """How many of the sheet's columns each needs; empty if they do not fit."""
    counts, start = [], room.start
    for pixels in least:
        ends = range(start + 1, room.stop + 1)
        end = next((end for end in ends if sheet.width(range(start, end)) >= pixels), None)
        if end is None:
            return []
        counts.append(end - start)
        start = end
    return counts


def _spread(
    sheet: TemplateSheet, room: range, counts: list[int], needs: Sequence[tuple[float, float]]
) -> list[range]:
    def spans(trial: Sequence[int]) -> list[range]:
        return [range(start, end) for start, end in pairwise(accumulate(trial, initial=room.start))]

    # Columns that need much the same, such as a row of years, widen together. What is left goes one by one.
    alike = defaultdict(list)
    for index, (count, (_, wish)) in enumerate(zip(counts, needs, strict=True)):
        alike[count, wish // _ALIKE].append(index)
    while sum(counts) < len(room):
        now = spans(counts)
        groups = sorted(alike.values(), key=lambda group: sheet.width(now[group[0]]) / needs[group[0]][1])
        # Widening one moves those after it onto other columns, which may be narrower. The last always can.
        singles = sorted(range(len(counts)), key=lambda i: sheet.width(now[i]) / needs[i][1])
        for group in (*groups, *([index] for index in singles)):
            trial = [count + (i in group) for i, count in enumerate(counts)]
            if sum(trial) <= len(room) and all(
                sheet.width(span) >= least for span, (least, _) in zip(spans(trial), needs, strict=True)
            ):
                counts = trial
                break
    return spans(counts)

"""Renders one page of a report as a self-contained sheet."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from xlsxwriter.utility import xl_range_abs

from fieldplan_excel.results import heatmap
from fieldplan_excel.results.charts import chart_height, draw_chart
from fieldplan_excel.results.cursor import Cursor
from fieldplan_excel.results.formats import (
    PADDING,
    ROW,
    height_for,
    lines_needed,
    number_format,
    text_width,
    widest,
)
from fieldplan_excel.results.layout import PAGE_WIDTH, ColumnLayout, MeasuredColumn, abridged, measure
from fieldplan_excel.results.model import (
    Block,
    ByPlan,
    Chart,
    Facts,
    Heatmap,
    Page,
    Report,
    Table,
    Text,
    follows_plan,
    for_plan,
    plain,
    variants,
    with_unit,
)
from fieldplan_excel.results.style import MARK_FILL, NAVY, ORANGE, Canvas, put
from fieldplan_excel.results.workings import Workings

DROP_DOWN = (5, 1)
"""The (row, column), from 1, of the plan drop-down on every page that has one."""

_GAP = 10
_HEADING = 24
_TILE_FONT = 1.4
# The Summary's texts have their headings beside them, in this many of its columns, and its charts are lower.
_SIDE_HEADING = 8
_CHART_SAVING = 40
_BLANK_ROWS_PRINTED = 8
_LONGER = (
    "This plan's table runs past the print area. To print all of it, select it and choose Print Selection."
)


def render_page(canvas: Canvas, report: Report, page: Page, sheet_name: str, subtitle: str) -> dict[str, str]:
    """Write the page. Returns the ranges, by key, of its tables and their marked rows."""
    return _PageWriter(canvas, report, page, sheet_name).write(subtitle)


class _PageWriter:
    def __init__(self, canvas: Canvas, report: Report, page: Page, sheet_name: str) -> None:
        self._canvas, self._look, self._report, self._page = canvas, canvas.look, report, page
        self._is_summary = page is report.pages[0]
        self._blocks = [block for block in page.blocks if not isinstance(block, Chart) or block.series]
        if self._is_summary:
            fixed = [for_plan(block, report.selected) for block in self._blocks]
            self._blocks = [abridged(block) if isinstance(block, Table) else block for block in fixed]
        self._tables = {id(block): measure(block) for block in self._blocks if isinstance(block, Table)}
        self._layout = self._choose_layout()
        self._sheet = canvas.add_sheet(sheet_name, ORANGE if self._is_summary else NAVY)
        self._cursor = Cursor(self._sheet, self._layout.widths)
        self._workings = Workings(canvas, self._sheet, len(self._layout.widths) + 2, report.selected)
        self._ranges: dict[str, str] = {}

    def write(self, subtitle: str) -> dict[str, str]:
        whole = range(len(self._layout.widths))
        self._paragraph(self._page.title, "title", scale=1.55, least=38, span=whole, text_wrap=True)
        self._paragraph(subtitle, "subtitle", scale=0.92, span=whole)
        if any(map(follows_plan, self._blocks)):
            self._drop_down()
        for group in _side_by_side(self._blocks):
            self._cursor.take(_GAP)
            block = group[0]
            if isinstance(block, Table):
                self._table(block)
            elif isinstance(block, Facts):
                self._facts(block)
            elif isinstance(block, Text):
                self._text(block)
            elif isinstance(block, Chart):
                self._charts(group)
            else:
                self._maps(group)
        self._cursor.set_up_printing(one_page=self._is_summary)
        return self._ranges

    def _choose_layout(self) -> ColumnLayout:
        maps = [heatmap.map_shape(block) for block in self._blocks if isinstance(block, Heatmap)]
        if maps:
            across = max(12, *(columns for _, columns in maps))
            cell = max(3, min(PAGE_WIDTH // (2 * across + 2), 640 // max(rows for rows, _ in maps)))
            count = max(2 * across + 2, PAGE_WIDTH // cell)
            return ColumnLayout([cell] * count, range(count))
        tables = list(self._tables.values())
        return ColumnLayout.for_summary(tables) if self._is_summary else ColumnLayout.for_tables(tables)

    def _paragraph(
        self,
        text: str | ByPlan[str],
        look: str,
        scale: float = 1.0,
        least: int = ROW,
        span: range | None = None,
        **changes: Any,
    ) -> None:
        texts, span = variants(text), span or self._layout.body
        lines = max(lines_needed(one, self._layout.pixels(span) / scale) for one in set(texts))
        row = self._cursor.take(max(least, round(height_for(lines) * max(scale, 1.0))))
        ((value, formula),) = self._workings.lookups("Text", [[one] for one in texts], "General")
        put(self._sheet, row, span, value, self._look(look, **changes), formula)

    def _heading(self, title: str, followed_by: float) -> None:
        self._cursor.keep_together(_HEADING + followed_by)
        if title:
            self._paragraph(title, "heading", scale=1.18, least=_HEADING)

    def _text(self, block: Text) -> None:
        look, scale = {"plain": ("text", 1.0), "warning": ("warning", 1.0), "decision": ("decision", 1.27)}[
            block.tone
        ]
        span, least = self._layout.body, ROW
        if self._is_summary and block.title:
            beside, span = span[: _SIDE_HEADING - 1], span[_SIDE_HEADING:]
            least = height_for(lines_needed(block.title, self._layout.pixels(beside) + PADDING / 2))
            put(
                self._sheet,
                self._cursor.row,
                beside,
                block.title,
                self._look(
                    "text", bold=True, font_color=NAVY, valign="vcenter" if look == "warning" else "top"
                ),
            )
        else:
            self._heading(block.title, 3 * ROW)
        texts = [f"{text} {block.see}".rstrip() for text in variants(block.text)]
        first, *rest = [ByPlan(texts)] if isinstance(block.text, ByPlan) else texts[0].split("\n")
        self._paragraph(first, look, scale, least, span)
        for paragraph in rest:
            self._paragraph(paragraph, look, scale, span=span)

    def _drop_down(self) -> None:
        self._cursor.take(_GAP)
        noun = self._report.choice_noun if self._report.recommendation else "plan"
        plans = self._report.plans
        prompt = f"Pick a {noun} in the yellow cell. The figures, tables and charts below follow."
        self._paragraph(prompt if len(plans) > 1 else f"This run has one {noun}.", "note")
        row = self._cursor.take(28)
        span = self._layout.split(4, min(widest(plans, "@") * 1.2 + 40, 600))[0]
        look = self._look("input", bold=True, font_size=12, num_format="@", indent=1, shrink=True)
        put(self._sheet, row, span, plans[self._report.selected], look)
        cell = self._ranges["chosen"] = xl_range_abs(row, 0, row, 0)
        source = self._workings.list_plans(plans, cell)
        rule = {"validate": "list", "source": f"={source}", "error_message": "Pick a plan from the list."}
        self._sheet.data_validation(row, 0, row, 0, rule)
        self._sheet.freeze_panes(row + 1, 0)

    def _facts(self, block: Facts) -> None:
        by_plan = [[plain(value) for value in variants(fact.value)] for fact in block.facts]
        formats = [fact.format or number_format(v) for fact, v in zip(block.facts, by_plan, strict=True)]
        need = max((widest(v, f) for v, f in zip(by_plan, formats, strict=True)), default=0) * _TILE_FONT
        count = len(block.facts)
        spans = self._layout.split(
            3 if count in (5, 6, 9) else min(max(count, 2), 4), max(need + PADDING, 130)
        )
        self._heading(block.title, 60)
        edge = {"right": 5, "right_color": "#FFFFFF"}
        for first in range(0, count, len(spans)):
            if first:
                self._cursor.take(4)
            tiles = list(zip(range(first, count), spans, strict=False))
            labels = [with_unit(block.facts[index].label, block.facts[index].unit) for index, _ in tiles]
            lines = max(
                lines_needed(text, self._layout.pixels(s) / 0.92)
                for text, s in zip(labels, spans, strict=False)
            )
            self._cursor.keep_together(height_for(lines) + 30)
            label_row, value_row = self._cursor.take(height_for(lines) + 2), self._cursor.take(28)
            for (index, span), label in zip(tiles, labels, strict=True):
                put(self._sheet, label_row, span, label, self._look("tile label", valign="bottom", **edge))
                ((value, formula),) = self._workings.lookups(
                    label, [[v] for v in by_plan[index]], formats[index]
                )
                look = self._look("tile", num_format=formats[index], shrink=True, **edge)
                put(self._sheet, value_row, span, value, look, formula)

    def _table(self, block: Table) -> None:
        columns = self._tables[id(block)]
        spans = self._layout.table_spans(columns)
        count = max(map(len, variants(block.rows)))
        self._heading(block.title, 2 * ROW + ROW * (count if count <= 25 else 6))
        if note := f"{block.note} {block.see}".strip():
            self._paragraph(note, "note", scale=0.92)
        pixels = [self._layout.pixels(span) for span in spans]
        lengths = [len(rows) for rows in variants(block.rows)]
        in_view = lengths[self._report.selected] if len(lengths) > 1 else count
        # Rows that only a longer plan fills would print as blank pages, so the print area leaves them out.
        cut = block is self._blocks[-1] and count > in_view + _BLANK_ROWS_PRINTED
        if cut:
            self._paragraph(ByPlan([_LONGER if n > in_view else "" for n in lengths]), "note", scale=0.92)
        lines = max(
            lines_needed(c.column.header, room / 1.06) for c, room in zip(columns, pixels, strict=True)
        )
        header = self._cursor.take(height_for(lines) + 2)
        for row in range(count):
            if row == in_view and block is self._blocks[-1]:
                self._cursor.end_content(cut)
            self._cursor.take(height_for(_lines_in_row(columns, pixels, row)))
        ragged = len(set(lengths)) > 1
        special: dict[int | None, dict[str, Any]] = {block.marked: {"bold": True, "bg_color": MARK_FILL}}
        if block.total and not ragged:
            special[count - 1] = {"bold": True, "top": 1, "top_color": NAVY}
        elif block.total:
            self._mark_last_row(header + 1, count, spans[-1][-1])
        for column, span, room in zip(columns, spans, pixels, strict=True):
            side = {"align": column.side, "indent": 1}
            margin = {"num_format": format} if (format := column.header_format(room)) else {}
            put(self._sheet, header, span, column.column.header, self._look("header", **side, **margin))
            style = {**side, "text_wrap": True} if column.is_text else {**side, "num_format": column.format}
            cells = self._workings.lookups(column.column.title, column.by_plan, column.format)
            for row, (value, formula) in enumerate(cells):
                if block.row_formats and not column.column.format:
                    style["num_format"] = block.row_formats[row]
                look = self._look("plain" if ragged else "cell", **style, **special.get(row, {}))
                put(self._sheet, header + 1 + row, span, value, look, formula)

        last = spans[-1].start
        self._ranges[block.key] = xl_range_abs(header, 0, header + count, last)
        if block.marked is not None:
            marked = header + 1 + block.marked
            self._ranges[f"{block.key}_marked"] = xl_range_abs(marked, 0, marked, last)
        if len(self._blocks) == 1 and "chosen" not in self._ranges:
            self._sheet.freeze_panes(header + 1, 0)
            self._sheet.repeat_columns(0)
        if block is self._blocks[-1] and not self._is_summary:
            self._sheet.repeat_rows(header)  # Only the printed pages after it repeat it.

    def _mark_last_row(self, first: int, count: int, last_column: int) -> None:
        """Make a total bold, in whichever row the plan in view ends."""
        is_last = f'=AND($A{first + 1}<>"",OR($A{first + 2}="",ROW()={first + count}))'
        rule = {
            "type": "formula",
            "criteria": is_last,
            "format": self._canvas.book.add_format({"bold": True, "top": 1}),
        }
        self._sheet.conditional_format(first, 0, first + count - 1, last_column, rule)

    def _charts(self, charts: Sequence[Chart]) -> None:
        width = (self._layout.pixels(self._layout.body) - _GAP * (len(charts) - 1)) // len(charts) - 2
        height = max(chart_height(chart, width) for chart in charts)
        rows = math.ceil((height - _CHART_SAVING * self._is_summary) / ROW)
        self._cursor.keep_together(rows * ROW)
        for index, chart in enumerate(charts):
            native = draw_chart(self._canvas, self._workings, chart, width, rows * ROW - 5)
            options = {
                "x_offset": index * (width + _GAP) + 1,
                "y_offset": 3,  # Clear of the row above, which may be on the page before.
                "object_position": 2,
                "description": chart.title,
            }
            self._sheet.insert_chart(self._cursor.row, 0, native, options)
        for _ in range(rows):
            self._cursor.take()

    def _maps(self, maps: Sequence[Heatmap]) -> None:
        cell, half = self._layout.widths[0], len(self._layout.body) // 2
        rows = max(heatmap.map_shape(one)[0] for one in maps)
        self._cursor.keep_together(rows * cell + 5 * ROW)
        lines = max(math.ceil(text_width(one.title) * 1.2 / (half * cell)) for one in maps)
        title = self._cursor.take(_HEADING * max(lines, 1))
        self._cursor.take(_GAP)
        top, *_ = [self._cursor.take(cell) for _ in range(rows)]
        self._cursor.take(_GAP)
        key, _ = self._cursor.take(12), self._cursor.take()
        for index, one in enumerate(maps):
            span = range(index * (half + 1), index * (half + 1) + half - 1)
            put(self._sheet, title, span, one.title, self._look("heading"))
            heatmap.draw_map(self._canvas, self._sheet, one, top, span, cell)
            heatmap.draw_key(self._canvas, self._sheet, one, key, span)


def _lines_in_row(columns: Sequence[MeasuredColumn], pixels: Sequence[int], row: int) -> int:
    """The lines that the row needs, whichever plan is shown."""
    lines = 1
    for column, room in zip(columns, pixels, strict=True):
        if column.is_text:
            texts = {str(values[row] or "") for values in column.by_plan if row < len(values)}
            lines = max(lines, *(lines_needed(text, room) for text in texts), 1)
    return lines


def _side_by_side(blocks: Sequence[Block]) -> Iterator[list[Any]]:
    """The blocks in rows: two maps or two narrow charts in a row share one."""

    def is_narrow(block: Block) -> bool:
        return isinstance(block, Heatmap) or (isinstance(block, Chart) and not block.wide)

    index = 0
    while index < len(blocks):
        pair = list(blocks[index : index + 2])
        group = pair if type(pair[0]) is type(pair[-1]) and all(map(is_narrow, pair)) else pair[:1]
        index += len(group)
        yield group

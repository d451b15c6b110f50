"""Puts values and lines at their final rows of one sheet."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from openpyxl.utils import get_column_letter, range_boundaries

from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.report.contents import Contents, PlaceholderError
from fieldplan_excel.report.edits import (
    Anchor,
    Insertion,
    Piece,
    PlacedChart,
    SheetEdits,
    Stamp,
    Style,
    stretches,
)
from fieldplan_excel.report.lines import Line, Typesetter, text_height
from fieldplan_excel.report.pages import choose_breaks
from fieldplan_excel.report.placeholders import NOTE, PATTERN, ROWS, Placeholder, sole_placeholder
from fieldplan_excel.report.slots import Slot
from fieldplan_excel.report.template import Box, TemplateSheet
from fieldplan_excel.results.formats import shown

_GAP_BETWEEN_CHARTS = 10


@dataclass(frozen=True)
class Filled:
    """A slot and its lines, of which there are none if this report lacks its block."""

    slot: Slot
    lines: Sequence[Line]
    typesetter: Typesetter

    @property
    def ends_in_note(self) -> bool:
        return bool(self.lines) and self.lines[-1].role == NOTE

    @property
    def growth(self) -> int:
        """The rows to insert. A last note needs none, as the template has a row for it."""
        return max(0, len(self.lines) - self.ends_in_note - len(self.slot.boxes.keys() - {NOTE}))

    def with_headers(self, top: int, rows: Collection[int]) -> "Filled":
        """With a table's header again above each of these rows. ``top`` is the row of the first line."""
        lines: list[Line] = []
        for row, line in enumerate(self.lines, start=top):
            lines += [line.header, line] if line.header and row in rows else [line]
        return replace(self, lines=lines)


class Placer:
    def __init__(self, sheet: TemplateSheet, insertions: list[Insertion], findings: Findings) -> None:
        self.sheet = sheet
        self.edits = SheetEdits(sheet.name, insertions=insertions)
        self.charts: list[PlacedChart] = []
        self.headers: dict[int, float] = {}
        """For each row of a table whose header may be repeated, the header's height."""
        self._findings = findings
        self._blocks: list[range] = []
        self._in_slots: set[tuple[int, int]] = set()

    def row_of(self, template_row: int) -> int:
        return template_row + sum(one.count for one in self.edits.insertions if one.after < template_row)

    def place_values(self, box: Box, contents: Contents) -> None:
        values = {}
        for inside in PATTERN.findall(box.text):
            try:
                values[inside] = contents.value(Placeholder.parse(inside))
            except PlaceholderError as error:
                self._findings.fault(box.place, str(error))
                values[inside] = None, ""
        if sole_placeholder(box.text):
            [(value, format)] = values.values()
        else:
            value, format = PATTERN.sub(lambda found: shown(*values[found[1]]), box.text), ""
        row = self.row_of(box.row)
        self.edits.pieces.append((row, Piece(box.columns, value, Style("" if box.has_format else format))))
        if isinstance(value, str) and box.wraps and len(box.rows) == 1:
            self._raise(row, box.row, text_height(value, self.sheet.width(box.columns), box))

    def place_slots(self, filled: Sequence[Filled]) -> None:
        unused: set[tuple[int, int]] = set()
        self._in_slots = {(box.row, box.column) for one in filled for box in one.slot.boxes.values()}
        for one in filled:
            slot, top = one.slot, self.row_of(one.slot.rows.start)
            lines = dict(enumerate(one.lines, start=top))
            if one.ends_in_note:
                lines[self.row_of(slot.boxes[NOTE].row)] = lines.pop(max(lines))
            for role, box in slot.boxes.items():
                rows = [row for row, line in lines.items() if line.role == role]
                self._place_part(one, box, {row: lines[row] for row in rows})
                if not rows:
                    unused.add((box.row, box.column))
            if ROWS in slot.boxes:
                self._fill_down(slot.body, [row for row, line in lines.items() if line.role == ROWS])
            self._note_blocks(slot, lines)
            # A header among the rows would upset the template's formulas, or part a table from the one beside it.
            if not self.sheet.formulas and sum(slot.body.row in other.slot.rows for other in filled) == 1:
                least = self.sheet.height(slot.main.row)
                self.headers |= {
                    r: max(line.header.pixels, least) for r, line in lines.items() if line.header
                }
            self.edits.widths |= one.typesetter.widths
        # Hidden rather than deleted, so that no formula loses a cell.
        for row in {row for row, _ in unused} - {row for row, _ in self.sheet.filled - unused}:
            self.edits.heights[self.row_of(row)] = 0

    def page_breaks(self) -> list[int]:
        """The rows to break after, once all is placed. Empty to leave the template's own as they are."""
        sheet = self.sheet
        if sheet.page_height is None or not self._blocks:
            return []
        heights = {self.row_of(row): pixels for row, pixels in sheet.heights.items()} | self.edits.heights
        last = self.row_of(max(row for row, _ in sheet.filled) + 1) - 1
        own = {self.row_of(row + 1) - 1 for row in sheet.breaks}
        usual = sheet.usual_height
        return choose_breaks(
            last, lambda row: heights.get(row, usual), sheet.page_height, self._blocks, own, self.headers
        )

    def _note_blocks(self, slot: Slot, lines: dict[int, Line]) -> None:
        if not lines:
            return
        starts = [row for row, line in lines.items() if line.starts]
        above = (slot.rows.start - 1, slot.main.column)
        is_typed_heading = above in self.sheet.filled and above not in self._in_slots
        starts[0] -= is_typed_heading
        end = max(max(lines), self.row_of(slot.main.rows[-1])) + 1
        self._blocks += [range(start, stop) for start, stop in pairwise([*starts, end])]

    def _place_part(self, filled: Filled, box: Box, lines: dict[int, Line]) -> None:
        """Place the lines that look like one of the slot's boxes."""
        own_row = self.row_of(box.row)
        if len(box.rows) > 1:
            pieces = [piece for line in lines.values() for piece in line.pieces]
            self.edits.pieces.append((own_row, Piece(box.columns, pieces[0].value if pieces else None)))
            for line in lines.values():
                self._place_charts(filled, line, range(own_row, self.row_of(box.rows[-1]) + 1))
            return
        self.edits.emptied.append((own_row, box.columns))
        reach = {row: _reach(line, box) for row, line in lines.items()}
        self._check_room(filled.slot, box, max((span.stop for span in reach.values()), default=0))
        for span in set(reach.values()):
            for rows in stretches([row for row in lines if reach[row] == span and row != own_row]):
                self.edits.stamps.append(Stamp((own_row, box.column), rows, span))
        if len(own := reach.get(own_row, range(0))) > 1:
            self.edits.stamps.append(Stamp((own_row, box.column), range(own_row, own_row + 1), own[1:]))
        for row, line in lines.items():
            self.edits.pieces += [(row, piece) for piece in line.pieces]
            if row != own_row:
                self.edits.heights.setdefault(row, self.sheet.height(box.row))
            self._raise(row, box.row, line.pixels)
            self._place_charts(filled, line, range(row, row + line.chart_rows))

    def _raise(self, row: int, template_row: int, pixels: float) -> None:
        if pixels > self.edits.heights.get(row, self.sheet.height(template_row)):
            self.edits.heights[row] = pixels

    def _check_room(self, slot: Slot, box: Box, stop: int) -> None:
        """A table from a single cell runs to the right, as far as the column before ``stop``."""
        if stop <= box.columns.stop:
            return
        last = get_column_letter(stop - 1)
        for column in range(box.columns.stop, stop):
            if (box.row, column) in self.sheet.filled or (box.row, column) in self.sheet.merged:
                cell = f"{get_column_letter(column)}{box.row}"
                fault = f"{slot.placeholder} runs to column {last}, over {cell}. Expected that cell empty and unmerged."
                self._findings.fault(box.place, fault)
                return
        edges = [range_boundaries(area)[2] or stop for area in self.sheet.print_area.split(",") if area]
        if box is slot.main and edges and max(edges) < stop - 1:
            self._findings.warn(box.place, f"{slot.placeholder} runs to column {last}, past the print area.")

    def _fill_down(self, body: Box, rows: Sequence[int]) -> None:
        """A formula beside ``{{rows}}`` is repeated for each of them."""
        own_row = self.row_of(body.row)
        for column in (column for row, column in self.sheet.formulas if row == body.row):
            for stretch in stretches([row for row in rows if row != own_row]):
                self.edits.stamps.append(Stamp((own_row, column), stretch, range(column, column + 1)))

    def _place_charts(self, filled: Filled, line: Line, rows: range) -> None:
        first, gap = filled.slot.main.column, _GAP_BETWEEN_CHARTS
        for index, chart in enumerate(line.charts):
            step = (filled.typesetter.chart_width + gap) / len(line.charts)
            left, right = index * step, (index + 1) * step - gap - 1
            above = 0 if filled.slot.is_fixed else gap
            corners = self._anchor(rows.start, first, left, above), self._anchor(rows.stop, first, right, 0)
            self.charts.append(PlacedChart(chart, self.sheet.name, *corners))

    def _anchor(self, row: int, column: int, across: float, down: int) -> Anchor:
        while column < len(self.sheet.widths) - 1 and across >= self.sheet.widths[column]:
            column, across = column + 1, across - self.sheet.widths[column]
        return Anchor(row, column, int(across), down)


def _reach(line: Line, box: Box) -> range:
    """The columns that a line takes."""
    return range(box.column, line.pieces[-1].columns.stop) if line.pieces else box.columns

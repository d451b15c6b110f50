"""Works out every edit from the template and the contents, before anything is written."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from openpyxl.utils import get_column_letter

from fieldplan import InputError
from fieldplan_excel.inputs.cells import address
from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.report.contents import PlaceholderError, ReportContents
from fieldplan_excel.report.drawings import Anchor, Drawing
from fieldplan_excel.report.lines import Line, Typesetter, text_height
from fieldplan_excel.report.placeholders import (
    NOTE,
    PATTERN,
    ROWS,
    Placeholder,
    Slot,
    find_slots,
    sole_placeholder,
)
from fieldplan_excel.report.template import Box, TemplateSheet
from fieldplan_excel.report.xlsx.references import Insertion
from fieldplan_excel.report.xlsx.styles import Style
from fieldplan_excel.report.xlsx.workbook import Entry, SheetEdits
from fieldplan_excel.results.formats import shown

MAX_ROWS = 20_000
"""Rows that one placeholder may grow to."""
_GAP_BETWEEN_DRAWINGS = 10
_MOST_BREAKS = 1000
"""Excel's limit is 1,026."""
_ROWS_WITH_A_HEADING = 5
"""Rows that stay together at a page break, so that no heading stands alone."""


@dataclass(frozen=True)
class ReportEdits:
    edits: Sequence[SheetEdits]
    drawings: Sequence[Drawing]
    warnings: Sequence[str]


@dataclass(frozen=True)
class _Filled:
    """A slot and its lines, of which there are none if this report lacks its block."""

    slot: Slot
    lines: Sequence[Line]
    drawing_width: int

    @property
    def ends_in_note(self) -> bool:
        return bool(self.lines) and self.lines[-1].role == NOTE

    @property
    def growth(self) -> int:
        """The rows to insert. A last note needs none, as the template has a row for it."""
        return max(0, len(self.lines) - self.ends_in_note - len(self.slot.boxes.keys() - {NOTE}))

    def with_headers(self, top: int, rows: Collection[int]) -> "_Filled":
        """With a table's header again above each of these rows. ``top`` is the row of the first line."""
        lines: list[Line] = []
        for row, line in enumerate(self.lines, start=top):
            lines += [line.header, line] if line.header and row in rows else [line]
        return replace(self, lines=lines)


def lay_out(sheets: Sequence[TemplateSheet], contents: ReportContents) -> ReportEdits:
    """Raises ``BookError`` with every placeholder that cannot be filled."""
    if not any(sheet.boxes for sheet in sheets):
        raise InputError(
            "The template has no placeholders. Expected cells such as {{title}} or {{table:plan}}."
        )
    findings = Findings()
    found = [find_slots(sheet, findings) for sheet in sheets]
    named = {(slot.placeholder.kind, fold(slot.placeholder.name)) for slots, _ in found for slot in slots}
    edits, drawings = [], []
    for sheet, (slots, values) in zip(sheets, found, strict=True):
        filled, widths = [], dict[int, float]()
        for slot in slots:
            typesetter = Typesetter(sheet, slot, widths)
            try:
                lines = typesetter.lines(contents.blocks(slot.placeholder, named))
                if len(lines) > MAX_ROWS:
                    raise PlaceholderError(
                        f"it would take {len(lines):,} rows, and the limit is {MAX_ROWS:,}."
                    )
                filled.append(_Filled(slot, lines, typesetter.drawing_width))
            except PlaceholderError as error:
                findings.fault(slot.main.place, str(error))
        page = _SheetLayout(sheet, filled, values, contents, findings)
        breaks = page.page_breaks()
        if continued := {row + 1 for row in breaks} & page.headers.keys():
            filled = [one.with_headers(page.edits.row_of(one.slot.rows.start), continued) for one in filled]
            page = _SheetLayout(sheet, filled, values, contents, Findings())  # Its findings are in already.
            breaks = [row + sum(header <= row for header in continued) for row in breaks]
        edits.append(replace(page.edits, widths=widths, breaks=breaks))
        drawings += page.drawings
    findings.raise_faults()
    return ReportEdits(edits, drawings, findings.warnings)


class _SheetLayout:
    """One sheet's values and lines at their final rows."""

    def __init__(
        self,
        sheet: TemplateSheet,
        filled: Sequence[_Filled],
        values: Sequence[Box],
        contents: ReportContents,
        findings: Findings,
    ) -> None:
        self._sheet, self._findings = sheet, findings
        self.edits = SheetEdits(sheet.name, self._insertions(filled))
        self.drawings: list[Drawing] = []
        self.headers: dict[int, float] = {}
        """For each row of a table whose header may be repeated, the header's height."""
        self._blocks: list[range] = []
        for box in values:
            self._place_values(box, contents)
        unused = {at for one in filled for at in self._place_slot(one, filled)}
        # Hidden rather than deleted, so that no formula loses a cell.
        for row in {row for row, _ in unused} - {row for row, _ in sheet.filled - unused}:
            self.edits.heights[self.edits.row_of(row)] = 0

    def page_breaks(self) -> list[int]:
        """The rows to break after. Empty to leave the template's own as they are."""
        sheet, row_of = self._sheet, self.edits.row_of
        if sheet.page_height is None or not self._blocks:
            return []
        heights = {row_of(row): pixels for row, pixels in sheet.heights.items()} | self.edits.heights
        last = row_of(max(row for row, _ in sheet.filled) + 1) - 1
        own = {row_of(row + 1) - 1 for row in sheet.breaks}
        *blocks, final = sorted(self._blocks, key=lambda block: block.stop)
        # A few closing rows, such as lines to sign, do not stand alone on a page.
        blocks.append(range(final.start, last + 1) if last - final.stop < _ROWS_WITH_A_HEADING else final)
        return choose_breaks(
            last,
            lambda row: heights.get(row, sheet.usual_height),
            sheet.page_height,
            blocks,
            own,
            self.headers,
        )

    def _insertions(self, filled: Sequence[_Filled]) -> list[Insertion]:
        """The new rows, from the top down. Slots side by side share theirs."""
        growth: dict[int, int] = {}
        for one in filled:
            if one.growth:
                growth[one.slot.body.row] = max(growth.get(one.slot.body.row, 0), one.growth)
        for slot in (one.slot for one in filled if not one.slot.is_fixed):
            if any(row != slot.body.row and row in slot.rows[:-1] for row in growth):
                self._findings.fault(
                    slot.main.place,
                    f"{slot.placeholder} would be split by the block beside it. Expected both to grow from one row.",
                )
        return [Insertion(self._sheet.name, row, count) for row, count in sorted(growth.items())]

    def _place_values(self, box: Box, contents: ReportContents) -> None:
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
        row = self.edits.row_of(box.row)
        self.edits.cells[row, box.column] = Entry(box.cell, value, Style("" if box.has_format else format))
        if isinstance(value, str) and box.wraps and len(box.rows) == 1:
            self._raise(row, box, text_height(value, self._sheet.width(box.columns), box))

    def _place_slot(self, filled: _Filled, every: Sequence[_Filled]) -> list[tuple[int, int]]:
        """Returns the template's cells that the slot leaves unused."""
        sheet, slot, row_of = self._sheet, filled.slot, self.edits.row_of
        lines = dict(enumerate(filled.lines, start=row_of(slot.rows.start)))
        if filled.ends_in_note:
            lines[row_of(slot.boxes[NOTE].row)] = lines.pop(max(lines))
        by_role = {role: {row: one for row, one in lines.items() if one.role == role} for role in slot.boxes}
        for role, box in slot.boxes.items():
            self._place_lines(filled, box, by_role[role])
        # A formula beside {{rows}} is repeated for each of them.
        for column in (column for row, column in sheet.formulas if row == slot.body.row):
            source = row_of(slot.body.row), column
            self.edits.filled_down |= {
                (row, column): source for row in by_role.get(ROWS, ()) if row != source[0]
            }
        if lines:
            starts = [row for row, line in lines.items() if line.starts]
            above = (slot.rows.start - 1, slot.main.column)
            in_slots = {box.cell for one in every for box in one.slot.boxes.values()}
            starts[0] -= above in sheet.filled - in_slots  # A typed heading stays with its block.
            end = max(max(lines), row_of(slot.main.rows[-1])) + 1
            self._blocks += [range(start, stop) for start, stop in pairwise([*starts, end])]
        # A header among the rows would upset the template's formulas, or part a table from the one beside it.
        if not sheet.formulas and sum(slot.body.row in other.slot.rows for other in every) == 1:
            least = sheet.height(slot.main.row)
            self.headers |= {
                row: max(line.header.pixels, least) for row, line in lines.items() if line.header
            }
        return [box.cell for role, box in slot.boxes.items() if not by_role[role]]

    def _place_lines(self, filled: _Filled, box: Box, lines: Mapping[int, Line]) -> None:
        """Place the lines that look like one of the slot's boxes."""
        edits = self.edits
        own_row = edits.row_of(box.row)
        if len(box.rows) > 1:
            values = [piece.value for line in lines.values() for piece in line.pieces]
            edits.cells[own_row, box.column] = Entry(box.cell, values[0] if values else None)
            for line in lines.values():
                self._place_drawings(filled, line, range(own_row, edits.row_of(box.rows[-1]) + 1))
            return
        blank, stop = Entry(box.cell), box.columns.stop
        edits.unmerged.add((own_row, box.column))
        for column in box.columns:
            edits.cells.setdefault((own_row, column), blank)
        for row, line in lines.items():
            for piece in line.pieces:
                edits.cells |= {(row, column): blank for column in piece.columns}
                edits.cells[row, piece.columns.start] = Entry(box.cell, piece.value, piece.style)
                edits.merged += [(row, piece.columns)] * (len(piece.columns) > 1)
                stop = max(stop, piece.columns.stop)
            if row != own_row:
                edits.heights.setdefault(row, self._sheet.height(box.row))
            self._raise(row, box, line.pixels)
            self._place_drawings(filled, line, range(row, row + line.drawing_rows))
        if stop > box.columns.stop:
            self._check_room(filled.slot, box, stop - 1)

    def _raise(self, row: int, box: Box, pixels: float) -> None:
        if pixels > self.edits.heights.get(row, self._sheet.height(box.row)):
            self.edits.heights[row] = pixels

    def _check_room(self, slot: Slot, box: Box, last: int) -> None:
        """A table from a single cell runs to the right, as far as the column ``last``."""
        sheet, runs = self._sheet, f"{slot.placeholder} runs to column {get_column_letter(last)}"
        taken = [c for c in range(box.columns.stop, last + 1) if (box.row, c) in sheet.filled | sheet.merged]
        if taken:
            cell = address(box.row, taken[0])
            self._findings.fault(box.place, f"{runs}, over {cell}. Expected that cell empty and unmerged.")
        elif box is slot.main and (sheet.last_printed_column or last) < last:
            self._findings.warn(box.place, f"{runs}, past the print area.")

    def _place_drawings(self, filled: _Filled, line: Line, rows: range) -> None:
        def anchor(row: int, across: float, down: int) -> Anchor:
            column, widths = filled.slot.main.column, self._sheet.widths
            while column < len(widths) - 1 and across >= widths[column]:
                column, across = column + 1, across - widths[column]
            return Anchor(row, column, int(across), down)

        gap = _GAP_BETWEEN_DRAWINGS
        above = 0 if filled.slot.is_fixed else gap
        height = (
            sum(map(self._sheet.height, filled.slot.main.rows))
            if filled.slot.is_fixed
            else line.pixels * len(rows)
        )
        for index, block in enumerate(line.drawings):
            step = (filled.drawing_width + gap) / len(line.drawings)
            corners = (
                anchor(rows.start, index * step, above),
                anchor(rows.stop, (index + 1) * step - gap - 1, 0),
            )
            self.drawings.append(
                Drawing(block, self._sheet.name, *corners, (int(step - gap), int(height - above)))
            )


def choose_breaks(
    last_row: int,
    height_of: Callable[[int], float],
    page: float,
    blocks: Sequence[range],
    own: Collection[int],
    headers: Mapping[int, float],
) -> list[int]:
    """The rows after which to break, the template's ``own`` among them. Sizes are in pixels.

    ``headers`` gives, for each row of a table, the height of the header that it needs at the top of a page.
    """
    together = {}
    for block in blocks:
        whole = sum(map(height_of, block))
        together[block.start] = (
            whole if whole < 0.4 * page else sum(map(height_of, block[:_ROWS_WITH_A_HEADING]))
        )
    breaks, used = set(own), 0.0
    for row in range(1, last_row + 1):
        if used and (row - 1 in own or used + together.get(row, height_of(row)) > page):
            breaks.add(row - 1)
            used = headers.get(row, 0.0)
        used += height_of(row)
    return sorted(breaks) if len(breaks) <= _MOST_BREAKS else []

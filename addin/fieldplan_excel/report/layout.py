"""Works out every edit from the template and the contents, before anything is written."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from fieldplan import InputError
from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.report.contents import Contents, PlaceholderError
from fieldplan_excel.report.edits import Insertion, PlacedChart, SheetEdits
from fieldplan_excel.report.lines import Typesetter
from fieldplan_excel.report.placeholders import EVERY_OTHER, NOTE, ROWS
from fieldplan_excel.report.placing import Filled, Placer
from fieldplan_excel.report.references import Stretch, moved
from fieldplan_excel.report.slots import Slot, find_slots
from fieldplan_excel.report.template import Box, TemplateSheet

MAX_ROWS = 20_000
"""Rows that one placeholder may grow to."""


@dataclass(frozen=True)
class Layout:
    edits: Sequence[SheetEdits]
    charts: Sequence[PlacedChart]
    breaks: Mapping[str, Sequence[int]]
    warnings: Sequence[str]


def lay_out(sheets: Sequence[TemplateSheet], contents: Contents) -> Layout:
    """Raises ``BookError`` with every placeholder that cannot be filled."""
    if not any(sheet.boxes for sheet in sheets):
        raise InputError(
            "The template has no placeholders. Expected cells such as {{title}} or {{table:plan}}."
        )
    findings = Findings()
    found = [find_slots(sheet, findings) for sheet in sheets]
    placed = {fold(slot.placeholder.name) for slots, _ in found for slot in slots}
    placers, breaks = [], {}
    for sheet, (slots, values) in zip(sheets, found, strict=True):
        filled = _fill(sheet, slots, contents, placed, findings)
        placer = _place(sheet, filled, values, contents, findings)
        rows = placer.page_breaks()
        if continued := {row + 1 for row in rows} & placer.headers.keys():
            filled = [one.with_headers(placer.row_of(one.slot.rows.start), continued) for one in filled]
            placer = _place(sheet, filled, values, contents, Findings())  # Its findings are in already.
            rows = [row + sum(header <= row for header in continued) for row in rows]
        placers.append(placer)
        breaks[sheet.name] = rows
    findings.raise_faults()

    insertions = [one for placer in placers for one in reversed(placer.edits.insertions)]
    for placer in placers:
        _stretch_ranges(placer, insertions)
    charts = [chart for placer in placers for chart in placer.charts]
    return Layout([placer.edits for placer in placers], charts, breaks, findings.warnings)


def _place(
    sheet: TemplateSheet,
    filled: Sequence[Filled],
    values: Sequence[Box],
    contents: Contents,
    findings: Findings,
) -> Placer:
    placer = Placer(sheet, _insertions(sheet, filled, findings), findings)
    for box in values:
        placer.place_values(box, contents)
    placer.place_slots(filled)
    return placer


def _fill(
    sheet: TemplateSheet,
    slots: Sequence[Slot],
    contents: Contents,
    placed: Collection[str],
    findings: Findings,
) -> list[Filled]:
    filled = []
    widths: dict[int, float] = {}
    for slot in slots:
        typesetter = Typesetter(sheet, slot, widths)
        try:
            blocks = contents.blocks(slot.placeholder, placed)
            _check_shape(slot)
            lines = typesetter.lines(blocks)
            if len(lines) > MAX_ROWS:
                raise PlaceholderError(f"it would take {len(lines):,} rows, and the limit is {MAX_ROWS:,}.")
        except PlaceholderError as error:
            findings.fault(slot.main.place, str(error))
        else:
            filled.append(Filled(slot, lines, typesetter))
    return filled


def _check_shape(slot: Slot) -> None:
    placeholder = slot.placeholder
    is_grid = placeholder.kind in ("table", "facts")
    if not is_grid and (ROWS in slot.boxes or NOTE in slot.boxes):
        raise PlaceholderError(f"{placeholder} has no rows or note. Expected at most a {{{{heading}}}}.")
    may_be_fixed = not is_grid and placeholder.name != EVERY_OTHER
    if any(len(box.rows) > 1 and not (may_be_fixed and box is slot.main) for box in slot.boxes.values()):
        raise PlaceholderError(f"{placeholder} grows by rows. Expected its cells merged along one row each.")


def _insertions(sheet: TemplateSheet, filled: Sequence[Filled], findings: Findings) -> list[Insertion]:
    """The new rows, from the top down. Slots side by side share theirs."""
    growth: dict[int, int] = {}
    for one in filled:
        if one.growth:
            growth[one.slot.body.row] = max(growth.get(one.slot.body.row, 0), one.growth)
    for slot in (one.slot for one in filled if not one.slot.is_fixed):
        if any(row != slot.body.row and row in slot.rows[:-1] for row in growth):
            findings.fault(
                slot.main.place,
                f"{slot.placeholder} would be split by the block beside it. Expected both to grow from one row.",
            )
    return [Insertion(sheet.name, row, count) for row, count in sorted(growth.items())]


def _stretch_ranges(placer: Placer, insertions: Sequence[Insertion]) -> None:
    """Excel leaves out new rows at the very end of a range, which would make a total under a table wrong."""
    sheet = placer.sheet

    def after_all(formula: str, row: int, stretch: bool) -> str:
        for one in insertions:
            is_copied = (one.sheet, one.after) == (sheet.name, row)
            rule = Stretch.NONE if not stretch else Stretch.ABSOLUTE if is_copied else Stretch.ALL
            formula = moved(formula, sheet.name, one, rule)
        return formula

    for (row, column), formula in sheet.formulas.items():
        if (stretched := after_all(formula, row, True)) != after_all(formula, row, False):
            placer.edits.formulas[placer.row_of(row), column] = stretched
    if (area := after_all(sheet.print_area, 0, True)) != after_all(sheet.print_area, 0, False):
        placer.edits.print_area = area

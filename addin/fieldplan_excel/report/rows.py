"""Inserts rows in an openpyxl sheet as Excel would. openpyxl's own ``insert_rows`` moves only the cells."""

from collections.abc import Iterator
from copy import copy
from typing import Any

from openpyxl.formatting.formatting import ConditionalFormattingList
from openpyxl.worksheet.cell_range import CellRange, MultiCellRange
from openpyxl.worksheet.formula import ArrayFormula

from fieldplan_excel.report.edits import Insertion
from fieldplan_excel.report.references import Stretch, moved, moved_row


def insert_rows(sheet: Any, insertion: Insertion) -> None:
    _move_cells(sheet, insertion)
    _move_ranges(sheet, insertion)
    _move_print_setup(sheet, insertion)
    for drawing in (*sheet._images, *sheet._charts):
        _move_anchor(drawing.anchor, insertion)
    for other in sheet.parent.worksheets:
        _move_formulas(other, insertion)
    for name in sheet.parent.defined_names.values():
        name.attr_text = moved(name.attr_text, "", insertion)


def _move_cells(sheet: Any, insertion: Insertion) -> None:
    after, count = insertion.after, insertion.count
    above = [cell for (row, _), cell in sheet._cells.items() if row == after and cell.has_style]
    sheet.insert_rows(after + 1, count)
    for (row, _), cell in sheet._cells.items():
        if row > after and cell.hyperlink:
            cell.hyperlink.ref = cell.coordinate
    for row in sorted((row for row in sheet.row_dimensions if row > after), reverse=True):
        sheet.row_dimensions[row + count] = dimension = sheet.row_dimensions.pop(row)
        dimension.index = row + count
    for row in range(after + 1, after + count + 1):
        sheet.row_dimensions[row] = dimension = copy(sheet.row_dimensions[after])
        dimension.index = row
        for cell in above:
            sheet.cell(row, cell.column)._style = copy(cell._style)


def _move_ranges(sheet: Any, insertion: Insertion) -> None:
    def area(cells: object, stretch: Stretch = Stretch.NONE) -> str:
        return moved(str(cells), sheet.title, insertion, stretch)

    def with_new_rows(cells: MultiCellRange) -> str:
        """Rules on the row above extend to the new rows, even from a single cell."""
        spans = (one.coord if ":" in one.coord else f"{one.coord}:{one.coord}" for one in cells.sorted())
        return " ".join(area(span, Stretch.ALL) for span in spans)

    sheet.merged_cells = MultiCellRange({CellRange(area(one.coord)) for one in sheet.merged_cells.ranges})
    formats, sheet.conditional_formatting = sheet.conditional_formatting, ConditionalFormattingList()
    for format in formats:
        for rule in format.rules:
            sheet.conditional_formatting.add(with_new_rows(format.sqref), rule)
    for validation in sheet.data_validations.dataValidation:
        validation.sqref = with_new_rows(validation.sqref)
    for owner in (sheet.auto_filter, *sheet.tables.values(), *(t.autoFilter for t in sheet.tables.values())):
        if owner is not None and owner.ref:
            owner.ref = area(owner.ref)


def _move_print_setup(sheet: Any, insertion: Insertion) -> None:
    if sheet.print_area:
        sheet.print_area = [moved(one.coord, sheet.title, insertion) for one in sheet._print_area.sorted()]
    if sheet.print_title_rows:
        sheet.print_title_rows = moved(sheet.print_title_rows, sheet.title, insertion)
    for page_break in sheet.row_breaks.brk:
        # A break belongs to the row under it, and its id is the row above.
        page_break.id = moved_row(page_break.id + 1, insertion) - 1


def _move_anchor(anchor: Any, insertion: Insertion) -> None:
    """Anchors count rows from 0. A picture keeps its size unless it is set to stretch with its cells."""
    start, end = getattr(anchor, "_from", None), getattr(anchor, "to", None)
    if start is None or getattr(anchor, "editAs", None) == "absolute":
        return
    moves = start.row >= insertion.after
    start.row += insertion.count * moves
    if end is not None and (moves or (anchor.editAs != "oneCell" and end.row >= insertion.after)):
        end.row += insertion.count


def _move_formulas(sheet: Any, insertion: Insertion) -> None:
    def move(formula: str) -> str:
        return moved(formula, sheet.title, insertion)

    for cell in sheet._cells.values():
        if isinstance(cell.value, ArrayFormula):
            cell.value.ref, cell.value.text = move(cell.value.ref), move(cell.value.text)
        elif cell.data_type == "f" and isinstance(cell.value, str):
            cell.value = move(cell.value)
    for name in sheet.defined_names.values():
        name.attr_text = move(name.attr_text)
    for rule in (rule for format in sheet.conditional_formatting for rule in format.rules):
        rule.formula = [move(formula) for formula in rule.formula]
    for validation in sheet.data_validations.dataValidation:
        validation.formula1 = validation.formula1 and move(validation.formula1)
        validation.formula2 = validation.formula2 and move(validation.formula2)
    for reference in _chart_references(sheet):
        reference.f = move(reference.f)


def _chart_references(sheet: Any) -> Iterator[Any]:
    layers = {id(layer): layer for chart in sheet._charts for layer in chart._charts}
    for series in (series for layer in layers.values() for series in layer.series):
        for part in ("tx", "cat", "val", "xVal", "yVal", "bubbleSize"):
            for kind in ("numRef", "strRef"):
                reference = getattr(getattr(series, part, None), kind, None)
                if reference is not None and reference.f:
                    yield reference

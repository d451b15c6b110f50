"""The columns to the right of a page, outside its print area: chart data, and every plan's figures.

Keeping them on the page's own sheet lets the sheet be copied into another workbook whole.
"""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from fieldplan_excel.results.formats import PADDING, widest
from fieldplan_excel.results.model import Value
from fieldplan_excel.results.style import Canvas, put

HEADER_ROW = 6

Reference = list[Any]
"""XlsxWriter's [sheet, first row, column, last row, column]."""


class Workings:
    """Hands out one column after another."""

    def __init__(self, canvas: Canvas, sheet: Any, first_column: int, selected: int) -> None:
        self._canvas = canvas
        self._sheet = sheet
        self._first = self._next = first_column
        self._selected = selected
        self._plan_number = ""

    def list_plans(self, names: Sequence[str], drop_down: str) -> str:
        """Write the plans' names and the cell that finds the chosen one. Returns the names' range."""
        labels = self._range(self._store("Plans", names, "General"), len(names))
        numbers = self._range(self._store("Number", range(1, len(names) + 1), "0"), len(names))
        column = self._store("Plan shown", [self._selected + 1], "0")
        # MATCH would read * and ? in a plan's name as wildcards.
        formula = f"=MAX(1,SUMPRODUCT(EXACT({labels},{drop_down})*{numbers}))"
        put(self._sheet, HEADER_ROW + 1, column, self._selected + 1, self._canvas.look("working"), formula)
        self._plan_number = xl_rowcol_to_cell(HEADER_ROW + 1, column, True, True)
        return labels

    def lookups(self, title: str, by_plan: Sequence[Sequence[Value]], format: str) -> list[tuple[Value, str]]:
        """(value now, formula) for each row of a column. There is no formula where all plans agree."""
        count = max(map(len, by_plan))
        padded = [[*values, *[None] * (count - len(values))] for values in by_plan]
        if all(values == padded[0] for values in padded):
            return [(value, "") for value in padded[0]]
        flat = [value for values in padded for value in values]
        stored = self._range(self._store(f"{title}, every plan", flat, format), len(flat))
        blanks = None in flat or "" in flat
        cells = []
        for row, value in enumerate(padded[self._selected], start=1):
            position = self._plan_number if count == 1 else f"({self._plan_number}-1)*{count}+{row}"
            found = f"INDEX({stored},{position})"
            cells.append((value, f'=IF({found}="","",{found})' if blanks else f"={found}"))
        return cells

    def chart_data(
        self, title: str, by_plan: Sequence[Sequence[Value]], format: str
    ) -> tuple[Reference, Reference]:
        """Write one series' values. Returns where its title and its values stand."""
        count = max(map(len, by_plan))
        # A formula cannot give a true blank, so a shorter plan repeats its last point.
        cells = self.lookups(title, [[*v, *v[-1:] * (count - len(v))] for v in map(list, by_plan)], format)
        column = self._store(title, [value for value, _ in cells], format)
        for row, (value, formula) in enumerate(cells, start=HEADER_ROW + 1):
            if formula:
                put(self._sheet, row, column, value, self._canvas.look("working", num_format=format), formula)
        name = self._sheet.get_name()
        return [name, HEADER_ROW, column], [name, HEADER_ROW + 1, column, HEADER_ROW + max(count, 1), column]

    def _store(self, title: str, values: Sequence[Value], format: str) -> int:
        column, look = self._next, self._canvas.look
        self._next += 1
        if column == self._first:
            note = "Workings behind this sheet's charts and drop-down. They are not printed; leave them as they are."
            put(self._sheet, 1, column, note, look("working", italic=True))
        width = min(max(widest(values, format), widest([title], format) * 0.85), 260) + PADDING
        self._sheet.set_column_pixels(column, column, round(width))
        put(self._sheet, HEADER_ROW, column, title, look("working", bold=True, align="right", shrink=True))
        cell = look("working", num_format=format, align="right")
        for row, value in enumerate(values, start=HEADER_ROW + 1):
            if value is not None:
                put(self._sheet, row, column, value, cell)
        return column

    @staticmethod
    def _range(column: int, count: int) -> str:
        return xl_range_abs(HEADER_ROW + 1, column, HEADER_ROW + count, column)

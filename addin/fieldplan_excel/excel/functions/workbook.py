"""Builds the workbook that shows each function in use, with the values that the function gives."""

import datetime as dt
from typing import Any

from openpyxl.utils.cell import range_boundaries

from fieldplan_excel.excel.functions import FUNCTIONS, calculate
from fieldplan_excel.excel.functions.declare import Result
from fieldplan_excel.excel.functions.examples import TOPICS, Data, Topic, Use
from fieldplan_excel.results.formats import shown
from fieldplan_excel.results.model import WHOLE, Value
from fieldplan_excel.results.style import NAVY, Canvas, put

_CREATED = dt.datetime(2026, 1, 1)  # Fixed, so that the same declarations give the same file.
_WIDTHS = (170, *[140] * 5, *[115] * 3)
_LEAST_COLUMNS = 6
_ROWS_QUOTED = 3
_HOW = (
    "Change a yellow cell and the results follow. Without Excel for Windows and the add-in, they show #NAME?."
)


def build_workbook() -> bytes:
    canvas = Canvas("fieldplan worksheet functions", _CREATED)
    for topic in TOPICS:
        _TopicWriter(canvas, topic).write()
    return canvas.finish()


class _TopicWriter:
    """Rows count from 0 here, and from 1 in ``Data.top`` and in ranges."""

    def __init__(self, canvas: Canvas, topic: Topic) -> None:
        self._look, self._topic = canvas.look, topic
        self._sheet = canvas.add_sheet(topic.name, NAVY)
        self._page = range(max(_LEAST_COLUMNS, *(len(data.header) for data in topic.data)))
        self._cells: dict[tuple[int, int], Value] = {}

    def write(self) -> None:
        sheet, topic = self._sheet, self._topic
        sheet.fit_to_pages(1, 1)
        for column, width in enumerate(_WIDTHS[: len(self._page)]):
            sheet.set_column_pixels(column, column, width)
        sheet.set_row_pixels(0, 38)
        put(sheet, 0, self._page, f"Worksheet functions: {topic.name.lower()}", self._look("title"))
        put(sheet, 1, self._page, topic.note, self._look("subtitle"))
        put(sheet, 2, self._page, _HOW, self._look("subtitle"))
        for data in topic.data:
            self._write_data(data)
        row = max(row for row, _ in self._cells) + 2
        for use in topic.uses:
            row = self._write_use(use, row) + 1

    def _write_data(self, data: Data) -> None:
        put(self._sheet, data.top - 2, 0, data.title, self._look("heading", text_wrap=False))
        for row, values in enumerate([data.header, *data.rows], start=data.top - 1):
            for column, value in enumerate(values):
                self._cells[row, column] = value
                large = isinstance(value, int | float) and value >= 1000
                side = _side(column, data.rows[0][0])
                look = "header" if values is data.header else "input"
                format = "@" if isinstance(value, str) else WHOLE if large else "General"
                put(self._sheet, row, column, value, self._look(look, num_format=format, **side))

    def _write_use(self, use: Use, row: int) -> int:
        """Returns the first row below the result."""
        function, sheet = FUNCTIONS[use.function], self._sheet
        formula = f"={use.function}({','.join(map(str, use.arguments))})"
        result = calculate(use.function, [self._values(argument) for argument in use.arguments])
        code = self._look("plain", font_name="Consolas", font_size=10)
        put(sheet, row, self._page, f"{use.caption}: {function.signature}", self._look("heading"))
        put(sheet, row + 1, self._page, function.help, self._look("note", valign="vcenter"))
        put(sheet, row + 2, self._page, formula, code)
        put(sheet, row + 3, self._page, _quoted(use, result), self._look("note", valign="vcenter"))
        top, left = row + 4 + bool(use.header), int(bool(use.labels))
        for column, title in enumerate(("", *use.header)[1 - left :] if use.header else ()):
            put(sheet, top - 1, column, title, self._look("header", num_format="@", **_side(column, title)))
        for at, (label,) in enumerate(self._values(use.labels) if use.labels else ()):
            reference = f"=A{_corners(use.labels)[0] + at + 1}"
            put(sheet, top + at, 0, label, self._look("cell", **_side(0, label)), reference)
        for r, values in enumerate(result):
            for c, value in enumerate(values):
                look = self._look(
                    "cell", num_format=_format(use, c), bold=True, **_side(left + c, result[-1][c])
                )
                if (r, c) == (0, 0):
                    bottom, right = top + len(result) - 1, left + len(values) - 1
                    sheet.write_dynamic_array_formula(top, left, bottom, right, formula, look, value)
                else:
                    put(sheet, top + r, left + c, value, look)
        return top + len(result)

    def _values(self, argument: str | float) -> Any:
        if not isinstance(argument, str):
            return argument
        top, left, bottom, right = _corners(argument)
        return [
            [self._cells[row, column] for column in range(left, right + 1)] for row in range(top, bottom + 1)
        ]


def _quoted(use: Use, result: Result) -> str:
    """The result as plain text, for a reader who has no add-in and to check one against."""
    rows = ["  ".join(shown(value, _format(use, at)) for at, value in enumerate(row)) for row in result]
    return (
        f"As shipped, it gives:  {'  |  '.join(rows[:_ROWS_QUOTED])}{'  |  …' * (len(rows) > _ROWS_QUOTED)}"
    )


def _format(use: Use, column: int) -> str:
    return use.formats[min(column, len(use.formats) - 1)]


def _corners(cells: str) -> tuple[int, int, int, int]:
    left, top, right, bottom = range_boundaries(cells)
    return top - 1, left - 1, bottom - 1, right - 1


def _side(column: int, sample: Value) -> dict[str, Any]:
    is_label = column == 0 and not isinstance(sample, int | float)
    return {"align": "left" if is_label else "right", "indent": 1}

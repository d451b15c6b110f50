"""The ranges of the xlwings engine over LibreOffice.

Values come out as xlwings' Windows back end gives them, or, with the app's ``mac`` set, as its macOS one does.
Number formats go in and out as they do with German regional settings.
"""

import datetime as dt
from decimal import Decimal
from types import SimpleNamespace

from tests.support.uno_bridge import struct, uno

_DATE, _CURRENCY, _LOGICAL = 2 | 4, 8, 1024
_COM_ERRORS = {"#DIV/0!": -2146826281, "#N/A": -2146826246, "#REF!": -2146826265, "#NAME?": -2146826259}
_HUNDREDTHS_MM_A_POINT = 2540 / 72
_VALUES_TEXT_AND_FORMULAS = 1 | 2 | 4 | 16
_GERMAN = str.maketrans(",.", ".,")


def _write_only(write):
    return property(None, write)


class Font:
    def __init__(self, calc):
        self.calc = calc

    @_write_only
    def bold(self, on):
        self.calc.CharWeight = 150.0 if on else 100.0


class Range:
    max_cells_per_read = max_cells_per_write = options = None

    def __init__(self, sheet, calc):
        self.sheet, self.calc, at = sheet, calc, calc.RangeAddress
        self.row, self.column = at.StartRow + 1, at.StartColumn + 1
        self.shape = (at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1)

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    @property
    def api(self):
        if not self.sheet.book.app.mac:
            return SimpleNamespace(Value2=self._shaped(self._values()))
        texts = [
            [self._error(r, c) if v is None else str(v) for c, v in enumerate(row)] for r, row in self._data()
        ]
        return SimpleNamespace(
            value2=SimpleNamespace(get=lambda: self._shaped(self._values())),
            string_value=SimpleNamespace(get=lambda: self._shaped(texts)),
        )

    @property
    def raw_value(self):
        rows = self._values()
        if self.sheet.book.app.heeds_formats:
            formats = self.sheet.book.doc.NumberFormats
            for r, row in enumerate(rows):
                kinds = [
                    formats.getByKey(self.calc.getCellByPosition(c, r).NumberFormat).Type
                    for c in range(len(row))
                ]
                row[:] = map(_as_formatted, row, kinds)
        return self._shaped(rows)

    @raw_value.setter
    def raw_value(self, rows):
        self.calc.setDataArray(tuple(map(tuple, rows)) if isinstance(rows, list) else ((rows,),))

    @property
    def formula(self):
        return self._shaped([[in_excel_syntax(text) for text in row] for row in self.calc.FormulaArray])

    @formula.setter
    def formula(self, formula):
        while isinstance(formula, list):
            [formula] = formula
        self.calc.setFormulaArray(((formula.replace(",", ";").replace("!", "."),),))

    @property
    def number_format(self):
        if self.calc.getPropertyState("NumberFormat").value == "AMBIGUOUS_VALUE":
            return None
        format = self.sheet.book.doc.NumberFormats.getByKey(self.calc.NumberFormat).FormatString
        return format.translate(_GERMAN)

    @number_format.setter
    def number_format(self, format):
        formats, english = self.sheet.book.doc.NumberFormats, format.translate(_GERMAN)
        locale = struct("com.sun.star.lang.Locale", Language="en", Country="US", Variant="")
        key = formats.queryKey(english, locale, True)
        self.calc.NumberFormat = formats.addNew(english, locale) if key == -1 else key

    @property
    def height(self):
        return _points(self.calc.Rows, "Height")

    @property
    def width(self):
        return _points(self.calc.Columns, "Width")

    @_write_only
    def row_height(self, points):
        if points:
            self.calc.Rows.Height = round(points * _HUNDREDTHS_MM_A_POINT)
        else:
            self.calc.Rows.IsVisible = False

    @_write_only
    def column_width(self, characters):
        self.calc.Columns.Width = round((characters * 7 + 5) * 0.75 * _HUNDREDTHS_MM_A_POINT)

    @_write_only
    def horizontal_alignment(self, side):
        self.calc.HoriJustify = uno().Enum("com.sun.star.table.CellHoriJustify", side.upper())

    @_write_only
    def wrap_text(self, on):
        self.calc.IsTextWrapped = on

    @_write_only
    def color(self, colour):
        self.calc.CellBackColor = int(colour[1:], 16)

    @property
    def font(self):
        return Font(self.calc)

    @property
    def merge_cells(self):
        """None, for a range of cells, is Excel's "some may be"."""
        return self.merge_area.shape != (1, 1) if self.shape == (1, 1) else None

    @property
    def merge_area(self):
        cursor = self.sheet.calc.createCursorByRange(self.calc)
        cursor.collapseToMergedArea()
        return Range(self.sheet, cursor)

    def merge(self, across):
        assert across
        for row in range(self.shape[0]):
            self.calc.getCellRangeByPosition(0, row, self.shape[1] - 1, row).merge(True)

    def unmerge(self):
        self.calc.merge(False)

    def clear_contents(self):
        self.calc.clearContents(_VALUES_TEXT_AND_FORMULAS)

    def insert(self, shift, copy_origin):
        self.sheet.calc.Rows.insertByIndex(self.row - 1, self.shape[0])

    def copy(self, destination):
        """Excel repeats one cell over the whole destination. Doubling what is done takes few calls."""
        to, sheet = destination.impl, self.sheet.calc
        index, top, left = self.calc.RangeAddress.Sheet, to.row - 1, to.column - 1

        def paste(rows, columns, down, across):
            edges = {
                "StartRow": top,
                "StartColumn": left,
                "EndRow": top + rows - 1,
                "EndColumn": left + columns - 1,
            }
            block = struct("com.sun.star.table.CellRangeAddress", Sheet=index, **edges)
            sheet.copyRange(corner(down, across), block)

        def corner(down, across):
            return struct("com.sun.star.table.CellAddress", Sheet=index, Row=top + down, Column=left + across)

        height, width = to.shape
        sheet.copyRange(corner(0, 0), self.calc.RangeAddress)
        for done in (2**power for power in range((width - 1).bit_length())):
            paste(1, min(done, width - done), 0, done)
        for done in (2**power for power in range((height - 1).bit_length())):
            paste(min(done, height - done), width, done, 0)

    def select(self):
        self.sheet.book.doc.CurrentController.select(self.calc)

    def _data(self):
        return enumerate(self.calc.DataArray)

    def _error(self, row, column):
        return self.calc.getCellByPosition(column, row).String

    def _values(self):
        if self.sheet.book.app.mac:
            return [["" if value is None else value for value in row] for _, row in self._data()]
        return [
            [
                _COM_ERRORS[self._error(r, c)] if v is None else None if v == "" else v
                for c, v in enumerate(row)
            ]
            for r, row in self._data()
        ]

    def _shaped(self, rows):
        if self.shape == (1, 1):
            return rows[0][0]
        if self.sheet.book.app.mac:
            return rows[0] if len(rows) == 1 else rows
        return tuple(map(tuple, rows))


def _points(lines, size):
    each = map(lines.getByIndex, range(lines.Count))
    return sum(getattr(line, size) for line in each if line.IsVisible) / _HUNDREDTHS_MM_A_POINT


def _as_formatted(value, kind):
    if not isinstance(value, float):
        return value
    if kind & _DATE:
        return dt.datetime(1899, 12, 30, tzinfo=dt.UTC) + dt.timedelta(days=value)
    return Decimal(f"{value:.4f}") if kind & _CURRENCY else bool(value) if kind & _LOGICAL else value


def in_excel_syntax(formula):
    return formula.replace("$'", "'").replace("'.", "'!")

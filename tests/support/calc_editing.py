"""Adds to the LibreOffice engine the members with which a report template is filled. Import it to have them."""

from types import SimpleNamespace

from tests.support import calc

_HUNDREDTHS_MM_A_POINT = 2540 / 72
_VALUES_TEXT_AND_FORMULAS = 1 | 2 | 4 | 16
_LAST_COLUMN = "AMJ"
_BOLD = 150.0
_cell_range = calc.Sheet.range


def _setter(write):
    return property(None, write)


def _range(sheet, first, last=None):
    if isinstance(first, str) and first.replace(":", "").isdigit():
        top, bottom = first.split(":")
        first = f"A{top}:{_LAST_COLUMN}{bottom}"
    return _cell_range(sheet, first, last)


def _add_sheet(sheets, before=None, after=None, name=None):
    sheets.book.doc.Sheets.insertNewByName(name, after.calc.RangeAddress.Sheet + 1)
    return sheets(name)


def _copy(source, destination):
    """Excel repeats one cell over the whole destination. Doubling what is done takes few calls."""
    sheet, (rows, columns) = source.sheet.calc, destination.shape
    area = destination.impl.calc
    sheet.copyRange(area.getCellByPosition(0, 0).CellAddress, source.calc.RangeAddress)
    done = 1
    while done < columns:
        block = area.getCellRangeByPosition(0, 0, min(done, columns - done) - 1, 0)
        sheet.copyRange(area.getCellByPosition(done, 0).CellAddress, block.RangeAddress)
        done *= 2
    for row in range(1, rows):
        first = area.getCellRangeByPosition(0, 0, columns - 1, 0)
        sheet.copyRange(area.getCellByPosition(0, row).CellAddress, first.RangeAddress)


def _merge(cells, across):
    assert across
    for row in range(cells.shape[0]):
        cells.calc.getCellRangeByPosition(0, row, cells.shape[1] - 1, row).merge(True)


def _set_format(cells, format):
    formats = cells.sheet.book.doc.NumberFormats
    locale = calc.struct("com.sun.star.lang.Locale", Language="en", Country="US", Variant="")
    key = formats.queryKey(format, locale, True)
    cells.calc.NumberFormat = formats.addNew(format, locale) if key == -1 else key


def _set_height(cells, points):
    if points:
        cells.calc.Rows.Height = round(points * _HUNDREDTHS_MM_A_POINT)
    else:
        cells.calc.Rows.IsVisible = False


def _set_width(cells, characters):
    cells.calc.Columns.Width = round((characters * 7 + 5) * 0.75 * _HUNDREDTHS_MM_A_POINT)


def _set_formula(cells, formula):
    while isinstance(formula, list):
        [formula] = formula
    cells.calc.setFormulaArray(((formula.replace(",", ";").replace("!", "."),),))


def _align(cells, side):
    cells.calc.HoriJustify = calc._uno().Enum("com.sun.star.table.CellHoriJustify", side.upper())


class _Font(SimpleNamespace):
    bold = _setter(lambda self, on: setattr(self.calc, "CharWeight", _BOLD if on else 100.0))


class _PageSetup(SimpleNamespace):
    print_area = _setter(lambda self, area: self.calc.setPrintAreas((self.calc[area].RangeAddress,)))


calc.Engine.prepare_xl_data_element = staticmethod(lambda value, options: "" if value is None else value)
calc.Range.max_cells_per_write = None
calc.Range.options = None
calc.Sheets.add = _add_sheet
calc.Sheet.range = _range
calc.Sheet.page_setup = property(lambda sheet: _PageSetup(calc=sheet.calc))
calc.Range.insert = lambda rows, shift, origin: rows.sheet.calc.Rows.insertByIndex(
    rows.row - 1, rows.shape[0]
)
calc.Range.__call__ = lambda cells, row, column: cells.sheet.range(
    (cells.row + row - 1, cells.column + column - 1)
)
calc.Range.copy = _copy
calc.Range.merge = _merge
calc.Range.unmerge = lambda cells: cells.calc.merge(False)
calc.Range.clear_contents = lambda cells: cells.calc.clearContents(_VALUES_TEXT_AND_FORMULAS)
calc.Range.formula = calc.Range.formula.setter(_set_formula)
calc.Range.font = property(lambda cells: _Font(calc=cells.calc))
calc.Range.number_format = _setter(_set_format)
calc.Range.row_height = _setter(_set_height)
calc.Range.column_width = _setter(_set_width)
calc.Range.horizontal_alignment = _setter(_align)
calc.Range.wrap_text = _setter(lambda cells, on: setattr(cells.calc, "IsTextWrapped", on))
calc.Range.color = _setter(lambda cells, colour: setattr(cells.calc, "CellBackColor", int(colour[1:], 16)))

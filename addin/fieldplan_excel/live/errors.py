"""Excel's error values, as they arrive on Windows."""

from fieldplan_excel.sheets.cells import CellError

_COM_BASE = -2146828288
_NAMES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2050: "#CALC!",
}


def error_of_code(value: object) -> CellError | None:
    """The error that COM spells as this integer, if any. A cell's own numbers always come as floats.

    xlwings knows only the seven oldest errors, and would pass #SPILL! on as minus two thousand million.
    """
    if isinstance(value, int) and 2000 <= value - _COM_BASE < 2100:
        return CellError(_NAMES.get(value - _COM_BASE, "an error value"))
    return None

"""Loads xlwings, finds the Excel that called, and reads Excel's error values as they arrive on Windows."""

import atexit
import importlib
import shutil
import sys
from pathlib import Path
from typing import Any

import platformdirs

from fieldplan import FieldplanError
from fieldplan_excel.inputs.cells import CellError

_UNUSED_BY_US = ("matplotlib", "pandas", "plotly", "polars")


def calling_app(window: str) -> Any:
    """The ``xlwings.App`` whose button was pressed. ``window`` is its window's handle on Windows."""
    xw = load_xlwings()
    if window and sys.platform == "win32":
        # As Book.caller() does: of several running Excels, only the handle tells which one called.
        return xw.App(impl=xw._xlwindows.App(xl=int(window)))
    app = xw.apps.active if xw.engines.active else None
    if app is None:
        raise FieldplanError('Python cannot reach Excel. Run "fieldplan doctor" to find the cause.')
    return app


def load_xlwings() -> Any:
    """xlwings, without the libraries that it loads if it finds them, and without what it does at exit.

    Excel stands still during the import, and matplotlib's first one builds a font cache. At exit on Windows,
    xlwings kills every Excel that has no workbook window, such as one that another program is driving.
    On macOS it runs any open workbook's macro named ``CleanUp``.
    """
    if sys.platform == "win32" and "win32com.client" not in sys.modules:
        win32com: Any = importlib.import_module("win32com")
        win32com.__gen_path__ = str(_wrappers_folder())
        win32com.gen_py.__path__ = [win32com.__gen_path__]
    hidden = [name for name in _UNUSED_BY_US if name not in sys.modules]
    modules: dict[str, Any] = sys.modules
    modules.update(dict.fromkeys(hidden))  # None makes an import fail.
    try:
        xlwings = importlib.import_module("xlwings")
    finally:
        for name in hidden:
            del modules[name]
    for back_end in ("xlwings._xlwindows", "xlwings._xlmac"):
        if back_end in modules:
            atexit.unregister(modules[back_end].cleanup)
    return xlwings


def heal_wrappers(error: Exception) -> None:
    """If this error comes of a damaged COM wrapper, drop them all. pywin32 writes them again when it is next loaded."""
    if "win32com.gen_py" in str(error):
        shutil.rmtree(_wrappers_folder(), ignore_errors=True)


def _wrappers_folder() -> Path:
    """For the code that pywin32 generates. Its own folder is shared with other Pythons, and clean-ups half empty it."""
    return (
        platformdirs.user_cache_path("fieldplan", appauthor=False)
        / "gen_py"
        / "{}.{}".format(*sys.version_info)
    )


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

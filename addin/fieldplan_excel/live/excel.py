"""Finds the Excel that called. With ``reading``, this is all that differs between Windows and macOS."""

import atexit
import sys
from typing import Any

from fieldplan import FieldplanError


def calling_app(window: str) -> Any:
    """The ``xlwings.App`` whose button was pressed. ``window`` is its window's handle on Windows."""
    import xlwings as xw

    disarm_xlwings()
    if window and sys.platform == "win32":
        # As Book.caller() does: of several running Excels, only the handle tells which one called.
        return xw.App(impl=xw._xlwindows.App(xl=int(window)))
    app = xw.apps.active if xw.engines.active else None
    if app is None:
        raise FieldplanError('Python cannot reach Excel. Run "fieldplan doctor" to find the cause.')
    return app


def disarm_xlwings() -> None:
    """Remove what xlwings does when Python exits.

    On Windows it kills every Excel that has no workbook window, such as one at its start screen or one
    that another program is driving. On macOS it runs any open workbook's macro named ``CleanUp``.
    """
    for back_end in ("xlwings._xlwindows", "xlwings._xlmac"):
        if back_end in sys.modules:
            atexit.unregister(sys.modules[back_end].cleanup)

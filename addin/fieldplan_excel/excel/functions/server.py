"""The process that answers Excel's worksheet functions on Windows. xlwings' DLL starts and ends it."""

import os
import sys

from fieldplan_excel.excel.com import load_xlwings
from fieldplan_excel.excel.functions import calculate
from fieldplan_excel.excel.functions.declare import Result

xw = load_xlwings()


@xw.func
@xw.arg("*arguments", "raw")
def evaluate(name: str, *arguments):  # type: ignore[no-untyped-def]  # xlwings takes hints for converters.
    """What every wrapper calls. Arguments stay raw, since xlwings would turn error values into blanks."""
    result: Result = calculate(name, arguments)
    return result


def serve(class_id: str) -> None:
    """Answer calls until Excel closes."""
    # Excel's current folder is often a workbook's, which Windows could not rename while this process held it.
    os.chdir(sys.exec_prefix)
    xw.serve(class_id)

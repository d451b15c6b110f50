"""What setup_under_wine.py has the installed Windows Python do in Excel's place. A fault ends in a traceback.

python.exe inside_wine.py functions
python.exe inside_wine.py buttons
python.exe inside_wine.py work|cancel BOOK
"""

import ctypes
import os
import re
import sys
import time
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.config import read_interpreter
from fieldplan_excel.excel.ribbon.processes import ProcessId, spawn
from fieldplan_excel.excel.ribbon.running import WORKER
from fieldplan_excel.excel.ribbon.runs import RunFolder, RunOrigin
from fieldplan_excel.files.resources import addin_home, resource

PYTHON = read_interpreter(addin_home())
LEFT_OUT, NOT_AVAILABLE = -2147352572, -2146826246


def functions():
    """xlwings' DLL starts the server with the VBA's command line, and arguments and results cross real COM."""
    import pythoncom
    from win32com.client import VARIANT, dynamic

    source = resource("addin/vba/FieldplanCalculator.cls").read_text(encoding="ascii")
    code = re.search(r'"""(from fieldplan_excel.*)"""', source)[1]
    dll = ctypes.WinDLL(str(Path(PYTHON).with_name(f"xlwings64-{metadata.version('xlwings')}.dll")))
    result = (ctypes.c_void_p * 3)()  # A VARIANT, whose second word is its value.
    started = time.perf_counter()
    status = dll.XLPyDLLActivateAuto(result, f'"{PYTHON}" -E -P -c "{code}"'.encode("mbcs"), 1)
    assert status == 0, ctypes.wstring_at(result[1])
    server = dynamic.Dispatch(pythoncom.ObjectFromAddress(result[1], pythoncom.IID_IDispatch))

    def call(*passed):
        each = [one if isinstance(one, VARIANT) else VARIANT(_kind(one), one) for one in passed]
        return server.CallUDF("fieldplan_excel.excel.functions.server", "evaluate", each)

    def _kind(value):
        if isinstance(value, list):
            return pythoncom.VT_ARRAY | pythoncom.VT_VARIANT
        return pythoncom.VT_BSTR if isinstance(value, str) else pythoncom.VT_R8

    left_out = VARIANT(pythoncom.VT_ERROR, LEFT_OUT)
    assert call("FP_EXPECTED", 550.0, 700.0, left_out) == 625
    print(f"The first call took {time.perf_counter() - started:.1f} s.")
    assert call("FP_EXPECTED", [[300.0], [500.0]], 700.0, left_out) == ((500,), (600,))
    plans = [["A", 1.0, 1.0], ["B", 2.0, 3.0], ["C", 3.0, 2.0]]
    assert call("FP_NONDOMINATED", plans, [[None, "min", "max"]]) == (("A", 1, 1), ("B", 2, 3))
    error = VARIANT(pythoncom.VT_I4, NOT_AVAILABLE)  # As a VT_ERROR arrives: pywin32 can send only LEFT_OUT.
    assert call("FP_EXPECTED", error, 700.0, left_out) == "#FP: low: is #N/A"


def buttons():
    """WScript.Shell starts the entry point as the VBA does: New, and Check on an Excel that is not there."""
    from win32com.client import dynamic

    def press(action, book=""):
        fields = (str(addin_home()), "trial", action, book, "", "", "1")
        escaped = [re.sub("[^A-Za-z0-9]", lambda sign: f"_{ord(sign[0]):04X}", field) for field in fields]
        code = f"from fieldplan_excel.excel.ribbon.entry import main;main{tuple(escaped)}"
        assert dynamic.Dispatch("WScript.Shell").Run(f'"{PYTHON}" -E -P -c "{code}"', 0, True) == 0
        return wire.from_line((addin_home() / "replies" / "trial.txt").read_text(encoding="ascii"))[1:]

    verb, path, _ = press("new:annual")
    assert (verb, Path(path).read_bytes()[:2]) == ("open", b"PK")
    assert press("check", "plan.xlsx")[0] == "warn"
    assert "get_xl_app_from_hwnd" in (addin_home() / "addin.log").read_text(encoding="utf-8")


def work(book, cancel=False):
    """A worker solves the book, while this process keeps opening and so locking its status file."""
    from fieldplan_excel.inputs.file import read_file
    from fieldplan_excel.pipeline import is_input_sheet

    job = RunOrigin(book, "", 1, time.time(), ProcessId.of(os.getpid()))
    run = RunFolder.create(addin_home(), job, read_file(Path(book), is_input_sheet).to_json())
    run.record_worker(spawn(WORKER, str(run.path), addin_home(), run.log))
    while run.running:
        try:
            with (run.path / "status.txt").open(encoding="ascii") as status:
                if cancel and "eneration" in status.read():
                    run.mark("cancel")
                time.sleep(0.2)
        except OSError:
            pass
        time.sleep(0.2)
    assert run.ending, run.log.read_text(errors="replace")
    assert (run.ending.failure, run.ending.stopped) == ("", cancel), run.log.read_text(errors="replace")
    assert run.results.read_bytes().startswith(b"PK")


if __name__ == "__main__":
    steps = {
        "functions": functions,
        "buttons": buttons,
        "work": work,
        "cancel": lambda book: work(book, True),
    }
    steps[sys.argv[1]](*sys.argv[2:])

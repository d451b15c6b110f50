"""What the installed Windows Python does in Excel's place: ``python.exe inside.py STEP [ARGUMENT]``.

A fault ends in a traceback.
"""

import contextlib
import ctypes
import os
import re
import shutil
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

from fieldplan_excel.excel.ribbon import wire
from fieldplan_excel.excel.ribbon.config import read_interpreter
from fieldplan_excel.excel.ribbon.processes import ProcessId, spawn
from fieldplan_excel.excel.ribbon.running import WORKER
from fieldplan_excel.excel.ribbon.runs import RunFolder, RunOrigin
from fieldplan_excel.files.resources import addin_home

PYTHON = read_interpreter(addin_home())
SERVER = Path(__file__).parents[2] / "addin" / "vba" / "FieldplanCalculator.cls"
LEFT_OUT, NOT_AVAILABLE = -2147352572, -2146826246


def functions():
    """xlwings' DLL starts the server with the VBA's command line, and arguments and results cross real COM."""
    import pythoncom
    from win32com.client import VARIANT, dynamic

    code = re.search(r'"""(from fieldplan_excel.*)"""', SERVER.read_text(encoding="ascii"))[1]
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


def work(book, cancel_at=""):
    """A worker solves the book, while this process keeps opening and so locking its status file.

    It is cancelled once its status matches the pattern ``cancel_at``.
    """
    from fieldplan_excel.inputs.file import read_file
    from fieldplan_excel.pipeline import is_input_sheet

    job = RunOrigin(book, "", 1, time.time(), ProcessId.of(os.getpid()))
    run = RunFolder.create(addin_home(), job, read_file(Path(book), is_input_sheet).to_json())
    run.record_worker(spawn(WORKER, str(run.path), addin_home(), run.log))
    while run.running:
        try:
            with (run.path / "status.txt").open(encoding="ascii") as status:
                if cancel_at and re.search(cancel_at, status.read()):
                    run.mark("cancel")
                time.sleep(0.2)
        except OSError:
            pass
        time.sleep(0.2)
    assert run.ending, run.log.read_text(errors="replace")
    assert (run.ending.failure, run.ending.stopped) == ("", bool(cancel_at)), run.log.read_text(
        errors="replace"
    )
    assert run.results.read_bytes().startswith(b"PK")


def onedrive():
    """A URL leads through the real registry to a synced folder, whose workbook is read while it is held open."""
    import winreg

    import win32con
    import win32file

    from fieldplan_excel.excel.ribbon.onedrive import MOUNTS
    from fieldplan_excel.excel.ribbon.request import Request
    from fieldplan_excel.files.resources import resource
    from fieldplan_excel.pipeline import prepare_file

    mount, url = (
        Path.home() / "OneDrive - Example",
        "https://example.sharepoint.com/sites/A/Shared Documents/",
    )
    book = mount / "Plans é" / "plan.xlsx"
    book.parent.mkdir(parents=True)
    shutil.copy(resource("workbook_templates/ranking.xlsx"), book)
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, MOUNTS.removeprefix("HKCU\\") + r"\0123") as key:
        winreg.SetValueEx(key, "UrlNamespace", 0, winreg.REG_SZ, url)
        winreg.SetValueEx(key, "MountPoint", 0, winreg.REG_SZ, str(mount))
    assert Request(addin_home(), "1", "run", book.name, url + "Plans%20%C3%A9", "", "").folder == book.parent

    access = win32con.GENERIC_READ | win32con.GENERIC_WRITE | win32con.DELETE
    held = win32file.CreateFile(
        str(book), access, win32con.FILE_SHARE_READ, None, win32con.OPEN_EXISTING, 0, None
    )
    with contextlib.suppress(PermissionError):
        book.read_bytes()
        raise AssertionError("an ordinary read was not refused, so this shows nothing")
    assert prepare_file(book).study.name == "ranking"
    held.Close()
    shutil.rmtree(mount)


def isolation():
    """Another Python's packages, and its cache of COM wrappers, are not ours."""
    import site

    from fieldplan_excel.excel.com import load_xlwings

    theirs = Path(site.getusersitepackages())
    theirs.mkdir(parents=True)
    (theirs / "planted.py").touch()
    tried = subprocess.run(
        [PYTHON, "-c", "import planted"], stdin=subprocess.PIPE, capture_output=True, check=False
    )
    shutil.rmtree(theirs)
    assert b"ModuleNotFoundError" in tried.stderr
    load_xlwings()
    from win32com.client import gencache

    assert Path(gencache.GetGeneratePath()).parts[-4:-1] == ("fieldplan", "Cache", "gen_py")


def compiled():
    """The set-up left nothing for the first waterflood run to compile."""
    from fieldplan.reservoir.simulator import jit, warmup

    warmup.compile_everything()
    assert any(kernel.stats.cache_hits for kernel in jit.KERNELS)
    assert not [kernel.__name__ for kernel in jit.KERNELS if kernel.stats.cache_misses]


def schemes():
    """Each scheme runs the built-in field, and they agree."""
    from fieldplan.reservoir import synthetic_field
    from fieldplan.reservoir.simulator import Settings, Simulator, settings

    runs = [Simulator(synthetic_field(), Settings(scheme=name)).run() for name in settings.SCHEMES]
    oil = {run.scheme: run.oil.sum() for run in runs}
    print(oil)
    assert len(oil) == 2 and max(oil.values()) < 1.01 * min(oil.values())


def cluster(book):
    """A worker takes the cluster from the user's configuration. This one is on this computer."""
    from distributed import LocalCluster

    config = addin_home() / "fieldplan.conf"
    before = config.read_bytes()
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as local:
        config.write_bytes(before + f"cluster|{local.scheduler_address}\n".encode())
        try:
            work(book)
        finally:
            config.write_bytes(before)
        assert local.workers[0].state.executed_count > 0


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])

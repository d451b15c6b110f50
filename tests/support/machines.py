"""Windows and macOS accounts laid out in a scratch folder."""

from importlib import metadata

from fieldplan_excel.excel.install.machine import Machine
from fieldplan_excel.excel.install.windows import EXCEL_PATH

XLWINGS = metadata.version("xlwings")


def account(folder, platform="win32", registry=None, python="Python"):
    """An account with Excel and a sound Python, but no add-in yet. ``registry`` maps keys to their values."""
    home = folder / "Zoë & Co 李"
    interpreter = home / python / "python.exe"
    interpreter.parent.mkdir(parents=True, exist_ok=True)
    interpreter.touch()
    for bits in (32, 64):
        (interpreter.parent / f"xlwings{bits}-{XLWINGS}.dll").write_bytes(b"MZ")
    keys = {rf"HKLM\{EXCEL_PATH}": {"": "EXCEL.EXE"}, **(registry or {})}
    return Machine(
        platform, home, interpreter, {"APPDATA": str(home / "Roaming")}, lambda key: keys.get(key, {})
    )

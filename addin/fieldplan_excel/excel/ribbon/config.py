"""The one setting in the add-in's folder: which Python the add-in starts."""

from pathlib import Path

from fieldplan_excel.excel.ribbon import wire

CONFIG_NAME = "fieldplan.conf"


def write_interpreter(home: Path, interpreter: str) -> Path:
    """Make the add-in start the Python at the full path ``interpreter``. Returns the file written."""
    home.mkdir(parents=True, exist_ok=True)
    path = home / CONFIG_NAME
    path.write_text(wire.to_line("interpreter", interpreter) + "\n", encoding="ascii")
    return path


def read_interpreter(home: Path) -> str | None:
    """The path that the add-in will start, or None if the file is missing or not in the add-in's format."""
    try:
        line = (home / CONFIG_NAME).read_text(encoding="ascii", errors="replace").partition("\n")[0]
    except OSError:
        return None
    fields = wire.from_line(line)
    return fields[1] if len(fields) == 2 and fields[0] == "interpreter" else None

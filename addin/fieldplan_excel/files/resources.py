"""Finds the files that ship beside the code (templates, VBA and the ribbon), and the add-in's own folder."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def resource(relative: str) -> Path:
    """The shipped file or folder at ``relative`` to the repository's root, in a wheel or a checkout."""
    packaged = _PACKAGE / "_data"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]) / relative


def addin_home(user_home: Path | None = None, platform: str = sys.platform) -> Path:
    """Where the add-in keeps its setting and its runs. On macOS, Excel can read only its own container."""
    base = user_home or Path.home()
    if platform == "darwin":
        base = base / "Library" / "Containers" / "com.microsoft.Excel" / "Data"
    return base / ".fieldplan"

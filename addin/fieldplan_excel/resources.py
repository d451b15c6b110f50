"""Finds the files that ship beside the code: templates, VBA and the ribbon."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource(relative: str) -> Path:
    """The shipped file or folder at ``relative`` to the repository's root, in a wheel or a checkout."""
    packaged = _PACKAGE / "_data"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]) / relative

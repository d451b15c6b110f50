"""Reads the Windows registry. Elsewhere, and where a key cannot be read, it is empty."""

import sys
from collections.abc import Mapping
from typing import Any


def read_registry(key: str) -> Mapping[str, object]:
    """The values of a key such as ``HKCU\\Software\\...``, by lower-case name."""
    return _read(key)[0]


def read_subkeys(key: str) -> list[Mapping[str, object]]:
    """The values of each key directly under this one."""
    return [read_registry(f"{key}\\{name}") for name in _read(key)[1]]


def _read(key: str) -> tuple[dict[str, Any], list[str]]:
    if sys.platform != "win32":
        return {}, []
    import winreg

    hive, _, path = key.partition("\\")
    root = winreg.HKEY_CURRENT_USER if hive == "HKCU" else winreg.HKEY_LOCAL_MACHINE
    try:
        with winreg.OpenKey(root, path) as opened:
            keys, count, _ = winreg.QueryInfoKey(opened)
            values = [winreg.EnumValue(opened, index) for index in range(count)]
            names = [winreg.EnumKey(opened, index) for index in range(keys)]
    except OSError:
        return {}, []
    return {name.lower(): value for name, value, _ in values}, names

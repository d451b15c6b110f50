"""The two text formats that VBA and Python share. Both are ASCII, so no code page or shell can alter them."""

import re

_NEEDS_ESCAPE = re.compile(r"[^ -~]|[<|]")


def from_argument(argument: str) -> str:
    """Text that VBA put on a command line: letters and digits as they are, and a space as ``_0020``."""
    return _unescaped(argument, "_")


def to_line(*fields: str) -> str:
    """One line for VBA to read: fields joined by ``|``, with ``ë`` written ``<00EB`` and so on."""
    return "|".join(_NEEDS_ESCAPE.sub(_escape, field) for field in fields)


def from_line(line: str) -> list[str]:
    """The fields of a line made by ``to_line``."""
    return [_unescaped(field, "<") for field in line.split("|")]


def _escape(match: re.Match[str]) -> str:
    return "<" + match[0].encode("utf-16-be", "replace").hex("<", 2).upper()


def _unescaped(text: str, mark: str) -> str:
    """``mark`` comes before the four hexadecimal digits of each escaped UTF-16 unit."""
    return re.sub(
        f"(?:{mark}[0-9A-F]{{4}})+",
        lambda units: bytes.fromhex(units[0].replace(mark, "")).decode("utf-16-be", "replace"),
        text,
    )

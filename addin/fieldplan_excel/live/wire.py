"""The two text formats that VBA and Python share. Both are ASCII, so no code page or shell can alter them."""

import re

_NEEDS_ESCAPE = re.compile(r"[^ -~]|[<|]")


def from_hex(digits: str) -> str:
    """Text that VBA put on a command line, as four hexadecimal digits for each UTF-16 unit."""
    return bytes.fromhex(digits).decode("utf-16-be", "replace")


def to_line(*fields: str) -> str:
    """One line for VBA to read: fields joined by ``|``, with ``ë`` written ``<00EB`` and so on."""
    return "|".join(_NEEDS_ESCAPE.sub(_escape, field) for field in fields)


def from_line(line: str) -> list[str]:
    """The fields of a line made by ``to_line``."""
    return [re.sub(r"(?:<[0-9A-F]{4})+", _unescape, field) for field in line.split("|")]


def _escape(match: re.Match[str]) -> str:
    return "<" + match[0].encode("utf-16-be", "replace").hex("<", 2).upper()


def _unescape(match: re.Match[str]) -> str:
    return from_hex(match[0].replace("<", ""))

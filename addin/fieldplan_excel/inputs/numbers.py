"""Numbers stored as text: ``1 500``, ``0,9``, ``90%``, ``1/3``, ``1.2E6``."""

import re
from collections.abc import Iterable

from fieldplan_excel.inputs.names import quoted, tidy

_PLAIN = str.maketrans("−–，．％／＋－’\u066b", "--,.%/+-'.")
_SHAPE = re.compile(r"(?P<sign>[+-]?)[$€£¥]? ?(?P<digits>[\d.,' ]*\d[.,]?)(?P<power>[eE][+-]?\d{1,3})?")
_LONGEST = 60


class CellValueError(ValueError):
    """A cell does not hold what its column needs. The message follows the cell's address."""


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    """The number that the text spells. ``decimal_mark`` settles ``1,500`` and ``1.500``."""
    body = tidy(text).translate(_PLAIN)
    percent = body.endswith("%")
    parts = [_readings(part.strip()) for part in body.removesuffix("%").split("/")]
    if len(body) > _LONGEST or len(parts) > 2 or not all(parts):
        raise CellValueError(f"{quoted(text)} is not a number")
    values = [_settle(text, readings, decimal_mark) for readings in parts]
    if len(values) == 2 and values[1] == 0:
        raise CellValueError(f"{quoted(text)} divides by zero")
    value = values[0] / values[1] if len(values) == 2 else values[0]
    return float(f"{value / 100:.15g}") if percent else value


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """The decimal mark that a column's texts agree on, or None if they show neither or both."""
    marks: set[str] = set()
    for text in texts:
        readings = _readings(tidy(text[:_LONGEST]).translate(_PLAIN).removesuffix("%").strip())
        if len(readings) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is well formed."""
    shape = _SHAPE.fullmatch(text[: _LONGEST + 1])
    if shape is None:
        return {}
    readings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = shape["digits"].partition(mark)
        grouped = re.fullmatch(rf"\d*|(?!0)\d{{1,3}}([{other}' ])\d{{3}}(\1\d{{3}})*", whole)
        # Nobody groups thousands in front of an exponent: 1.250E6 has one reading.
        if grouped and re.fullmatch(r"\d*", fraction) and not (shape["power"] and other in whole):
            digits = re.sub(r"\D", "", whole)
            readings[mark] = float(f"{shape['sign']}0{digits}.{fraction}0{shape['power'] or ''}")
    return readings


def _settle(text: str, readings: dict[str, float], decimal_mark: str | None) -> float:
    values = sorted(set(readings.values()), key=abs)
    if len(values) == 1:
        return values[0]
    if decimal_mark is None:
        raise CellValueError(
            f"{quoted(text)} is text that could mean {values[1]:.15g} or {values[0]:.15g}; "
            "retype it as a number"
        )
    return readings[decimal_mark]

"""Number formats that suit the values, and the room that text needs, so that nothing is clipped."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from fieldplan_excel.results.model import PLAIN, WHOLE, Column, Value

LINE = 17
"""Pixels a line of wrapped text."""
ROW = 20
"""Pixels a row."""
TALLEST_ROW = 545
"""Pixels in Excel's limit of 409 points."""
PADDING = 20
"""Pixels of a cell's width that text cannot use."""

_SCALES = ("thousand", "million", "billion", "trillion")

# Widths of Calibri 11 in pixels, rounded up; all other letters count as 7.4.
_WIDTHS = (
    dict.fromkeys(" .,:;'!|ijlI", 3.9) | dict.fromkeys("()[]-/ftr", 5.2) | dict.fromkeys("mwMW%@—", 12.5)
)


def number_format(values: Iterable[Value]) -> str:
    """A format that shows the largest of the values to about four figures, with thousands marks."""
    numbers = [abs(v) for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    largest = max(numbers, default=0)
    if largest >= 1000 or all(abs(v - round(v)) < 1e-9 * v or v == 0 for v in numbers):
        return WHOLE
    if largest < 1e-5:
        return "0.00E+00"
    return "#,##0." + "0" * max(
        1, min(3, 3 - math.floor(math.log10(largest))), 2 - math.floor(math.log10(largest))
    )


def share_format(shares: Iterable[float]) -> str:
    """A percentage to two places, or to as many more as keep the largest of the shares from showing as 0."""
    largest = max(map(abs, shares), default=0.0)
    places = 1 - math.floor(math.log10(100 * largest)) if largest > 1e-8 else 2
    return f"0.{'0' * max(places, 2)}%"


def magnitude(value: float, usual: float = math.inf) -> tuple[str, str]:
    """A format that shows a large value to four digits, and the word for its scale. Both are empty if it is small.

    Beside ``usual`` values, a total takes the scale below its own if they would be fractions in that.
    """
    digits = len(f"{float(f'{abs(value):.4g}'):.0f}")
    if digits <= 4:
        return "", ""
    commas = min((digits - 1) // 3, len(_SCALES))
    commas -= commas > 1 and digits % 3 == 1 and usual < 1000**commas
    places = max(4 - digits + 3 * commas, 0)
    return "#,##0" + ("." + "0" * places if places else "") + "," * commas, _SCALES[commas - 1]


def brief_format(value: Value) -> str:
    """A format that shows 524,890,327 as ``524.9 million``. Empty for a small number, or for text."""
    format, word = magnitude(value) if isinstance(value, int | float) else ("", "")
    return f'{format}" {word}"' if word else ""


def brief(value: float, unit: str = "") -> str:
    """A figure to about four digits, for a sentence: ``$524.9 million``, ``18,250 t``, ``7.125 bar``."""
    size = float(f"{abs(value):.4g}")
    text = shown(size, brief_format(size) if size >= 1e6 else number_format([size]))
    text = f"{unit}{text}" if unit in ("$", "€", "£", "¥") else f"{text} {unit}".strip()
    return f"−{text}" if value < 0 else text


def column_format(column: Column, values: Iterable[Value]) -> str:
    """The column's own format, or one that suits its values."""
    return column.format or (PLAIN if column.title.lower().endswith("year") else number_format(values))


def shown(value: Value, format: str) -> str:
    """Nearly the text that Excel shows for a value in a format."""
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    pattern = format.split(";")[0]
    literal = "".join(re.findall(r'"([^"]*)"', pattern))
    pattern = re.sub(r'"[^"]*"', "", pattern)
    decimals = re.search(r"\.([0#]+)", pattern)
    places = len(decimals[1]) if decimals else 0
    sign = "+" if pattern.startswith("+") else ""
    if pattern == "General":
        return f"{value:.10g}"
    if "E" in pattern:
        return f"{value:.{places}E}"
    if "%" in pattern:
        return f"{value * 100:{sign},.{places}f}%"
    value /= 1000 ** (len(pattern) - len(pattern.rstrip(",")))
    return f"{value:{sign}{',' if ',' in pattern else ''}.{places}f}{literal}"


@lru_cache(maxsize=4096)  # Text that follows the drop-down has the same words for every plan.
def text_width(text: str) -> float:
    """Pixels that a line of text takes at the normal size."""
    return sum(_WIDTHS.get(letter) or _width_of(letter) for letter in text)


def widest(values: Iterable[Value], format: str) -> float:
    """Pixels that the widest of the values takes."""
    distinct = set(values)
    numbers = [value for value in distinct if isinstance(value, int | float)]
    texts = [value for value in distinct if isinstance(value, str)]
    texts += [shown(number, format) for number in (min(numbers), max(numbers))] if numbers else []
    return max(map(text_width, texts), default=0.0)


def header_width(header: str) -> float:
    """Pixels that a bold header needs to wrap onto two lines or so."""
    longest_word = max(map(text_width, header.split(" ")), default=0.0)
    return 1.08 * min(max(longest_word, text_width(header) * 0.58), 170)


def lines_needed(text: str, pixels: float) -> int:
    """How many lines the text wraps onto in a cell of this width."""
    room = max(pixels - PADDING, 20)
    count = 0
    for paragraph in text.split("\n"):
        used = 0.0
        count += 1
        for word in paragraph.split(" "):
            width = text_width(word)
            if used and used + width > room:
                count, used = count + 1, 0.0
            count += int(width // room) if width > room else 0
            used += (width % room if width > room else width) + _WIDTHS[" "]
    return count


def height_for(lines: int) -> int:
    """Pixels of row height for wrapped text, within Excel's limit."""
    return min(ROW + LINE * (lines - 1) + (3 if lines > 1 else 0), TALLEST_ROW)


def _width_of(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 15.0
    return 9.0 if letter.isupper() else 7.4 if letter.isascii() else 8.2

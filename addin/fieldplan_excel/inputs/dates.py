"""Dates as exports and people spell them. The order of day and month is settled for a whole column, never guessed."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.kinds import Name, as_text, read_cell
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.numbers import CellValueError

# How each month's name starts in English, and in the other languages of Europe where it differs.
_MONTHS = (
    "jan ene gen янв",
    "feb fev фев",
    "mar mrz mrt maa мар",
    "apr abr avr апр",
    "may mai mei mag маи мая",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug ago aou авг",
    "sep set сен",
    "oct okt out ott окт",
    "nov ноя",
    "dec dez des dic дек",
)
EXCEL_DAY_ZERO = dt.date(1899, 12, 30)
_YEARS = range(1900, 2200)
_SERIALS = (10_000, 110_000)
"""Excel's day numbers from 1927 to 2200. A smaller number is more likely a year or a count."""
_TIME = re.compile(r"([ T]+\d{1,2}:\d\d|(?<=\d) \d\d\.\d\d\.\d\d\b).*$")
_EXPECTED = "Expected a date, such as 2024-03-31, 2024-03 or Mar 2024."


def month_number(word: str) -> int | None:
    """1 to 12 for a month's name."""
    plain = "".join(c for c in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(c))
    return next((n for n, starts in enumerate(_MONTHS, 1) if plain.startswith(tuple(starts.split()))), None)


def read_dates(cells: Iterable[Cell]) -> dict[Cell, dt.date | CellValueError]:
    """The date, or the fault, of each distinct cell of one column. A month alone stands for its first day."""
    distinct = list(dict.fromkeys(cells))
    either_way = {cell: parts for cell in distinct if isinstance(cell, str) and (parts := _either_way(cell))}
    day_first = next((cell for cell, (first, _, _) in either_way.items() if first > 12), None)
    month_first = next((cell for cell, (_, second, _) in either_way.items() if second > 12), None)
    # Where Excel expects the other order, it turns the dates up to the 12th round and leaves the rest as text.
    turned = bool(either_way) and all(max(parts[:2]) > 12 for parts in either_way.values())
    turned = turned and all(cell.day <= 12 for cell in distinct if isinstance(cell, dt.datetime))

    def read(cell: Cell) -> dt.date:
        if isinstance(cell, dt.datetime) and turned and cell.day != cell.month:
            raise CellValueError(
                f"Excel made a date of this cell but not of {quoted(next(iter(either_way)))}, so it may have "
                "swapped day and month. Import the column again as text, or as year-month-day."
            )
        if not isinstance(cell, str) or cell not in either_way:
            return _unambiguous(cell)
        first, second, year = either_way[cell]
        if day_first and month_first and cell == max(day_first, month_first, key=distinct.index):
            raise CellValueError(
                f"{quoted(day_first)} has the day first, and {quoted(month_first)} the month. Expected one order."
            )
        if not (day_first or month_first) and first != second:
            raise CellValueError(
                f"{quoted(cell)} is ambiguous: no date in this column shows whether the day or the month comes "
                "first. Expected real dates, year-month-day, or the month's name."
            )
        swap = first > 12 or (second <= 12 and day_first)
        return _date(cell, year, *((second, first) if swap else (first, second)))

    dates: dict[Cell, dt.date | CellValueError] = {}
    for cell in distinct:
        try:
            dates[cell] = read(cell)
        except CellValueError as error:
            dates[cell] = error
    return dates


def _either_way(text: str) -> tuple[int, int, int] | None:
    """The parts of 03/04/2024. Nobody who writes dots puts the month first."""
    found = re.fullmatch(r"(\d\d?)[/ -](\d\d?)[/ -](\d{4}|\d\d)", _TIME.sub("", as_text(text)))
    return (int(found[1]), int(found[2]), _year(found[3])) if found else None


def _unambiguous(cell: Cell) -> dt.date:
    if isinstance(cell, dt.datetime):
        return _date(cell, cell.year, cell.month, cell.day)
    text = _TIME.sub("", str(read_cell(cell, Name())))
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and _SERIALS[0] < float(text) < _SERIALS[1]:
        return EXCEL_DAY_ZERO + dt.timedelta(int(float(text)))
    if isinstance(cell, float) and not cell.is_integer():  # 2024.1 may be January, October or February.
        raise CellValueError(f"{text} is not a date. {_EXPECTED}")
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return _date(cell, *(int(part or 1) for part in packed.groups()))
    numbers = re.findall(r"\d+", text[:60])
    named = [month for word in re.findall(r"[^\W\d_]{3,}", text[:60]) if (month := month_number(word))]
    if len(numbers) + len(named) not in (2, 3) or len(named) > 1:
        raise CellValueError(f"{quoted(text)} is not a date. {_EXPECTED}")
    if len(numbers[0]) != 4:
        numbers.reverse()
    year, *rest = numbers
    if len(year) not in ((2, 4) if named or len(rest) == 2 else (4,)) or re.search(
        r"(?i)\b[qwh]\d|\d[qwh]\b", text
    ):
        raise CellValueError(f"{quoted(text)} is not a date. {_EXPECTED}")
    return _date(cell, _year(year), *named, *map(int, rest))


def _year(digits: str) -> int:
    """A history is of the past, so a two-digit year is the latest that is not to come."""
    latest = dt.date.today().year + 1
    return int(digits) if len(digits) > 2 else latest - (latest - int(digits)) % 100


def _date(cell: Cell, year: int, month: int, day: int = 1) -> dt.date:
    try:
        if year in _YEARS:
            return dt.date(year, month, day)
    except (ValueError, OverflowError):
        pass
    raise CellValueError(f"{quoted(as_text(cell))} is not a day of the calendar. {_EXPECTED}")

"""The runs that a workbook holds. Each has a hidden sheet, which also lists the sheets that it added."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

_HIDDEN = re.compile(r"Run ([1-9]\d{0,3}) Saved run")
_RECORD_COLUMN = 2
_MOST_SHEETS = 100


def prefix_of(number: int) -> str:
    """What the names of a run's sheets start with."""
    return f"Run {number} "


def runs_in(book: Any) -> dict[int, Any]:
    """Each run's hidden sheet, by the run's number, in rising order."""
    found = {int(match[1]): sheet for sheet in book.sheets if (match := _HIDDEN.fullmatch(sheet.name))}
    return dict(sorted(found.items()))


def next_number(book: Any) -> int:
    """One more than the latest run's, passing over any that a sheet of the user's own starts with."""
    names = [sheet.name.casefold() for sheet in book.sheets]
    return next(
        number
        for number in count(max(runs_in(book), default=0) + 1)
        if not any(name.startswith(prefix_of(number).casefold()) for name in names)
    )


def write_record(hidden: Any, run_id: str, sheet_names: Sequence[str]) -> None:
    lines = [f"id {run_id}", *sheet_names]
    hidden.range((1, _RECORD_COLUMN), (len(lines), _RECORD_COLUMN)).raw_value = [[line] for line in lines]


def read_record(hidden: Any, number: int) -> tuple[str, list[str]]:
    """The run's id and the sheets that it added. The record cannot claim a sheet without the run's prefix."""
    rows = hidden.range((1, _RECORD_COLUMN), (_MOST_SHEETS, _RECORD_COLUMN)).options(ndim=2).value
    run_id, *names = (str(row[0]) for row in rows)
    return run_id.removeprefix("id "), [name for name in names if name.startswith(prefix_of(number))]

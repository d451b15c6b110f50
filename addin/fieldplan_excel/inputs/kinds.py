"""The kinds of value that a cell may hold: how each is read, and how it is described to the user."""

import datetime as dt
import math
from dataclasses import dataclass

from fieldplan_excel.inputs.cells import ERROR_VALUES, Cell, CellError, Uncalculated
from fieldplan_excel.inputs.names import fold_label, quoted, suggestion, tidy
from fieldplan_excel.inputs.numbers import CellValueError, parse_number

Value = str | float | int | bool | None

LARGEST = 1e15
"""Excel keeps 15 digits, so larger figures are slips."""

_DATE_SERIALS = range(36_526, 55_154)  # The years 2000 to 2050, as Excel stores them.


@dataclass(frozen=True)
class Number:
    """A number from ``low`` to ``high``. ``above`` and ``below`` are limits that it may not touch."""

    low: float | None = None
    high: float | None = None
    above: float | None = None
    below: float | None = None
    whole: bool = False
    percent: bool = False
    """Shown as a percentage, and typed as ``0.9`` or ``90%``."""
    format: str = ""
    """An Excel number format, where the one that suits the values will not do."""

    def describe(self) -> str:
        noun = "a whole number" if self.whole else "a share" if self.percent else "a number"
        high = None if self._is_remote else self.high
        if self.low is not None and high is not None:
            return f"{noun} from {self._show(self.low)} to {self._show(high)}"
        limits = {"of at least": self.low, "above": self.above, "up to": high, "below": self.below}
        words = [f"{word} {self._show(limit)}" for word, limit in limits.items() if limit is not None]
        return f"{noun} {' and '.join(words)}".strip()

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> float | int:
        if isinstance(cell, bool):
            raise CellValueError(f"{str(cell).upper()} is not a number")
        value = parse_number(cell, decimal_mark) if isinstance(cell, str) else float(cell)
        limit = self.high if self.high is not None and self._is_remote and value > 0 else LARGEST
        if not abs(value) <= limit:
            raise CellValueError(f"{value:.15g} is beyond the limit of {limit:,.0f}")
        if self.whole:
            if not math.isclose(value, round(value), rel_tol=1e-13, abs_tol=1e-9):
                raise CellValueError(f"{value:.15g} is not a whole number")
            value = round(value)
        if not self._admits(value):
            raise CellValueError(f"{value:.15g} is out of range{self._likely_cause(value)}")
        return value

    @property
    def _is_remote(self) -> bool:
        """Whether ``high`` only guards the arithmetic, and is too far off to be worth describing."""
        return self.high is not None and self.high >= 1e9

    def _admits(self, value: float) -> bool:
        return (
            (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def _likely_cause(self, value: float) -> str:
        if self.percent and value > 1 and self._admits(value / 100):
            return f" (for a percentage, type {value:g}% or {value / 100:g})"
        if not self.whole and value == int(value) and int(value) in _DATE_SERIALS:
            return " (Excel may have turned a fraction such as 1/3 into a date: type =1/3)"
        return ""

    def _show(self, limit: float) -> str:
        return f"{limit * 100:g}%" if self.percent else f"{limit:,.15g}"


YEAR = Number(low=0, high=9999, whole=True, format="0")
"""Years may be 1, 2, 3 or 2027, 2028, 2029."""
CALENDAR = 1000
"""Years from this on are calendar years, and those below it count from the start of the plan."""


@dataclass(frozen=True)
class Name:
    """The user's own text. Spellings that differ only in case or spaces are the same name."""

    longest: int = 255

    def describe(self) -> str:
        return "text"

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> str:
        text = as_text(cell)
        if len(text) > self.longest:
            raise CellValueError(f"{quoted(text)} is longer than {self.longest} characters")
        return text


@dataclass(frozen=True)
class Reference(Name):
    """A name that must stand in ``column`` of ``table``. It is read in that table's spelling."""

    table: str = ""
    column: str = ""

    def describe(self) -> str:
        return f"a name from the {self.column} column of {self.table}"


@dataclass(frozen=True)
class Date(Name):
    """A day or a month, in any usual spelling. A whole column is read at once, by ``dates.read_dates``."""

    def describe(self) -> str:
        return "a date"


@dataclass(frozen=True)
class FilePath:
    """A path or file pattern, relative to the workbook. It may not name another computer."""

    def describe(self) -> str:
        return "a path on this computer, full or relative to the workbook"

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> str:
        text = (cell if isinstance(cell, str) else as_text(cell)).strip().strip('"').strip()
        slashed = text.replace("\\", "/")
        if slashed.startswith(("//", "/??/")) or "://" in slashed:
            raise CellValueError(
                f"{quoted(text)} names another computer, which a workbook may not do "
                "(map a shared folder to a drive, or keep the workbook in it)"
            )
        if "\0" in text or len(text) > 1000:
            raise CellValueError(f"{quoted(text)} is not a path")
        return text


@dataclass(frozen=True)
class Choice:
    """One of a few fixed words."""

    options: tuple[str, ...]
    synonyms: tuple[tuple[str, str], ...] = ()
    """Pairs of (another spelling, the option that it means)."""

    def describe(self) -> str:
        return "one of: " + ", ".join(self.options)

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> str:
        text = as_text(cell)
        for spelling, option in (*((option, option) for option in self.options), *self.synonyms):
            if fold_label(spelling) == fold_label(text):
                return option
        raise CellValueError(f"{quoted(text)} is not a choice here. {suggestion(text, self.options)}")


@dataclass(frozen=True)
class YesNo:
    """``yes`` or ``no``, read as a bool."""

    options = ("yes", "no")

    def describe(self) -> str:
        return "yes or no"

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> bool:
        word = as_text(cell).casefold()
        if word not in ("yes", "y", "true", "1", "no", "n", "false", "0"):
            raise CellValueError(f"{quoted(as_text(cell))} is neither yes nor no")
        return word in ("yes", "y", "true", "1")


@dataclass(frozen=True)
class DateOrDay:
    """A number of days, or else the text of a date, for ``dates.read_dates``."""

    def describe(self) -> str:
        return "a date, or a number of days"

    def read(self, cell: str | float | bool, decimal_mark: str | None) -> str | float:
        try:
            return Number().read(cell, decimal_mark)
        except CellValueError:
            return as_text(cell)


Kind = Number | Name | FilePath | Choice | YesNo | DateOrDay


def as_text(cell: Cell) -> str:
    """A cell as the text that Excel would show for it."""
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat()
    if isinstance(cell, CellError):
        return cell.text
    return "" if isinstance(cell, Uncalculated) else f"{cell:.15g}"


def read_cell(cell: Cell, kind: Kind, decimal_mark: str | None = None) -> Value:
    """The typed value of a filled cell. Raises ``CellValueError``, saying what is expected."""
    if isinstance(cell, Uncalculated):
        raise CellValueError("this formula has no stored value; open and save it in Excel, then run again.")
    try:
        if isinstance(cell, CellError) or (isinstance(cell, str) and tidy(cell) in ERROR_VALUES):
            raise CellValueError(f"the cell holds the error {as_text(cell)}")
        if isinstance(cell, dt.datetime) and isinstance(kind, Date | DateOrDay):
            return as_text(cell)
        if isinstance(cell, dt.datetime):
            cure = "type =1/3 for a fraction" if isinstance(kind, Number) else "start it with an apostrophe"
            raise CellValueError(
                f"the cell holds the date {as_text(cell)} (Excel turns entries such as 1/3 into dates: "
                f"set the cell's format to General, and {cure})"
            )
        return kind.read(cell, decimal_mark)
    except CellValueError as error:
        if str(error).endswith((".", "?")):
            raise
        raise CellValueError(f"{error}. Expected {kind.describe()}.") from None

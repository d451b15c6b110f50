"""Declarations of input tables. The reader, the templates and the reference page all come from these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fieldplan_excel.inputs.kinds import Kind, Value


@dataclass(frozen=True)
class Field:
    """A column or a setting. It is required unless it is ``optional`` or has a ``default``."""

    name: str
    kind: Kind
    help: str
    """One or two sentences. Excel shows at most 255 characters of it as the cell's hint."""
    unit: str = ""
    """Such as ``seconds`` or ``{money}/{oil}``. Braces name an attribute of the workbook's ``Units``."""
    optional: bool = False
    default: Value = None
    period: str = ""
    """For an amount that may be typed as a rate: ``year`` if it is a year's, or ``row`` to ask ``Rows.per``."""

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class InputTable:
    """A table on the sheet of the same name."""

    name: str
    help: str
    fields: tuple[Field, ...]
    key: tuple[str, ...] = ()
    """Columns whose values together may stand in only one row."""
    ordered: tuple[tuple[str, ...], ...] = ()
    """Runs of columns that may not fall from left to right, such as (low, median, high)."""
    consecutive: str = ""
    """A whole-number column, such as Year, that may have no gaps. The rows are sorted by it."""
    further: Field | None = None
    """Describes columns that the user names, such as one for each injector: see ``Rows.column``."""
    optional: bool = False
    may_be_empty: bool = False
    """Whether a table that must be there may have no rows."""
    max_rows: int = 10_000
    further_from: str = ""
    """An earlier table whose first column names the further columns. It tells which way this one was typed."""
    long: bool = False
    """Whether it may fill a sheet. Its study then reads it by column, as ``LongRows``."""
    pairwise: bool = False
    """Whether its columns are two names and a ratio, which may be typed as a square matrix instead."""


@dataclass(frozen=True)
class TableData:
    """The contents of an input table, to be written. Columns are named without their units."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    units: Mapping[str, str] = field(default_factory=dict)
    """For a column whose unit is not the declared one, such as a rate in place of a volume."""


@dataclass(frozen=True)
class BookData:
    """The contents of a workbook's input sheets. Absent settings take their defaults."""

    settings: Mapping[str, Value]
    tables: Mapping[str, TableData] = field(default_factory=dict)

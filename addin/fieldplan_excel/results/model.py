"""What a result says, apart from how it is laid out. Sequences may be lists, tuples or NumPy arrays.

Any value wrapped in ``ByPlan`` follows the plan drop-down that its page then gets.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Value = str | float | int | bool | None
Values = Sequence[Any] | NDArray[Any]
Grid = Sequence[Values] | NDArray[Any]

WHOLE = "#,##0"
PERCENT = "0.0%"
PLAIN = "0"
"""For years and other numbers that take no thousands mark."""


@dataclass(frozen=True)
class ByPlan(Generic[T]):
    """One item for each of the report's plans."""

    items: Sequence[T]


@dataclass(frozen=True)
class Column:
    """A table's column. With no ``format``, one is chosen to suit the values."""

    title: str
    unit: str = ""
    format: str = ""

    @property
    def header(self) -> str:
        return with_unit(self.title, self.unit)


@dataclass(frozen=True)
class Table:
    """Rows under headers. Plans may differ in their number of rows. None and NaN are left blank."""

    key: str
    title: str
    columns: Sequence[Column]
    rows: Grid | ByPlan[Grid]
    note: str = ""
    marked: int | None = None
    """The index of a row to highlight."""
    total: bool = False
    """Whether the last row is a total."""
    row_formats: Sequence[str] = ()
    """For a table whose rows differ in kind: each row's format, in the columns that have none."""
    see: str = ""
    """A sentence that points to another sheet. A report has no such sheet, and leaves it out."""
    is_digest: bool = False
    """Whether it only abridges tables that a report has whole."""


@dataclass(frozen=True)
class Fact:
    """One labelled figure."""

    label: str
    value: Value | ByPlan[Value]
    unit: str = ""
    format: str = ""


@dataclass(frozen=True)
class Facts:
    """A list of figures. The Summary shows them as tiles."""

    key: str
    title: str
    facts: Sequence[Fact]


@dataclass(frozen=True)
class Text:
    """Paragraphs, one a line. Text that follows the drop-down is one paragraph."""

    key: str
    title: str
    text: str | ByPlan[str]
    tone: Literal["plain", "warning", "decision"] = "plain"
    see: str = ""
    """As a table's."""


Mark = Literal[
    "line", "dashed", "thin", "points", "line+points", "bar", "band", "base", "recommended", "chosen"
]


@dataclass(frozen=True)
class Series:
    """One series of a chart. Values that follow the drop-down may not be blank.

    On a scatter chart every mark but ``bar``, ``band`` and ``base`` applies, and ``x`` is needed.
    Other charts take their categories from the chart. There a ``band`` is an area stacked on an
    unseen ``base``, and lines may be drawn over bars or over a band.
    """

    name: str
    y: Values | ByPlan[Values]
    x: Values | ByPlan[Values] = ()
    mark: Mark = "line"
    colour: int | Literal["grey", "red"] | None = None
    """An index into the palette; by default, the next one."""
    in_legend: bool = True
    marked: int | None = None
    """The index of a bar to colour as the recommended one."""


@dataclass(frozen=True)
class Axis:
    """An axis. Large figures are shown in thousands or millions, and the title says so."""

    title: str
    unit: str = ""
    format: str = ""
    low: float | None = None
    high: float | None = None
    rescales: bool = False
    """Whether Excel fits the top of a value axis to what the drop-down shows. Otherwise it holds still."""


@dataclass(frozen=True)
class Chart:
    """A native chart. ``x`` is the category axis of all kinds but ``scatter``; ``bars`` lie on their side."""

    key: str
    title: str
    kind: Literal["scatter", "columns", "stacked", "bars"]
    x: Axis
    y: Axis
    series: Sequence[Series]
    categories: Values = ()
    wide: bool = False
    """Whether it takes the page's whole width, rather than sharing a row with the next chart."""


@dataclass(frozen=True)
class Heatmap:
    """A map drawn in coloured cells, first row at the top, NaN left blank. Its page may hold no table."""

    key: str
    title: str
    values: Grid
    unit: str = ""
    pins: Sequence[tuple[int, int, str]] = ()
    """(row, column, label), from 0, of each well or other point to mark."""
    palette: Literal["rock", "oil"] = "rock"
    logarithmic: bool = False
    low: float | None = None
    high: float | None = None


Block = Table | Facts | Text | Chart | Heatmap


@dataclass(frozen=True)
class Page:
    """One sheet. Its name has at most 22 characters, and is not that of an input table."""

    name: str
    title: str
    blocks: Sequence[Block]
    in_report: bool = True
    """False for detail that a report shows only where its template names it."""
    always_in_report: bool = False
    """True for a page that a report shows although it has no drop-down."""


@dataclass(frozen=True)
class Report:
    """A whole result. The first page is the Summary, which prints on one sheet of paper."""

    title: str
    pages: Sequence[Page]
    plans: Sequence[str] = ()
    """The names in the drop-down."""
    selected: int = 0
    warnings: Sequence[str] = ()
    details: Mapping[str, str] = field(default_factory=dict)
    """``study``, ``status``, ``workbook``, ``date``, ``version`` and ``currency``; added with the results."""
    recommendation: str = ""
    """What is recommended, in a few words, where ``plans`` are only its scenarios."""
    choice_noun: str = "scenario"
    """What ``plans`` then are."""
    standing: str = "the recommended plan"
    """What the selected plan, or the ``recommendation``, is to the reader."""

    def blocks(self, plan: int, kind: type = object) -> dict[str, Block]:
        """Every block, or those of one kind, by key, as it stands for one plan. Later pages win over the Summary."""
        every = (block for page in self.pages for block in page.blocks)
        return {block.key: for_plan(block, plan) for block in every if isinstance(block, kind)}


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def for_plan(part: T, plan: int) -> T:
    """A block, or part of one, with each ``ByPlan`` replaced by that plan's item."""
    if isinstance(part, ByPlan):
        return part.items[plan]
    if isinstance(part, Facts):
        return replace(part, facts=[for_plan(fact, plan) for fact in part.facts])
    if isinstance(part, Chart):
        return replace(part, series=[for_plan(one, plan) for one in part.series])
    if isinstance(part, Table | Fact | Series | Text):
        return replace(part, **{name: value.items[plan] for name, value in _varying(part)})
    return part


def follows_plan(block: Block) -> bool:
    """Whether any of the block's values depends on the plan."""
    parts = block.facts if isinstance(block, Facts) else block.series if isinstance(block, Chart) else [block]
    return any(any(_varying(part)) for part in parts)


def variants(value: Any) -> Sequence[Any]:
    """The value for each plan, or the only one."""
    return value.items if isinstance(value, ByPlan) else [value]


def plain(value: Any) -> Value:
    """A cell's value as a plain Python one; NaN and infinities become blanks."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and value - value != 0 else value


def _varying(part: Any) -> Iterator[tuple[str, ByPlan[Any]]]:
    assert is_dataclass(part)
    for one in fields(part):
        if isinstance(value := getattr(part, one.name), ByPlan):
            yield one.name, value

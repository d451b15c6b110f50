"""A front as a table of figures, the same for every planning study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.results.formats import number_format, shown
from fieldplan_excel.results.model import Axis, ByPlan, Column, Fact, Values, plain


@dataclass(frozen=True)
class Measure:
    """One column of the front's table, with a value for each plan. A goal has a ``direction``."""

    name: str
    unit: str
    values: Values
    format: str = ""
    direction: str = ""
    """``max`` or ``min``."""

    @property
    def column(self) -> Column:
        return Column(self.name, self.unit, self.format or number_format(map(plain, self.values)))

    @property
    def fact(self) -> Fact:
        """As a tile that follows the drop-down."""
        return Fact(self.name, ByPlan(list(self.values)), self.unit, self.column.format)

    @property
    def axis(self) -> Axis:
        return Axis(self.name, self.unit, self.format)

    @property
    def array(self) -> Floats:
        return np.asarray(self.values, dtype=float)

    def say(self, value: float) -> str:
        """A figure with its unit, for a sentence."""
        return f"{shown(value, self.column.format)} {self.unit}".strip()


@dataclass(frozen=True)
class Front:
    """Plans with their two goals, charted as ``x`` and ``y``. It may hold a single plan."""

    x: Measure
    y: Measure
    others: Sequence[Measure] = ()
    """Further figures. The Summary shows the goals and the first four of these."""
    decisions: Sequence[Measure] = ()
    """What the plans do, such as each treatment's workload."""
    own: Sequence[str] = ()
    """The names of the last few plans, if they are the engineer's own and not on the front."""
    labels: Sequence[str] = ()
    """The plans' names, if they are not to be numbered."""
    joined: bool = True
    """False where the plans are only set side by side, and form no front."""

    @property
    def measures(self) -> list[Measure]:
        return [self.y, self.x, *self.others]

    @property
    def size(self) -> int:
        """The number of plans on the front itself."""
        return len(self.x.values) - len(self.own)

    @property
    def goals(self) -> Floats:
        """(plans on the front, 2)."""
        return np.column_stack([self.x.array, self.y.array])[: self.size]

    @property
    def names(self) -> list[str]:
        numbered = list(self.labels) or [f"Plan {number}" for number in range(1, self.size + 1)]
        taken = {name.casefold() for name in numbered}
        return numbered + [f"{name} (shortlist)" if name.casefold() in taken else name for name in self.own]

"""A waterflood result as the pages see it: its units, its clock, and its plans as a table of figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood import Plan, WaterfloodProblem, WaterfloodResult
from fieldplan_excel.results.model import PLAIN, WHOLE, Axis, Column, Series, Values
from fieldplan_excel.studies.planning import Front, Measure
from fieldplan_excel.studies.waterflood.deck import moment
from fieldplan_excel.studies.waterflood.sheets import LONG_NPV, PERCENTILES, SHORT_NPV, VOLUMES

DECK = "Deck's schedule"
_CALENDAR_YEAR = 365.2425
# An axis of fewer years would have ticks within them.
_LEAST_YEARS = 5


@dataclass(frozen=True)
class Comparison:
    """A strategy that the plans are set beside, always drawn alike."""

    name: str
    plan: Plan
    colour: Literal["red", "grey"]

    def series(self, y: Values, x: Values = ()) -> Series:
        return Series(self.name, y, x, "dashed", self.colour)


@dataclass(frozen=True)
class View:
    """All that the pages are drawn from."""

    problem: WaterfloodProblem
    result: WaterfloodResult
    money: str
    first_year: int
    """The number of the plan's first year, if the deck has no start date."""

    @property
    def volume(self) -> str:
        return self.problem.reservoir.volume_unit

    @property
    def uncertain(self) -> bool:
        """Whether a plan has more than one outcome."""
        return self.result.plan.npv[0].size > 1

    @property
    def representatives(self) -> list[int]:
        """Their places among the realizations; none if the search used them all."""
        names = self.result.realizations
        places = [place for place, name in enumerate(names) if name in self.result.representatives]
        return places if len(places) < len(names) else []

    @property
    def sizes(self) -> list[int]:
        """How many realizations each of ``representatives`` stands for."""
        return [
            self.result.representatives[self.result.realizations[place]] for place in self.representatives
        ]

    @property
    def deck(self) -> Plan | None:
        """The deck's own schedule, unless it is the result itself."""
        return None if self.result.deck_schedule is self.result.plan else self.result.deck_schedule

    @property
    def comparisons(self) -> list[Comparison]:
        """The deck's own schedule and the reactive baseline, where they were run and are not the result itself."""
        found = [Comparison(DECK, self.deck, "grey")] if self.deck else []
        if (baseline := self.result.baseline) and baseline is not self.result.plan:
            found.append(Comparison("Reactive baseline", baseline, "red"))
        return found

    @property
    def axes(self) -> tuple[Axis, Axis]:
        """Short-term NPV across, and long-term NPV up."""
        return Axis(SHORT_NPV, self.money), Axis(LONG_NPV, self.money)

    @property
    def npv_columns(self) -> list[Column]:
        return [Column(LONG_NPV, self.money), Column(SHORT_NPV, self.money)]

    def moment(self, day: float) -> str:
        """A day from the deck's start, as its date if the deck has one."""
        return "never" if day == math.inf else moment(self.problem.reservoir, day)

    def time_axis(self, first_day: float = 0.0) -> Axis:
        """The axis for ``times``, from a day to the plan's end."""
        if not self._in_years:
            return Axis("Day", format=WHOLE)
        first, last = self.times(np.array([first_day, self.result.days[-1]])).tolist()
        last = math.ceil(last - 0.01)
        return Axis("Year", format=PLAIN, low=min(math.floor(first + 0.01), last - _LEAST_YEARS), high=last)

    def times(self, days: Floats) -> Floats:
        """Days from the deck's start as calendar years with their fractions, where that reads better."""
        if (zero := self.problem.reservoir.start_date) is None or not self._in_years:
            return days
        return np.round(zero.year + (zero.timetuple().tm_yday - 1 + days) / _CALENDAR_YEAR, 3)

    @property
    def _in_years(self) -> bool:
        return self.problem.reservoir.start_date is not None and self.result.days[-1] > 3 * _CALENDAR_YEAR


def chance_of_loss(plan: Plan, other: Plan) -> float:
    """The share of outcomes in which ``plan`` has a lower long-term NPV than ``other``."""
    return float((plan.npv[0] < other.npv[0]).mean())


def front_of(plans: Sequence[Plan], problem: WaterfloodProblem, money: str) -> Front:
    """The percentiles and the spread are of long-term NPV, and the volumes are means."""
    risks = zip(*((*plan.percentiles, plan.spread) for plan in plans), strict=True)
    volumes = zip(*(plan.volumes.sum(axis=2).mean(axis=0).tolist() for plan in plans), strict=True)
    others = [
        Measure(name, money, values) for name, values in zip((*PERCENTILES, "Spread"), risks, strict=True)
    ]
    others = others if plans[0].npv[0].size > 1 else []
    others += [
        Measure(name, problem.reservoir.volume_unit, values)
        for name, values in zip(VOLUMES, volumes, strict=True)
    ]
    return Front(
        x=Measure(SHORT_NPV, money, [plan.short_npv for plan in plans], direction="max"),
        y=Measure(LONG_NPV, money, [plan.long_npv for plan in plans], direction="max"),
        others=others,
        labels=[plan.name for plan in plans],
        joined=problem.strategy.method.gives_front,
    )

"""What one optimisation returns, and how two such results are compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan.arrays import Bools, Floats
from fieldplan.wells.model import RateModel
from fieldplan.wells.problem import Goal

TIE = 1e-6
"""Values of a goal that differ by less than this share are equal: rounding the rates moves them as much."""


@dataclass(frozen=True, eq=False)
class OpenYears:
    """The years (wells, years) in which each well is ``surely`` open, and those in which it ``possibly`` is."""

    surely: Bools
    possibly: Bools

    @classmethod
    def free(cls, field: RateModel) -> "OpenYears":
        """Every on-off decision left open."""
        return cls(field.may_flow & ~field.on_off, field.may_flow)

    @classmethod
    def exactly(cls, field: RateModel, is_open: Bools) -> "OpenYears":
        """Every on-off decision made. A well that has none to make stays open, and may still flow at 0."""
        years = field.may_flow & (is_open | ~field.on_off)
        return cls(years, years)

    @property
    def undecided(self) -> Bools:
        return self.possibly & ~self.surely

    @property
    def relaxed(self) -> bool:
        """Whether any decision is left, so that solving gives a relaxation and not a plan."""
        return bool(self.undecided.any())


@dataclass(frozen=True, eq=False)
class RateSchedule:
    """Oil rates (wells, steps), with their NPV ($) and total oil (stb).

    ``open_share`` (wells, years) is 0 or 1, except in a relaxation. ``shadow_prices`` (3, steps) are the
    objective's gain from one more stb/day of liquid or water capacity, or Mscf/day of gas capacity, with the
    open years as they are; ``relaxed_prices`` let those change too. ``oil_shadow_price`` is its loss from
    raising the floor on oil by one stb. ``stationarity`` is the KKT residual, as a share of the objective.
    """

    oil_rates: Floats
    npv: float
    oil: float
    open_share: Floats
    shadow_prices: Floats
    oil_shadow_price: float = 0.0
    stationarity: float = math.inf
    relaxed_prices: Floats | None = None

    @property
    def dual_prices(self) -> Floats:
        """The prices at which wells planned alone come nearest to this plan, and so give the best bound."""
        return self.shadow_prices if self.relaxed_prices is None else self.relaxed_prices


def goal_value(goal: Goal, npv: float, oil: float) -> float:
    """Whichever of the two is the goal."""
    return npv if goal == Goal.NPV else oil


def best_index(goal: Goal, totals: Sequence[tuple[float, float]]) -> int:
    """The best of some (NPV, oil) pairs. Ties go to the other goal."""
    first = [goal_value(goal, npv, oil) for npv, oil in totals]
    top = max(first)
    tied = [index for index, value in enumerate(first) if value >= top - TIE * abs(top)]
    return max(tied, key=lambda index: goal_value(goal, *reversed(totals[index])))


def best_schedule(goal: Goal, schedules: Sequence[RateSchedule]) -> RateSchedule:
    """The best of some schedules. Ties go to the other goal."""
    return schedules[best_index(goal, [(schedule.npv, schedule.oil) for schedule in schedules])]

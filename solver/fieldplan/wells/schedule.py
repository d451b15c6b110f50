"""What one optimisation returns, and how two such results are compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan.arrays import Floats
from fieldplan.wells.problem import Goal

TIE = 1e-6
"""Values of a goal that differ by less than this share are equal: rounding the rates moves them as much."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Rounded, feasible oil rates (wells, years), with their NPV ($) and total oil (stb).

    ``separator_value`` (years,) is the objective's gain from one more stb/day of capacity in that year.
    ``oil_shadow_price`` is its loss from raising the floor on oil by one stb. ``stationarity`` is the KKT
    residual of these rates, as a share of the objective.
    """

    oil_rates: Floats
    npv: float
    oil: float
    separator_value: Floats
    oil_shadow_price: float = 0.0
    stationarity: float = math.inf


def goal_value(goal: Goal, npv: float, oil: float) -> float:
    """Whichever of the two is the goal."""
    return npv if goal == Goal.NPV else oil


def best_index(goal: Goal, totals: Sequence[tuple[float, float]]) -> int:
    """The best of some (NPV, oil) pairs. Ties go to the other goal."""
    first = [goal_value(goal, npv, oil) for npv, oil in totals]
    top = max(first)
    tied = [index for index, value in enumerate(first) if value >= top - TIE * abs(top)]
    return max(tied, key=lambda index: goal_value(goal, *reversed(totals[index])))


def best_schedule(goal: Goal, schedules: Sequence[Schedule]) -> Schedule:
    """The best of some schedules. Ties go to the other goal."""
    return schedules[best_index(goal, [(schedule.npv, schedule.oil) for schedule in schedules])]

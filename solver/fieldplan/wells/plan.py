"""A plan as it is reported: rates, flows, cash, and what holds each well back."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.audit import Check
from fieldplan.status import Status
from fieldplan.wells.curves import WellFit
from fieldplan.wells.model import RateModel
from fieldplan.wells.problem import Goal
from fieldplan.wells.schedule import Schedule

STATIONARY = 1e-4
"""The largest KKT residual of a local optimum. Rounding the rates for print leaves about a hundredth of it."""

# A limit binds when the plan is within this share of it.
_BINDING = 1e-4


class Limit(StrEnum):
    """Why a well gives no more oil in a year. ``CHOKED`` and ``SHUT_IN`` are by choice, not by a limit."""

    MAX_RATE = "max rate"
    INFLOW = "inflow"
    DEPLETED = "depleted"
    SEPARATOR = "separator"
    CHOKED = "choked"
    SHUT_IN = "shut in"


@dataclass(frozen=True, eq=False)
class Plan:
    """Rates are (wells, years), in stb/day or Mscf/day; ``cash_flow`` (years,) is undiscounted, in $.

    ``separator_value`` (years,) is what one more stb/day of capacity in that year adds to ``goal``: $ of
    NPV, or stb of oil. Its sum is the worth of that stb/day in every year. Inside a front it is the NPV
    gained while total oil stays the same. For a myopic plan it is each year's change when every year has the
    extra stb/day. ``well_cost`` ($) has already been taken off ``npv``.

    ``stationarity`` is the KKT residual of the rates as reported: the most that any change of them within the
    limits could gain to first order, as a share of the goal. A myopic plan has that of its worst year.
    """

    name: str
    goal: Goal
    npv: float
    oil: float
    oil_rates: Floats
    water_rates: Floats
    gas_rates: Floats
    cash_flow: Floats
    limits: tuple[tuple[Limit, ...], ...]
    separator_full: Bools
    separator_value: Floats
    well_cost: float = 0.0
    stationarity: float = math.inf


@dataclass(frozen=True)
class WellsResult:
    """Audited plans, and the index of the one to show first.

    ``bound``, where there is one, is a value of the goal that no plan can beat.
    """

    plans: tuple[Plan, ...]
    selected: int
    status: Status
    fits: tuple[WellFit, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    bound: float | None


def describe(name: str, goal: Goal, field: RateModel, schedule: Schedule, well_cost: float = 0.0) -> Plan:
    """The plan that a schedule amounts to."""
    oil = schedule.oil_rates
    cumulative = field.cumulative(oil)
    liquid = oil / field.oil_cut(cumulative)
    separator_full = liquid.sum(axis=0) >= field.capacity * (1 - _BINDING)
    return Plan(
        name=name,
        goal=goal,
        npv=schedule.npv - well_cost,
        oil=schedule.oil,
        oil_rates=oil,
        water_rates=liquid - oil,
        gas_rates=oil * field.gor(cumulative),
        cash_flow=field.cash_flow(oil),
        limits=_limits(field, oil, liquid, separator_full),
        separator_full=separator_full,
        separator_value=np.where(separator_full, schedule.separator_value, 0),
        well_cost=well_cost,
        stationarity=schedule.stationarity,
    )


def _limits(
    field: RateModel, oil: Floats, liquid: Floats, separator_full: Bools
) -> tuple[tuple[Limit, ...], ...]:
    cumulative = field.cumulative(oil)
    depleted = cumulative >= field.recoverable * (1 - _BINDING)
    reasons = {
        Limit.DEPLETED: depleted,
        Limit.SHUT_IN: oil == 0,
        Limit.MAX_RATE: oil >= field.max_rate * (1 - _BINDING),
        Limit.INFLOW: liquid >= field.inflow(cumulative) * (1 - _BINDING),
        Limit.SEPARATOR: np.broadcast_to(separator_full, oil.shape),
    }
    first_reason = np.select(list(reasons.values()), [reason.value for reason in reasons], Limit.CHOKED.value)
    return tuple(tuple(Limit(reason) for reason in well) for well in first_reason.tolist())

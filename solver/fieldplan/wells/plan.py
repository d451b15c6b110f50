"""A plan as it is reported: rates, flows, cash, and what holds each well back."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.audit import Check
from fieldplan.status import Status
from fieldplan.wells.curves import WellFit
from fieldplan.wells.model import RateModel
from fieldplan.wells.problem import Goal
from fieldplan.wells.schedule import RateSchedule

STATIONARY = 1e-4
"""The largest KKT residual of a local optimum. Rounding the rates for print leaves about a hundredth of it."""

# A limit binds when the plan is within this share of it.
_BINDING = 1e-4


class Limit(StrEnum):
    """Why a well gives no more oil for most of a year. ``CHOKED``, ``MIN_RATE`` and ``SHUT_IN`` are by choice."""

    MAX_RATE = "max rate"
    INFLOW = "inflow"
    DEPLETED = "depleted"
    SEPARATOR = "separator"
    CHOKED = "choked"
    SHUT_IN = "shut in"
    NOT_STARTED = "not started"
    MAX_LIQUID = "max liquid"
    MIN_RATE = "min rate"
    WATER = "water capacity"
    GAS = "gas capacity"


CAPACITIES = (Limit.SEPARATOR, Limit.WATER, Limit.GAS)
"""The plant's limits, in the order of ``RateModel.capacities``."""


@dataclass(frozen=True, eq=False)
class CapacityUse:
    """A capacity's use by year (years,): its ``peak`` load as a share of it, and its ``shadow_price``.

    That is the gain in the plan's goal from 1 stb/day or Mscf/day more in that year.
    """

    peak: Floats
    shadow_price: Floats

    @property
    def full(self) -> Bools:
        """The years in some step of which it binds."""
        return self.peak >= 1 - _BINDING


@dataclass(frozen=True, eq=False)
class Plan:
    """Each well's rates, in stb or Mscf a day on stream, and what they amount to.

    Attributes:
        name: Such as ``Best NPV``, or a scenario's.
        goal: What the plan maximises.
        npv: $, after ``well_cost``.
        oil: stb in all.
        oil_rates, water_rates, gas_rates: (wells, years): each year's mean.
        cash_flow: (years,), in $, undiscounted.
        limits: (wells, years): what holds each well back.
        separator_full: (years,): whether the separator binds in some step.
        separator_value: (years,): what one more stb/day of capacity in that year adds to the goal, in $ or stb. Its
            sum is the gain from that stb/day in every year. Inside a front it is the NPV gained at the same total
            oil. For a myopic plan it is each year's change when every year has the extra stb/day.
        well_cost: $ paid for the chosen wells.
        stationarity: The KKT residual of the rates as reported: the most that any change of them within the limits
            could gain to first order, as a share of the goal, with each well open in the same years. A myopic plan
            has that of its worst year.
        step_rates: (wells, years × steps per year): the oil rates of each step.
        capacities: The use of each that the problem limits: ``Limit.SEPARATOR``, ``Limit.WATER`` and ``Limit.GAS``.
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
    step_rates: Floats | None = None
    capacities: Mapping[Limit, CapacityUse] = dataclasses.field(default_factory=dict)


@dataclass(frozen=True)
class WellsResult:
    """Audited plans.

    Attributes:
        plans: One, or those of a front, a comparison or the scenarios.
        selected: The index of the one to show first.
        status: What is proven of them.
        fits: (wells,): the curves on which they rest.
        checks: The audit, all of which passed.
        warnings: Of poor fits, and of points of a front that failed.
        bound: A value of the goal ($ or stb) that no plan can beat, or None.
    """

    plans: tuple[Plan, ...]
    selected: int
    status: Status
    fits: tuple[WellFit, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    bound: float | None


def describe(name: str, goal: Goal, field: RateModel, schedule: RateSchedule, well_cost: float = 0.0) -> Plan:
    """The plan that a schedule amounts to."""
    oil, steps = schedule.oil_rates, field.steps_per_year
    flows = field.flows(oil)
    use = flows.sum(axis=1) / field.capacities[:, None]
    peaks = use.reshape(3, -1, steps).max(axis=2)
    prices = np.where(peaks >= 1 - _BINDING, field.by_year(schedule.shadow_prices), 0)
    capacities = {
        limit: CapacityUse(peaks[kind], prices[kind])
        for kind, limit in enumerate(CAPACITIES)
        if np.isfinite(field.capacities[kind])
    }
    return Plan(
        name=name,
        goal=goal,
        npv=schedule.npv - well_cost,
        oil=schedule.oil,
        oil_rates=_yearly_oil(field, oil),
        water_rates=field.by_year(flows[1]) / steps,
        gas_rates=field.by_year(flows[2]) / steps,
        cash_flow=field.cash_flow(oil),
        limits=_limits(field, oil, flows, use >= 1 - _BINDING),
        separator_full=capacities[Limit.SEPARATOR].full,
        separator_value=capacities[Limit.SEPARATOR].shadow_price,
        well_cost=well_cost,
        stationarity=schedule.stationarity,
        step_rates=oil,
        capacities=capacities,
    )


def _yearly_oil(field: RateModel, oil: Floats) -> Floats:
    """The mean of each year's steps, kept from straying outside them by round-off."""
    by_year = oil.reshape(len(oil), -1, field.steps_per_year)
    return np.clip(by_year.mean(axis=2), by_year.min(axis=2), by_year.max(axis=2))


def _limits(field: RateModel, oil: Floats, flows: Floats, full: Bools) -> tuple[tuple[Limit, ...], ...]:
    cumulative = field.cumulative(oil)
    left = field.recoverable - cumulative
    reasons = {
        Limit.NOT_STARTED: field.by_step(field.started) == 0,
        Limit.DEPLETED: left <= _BINDING * (field.recoverable - field.produced),
        Limit.SHUT_IN: oil == 0,
        Limit.MAX_RATE: oil >= field.max_rate * (1 - _BINDING),
        Limit.MAX_LIQUID: flows[0] >= field.max_liquid * (1 - _BINDING),
        Limit.INFLOW: flows[0] >= field.state(cumulative)[0] * (1 - _BINDING),
        Limit.MIN_RATE: oil <= field.min_rate * (1 + _BINDING),
        **{limit: full[kind] & (flows[kind] > 0) for kind, limit in enumerate(CAPACITIES)},
        Limit.CHOKED: oil > 0,
    }
    first = np.array(list(reasons.values())).argmax(axis=0)
    votes = np.array([field.by_year(first == index) for index in range(len(reasons))])
    names = list(reasons)
    # A well that flows in any step of a year is not shut in for that year.
    votes[names.index(Limit.SHUT_IN), field.by_year(oil) > 0] = 0
    return tuple(tuple(names[index] for index in well) for well in votes.argmax(axis=0))

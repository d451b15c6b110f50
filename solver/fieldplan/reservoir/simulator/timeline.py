"""When to step. The plan depends on the model and the control periods but never on the rates, so that results
vary smoothly with them.

Implicit steps smear a front by an amount that grows with their length, and that is part of any simulator's answer.
So transport takes the steps that Eclipse and OPM Flow take by default: one day, then three times longer each time, up
to a whole report step. Pressure changes more slowly, and one solve serves a *stage* of several steps.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.reservoir.simulator.field import Field
from fieldplan.reservoir.simulator.settings import Settings
from fieldplan.reservoir.simulator.wellbore import OIL, UNLIMITED, WATER, Orders

_FIRST_STEP = 1.0
_GROWTH = 3.0
_SAME_DAY = 1e-6
K = dict(
    age=0.25, share=1 / 30, stable=1.5, st2=1, young=0.5, n=1, fresh=0, pow=1.5, g=1.8, knee=10, thr=0.05
)


@dataclass(frozen=True)
class Tick:
    """A transport step of ``days`` from day ``start``, within one report step and one control period."""

    start: float
    days: float
    report: int
    period: int
    ends_report: bool


@dataclass(frozen=True)
class Stage:
    """Ticks that share a pressure solve.

    Its mobilities are those expected ``lead`` days after the start, by the trend of the last tick. With several
    ``passes`` the stage is repeated, each time moving them by ``relaxation`` towards the outcome of the last.
    """

    ticks: tuple[Tick, ...]
    lead: float
    forecasts: int
    fresh: bool
    relaxation: float

    @property
    def days(self) -> float:
        """The stage's length."""
        return sum(tick.days for tick in self.ticks)


def plan_ticks(field: Field, periods: int, settings: Settings) -> list[Tick]:
    """The transport steps of a run with this many equal control periods."""
    horizon = float(field.days[-1])
    ticks: list[Tick] = []
    day, period, suggested = 0.0, 0, _FIRST_STEP
    for report, report_end in enumerate(field.days.tolist()):
        while day < report_end:
            while period < periods - 1 and horizon * (period + 1) / periods < day + _SAME_DAY:
                period += 1
            end = horizon * (period + 1) / periods
            end = report_end if end > report_end - _SAME_DAY else end
            left, days = end - day, min(suggested, settings.longest_step)
            days = left if 1.05 * days > left else left / 2 if 1.5 * days > left else days
            ticks.append(Tick(day, days, report, period, days == left and end == report_end))
            day = end if days == left else day + days
            suggested = max(
                suggested * (days < suggested / 3),
                _GROWTH * days if days < K["knee"] else max(K["g"] * days, K["knee"] * _GROWTH * 0.0),
            )
    return ticks


def next_stage(
    field: Field,
    ticks: list[Tick],
    first: int,
    upset: int,
    throttled: bool,
    settling: float,
    settings: Settings,
) -> Stage:
    """The stage that starts at ``ticks[first]``. Wells last opened or shut before ``ticks[upset]``.

    ``settling`` is the rate, per day, at which gravity currents respond to a change in saturation.
    """
    tick = ticks[first]
    orders = field.schedule[tick.report]
    buoyant = max(tick.days, float(field.days[-1]) / 120) * settling > 0.55
    longest = min(
        K["age"] * tick.start,
        K["share"] * float(field.days[-1]),
        (K["st2"] if buoyant else K["stable"]) / settling,
    )
    if first - upset < 1 or _limits_one_phase(orders):
        longest = 0
    last, days = first, tick.days
    for following in ticks[first + 1 : first + 1000]:
        same = following.period == tick.period and field.schedule[following.report] is orders
        if not same or days + following.days > longest / settings.refinement + _SAME_DAY:
            break
        last, days = last + 1, days + following.days
    shared = ticks[first : last + 1]
    # An implicit step uses the mobilities at its end: aim at the mean of those.
    lead = sum(each.days * (each.start + each.days - tick.start) for each in shared) / days
    relaxation = 1 / max(1, 0.5 + 0.5 * days * settling / (1 if buoyant else K["stable"]))
    forecasts = round(
        (
            K["n"]
            + buoyant
            + (days > K["young"] * tick.start)
            + (throttled and days > K["thr"] * tick.start)
            + 2 * _limits_one_phase(orders)
        )
        / relaxation ** K["pow"]
    )
    changed = ticks[first - 1].period != tick.period or field.schedule[ticks[first - 1].report] is not orders
    return Stage(tuple(shared), lead, forecasts, first == upset or (changed and K["fresh"] > 0), relaxation)


def _limits_one_phase(orders: Orders) -> bool:
    """Whether a producer's total rate may hang on its water cut."""
    return bool((orders.rates[orders.sense > 0][:, [WATER, OIL]] < UNLIMITED).any())


def settling_rate(field: Field) -> float:
    """How fast, per day, the quickest widespread gravity current undoes a disturbance in saturation.

    Extra water in one column of cells raises the pressure below it, which drives a loop of flow out at the bottom
    and back at the top. Holding the total flux for longer than that takes would make it overshoot.
    """
    bands, fluid, active = field.mesh.bands, field.fluid, field.mesh.active
    sideways, vertical, height = np.zeros((3, field.mesh.size))
    for band, offset in enumerate(bands.offset):
        both = bands.transmissibility[band] + np.roll(bands.transmissibility[band], offset)
        if band < bands.offset.size - 1:
            sideways += both
        else:
            vertical = both
            height = np.maximum(np.abs(bands.drop[band]), np.abs(np.roll(bands.drop[band], offset)))
    loop = sideways * vertical / (sideways + vertical + 1e-30) * height
    water, oil = fluid.table[0::4], fluid.table[2::4]
    moving = (water > 0) & (oil > 0)
    mobility = float(np.mean((water + oil)[moving])) if moving.any() else float(oil.max())
    contrast = abs(float(fluid.water_gradient - fluid.oil_gradient))
    rate = (
        loop[active] / field.pore_volume[active] * contrast * mobility / float(fluid.wettest - fluid.driest)
    )
    return max(float(np.quantile(rate, 0.9)), 1e-12)

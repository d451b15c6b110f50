"""The transport steps of a run.

Implicit steps smear a front by an amount that grows with their length, and that is part of any simulator's answer.
So transport takes much the steps that OPM Flow takes by default: one day, then longer each time, up to a whole
report step. Flow's growth hangs on its Newton iterations; the factors here are typical of it.
"""

from dataclasses import dataclass

from fieldplan.arrays import Floats

SAME_DAY = 1e-6
_FIRST_STEP = 1.0
_FIRST_GROWTH = (1.6, 1.6)
# Above 2, or a report step that has been halved once would be halved for ever.
_GROWTH = 2.3
# So that no sliver is left: a step stretches this far to reach the end, or else halves what is left within this.
_STRETCH, _HALVE = 1.05, 1.5


@dataclass(frozen=True)
class Timestep:
    """A transport step of ``days`` from day ``start``, within one report step and one control period."""

    start: float
    days: float
    report: int
    period: int
    ends_report: bool


def plan_timesteps(report_days: Floats, periods: int, longest: float) -> list[Timestep]:
    """The steps, of about ``longest`` days at most, for a schedule with this many equal control periods."""
    horizon = float(report_days[-1])
    timesteps: list[Timestep] = []
    day, period, suggested = 0.0, 0, _FIRST_STEP
    for report, report_end in enumerate(report_days.tolist()):
        while day < report_end:
            while period < periods - 1 and horizon * (period + 1) / periods < day + SAME_DAY:
                period += 1
            end = horizon * (period + 1) / periods
            end = report_end if end > report_end - SAME_DAY else end
            left, days = end - day, min(suggested, longest)
            days = left if _STRETCH * days > left else left / 2 if _HALVE * days > left else days
            growth = _FIRST_GROWTH[len(timesteps)] if len(timesteps) < len(_FIRST_GROWTH) else _GROWTH
            timesteps.append(Timestep(day, days, report, period, days == left and end == report_end))
            day = end if days == left else day + days
            # A sliver, as at the end of a control period, does not set the growth back.
            suggested = suggested if days < suggested / 3 else growth * days
    return timesteps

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
    """A transport step of ``days`` from day ``start`` of the run, within one report step."""

    start: float
    days: float
    report: int
    ends_report: bool


def plan_timesteps(report_days: Floats, longest: float, last: float = 0.0) -> list[Timestep]:
    """The steps, of about ``longest`` days at most. A run that carries on from another follows its ``last`` step."""
    timesteps: list[Timestep] = []
    growths = iter(() if last else _FIRST_GROWTH)
    day, suggested = 0.0, _GROWTH * last or _FIRST_STEP
    for report, end in enumerate(report_days.tolist()):
        while day < end:
            left, days = end - day, min(suggested, longest)
            days = left if _STRETCH * days > left else left / 2 if _HALVE * days > left else days
            growth = next(growths, _GROWTH)
            timesteps.append(Timestep(day, days, report, days == left))
            day = end if days == left else day + days
            # A sliver, as at the end of a control period, does not set the growth back.
            suggested = suggested if days < suggested / 3 else growth * days
    return timesteps

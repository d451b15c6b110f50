"""The span of time that a plan covers, and its control periods and report steps."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.plan import SAME_DAY, Plan
from fieldplan.reservoir.units import Units
from fieldplan.waterflood.controls import Controls

#: Days. An operator reads a water cut monthly, and then engines that check it at different moments agree.
MONTH = 31.0


@dataclass(frozen=True, eq=False)
class Horizon:
    """``edges``, (periods + 1,), bound the control periods. ``days`` are the ends of all report steps, history's too.

    Days count from the deck's start. Every edge is a report day, and no planned step exceeds ``longest_report`` days.
    ``injection_pressures``, (injectors,), cap the deck's own wherever rates are planned; NaN for no cap.
    """

    edges: Floats
    days: Floats
    longest_report: float = math.inf
    injection_pressures: Floats | None = None

    @classmethod
    def over(
        cls, deck_days: Floats, start: float, end: float, periods: int, monthly: bool = False
    ) -> "Horizon":
        """Equal periods from day ``start`` to day ``end``, on a deck whose report steps end on ``deck_days``."""
        edges, longest = np.linspace(start, end, periods + 1), MONTH if monthly else math.inf
        return cls(edges, Plan(edges, longest_report=longest).report_days(deck_days), longest)

    def edit(self, controls: Controls, units: Units) -> Plan:
        """Controls in the deck's ``units``, as the edit to its schedule that the engines and the export take."""
        caps = None if controls.rates is None else self.injection_pressures
        return Plan(
            self.edges,
            None if controls.rates is None else controls.rates * units.volume,
            None if controls.pressures is None else controls.pressures * units.pressure,
            controls.water_cut_limits,
            None if caps is None else caps * units.pressure,
            self.longest_report,
        )

    @property
    def start(self) -> float:
        """The day on which the plan takes over."""
        return float(self.edges[0])

    @property
    def first_step(self) -> int:
        """The number of report steps before the plan starts."""
        return int(np.searchsorted(self.days, self.start + SAME_DAY))

    @property
    def elapsed(self) -> Floats:
        """The end of each of the plan's report steps, in days from its start."""
        return self.days[self.first_step :] - self.start

    @property
    def lengths(self) -> Floats:
        """Of every report step, in days."""
        return np.diff(self.days, prepend=0.0)

    @property
    def period_of_step(self) -> Ints:
        """For every report step; -1 before the plan starts."""
        return Plan(self.edges).periods(self.days)

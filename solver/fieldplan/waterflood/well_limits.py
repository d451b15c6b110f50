"""A deck's own well controls over a horizon, as arrays in the deck's units."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir import Units
from fieldplan.reservoir.wells import Role, Scheduled
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.horizon import Horizon

# Bar. Beyond these a limit is only the format's default: one atmosphere for a producer, and 6,895 for an injector.
_USUAL_PRESSURES = (1.1, 5000.0)


@dataclass(frozen=True, eq=False)
class WellLimits:
    """Each array is (report steps, ``wells``), and a limit that is not set is infinite.

    ``injecting`` and ``producing`` say where a well is open. ``pressure`` is an injector's highest bottom-hole
    pressure, or a producer's lowest; outside ``usual_pressures`` it is only a default. A well is ``lifted`` where a
    limit on tubing-head pressure holds it too. ``rates`` is (3, report steps, wells): the most oil, water and liquid a
    day. ``observed`` is history's oil, produced water and injected water a day, in that shape, and otherwise NaN.
    They are ``complete`` unless the deck has keywords, such as conditional actions, that may overrule them.
    """

    wells: tuple[str, ...]
    injecting: Bools
    producing: Bools
    lifted: Bools
    pressure: Floats
    usual_pressures: Floats
    rates: Floats
    observed: Floats
    complete: bool

    @classmethod
    def of(cls, schedule: Scheduled, horizon: Horizon, units: Units, complete: bool) -> "WellLimits":
        """A schedule, carried on to the horizon's end."""
        controls = [step.controls for step in horizon.edit(Controls(), units).steps(schedule)]

        def table(name: str) -> Floats:
            return np.array([[getattr(control, name) for control in row] for row in controls])

        injecting, producing = table("role") == Role.INJECTOR, table("role") == Role.PRODUCER
        oil, water, _ = np.array(
            [[one.observed or (np.nan,) * 3 for one in row] for row in controls]
        ).transpose(2, 0, 1)
        return cls(
            tuple(well.name for well in schedule.wells),
            injecting,
            producing,
            table("tubing").astype(bool),
            table("pressure") / units.pressure,
            np.array(_USUAL_PRESSURES) / units.pressure,
            np.array([table(name) for name in ("oil_rate", "water_rate", "liquid_rate")]) / units.volume,
            np.array([oil * producing, water * producing, water * injecting]) / units.volume,
            complete,
        )

    def columns(self, names: tuple[str, ...]) -> list[int]:
        """The places of these wells."""
        return [self.wells.index(name) for name in names]

    def injection_rates(self, injectors: tuple[str, ...], horizon: Horizon, periods: int) -> Floats | None:
        """(periods, injectors): the targets, averaged over each period; None unless all are water rates."""
        first = horizon.first_step
        targets = np.where(self.injecting, self.rates[1], 0.0)[first:, self.columns(injectors)]
        if not np.isfinite(targets).all():
            return None
        totals = np.pad(np.cumsum(targets * horizon.lengths[first:, None], axis=0), ((1, 0), (0, 0)))
        ends = np.append(horizon.start, horizon.days[first:])
        edges = np.linspace(ends[0], ends[-1], periods + 1)
        by_period = np.diff([np.interp(edges, ends, total) for total in totals.T]) / np.diff(edges)
        return np.round(by_period.T, 6)

    def lowest_pressures(self, producers: tuple[str, ...], horizon: Horizon) -> Floats:
        """(producers,): each one's lowest bottom-hole pressure limit within the plan; infinite if it is never open."""
        limits = np.where(self.producing, self.pressure, np.inf)
        return limits[horizon.first_step :, self.columns(producers)].min(axis=0)

"""A field ready to simulate, and the result that both engines return. Units are in ``units.py``."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.fluids import Phase, RelativePermeability
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.units import METRIC, Units
from fieldplan.reservoir.wells import Role, Step, Well


class UnsupportedError(InputError):
    """The deck may be sound, but the built-in engine would get it wrong. The external engine can run it."""


@dataclass(frozen=True, eq=False)
class Model:
    """An oil-water field and its schedule.

    ``initial_pressure`` (bar) and ``initial_saturation`` (of water) have a value for every cell of the grid.
    Pore volume is the grid's at ``rock_pressure`` (bar), and grows by ``rock_compressibility`` for each bar more.
    ``units`` are the deck's, for showing results; the model itself is always metric.
    ``warnings`` are what the reader noticed; an engine passes them on in its result.
    """

    grid: Grid
    oil: Phase
    water: Phase
    relative_permeability: RelativePermeability
    initial_pressure: Floats
    initial_saturation: Floats
    wells: tuple[Well, ...]
    steps: tuple[Step, ...]
    rock_compressibility: float = 0.0
    rock_pressure: float = 1.0
    units: Units = METRIC
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        cells = (self.grid.size,)
        if self.initial_pressure.shape != cells or not np.isfinite(self.initial_pressure).all():
            raise InputError("The initial pressure needs a finite value for every cell.")
        saturation = self.initial_saturation
        if saturation.shape != cells or not ((saturation >= 0) & (saturation <= 1)).all():
            raise InputError("The initial water saturation needs a value from 0 to 1 for every cell.")
        if not self.steps:
            raise InputError("The schedule has no report step.")
        if any(len(step.controls) != len(self.wells) for step in self.steps):
            raise InputError("Every report step needs one control for each well.")
        for well in self.wells:
            if not all(0 <= connection.cell < self.grid.size for connection in well.connections):
                raise InputError(f"Well {well.name} has a connection outside the grid.")

    @property
    def days(self) -> Floats:
        """The day on which each report step ends."""
        return np.cumsum([step.days for step in self.steps], dtype=np.float64)

    @property
    def injectors(self) -> tuple[str, ...]:
        """The wells that inject at some time, in the deck's order. A plan has a rate for each."""
        return self._wells_that_are(Role.INJECTOR)

    @property
    def producers(self) -> tuple[str, ...]:
        """The wells that produce at some time, in the deck's order."""
        return self._wells_that_are(Role.PRODUCER)

    def _wells_that_are(self, role: Role) -> tuple[str, ...]:
        return tuple(
            well.name
            for place, well in enumerate(self.wells)
            if any(
                step.controls[place].role is role and step.controls[place].liquid_rate for step in self.steps
            )
        )


@dataclass(frozen=True, eq=False)
class Production:
    """Cumulative field totals in surface m³ at the end of each report step, which is on ``days``.

    ``saturation`` is the final water saturation of every cell (NaN where inactive), if it was asked for.
    ``shut_in`` gives the day on which each producer was shut for its water cut, under reactive control.
    """

    days: Floats
    oil_produced: Floats
    water_produced: Floats
    water_injected: Floats
    warnings: tuple[str, ...] = ()
    saturation: Floats | None = None
    shut_in: dict[str, float] = field(default_factory=dict)

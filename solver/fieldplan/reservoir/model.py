"""A field ready to simulate, and the result that both engines return. Units are in ``units.py``."""

import datetime
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError
from fieldplan.reservoir.faces import faces
from fieldplan.reservoir.fluids import EndPoints, Fluids, Hysteresis, Phase, RelativePermeability
from fieldplan.reservoir.grid import Faces, Grid
from fieldplan.reservoir.rock import Aquifer, Compaction
from fieldplan.reservoir.units import METRIC, Units
from fieldplan.reservoir.wells import Scheduled, Step, Well


class UnsupportedError(InputError):
    """The deck may be sound, but the built-in engine would get it wrong. The external engine can run it."""


@dataclass(frozen=True, eq=False)
class Regions:
    """The tables of the second and later regions, and each cell's region from 0. None puts all in the first.

    ``threshold_pressure`` (bar) is [from, to] between ``equilibration`` regions. NaN is the deck's default: the
    largest difference in potential across that boundary at the start.
    """

    more_fluids: tuple[Fluids, ...] = ()
    more_saturation_tables: tuple[RelativePermeability, ...] = ()
    more_compactions: tuple[Compaction, ...] = ()
    fluid: Ints | None = None
    saturation: Ints | None = None
    compaction: Ints | None = None
    equilibration: Ints | None = None
    threshold_pressure: Floats | None = None


@dataclass(frozen=True, eq=False)
class Model(Scheduled):
    """A black-oil field and its schedule.

    ``oil``, ``water``, ``gas``, ``relative_permeability`` and the rock's figures are those of the first region, and
    ``regions`` has the others. ``initial_pressure`` (of oil, in bar), ``initial_saturation`` (of water),
    ``initial_gas`` (its saturation), ``initial_rs`` and ``initial_rv`` (m³/m³) have a value for every cell.
    Pore volume is the grid's at ``rock_pressure`` (bar), and grows by ``rock_compressibility`` for each bar more,
    unless there is a ``rock_table`` (see ``Compaction``). ``three_phase_oil`` is DEFAULT, STONE1 or STONE2.
    ``end_points``, ``hysteresis`` and ``aquifers`` are optional. Each of the report ``steps`` has a control for each of
    the ``wells``, and ``start`` is the date of day 0.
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
    gas: Phase | None = None
    initial_gas: Floats | None = None
    initial_rs: Floats | None = None
    initial_rv: Floats | None = None
    rock_table: Floats | None = None
    regions: Regions = field(default_factory=Regions)
    end_points: EndPoints = field(default_factory=EndPoints)
    hysteresis: Hysteresis | None = None
    three_phase_oil: str = "DEFAULT"
    aquifers: tuple[Aquifer, ...] = ()
    start: datetime.datetime | None = None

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
        for kind, numbers, tables in (
            ("PVT", self.regions.fluid, self.fluids),
            ("saturation", self.regions.saturation, self.saturation_tables),
            ("imbibition", self.hysteresis.region if self.hysteresis else None, self.saturation_tables),
            ("rock", self.regions.compaction, self.compactions),
        ):
            if numbers is not None and (
                numbers.shape != cells or not 0 <= numbers.min() <= numbers.max() < len(tables)
            ):
                raise InputError(f"Every cell needs a {kind} region from 0 to {len(tables) - 1}.")
        if self.gas is not None and not all(
            [each.gas for each in self.fluids] + [each.gas for each in self.saturation_tables]
        ):
            raise InputError("A model with gas needs its PVT and its relative permeability in every region.")

    @cached_property
    def faces(self) -> Faces:
        """Every pair of cells between which fluid can flow."""
        return faces(self.grid)

    @property
    def fluids(self) -> tuple[Fluids, ...]:
        """The phases of each PVT region."""
        return (Fluids(self.oil, self.water, self.gas), *self.regions.more_fluids)

    @property
    def saturation_tables(self) -> tuple[RelativePermeability, ...]:
        """The curves of each saturation region."""
        return (self.relative_permeability, *self.regions.more_saturation_tables)

    @property
    def compactions(self) -> tuple[Compaction, ...]:
        """The rock of each rock region."""
        first = Compaction(self.rock_compressibility, self.rock_pressure, self.rock_table)
        return (first, *self.regions.more_compactions)


@dataclass(frozen=True, eq=False)
class Production:
    """The field's ``oil_produced``, ``water_produced`` and ``water_injected`` [report step] by each of ``days``.

    They are cumulative, in surface m³. ``saturation`` is the final water saturation of every cell (NaN where
    inactive), if it was asked for. ``shut_in`` gives the day on which each producer was shut for its water cut.
    """

    days: Floats
    oil_produced: Floats
    water_produced: Floats
    water_injected: Floats
    warnings: tuple[str, ...] = ()
    saturation: Floats | None = None
    shut_in: dict[str, float] = field(default_factory=dict)

"""Oil, water and how they share the pores."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError


@dataclass(frozen=True, eq=False)
class Phase:
    """A liquid at ``pressure`` (bar), which is the field's initial pressure.

    ``surface_density`` is in kg/m³, ``volume_factor`` in reservoir m³ per surface m³ and ``viscosity`` in cP.
    ``compressibility`` and ``viscosibility`` are the relative fall in volume and rise in viscosity per bar.
    ``table`` has rows of (pressure, volume factor, viscosity) where the deck gave a table.
    """

    surface_density: float
    volume_factor: float
    viscosity: float
    pressure: float
    compressibility: float = 0.0
    viscosibility: float = 0.0
    table: Floats | None = None

    def __post_init__(self) -> None:
        if not all(
            0 < value < math.inf for value in (self.surface_density, self.volume_factor, self.viscosity)
        ):
            raise InputError("A fluid's density, formation volume factor and viscosity must be above zero.")

    @property
    def density(self) -> float:
        """Density in the reservoir, in kg/m³."""
        return self.surface_density / self.volume_factor

    def volume_factor_at(self, pressure: Floats) -> Floats:
        """The formation volume factor at other pressures."""
        if self.table is not None:
            return 1 / _along(pressure, self.table[:, 0], 1 / self.table[:, 1])
        return self.volume_factor / _growth(self.compressibility * (pressure - self.pressure))

    def viscosity_at(self, pressure: Floats) -> Floats:
        """The viscosity at other pressures."""
        if self.table is not None:
            mobility = _along(pressure, self.table[:, 0], 1 / (self.table[:, 1] * self.table[:, 2]))
            return 1 / (mobility * self.volume_factor_at(pressure))
        return self.viscosity * _growth(self.viscosibility * (pressure - self.pressure))


def _growth(exponent: Floats) -> Floats:
    """Eclipse's second-order stand-in for the exponential."""
    return 1 + exponent + exponent**2 / 2


def _along(at: Floats, knots: Floats, values: Floats) -> Floats:
    """Linear interpolation that carries the end segments on."""
    upper = np.clip(np.searchsorted(knots, at), 1, knots.size - 1)
    slope = (values[upper] - values[upper - 1]) / (knots[upper] - knots[upper - 1])
    return values[upper] + slope * (at - knots[upper])


@dataclass(frozen=True, eq=False)
class RelativePermeability:
    """A table by rising water ``saturation``: linear between its rows, and level beyond its ends."""

    saturation: Floats
    water: Floats
    oil: Floats

    def __post_init__(self) -> None:
        if not self.saturation.size == self.water.size == self.oil.size >= 2:
            raise InputError("A relative permeability table needs at least two full rows.")
        columns = np.array([self.saturation, self.water, self.oil])
        if not ((columns >= 0) & (columns <= 1)).all():
            raise InputError("Saturations and relative permeabilities must be between 0 and 1.")
        if (np.diff(self.saturation) <= 0).any():
            raise InputError("Water saturation must rise down the relative permeability table.")
        if (np.diff(self.water) < 0).any() or (np.diff(self.oil) > 0).any():
            raise InputError("As water saturation rises, krw cannot fall and kro cannot rise.")
        if self.water[0] > 0 or self.oil[-1] > 0:
            raise InputError("krw must be 0 in the table's first row, and kro 0 in its last.")
        if (self.water + self.oil <= 0).any():
            raise InputError("At every saturation, oil or water must be able to flow.")

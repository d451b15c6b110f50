"""A field at rest: each phase in hydrostatic balance, with the saturations that capillary pressure then gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.fluids import Fluids, RelativePermeability
from fieldplan.reservoir.units import GRAVITY

# Between this many depths the trapezium rule is good to about 1e-7 bar over a 500 m column.
_DEPTHS = 1001
_SETTLED = 1e-10  # bar
_MOST_SWEEPS = 100
# A saturation this close to its highest leaves no other mobile phase.
_FULL = 1e-6

#: From depths (m) to the Rs or Rv there, before it is cut to the saturated one.
RatioByDepth = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Contacts:
    """One equilibration region: ``pressure`` at the depth ``datum``, in whichever phase is there.

    Depths are in m and pressures in bar. At the ``water`` contact oil's pressure exceeds water's by
    ``water_capillary``; at the ``gas`` contact gas's exceeds oil's by ``gas_capillary``. ``rs`` and ``rv`` give the
    ratios (m³/m³) by depth, where the other phase is absent.
    """

    datum: float
    pressure: float
    water: float
    water_capillary: float
    gas: float
    gas_capillary: float
    rs: RatioByDepth
    rv: RatioByDepth


@dataclass(frozen=True, eq=False)
class CapillaryCurve:
    """A table's capillary pressure (bar) by saturation, stretched for each of some cells.

    The table's range of saturation maps to ``lowest`` to ``highest``, and its pressures are multiplied by ``scale``.
    """

    saturation: Floats
    pressure: Floats
    lowest: Floats
    highest: Floats
    scale: Floats

    @property
    def is_flat(self) -> Bools:
        """Where it has no transition zone, so that the contact alone decides the saturation."""
        return np.asarray(self.scale * np.ptp(self.pressure) == 0)

    def unscaled(self, saturation: Floats) -> Floats:
        """The table's pressure at each cell's saturation."""
        fraction = (saturation - self.lowest) / np.maximum(self.highest - self.lowest, 1e-12)
        return np.interp(
            self.saturation[0] + fraction * np.ptp(self.saturation), self.saturation, self.pressure
        )

    def inverse(self, pressure: Floats) -> Floats:
        """The saturation at each cell's capillary pressure, within its range."""
        sign = 1 if self.pressure[-1] > self.pressure[0] else -1
        wanted, rising = sign * pressure / np.where(self.scale == 0, 1, self.scale), sign * self.pressure
        fraction = np.interp(wanted, rising, (self.saturation - self.saturation[0]) / np.ptp(self.saturation))
        return np.where(
            wanted <= rising[0], self.lowest, self.lowest + fraction * (self.highest - self.lowest)
        )


def capillary_curves(
    table: RelativePermeability, points: dict[str, Floats]
) -> tuple[CapillaryCurve, CapillaryCurve | None]:
    """The oil-water and gas-oil curves of cells that share ``table``, and whose end points are ``points``."""

    def curve(saturation: Floats, pressure: Floats | None, phase: str) -> CapillaryCurve:
        own, wanted = table.end_points[f"PC{phase}"], points[f"PC{phase}"]
        pressure = np.zeros_like(saturation) if pressure is None else pressure
        scale = wanted / own if own else np.ones_like(wanted)
        return CapillaryCurve(saturation, pressure, points[f"S{phase}L"], points[f"S{phase}U"], scale)

    gas = curve(table.gas.saturation, table.gas.capillary_pressure, "G") if table.gas else None
    return curve(table.saturation, table.capillary_pressure, "W"), gas


class PhasePressures:
    """The pressure of each phase by depth, from dp/dz = ρ(p, z) g, between the depths ``top`` and ``bottom`` (m)."""

    def __init__(self, contacts: Contacts, fluids: Fluids, top: float, bottom: float) -> None:
        self.contacts = at = contacts
        marks = [at.datum, at.water, *([at.gas] if fluids.gas else [])]
        # A phase whose contact lies far off is absent, and its pressure only needs to say so.
        self._depths = np.unique(
            np.concatenate(
                [
                    np.linspace(top, bottom, _DEPTHS),
                    np.linspace(min(*marks, top), max(*marks, bottom), _DEPTHS),
                    marks,
                ]
            )
        )
        rs, rv = at.rs(self._depths), at.rv(self._depths)
        oil, gas = (lambda p: fluids.oil_density(p, rs)), (lambda p: fluids.gas_density(p, rv))
        water = self._gas = None
        if at.datum > at.water:
            water = self._column(fluids.water_density, at.datum, at.pressure)
            self._oil = self._column(oil, at.water, self._at(at.water, water) + at.water_capillary)
        elif fluids.gas and at.datum < at.gas:
            self._gas = self._column(gas, at.datum, at.pressure)
            self._oil = self._column(oil, at.gas, self._at(at.gas, self._gas) - at.gas_capillary)
        else:
            self._oil = self._column(oil, at.datum, at.pressure)
        if water is None:
            water = self._column(
                fluids.water_density, at.water, self._at(at.water, self._oil) - at.water_capillary
            )
        if fluids.gas and self._gas is None:
            self._gas = self._column(gas, at.gas, self._at(at.gas, self._oil) + at.gas_capillary)
        self._water = water

    def __call__(self, depth: Floats) -> tuple[Floats, Floats, Floats]:
        """The pressures of oil, water and gas at these depths, in bar. Without gas, the last is the oil's."""
        # As real and imaginary parts, two columns share one search for the depths.
        liquids = np.interp(depth, self._depths, self._oil + 1j * self._water)
        gas = liquids.real if self._gas is None else np.interp(depth, self._depths, self._gas)
        return liquids.real, liquids.imag, gas

    def _at(self, depth: float, column: Floats) -> float:
        return float(np.interp(depth, self._depths, column))

    def _column(self, density: Callable[[Floats], Floats], depth: float, known: float) -> Floats:
        """Picard's iteration on p(z) = known + ∫ ρ g dz, which settles in a few sweeps as fluids are stiff."""
        pressure = np.full(self._depths.size, known)
        for _ in range(_MOST_SWEEPS):
            # Far above its contact a phase's pressure may pass zero, where no table means anything.
            weight = GRAVITY * density(np.maximum(pressure, 1.0))
            head = np.append(0, np.cumsum((weight[1:] + weight[:-1]) / 2 * np.diff(self._depths)))
            pressure, before = known + head - self._at(depth, head), pressure
            if np.abs(pressure - before).max() < _SETTLED * max(abs(known), 1):
                return pressure
        raise InputError("the fluids have no hydrostatic pressure over these depths. Are the contacts right?")


def balance(
    pressures: PhasePressures,
    depth: Floats,
    water: CapillaryCurve,
    gas: CapillaryCurve | None,
    given_water: Floats | None,
) -> tuple[Floats, Floats]:
    """[oil pressure, gas pressure, Sw, Sg] × cell at each cell's ``depth`` (m), and the scale of its oil-water curve.

    With ``given_water`` (SWATINIT), the curve is scaled to hold that saturation wherever oil's pressure exceeds
    water's. Where a phase fills the pores, the oil's pressure follows that phase's.
    """
    oil_pressure, water_pressure, gas_pressure = pressures(depth)
    capillary, scale = oil_pressure - water_pressure, water.scale
    sharp = np.where(depth < pressures.contacts.water, water.lowest, water.highest)
    if given_water is None:
        sw = np.where(water.is_flat, sharp, water.inverse(capillary))
    else:
        sw = np.where(capillary >= 0, np.clip(given_water, water.lowest, water.highest), water.highest)
        sw = np.where(water.is_flat, sharp, sw)
    sg = np.zeros_like(sw)
    if gas is not None:
        sharp = np.where(depth < pressures.contacts.gas, gas.highest, gas.lowest)
        sg = np.where(gas.is_flat, sharp, gas.inverse(gas_pressure - oil_pressure))
    if given_water is not None:
        held = ~water.is_flat & (capillary >= 0)
        # Where gas and water leave no oil, the curve must hold the difference between those two.
        capillary = np.where(sw + sg > 1, gas_pressure - water_pressure, capillary)
        unscaled = water.unscaled(sw)
        held &= unscaled > 1e-11
        scale = np.divide(capillary, unscaled, out=scale.copy(), where=held)
    if gas is not None and (no_oil := sw + sg > 1 + 1e-12).any():
        low, high = water.lowest.copy(), water.highest.copy()
        for _ in range(50):
            middle = (low + high) / 2
            wetter = (
                scale * water.unscaled(middle) + gas.scale * gas.unscaled(1 - middle)
                > gas_pressure - water_pressure
            )
            low, high = np.where(wetter, middle, low), np.where(wetter, high, middle)
        sw, sg = np.where(no_oil, low, sw), np.where(no_oil, 1 - low, sg)
        oil_pressure = np.where(no_oil, gas_pressure - gas.scale * gas.unscaled(sg), oil_pressure)
    if gas is not None:
        oil_pressure = np.where(
            sg > gas.highest - _FULL, gas_pressure - gas.scale * gas.unscaled(sg), oil_pressure
        )
    oil_pressure = np.where(
        sw > water.highest - _FULL, water_pressure + scale * water.unscaled(sw), oil_pressure
    )
    if gas is not None:
        gas_pressure = np.where(
            sg > gas.lowest + _FULL, gas_pressure, oil_pressure + gas.scale * gas.unscaled(sg)
        )
    return np.array([oil_pressure, gas_pressure, sw, sg]), scale

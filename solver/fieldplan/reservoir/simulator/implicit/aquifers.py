"""Analytic aquifers. Over a time step each gives fraction × (a (p₀ + ρ g Δz - p) - b W) to a cell.

Here p is the cell's water pressure at the step's end, and W all that the aquifer had given at its start.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.fluids import along
from fieldplan.reservoir.rock import Aquifer
from fieldplan.reservoir.simulator.implicit.cells import PRESSURE, CellProperties
from fieldplan.reservoir.simulator.implicit.dual import WATER
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.units import GRAVITY


class Influx(NamedTuple):
    """For each connection, the influx is ``constant`` - ``by_pressure`` × p, and falls by ``by_total`` × W."""

    constant: Floats
    by_pressure: Floats
    by_total: Floats


class Aquifers:
    """All of a model's aquifers, by connection: ``owner`` is its aquifer and ``cells`` its cell."""

    def __init__(self, layout: ModelLayout) -> None:
        self._aquifers = layout.model.aquifers
        self.count = len(self._aquifers)
        parts = [np.empty((4, 0))]
        for number, aquifer in enumerate(self._aquifers):
            active = layout.place[aquifer.cells] >= 0
            cells, fractions = layout.place[aquifer.cells][active], aquifer.fractions[active]
            if not fractions.any():
                continue
            initial = layout.initial.flow[cells, 3 * WATER + PRESSURE, 0]
            fluids, below = layout.model.fluids[aquifer.fluid_region], layout.depth[cells] - aquifer.depth
            pressure = aquifer.pressure
            if pressure is None:
                gradient = GRAVITY * fluids.water_density(initial)
                pressure = float(np.average(initial - gradient * below, weights=fractions))
            balanced = pressure + GRAVITY * fluids.water_density(pressure) * below
            parts.append(np.array([np.full(cells.size, number), cells, fractions, balanced]))
        owner, cells, self._fractions, self._balanced = np.concatenate(parts, axis=1)
        self.owner, self.cells = owner.astype(np.int64), cells.astype(np.int64)

    def over_step(self, day: float, days: float, totals: Floats) -> Influx:
        """The influx in the ``days`` after ``day``, by when each aquifer has given ``totals`` m³."""
        terms = np.array([_coefficients(aquifer, day, days) for aquifer in self._aquifers]).reshape(-1, 2)
        by_pressure, by_total = terms[self.owner].T * self._fractions
        return Influx(by_pressure * self._balanced - by_total * totals[self.owner], by_pressure, by_total)

    def rates(self, influx: Influx, properties: CellProperties) -> Floats:
        """Each connection's influx in m³/day, as a dual number."""
        rates = -influx.by_pressure[:, None] * properties.flow[self.cells, 3 * WATER + PRESSURE]
        rates[:, 0] += influx.constant
        return rates

    def summed(self, values: Floats) -> Floats:
        """Values by connection, summed by aquifer."""
        return np.bincount(self.owner, values, self.count).astype(np.float64)


def _coefficients(aquifer: Aquifer, day: float, days: float) -> tuple[float, float]:
    """The a and b above: Fetkovich's, or Carter and Tracy's."""
    scale = aquifer.time_constant
    if aquifer.influence is None:
        drained = -math.expm1(-days / scale) / days
        return aquifer.capacity * drained, drained
    end = (day + days) / scale
    before, pressure = along(np.array([end * (1 - 1e-7), end]), *aquifer.influence.T)
    slope = (pressure - before) / (end * 1e-7)
    resistance = scale * pressure - day * slope
    return aquifer.capacity / resistance, slope / resistance

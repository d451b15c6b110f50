"""Kernels for accumulation: the start and end of a time step, and the search for cells out of balance."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import ONE, Index, Places, Single, Singles, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid

_BLOCK = 128


@kernel
def set_water_capacity(
    pore_volume: Singles, compressibility: float, reference: float, pressure: Floats, water_capacity: Singles
) -> None:
    """The m³ of water that would fill each cell at this pressure."""
    for c in range(Index(water_capacity.size)):
        water_capacity[c] = pore_volume[c] * (1 + compressibility * (pressure[c] - reference))


@kernel
def extrapolate(fluid: Fluid, now: Singles, before: Singles, trend: float, guess: Singles) -> None:
    """Guess a state by adding ``trend`` times the last change, within the range in which both phases move."""
    for c in range(Index(guess.size)):
        ahead = now[c] + Single(trend) * (now[c] - before[c])
        guess[c] = min(max(ahead, min(now[c], fluid.connate_water)), max(now[c], ONE - fluid.residual_oil))


@kernel
def begin(
    water_capacity: Singles,
    saturation: Singles,
    water_volume: Floats,
    days: float,
    capacity: Singles,
    residual: Singles,
) -> None:
    """Start the water balance with its accumulation term, (capacity × S − ``water_volume``) / Δt."""
    for c in range(Index(water_capacity.size)):
        capacity[c] = water_capacity[c] * Single(1 / days)
        residual[c] = (np.float64(water_capacity[c]) * saturation[c] - water_volume[c]) * (1 / days)


@kernel
def finish(
    water_capacity: Singles, saturation: Singles, residual: Singles, days: float, water_volume: Floats
) -> None:
    """The ``water_volume`` after the step. It follows from the fluxes, so none is lost to the tolerance."""
    for c in range(Index(water_capacity.size)):
        water_volume[c] = np.float64(water_capacity[c]) * saturation[c] - days * residual[c]


@kernel
def accumulate(rate: Singles, days: float, volume: Floats) -> None:
    """Add ``days`` at this rate."""
    for c in range(Index(volume.size)):
        volume[c] += days * rate[c]


@kernel
def find_unbalanced(residual: Singles, capacity: Singles, tolerance: float, queue: Places) -> int:
    """Put the cells whose residual exceeds ``tolerance`` × capacity in the ``queue``, and return their number."""
    count = 0
    for start in range(0, residual.size, _BLOCK):
        block = range(Index(start), Index(min(start + _BLOCK, residual.size)))
        found = False
        for c in block:
            found |= abs(residual[c]) > Single(tolerance) * capacity[c]
        if found:
            for c in block:
                queue[Index(count)] = c
                count += abs(residual[c]) > Single(tolerance) * capacity[c]
    return count

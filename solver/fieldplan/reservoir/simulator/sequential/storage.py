"""Kernels for what the cells hold: the start and end of a step, and the search for cells out of balance."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Index, Places, Single, Singles, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid

_BLOCK = 128


@kernel
def swell(
    pore_volume: Singles, compressibility: float, reference: float, pressure: Floats, room: Singles
) -> None:
    """The m³ of water that would fill each cell at this pressure."""
    for c in range(Index(room.size)):
        room[c] = pore_volume[c] * (1 + compressibility * (pressure[c] - reference))


@kernel
def carry_on(fluid: Fluid, now: Singles, before: Singles, trend: float, guess: Singles) -> None:
    """Guess a state by adding ``trend`` times the last change, within the range in which both phases move."""
    for c in range(Index(guess.size)):
        ahead = now[c] + Single(trend) * (now[c] - before[c])
        guess[c] = min(max(ahead, min(now[c], fluid.driest)), max(now[c], fluid.wettest))


@kernel
def begin(
    room: Singles, saturation: Singles, held: Floats, days: float, capacity: Singles, residual: Singles
) -> None:
    """Start the water balance with the rate at which the cells would gain on the water ``held``."""
    for c in range(Index(room.size)):
        capacity[c] = room[c] * Single(1 / days)
        residual[c] = (np.float64(room[c]) * saturation[c] - held[c]) * (1 / days)


@kernel
def finish(room: Singles, saturation: Singles, residual: Singles, days: float, held: Floats) -> None:
    """The water ``held`` after the step. It follows from the fluxes, so none is lost to the tolerance."""
    for c in range(Index(room.size)):
        held[c] = np.float64(room[c]) * saturation[c] - days * residual[c]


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

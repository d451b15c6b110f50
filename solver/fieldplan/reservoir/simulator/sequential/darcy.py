"""Kernels of the pressure equation: each phase flows down its own potential, with its upstream mobility."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.simulator.jit import ZERO, Index, Places, Single, Singles, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid
from fieldplan.reservoir.simulator.sequential.mesh import Bands

# At a resting contact neither phase can cross a face. A trace of conductance keeps Newton's method joined up.
_LEAK = Single(1e-5)


@kernel
def total_fluxes(
    bands: Bands,
    fluid: Fluid,
    water: Singles,
    oil: Singles,
    pressure: Floats,
    flux: Singles,
    conductance: Singles,
) -> None:
    """Each face's total ``flux``, T Σ λ (Δp + ρ g Δz) in m³/day, and its derivative in pressure."""
    for band in range(bands.offset.size):
        offset, transmissibility, drop = (
            Index(bands.offset[band]),
            bands.transmissibility[band],
            bands.drop[band],
        )
        total, slope, level = flux[band], conductance[band], band < bands.level
        for c in range(Index(bands.start), Index(bands.stop)):
            fall = Single(pressure[c] - pressure[c + offset])
            lower = ZERO if level else drop[c]  # Reading the zeros would slow a large grid.
            water_fall, oil_fall = fall + fluid.water_gradient * lower, fall + fluid.oil_gradient * lower
            water_here, water_there, oil_here, oil_there = (
                water[c],
                water[c + offset],
                oil[c],
                oil[c + offset],
            )
            water_upstream = water_here if water_fall > ZERO else water_there
            oil_upstream = oil_here if oil_fall > ZERO else oil_there
            total[c] = transmissibility[c] * (water_upstream * water_fall + oil_upstream * oil_fall)
            slope[c] = transmissibility[c] * max(
                water_upstream + oil_upstream, _LEAK * (water_here + oil_here)
            )


@kernel
def net_inflow(bands: Bands, flux: Singles, cell: Ints, rate: Floats, inflow: Singles) -> None:
    """What each cell gains from the faces' ``flux``, less the ``rate`` that wells draw from their ``cell``."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        inflow[c] = ZERO
    for band in range(bands.offset.size):
        offset, total = Index(bands.offset[band]), flux[band]
        for c in cells:
            inflow[c] += total[c - offset] - total[c]
    for connection in range(cell.size):
        inflow[cell[connection]] -= rate[connection]


@kernel
def imbalance(
    inflow: Singles, storage: Singles, start_pressure: Floats, pressure: Floats, residual: Singles
) -> float:
    """The ``residual``, inflow − storage × (p − ``start_pressure``). Returns its absolute sum."""
    size = ZERO
    for c in range(Index(inflow.size)):
        residual[c] = inflow[c] - storage[c] * Single(pressure[c] - start_pressure[c])
        size += abs(residual[c])
    return size


@kernel
def compress(
    pore_volume: Singles,
    compressed: Floats,
    saturation: Singles,
    compressibility: tuple[float, float],
    reference: float,
    days: float,
    storage: Singles,
    start_pressure: Floats,
) -> None:
    """Each cell's ``storage``, V c / Δt in m³/(day bar), and the pressure that holds its ``compressed`` volume."""
    water, oil = compressibility
    for c in range(Index(pore_volume.size)):
        compressibility_volume = pore_volume[c] * (oil + (water - oil) * min(max(saturation[c], 0.0), 1.0))
        storage[c] = compressibility_volume / days
        start_pressure[c] = reference + compressed[c] / (compressibility_volume + 1e-30)


@kernel
def sort_downstream(
    pressure: Floats,
    depth: Floats,
    gradient: float,
    active: Places,
    keys: Places,
    counts: Places,
    order: Places,
) -> None:
    """Put the active cells in falling ``order`` of water potential, nearly: by counting them into bins."""
    lowest, highest = 1e300, -1e300
    for n in range(Index(active.size)):
        potential = pressure[active[n]] - gradient * depth[active[n]]
        lowest, highest = min(lowest, potential), max(highest, potential)
    scale = (counts.size - 2) / (highest - lowest + 1e-12)
    for key in range(Index(counts.size)):
        counts[key] = 0
    for n in range(Index(active.size)):
        place = (highest - pressure[active[n]] + gradient * depth[active[n]]) * scale
        keys[n] = min(max(int(place), 0), counts.size - 1)
        counts[keys[n]] += 1
    before = np.uint32(0)
    for key in range(Index(counts.size)):
        counts[key], before = before, np.uint32(before + counts[key])
    for n in range(Index(active.size)):
        order[counts[keys[n]]] = active[n]
        counts[keys[n]] += 1

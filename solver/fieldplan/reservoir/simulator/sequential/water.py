"""Kernels of the water balance: implicit upstream transport with gravity, at fixed total fluxes.

    residual = (capacity × S − water volume before) / Δt + Σ fw × (total flux + λo T Δρ g Δz) + wells

It is in m³/day. ``balance`` computes it for a guess, and ``relax`` then solves one cell at a time, in the order of
flow, keeping every residual exact. Cells already in balance cost nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.reservoir.simulator.jit import (
    HALF,
    ONE,
    TINY,
    ZERO,
    Index,
    Places,
    Single,
    Singles,
    inlined,
    kernel,
    singles,
)
from fieldplan.reservoir.simulator.sequential.fluid import Fluid
from fieldplan.reservoir.simulator.sequential.mesh import Bands

#: The largest change of saturation in one Newton step, which would otherwise cycle on an S-shaped fractional flow.
_LONGEST_STEP = Single(0.2)
_FAR = Single(1e3)
#: A few units in the last place of single precision.
_ROUNDING = Single(3e-7)
#: Blocks and batches of cells fit the first-level cache. Few cells need more rounds of Newton's method.
_BLOCK, BATCH, _ROUNDS = 512, 64, 4

#: Four single numbers at a time, so that a row of the table can be copied in one move.
Rows = NDArray[np.complex128]


class Mobility(NamedTuple):
    """Each cell's mobilities and water's fractional flow, then the derivatives of all three in saturation."""

    water: Singles
    oil: Singles
    fractional_flow: Singles
    water_derivative: Singles
    oil_derivative: Singles
    fractional_flow_derivative: Singles
    scratch: tuple[Places, Singles, Singles, Rows, Rows]


def empty_mobility(fluid: Fluid, size: int) -> Mobility:
    """Room for the mobilities of this many cells."""
    copied = singles(4 * _BLOCK)
    rows = fluid.table.view(np.complex128), copied.view(np.complex128)
    return Mobility(*singles(6, size), (np.zeros(_BLOCK, np.uint32), singles(_BLOCK), copied, *rows))  # type: ignore[call-arg]


class Balance(NamedTuple):
    """The water balance and its Jacobian.

    By cell: ``capacity`` is m³ per unit of saturation, over the step's days; ``outflow`` is the total that leaves
    through level faces and wells; ``diagonal`` is the residual's derivative in the cell's own saturation.

    By band and cell: ``by_own`` is the derivative of ``water_flux`` in the cell's saturation, and ``by_neighbour``
    minus its derivative in the neighbour's. Both are positive.
    """

    capacity: Singles
    outflow: Singles
    residual: Singles
    diagonal: Singles
    water_flux: Singles
    by_own: Singles
    by_neighbour: Singles


@inlined
def _locate(fluid: Fluid, saturation: float) -> tuple[Any, float]:
    """The table's row for a saturation, and how far beyond that row's it lies."""
    place = min(max((saturation - fluid.origin) * fluid.scale, ZERO), Single(fluid.table.size // 4 - 1))
    row = np.int32(place)
    return np.uint32(row), (place - Single(row)) * (ONE / fluid.scale)


@inlined
def _interpolate(table: Singles, row: int, beyond: float) -> tuple[float, float, float, float, float, float]:
    at = Index(4) * Index(row)
    water_derivative, oil_derivative = table[at + Index(1)], table[at + Index(3)]
    water, oil = (
        table[at] + beyond * water_derivative,
        max(table[at + Index(2)] + beyond * oil_derivative, ZERO),
    )
    inverse = ONE / (water + oil)
    fractional_flow = water * inverse
    fractional_flow_derivative = (
        water_derivative - fractional_flow * (water_derivative + oil_derivative)
    ) * inverse
    return water, oil, fractional_flow, water_derivative, oil_derivative, fractional_flow_derivative


@inlined
def _face_flux(
    total: float, buoyancy: float, water_here: float, oil_here: float, water_there: float, oil_there: float
) -> tuple[float, bool, bool, float, float, float]:
    """Water's flux out through a face, with the upstream rule of Brenier and Jaffré.

    ``buoyancy`` is transmissibility × density contrast × drop. Also returns whether water and oil come from this
    side, and the flux's derivatives in water mobility, oil mobility and total flux.
    """
    down, up = max(buoyancy, ZERO), min(buoyancy, ZERO)
    water_leaves = total + down * oil_there + up * oil_here > ZERO
    oil_leaves = total - down * water_here - up * water_there > ZERO
    water = water_here if water_leaves else water_there
    oil = oil_here if oil_leaves else oil_there
    inverse = ONE / (water + oil + TINY)
    fractional_flow, drive = water * inverse, total + buoyancy * oil
    by_water = drive * inverse * (oil * inverse)
    return (
        fractional_flow * drive,
        water_leaves,
        oil_leaves,
        by_water,
        fractional_flow * (buoyancy - drive * inverse),
        fractional_flow,
    )


@kernel
def set_mobilities(fluid: Fluid, start: int, stop: int, saturation: Singles, mobility: Mobility) -> None:
    """Set the mobilities of the cells from ``start`` to ``stop``."""
    water, oil, fractional_flow, water_derivative, oil_derivative, fractional_flow_derivative, _ = mobility
    rows, beyond, copied, entries, copies = mobility.scratch
    # Only the middle loop cannot use vector instructions, and it just copies rows.
    for first in range(start, stop, _BLOCK):
        at, count = Index(first), Index(min(_BLOCK, stop - first))
        for n in range(count):
            rows[n], beyond[n] = _locate(fluid, saturation[at + n])
        for n in range(count):
            copies[n] = entries[rows[n]]
        for n in range(count):
            c = at + n
            (
                water[c],
                oil[c],
                fractional_flow[c],
                water_derivative[c],
                oil_derivative[c],
                fractional_flow_derivative[c],
            ) = _interpolate(copied, n, beyond[n])


@kernel
def level_outflow(bands: Bands, flux: Singles, outflow: Singles) -> None:
    """The total that leaves each cell through the level bands."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        outflow[c] = ZERO
    for band in range(bands.level):
        offset, total = Index(bands.offset[band]), flux[band]
        for c in cells:
            outflow[c] += max(total[c], ZERO) - min(total[c - offset], ZERO)


@kernel
def balance(bands: Bands, flux: Singles, mobility: Mobility, terms: Balance) -> None:
    """Add the faces to ``residual``, and set ``diagonal``."""
    residual, diagonal, fractional_flow = terms.residual, terms.diagonal, mobility.fractional_flow
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        diagonal[c] = terms.capacity[c] + terms.outflow[c] * mobility.fractional_flow_derivative[c]
    for band in range(bands.level):
        offset, total = Index(bands.offset[band]), flux[band]
        for c in cells:
            out, into = total[c], total[c - offset]
            residual[c] += (
                max(out, ZERO) * fractional_flow[c] + min(out, ZERO) * fractional_flow[c + offset]
            ) - (max(into, ZERO) * fractional_flow[c - offset] + min(into, ZERO) * fractional_flow[c])
    for band in range(bands.level, bands.offset.size):
        offset = Index(bands.offset[band])
        water_flux, by_own, by_neighbour = (
            terms.water_flux[band],
            terms.by_own[band],
            terms.by_neighbour[band],
        )
        _band_fluxes(bands, band, flux[band], mobility, water_flux, by_own, by_neighbour, False)
        for c in cells:
            residual[c] += water_flux[c] - water_flux[c - offset]
            diagonal[c] += by_own[c] + by_neighbour[c - offset]


@kernel
def linearise(bands: Bands, flux: Singles, mobility: Mobility, terms: Balance) -> None:
    """For the adjoint: set the Jacobian in all bands, and ``water_flux`` to its derivative in total flux."""
    for band in range(bands.offset.size):
        _band_fluxes(
            bands,
            band,
            flux[band],
            mobility,
            terms.water_flux[band],
            terms.by_own[band],
            terms.by_neighbour[band],
            True,
        )


@inlined
def _band_fluxes(
    bands: Bands,
    band: int,
    total: Singles,
    mobility: Mobility,
    water_flux: Singles,
    by_own: Singles,
    by_neighbour: Singles,
    per_unit: bool,
) -> None:
    water, oil, _, water_derivative, oil_derivative, _, _ = mobility
    offset, buoyancy = Index(bands.offset[band]), bands.buoyancy[band]

    for c in range(Index(bands.start), Index(bands.stop)):
        n = c + offset
        flow, water_leaves, oil_leaves, by_water, by_oil, fractional_flow = _face_flux(
            total[c], buoyancy[c], water[c], oil[c], water[n], oil[n]
        )
        here = (by_water * water_derivative[c], by_oil * oil_derivative[c])
        there = (by_water * water_derivative[n], by_oil * oil_derivative[n])
        water_flux[c] = fractional_flow if per_unit else flow
        by_own[c] = (here[0] if water_leaves else ZERO) + (here[1] if oil_leaves else ZERO)
        by_neighbour[c] = -(ZERO if water_leaves else there[0]) - (ZERO if oil_leaves else there[1])


@kernel
def sweep(
    bands: Bands,
    fluid: Fluid,
    flux: Singles,
    order: Places,
    tolerance: float,
    saturation: Singles,
    mobility: Mobility,
    terms: Balance,
) -> int:
    """Solve every cell that is out by ``tolerance``, in this ``order``. Returns how many Newton steps that took.

    Cells that follow each other in the order are seldom neighbours. So a batch of them takes each step together, in
    short loops without branches, which lets the processor work on several at once.
    """
    residual, capacity, diagonal = terms.residual, terms.capacity, terms.diagonal
    batch, moved, found, _, _ = mobility.scratch
    steps = 0
    for first in range(0, order.size, BATCH):
        cells = order[first : first + BATCH]
        for _ in range(_ROUNDS):
            count = Index(0)
            for n in range(Index(cells.size)):
                c = batch[count] = cells[n]
                count += Index(abs(residual[c]) > Single(tolerance) * capacity[c])
            if count == 0:
                break
            steps += int(np.int64(count))
            for n in range(count):
                c = batch[n]
                moved[n] = saturation[c] - min(max(residual[c] / diagonal[c], -_LONGEST_STEP), _LONGEST_STEP)
            for n in range(count):
                for item, value in enumerate(_interpolate(fluid.table, *_locate(fluid, moved[n]))):
                    found[Index(8) * n + Index(item)] = value
            for n in range(count):
                at = Index(8) * n
                new = (
                    found[at],
                    found[at + Index(1)],
                    found[at + Index(2)],
                    found[at + Index(3)],
                    found[at + Index(4)],
                    found[at + Index(5)],
                )
                if bands.level == 2 and bands.offset.size == 3:  # The usual grid, with its loops unrolled.
                    _update_cell(
                        bands, 2, 3, flux, Index(batch[n]), moved[n], new, saturation, mobility, terms
                    )
                else:
                    level, every = bands.level, bands.offset.size
                    _update_cell(
                        bands, level, every, flux, Index(batch[n]), moved[n], new, saturation, mobility, terms
                    )
        else:
            relax(bands, fluid, flux, cells, cells.size, tolerance, saturation, mobility, terms)
    return steps


@kernel
def relax(
    bands: Bands,
    fluid: Fluid,
    flux: Singles,
    queue: Places,
    count: int,
    tolerance: float,
    saturation: Singles,
    mobility: Mobility,
    terms: Balance,
) -> int:
    """Solve those of the first ``count`` cells in ``queue`` that are out by ``tolerance``. Returns their number.

    While the queue has room, neighbours that this upsets join it.
    """
    residual, capacity, diagonal = terms.residual, terms.capacity, terms.diagonal
    visited = done = 0
    while done < count:
        c = Index(queue[Index(done)])
        done += 1
        if abs(residual[c]) <= Single(tolerance) * capacity[c]:
            continue
        allowed = Single(tolerance) * capacity[c] + _rounding(bands, flux, c, terms)
        if abs(residual[c]) <= allowed:
            continue
        visited += 1
        low, high = -_FAR, _FAR
        for attempt in range(30):
            # Newton's method, with bisection if it leaves the bracket found so far or is going round in it.
            low, high = (low, saturation[c]) if residual[c] > ZERO else (saturation[c], high)
            moved = saturation[c] - min(max(residual[c] / diagonal[c], -_LONGEST_STEP), _LONGEST_STEP)
            if not low <= moved <= high or (attempt > 3 and attempt % 2 == 0 and high - low < ONE):
                moved = HALF * (low + high)
            new = _interpolate(fluid.table, *_locate(fluid, moved))
            _update_cell(
                bands, bands.level, bands.offset.size, flux, c, moved, new, saturation, mobility, terms
            )
            if abs(residual[c]) <= allowed:
                break
        if count + 2 * bands.offset.size <= queue.size:
            for offset in bands.offset:
                for other in (c + Index(offset), c - Index(offset)):
                    queue[Index(count)] = other
                    count += abs(residual[other]) > Single(tolerance) * capacity[other]
    return visited


@inlined
def _rounding(bands: Bands, flux: Singles, c: int, terms: Balance) -> float:
    """The residual that a cell may be unable to shed: its saturation and fractional flow both move in finite steps."""
    size = terms.diagonal[c] + terms.outflow[c]
    for band in range(Index(bands.level), Index(bands.offset.size)):
        size += abs(flux[band, c]) + abs(flux[band, c - Index(bands.offset[band])])
    return _ROUNDING * size


@inlined
def _update_cell(
    bands: Bands,
    level: int,
    every: int,
    flux: Singles,
    c: int,
    moved: float,
    new: tuple[float, float, float, float, float, float],
    saturation: Singles,
    mobility: Mobility,
    terms: Balance,
) -> None:
    """Give a cell the saturation ``moved`` and its ``new`` mobilities, and pass each flux's change to the neighbour.

    Of ``every`` band, the first ``level`` are level.
    """
    residual = terms.residual
    water, oil, fractional_flow, water_derivative, oil_derivative, fractional_flow_derivative = new
    change = fractional_flow - mobility.fractional_flow[c]
    own = residual[c] + terms.capacity[c] * (moved - saturation[c]) + terms.outflow[c] * change
    diagonal = terms.capacity[c] + terms.outflow[c] * fractional_flow_derivative
    saturation[c], mobility.water[c], mobility.oil[c], mobility.fractional_flow[c] = (
        moved,
        water,
        oil,
        fractional_flow,
    )
    for band in range(Index(level)):
        offset = Index(bands.offset[band])
        residual[c + offset] -= max(flux[band, c], ZERO) * change
        residual[c - offset] += min(flux[band, c - offset], ZERO) * change

    for band in range(Index(level), Index(every)):
        offset = Index(bands.offset[band])
        for face, other, sign in ((c, c + offset, ONE), (c - offset, c - offset, -ONE)):
            buoyancy = sign * bands.buoyancy[band, face]
            flow, water_leaves, oil_leaves, by_water, by_oil, _ = _face_flux(
                sign * flux[band, face], buoyancy, water, oil, mobility.water[other], mobility.oil[other]
            )
            more = flow - sign * terms.water_flux[band, face]
            terms.water_flux[band, face] = sign * flow
            residual[other] -= more
            own += more
            diagonal += (by_water * water_derivative if water_leaves else ZERO) + (
                by_oil * oil_derivative if oil_leaves else ZERO
            )
    residual[c], terms.diagonal[c] = own, diagonal

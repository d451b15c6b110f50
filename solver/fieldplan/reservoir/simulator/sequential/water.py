"""Kernels of the water balance: implicit upstream transport with gravity, at fixed total fluxes.

``residual`` is each cell's water imbalance in m³/day. ``balance`` computes it for a guess, and ``relax`` then solves
one cell at a time, in the order of flow, keeping every residual exact. Cells already in balance cost nothing.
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

_LONGEST_STEP = Single(0.2)
_FAR = Single(1e3)
_ROUNDING = Single(3e-7)
_BLOCK, _BATCH, _ROUNDS = 512, 64, 4

#: Four single numbers at a time, so that a row of the table can be copied in one move.
Rows = NDArray[np.complex128]


class Mobility(NamedTuple):
    """Each cell's mobilities and water's ``share`` of their sum, then the slopes of all three in saturation."""

    water: Singles
    oil: Singles
    share: Singles
    water_slope: Singles
    oil_slope: Singles
    share_slope: Singles
    scratch: tuple[Places, Singles, Singles, Rows, Rows]


def empty_mobility(fluid: Fluid, size: int) -> Mobility:
    """Room for the mobilities of this many cells."""
    copied = singles(4 * _BLOCK)
    rows = fluid.table.view(np.complex128), copied.view(np.complex128)
    return Mobility(*singles(6, size), (np.zeros(_BLOCK, np.uint32), singles(_BLOCK), copied, *rows))  # type: ignore[call-arg]


class Balance(NamedTuple):
    """By cell: ``capacity`` is m³ per unit of saturation, over the step's days; ``outflow`` is the total that leaves
    through level faces and wells; ``slope`` is the residual's derivative in the cell's saturation.

    By band and cell: ``carried`` is the water flux, and ``ahead`` and ``behind`` are its derivative in the cell's
    saturation and minus its derivative in the neighbour's. Both are positive.
    """

    capacity: Singles
    outflow: Singles
    residual: Singles
    slope: Singles
    carried: Singles
    ahead: Singles
    behind: Singles


@inlined
def _locate(fluid: Fluid, saturation: float) -> tuple[Any, float]:
    """The table's row for a saturation, and how far beyond that row's it lies."""
    place = min(max((saturation - fluid.origin) * fluid.scale, ZERO), Single(fluid.table.size // 4 - 1))
    row = np.int32(place)
    return np.uint32(row), (place - Single(row)) * (ONE / fluid.scale)


@inlined
def _interpolate(table: Singles, row: int, beyond: float) -> tuple[float, float, float, float, float, float]:
    at = Index(4) * Index(row)
    water_slope, oil_slope = table[at + Index(1)], table[at + Index(3)]
    water, oil = table[at] + beyond * water_slope, max(table[at + Index(2)] + beyond * oil_slope, ZERO)
    inverse = ONE / (water + oil)
    share = water * inverse
    share_slope = (water_slope - share * (water_slope + oil_slope)) * inverse
    return water, oil, share, water_slope, oil_slope, share_slope


@inlined
def _crossing(
    total: float, sinking: float, water_here: float, oil_here: float, water_there: float, oil_there: float
) -> tuple[float, bool, bool, float, float, float]:
    """Water's flux out through a face, with the upstream rule of Brenier and Jaffré.

    ``sinking`` is transmissibility × density contrast × drop. Also returns whether water and oil come from this
    side, and the flux's derivatives in water mobility, oil mobility and total flux.
    """
    down, up = max(sinking, ZERO), min(sinking, ZERO)
    water_leaves = total + down * oil_there + up * oil_here > ZERO
    oil_leaves = total - down * water_here - up * water_there > ZERO
    water = water_here if water_leaves else water_there
    oil = oil_here if oil_leaves else oil_there
    inverse = ONE / (water + oil + TINY)
    share, drive = water * inverse, total + sinking * oil
    by_water = drive * inverse * (oil * inverse)
    return share * drive, water_leaves, oil_leaves, by_water, share * (sinking - drive * inverse), share


@kernel
def look_up(fluid: Fluid, start: int, stop: int, saturation: Singles, mobility: Mobility) -> None:
    """Set the mobilities of the cells from ``start`` to ``stop``."""
    water, oil, share, water_slope, oil_slope, share_slope, _ = mobility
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
            water[c], oil[c], share[c], water_slope[c], oil_slope[c], share_slope[c] = _interpolate(
                copied, n, beyond[n]
            )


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
    """Add the faces to ``residual``, and set ``slope``."""
    residual, slope, share = terms.residual, terms.slope, mobility.share
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        slope[c] = terms.capacity[c] + terms.outflow[c] * mobility.share_slope[c]
    for band in range(bands.level):
        offset, total = Index(bands.offset[band]), flux[band]
        for c in cells:
            out, into = total[c], total[c - offset]
            residual[c] += (max(out, ZERO) * share[c] + min(out, ZERO) * share[c + offset]) - (
                max(into, ZERO) * share[c - offset] + min(into, ZERO) * share[c]
            )
    for band in range(bands.level, bands.offset.size):
        offset = Index(bands.offset[band])
        carried, ahead, behind = terms.carried[band], terms.ahead[band], terms.behind[band]
        _cross_band(bands, band, flux[band], mobility, carried, ahead, behind, False)
        for c in cells:
            residual[c] += carried[c] - carried[c - offset]
            slope[c] += ahead[c] + behind[c - offset]


@kernel
def linearise(bands: Bands, flux: Singles, mobility: Mobility, terms: Balance) -> None:
    """For the adjoint: set ``ahead`` and ``behind`` in all bands, and ``carried`` to its derivative in total flux."""
    for band in range(bands.offset.size):
        _cross_band(
            bands,
            band,
            flux[band],
            mobility,
            terms.carried[band],
            terms.ahead[band],
            terms.behind[band],
            True,
        )


@inlined
def _cross_band(
    bands: Bands,
    band: int,
    total: Singles,
    mobility: Mobility,
    carried: Singles,
    ahead: Singles,
    behind: Singles,
    per_unit: bool,
) -> None:
    water, oil, _, water_slope, oil_slope, _, _ = mobility
    offset, sinking = Index(bands.offset[band]), bands.sinking[band]

    for c in range(Index(bands.start), Index(bands.stop)):
        n = c + offset
        flow, water_leaves, oil_leaves, by_water, by_oil, share = _crossing(
            total[c], sinking[c], water[c], oil[c], water[n], oil[n]
        )
        here = (by_water * water_slope[c], by_oil * oil_slope[c])
        there = (by_water * water_slope[n], by_oil * oil_slope[n])
        carried[c] = share if per_unit else flow
        ahead[c] = (here[0] if water_leaves else ZERO) + (here[1] if oil_leaves else ZERO)
        behind[c] = -(ZERO if water_leaves else there[0]) - (ZERO if oil_leaves else there[1])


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
    residual, capacity, slope = terms.residual, terms.capacity, terms.slope
    batch, moved, found, _, _ = mobility.scratch
    steps = 0
    for first in range(0, order.size, _BATCH):
        cells = order[first : first + _BATCH]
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
                moved[n] = saturation[c] - min(max(residual[c] / slope[c], -_LONGEST_STEP), _LONGEST_STEP)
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
                    _move(bands, 2, 3, flux, Index(batch[n]), moved[n], new, saturation, mobility, terms)
                else:
                    level, every = bands.level, bands.offset.size
                    _move(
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
    residual, capacity, slope = terms.residual, terms.capacity, terms.slope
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
            moved = saturation[c] - min(max(residual[c] / slope[c], -_LONGEST_STEP), _LONGEST_STEP)
            if not low <= moved <= high or (attempt > 3 and attempt % 2 == 0 and high - low < ONE):
                moved = HALF * (low + high)
            new = _interpolate(fluid.table, *_locate(fluid, moved))
            _move(bands, bands.level, bands.offset.size, flux, c, moved, new, saturation, mobility, terms)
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
    """The residual that a cell may be unable to shed: its saturation and water's share both move in finite steps."""
    size = terms.slope[c] + terms.outflow[c]
    for band in range(Index(bands.level), Index(bands.offset.size)):
        size += abs(flux[band, c]) + abs(flux[band, c - Index(bands.offset[band])])
    return _ROUNDING * size


@inlined
def _move(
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
    water, oil, share, water_slope, oil_slope, share_slope = new
    richer = share - mobility.share[c]
    own = residual[c] + terms.capacity[c] * (moved - saturation[c]) + terms.outflow[c] * richer
    slope = terms.capacity[c] + terms.outflow[c] * share_slope
    saturation[c], mobility.water[c], mobility.oil[c], mobility.share[c] = moved, water, oil, share
    for band in range(Index(level)):
        offset = Index(bands.offset[band])
        residual[c + offset] -= max(flux[band, c], ZERO) * richer
        residual[c - offset] += min(flux[band, c - offset], ZERO) * richer

    for band in range(Index(level), Index(every)):
        offset = Index(bands.offset[band])
        for face, other, sign in ((c, c + offset, ONE), (c - offset, c - offset, -ONE)):
            sinking = sign * bands.sinking[band, face]
            flow, water_leaves, oil_leaves, by_water, by_oil, _ = _crossing(
                sign * flux[band, face], sinking, water, oil, mobility.water[other], mobility.oil[other]
            )
            more = flow - sign * terms.carried[band, face]
            terms.carried[band, face] = sign * flow
            residual[other] -= more
            own += more
            slope += (by_water * water_slope if water_leaves else ZERO) + (
                by_oil * oil_slope if oil_leaves else ZERO
            )
    residual[c], terms.slope[c] = own, slope

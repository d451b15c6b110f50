"""Kernels of the water balance: implicit upstream transport with gravity, at fixed total fluxes.

``residual`` is each cell's water imbalance in m³/day. ``balance`` computes it for a guess, and ``relax`` then solves
one cell at a time, in the order of flow, keeping every residual exact. Cells already in balance cost nothing.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.reservoir.simulator.fluid import Fluid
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
)
from fieldplan.reservoir.simulator.mesh import Bands

_LONGEST_STEP = Single(0.2)
_FAR = Single(1e3)
_ROUNDING = Single(3e-7)


class Mobility(NamedTuple):
    """Each cell's mobilities and water's ``share`` of their sum, then the slopes of all three in saturation."""

    water: Singles
    oil: Singles
    share: Singles
    water_slope: Singles
    oil_slope: Singles
    share_slope: Singles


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
def _mobilities(fluid: Fluid, saturation: float) -> tuple[float, float, float, float, float, float]:
    table = fluid.table
    place = min(max((saturation - fluid.origin) * fluid.scale, ZERO), Single(table.size // 4 - 1))
    row = np.int32(place)
    beyond, at = (place - Single(row)) * (ONE / fluid.scale), Index(4) * Index(np.uint32(row))
    water_slope, oil_slope = table[at + Index(1)], table[at + Index(3)]
    water, oil = table[at] + beyond * water_slope, max(table[at + Index(2)] + beyond * oil_slope, ZERO)
    inverse = ONE / (water + oil)
    share = water * inverse
    return (
        water,
        oil,
        share,
        water_slope,
        oil_slope,
        (water_slope - share * (water_slope + oil_slope)) * inverse,
    )


@inlined
def _crossing(
    total: float, sinking: float, water_here: float, oil_here: float, water_there: float, oil_there: float
) -> tuple[float, bool, bool, float, float, float]:
    """Water's flux out through a face, with the upstream rule of Brenier and Jaffré.

    ``sinking`` is transmissibility × density contrast × drop. Also returns whether water and oil come from this
    side, and the flux's derivatives in water mobility, oil mobility and total flux.
    """
    water_leaves = total + sinking * (oil_there if sinking > ZERO else oil_here) > ZERO
    oil_leaves = total - sinking * (water_here if sinking > ZERO else water_there) > ZERO
    water = water_here if water_leaves else water_there
    oil = oil_here if oil_leaves else oil_there
    inverse = ONE / (water + oil + TINY)
    share, drive = water * inverse, total + sinking * oil
    by_water = drive * inverse * (oil * inverse)
    return share * drive, water_leaves, oil_leaves, by_water, share * (sinking - drive * inverse), share


@kernel
def look_up(fluid: Fluid, start: int, stop: int, saturation: Singles, mobility: Mobility) -> None:
    """Set the mobilities of the cells from ``start`` to ``stop``."""
    water, oil, share, water_slope, oil_slope, share_slope = mobility
    for c in range(Index(start), Index(stop)):
        water[c], oil[c], share[c], water_slope[c], oil_slope[c], share_slope[c] = _mobilities(
            fluid, saturation[c]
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
    water, oil, _, water_slope, oil_slope, _ = mobility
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
        allowed = Single(tolerance) * capacity[c] + _ROUNDING * slope[c]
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
            _move(bands, fluid, flux, c, moved, saturation, mobility, terms)
            if abs(residual[c]) <= allowed:
                break
        if count + 2 * bands.offset.size <= queue.size:
            for offset in bands.offset:
                for other in (c + Index(offset), c - Index(offset)):
                    queue[Index(count)] = other
                    count += abs(residual[other]) > Single(tolerance) * capacity[other]
    return visited


@inlined
def _move(
    bands: Bands,
    fluid: Fluid,
    flux: Singles,
    c: int,
    moved: float,
    saturation: Singles,
    mobility: Mobility,
    terms: Balance,
) -> None:
    """Give a cell a new saturation, and pass the change in each of its fluxes to the neighbour."""
    residual = terms.residual
    water, oil, share, water_slope, oil_slope, share_slope = _mobilities(fluid, moved)
    richer = share - mobility.share[c]
    own = residual[c] + terms.capacity[c] * (moved - saturation[c]) + terms.outflow[c] * richer
    slope = terms.capacity[c] + terms.outflow[c] * share_slope
    saturation[c], mobility.water[c], mobility.oil[c], mobility.share[c] = moved, water, oil, share
    for band in range(Index(bands.level)):
        offset = Index(bands.offset[band])
        residual[c + offset] -= max(flux[band, c], ZERO) * richer
        residual[c - offset] += min(flux[band, c - offset], ZERO) * richer

    for band in range(Index(bands.level), Index(bands.offset.size)):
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

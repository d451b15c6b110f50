"""Each cell's unknowns, and all that follows from them.

The unknowns are oil pressure, water saturation and, with gas, a third whose ``meaning`` depends on the phases that
are there: gas saturation, Rs where there is no free gas, or Rv where there is no oil.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit.dual import (
    GAS,
    OIL,
    WATER,
    at_least,
    blocks,
    constant,
    get,
    least,
    linear,
    minus,
    plus,
    put,
    put_dual,
    put_row,
    times,
    vectors,
)
from fieldplan.reservoir.simulator.implicit.pvt import Pvt, any_phase, dead_phase, saturated_ratio
from fieldplan.reservoir.simulator.implicit.saturation import (
    KRG,
    KROW,
    KRW,
    PCGO,
    PCOW,
    Curves,
    curve,
    non_wetting,
    three_phase_oil,
    wetting_set,
)
from fieldplan.reservoir.simulator.implicit.tables import Tables, look_up
from fieldplan.reservoir.simulator.jit import Places, inlined, kernel

Meanings = NDArray[np.uint8]
IS_SG, IS_RS, IS_RV = 0, 1, 2

#: The slots of ``CellProperties.flow``: three for each phase, then the two ratios.
PRESSURE, DENSITY, MOBILITY = 0, 1, 2
RS, RV = 9, 10

#: Appleyard's chop: the most that one Newton iteration may change a saturation, and the pressure as a share of itself.
SATURATION_CHOP, _LEAST_CHOP, _PRESSURE_CHOP = 0.2, 1e-3, 0.3
NO_TRUST = np.empty((0, 3))
#: Bar. The most that it may change capillary pressure beyond what the Jacobian foresaw.
_CAPILLARY_CHOP = 0.2
#: With less room than this for oil and gas, Rs or Rv would have no effect on a cell's equations.
NO_HYDROCARBON = 1e-6


class Cells(NamedTuple):
    """What is fixed about the cells. ``phases`` has an entry for each phase; ``rock`` is the number of a table."""

    phases: tuple[int, ...]
    pore_volume: Floats
    region: Places
    rock: Places
    pvt: Pvt
    curves: Curves
    tables: Tables


class CellProperties(NamedTuple):
    """Dual numbers, as [cell, slot, 1 + unknowns].

    ``flow`` has each phase's pressure (bar), density (kg/m³) and mobility kr/(Bμ), and Rs and Rv. ``shrinkage`` has
    each phase's 1/B, and ``mass`` each component's surface m³. ``weights`` [cell, 2, component] turn surface into
    reservoir volumes: first as partial volumes, whose sum is the pressure equation, and then as B.
    """

    flow: Floats
    shrinkage: Floats
    mass: Floats
    weights: Floats


@inlined
def flow_slots(n: int) -> int:
    return RV + 1 if n == 3 else 3 * n


def empty_properties(size: int, n: int) -> CellProperties:
    """Room for ``size`` cells of ``n`` phases."""
    flow, shrinkage, mass = (np.empty((size, slots, n + 1)) for slots in (RV + 1 if n == 3 else 3 * n, n, n))
    return CellProperties(flow, shrinkage, mass, np.empty((size, 2, n)))


@kernel
def evaluate(
    cells: Cells,
    unknowns: Floats,
    meaning: Meanings,
    turning: Floats,
    highest_rs: Floats,
    out: CellProperties,
) -> None:
    """Every property, with its derivatives. The masses are PV (Sw/Bw), PV (So/Bo + Rv Sg/Bg), PV (Sg/Bg + Rs So/Bo)."""
    n = len(cells.phases)
    pvt, curves, tables = cells.pvt, cells.curves, cells.tables
    flow, mass = blocks(out.flow, flow_slots(n), n + 1), blocks(out.mass, n, n + 1)
    shrinkage, weights = blocks(out.shrinkage, n, n + 1), blocks(out.weights, 2, n)
    for cell in range(len(unknowns)):
        region, drainage = cells.region[cell], curves.drainage[cell]
        x = get(vectors(unknowns, n), cell, n)
        po, sw, third = (x[0], 1.0, 0.0, 0.0), (x[1], 0.0, 1.0, 0.0), (x[2], 0.0, 0.0, 1.0)
        swelling, opening = look_up(tables, cells.rock[cell], po)
        pores, opening = linear(0.0, cells.pore_volume[cell], swelling), at_least(opening, 0.0)
        pw = minus(po, linear(0.0, curves.capillary[cell, 0], curve(curves, tables, drainage, PCOW, sw)))
        bw, water_fluidity = dead_phase(pvt, tables, region, WATER, pw)
        krw = curve(curves, tables, wetting_set(curves, cell), KRW, sw)
        so = linear(1.0, -1.0, sw)
        if n == 2:
            bo, oil_fluidity = dead_phase(pvt, tables, region, OIL, po)
            kro = non_wetting(curves, tables, turning, cell, KROW, sw)
            oil_density, oil = linear(0.0, pvt.density[region, OIL], bo), times(so, bo)
            partial = whole = (1 / bw[0], 1 / bo[0], 0.0)
        else:
            state = meaning[cell]
            sg = third if state == IS_SG else so if state == IS_RV else constant(0.0)
            so = minus(so, sg)
            pg = plus(po, linear(0.0, curves.capillary[cell, 1], curve(curves, tables, drainage, PCGO, sg)))
            rs = third
            if state != IS_RS:
                rs = least(saturated_ratio(pvt, tables, region, OIL, po), constant(highest_rs[cell]))
            rv = third if state == IS_RV else saturated_ratio(pvt, tables, region, GAS, pg)
            bo, oil_fluidity = any_phase(pvt, tables, region, OIL, po, rs)
            bg, gas_fluidity = any_phase(pvt, tables, region, GAS, pg, rv)
            krg = non_wetting(curves, tables, turning, cell, KRG, sg)
            kro = three_phase_oil(curves, tables, turning, cell, sw, sg, krw, krg)
            light, heavy = pvt.density[region, GAS], pvt.density[region, OIL]
            oil_density = times(bo, linear(heavy, light, rs))
            liquid, vapour = times(so, bo), times(sg, bg)
            oil = plus(liquid, times(rv, vapour))
            put_dual(flow, cell, 3 * GAS + PRESSURE, n, pg)
            put_dual(flow, cell, 3 * GAS + DENSITY, n, times(bg, linear(light, heavy, rv)))
            put_dual(flow, cell, 3 * GAS + MOBILITY, n, times(krg, times(gas_fluidity, opening)))
            put_dual(flow, cell, RS, n, rs)
            put_dual(flow, cell, RV, n, rv)
            put_dual(shrinkage, cell, GAS, n, bg)
            put_dual(mass, cell, GAS, n, times(pores, plus(vapour, times(rs, liquid))))
            whole = (1 / bw[0], 1 / bo[0], 1 / bg[0])
            if state == IS_RS:
                swell = -bo[3] * whole[OIL] ** 2
                partial = (whole[WATER], whole[OIL] - rs[0] * swell, swell)
            else:
                apart = 1 / (1 - rs[0] * rv[0])
                of_oil, of_gas = whole[OIL] - rs[0] * whole[GAS], whole[GAS] - rv[0] * whole[OIL]
                partial = (whole[WATER], of_oil * apart, of_gas * apart)
                if state == IS_RV:
                    swell = -bg[3] * whole[GAS] ** 2
                    partial = (whole[WATER], swell, whole[GAS] - rv[0] * swell)
        put_dual(flow, cell, 3 * WATER + PRESSURE, n, pw)
        put_dual(flow, cell, 3 * WATER + DENSITY, n, linear(0.0, pvt.density[region, WATER], bw))
        put_dual(flow, cell, 3 * WATER + MOBILITY, n, times(krw, times(water_fluidity, opening)))
        put_dual(flow, cell, 3 * OIL + PRESSURE, n, po)
        put_dual(flow, cell, 3 * OIL + DENSITY, n, oil_density)
        put_dual(flow, cell, 3 * OIL + MOBILITY, n, times(kro, times(oil_fluidity, opening)))
        put_dual(shrinkage, cell, WATER, n, bw)
        put_dual(shrinkage, cell, OIL, n, bo)
        put_dual(mass, cell, WATER, n, times(pores, times(sw, bw)))
        put_dual(mass, cell, OIL, n, times(pores, oil))
        put_row(weights, cell, 0, n, partial)
        put_row(weights, cell, 1, n, whole)


@inlined
def _capillary_chop(cells: Cells, cell: int, sw: float, change: float) -> float:
    """The share of a change in Sw over which capillary pressure rises by little more than Newton's method expects."""
    curves, of_set = cells.curves, cells.curves.drainage[cell]
    start = curve(curves, cells.tables, of_set, PCOW, (sw, 1.0, 0.0, 0.0))
    allowed, share = 1.5 * abs(start[1] * change) + _CAPILLARY_CHOP / curves.capillary[cell, 0], 1.0
    while (
        abs(curve(curves, cells.tables, of_set, PCOW, constant(sw + share * change))[0] - start[0]) > allowed
    ):
        share *= 0.7
    return share


@kernel
def update(
    cells: Cells,
    change: Floats,
    damping: float,
    highest_rs: Floats,
    trust: Floats,
    unknowns: Floats,
    meaning: Meanings,
) -> None:
    """Add ``damping`` × ``change`` to the unknowns, chopped cell by cell, and let phases appear and vanish.

    ``trust`` is [cell, (last change in Sw, last change in Sg, largest change allowed)], or empty. A cell whose
    saturation swings to and fro over a kink is allowed half of its last swing.
    """
    n = len(cells.phases)
    pvt, tables = cells.pvt, cells.tables
    for cell in range(len(unknowns)):
        pressure, sw, third = get(vectors(unknowns, n), cell, n)
        dp, dsw, dx = get(vectors(change, n), cell, n)
        state = meaning[cell] if n == 3 else IS_SG
        dsg = dx if state == IS_SG else 0.0
        largest, allowed = max(abs(dsw), abs(dsg), abs(dsw + dsg)) * damping, SATURATION_CHOP
        if trust.size:
            allowed = min(2 * trust[cell, 2], allowed)
            if dsw * trust[cell, 0] + dsg * trust[cell, 1] < 0:
                allowed = max(0.5 * max(abs(trust[cell, 0]), abs(trust[cell, 1])), _LEAST_CHOP)
        share = damping * allowed / max(largest, allowed)
        if cells.curves.capillary[cell, 0] > 0 and abs(dsw) > 1e-5:
            share *= _capillary_chop(cells, cell, sw, share * dsw)
        if trust.size:
            trust[cell, 0], trust[cell, 1], trust[cell, 2] = share * dsw, share * dsg, allowed
        pressure += min(max(damping * dp, -_PRESSURE_CHOP * max(pressure, 1.0)), max(pressure, 100.0))
        sw += share * dsw
        third += (share if state == IS_SG else damping) * dx
        if n == 3:
            region, room = cells.region[cell], 1 - sw
            rs = min(saturated_ratio(pvt, tables, region, OIL, constant(pressure))[0], highest_rs[cell])
            if state == IS_RS:
                third = max(third, 0.0)
                if third > rs or room < NO_HYDROCARBON:
                    state, third = IS_SG, 0.0
            elif state == IS_SG and third < 0:
                if pvt.tables[region, OIL, 1] > 0 and room >= NO_HYDROCARBON:
                    state, third = IS_RS, rs
            elif pvt.tables[region, GAS, 1] > 0 and (state == IS_RV or third > room >= NO_HYDROCARBON):
                capillary = curve(cells.curves, tables, cells.curves.drainage[cell], PCGO, constant(room))[0]
                gas_pressure = constant(pressure + cells.curves.capillary[cell, 1] * capillary)
                rv = saturated_ratio(pvt, tables, region, GAS, gas_pressure)[0]
                if state == IS_SG:
                    state, third = IS_RV, rv
                elif third > rv or room < NO_HYDROCARBON:
                    state, third = IS_SG, room
            meaning[cell] = state
        put(vectors(unknowns, n), cell, n, (pressure, sw, third))

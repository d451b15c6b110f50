"""Wells in the pressure equation: their heads, their limits, and the flow through each connection.

Rates are in reservoir m³/day. A connection's is positive from the rock into the well.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.simulator.jit import Singles, inlined, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid

#: A well's control mode: it flows at its target rate, or less at its BHP limit, or cannot flow its own way at all.
ON_RATE, ON_BHP, NO_FLOW = 0, 1, 2
#: The columns of ``WellControls.rates``.
WATER, OIL, LIQUID, RESERVOIR = range(4)
#: Stands for an absent limit, as the kernels are compiled without infinities.
UNLIMITED = 1e15
#: A rate in m³/day that counts for nothing.
NEGLIGIBLE_RATE = 1e-6


class Completions(NamedTuple):
    """Well ``w`` has the connections ``first[w]`` to ``first[w + 1]``, from the top down.

    ``drop`` is each one's depth in m below the one before, or for the first below the reference depth.
    """

    first: Ints
    cell: Ints
    drop: Floats
    crossflow: Bools


class WellControls(NamedTuple):
    """By well: ``sign`` is 1 for a producer, -1 for an injector and 0 if shut; ``pressure`` is the BHP limit in bar;
    ``rates`` is [well, kind of limit]. By connection: its ``factor`` in cP m³/(day bar).
    """

    sign: Floats
    pressure: Floats
    rates: Floats
    factor: Floats


class WellFlow(NamedTuple):
    """The wells' flow at one pressure.

    By well: ``mode``, the ``target`` rate, its ``binding`` limit, the ``net`` rate from the rock, and ``bhp``.
    By connection: ``head`` above the BHP and ``drawdown`` in bar, ``conductance`` and ``rate``.
    """

    mode: Ints
    target: Floats
    binding: Ints
    net: Floats
    bhp: Floats
    head: Floats
    drawdown: Floats
    conductance: Floats
    rate: Floats


def idle_wells(completions: Completions) -> WellFlow:
    """Room for the wells' flow, all starting on their pressure limits."""
    wells, connections = completions.first.size - 1, completions.cell.size
    mode, binding = np.full(wells, ON_BHP, np.int64), np.zeros(wells, np.int64)
    return WellFlow(mode, np.zeros(wells), binding, *np.zeros((2, wells)), *np.zeros((4, connections)))


@kernel
def set_heads_and_targets(
    completions: Completions,
    controls: WellControls,
    fluid: Fluid,
    water_cut: Singles,
    column: Singles,
    flow: WellFlow,
) -> None:
    """Set heads from the water fraction of the ``column`` above each connection, and targets from the water cuts."""
    first, _, drop, _ = completions
    for well in range(first.size - 1):
        head = 0.0
        for c in range(first[well], first[well + 1]):
            head += drop[c] * (fluid.oil_gradient + column[c] * (fluid.water_gradient - fluid.oil_gradient))
            flow.head[c] = head
        fraction = min(max(water_cut[well], 0.0), 1.0) if controls.sign[well] > 0 else 1.0
        surface_water, surface_oil = fraction / fluid.water_factor, (1 - fraction) / fluid.oil_factor
        flow.target[well], flow.binding[well] = controls.rates[well, RESERVOIR], RESERVOIR
        for limit, surface in (
            (WATER, surface_water),
            (OIL, surface_oil),
            (LIQUID, surface_water + surface_oil),
        ):
            if controls.rates[well, limit] < flow.target[well] * surface:
                flow.target[well], flow.binding[well] = controls.rates[well, limit] / surface, limit


@kernel
def set_well_rates(
    completions: Completions,
    controls: WellControls,
    water: Singles,
    oil: Singles,
    pressure: Floats,
    flow: WellFlow,
) -> float:
    """Solve q = factor × mobility × (p − head − BHP) for each well's mode, BHP and rates, at these cell pressures.

    Returns by how many m³/day the rates miss the controls.
    """
    first, cell, _, crossflow = completions
    mismatch = 0.0
    for well in range(first.size - 1):
        sign, target, most = controls.sign[well], flow.target[well], 0.0
        for c in range(first[well], first[well + 1]):
            flow.conductance[c] = controls.factor[c] * (water[cell[c]] + oil[cell[c]])
            flow.drawdown[c] = pressure[cell[c]] - flow.head[c]
            at_limit = sign * flow.conductance[c] * (flow.drawdown[c] - controls.pressure[well])
            most += at_limit if crossflow[well] else max(at_limit, 0.0)
        mode = NO_FLOW if most <= 0 else ON_RATE if most >= target else ON_BHP
        wanted = min(max(most, 0.0), target)
        if mode + flow.mode[well] == ON_RATE + NO_FLOW and mode != ON_BHP and 0 < abs(most) < UNLIMITED / 1e6:
            # Newton's method would leap to and fro over the narrow range in which the limit holds.
            mode = ON_BHP
        flow.mode[well] = mode
        _solve_bhp(completions, controls, flow, well, sign * wanted)
        mismatch += abs(flow.net[well] - sign * wanted)
    return mismatch


@inlined
def _solve_bhp(
    completions: Completions, controls: WellControls, flow: WellFlow, well: int, wanted: float
) -> None:
    """Find the bottom-hole pressure, closing connections that would flow backwards if the well forbids that."""
    connections = range(completions.first[well], completions.first[well + 1])
    bhp, closing = controls.pressure[well], True
    while closing:
        total, weighted, closing = 0.0, 0.0, False
        for c in connections:
            total += flow.conductance[c]
            weighted += flow.conductance[c] * flow.drawdown[c]
        if flow.mode[well] != ON_BHP and total > 0:
            bhp = (weighted - wanted) / total
        for c in connections:
            backwards = controls.sign[well] * (flow.drawdown[c] - bhp) < -1e-9
            if backwards and flow.conductance[c] > 0 and not completions.crossflow[well]:
                flow.conductance[c], closing = 0.0, True
    net = 0.0
    for c in connections:
        flow.drawdown[c] -= bhp
        flow.rate[c] = flow.conductance[c] * flow.drawdown[c]
        net += flow.rate[c]
    flow.bhp[well] = bhp
    flow.net[well] = net if flow.mode[well] == ON_BHP else wanted


@kernel
def add_volumes(
    fluid: Fluid, net: Floats, water_cut: Singles, days: float, report: int, volumes: Floats
) -> None:
    """Add ``days`` at the wells' ``net`` rates to a report step's surface ``volumes`` of oil, water and injection."""
    for well in range(net.size):
        produced, injected = days * max(net[well], 0.0), days * max(-net[well], 0.0)
        volumes[0, report, well] += produced * (1 - water_cut[well]) / fluid.oil_factor
        volumes[1, report, well] += produced * water_cut[well] / fluid.water_factor
        volumes[2, report, well] += injected / fluid.water_factor

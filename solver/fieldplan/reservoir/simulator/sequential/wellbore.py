"""Wells in the pressure equation: their heads, their limits, and the flow through each connection.

Rates are in reservoir m³/day. A connection's is positive from the rock into the well.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.simulator.jit import Singles, inlined, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid

#: A well flows at its target rate, or less at its pressure limit, or cannot flow its own way at all.
ON_TARGET, ON_LIMIT, STALLED = 0, 1, 2
#: The columns of ``Orders.rates``.
WATER, OIL, LIQUID, RESERVOIR = range(4)
#: Stands for an absent limit, as the kernels are compiled without infinities.
UNLIMITED = 1e15
#: A rate in m³/day that counts for nothing.
TRICKLE = 1e-6


class Completions(NamedTuple):
    """Well ``w`` has the connections ``first[w]`` to ``first[w + 1]``, from the top down.

    ``drop`` is each one's depth in m below the one before, or for the first below the reference depth.
    """

    first: Ints
    cell: Ints
    drop: Floats
    crossflow: Bools


class Orders(NamedTuple):
    """``sense`` is 1 for a producer, -1 for an injector and 0 if shut. ``factor`` is each connection's."""

    sense: Floats
    pressure: Floats
    rates: Floats
    factor: Floats


class WellFlow(NamedTuple):
    """By well: ``mode``, the ``target`` rate, the limit that is ``binding`` it, and the ``net`` rate from the rock.

    By connection: ``head`` above bottom-hole pressure and ``drawdown`` in bar, ``conductance`` and ``rate``.
    """

    mode: Ints
    target: Floats
    binding: Ints
    net: Floats
    head: Floats
    drawdown: Floats
    conductance: Floats
    rate: Floats


def idle_wells(completions: Completions) -> WellFlow:
    """Room for the wells' flow, all starting on their pressure limits."""
    wells, connections = completions.first.size - 1, completions.cell.size
    mode, binding = np.full(wells, ON_LIMIT, np.int64), np.zeros(wells, np.int64)
    return WellFlow(mode, np.zeros(wells), binding, np.zeros(wells), *np.zeros((4, connections)))


@kernel
def weigh_wells(
    completions: Completions, orders: Orders, fluid: Fluid, cut: Singles, column: Singles, flow: WellFlow
) -> None:
    """Set targets and heads, from water's share of each well's stream and of the ``column`` above each connection."""
    first, _, drop, _ = completions
    for well in range(first.size - 1):
        head = 0.0
        for c in range(first[well], first[well + 1]):
            head += drop[c] * (fluid.oil_gradient + column[c] * (fluid.water_gradient - fluid.oil_gradient))
            flow.head[c] = head
        share = min(max(cut[well], 0.0), 1.0) if orders.sense[well] > 0 else 1.0
        wet, dry = share / fluid.water_factor, (1 - share) / fluid.oil_factor
        flow.target[well], flow.binding[well] = orders.rates[well, RESERVOIR], RESERVOIR
        for limit, surface in ((WATER, wet), (OIL, dry), (LIQUID, wet + dry)):
            if orders.rates[well, limit] < flow.target[well] * surface:
                flow.target[well], flow.binding[well] = orders.rates[well, limit] / surface, limit


@kernel
def draw_wells(
    completions: Completions, orders: Orders, water: Singles, oil: Singles, pressure: Floats, flow: WellFlow
) -> float:
    """Set each well's mode and rates at these cell pressures. Returns how far the rates are from obeying orders."""
    first, cell, _, crossflow = completions
    mismatch = 0.0
    for well in range(first.size - 1):
        sense, target, most = orders.sense[well], flow.target[well], 0.0
        for c in range(first[well], first[well + 1]):
            flow.conductance[c] = orders.factor[c] * (water[cell[c]] + oil[cell[c]])
            flow.drawdown[c] = pressure[cell[c]] - flow.head[c]
            at_limit = sense * flow.conductance[c] * (flow.drawdown[c] - orders.pressure[well])
            most += at_limit if crossflow[well] else max(at_limit, 0.0)
        mode = STALLED if most <= 0 else ON_TARGET if most >= target else ON_LIMIT
        wanted = min(max(most, 0.0), target)
        if (
            mode + flow.mode[well] == ON_TARGET + STALLED
            and mode != ON_LIMIT
            and 0 < abs(most) < UNLIMITED / 1e6
        ):
            # Newton's method would leap to and fro over the narrow range in which the limit holds.
            mode = ON_LIMIT
        flow.mode[well] = mode
        _settle(completions, orders, flow, well, sense * wanted)
        mismatch += abs(flow.net[well] - sense * wanted)
    return mismatch


@inlined
def _settle(completions: Completions, orders: Orders, flow: WellFlow, well: int, wanted: float) -> None:
    """Find the bottom-hole pressure, closing connections that would flow backwards if the well forbids that."""
    connections = range(completions.first[well], completions.first[well + 1])
    bottom, closing = orders.pressure[well], True
    while closing:
        total, weighted, closing = 0.0, 0.0, False
        for c in connections:
            total += flow.conductance[c]
            weighted += flow.conductance[c] * flow.drawdown[c]
        if flow.mode[well] != ON_LIMIT and total > 0:
            bottom = (weighted - wanted) / total
        for c in connections:
            backwards = orders.sense[well] * (flow.drawdown[c] - bottom) < -1e-9
            if backwards and flow.conductance[c] > 0 and not completions.crossflow[well]:
                flow.conductance[c], closing = 0.0, True
    net = 0.0
    for c in connections:
        flow.drawdown[c] -= bottom
        flow.rate[c] = flow.conductance[c] * flow.drawdown[c]
        net += flow.rate[c]
    flow.net[well] = net if flow.mode[well] == ON_LIMIT else wanted


@kernel
def book(fluid: Fluid, net: Floats, cut: Singles, days: float, report: int, volumes: Floats) -> None:
    """Add ``days`` at the wells' ``net`` rates to a report step's surface ``volumes`` of oil, water and injection."""
    for well in range(net.size):
        produced, injected = days * max(net[well], 0.0), days * max(-net[well], 0.0)
        volumes[0, report, well] += produced * (1 - cut[well]) / fluid.oil_factor
        volumes[1, report, well] += produced * cut[well] / fluid.water_factor
        volumes[2, report, well] += injected / fluid.water_factor

"""The flow of each well, given its cells: kernels that find its bottom-hole pressure and linearise about it.

A connection with drawdown Δp = p - BHP - head takes in WI λ Δp of each phase, or gives out WI λₜ |Δp| of the
wellbore's fluid. The wellbore is perfectly mixed and stores nothing. So a well is known by six sums over its
connections: the inflow of each component I, the reservoir volumes that come in and go out, Vᵢ and Vₒ, and the outflow
as surface volume of the injected fluid, W. With V the larger of Vᵢ and Vₒ, each reservoir m³ that goes out carries
m = I / V of what came in, and is ψ = 1 - Vᵢ / V fresh from the surface.
"""

from typing import NamedTuple

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.simulator.implicit.cells import MOBILITY, PRESSURE, RS, RV, CellProperties
from fieldplan.reservoir.simulator.implicit.dual import (
    GAS,
    OIL,
    WATER,
    Dual,
    at_least,
    constant,
    get_dual,
    least,
    linear,
    minus,
    over,
    plus,
    put_dual,
    times,
)
from fieldplan.reservoir.simulator.implicit.linear import LINKS
from fieldplan.reservoir.simulator.implicit.pvt import Pvt, any_phase, saturated_ratio
from fieldplan.reservoir.simulator.implicit.tables import Tables
from fieldplan.reservoir.simulator.jit import Places, kernel, routine
from fieldplan.reservoir.units import GRAVITY

#: The sums after the three inflows.
VOLUME_IN, VOLUME_OUT, SURFACE_OUT = 3, 4, 5
#: A well's outputs: its BHP, m (three), ψ and its surface rates q (three, positive if produced).
BHP, MIXTURE, FRESH, RATES, OUTPUTS = 0, 1, 4, 5, 8
#: The rows of a well's limits, each a·q + β BHP ≤ target; and its mode, which is the row that binds, or ``SHUT``.
ON_BHP, ON_WATER, ON_OIL, ON_GAS, ON_LIQUID, ON_VOIDAGE, ON_THP, ON_GROUP, NO_FLOW, SHUT = range(10)
BY_BHP, TARGET = 3, 4
UNLIMITED = 1e30

#: Bar. A well at rest is linearised at this drawdown, so that it keeps the slopes with which it would start to flow.
_LEAST_DRAWDOWN = 1e-9
#: Bar. The mixture in a well that does not flow is what this drawdown would bring in.
_RESTING_DRAWDOWN = 1e-3
#: Bar. A dual has room for the three rates alone, so a density's slope in pressure is a difference over this.
_NUDGE = 1e-4
_TINY = 1e-100


class WellConnections(NamedTuple):
    """Each well's connections, from the top down. ``drop`` is the depth (m) below the last one, or the BHP's datum."""

    starts: Places
    cells: Places
    drop: Floats
    crossflow: Bools


class WellSettings(NamedTuple):
    """What holds for one time step. ``sign`` is 1 for a producer, -1 for an injector of ``injected`` and 0 if shut.

    ``factor`` and ``head`` (bar) are by connection. ``limits`` is [well, row, (a, β, target)].
    """

    sign: Floats
    injected: Ints
    factor: Floats
    head: Floats
    limits: Floats


class WellFlow(NamedTuple):
    """The wells' solution.

    By well: ``mode``; ``outputs``; ``slope``, their derivatives in the BHP; ``response`` [output, (sums, target)],
    their derivatives with the binding limit held; and ``sums`` [(value, derivative in the BHP), sum].
    By connection: ``mobility`` [sum, dual] for each bar of drawdown; ``rates`` [component], positive if produced;
    ``gather`` [sum, unknown] and ``by_bhp`` [sum], the derivatives of its part of the sums; and those of its rates
    in its cell's unknowns (``own``) and in the first outputs (``scatter``).
    """

    mode: Ints
    outputs: Floats
    slope: Floats
    response: Floats
    sums: Floats
    mobility: Floats
    rates: Floats
    gather: Floats
    by_bhp: Floats
    own: Floats
    scatter: Floats


@kernel
def find_mobilities(
    wells: WellConnections, settings: WellSettings, cells: CellProperties, flow: WellFlow
) -> None:
    """What each connection adds to its well's six sums for each bar of drawdown; then its cell's pressure."""
    n = cells.mass.shape[1]
    for well in range(settings.sign.size):
        for connection in range(wells.starts[well], wells.starts[well + 1]):
            cell, factor = wells.cells[connection], settings.factor[connection]
            total = constant(0.0)
            for phase in range(n):
                mobility = linear(0.0, factor, get_dual(cells.flow, cell, 3 * phase + MOBILITY, n))
                put_dual(flow.mobility, connection, phase, 3, mobility)
                total = plus(total, over(mobility, get_dual(cells.shrinkage, cell, phase, n)))
            if n == 3:
                oil, gas = (
                    get_dual(flow.mobility, connection, OIL, n),
                    get_dual(flow.mobility, connection, GAS, n),
                )
                put_dual(
                    flow.mobility,
                    connection,
                    OIL,
                    n,
                    plus(oil, times(gas, get_dual(cells.flow, cell, RV, n))),
                )
                put_dual(
                    flow.mobility,
                    connection,
                    GAS,
                    n,
                    plus(gas, times(oil, get_dual(cells.flow, cell, RS, n))),
                )
            fresh = times(total, get_dual(cells.shrinkage, cell, settings.injected[well], n))
            put_dual(flow.mobility, connection, VOLUME_IN, 3, total)
            put_dual(flow.mobility, connection, VOLUME_OUT, 3, linear(0.0, -1.0, total))
            put_dual(flow.mobility, connection, SURFACE_OUT, 3, linear(0.0, -1.0, fresh))
            flow.mobility[connection, LINKS, 0] = cells.flow[cell, 3 * OIL + PRESSURE, 0]


@routine
def _active_sums(drawdown: float, sign: float, crossflow: bool, one_way: bool) -> tuple[int, int]:
    """The range of sums to which a connection adds."""
    if not (one_way or crossflow) and drawdown * sign < 0:
        return 0, 0
    return (0, VOLUME_OUT) if (sign if one_way else drawdown) > 0 else (VOLUME_OUT, LINKS)


@routine
def _flow_at(
    wells: WellConnections, settings: WellSettings, flow: WellFlow, well: int, bhp: float, one_way: bool
) -> None:
    """Set a well's sums, outputs and slope at this BHP, and ``response`` to the outputs' derivatives in the sums."""
    sums, outputs, response, sign = (
        flow.sums[well],
        flow.outputs[well],
        flow.response[well],
        settings.sign[well],
    )
    for link in range(LINKS):
        sums[0, link] = sums[1, link] = 0.0
        for output in range(OUTPUTS):
            response[output, link] = outputs[output] = 0.0
    for connection in range(wells.starts[well], wells.starts[well + 1]):
        drawdown = flow.mobility[connection, LINKS, 0] - settings.head[connection] - bhp
        first, last = _active_sums(drawdown, sign, wells.crossflow[well], one_way)
        for link in range(first, last):
            sums[0, link] += flow.mobility[connection, link, 0] * drawdown
            sums[1, link] -= flow.mobility[connection, link, 0]
    main, minor = (VOLUME_IN, VOLUME_OUT) if sign > 0 else (VOLUME_OUT, VOLUME_IN)
    per_volume = 1 / sums[0, main] if abs(sums[0, main]) > _TINY else 0.0
    through = 1 - sums[0, minor] * per_volume
    by_main, by_minor = (1 - through) * per_volume, -per_volume
    for component in range(3):
        outputs[MIXTURE + component] = sums[0, component] * per_volume
        response[MIXTURE + component, component] = per_volume
        response[MIXTURE + component, main] = -sums[0, component] * per_volume**2
        if sign > 0 or component == settings.injected[well]:
            source, output = (component if sign > 0 else SURFACE_OUT), RATES + component
            amount = sign * sums[0, source]
            outputs[output], response[output, source] = amount * through, sign * through
            response[output, main], response[output, minor] = amount * by_main, amount * by_minor
    if sign < 0:
        outputs[FRESH], response[FRESH, main], response[FRESH, minor] = through, by_main, by_minor
    for output in range(OUTPUTS):
        flow.slope[well, output] = 0.0
        for link in range(LINKS):
            flow.slope[well, output] += response[output, link] * sums[1, link]
    outputs[BHP], flow.slope[well, BHP] = bhp, 1.0


@routine
def _limited(limits: Floats, well: int, row: int, outputs: Floats) -> float:
    """a·q + β BHP, or its derivative if ``outputs`` are the slopes."""
    total = limits[well, row, BY_BHP] * outputs[well, BHP]
    for component in range(3):
        total += limits[well, row, component] * outputs[well, RATES + component]
    return float(total)


@routine
def _resting_bhp(wells: WellConnections, settings: WellSettings, flow: WellFlow, well: int) -> float:
    """The BHP at which the well just starts to flow at the surface; ``UNLIMITED`` if nothing can enter or leave it."""
    weight, weighted, first, sign = 0.0, 0.0, -UNLIMITED, settings.sign[well]
    for connection in range(wells.starts[well], wells.starts[well + 1]):
        ease = flow.mobility[connection, VOLUME_IN, 0]
        if ease > 0:
            balanced = flow.mobility[connection, LINKS, 0] - settings.head[connection]
            weight, weighted, first = weight + ease, weighted + ease * balanced, max(first, sign * balanced)
    if weight <= _TINY or sign == 0:
        return UNLIMITED
    return float((weighted / weight if wells.crossflow[well] else sign * first) - sign * _LEAST_DRAWDOWN)


@kernel
def solve_wells(wells: WellConnections, settings: WellSettings, earlier: Ints, flow: WellFlow) -> bool:
    """Find each well's BHP, at which it flows as fast as all its limits allow, and linearise it there.

    A well that was on a rate in the ``earlier`` iteration and whose cells have overshot its BHP limit is held at that
    limit, flowing backwards. Newton's method would otherwise swing between full rate and none. Returns whether no
    well is so held.
    """
    limits, settled = settings.limits, True
    for well in range(settings.sign.size):
        sign, rest = settings.sign[well], _resting_bhp(wells, settings, flow, well)
        mode, one_way, bhp = ON_BHP, False, -sign * limits[well, ON_BHP, TARGET]
        if rest == UNLIMITED:
            mode, bhp = SHUT, 0.0
        elif sign * (rest - bhp) <= 0:
            if ON_BHP < earlier[well] < NO_FLOW and limits[well, earlier[well], TARGET] > 0:
                one_way, settled = True, False
            else:
                mode, bhp = NO_FLOW, rest
        _flow_at(wells, settings, flow, well, bhp, one_way)
        for row in range(ON_WATER, NO_FLOW):
            target = limits[well, row, TARGET]
            if mode >= NO_FLOW or one_way or _limited(limits, well, row, flow.outputs) <= target:
                continue
            # Newton's method within a bracket: the limit is passed at ``fast``, and kept at ``slow`` if anywhere.
            mode, fast, slow = row, bhp, rest
            for _ in range(100):
                excess = _limited(limits, well, row, flow.outputs) - target
                fast, slow = (bhp, slow) if excess > 0 else (fast, bhp)
                slope = _limited(limits, well, row, flow.slope)
                new = bhp - excess / slope if sign * slope < 0 else UNLIMITED
                if target == 0 and row != ON_THP:
                    new = slow = fast = rest
                elif not min(fast, slow) <= new <= max(fast, slow):
                    new = (fast + slow) / 2
                if abs(new - bhp) <= 1e-13 * abs(bhp):
                    break
                bhp = new
                _flow_at(wells, settings, flow, well, bhp, one_way)
        if mode < NO_FLOW and abs(_limited(limits, well, mode, flow.slope)) <= _TINY:
            mode = NO_FLOW
        flow.mode[well] = mode
        _linearise(wells, settings, flow, well, one_way)
    return settled


@routine
def _linearise(
    wells: WellConnections, settings: WellSettings, flow: WellFlow, well: int, one_way: bool
) -> None:
    """Eliminate the BHP from ``response`` by the binding limit, and fill in the well's connections."""
    mode, outputs, response, limits = (
        flow.mode[well],
        flow.outputs[well],
        flow.response[well],
        settings.limits,
    )
    row = min(mode, NO_FLOW)
    slope = _limited(limits, well, row, flow.slope)
    per_target = 1 / slope if mode != SHUT and abs(slope) > _TINY else 0.0
    for link in range(LINKS):
        moved = 0.0
        for component in range(3):
            moved -= limits[well, row, component] * response[RATES + component, link] * per_target
        for output in range(OUTPUTS):
            response[output, link] += flow.slope[well, output] * moved
    for output in range(OUTPUTS):
        response[output, LINKS] = flow.slope[well, output] * per_target
    n = flow.own.shape[1]
    for connection in range(wells.starts[well], wells.starts[well + 1]):
        mobility, gather, by_bhp = flow.mobility[connection], flow.gather[connection], flow.by_bhp[connection]
        drawdown = mobility[LINKS, 0] - settings.head[connection] - outputs[BHP]
        first, last = _active_sums(drawdown, settings.sign[well], wells.crossflow[well], one_way)
        for link in range(LINKS):
            active = 1.0 if first <= link < last and mode != SHUT else 0.0
            by_bhp[link] = -active * mobility[link, 0]
            for unknown in range(n):
                gather[link, unknown] = active * drawdown * mobility[link, 1 + unknown]
            gather[link, 0] -= by_bhp[link]
        for c in range(n):
            mixed, fresh = outputs[MIXTURE + c], outputs[FRESH] if c == settings.injected[well] else 0.0
            by_well = by_bhp[c] - mixed * by_bhp[VOLUME_OUT] - fresh * by_bhp[SURFACE_OUT]
            flow.rates[connection, c] = -by_well * drawdown
            for unknown in range(n):
                out = mixed * gather[VOLUME_OUT, unknown] + fresh * gather[SURFACE_OUT, unknown]
                flow.own[connection, c, unknown] = gather[c, unknown] - out
            scatter = flow.scatter[connection, c]
            scatter[BHP], scatter[MIXTURE + c] = by_well, by_bhp[VOLUME_OUT] * drawdown
            scatter[FRESH] = by_bhp[SURFACE_OUT] * drawdown if c == settings.injected[well] else 0.0


@kernel
def add_wells(
    wells: WellConnections,
    flow: WellFlow,
    weights: Floats,
    residual: Floats,
    diagonal: Floats,
    scatter: Floats,
) -> float:
    """Add the connections to their cells' balances, and scale ``scatter`` like the Jacobian's rows.

    Returns the sum of all connections' flows, in reservoir m³/day.
    """
    n, throughput = residual.shape[1], 0.0
    for connection in range(wells.cells.size):
        cell, volume = wells.cells[connection], 0.0
        for link in range(LINKS):
            scatter[connection, 0, link] = 0.0
        for c in range(n):
            residual[cell, c] += flow.rates[connection, c]
            volume += flow.rates[connection, c] * weights[cell, 0, c]
            for unknown in range(n):
                diagonal[cell, c, unknown] += flow.own[connection, c, unknown]
            for link in range(LINKS):
                scatter[connection, 0, link] += weights[cell, 0, c] * flow.scatter[connection, c, link]
                if c > 0:
                    scatter[connection, c, link] = weights[cell, 1, c] * flow.scatter[connection, c, link]
        throughput += abs(volume)
    return throughput


@routine
def _mixture_density(pvt: Pvt, tables: Tables, region: int, pressure: float, rates: Floats) -> Dual:
    """The density of surface ``rates`` flashed at ``pressure``, as a dual in those three rates."""
    at = constant(pressure)
    water, oil, gas = (rates[WATER], 1.0, 0.0, 0.0), (rates[OIL], 0.0, 1.0, 0.0), (rates[GAS], 0.0, 0.0, 1.0)
    rs = least(saturated_ratio(pvt, tables, region, OIL, at), over(gas, at_least(oil, 1e-30)))
    rv = least(saturated_ratio(pvt, tables, region, GAS, at), over(oil, at_least(gas, 1e-30)))
    apart = at_least(linear(1.0, -1.0, times(rs, rv)), 1e-6)
    amounts = (water, over(minus(oil, times(rv, gas)), apart), over(minus(gas, times(rs, oil)), apart))
    volume = mass = constant(0.0)
    for phase in range(3):
        shrinkage = any_phase(pvt, tables, region, phase, at, rs if phase == OIL else rv)[0]
        volume = plus(volume, over(amounts[phase], shrinkage))
        mass = plus(mass, linear(0.0, pvt.density[region, phase], (water, oil, gas)[phase]))
    return over(mass, at_least(volume, 1e-30))


@kernel
def find_heads(
    wells: WellConnections,
    settings: WellSettings,
    flow: WellFlow,
    pvt: Pvt,
    tables: Tables,
    regions: Places,
    bhp: Floats,
    rates: Floats,
    density: Floats,
) -> None:
    """head = Σ ρ g Δz down the well, where ρ is that of all that flowed in below, at ``rates`` [connection, component].

    ``density`` [connection, 1, 5] receives ρ above each connection, its derivatives in that sum of rates, and that in
    the BHP.
    """
    for well in range(settings.sign.size):
        first, last = int(wells.starts[well]), int(wells.starts[well + 1])
        for connection in range(last - 1, first - 1, -1):
            for c in range(3):
                passing = 1.0 if c == settings.injected[well] else 0.0
                if settings.sign[well] > 0:
                    passing = density[connection + 1, 0, c] if connection + 1 < last else 1e-20 * (c == OIL)
                    passing += _RESTING_DRAWDOWN * flow.mobility[connection, c, 0]
                    passing += max(rates[connection, c], 0.0) if c < rates.shape[1] else 0.0
                density[connection, 0, c] = passing
        head = 0.0
        for connection in range(first, last):
            region, pressure = regions[wells.cells[connection]], max(bhp[well] + head, 1.0)
            mixture = _mixture_density(pvt, tables, region, pressure, density[connection, 0])
            squeezed = _mixture_density(pvt, tables, region, pressure + _NUDGE, density[connection, 0])
            put_dual(density, connection, 0, 3, mixture)
            density[connection, 0, 4] = (squeezed[0] - mixture[0]) / _NUDGE
            head += GRAVITY * mixture[0] * wells.drop[connection]
            settings.head[connection] = head

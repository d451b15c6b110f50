"""Kernels of the water balance's adjoint: Jᵀ × ``adjoint`` = the objective's derivative in saturation.

A cell's ``adjoint`` is what one more m³ of water there would add to the objective. The transposed Jacobian carries it
against the flow, so cells are solved in reverse order.
"""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Index, Places, Single, Singles, inlined, kernel
from fieldplan.reservoir.simulator.sequential.mesh import Bands
from fieldplan.reservoir.simulator.sequential.water import Balance, Mobility
from fieldplan.reservoir.simulator.sequential.wellbore import NEGLIGIBLE_RATE, Completions, WellFlow

_ROUNDS = 8
#: The drawdown in bar below which a wellbore counts as at rest.
_AT_REST = 1e-3


@kernel
def begin(
    bands: Bands,
    water_volume_adjoint: Singles,
    days: float,
    state_adjoint: Singles,
    adjoint: Singles,
    terms: Balance,
) -> None:
    """Guess that ``adjoint`` is that of the water volume after the step, and set residuals and the diagonal."""
    residual, diagonal = terms.residual, terms.diagonal
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        adjoint[c] = water_volume_adjoint[c]
        residual[c] = state_adjoint[c] * Single(1 / days)
        diagonal[c] = terms.capacity[c]
    for band in range(bands.offset.size):
        offset, by_own, by_neighbour = Index(bands.offset[band]), terms.by_own[band], terms.by_neighbour[band]
        for c in cells:
            residual[c] += by_own[c] * (adjoint[c + offset] - adjoint[c]) + by_neighbour[c - offset] * (
                adjoint[c - offset] - adjoint[c]
            )
            diagonal[c] += by_own[c] + by_neighbour[c - offset]


@kernel
def drain(
    completions: Completions,
    rate: Floats,
    fractional_flow_derivative: Singles,
    adjoint: Singles,
    terms: Balance,
) -> None:
    """Add the connections that draw on cells, as if the wellbores' adjoints were zero."""
    for c in range(rate.size):
        cell = completions.cell[c]
        drawn = max(rate[c], 0.0) * fractional_flow_derivative[cell]
        terms.diagonal[cell] += drawn
        terms.residual[cell] -= drawn * adjoint[cell]


@kernel
def mix(
    completions: Completions,
    rate: Floats,
    net: Floats,
    water_cut_adjoint: Floats,
    fractional_flow_derivative: Singles,
    adjoint: Singles,
    well_adjoint: Floats,
    residual: Singles,
) -> None:
    """Set the adjoint of water in each wellbore, from all the ways out of it, and pass the change to its cells."""
    first, cell = completions.first, completions.cell
    for well in range(net.size):
        value, total = water_cut_adjoint[well], max(net[well], 0.0)
        for c in range(first[well], first[well + 1]):
            value -= min(rate[c], 0.0) * adjoint[cell[c]]
            total -= min(rate[c], 0.0)
        mixed = value / total if total > 1e-9 else 0.0
        for c in range(first[well], first[well + 1]):
            residual[cell[c]] += (
                max(rate[c], 0.0) * fractional_flow_derivative[cell[c]] * (mixed - well_adjoint[well])
            )
        well_adjoint[well] = mixed


@kernel
def sweep(
    bands: Bands, order: Places, batch: Places, tolerance: float, adjoint: Singles, terms: Balance
) -> int:
    """Solve the cells that are out by ``tolerance``, in this ``order``, a ``batch`` at a time. Returns their number."""
    residual, visited = terms.residual, 0
    for first in range(0, order.size, batch.size):
        for _ in range(_ROUNDS):
            count = Index(0)
            for n in range(Index(first), Index(min(first + batch.size, order.size))):
                c = batch[count] = order[n]
                count += Index(abs(residual[c]) > Single(tolerance) * terms.capacity[c])
            if count == 0:
                break
            visited += int(np.int64(count))
            for n in range(count):
                _solve(bands, Index(batch[n]), adjoint, terms)
    return visited


@kernel
def relax(bands: Bands, queue: Places, count: int, tolerance: float, adjoint: Singles, terms: Balance) -> int:
    """Solve those of the first ``count`` cells in ``queue`` that are out by ``tolerance``. Returns their number.

    While the queue has room, neighbours that this upsets join it.
    """
    residual = terms.residual
    visited = done = 0
    while done < count:
        c = Index(queue[Index(done)])
        done += 1
        if abs(residual[c]) <= Single(tolerance) * terms.capacity[c]:
            continue
        visited += 1
        _solve(bands, c, adjoint, terms)
        if count + 2 * bands.offset.size <= queue.size:
            for offset in bands.offset:
                for other in (c + Index(offset), c - Index(offset)):
                    queue[Index(count)] = other
                    count += abs(residual[other]) > Single(tolerance) * terms.capacity[other]
    return visited


@inlined
def _solve(bands: Bands, c: int, adjoint: Singles, terms: Balance) -> None:
    residual = terms.residual
    change = residual[c] / terms.diagonal[c]
    adjoint[c] += change
    residual[c] = 0
    for band in range(Index(bands.offset.size)):
        offset = Index(bands.offset[band])
        residual[c - offset] += terms.by_own[band, c - offset] * change
        residual[c + offset] += terms.by_neighbour[band, c] * change


@kernel
def finish(
    bands: Bands,
    days: float,
    saturation: Singles,
    terms: Balance,
    adjoint: Singles,
    water_volume_adjoint: Singles,
    water_capacity_adjoint: Singles,
    flux_adjoint: Singles,
) -> None:
    """Add the step's part to the adjoints of capacity and flux, and take that of water volume back to its start."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        # As in the forward step, what the tolerance left over is handed on.
        before = adjoint[c] + terms.residual[c] / (terms.capacity[c] + Single(1e-20))
        water_capacity_adjoint[c] += (water_volume_adjoint[c] - adjoint[c]) * saturation[c]
        water_volume_adjoint[c] = before
    for band in range(bands.offset.size):
        offset, fractional_flow, total = Index(bands.offset[band]), terms.water_flux[band], flux_adjoint[band]
        for c in cells:
            total[c] += Single(days) * fractional_flow[c] * (adjoint[c + offset] - adjoint[c])


@kernel
def add_connections(
    completions: Completions,
    sign: Floats,
    rate: Floats,
    fractional_flow: Singles,
    water_cut: Singles,
    prices: Floats,
    days: float,
    adjoint: Singles,
    well_adjoint: Floats,
    rate_adjoint: Floats,
) -> None:
    """Add the step's part to ``rate_adjoint``. ``prices`` are per reservoir m³ of oil, water and water injected."""
    first, cell = completions.first, completions.cell
    for well in range(sign.size):
        injects = sign[well] < 0
        mixed = (
            1.0 if injects and water_cut[well] == 0 else water_cut[well]
        )  # An idle injector would start with water.
        surface = -prices[2] - well_adjoint[well]
        if not injects:
            surface = prices[0] * (1 - mixed) + (prices[1] - well_adjoint[well]) * mixed
        for c in range(first[well], first[well + 1]):
            water = fractional_flow[cell[c]] if rate[c] > 1e-9 else mixed
            rate_adjoint[c] += days * (surface + water * (well_adjoint[well] - adjoint[cell[c]]))


@kernel
def add_columns(
    completions: Completions,
    sign: Floats,
    flow: WellFlow,
    mobility: Mobility,
    state: tuple[Singles, Singles, Singles],
    state_adjoint: tuple[Singles, Singles, Singles],
    rate_adjoint: Floats,
) -> None:
    """Pass the adjoint of the wellbores' columns on to the rates, saturations and water cuts that filled them.

    What fills a wellbore that is almost at rest flips with the least change of rate. The slope of such a jump would
    swamp the gradient and say nothing of a finite change, so it is left out.
    """
    first, cell, rate = completions.first, completions.cell, flow.rate
    (_, water_cut, column), (saturation_adjoint, water_cut_adjoint, column_adjoint) = state, state_adjoint
    for well in range(water_cut.size):
        if sign[well] < 0 and flow.net[well] == 0:
            continue
        water = oil = water_adjoint = oil_adjoint = 0.0
        least = NEGLIGIBLE_RATE
        for c in range(first[well], first[well + 1]):
            least += _AT_REST * flow.conductance[c]
            mixed = mobility.fractional_flow[cell[c]] if rate[c] > 0 else water_cut[well]
            water, oil = water + rate[c] * mixed, oil + rate[c] * (1 - mixed)
        for c in range(first[well], first[well + 1]):
            if abs(water) + abs(oil) > least:
                scale = column_adjoint[c] / (abs(water) + abs(oil) + NEGLIGIBLE_RATE)
                water_adjoint += scale * (1 - column[c]) * np.sign(water)
                oil_adjoint -= scale * column[c] * np.sign(oil)
            mixed = mobility.fractional_flow[cell[c]] if rate[c] > 0 else water_cut[well]
            rate_adjoint[c] += water_adjoint * mixed + oil_adjoint * (1 - mixed)
            if rate[c] > 0:
                saturation_adjoint[cell[c]] += (
                    (water_adjoint - oil_adjoint) * rate[c] * mobility.fractional_flow_derivative[cell[c]]
                )
            else:
                water_cut_adjoint[well] += (water_adjoint - oil_adjoint) * rate[c]
            water, oil = water - rate[c] * mixed, oil - rate[c] * (1 - mixed)

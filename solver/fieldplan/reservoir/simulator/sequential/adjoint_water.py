"""Kernels of the water balance's adjoint.

Its unknown is each cell's ``worth``: what one more m³ of water there would add to the objective. Worth travels
against the flow, so cells are solved in reverse order. A name ending in ``_worth`` is the objective's derivative in
the thing named.
"""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Index, Places, Single, Singles, inlined, kernel
from fieldplan.reservoir.simulator.sequential.mesh import Bands
from fieldplan.reservoir.simulator.sequential.water import Balance, Mobility
from fieldplan.reservoir.simulator.sequential.wellbore import TRICKLE, Completions, WellFlow

_ROUNDS = 8
# A drawdown, in bar.
_AT_REST = 1e-3


@kernel
def begin(
    bands: Bands, held_worth: Singles, days: float, state_worth: Singles, worth: Singles, terms: Balance
) -> None:
    """Guess that ``worth`` is that of the water held after the step, and set the cells' residuals and slopes."""
    residual, slope = terms.residual, terms.slope
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        worth[c] = held_worth[c]
        residual[c] = state_worth[c] * Single(1 / days)
        slope[c] = terms.capacity[c]
    for band in range(bands.offset.size):
        offset, ahead, behind = Index(bands.offset[band]), terms.ahead[band], terms.behind[band]
        for c in cells:
            residual[c] += ahead[c] * (worth[c + offset] - worth[c]) + behind[c - offset] * (
                worth[c - offset] - worth[c]
            )
            slope[c] += ahead[c] + behind[c - offset]


@kernel
def drain(
    completions: Completions, rate: Floats, share_slope: Singles, worth: Singles, terms: Balance
) -> None:
    """Add the connections that draw on cells, as if water in the wellbores were worth nothing."""
    for c in range(rate.size):
        cell = completions.cell[c]
        drawn = max(rate[c], 0.0) * share_slope[cell]
        terms.slope[cell] += drawn
        terms.residual[cell] -= drawn * worth[cell]


@kernel
def mix(
    completions: Completions,
    rate: Floats,
    net: Floats,
    cut_worth: Floats,
    share_slope: Singles,
    worth: Singles,
    well_worth: Floats,
    residual: Singles,
) -> None:
    """Set the worth of water in each wellbore, from all the ways out of it, and pass the change to its cells."""
    first, cell = completions.first, completions.cell
    for well in range(net.size):
        value, total = cut_worth[well], max(net[well], 0.0)
        for c in range(first[well], first[well + 1]):
            value -= min(rate[c], 0.0) * worth[cell[c]]
            total -= min(rate[c], 0.0)
        mixed = value / total if total > 1e-9 else 0.0
        for c in range(first[well], first[well + 1]):
            residual[cell[c]] += max(rate[c], 0.0) * share_slope[cell[c]] * (mixed - well_worth[well])
        well_worth[well] = mixed


@kernel
def sweep(
    bands: Bands, order: Places, batch: Places, tolerance: float, worth: Singles, terms: Balance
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
                _solve(bands, Index(batch[n]), worth, terms)
    return visited


@kernel
def relax(bands: Bands, queue: Places, count: int, tolerance: float, worth: Singles, terms: Balance) -> int:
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
        _solve(bands, c, worth, terms)
        if count + 2 * bands.offset.size <= queue.size:
            for offset in bands.offset:
                for other in (c + Index(offset), c - Index(offset)):
                    queue[Index(count)] = other
                    count += abs(residual[other]) > Single(tolerance) * terms.capacity[other]
    return visited


@inlined
def _solve(bands: Bands, c: int, worth: Singles, terms: Balance) -> None:
    residual = terms.residual
    change = residual[c] / terms.slope[c]
    worth[c] += change
    residual[c] = 0
    for band in range(Index(bands.offset.size)):
        offset = Index(bands.offset[band])
        residual[c - offset] += terms.ahead[band, c - offset] * change
        residual[c + offset] += terms.behind[band, c] * change


@kernel
def finish(
    bands: Bands,
    days: float,
    saturation: Singles,
    terms: Balance,
    worth: Singles,
    held_worth: Singles,
    room_worth: Singles,
    flux_worth: Singles,
) -> None:
    """Add the step's part to ``room_worth`` and ``flux_worth``, and take ``held_worth`` back to its start."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        # As in the forward step, what the tolerance left over is handed on.
        before = worth[c] + terms.residual[c] / (terms.capacity[c] + Single(1e-20))
        room_worth[c] += (held_worth[c] - worth[c]) * saturation[c]
        held_worth[c] = before
    for band in range(bands.offset.size):
        offset, share, total = Index(bands.offset[band]), terms.carried[band], flux_worth[band]
        for c in cells:
            total[c] += Single(days) * share[c] * (worth[c + offset] - worth[c])


@kernel
def value_connections(
    completions: Completions,
    sense: Floats,
    rate: Floats,
    share: Singles,
    cut: Singles,
    prices: Floats,
    days: float,
    worth: Singles,
    well_worth: Floats,
    rate_worth: Floats,
) -> None:
    """Add the step's part to ``rate_worth``. ``prices`` are per reservoir m³ of oil, water and water injected."""
    first, cell = completions.first, completions.cell
    for well in range(sense.size):
        injects = sense[well] < 0
        mixed = 1.0 if injects and cut[well] == 0 else cut[well]  # An idle injector would start with water.
        surface = -prices[2] - well_worth[well]
        if not injects:
            surface = prices[0] * (1 - mixed) + (prices[1] - well_worth[well]) * mixed
        for c in range(first[well], first[well + 1]):
            wet = share[cell[c]] if rate[c] > 1e-9 else mixed
            rate_worth[c] += days * (surface + wet * (well_worth[well] - worth[cell[c]]))


@kernel
def value_columns(
    completions: Completions,
    sense: Floats,
    flow: WellFlow,
    mobility: Mobility,
    state: tuple[Singles, Singles, Singles],
    state_worth: tuple[Singles, Singles, Singles],
    rate_worth: Floats,
) -> None:
    """Pass the worth of the wellbores' columns on to the rates, saturations and cuts that filled them.

    What fills a wellbore that is almost at rest flips with the least change of rate. The slope of such a jump would
    swamp the gradient and say nothing of a finite change, so it is left out.
    """
    first, cell, rate = completions.first, completions.cell, flow.rate
    (_, cut, column), (saturation_worth, cut_worth, column_worth) = state, state_worth
    for well in range(cut.size):
        if sense[well] < 0 and flow.net[well] == 0:
            continue
        wet = dry = wet_worth = dry_worth = 0.0
        least = TRICKLE
        for c in range(first[well], first[well + 1]):
            least += _AT_REST * flow.conductance[c]
            mixed = mobility.share[cell[c]] if rate[c] > 0 else cut[well]
            wet, dry = wet + rate[c] * mixed, dry + rate[c] * (1 - mixed)
        for c in range(first[well], first[well + 1]):
            if abs(wet) + abs(dry) > least:
                scale = column_worth[c] / (abs(wet) + abs(dry) + TRICKLE)
                wet_worth += scale * (1 - column[c]) * np.sign(wet)
                dry_worth -= scale * column[c] * np.sign(dry)
            mixed = mobility.share[cell[c]] if rate[c] > 0 else cut[well]
            rate_worth[c] += wet_worth * mixed + dry_worth * (1 - mixed)
            if rate[c] > 0:
                saturation_worth[cell[c]] += (wet_worth - dry_worth) * rate[c] * mobility.share_slope[cell[c]]
            else:
                cut_worth[well] += (wet_worth - dry_worth) * rate[c]
            wet, dry = wet - rate[c] * mixed, dry - rate[c] * (1 - mixed)

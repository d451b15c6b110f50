"""The transport step: moves water with the total flow, through cells and wellbores."""

from collections.abc import Callable

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator.jit import Places, Singles, kernel, singles
from fieldplan.reservoir.simulator.sequential import storage, water
from fieldplan.reservoir.simulator.sequential.pressure import Flow
from fieldplan.reservoir.simulator.sequential.wellbore import TRICKLE, Completions

_MOST_SWEEPS = 20_000
# The batched sweep is the quicker, but makes no allowance for rounding and so might never finish.
_QUICK_SWEEPS = 20


class Transport:
    """Steps the water balance along whatever ``flow`` currently holds, with ``mobility`` as room to work in."""

    def __init__(self, flow: Flow, mobility: water.Mobility) -> None:
        mesh = flow.field.mesh
        self.flow = flow
        self.mobility = mobility
        self.terms = water.Balance(*singles(4, mesh.size), *singles(3, mesh.axis.size, mesh.size))
        self.room = singles(mesh.size)
        self._order = mesh.active
        self._queue = np.zeros(mesh.size + 1, np.uint32)

    def follow(self, pressure: Floats, order: Places) -> None:
        """Take up the flow that was last evaluated, at this ``pressure``, and the ``order`` to sweep it in."""
        flow, field = self.flow, self.flow.field
        self._order = order
        storage.swell(field.pore_volume, field.water_compressibility, field.reference, pressure, self.room)
        water.level_outflow(field.mesh.bands, flow.flux, self.terms.outflow)
        np.add.at(
            self.terms.outflow, field.completions.cell, np.maximum(flow.wells.rate, 0).astype(np.float32)
        )

    def step(self, state: Singles, sense: Floats, held: Floats, days: float, tolerance: float) -> None:
        """Improve the guessed ``state`` in place, for a step of ``days`` from the water ``held``."""
        flow, field, mobility, terms = self.flow, self.flow.field, self.mobility, self.terms
        bands, fluid, wells, completions = field.mesh.bands, field.fluid, flow.wells, field.completions
        _, cut, column = field.split(state)
        cut[:] = 0
        storage.begin(self.room, state, held, days, terms.capacity, terms.residual)
        water.look_up(fluid, bands.start, bands.stop, state, mobility)
        water.balance(bands, flow.flux, mobility, terms)
        _drain(completions, wells.rate, mobility.share, terms.residual)
        self.settle(
            lambda: _mix(completions, wells.rate, wells.net, mobility.share, cut, terms.residual),
            lambda order: water.sweep(bands, fluid, flow.flux, order, tolerance, state, mobility, terms),
            lambda queue, count: water.relax(
                bands, fluid, flow.flux, queue, count, tolerance, state, mobility, terms
            ),
            tolerance,
        )
        _fill_columns(completions, sense, wells.rate, mobility.share, cut, column)

    def settle(
        self,
        mix: Callable[[], None],
        sweep: Callable[[Places], int],
        relax: Callable[[Places, int], int],
        tolerance: float,
    ) -> None:
        """Solve wellbores and cells in turn. Once few cells are out of balance, a queue of them replaces the sweep."""
        order, terms = self._order, self.terms
        mix()
        sweep(order)
        for attempt in range(_MOST_SWEEPS):
            mix()
            count = storage.find_unbalanced(terms.residual, terms.capacity, tolerance, self._queue)
            if 8 * count <= order.size:
                visited = relax(self._queue, count)  # Even if empty, so that any run compiles this kernel.
            else:
                visited = sweep(order) if attempt < _QUICK_SWEEPS else relax(order, order.size)
            if not visited:
                return
        raise SolveError("The built-in engine could not solve for saturation. Use the external engine.")


@kernel
def _drain(completions: Completions, rate: Floats, share: Singles, residual: Singles) -> None:
    """Add the water that leaves cells for wells."""
    for c in range(rate.size):
        residual[completions.cell[c]] += max(rate[c], 0.0) * share[completions.cell[c]]


@kernel
def _mix(
    completions: Completions, rate: Floats, net: Floats, share: Singles, cut: Singles, residual: Singles
) -> None:
    """Mix all that enters each wellbore, and pass the change in its ``cut`` to the cells that it feeds."""
    first, cell = completions.first, completions.cell
    for well in range(net.size):
        wet = total = max(-net[well], 0.0)
        for c in range(first[well], first[well + 1]):
            wet += max(rate[c], 0.0) * share[cell[c]]
            total += max(rate[c], 0.0)
        mixed = np.float32(wet / (total + 1e-30))
        for c in range(first[well], first[well + 1]):
            residual[cell[c]] += min(rate[c], 0.0) * (mixed - cut[well])
        cut[well] = mixed


@kernel
def _fill_columns(
    completions: Completions, sense: Floats, rate: Floats, share: Singles, cut: Singles, column: Singles
) -> None:
    """Water's share of what passes along the wellbore above each connection. An idle injector stands full of it."""
    first, cell = completions.first, completions.cell
    for well in range(sense.size):
        wet = dry = 0.0
        for c in range(first[well + 1] - 1, first[well] - 1, -1):
            mixed = share[cell[c]] if rate[c] > 0 else cut[well]
            wet, dry = wet + rate[c] * mixed, dry + rate[c] * (1 - mixed)
            column[c] = (abs(wet) + TRICKLE * (sense[well] < 0)) / (abs(wet) + abs(dry) + TRICKLE)

"""The transport step: moves water with the total flow, through cells and wellbores."""

from collections.abc import Callable

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator.jit import Places, Singles, kernel, singles
from fieldplan.reservoir.simulator.sequential import storage, water
from fieldplan.reservoir.simulator.sequential.pressure import PressureEquation
from fieldplan.reservoir.simulator.sequential.wellbore import NEGLIGIBLE_RATE, Completions

_MOST_SWEEPS = 20_000
# The batched sweep is the quicker, but makes no allowance for rounding and so might never finish.
_QUICK_SWEEPS = 20


class Transport:
    """Steps the water balance along whatever ``flow`` currently holds, with ``mobility`` as room to work in."""

    def __init__(self, flow: PressureEquation, mobility: water.Mobility) -> None:
        mesh = flow.discrete.mesh
        self.flow = flow
        self.mobility = mobility
        self.terms = water.Balance(*singles(4, mesh.size), *singles(3, mesh.axis.size, mesh.size))
        self.water_capacity = singles(mesh.size)
        self._order = mesh.active
        self._queue = np.zeros(mesh.size + 1, np.uint32)

    def follow(self, pressure: Floats, order: Places) -> None:
        """Take up the flow that was last evaluated, at this ``pressure``, and the ``order`` to sweep it in."""
        flow, discrete = self.flow, self.flow.discrete
        self._order = order
        storage.set_water_capacity(
            discrete.pore_volume,
            discrete.water_compressibility,
            discrete.reference,
            pressure,
            self.water_capacity,
        )
        water.level_outflow(discrete.mesh.bands, flow.flux, self.terms.outflow)
        np.add.at(
            self.terms.outflow, discrete.completions.cell, np.maximum(flow.wells.rate, 0).astype(np.float32)
        )

    def step(self, state: Singles, sign: Floats, water_volume: Floats, days: float, tolerance: float) -> None:
        """Improve the guessed ``state`` in place, for a step of ``days`` from this ``water_volume``."""
        flow, discrete, mobility, terms = self.flow, self.flow.discrete, self.mobility, self.terms
        bands, fluid, wells, completions = (
            discrete.mesh.bands,
            discrete.fluid,
            flow.wells,
            discrete.completions,
        )
        _, water_cut, column = discrete.split(state)
        water_cut[:] = 0
        storage.begin(self.water_capacity, state, water_volume, days, terms.capacity, terms.residual)
        water.set_mobilities(fluid, bands.start, bands.stop, state, mobility)
        water.balance(bands, flow.flux, mobility, terms)
        _drain(completions, wells.rate, mobility.fractional_flow, terms.residual)
        self.iterate(
            lambda: _mix(
                completions, wells.rate, wells.net, mobility.fractional_flow, water_cut, terms.residual
            ),
            lambda order: water.sweep(bands, fluid, flow.flux, order, tolerance, state, mobility, terms),
            lambda queue, count: water.relax(
                bands, fluid, flow.flux, queue, count, tolerance, state, mobility, terms
            ),
            tolerance,
        )
        _fill_columns(completions, sign, wells.rate, mobility.fractional_flow, water_cut, column)

    def iterate(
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
        raise SolveError("The sequential scheme could not solve for saturation. Use the implicit scheme.")


@kernel
def _drain(completions: Completions, rate: Floats, fractional_flow: Singles, residual: Singles) -> None:
    """Add the water that leaves cells for wells."""
    for c in range(rate.size):
        residual[completions.cell[c]] += max(rate[c], 0.0) * fractional_flow[completions.cell[c]]


@kernel
def _mix(
    completions: Completions,
    rate: Floats,
    net: Floats,
    fractional_flow: Singles,
    water_cut: Singles,
    residual: Singles,
) -> None:
    """Mix all that enters each wellbore, and pass the change in its ``water_cut`` to the cells that it feeds."""
    first, cell = completions.first, completions.cell
    for well in range(net.size):
        water = total = max(-net[well], 0.0)
        for c in range(first[well], first[well + 1]):
            water += max(rate[c], 0.0) * fractional_flow[cell[c]]
            total += max(rate[c], 0.0)
        mixed = np.float32(water / (total + 1e-30))
        for c in range(first[well], first[well + 1]):
            residual[cell[c]] += min(rate[c], 0.0) * (mixed - water_cut[well])
        water_cut[well] = mixed


@kernel
def _fill_columns(
    completions: Completions,
    sign: Floats,
    rate: Floats,
    fractional_flow: Singles,
    water_cut: Singles,
    column: Singles,
) -> None:
    """The water fraction of the stream in the wellbore above each connection. An idle injector is full of water."""
    first, cell = completions.first, completions.cell
    for well in range(sign.size):
        water = oil = 0.0
        for c in range(first[well + 1] - 1, first[well] - 1, -1):
            mixed = fractional_flow[cell[c]] if rate[c] > 0 else water_cut[well]
            water, oil = water + rate[c] * mixed, oil + rate[c] * (1 - mixed)
            column[c] = (abs(water) + NEGLIGIBLE_RATE * (sign[well] < 0)) / (
                abs(water) + abs(oil) + NEGLIGIBLE_RATE
            )

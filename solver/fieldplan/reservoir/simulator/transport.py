"""The transport step: moves water with the total flow, through cells and wellbores."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator import water
from fieldplan.reservoir.simulator.jit import Places, Singles, kernel, singles
from fieldplan.reservoir.simulator.pressure import Flow
from fieldplan.reservoir.simulator.wellbore import Completions

MOST_SWEEPS = 20_000


class Transport:
    """Steps the water balance along whatever ``flow`` currently holds."""

    def __init__(self, flow: Flow) -> None:
        mesh = flow.field.mesh
        self.flow = flow
        self.mobility = water.Mobility(*singles(6, mesh.size))
        self.terms = water.Balance(*singles(4, mesh.size), *singles(3, mesh.axis.size, mesh.size))
        self.visits = self.sweeps = 0

    def follow(self, pressure: Floats, order: Places) -> None:
        """Take up the flow that was last evaluated, at this ``pressure``."""
        flow, field = self.flow, self.flow.field
        self.order = order
        self.room = field.pore_volume * (1 + field.water_compressibility * (pressure - field.reference))
        water.level_outflow(field.mesh.bands, flow.flux, self.terms.outflow)
        np.add.at(
            self.terms.outflow, field.completions.cell, np.maximum(flow.wells.rate, 0).astype(np.float32)
        )

    def step(
        self, states: tuple[Singles, Singles], trend: float, held: Floats, days: float, tolerance: float
    ) -> tuple[Singles, Floats]:
        """The state and the water held after ``days``. The last two ``states`` and ``trend`` only give a guess."""
        flow, field, mobility, terms = self.flow, self.flow.field, self.mobility, self.terms
        bands, fluid, wells = field.mesh.bands, field.fluid, flow.wells
        state = np.empty_like(states[0])
        cut = state[field.mesh.size :]
        cut[:] = 0
        water.begin(fluid, states, trend, self.room, held, days, state, terms)
        water.look_up(fluid, field.mesh.active, state, mobility)
        water.balance(bands, fluid, flow.flux, mobility, terms)
        _drain(field.completions, wells.rate, mobility.share, terms.residual)
        for _ in range(MOST_SWEEPS):
            _mix(field.completions, wells.rate, wells.net, mobility.share, cut, terms.residual)
            visited = water.relax(bands, fluid, flow.flux, self.order, tolerance, state, mobility, terms)
            self.visits += visited
            self.sweeps += 1
            if not visited:
                after = np.empty_like(held)
                water.finish(self.room, state, terms.residual, days, after)
                return state, after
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

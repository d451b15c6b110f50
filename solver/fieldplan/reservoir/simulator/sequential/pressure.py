"""The pressure step: Newton's method on the volume balance, with saturations held."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator.jit import Places, Singles, singles
from fieldplan.reservoir.simulator.sequential import darcy, water
from fieldplan.reservoir.simulator.sequential.discrete_model import Field
from fieldplan.reservoir.simulator.sequential.linear import LinearSolver
from fieldplan.reservoir.simulator.sequential.wellbore import (
    ON_LIMIT,
    Orders,
    draw_wells,
    idle_wells,
    weigh_wells,
)

_MOST_ITERATIONS = 60
_MOST_HALVINGS = 40
_FULL_STEPS = 6
# Upstream directions and well modes change as the pressure does, so no linear solve need gain more than this.
_FORCING = 0.03
# While each iteration leaves less than this share of the imbalance, the last matrix still serves.
_SWIFT = 0.1
_ROUNDING = 1e-7
# Of pore volume: an imbalance this small passes even if no well flows.
_NEGLIGIBLE = 1e-5


class Flow:
    """The total flow through faces and wells, for one state and pressure at a time."""

    def __init__(self, field: Field) -> None:
        mesh = field.mesh
        self.field = field
        self.mobility = water.empty_mobility(field.fluid, mesh.size)
        self.flux, self.conductance = singles(2, mesh.axis.size, mesh.size)
        self.inflow, self.storage, self._residual = singles(3, mesh.size)
        self.wells = idle_wells(field.completions)
        self.linear = LinearSolver(mesh.bands, field.levels, field.completions)
        self._resting = np.zeros(mesh.size)
        self._keys = np.zeros(mesh.active.size, np.uint32)
        self._counts = np.zeros(max(mesh.active.size // 2, 1024), np.uint32)
        self._pore_volume = float(field.pore_volume.sum())

    def hold(self, state: Singles, orders: Orders, surplus: Floats, days: float) -> None:
        """Fix the mobilities, heads and storage for a step of ``days``.

        ``surplus`` is the fluid in each cell at its start, beyond its pore volume.
        """
        field, mobility = self.field, self.mobility
        self._orders, self._days = orders, days
        water.look_up(field.fluid, field.mesh.bands.start, field.mesh.bands.stop, state, mobility)
        _, cut, column = field.split(state)
        weigh_wells(field.completions, orders, field.fluid, cut, column, self.wells)
        compressibility = (field.water_compressibility, field.oil_compressibility)
        darcy.compress(
            field.pore_volume,
            surplus,
            state,
            compressibility,
            field.reference,
            days,
            self.storage,
            self._resting,
        )

    def evaluate(self, pressure: Floats) -> float:
        """Set all flows at this pressure. Returns by how many m³/day the wells miss their orders."""
        field, wet, dry = self.field, self.mobility.water, self.mobility.oil
        darcy.total_fluxes(field.mesh.bands, field.fluid, wet, dry, pressure, self.flux, self.conductance)
        return draw_wells(field.completions, self._orders, wet, dry, pressure, self.wells)

    def solve(self, pressure: Floats, tolerance: float) -> None:
        """Improve ``pressure`` in place until the cells' imbalances sum to ``tolerance`` of the wells' flow.

        What is left is not lost: it stays in the cells' surplus, for the next step to put right.
        """
        wells = self.wells
        modes, before = b"", 0.0
        for iteration in range(_MOST_ITERATIONS + 1):
            size, mismatch = self._imbalance(pressure)
            throughput = np.abs(wells.rate).sum() + _NEGLIGIBLE * self._pore_volume / self._days
            allowed = tolerance * throughput
            if iteration and size > before / 2:
                allowed += self._rounding()
            if size + mismatch <= allowed or iteration == _MOST_ITERATIONS:
                break
            # While no well is on its limit only storage holds the pressure, which may overshoot by thousands of bar.
            wary = iteration >= _FULL_STEPS or ON_LIMIT not in wells.mode.tolist()
            if wary and mismatch > 0:
                size, _ = self._imbalance(pressure)  # This time no well is held back from changing its mode.
            if wary or wells.mode.tobytes() != modes or size > _SWIFT * before:
                self.linear.prepare(self.conductance, self.storage, wells)
            modes, before = wells.mode.tobytes(), size
            step = np.zeros_like(pressure) if wary else pressure
            self.linear.add_solution(self._residual, size + 1e-20, max(0.7 * allowed, _FORCING * size), step)
            if wary:
                self._search(pressure, step)
        if not size + mismatch <= max(allowed, 0.02 * throughput):
            raise SolveError("The built-in engine could not solve for pressure. Use the external engine.")

    def _rounding(self) -> float:
        """The imbalance that single precision leaves in a field at rest, where weight all but cancels pressure."""
        field = self.field
        head = float(field.fluid.water_gradient * np.abs(field.mesh.bands.drop).max())
        return _ROUNDING * head * float(self.conductance.sum())

    def _imbalance(self, pressure: Floats) -> tuple[float, float]:
        """Set each cell's residual. Returns their absolute sum, and how far the wells miss their orders."""
        field = self.field
        mismatch = self.evaluate(pressure)
        darcy.net_inflow(field.mesh.bands, self.flux, field.completions.cell, self.wells.rate, self.inflow)
        return darcy.imbalance(self.inflow, self.storage, self._resting, pressure, self._residual), mismatch

    def _search(self, pressure: Floats, step: Floats) -> None:
        """Take as much of a ``step`` as the residual still pushes along.

        The balance is the gradient of a convex function, so this cannot cycle among the wells' modes.
        """
        start, push = pressure.copy(), (step * self._residual).sum()
        share, low, high = 1.0, 0.0, 1.0
        for _ in range(_MOST_HALVINGS):
            pressure[:] = start + share * step
            self.wells.mode[:] = ON_LIMIT
            self._imbalance(pressure)
            left = (step * self._residual).sum()
            if abs(left) <= 0.1 * push or (share == 1 and left > 0):
                return
            low, high = (share, high) if left > 0 else (low, share)
            share = (low + high) / 2

    def downstream(self, pressure: Floats) -> Places:
        """The active cells in the order that water passes through them."""
        field = self.field
        order = np.empty_like(field.mesh.active)
        gradient = float(field.fluid.water_gradient)
        darcy.sort_downstream(
            pressure, field.depth, gradient, field.mesh.active, self._keys, self._counts, order
        )
        return order

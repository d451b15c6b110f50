"""The pressure step: Newton's method on the volume balance, with saturations held."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator.jit import Places, Singles, singles
from fieldplan.reservoir.simulator.sequential import darcy, water
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.linear import LinearSolver
from fieldplan.reservoir.simulator.sequential.wellbore import (
    ON_BHP,
    WellControls,
    idle_wells,
    set_heads_and_targets,
    set_well_rates,
)

_MOST_ITERATIONS = 60
_MOST_HALVINGS = 40
# Newton's method seldom needs more iterations than this unless wells cycle between modes: then a line search starts.
_FULL_STEPS = 6
# Upstream directions and well modes change as the pressure does, so no linear solve need gain more than this.
_FORCING = 0.03
# While each iteration leaves less than this share of the imbalance, the last Jacobian still serves.
_REUSE_JACOBIAN = 0.1
# A linear solve aims this far inside the tolerance, so that one more iteration is seldom needed.
_MARGIN = 0.7
# Of the wells' flow: the most imbalance that may be handed on when the iterations run out.
_WORST = 0.02
# A line search ends when the derivative along the step has fallen to this fraction.
_LINE_SEARCH = 0.1
# Single precision's rounding.
_ROUNDING = 1e-7
# Of pore volume: an imbalance this small passes even if no well flows.
_NEGLIGIBLE = 1e-5


class PressureEquation:
    """The total flow through faces and wells, for one state and pressure at a time."""

    def __init__(self, discrete: DiscreteModel) -> None:
        mesh = discrete.mesh
        self.discrete = discrete
        self.mobility = water.empty_mobility(discrete.fluid, mesh.size)
        self.flux, self.conductance = singles(2, mesh.axis.size, mesh.size)
        self.inflow, self.storage, self._residual = singles(3, mesh.size)
        self.wells = idle_wells(discrete.completions)
        self.linear = LinearSolver(mesh.bands, discrete.levels, discrete.completions)
        self._start_pressure = np.zeros(mesh.size)
        self._keys = np.zeros(mesh.active.size, np.uint32)
        self._counts = np.zeros(max(mesh.active.size // 2, 1024), np.uint32)
        self._pore_volume = float(discrete.pore_volume.sum())

    def fix_state(self, state: Singles, controls: WellControls, compressed: Floats, days: float) -> None:
        """Fix the mobilities, heads and storage for a step of ``days``.

        ``compressed`` is the m³ of fluid in each cell at its start, beyond its pore volume at the reference pressure.
        """
        discrete, mobility = self.discrete, self.mobility
        self._controls, self._days = controls, days
        water.set_mobilities(
            discrete.fluid, discrete.mesh.bands.start, discrete.mesh.bands.stop, state, mobility
        )
        _, water_cut, column = discrete.split(state)
        set_heads_and_targets(discrete.completions, controls, discrete.fluid, water_cut, column, self.wells)
        compressibility = (discrete.water_compressibility, discrete.oil_compressibility)
        darcy.compress(
            discrete.pore_volume,
            compressed,
            state,
            compressibility,
            discrete.reference,
            days,
            self.storage,
            self._start_pressure,
        )

    def evaluate(self, pressure: Floats) -> float:
        """Set all flows at this pressure. Returns by how many m³/day the wells miss their controls."""
        discrete, water_mobility, oil_mobility = self.discrete, self.mobility.water, self.mobility.oil
        darcy.total_fluxes(
            discrete.mesh.bands,
            discrete.fluid,
            water_mobility,
            oil_mobility,
            pressure,
            self.flux,
            self.conductance,
        )
        return set_well_rates(
            discrete.completions, self._controls, water_mobility, oil_mobility, pressure, self.wells
        )

    def solve(self, pressure: Floats, tolerance: float) -> None:
        """Improve ``pressure`` in place until the cells' imbalances sum to ``tolerance`` of the wells' flow.

        What is left is not lost: it stays in the cells' compressed volume, for the next step to put right.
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
            line_search = iteration >= _FULL_STEPS or ON_BHP not in wells.mode.tolist()
            if line_search and mismatch > 0:
                size, _ = self._imbalance(pressure)  # This time no well is held back from changing its mode.
            if line_search or wells.mode.tobytes() != modes or size > _REUSE_JACOBIAN * before:
                self.linear.prepare(self.conductance, self.storage, wells)
            modes, before = wells.mode.tobytes(), size
            step = np.zeros_like(pressure) if line_search else pressure
            self.linear.add_solution(
                self._residual, size + 1e-20, max(_MARGIN * allowed, _FORCING * size), step
            )
            if line_search:
                self._search(pressure, step)
        if not size + mismatch <= max(allowed, _WORST * throughput):
            raise SolveError("The sequential scheme could not solve for pressure. Use the implicit scheme.")

    def _rounding(self) -> float:
        """The imbalance that single precision leaves in a field at rest, where weight all but cancels pressure."""
        discrete = self.discrete
        head = float(discrete.fluid.water_gradient * np.abs(discrete.mesh.bands.drop).max())
        return _ROUNDING * head * float(self.conductance.sum())

    def _imbalance(self, pressure: Floats) -> tuple[float, float]:
        """Set each cell's residual. Returns their absolute sum, and how far the wells miss their controls."""
        discrete = self.discrete
        mismatch = self.evaluate(pressure)
        darcy.net_inflow(
            discrete.mesh.bands, self.flux, discrete.completions.cell, self.wells.rate, self.inflow
        )
        return darcy.imbalance(
            self.inflow, self.storage, self._start_pressure, pressure, self._residual
        ), mismatch

    def _search(self, pressure: Floats, step: Floats) -> None:
        """Take as much of a ``step`` as the residual still pushes along.

        The balance is the gradient of a convex function, so this cannot cycle among the wells' modes.
        """
        start, push = pressure.copy(), (step * self._residual).sum()
        length, low, high = 1.0, 0.0, 1.0
        for _ in range(_MOST_HALVINGS):
            pressure[:] = start + length * step
            self.wells.mode[:] = ON_BHP
            self._imbalance(pressure)
            left = (step * self._residual).sum()
            if abs(left) <= _LINE_SEARCH * push or (length == 1 and left > 0):
                return
            low, high = (length, high) if left > 0 else (low, length)
            length = (low + high) / 2

    def downstream(self, pressure: Floats) -> Places:
        """The active cells in the order that water passes through them."""
        discrete = self.discrete
        order = np.empty_like(discrete.mesh.active)
        gradient = float(discrete.fluid.water_gradient)
        darcy.sort_downstream(
            pressure, discrete.depth, gradient, discrete.mesh.active, self._keys, self._counts, order
        )
        return order

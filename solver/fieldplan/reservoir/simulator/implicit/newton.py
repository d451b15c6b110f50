"""Newton's method on one time step."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit import cells
from fieldplan.reservoir.simulator.implicit.aquifers import Influx
from fieldplan.reservoir.simulator.implicit.equations import Imbalance, Iterate, StepEquations

_MOST_ITERATIONS = 20
#: From these iterations on, cells that swing are chopped harder, any cell may be ten times further out of balance,
#: and the whole update is damped unless the error falls.
_CHOP_FROM, _RELAX_FROM, _DAMP_FROM = 3, 6, 9
#: What a step may leave unbalanced: in any cell as a share of its pores; in all of them, and net, as shares of
#: throughput. The remainder is carried into the next step's balance, so it does not add up.
_CELL_TOLERANCE, _VOLUME_TOLERANCE, _NET_TOLERANCE = 0.1, 3e-2, 2e-3
#: Tolerances are tighter in a plan's run: what they leave barely moves the totals, but does move their slopes.
_FOR_A_PLAN = 0.15
#: What the last step may leave, of each component, as a share of the whole run's throughput.
_FINAL_TOLERANCE = 1e-6
#: A field at rest has no throughput, so this share of its pore volume stands in for a step's.
_STILL = 1e-7
#: An iteration seldom gains more than this on a kinked problem, however well its linear system is solved.
_LINEAR_TOLERANCE = 4e-2
#: On a grid of fewer cells each matters more to a well, and runs are short anyway: tolerances are this much tighter.
_COARSE_GRID, _FOR_A_COARSE_GRID = 3000, 0.3


class Newton:
    """Solves the time steps of one run, and counts its ``iterations``."""

    def __init__(self, equations: StepEquations, tolerance: float, planned: bool) -> None:
        layout = equations.layout
        self._equations, self._planned = equations, planned
        care = _FOR_A_COARSE_GRID if layout.size < _COARSE_GRID else 1.0
        self._tolerance = tolerance * min(care, _FOR_A_PLAN if planned else 1.0)
        self._linear_tolerance = _LINEAR_TOLERANCE * min(max(self._tolerance, 0.1), 1.0)
        self._change = np.empty_like(layout.unknowns)
        self._still = _STILL * float(layout.cells.pore_volume.sum())
        self._volume_factors = np.average(
            layout.initial.weights[:, 1], axis=0, weights=layout.cells.pore_volume
        )
        self.iterations = 0

    def solve(
        self, iterate: Iterate, old_mass: Floats, days: float, influx: Influx, flowed: float | None
    ) -> Imbalance | None:
        """Improve ``iterate`` in place, and return what is left unbalanced; or None if it does not converge.

        A run's last step is given the reservoir m³ that have ``flowed`` before it, and closes the run's mass balance.
        """
        equations, damping, errors = self._equations, 1.0, [math.inf, math.inf]
        trust = cells.NO_TRUST
        for iteration in range(_MOST_ITERATIONS + 1):
            equations.evaluate(iterate)
            settled = equations.wells.solve(equations.properties, restart=not iteration)
            imbalance = equations.linearise(old_mass, days, influx)
            error = self._error(imbalance, days, flowed, relaxed=iteration >= _RELAX_FROM)
            # A plan's first guess is not enough, as it knows nothing of a small change in the controls.
            if settled and error <= (1e-3 if self._planned and not iteration else 1):
                return imbalance
            if iteration == _MOST_ITERATIONS or not error < 1e15:
                break
            stuck = iteration >= _DAMP_FROM and error > 0.9 * errors[-2]
            damping = max(0.7 * damping, 0.5) if stuck else min(1.5 * damping, 1.0)
            errors.append(error)
            self.iterations += 1
            self._change[:] = 0
            coupling = equations.wells.coupling()
            solved = equations.solver.solve(
                equations.jacobian, coupling, equations.right, self._linear_tolerance, self._change
            )
            if not (solved and np.abs(self._change).max() < 1e30):
                break
            if iteration == _CHOP_FROM:
                trust = np.tile([0.0, 0.0, cells.SATURATION_CHOP], (len(self._change), 1))
            equations.move(iterate, self._change, damping, trust)
        return None

    def _error(self, imbalance: Imbalance, days: float, flowed: float | None, relaxed: bool) -> float:
        """The largest imbalance as a multiple of its tolerance."""
        throughput = imbalance.throughput + self._still / days
        net = float(np.abs(imbalance.net * self._volume_factors).max())
        errors = (
            imbalance.worst * days / _CELL_TOLERANCE / (10 if relaxed else 1),
            imbalance.volume / throughput / _VOLUME_TOLERANCE,
            net / throughput / _NET_TOLERANCE,
        )
        closing = 0.0 if flowed is None else net * days / (flowed + days * throughput) / _FINAL_TOLERANCE
        return max(max(errors) / self._tolerance, closing)

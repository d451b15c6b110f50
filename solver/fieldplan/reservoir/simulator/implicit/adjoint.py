"""The adjoint: one solve with the transposed Jacobian for each time step, from the last to the first.

With J the weighted volumes and R the balances, Aᵀ μ = -∂J/∂x + (∂mass/∂x)ᵀ μ′ / Δt′, where ′ marks the next step.
The aquifers' totals and the wellbores' heads also link a step to the next, and are followed back too.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError
from fieldplan.reservoir.simulator.implicit import linear
from fieldplan.reservoir.simulator.implicit.balance import Jacobian
from fieldplan.reservoir.simulator.implicit.dual import OIL, WATER
from fieldplan.reservoir.simulator.implicit.equations import StepEquations
from fieldplan.reservoir.simulator.implicit.forward import Timestep
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.simulator.implicit.linear import LINKS
from fieldplan.reservoir.simulator.implicit.wellbore import BHP, ON_BHP, ON_WATER, OUTPUTS, RATES
from fieldplan.reservoir.units import GRAVITY

#: The linear solver's. A depleting field's gradient in rates is a small difference, and needs this much.
_TOLERANCE = 1e-6
#: What rounding allows.
_TIGHTEST = 1e-8


def solve_adjoint(
    layout: ModelLayout, tape: Sequence[Timestep], tolerance: float, weights: Floats
) -> tuple[Floats, Floats]:
    """The derivatives of Σ weights [set, (oil, water, injected), report step] × volumes, as [set, report step, well].

    The first are in each well's limit on water rate, and the second in its limit on bottom-hole pressure.
    """
    equations = StepEquations(layout)
    by_rate, by_pressure = np.zeros((2, len(weights), weights.shape[2], len(layout.model.wells)))
    sweeps = [_Sweep(equations, max(_TOLERANCE * tolerance, _TIGHTEST)) for _ in weights]
    no_mass = np.zeros_like(layout.unknowns)  # The old mass has no part in the Jacobian.
    for step in reversed(tape):
        equations.evaluate(step.iterate)
        equations.wells.resume(step.wells, step.binding, equations.properties)
        equations.linearise(no_mass, step.days, step.influx)
        linear.transpose(layout.mesh, equations.jacobian)
        coupling, mode = equations.wells.coupling().transposed(), equations.wells.flow.mode
        for number, sweep in enumerate(sweeps):
            by_target = sweep.step_back(step, coupling, weights[number, :, step.report])
            by_rate[number, step.report] += by_target * (mode == ON_WATER)
            by_pressure[number, step.report] -= by_target * (mode == ON_BHP) * step.wells.sign
    return by_rate, by_pressure


class _Sweep:
    """One set of weights' way back. It holds the derivatives of the later steps' J in what this step hands on."""

    def __init__(self, equations: StepEquations, tolerance: float) -> None:
        self._equations, self._layout, self._tolerance = equations, equations.layout, tolerance
        layout = equations.layout
        self._mass_adjoint = np.zeros((layout.size, layout.n))
        self._rates_adjoint = np.zeros((layout.well_of.size, layout.n))
        self._bhp_adjoint = np.zeros(len(layout.model.wells))
        self._influx_adjoint = np.zeros(equations.aquifers.count)
        self._solution = np.zeros((layout.size, layout.n))
        self._of_well = (layout.well_of == np.arange(len(layout.model.wells))[:, None]).astype(np.float64)

    def step_back(self, step: Timestep, coupling: linear.WellCoupling, weights: Floats) -> Floats:
        """Solve a step's adjoint, and return the derivative in the target of each well's binding limit."""
        equations, layout = self._equations, self._layout
        flow, properties, aquifers = equations.wells.flow, equations.properties, equations.aquifers
        cells = layout.completions.cells
        outputs_adjoint = np.zeros((flow.mode.size, OUTPUTS))
        outputs_adjoint[:, BHP] = self._bhp_adjoint
        producing, injecting = step.wells.sign > 0, step.wells.sign < 0
        outputs_adjoint[:, RATES + OIL] = step.days * weights[0] * producing
        outputs_adjoint[:, RATES + WATER] = step.days * (weights[1] * producing - weights[2] * injecting)

        sums_adjoint = self._through_wells(outputs_adjoint, self._rates_adjoint)[layout.well_of, :LINKS]
        right = -np.einsum("ic,icu->iu", self._mass_adjoint, properties.mass[:, :, 1:], order="C")
        direct = np.einsum("js,jsu->ju", sums_adjoint, flow.gather) + np.einsum(
            "jc,jcu->ju", self._rates_adjoint, flow.own
        )
        np.subtract.at(right, cells, direct)
        influx_adjoint = step.days * self._influx_adjoint[aquifers.owner]
        if aquifers.count:
            np.subtract.at(
                right,
                aquifers.cells,
                influx_adjoint[:, None] * aquifers.rates(step.influx, properties)[:, 1:],
            )

        diagonal, upper, lower = equations.jacobian
        if not equations.solver.solve(
            Jacobian(diagonal, lower, upper), coupling, right, self._tolerance, self._solution
        ):
            raise SolveError("The adjoint equations could not be solved, so there is no gradient.")
        # Undo the scaling of the rows.
        adjoint = self._solution[:, :1] * properties.weights[:, 0]
        adjoint[:, 1:] += self._solution[:, 1:] * properties.weights[:, 1, 1:]

        rates_adjoint = self._rates_adjoint + adjoint[cells]
        inputs_adjoint = self._through_wells(outputs_adjoint, rates_adjoint)
        head_adjoint = (rates_adjoint * flow.scatter[:, :, BHP]).sum(axis=1)
        head_adjoint += (inputs_adjoint[layout.well_of, :LINKS] * flow.by_bhp).sum(axis=1)
        self._rates_adjoint, self._bhp_adjoint = self._through_heads(step, head_adjoint)
        self._influx_adjoint -= aquifers.summed(
            step.influx.by_total * (influx_adjoint - adjoint[aquifers.cells, WATER])
        )
        self._mass_adjoint = adjoint / -step.days
        return inputs_adjoint[:, LINKS]

    def _through_wells(self, outputs_adjoint: Floats, rates_adjoint: Floats) -> Floats:
        """From derivatives in the wells' outputs and their connections' rates, those in [well, (sums, target)]."""
        wells = self._equations.wells
        total = outputs_adjoint.copy()
        total[:, :LINKS] += self._of_well @ np.einsum("jc,jcs->js", rates_adjoint, wells.flow.scatter)
        if len(wells.binding.guides):
            (coefficients, guides), inverse = wells.group_response()
            levels_adjoint = guides @ (total * wells.flow.response[:, :, LINKS]).sum(axis=1)
            total[:, RATES:] -= np.einsum("k,kwc->wc", levels_adjoint @ inverse, coefficients)
        return np.asarray(np.einsum("wo,wos->ws", total, wells.flow.response))

    def _through_heads(self, step: Timestep, head_adjoint: Floats) -> tuple[Floats, Floats]:
        """From derivatives in a step's heads, those in the connections' rates and the BHPs of the step before."""
        layout = self._layout
        starts = layout.completions.starts
        from_here = np.r_[np.cumsum(head_adjoint[::-1])[::-1], 0.0]
        density_adjoint = (
            GRAVITY * layout.completions.drop * (from_here[:-1] - from_here[starts[1:][layout.well_of]])
        )
        passing = density_adjoint[:, None] * step.density[:, 1 : 1 + layout.n]
        adjoint = np.zeros_like(passing)
        for first, last in itertools.pairwise(starts):
            np.cumsum(passing[first:last], axis=0, out=adjoint[first:last])
        return np.where(step.inflowing, adjoint, 0.0), self._of_well @ (density_adjoint * step.density[:, 4])

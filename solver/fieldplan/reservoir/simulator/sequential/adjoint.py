"""The discrete adjoint: one pass back through a run gives the gradient in every control.

A name ending in ``_adjoint`` is the objective's derivative in the thing named, with all that follows from it solved
afresh. The forward run's pressure solves are undone from last to first, each after its transport solves.
"""

from collections import defaultdict

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Singles, singles
from fieldplan.reservoir.simulator.sequential import adjoint_darcy, adjoint_water, water
from fieldplan.reservoir.simulator.sequential.accuracy import Accuracy
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.forward import PressureSolve, TransportSolve, blended
from fieldplan.reservoir.simulator.sequential.pressure import PressureEquation
from fieldplan.reservoir.simulator.sequential.transport import Transport
from fieldplan.reservoir.simulator.sequential.wellbore import ON_BHP, ON_RATE


def solve_adjoint(
    discrete: DiscreteModel,
    accuracy: Accuracy,
    tape: list[PressureSolve],
    states: dict[int, Singles],
    weights: Floats,
) -> tuple[Floats, Floats]:
    """Gradients in injection rates and in BHP limits, each [objective, report step, well].

    ``weights`` is [objective, 3, report step], on surface volumes. A pressure step that spans several report steps
    has one set of controls, so its part is credited to the first.
    """
    bands = discrete.mesh.bands
    flow = PressureEquation(discrete)
    transport = Transport(flow, water.empty_mobility(discrete.fluid, discrete.mesh.size))
    objectives = [_Objective(transport, accuracy, each) for each in weights]
    for solve in reversed(tape):
        state = blended(discrete, states, solve.start, solve.blend, solve.step.lag)
        flow.fix_state(state, solve.controls, solve.pressure, solve.step.days)
        flow.wells.mode[:] = solve.modes
        flow.evaluate(solve.pressure)
        flow.linear.prepare(flow.conductance, flow.storage, flow.wells)
        transport.follow(solve.pressure, solve.order[::-1].copy())
        for moved in reversed(solve.transport_solves):
            np.multiply(transport.water_capacity, 1 / moved.timestep.days, out=transport.terms.capacity)
            water.set_mobilities(
                discrete.fluid, bands.start, bands.stop, states[moved.state], transport.mobility
            )
            water.linearise(bands, flow.flux, transport.mobility, transport.terms)
            for objective in objectives:
                objective.back_through_transport(moved, states[moved.state], solve.controls.sign)
        for objective in objectives:
            objective.back_through_pressure(solve, state)
    shape = (len(weights), 2, weights.shape[2], flow.wells.net.size)
    gradients = np.array([objective.scale * objective.gradients for objective in objectives]).reshape(shape)
    return gradients[:, 0], gradients[:, 1]


class _Objective:
    """The adjoint of one weighted sum of volumes, scaled so that its largest weight is 1."""

    def __init__(self, transport: Transport, accuracy: Accuracy, weights: Floats) -> None:
        self._transport, self._flow, self._accuracy = transport, transport.flow, accuracy
        discrete = self._discrete = transport.flow.discrete
        size, fluid = discrete.mesh.size, discrete.fluid
        wells, connections = discrete.completions.crossflow.size, discrete.completions.cell.size
        self.scale = float(np.abs(weights).max()) or 1.0
        self.gradients = np.zeros((2, weights.shape[1], wells))
        factors = np.array([fluid.oil_factor, fluid.water_factor, fluid.water_factor])
        self._prices = np.ascontiguousarray(weights.T / factors / self.scale)
        self._state_adjoint: dict[int, Singles] = defaultdict(lambda: singles(size + wells + connections))
        self._volume_adjoint, self._water_adjoint, self._capacity_adjoint = singles(3, size)
        self._flux_adjoint, self._spare = singles(discrete.mesh.axis.size, size), singles(2, size)
        self._rate_adjoint, self._compressed_adjoint = np.zeros(connections), np.zeros(size)
        self._highest_price = 0.0
        self._batch = np.zeros(water.BATCH, np.uint32)

    def back_through_transport(self, moved: TransportSolve, state: Singles, sign: Floats) -> None:
        """Go back through the transport solve that made ``state``, in which the wells had these signs."""
        discrete, wells, transport = self._discrete, self._flow.wells, self._transport
        bands, completions = discrete.mesh.bands, discrete.completions
        terms, mobility, days = transport.terms, transport.mobility, moved.timestep.days
        fractional_flow, derivative = mobility.fractional_flow, mobility.fractional_flow_derivative
        adjoint, rate_adjoint = self._water_adjoint, self._rate_adjoint
        volume_adjoint = self._volume_adjoint if moved.final else np.zeros_like(adjoint)
        state_adjoint = self._state_adjoint[moved.state]
        del self._state_adjoint[moved.state]
        prices = self._prices[moved.timestep.report] * moved.final
        self._highest_price = max(self._highest_price, *np.abs(prices))
        tolerance = self._accuracy.adjoint_saturation * self._highest_price + 1e-12

        parts, parts_adjoint = discrete.split(state), discrete.split(state_adjoint)
        adjoint_water.add_columns(completions, sign, wells, mobility, parts, parts_adjoint, rate_adjoint)
        cut_adjoint = parts_adjoint[1] / days + np.maximum(wells.net, 0) * (prices[1] - prices[0])
        well_adjoint = np.zeros_like(cut_adjoint)
        adjoint_water.begin(bands, volume_adjoint, days, state_adjoint, adjoint, terms)
        adjoint_water.drain(completions, wells.rate, derivative, adjoint, terms)
        transport.iterate(
            lambda: adjoint_water.mix(
                completions,
                wells.rate,
                wells.net,
                cut_adjoint,
                derivative,
                adjoint,
                well_adjoint,
                terms.residual,
            ),
            lambda order: adjoint_water.sweep(bands, order, self._batch, tolerance, adjoint, terms),
            lambda queue, count: adjoint_water.relax(bands, queue, count, tolerance, adjoint, terms),
            tolerance,
        )
        adjoint_water.finish(
            bands, days, state, terms, adjoint, volume_adjoint, self._capacity_adjoint, self._flux_adjoint
        )
        adjoint_water.add_connections(
            completions, sign, wells.rate, fractional_flow, parts[1], prices, days, adjoint, well_adjoint, rate_adjoint
        )  # fmt: skip
        if not moved.final:
            self._volume_adjoint += volume_adjoint

    def back_through_pressure(self, solve: PressureSolve, state: Singles) -> None:
        """Go back through a pressure solve, whose mobilities came from ``state``."""
        discrete, flow, step = self._discrete, self._flow, solve.step
        bands, completions, wells = discrete.mesh.bands, discrete.completions, flow.wells
        # None of a predictor's step is taken, and only part of one in which a well was shut.
        taken = sum(each.timestep.days for each in solve.transport_solves if each.final) / step.days
        after = taken * self._compressed_adjoint
        adjoint = after * step.days
        source = self._capacity_adjoint * discrete.pore_volume * discrete.water_compressibility
        residual = (source + flow.storage * adjoint).astype(np.float32)
        net_adjoint, shift_adjoint = np.zeros(wells.net.size), np.zeros(wells.rate.size)
        at_wells = (completions, wells, self._rate_adjoint, adjoint, net_adjoint, shift_adjoint, residual)
        adjoint_darcy.face_residual(
            bands, flow.conductance, self._flux_adjoint, flow.storage, adjoint, residual
        )
        adjoint_darcy.well_residual(*at_wells)
        total = float(np.abs(residual).sum())
        if total > 1e-20:
            flow.linear.add_solution(residual, total, self._accuracy.adjoint_pressure * total, adjoint)
        adjoint_darcy.well_residual(*at_wells)

        state_adjoint = singles(state.size)
        parts_adjoint = saturation_adjoint, _, column_adjoint = discrete.split(state_adjoint)
        if contrast := discrete.water_compressibility - discrete.oil_compressibility:
            excess = solve.pressure - discrete.reference
            saturation_adjoint[:] = (after - adjoint / step.days) * discrete.pore_volume * contrast * excess
        fluid, mobility, water_cut = discrete.fluid, flow.mobility, discrete.split(state)[1]
        adjoint_darcy.add_faces(
            bands, fluid, mobility, solve.pressure, self._flux_adjoint, adjoint, self._spare, state_adjoint
        )
        adjoint_darcy.add_wells(
            completions, solve.controls, fluid, mobility, wells, water_cut, net_adjoint, shift_adjoint, parts_adjoint
        )  # fmt: skip
        discrete.split(self._state_adjoint[solve.start])[2][:] += (1 - step.lag) * column_adjoint
        column_adjoint *= step.lag
        for number, weight in solve.blend.items():
            self._state_adjoint[number] += np.float32(weight) * state_adjoint
        self._compressed_adjoint += adjoint / step.days - after

        by_rate, by_bhp = self.gradients[:, step.timesteps[0].report]
        by_rate -= net_adjoint * ((wells.mode == ON_RATE) & (solve.controls.sign < 0)) * fluid.water_factor
        well = np.repeat(np.arange(by_bhp.size), np.diff(completions.first))
        by_bhp -= np.bincount(well, wells.conductance * shift_adjoint, by_bhp.size) * (wells.mode == ON_BHP)
        self._flux_adjoint[:] = self._capacity_adjoint[:] = self._rate_adjoint[:] = 0

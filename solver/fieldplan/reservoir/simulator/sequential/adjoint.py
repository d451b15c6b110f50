"""The discrete adjoint: one pass back through a run gives the gradient in every control.

A name ending in ``_adjoint`` is the objective's derivative in the thing named, with all that follows from it solved
afresh. The forward run's pressure solves are undone from last to first, each after its transport solves.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Singles, singles
from fieldplan.reservoir.simulator.sequential import adjoint_darcy, adjoint_water, water
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.forward import PressureSolve, TransportSolve, blended
from fieldplan.reservoir.simulator.sequential.pressure import PressureEquation
from fieldplan.reservoir.simulator.sequential.transport import Transport
from fieldplan.reservoir.simulator.sequential.wellbore import ON_RATE
from fieldplan.reservoir.simulator.settings import Accuracy

_BATCH = 64


@dataclass(frozen=True, eq=False)
class Record:
    """What a forward run leaves for the adjoint. ``injectors`` are the wells of the plan's columns."""

    discrete: DiscreteModel
    accuracy: Accuracy
    tape: list[PressureSolve]
    states: dict[int, Singles]
    injectors: list[int]
    periods: int


def solve_adjoint(record: Record, weights: Floats) -> Floats:
    """Gradients [objective, period, injector], for ``weights`` [objective, 3, report step] on surface volumes."""
    discrete = record.discrete
    flow = PressureEquation(discrete)
    transport = Transport(flow, water.empty_mobility(discrete.fluid, discrete.mesh.size))
    objectives = [_Objective(record, transport, each) for each in weights]
    for solve in reversed(record.tape):
        state = blended(discrete, record.states, solve.start, solve.blend, solve.lag)
        flow.fix_state(state, solve.controls, solve.pressure, solve.days)
        flow.wells.mode[:] = solve.modes
        flow.evaluate(solve.pressure)
        flow.linear.prepare(flow.conductance, flow.storage, flow.wells)
        transport.follow(solve.pressure, solve.order[::-1].copy())
        for objective in objectives:
            objective.reset()
        for transported in reversed(solve.transport_solves):
            np.multiply(transport.water_capacity, 1 / transported.timestep.days, out=transport.terms.capacity)
            water.set_mobilities(
                discrete.fluid,
                discrete.mesh.bands.start,
                discrete.mesh.bands.stop,
                record.states[transported.state],
                transport.mobility,
            )
            water.linearise(discrete.mesh.bands, flow.flux, transport.mobility, transport.terms)
            for objective in objectives:
                objective.back_through_transport(solve, transported)
        for objective in objectives:
            objective.back_through_pressure(solve, state)
    shape = (len(weights), record.periods, len(record.injectors))
    return np.array([objective.scale * objective.gradient for objective in objectives]).reshape(shape)


class _Objective:
    """The adjoint of one weighted sum of volumes, scaled so that its largest weight is 1."""

    def __init__(self, record: Record, transport: Transport, weights: Floats) -> None:
        discrete = record.discrete
        size, fluid = discrete.mesh.size, discrete.fluid
        self._record, self._transport, self._flow, self._discrete = (
            record,
            transport,
            transport.flow,
            discrete,
        )
        self.scale = float(np.abs(weights).max()) or 1.0
        self.gradient = np.zeros((record.periods, len(record.injectors)))
        factors = np.array([fluid.oil_factor, fluid.water_factor, fluid.water_factor])
        self._prices = np.ascontiguousarray(weights.T / factors / self.scale)
        self._state_adjoint: dict[int, Singles] = defaultdict(lambda: singles(discrete.initial_state.size))
        self._water_volume_adjoint, self._water_adjoint, self._water_capacity_adjoint = singles(3, size)
        self._flux_adjoint, self._spare = singles(discrete.mesh.axis.size, size), singles(2, size)
        self._rate_adjoint = np.zeros(discrete.completions.cell.size)
        self._compressed_adjoint = np.zeros(size)
        self._level = 0.0
        self._batch = np.zeros(_BATCH, np.uint32)

    def reset(self) -> None:
        """Start on a pressure solve."""
        self._flux_adjoint[:] = self._water_capacity_adjoint[:] = self._rate_adjoint[:] = 0

    def back_through_transport(self, solve: PressureSolve, transported: TransportSolve) -> None:
        """Go back through a transport step."""
        timestep, number = transported.timestep, transported.state
        water_volume_adjoint = (
            self._water_volume_adjoint if transported.final else np.zeros_like(self._water_volume_adjoint)
        )
        discrete, wells, transport = self._discrete, self._flow.wells, self._transport
        bands, terms, mobility = discrete.mesh.bands, transport.terms, transport.mobility
        state, state_adjoint, adjoint = (
            self._record.states[number],
            self._state_adjoint[number],
            self._water_adjoint,
        )
        del self._state_adjoint[number]
        prices = self._prices[timestep.report] * transported.final
        self._level = max(self._level, *np.abs(prices))
        tolerance = self._record.accuracy.adjoint_saturation * self._level + 1e-12
        parts, parts_adjoint = discrete.split(state), discrete.split(state_adjoint)
        adjoint_water.add_columns(
            discrete.completions,
            solve.controls.sign,
            wells,
            mobility,
            parts,
            parts_adjoint,
            self._rate_adjoint,
        )
        water_cut_adjoint = parts_adjoint[1] / timestep.days + np.maximum(wells.net, 0) * (
            prices[1] - prices[0]
        )
        well_adjoint = np.zeros_like(water_cut_adjoint)
        adjoint_water.begin(bands, water_volume_adjoint, timestep.days, state_adjoint, adjoint, terms)
        adjoint_water.drain(
            discrete.completions, wells.rate, mobility.fractional_flow_derivative, adjoint, terms
        )
        transport.iterate(
            lambda: adjoint_water.mix(
                discrete.completions,
                wells.rate,
                wells.net,
                water_cut_adjoint,
                mobility.fractional_flow_derivative,
                adjoint,
                well_adjoint,
                terms.residual,
            ),
            lambda order: adjoint_water.sweep(bands, order, self._batch, tolerance, adjoint, terms),
            lambda queue, count: adjoint_water.relax(bands, queue, count, tolerance, adjoint, terms),
            tolerance,
        )
        adjoint_water.finish(
            bands,
            timestep.days,
            state,
            terms,
            adjoint,
            water_volume_adjoint,
            self._water_capacity_adjoint,
            self._flux_adjoint,
        )
        adjoint_water.add_connections(
            discrete.completions,
            solve.controls.sign,
            wells.rate,
            mobility.fractional_flow,
            parts[1],
            prices,
            timestep.days,
            adjoint,
            well_adjoint,
            self._rate_adjoint,
        )
        if not transported.final:
            self._water_volume_adjoint += water_volume_adjoint

    def back_through_pressure(self, solve: PressureSolve, state: Singles) -> None:
        """Go back through a pressure solve, whose mobilities came from ``state``."""
        discrete, flow, size = self._discrete, self._flow, self._discrete.mesh.size
        bands, wells = discrete.mesh.bands, flow.wells
        after = self._compressed_adjoint if solve.final else np.zeros(size)
        adjoint = after * solve.days
        residual = (
            self._water_capacity_adjoint * discrete.pore_volume * discrete.water_compressibility
            + flow.storage * adjoint
        ).astype(np.float32)
        net_adjoint, shift_adjoint = np.zeros(wells.net.size), np.zeros(wells.rate.size)
        adjoint_darcy.face_residual(
            bands, flow.conductance, self._flux_adjoint, flow.storage, adjoint, residual
        )
        adjoint_darcy.well_residual(
            discrete.completions, wells, self._rate_adjoint, adjoint, net_adjoint, shift_adjoint, residual
        )
        total = float(np.abs(residual).sum())
        if total > 1e-20:
            flow.linear.add_solution(residual, total, self._record.accuracy.adjoint_pressure * total, adjoint)
        adjoint_darcy.well_residual(
            discrete.completions, wells, self._rate_adjoint, adjoint, net_adjoint, shift_adjoint, residual
        )

        state_adjoint = singles(state.size)
        contrast = discrete.water_compressibility - discrete.oil_compressibility
        if contrast:
            state_adjoint[:size] = (
                (after - adjoint / solve.days)
                * discrete.pore_volume
                * contrast
                * (solve.pressure - discrete.reference)
            )
        adjoint_darcy.add_faces(
            bands,
            discrete.fluid,
            flow.mobility,
            solve.pressure,
            self._flux_adjoint,
            adjoint,
            self._spare,
            state_adjoint,
        )
        adjoint_darcy.add_wells(
            discrete.completions,
            solve.controls,
            discrete.fluid,
            flow.mobility,
            wells,
            discrete.split(state)[1],
            net_adjoint,
            shift_adjoint,
            discrete.split(state_adjoint),
        )
        column_adjoint = discrete.split(state_adjoint)[2]
        discrete.split(self._state_adjoint[solve.start])[2][:] += (1 - solve.lag) * column_adjoint
        column_adjoint *= solve.lag
        for number, weight in solve.blend.items():
            self._state_adjoint[number] += np.float32(weight) * state_adjoint
        self._compressed_adjoint = adjoint / solve.days + (0 if solve.final else self._compressed_adjoint)
        at_rate = (wells.mode == ON_RATE) & (solve.controls.sign < 0)
        self.gradient[solve.period] -= (net_adjoint * at_rate)[
            self._record.injectors
        ] * discrete.fluid.water_factor

"""The discrete adjoint: one pass back through a run gives the gradient in every injection rate.

A name ending in ``_worth`` is the objective's derivative in the thing named, with all that follows from it solved
afresh. The forward run's passes are retraced from last to first: each one's transport steps, then its pressure.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Singles, singles
from fieldplan.reservoir.simulator.sequential import adjoint_darcy, adjoint_water, water
from fieldplan.reservoir.simulator.sequential.discrete_model import Field
from fieldplan.reservoir.simulator.sequential.forward import Move, Pass, blended
from fieldplan.reservoir.simulator.sequential.pressure import Flow
from fieldplan.reservoir.simulator.sequential.transport import Transport
from fieldplan.reservoir.simulator.sequential.wellbore import ON_TARGET
from fieldplan.reservoir.simulator.settings import Effort

_BATCH = 64


@dataclass(frozen=True, eq=False)
class Record:
    """What a forward run leaves for the adjoint. ``injectors`` are the wells of the plan's columns."""

    field: Field
    effort: Effort
    tape: list[Pass]
    states: dict[int, Singles]
    injectors: list[int]
    periods: int


def retrace(record: Record, weights: Floats) -> Floats:
    """Gradients [objective, period, injector], for ``weights`` [objective, 3, report step] on surface volumes."""
    field = record.field
    flow = Flow(field)
    transport = Transport(flow, water.empty_mobility(field.fluid, field.mesh.size))
    objectives = [_Objective(record, transport, each) for each in weights]
    for done in reversed(record.tape):
        state = blended(field, record.states, done.start, done.blend, done.lag)
        flow.hold(state, done.orders, done.pressure, done.days)
        flow.wells.mode[:] = done.modes
        flow.evaluate(done.pressure)
        flow.linear.prepare(flow.conductance, flow.storage, flow.wells)
        transport.follow(done.pressure, done.order[::-1].copy())
        for objective in objectives:
            objective.open_pass()
        for move in reversed(done.moves):
            np.multiply(transport.room, 1 / move.tick.days, out=transport.terms.capacity)
            water.look_up(
                field.fluid,
                field.mesh.bands.start,
                field.mesh.bands.stop,
                record.states[move.state],
                transport.mobility,
            )
            water.linearise(field.mesh.bands, flow.flux, transport.mobility, transport.terms)
            for objective in objectives:
                objective.retrace_move(done, move)
        for objective in objectives:
            objective.retrace_pressure(done, state)
    shape = (len(weights), record.periods, len(record.injectors))
    return np.array([objective.scale * objective.gradient for objective in objectives]).reshape(shape)


class _Objective:
    """The adjoint of one weighted sum of volumes, scaled so that its largest weight is 1."""

    def __init__(self, record: Record, transport: Transport, weights: Floats) -> None:
        field = record.field
        size, fluid = field.mesh.size, field.fluid
        self._record, self._transport, self._flow, self._field = record, transport, transport.flow, field
        self.scale = float(np.abs(weights).max()) or 1.0
        self.gradient = np.zeros((record.periods, len(record.injectors)))
        factors = np.array([fluid.oil_factor, fluid.water_factor, fluid.water_factor])
        self._prices = np.ascontiguousarray(weights.T / factors / self.scale)
        self._state_worth: dict[int, Singles] = defaultdict(lambda: singles(field.initial_state.size))
        self._held_worth, self._water_worth, self._room_worth = singles(3, size)
        self._flux_worth, self._spare = singles(field.mesh.axis.size, size), singles(2, size)
        self._rate_worth = np.zeros(field.completions.cell.size)
        self._surplus_worth = np.zeros(size)
        self._level = 0.0
        self._batch = np.zeros(_BATCH, np.uint32)

    def open_pass(self) -> None:
        """Start on a pass."""
        self._flux_worth[:] = self._room_worth[:] = self._rate_worth[:] = 0

    def retrace_move(self, done: Pass, move: Move) -> None:
        """Go back through a transport step."""
        tick, number = move.tick, move.state
        held_worth = self._held_worth if move.final else np.zeros_like(self._held_worth)
        field, wells, transport = self._field, self._flow.wells, self._transport
        bands, terms, mobility = field.mesh.bands, transport.terms, transport.mobility
        state, state_worth, worth = self._record.states[number], self._state_worth[number], self._water_worth
        del self._state_worth[number]
        prices = self._prices[tick.report] * move.final
        self._level = max(self._level, *np.abs(prices))
        tolerance = self._record.effort.adjoint_saturation * self._level + 1e-12
        parts, parts_worth = field.split(state), field.split(state_worth)
        adjoint_water.value_columns(
            field.completions, done.orders.sense, wells, mobility, parts, parts_worth, self._rate_worth
        )
        cut_worth = parts_worth[1] / tick.days + np.maximum(wells.net, 0) * (prices[1] - prices[0])
        well_worth = np.zeros_like(cut_worth)
        adjoint_water.begin(bands, held_worth, tick.days, state_worth, worth, terms)
        adjoint_water.drain(field.completions, wells.rate, mobility.share_slope, worth, terms)
        transport.settle(
            lambda: adjoint_water.mix(
                field.completions,
                wells.rate,
                wells.net,
                cut_worth,
                mobility.share_slope,
                worth,
                well_worth,
                terms.residual,
            ),
            lambda order: adjoint_water.sweep(bands, order, self._batch, tolerance, worth, terms),
            lambda queue, count: adjoint_water.relax(bands, queue, count, tolerance, worth, terms),
            tolerance,
        )
        adjoint_water.finish(
            bands, tick.days, state, terms, worth, held_worth, self._room_worth, self._flux_worth
        )
        adjoint_water.value_connections(
            field.completions,
            done.orders.sense,
            wells.rate,
            mobility.share,
            parts[1],
            prices,
            tick.days,
            worth,
            well_worth,
            self._rate_worth,
        )
        if not move.final:
            self._held_worth += held_worth

    def retrace_pressure(self, done: Pass, state: Singles) -> None:
        """Go back through the pass's pressure solve, whose mobilities came from ``state``."""
        field, flow, size = self._field, self._flow, self._field.mesh.size
        bands, wells = field.mesh.bands, flow.wells
        after = self._surplus_worth if done.final else np.zeros(size)
        worth = after * done.days
        residual = (
            self._room_worth * field.pore_volume * field.water_compressibility + flow.storage * worth
        ).astype(np.float32)
        net_worth, shift_worth = np.zeros(wells.net.size), np.zeros(wells.rate.size)
        adjoint_darcy.face_residual(bands, flow.conductance, self._flux_worth, flow.storage, worth, residual)
        adjoint_darcy.well_residual(
            field.completions, wells, self._rate_worth, worth, net_worth, shift_worth, residual
        )
        total = float(np.abs(residual).sum())
        if total > 1e-20:
            flow.linear.add_solution(residual, total, self._record.effort.adjoint_pressure * total, worth)
        adjoint_darcy.well_residual(
            field.completions, wells, self._rate_worth, worth, net_worth, shift_worth, residual
        )

        state_worth = singles(state.size)
        contrast = field.water_compressibility - field.oil_compressibility
        if contrast:
            state_worth[:size] = (
                (after - worth / done.days) * field.pore_volume * contrast * (done.pressure - field.reference)
            )
        adjoint_darcy.value_faces(
            bands,
            field.fluid,
            flow.mobility,
            done.pressure,
            self._flux_worth,
            worth,
            self._spare,
            state_worth,
        )
        adjoint_darcy.value_wells(
            field.completions,
            done.orders,
            field.fluid,
            flow.mobility,
            wells,
            field.split(state)[1],
            net_worth,
            shift_worth,
            field.split(state_worth),
        )
        column_worth = field.split(state_worth)[2]
        field.split(self._state_worth[done.start])[2][:] += (1 - done.lag) * column_worth
        column_worth *= done.lag
        for number, weight in done.blend.items():
            self._state_worth[number] += np.float32(weight) * state_worth
        self._surplus_worth = worth / done.days + (0 if done.final else self._surplus_worth)
        at_rate = (wells.mode == ON_TARGET) & (done.orders.sense < 0)
        self.gradient[done.period] -= (net_worth * at_rate)[self._record.injectors] * field.fluid.water_factor

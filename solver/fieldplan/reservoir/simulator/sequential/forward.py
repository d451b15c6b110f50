"""One run through the schedule, and the record of it that the adjoint retraces."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir.simulator.jit import Places, Singles
from fieldplan.reservoir.simulator.sequential import storage
from fieldplan.reservoir.simulator.sequential.controls import with_rates, without
from fieldplan.reservoir.simulator.sequential.discrete_model import Field
from fieldplan.reservoir.simulator.sequential.pressure import Flow
from fieldplan.reservoir.simulator.sequential.pressure_steps import Stage, Stager, longest_tick
from fieldplan.reservoir.simulator.sequential.timesteps import Tick, plan_ticks
from fieldplan.reservoir.simulator.sequential.transport import Transport
from fieldplan.reservoir.simulator.sequential.validity import Reading
from fieldplan.reservoir.simulator.sequential.wellbore import OIL, ON_LIMIT, ON_TARGET, STALLED, Orders, book
from fieldplan.reservoir.simulator.settings import Effort

_MOST_RETRIES = 30


@dataclass(frozen=True)
class Move:
    """A transport step, and the number of the state that it made. One that is not ``final`` is only a forecast."""

    tick: Tick
    state: int
    final: bool


@dataclass(eq=False)
class Pass:
    """A pressure solve and the moves that used its fluxes. One that is not ``final`` only serves a forecast.

    Its mobilities came from the sum of weight × state over ``blend``. The stage began in state ``start``.
    """

    start: int
    blend: dict[int, float]
    lag: float
    orders: Orders
    period: int
    days: float
    pressure: Floats
    modes: Ints
    order: Places
    final: bool
    moves: list[Move] = field(default_factory=list)


def blended(
    field: Field, states: dict[int, Singles], start: int, blend: dict[int, float], lag: float
) -> Singles:
    """The sum of weight × state. The wellbores' columns go only the share ``lag`` of the way from state ``start``."""
    (first, weight), *others = blend.items()
    state = np.float32(weight) * states[first]
    for number, weight in others:
        state += np.float32(weight) * states[number]
    column = field.split(state)[2]
    column += (1 - lag) * (field.split(states[start])[2] - column)
    return state


def _same(one: Floats, other: Floats) -> bool:
    return one is other or one.tobytes() == other.tobytes()


class Forward:
    """Runs the field once. ``volumes`` is [oil, water, injected] × report step × well, in surface m³.

    ``readings`` has the pressure of the ``gauged`` places in each stage. To ``keep`` the run is to fill the ``tape``.
    """

    def __init__(self, field: Field, effort: Effort, gauged: Ints, keep: bool) -> None:
        self.field, self._effort, self._gauged, self._keep = field, effort, gauged, keep
        self.flow = Flow(field)
        self.transport = Transport(self.flow, self.flow.mobility)
        wells = field.completions.first.size - 1
        self.volumes = np.zeros((3, field.days.size, wells))
        self.stalled = np.zeros((field.days.size, wells), np.bool_)
        self.shut_days: dict[int, float] = {}
        self.tape: list[Pass] = []
        self.states = {0: field.initial_state}
        self.pressure = field.initial_pressure
        self.readings: list[Reading] = []
        saturation, excess = field.initial_state[: field.mesh.size], field.initial_pressure - field.reference
        self.held = field.pore_volume * (saturation * (1 + field.water_compressibility * excess))
        give = field.oil_compressibility + (
            field.water_compressibility - field.oil_compressibility
        ) * saturation.astype(float)
        self.surplus = field.pore_volume * give * excess
        self.now = self._before = self._made = 0
        self._last_days = 1.0
        self.longest_days = 0.0
        self._sense = field.schedule[0].sense
        self._earlier: list[tuple[Orders, float, Floats]] = []

    def run(
        self, injectors: list[int], rates: Floats | None, cut_limits: Floats | None, progress: Progress
    ) -> None:
        """Step to the end of the schedule."""
        field = self.field
        longest = min(self._effort.longest_step, longest_tick(field))
        ticks = plan_ticks(field.days, 1 if rates is None else len(rates), longest)
        self.longest_days = max(tick.days for tick in ticks)
        stager = Stager(field, ticks, self._effort.refinement)
        done = 0
        orders = field.schedule[0]
        while done < len(ticks):
            if progress.should_stop:
                raise StoppedError("The simulation was stopped before its end.")
            tick = ticks[done]
            progress.update(done / len(ticks), f"Simulating day {tick.start:,.0f}")
            previous, orders = orders, field.schedule[tick.report]
            if rates is not None:
                orders = with_rates(orders, injectors, rates[tick.period])
            if self.shut_days:
                orders = without(orders, field.completions, list(self.shut_days))
            upset = not (
                done and _same(orders.factor, previous.factor) and _same(orders.sense, previous.sense)
            )
            # A plan's steps must not depend on what its rates do, or results would jump as the rates change.
            throttled = rates is None and bool(
                ((self.flow.wells.mode == ON_LIMIT) & (orders.sense < 0)).any()
            )
            done += self._advance(stager.stage(done, upset, throttled), orders, cut_limits)

    def saturation(self) -> Floats:
        """Each cell's water saturation by the water that it holds, which the last state matches only to a tolerance."""
        return self.held / np.maximum(self.transport.room, 1e-30)

    def _advance(self, stage: Stage, orders: Orders, cut_limits: Floats | None) -> int:
        """Take a stage, or as much of it as comes before a well is shut. Returns the number of ticks taken."""
        first, now, before = stage.ticks[0], self.states[self.now], self.states[self._before]
        ahead = Tick(first.start, stage.lead, first.report, first.period, ends_report=False)
        blend, guess = {self.now: 1.0}, ((now, before), stage.lead / self._last_days)
        self.pressure = self._guess_pressure(orders, first.start + stage.days / 2)
        forecast = now
        for attempt in range(stage.forecasts + _MOST_RETRIES):
            last = forecast
            if attempt or stage.fresh:
                self._solve_pressure(blend, orders, stage, final=False)
            forecast = self._transport(*guess, ahead, final=False)
            share = stage.relaxation
            blend = {number: (1 - share) * weight for number, weight in blend.items() if share < 1}
            blend[self._made] = share
            guess = (forecast, forecast), 0.0
            if attempt + 1 >= stage.forecasts and not self._misses_phase_limit(orders, last, forecast):
                break
        self._solve_pressure(blend, orders, stage, final=True)
        self._earlier = [*self._earlier[-1:], (orders, first.start + stage.days / 2, self.pressure)]
        taken = 0
        for tick in stage.ticks:
            guess = (self.states[self.now], self.states[self._before]), tick.days / self._last_days
            if not taken:
                guess = (now, forecast), -tick.days / stage.lead
            state = self._transport(*guess, tick, final=True)
            self._before, self.now, self._last_days = self.now, self._made, tick.days
            taken += 1
            cut = self.field.split(state)[1]
            book(self.field.fluid, self.flow.wells.net, cut, tick.days, tick.report, self.volumes)
            if cut_limits is not None and tick.ends_report and self._shut_in(tick, cut, cut_limits):
                break
        days = sum(tick.days for tick in stage.ticks[:taken])
        storage.accumulate(self.flow.inflow, days, self.surplus)
        self._read_gauges(orders, first.start, days)
        wells, reports = self.flow.wells, slice(first.report, stage.ticks[taken - 1].report + 1)
        self.stalled[reports] |= (wells.mode == STALLED) & (orders.sense != 0) & (wells.target > 0)
        if not self._keep:
            self.states = {number: self.states[number] for number in (self._before, self.now)}
        return taken

    def _misses_phase_limit(self, orders: Orders, one: Singles, other: Singles) -> bool:
        """Whether two forecasts disagree on the total rate of a producer that is held to a rate of oil or of water."""
        wells = self.flow.wells
        held = (wells.binding <= OIL) & (orders.sense > 0) & (wells.mode == ON_TARGET)
        if not held.any():
            return False
        before, after = (self.field.split(state)[1][held] for state in (one, other))
        share = np.where(wells.binding[held] == OIL, 1 - after, after)
        return bool((np.abs(after - before) > self._effort.pressure * share).any())

    def _read_gauges(self, orders: Orders, start: float, days: float) -> None:
        if self.shut_days and not (orders.sense > 0).any():
            return  # The field has been given up, and its pressure no longer matters.
        wells = self.flow.wells
        limited = orders.sense[wells.mode == ON_LIMIT].tolist()
        driven = 1 in limited and (-1 in limited or not (wells.net < 0).any())
        flow = days * float(np.abs(wells.net).sum())
        self.readings.append(Reading(start + days, self.pressure[self._gauged], flow, driven))

    def _guess_pressure(self, orders: Orders, day: float) -> Floats:
        """Carry on the trend of the last two stages, if the wells have had the same orders throughout."""
        if len(self._earlier) == 2 and all(
            _same(mine, theirs)
            for past, _, _ in self._earlier
            for mine, theirs in zip(orders, past, strict=True)
        ):
            (_, first_day, first), (_, last_day, last) = self._earlier
            return last + min((day - last_day) / (last_day - first_day), 1) * (last - first)
        return self.pressure

    def _solve_pressure(self, blend: dict[int, float], orders: Orders, stage: Stage, final: bool) -> None:
        period, days = stage.ticks[0].period, stage.days
        flow, pressure = self.flow, self.pressure.copy()
        flow.hold(blended(self.field, self.states, self.now, blend, stage.lag), orders, self.surplus, days)
        flow.solve(pressure, self._effort.pressure)
        order = flow.downstream(pressure)
        self.transport.follow(pressure, order)
        self._sense = orders.sense
        self.pressure = pressure
        if self._keep:
            self.tape.append(
                Pass(
                    self.now,
                    blend,
                    stage.lag,
                    orders,
                    period,
                    days,
                    pressure,
                    flow.wells.mode.copy(),
                    order,
                    final,
                )
            )

    def _transport(self, states: tuple[Singles, Singles], trend: float, tick: Tick, final: bool) -> Singles:
        transport, state = self.transport, np.empty_like(states[0])
        storage.carry_on(self.field.fluid, *states, trend, state)
        transport.step(state, self._sense, self.held, tick.days, self._effort.saturation)
        self._made += 1
        self.states[self._made] = state
        if final:
            storage.finish(transport.room, state, transport.terms.residual, tick.days, self.held)
        if self._keep:
            self.tape[-1].moves.append(Move(tick, self._made, final))
        return state

    def _shut_in(self, tick: Tick, cut: Singles, cut_limits: Floats) -> bool:
        """Shut the producers whose surface water cut is over the limit, and say whether there were any."""
        produced = np.maximum(self.flow.wells.net, 0)
        oil, water = (
            produced * (1 - cut) / self.field.fluid.oil_factor,
            produced * cut / self.field.fluid.water_factor,
        )
        watered_out = np.flatnonzero(water > cut_limits[tick.report] * (oil + water))
        self.shut_days.update({int(well): float(self.field.days[tick.report]) for well in watered_out})
        return watered_out.size > 0

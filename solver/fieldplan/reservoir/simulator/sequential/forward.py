"""One run through the schedule, and the record of it that the adjoint needs."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir.simulator.jit import Places, Singles
from fieldplan.reservoir.simulator.sequential import storage
from fieldplan.reservoir.simulator.sequential.controls import with_rates, without
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.pressure import PressureEquation
from fieldplan.reservoir.simulator.sequential.pressure_steps import (
    PressureStep,
    PressureStepper,
    longest_timestep,
)
from fieldplan.reservoir.simulator.sequential.timesteps import Timestep, plan_timesteps
from fieldplan.reservoir.simulator.sequential.transport import Transport
from fieldplan.reservoir.simulator.sequential.validity import PressureSample
from fieldplan.reservoir.simulator.sequential.wellbore import (
    NO_FLOW,
    OIL,
    ON_BHP,
    ON_RATE,
    WellControls,
    add_volumes,
)
from fieldplan.reservoir.simulator.settings import Accuracy

_MOST_RETRIES = 30


@dataclass(frozen=True)
class TransportSolve:
    """A transport step, and the number of the state that it made. One that is not ``final`` is a predictor."""

    timestep: Timestep
    state: int
    final: bool


@dataclass(eq=False)
class PressureSolve:
    """A pressure solve and the transport that used its fluxes. One that is not ``final`` serves a predictor.

    Its mobilities came from the sum of weight × state over ``blend``. Its step began in state ``start``.
    """

    start: int
    blend: dict[int, float]
    lag: float
    controls: WellControls
    period: int
    days: float
    pressure: Floats
    modes: Ints
    order: Places
    final: bool
    transport_solves: list[TransportSolve] = field(default_factory=list)


def blended(
    discrete: DiscreteModel, states: dict[int, Singles], start: int, blend: dict[int, float], lag: float
) -> Singles:
    """The sum of weight × state. The wellbores' columns go only the fraction ``lag`` of the way from ``start``."""
    (first, weight), *others = blend.items()
    state = np.float32(weight) * states[first]
    for number, weight in others:
        state += np.float32(weight) * states[number]
    column = discrete.split(state)[2]
    column += (1 - lag) * (discrete.split(states[start])[2] - column)
    return state


def _same(one: Floats, other: Floats) -> bool:
    return one is other or one.tobytes() == other.tobytes()


class Forward:
    """Runs the field once. ``volumes`` is [oil, water, injected] × report step × well, in surface m³.

    ``samples`` has the pressure of the ``sampled`` places in each pressure step. To ``keep`` the run is to fill
    the ``tape``.
    """

    def __init__(self, discrete: DiscreteModel, accuracy: Accuracy, sampled: Ints, keep: bool) -> None:
        self.discrete, self._accuracy, self._sampled, self._keep = discrete, accuracy, sampled, keep
        self.flow = PressureEquation(discrete)
        self.transport = Transport(self.flow, self.flow.mobility)
        wells = discrete.completions.first.size - 1
        self.volumes = np.zeros((3, discrete.days.size, wells))
        self.stalled = np.zeros((discrete.days.size, wells), np.bool_)
        self.shut_days: dict[int, float] = {}
        self.tape: list[PressureSolve] = []
        self.states = {0: discrete.initial_state}
        self.pressure = discrete.initial_pressure
        self.samples: list[PressureSample] = []
        saturation, excess = (
            discrete.initial_state[: discrete.mesh.size],
            discrete.initial_pressure - discrete.reference,
        )
        self.water_volume = discrete.pore_volume * (
            saturation * (1 + discrete.water_compressibility * excess)
        )
        compressibility = discrete.oil_compressibility + (
            discrete.water_compressibility - discrete.oil_compressibility
        ) * saturation.astype(float)
        self.compressed = discrete.pore_volume * compressibility * excess
        self.now = self._before = self._made = 0
        self._last_days = 1.0
        self.longest_days = 0.0
        self._sign = discrete.schedule[0].sign
        self._earlier: list[tuple[WellControls, float, Floats]] = []

    def run(
        self, injectors: list[int], rates: Floats | None, water_cut_limits: Floats | None, progress: Progress
    ) -> None:
        """Step to the end of the schedule."""
        discrete = self.discrete
        longest = min(self._accuracy.longest_step, longest_timestep(discrete))
        timesteps = plan_timesteps(discrete.days, 1 if rates is None else len(rates), longest)
        self.longest_days = max(timestep.days for timestep in timesteps)
        stepper = PressureStepper(discrete, timesteps, self._accuracy.refinement)
        done = 0
        controls = discrete.schedule[0]
        while done < len(timesteps):
            if progress.should_stop:
                raise StoppedError("The simulation was stopped before its end.")
            timestep = timesteps[done]
            progress.update(done / len(timesteps), f"Simulating day {timestep.start:,.0f}")
            previous, controls = controls, discrete.schedule[timestep.report]
            if rates is not None:
                controls = with_rates(controls, injectors, rates[timestep.period])
            if self.shut_days:
                controls = without(controls, discrete.completions, list(self.shut_days))
            wells_changed = not (
                done and _same(controls.factor, previous.factor) and _same(controls.sign, previous.sign)
            )
            # A plan's steps must not depend on what its rates do, or results would jump as the rates change.
            injector_on_bhp = rates is None and bool(
                ((self.flow.wells.mode == ON_BHP) & (controls.sign < 0)).any()
            )
            done += self._advance(
                stepper.pressure_step(done, wells_changed, injector_on_bhp), controls, water_cut_limits
            )

    def saturation(self) -> Floats:
        """Each cell's water saturation by the water that it holds, which the last state matches only to a tolerance."""
        return self.water_volume / np.maximum(self.transport.water_capacity, 1e-30)

    def _advance(
        self, pressure_step: PressureStep, controls: WellControls, water_cut_limits: Floats | None
    ) -> int:
        """Take a pressure step, or its part before a well is shut. Returns the number of time steps taken."""
        first, now, before = pressure_step.timesteps[0], self.states[self.now], self.states[self._before]
        ahead = Timestep(first.start, pressure_step.lead, first.report, first.period, ends_report=False)
        blend, guess = {self.now: 1.0}, ((now, before), pressure_step.lead / self._last_days)
        self.pressure = self._guess_pressure(controls, first.start + pressure_step.days / 2)
        predicted = now
        for attempt in range(pressure_step.predictors + _MOST_RETRIES):
            last = predicted
            if attempt or pressure_step.fresh:
                self._solve_pressure(blend, controls, pressure_step, final=False)
            predicted = self._transport(*guess, ahead, final=False)
            fraction = pressure_step.relaxation
            blend = {number: (1 - fraction) * weight for number, weight in blend.items() if fraction < 1}
            blend[self._made] = fraction
            guess = (predicted, predicted), 0.0
            if attempt + 1 >= pressure_step.predictors and not self._misses_phase_limit(
                controls, last, predicted
            ):
                break
        self._solve_pressure(blend, controls, pressure_step, final=True)
        self._earlier = [*self._earlier[-1:], (controls, first.start + pressure_step.days / 2, self.pressure)]
        taken = 0
        for timestep in pressure_step.timesteps:
            guess = (self.states[self.now], self.states[self._before]), timestep.days / self._last_days
            if not taken:
                guess = (now, predicted), -timestep.days / pressure_step.lead
            state = self._transport(*guess, timestep, final=True)
            self._before, self.now, self._last_days = self.now, self._made, timestep.days
            taken += 1
            water_cut = self.discrete.split(state)[1]
            add_volumes(
                self.discrete.fluid,
                self.flow.wells.net,
                water_cut,
                timestep.days,
                timestep.report,
                self.volumes,
            )
            if (
                water_cut_limits is not None
                and timestep.ends_report
                and self._shut_in(timestep, water_cut, water_cut_limits)
            ):
                break
        days = sum(timestep.days for timestep in pressure_step.timesteps[:taken])
        storage.accumulate(self.flow.inflow, days, self.compressed)
        self._sample_pressure(controls, first.start, days)
        wells, reports = self.flow.wells, slice(first.report, pressure_step.timesteps[taken - 1].report + 1)
        self.stalled[reports] |= (wells.mode == NO_FLOW) & (controls.sign != 0) & (wells.target > 0)
        if not self._keep:
            self.states = {number: self.states[number] for number in (self._before, self.now)}
        return taken

    def _misses_phase_limit(self, controls: WellControls, one: Singles, other: Singles) -> bool:
        """Whether two predictors disagree on the total rate of a producer that is held to a rate of oil or of water."""
        wells = self.flow.wells
        limited = (wells.binding <= OIL) & (controls.sign > 0) & (wells.mode == ON_RATE)
        if not limited.any():
            return False
        before, after = (self.discrete.split(state)[1][limited] for state in (one, other))
        fraction = np.where(wells.binding[limited] == OIL, 1 - after, after)
        return bool((np.abs(after - before) > self._accuracy.pressure * fraction).any())

    def _sample_pressure(self, controls: WellControls, start: float, days: float) -> None:
        if self.shut_days and not (controls.sign > 0).any():
            return  # The field has been given up, and its pressure no longer matters.
        wells = self.flow.wells
        limited = controls.sign[wells.mode == ON_BHP].tolist()
        driven = 1 in limited and (-1 in limited or not (wells.net < 0).any())
        flow = days * float(np.abs(wells.net).sum())
        self.samples.append(PressureSample(start + days, self.pressure[self._sampled], flow, driven))

    def _guess_pressure(self, controls: WellControls, day: float) -> Floats:
        """Carry on the trend of the last two pressure steps, if the wells have had the same controls throughout."""
        if len(self._earlier) == 2 and all(
            _same(mine, theirs)
            for past, _, _ in self._earlier
            for mine, theirs in zip(controls, past, strict=True)
        ):
            (_, first_day, first), (_, last_day, last) = self._earlier
            return last + min((day - last_day) / (last_day - first_day), 1) * (last - first)
        return self.pressure

    def _solve_pressure(
        self, blend: dict[int, float], controls: WellControls, pressure_step: PressureStep, final: bool
    ) -> None:
        period, days = pressure_step.timesteps[0].period, pressure_step.days
        flow, pressure = self.flow, self.pressure.copy()
        flow.fix_state(
            blended(self.discrete, self.states, self.now, blend, pressure_step.lag),
            controls,
            self.compressed,
            days,
        )
        flow.solve(pressure, self._accuracy.pressure)
        order = flow.downstream(pressure)
        self.transport.follow(pressure, order)
        self._sign = controls.sign
        self.pressure = pressure
        if self._keep:
            self.tape.append(
                PressureSolve(
                    self.now,
                    blend,
                    pressure_step.lag,
                    controls,
                    period,
                    days,
                    pressure,
                    flow.wells.mode.copy(),
                    order,
                    final,
                )
            )

    def _transport(
        self, states: tuple[Singles, Singles], trend: float, timestep: Timestep, final: bool
    ) -> Singles:
        transport, state = self.transport, np.empty_like(states[0])
        storage.extrapolate(self.discrete.fluid, *states, trend, state)
        transport.step(state, self._sign, self.water_volume, timestep.days, self._accuracy.saturation)
        self._made += 1
        self.states[self._made] = state
        if final:
            storage.finish(
                transport.water_capacity, state, transport.terms.residual, timestep.days, self.water_volume
            )
        if self._keep:
            self.tape[-1].transport_solves.append(TransportSolve(timestep, self._made, final))
        return state

    def _shut_in(self, timestep: Timestep, water_cut: Singles, water_cut_limits: Floats) -> bool:
        """Shut the producers whose surface water cut is over the limit, and say whether there were any."""
        produced = np.maximum(self.flow.wells.net, 0)
        oil, water = (
            produced * (1 - water_cut) / self.discrete.fluid.oil_factor,
            produced * water_cut / self.discrete.fluid.water_factor,
        )
        watered_out = np.flatnonzero(water > water_cut_limits[timestep.report] * (oil + water))
        self.shut_days.update({int(well): float(self.discrete.days[timestep.report]) for well in watered_out})
        return watered_out.size > 0

"""One run through a schedule, and the record of it that the adjoint needs."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir.simulator.jit import Places, Singles
from fieldplan.reservoir.simulator.sequential import storage
from fieldplan.reservoir.simulator.sequential.accuracy import Accuracy
from fieldplan.reservoir.simulator.sequential.controls import Schedule, same_controls, without
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.pressure import PressureEquation
from fieldplan.reservoir.simulator.sequential.pressure_steps import (
    PressureStep,
    PressureStepper,
    longest_timestep,
)
from fieldplan.reservoir.simulator.sequential.restart import Restart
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

#: Further predictors, while a producer's limit on one phase is still missed.
_MOST_RETRIES = 30


@dataclass(frozen=True)
class TransportSolve:
    """A transport step, and the number of the state that it made. One that is not ``final`` is a predictor."""

    timestep: Timestep
    state: int
    final: bool


@dataclass(eq=False)
class PressureSolve:
    """A pressure solve for ``step``, and the transport that used its fluxes.

    Its mobilities came from the sum of weight × state over ``blend``. The step began in state ``start``.
    """

    step: PressureStep
    start: int
    blend: dict[int, float]
    controls: WellControls
    pressure: Floats
    modes: Ints
    order: Places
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


class Forward:
    """Runs a schedule once, from ``start``.

    By report step and well it fills ``volumes`` ([oil, water, injected] in surface m³), ``bhp`` and ``stalled``.
    ``samples`` has the pressure of the ``sampled`` places in each pressure step. To ``keep`` the run is to fill
    the ``tape``.
    """

    def __init__(
        self,
        discrete: DiscreteModel,
        schedule: Schedule,
        start: Restart,
        accuracy: Accuracy,
        sampled: Ints,
        keep: bool,
    ) -> None:
        self.discrete, self.schedule, self.accuracy = discrete, schedule, accuracy
        self._start, self._sampled, self._keep = start, sampled, keep
        self._flow = PressureEquation(discrete)
        self._flow.wells.mode[:] = start["modes"]
        self._transport = Transport(self._flow, self._flow.mobility)
        self.volumes = np.zeros((3, *schedule.water_cut_limits.shape))
        self.bhp = np.full(schedule.water_cut_limits.shape, np.nan)
        self.stalled = np.zeros(schedule.water_cut_limits.shape, np.bool_)
        self.samples: list[PressureSample] = []
        self.longest_days = 0.0
        self.tape: list[PressureSolve] = []
        self.states = {0: start["state"]}
        self._now = self._before = self._made = 0
        self._pressure = start["pressure"]
        self._water_volume, self._compressed = start["water_volume"].copy(), start["compressed"].copy()
        self._shut_days = start["shut_days"].copy()
        self._last_days = float(start["timestep"]) or 1.0
        self._sign = schedule.controls[0].sign
        self._earlier: list[tuple[WellControls, float, Floats]] = []

    def run(self, reports: int, planned: bool, progress: Progress) -> Restart:
        """Step to the end of the first ``reports`` report steps."""
        discrete, schedule, day = self.discrete, self.schedule, float(self._start["day"])
        longest = min(self.accuracy.longest_step, longest_timestep(discrete, schedule.days[reports - 1]))
        timesteps = plan_timesteps(schedule.days, longest, float(self._start["timestep"]))
        stepper = PressureStepper(discrete, schedule, timesteps, self.accuracy.refinement)
        count = sum(timestep.report < reports for timestep in timesteps)
        self.longest_days = max(timestep.days for timestep in timesteps[:count])
        done, controls = 0, schedule.controls[0]
        while done < count:
            if progress.should_stop:
                raise StoppedError("The simulation was stopped before its end.")
            progress.update(done / count, f"Simulating day {day + timesteps[done].start:,.0f}")
            previous, controls = controls, schedule.controls[timesteps[done].report]
            if (shut := ~np.isnan(self._shut_days)).any():
                controls = without(controls, discrete.completions, shut)
            wells_changed = not (
                done and same_controls((controls.sign, controls.factor), (previous.sign, previous.factor))
            )
            # A plan's steps must not depend on what its controls do, or results would jump as those change.
            injector_on_bhp = not planned and ON_BHP in self._flow.wells.mode[controls.sign < 0]
            step = stepper.pressure_step(done, wells_changed, injector_on_bhp)
            done += self._advance(step, controls, count - done)
        return Restart(
            day=np.array(day + schedule.days[reports - 1]),
            timestep=np.array(self._last_days),
            state=self.states[self._now],
            pressure=self._pressure,
            water_volume=self._water_volume,
            compressed=self._compressed,
            modes=self._flow.wells.mode,
            shut_days=self._shut_days,
            totals=self._start["totals"] + self.volumes.sum(axis=(1, 2)),
        )

    def saturation(self) -> Floats:
        """Each cell's water saturation by the water that it holds, which the last state matches only to a tolerance."""
        return self._water_volume / np.maximum(self._transport.water_capacity, 1e-30)

    def _advance(self, step: PressureStep, controls: WellControls, most: int) -> int:
        """Take at ``most`` this many of the step's time steps, or stop where a well is shut. Returns how many."""
        first, now, before = step.timesteps[0], self.states[self._now], self.states[self._before]
        ahead = Timestep(first.start, step.lead, first.report, ends_report=False)
        blend, guess = {self._now: 1.0}, ((now, before), step.lead / self._last_days)
        self._pressure = self._guess_pressure(controls, first.start + step.days / 2)
        predicted = now
        for attempt in range(step.predictors + _MOST_RETRIES):
            last = predicted
            if attempt or step.fresh:
                self._solve_pressure(step, blend, controls)
            predicted = self._solve_transport(*guess, ahead, final=False)
            kept = 1 - step.relaxation
            blend = {number: kept * weight for number, weight in blend.items() if kept > 0}
            blend[self._made] = step.relaxation
            guess = (predicted, predicted), 0.0
            if attempt + 1 >= step.predictors and not self._misses_phase_limit(controls, last, predicted):
                break
        self._solve_pressure(step, blend, controls)
        self._earlier = [*self._earlier[-1:], (controls, first.start + step.days / 2, self._pressure)]

        wells, taken, days = self._flow.wells, 0, 0.0
        for timestep in step.timesteps[:most]:
            guess = (self.states[self._now], self.states[self._before]), timestep.days / self._last_days
            if not taken:
                guess = (now, predicted), -timestep.days / step.lead
            water_cut = self.discrete.split(self._solve_transport(*guess, timestep, final=True))[1]
            self._before, self._now, self._last_days = self._now, self._made, timestep.days
            taken, days = taken + 1, days + timestep.days
            add_volumes(
                self.discrete.fluid, wells.net, water_cut, timestep.days, timestep.report, self.volumes
            )
            if timestep.ends_report and self._shut_in(timestep.report, water_cut):
                break
        storage.accumulate(self._flow.inflow, days, self._compressed)
        self._sample_pressure(controls, first.start, days)
        reports = slice(first.report, step.timesteps[taken - 1].report + 1)
        self.stalled[reports] |= (wells.mode == NO_FLOW) & (controls.sign != 0) & (wells.target > 0)
        self.bhp[reports] = np.where(controls.sign != 0, wells.bhp, np.nan)
        if not self._keep:
            self.states = {number: self.states[number] for number in (self._before, self._now)}
        return taken

    def _misses_phase_limit(self, controls: WellControls, one: Singles, other: Singles) -> bool:
        """Whether two predictors disagree on the total rate of a producer that is held to a rate of oil or of water."""
        wells = self._flow.wells
        limited = (wells.binding <= OIL) & (controls.sign > 0) & (wells.mode == ON_RATE)
        if not limited.any():
            return False
        before, after = (self.discrete.split(state)[1][limited] for state in (one, other))
        fraction = np.where(wells.binding[limited] == OIL, 1 - after, after)
        return bool((np.abs(after - before) > self.accuracy.pressure * fraction).any())

    def _sample_pressure(self, controls: WellControls, start: float, days: float) -> None:
        if not (controls.sign > 0).any() and not np.isnan(self._shut_days).all():
            return  # The field has been given up, and its pressure no longer matters.
        wells = self._flow.wells
        limited = controls.sign[wells.mode == ON_BHP].tolist()
        driven = 1 in limited and (-1 in limited or not (wells.net < 0).any())
        flow = days * float(np.abs(wells.net).sum())
        self.samples.append(PressureSample(start + days, self._pressure[self._sampled], flow, driven))

    def _guess_pressure(self, controls: WellControls, day: float) -> Floats:
        """Carry on the trend of the last two pressure steps, if the wells have had the same controls throughout."""
        if len(self._earlier) == 2 and all(same_controls(controls, past) for past, _, _ in self._earlier):
            (_, first_day, first), (_, last_day, last) = self._earlier
            return last + min((day - last_day) / (last_day - first_day), 1) * (last - first)
        return self._pressure

    def _solve_pressure(self, step: PressureStep, blend: dict[int, float], controls: WellControls) -> None:
        flow, pressure = self._flow, self._pressure.copy()
        state = blended(self.discrete, self.states, self._now, blend, step.lag)
        flow.fix_state(state, controls, self._compressed, step.days)
        flow.solve(pressure, self.accuracy.pressure)
        order = flow.downstream(pressure)
        self._transport.follow(pressure, order)
        self._sign, self._pressure = controls.sign, pressure
        if self._keep:
            modes = flow.wells.mode.copy()
            self.tape.append(PressureSolve(step, self._now, blend, controls, pressure, modes, order))

    def _solve_transport(
        self, states: tuple[Singles, Singles], trend: float, timestep: Timestep, final: bool
    ) -> Singles:
        transport, state, days = self._transport, np.empty_like(states[0]), timestep.days
        storage.extrapolate(self.discrete.fluid, *states, trend, state)
        transport.step(state, self._sign, self._water_volume, days, self.accuracy.saturation)
        self._made += 1
        self.states[self._made] = state
        if final:
            storage.finish(
                transport.water_capacity, state, transport.terms.residual, days, self._water_volume
            )
        if self._keep:
            self.tape[-1].transport_solves.append(TransportSolve(timestep, self._made, final))
        return state

    def _shut_in(self, report: int, water_cut: Singles) -> bool:
        """Shut the producers whose surface water cut is over their limit, and say whether there were any."""
        limits, fluid = self.schedule.water_cut_limits[report], self.discrete.fluid
        if limits.min(initial=1) >= 1:
            return False
        produced = np.maximum(self._flow.wells.net, 0)
        oil, water = produced * (1 - water_cut) / fluid.oil_factor, produced * water_cut / fluid.water_factor
        watered_out = water > np.minimum(limits, 2) * (oil + water)
        self._shut_days[watered_out] = self._start["day"] + self.schedule.days[report]
        return bool(watered_out.any())

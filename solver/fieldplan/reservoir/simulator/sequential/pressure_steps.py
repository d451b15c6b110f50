"""When to solve for pressure. It changes more slowly than saturation, so one pressure step spans several time steps.

A plan's pressure steps depend on the model and the control periods but never on the plan's values, so results do not
jump as those change.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fieldplan.reservoir.model import UnsupportedError
from fieldplan.reservoir.simulator.sequential.controls import Schedule
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.timesteps import SAME_DAY, Timestep
from fieldplan.reservoir.simulator.sequential.wellbore import OIL, UNLIMITED, WATER, WellControls

# Mobilities change fastest while the flood is young. So a pressure step lasts at most this fraction of the time
# that has passed, within these fractions of the whole schedule.
_FRACTION_OF_AGE = 0.3
_SHORTEST, _LONGEST = 1 / 120, 1 / 20
# A step longer than this fraction of the time that has passed gets one more predictor. The second figure holds
# while an injector is on its BHP limit, since its rate then follows the mobilities.
_YOUNG, _YOUNG_ON_BHP = 0.5, 0.05
# In segregation times: the longest pressure step that is stable, and the time step beyond which gravity currents
# rule the pressure.
_STABLE, _BUOYANT = 2.6, 1.4
# Also in segregation times: the longest time step in which predictors converge, and the longest run worth making.
_LONGEST_TIMESTEP, _LONGEST_RUN = 10, 5_000
# In drainage times (storage over productivity): how long pressure takes to follow a change of controls.
_TRANSIENT = 20
# In drawdowns: by how much water in place of oil can change the producers' wellbore heads without upsetting them.
_HEAVY_WELLBORE = 1.5


@dataclass(frozen=True)
class PressureStep:
    """Time steps that share a pressure solve.

    Its mobilities are those expected ``lead`` days after the start. They are found by ``predictors`` transport steps
    of that length, each of which moves them by ``relaxation`` towards its outcome. The first uses the last pressure
    step's fluxes, unless it needs ``fresh`` ones. The wellbores' columns move only the fraction ``lag`` of that way.
    """

    timesteps: tuple[Timestep, ...]
    days: float
    lead: float
    lag: float
    predictors: int
    fresh: bool
    relaxation: float


@dataclass(frozen=True)
class _ControlInterval:
    """A stretch of time in which the wells keep their controls: the deck's, and those of one control period."""

    start: float
    days: float


def longest_timestep(discrete: DiscreteModel, horizon: float) -> float:
    """The days beyond which predictors cannot bring pressure and gravity currents into agreement."""
    rate = discrete.segregation_rate
    if horizon * rate > _LONGEST_RUN:
        raise UnsupportedError(
            f"Oil and water separate under gravity within {24 / rate:.2g} hours in this rock, which is too "
            "fast for the sequential scheme to follow through the schedule. Use the implicit scheme."
        )
    return _LONGEST_TIMESTEP / rate


class PressureStepper:
    """Groups a run's time steps into pressure steps, one after another. A ``refinement`` above 1 shortens them."""

    def __init__(
        self, discrete: DiscreteModel, schedule: Schedule, timesteps: list[Timestep], refinement: float
    ) -> None:
        self._discrete, self._timesteps, self._refinement = discrete, timesteps, refinement
        self._horizon = float(schedule.days[-1])
        self._unplanned = schedule.unplanned
        self._intervals: list[_ControlInterval] = []
        for _, group in groupby(
            timesteps, lambda each: (schedule.periods[each.report], id(schedule.unplanned[each.report]))
        ):
            alike = list(group)
            self._intervals += [_ControlInterval(alike[0].start, sum(each.days for each in alike))] * len(
                alike
            )
        distinct = {id(controls): controls for controls in schedule.unplanned}
        self._producers = {key: _producer_response(discrete, controls) for key, controls in distinct.items()}

    def pressure_step(self, first: int, wells_changed: bool, injector_on_bhp: bool) -> PressureStep:
        """The pressure step that starts at time step ``first``, where wells may just have opened or shut."""
        timesteps, segregation = self._timesteps, self._discrete.segregation_rate
        timestep, interval = timesteps[first], self._intervals[first]
        sensitive, drainage_days = self._producers[id(self._unplanned[timestep.report])]
        buoyant = max(timestep.days, _SHORTEST * self._horizon) * segregation * self._refinement**2 > _BUOYANT
        stable = (1 if buoyant else _STABLE) / segregation

        by_age = max(_FRACTION_OF_AGE * timestep.start, _SHORTEST * self._horizon)
        longest = min(by_age, _LONGEST * self._horizon, interval.days / 2, stable)
        elapsed = timestep.start - interval.start
        if elapsed + timestep.days / 2 < _TRANSIENT * drainage_days:
            longest = min(longest, elapsed / 2)
        longest = 0 if wells_changed or sensitive else longest / self._refinement
        last, days = first + 1, timestep.days
        while last < len(timesteps) and self._intervals[last] is interval:
            if days + timesteps[last].days > longest + SAME_DAY:
                break
            last, days = last + 1, days + timesteps[last].days
        shared = tuple(timesteps[first:last])

        # An implicit step uses the mobilities at its end, and the wellbore columns at its start.
        to_starts = sum(each.days * (each.start - timestep.start) for each in shared) / days
        lead = to_starts + sum(each.days**2 for each in shared) / days
        relaxation = 1 / max(1, 0.5 + 0.5 * days / stable)
        young = days > _YOUNG * timestep.start
        young_on_bhp = injector_on_bhp and days > _YOUNG_ON_BHP * timestep.start
        predictors = round((1 + buoyant + young + young_on_bhp + 2 * sensitive) / relaxation**1.5)
        # An interval's first pressure step is its least accurate, and where intervals are brief those errors add
        # up. A search would learn to pulse the rates and gain from them. So its first predictor is at its own controls.
        brief = interval.days / 2 < _LONGEST * self._horizon - SAME_DAY
        fresh = wells_changed or (brief and timestep.start == interval.start)
        return PressureStep(shared, days, lead, to_starts / lead, predictors, fresh, relaxation)


def _producer_response(discrete: DiscreteModel, controls: WellControls) -> tuple[bool, float]:
    """Whether the producers' rates are sensitive to water cut, and the days that they take to drain compressed fluid.

    A rate is sensitive through a limit on one phase, or because the well draws so gently that the weight of what
    is in its wellbore decides which connections flow.
    """
    fluid, completions = discrete.fluid, discrete.completions
    wells = controls.sign.size
    well = np.repeat(np.arange(wells), np.diff(completions.first))
    index = np.bincount(well, controls.factor, wells) * float(fluid.table[2::4].max())
    producing, injecting = controls.sign > 0, controls.sign < 0
    productivity = float(index[producing].sum())
    if not productivity:
        return False, np.inf
    limit = controls.rates.min(axis=1)
    # About a quarter of the pressure between injectors and producers is lost at the injectors.
    drawdown = np.maximum(controls.pressure - controls.pressure[producing].min(), 0) / 4
    flow = min(limit[producing].sum(), np.minimum(limit, index * drawdown)[injecting].sum())
    contrast = abs(float(fluid.water_gradient - fluid.oil_gradient))
    head = np.bincount(well, np.abs(completions.drop), wells) * contrast
    gentle = (index * head)[producing].sum() > _HEAVY_WELLBORE * flow
    one_phase = (controls.rates[producing][:, [WATER, OIL]] < UNLIMITED).any()
    compressibility = max(discrete.oil_compressibility, discrete.water_compressibility)
    return bool(gentle or one_phase), float(discrete.pore_volume.sum()) * compressibility / productivity

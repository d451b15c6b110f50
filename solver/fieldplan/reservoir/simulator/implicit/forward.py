"""One run through a schedule: backward Euler steps, each solved by Newton's method."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir.model import UnsupportedError
from fieldplan.reservoir.simulator.implicit import saturation
from fieldplan.reservoir.simulator.implicit.aquifers import Influx
from fieldplan.reservoir.simulator.implicit.cells import IS_RV, IS_SG, RS
from fieldplan.reservoir.simulator.implicit.closures import PHYSICAL, Closures, nothing_closed
from fieldplan.reservoir.simulator.implicit.dual import OIL
from fieldplan.reservoir.simulator.implicit.equations import Iterate, StepEquations
from fieldplan.reservoir.simulator.implicit.groups import Binding
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.simulator.implicit.newton import Newton
from fieldplan.reservoir.simulator.implicit.validity import SegmentCheck
from fieldplan.reservoir.simulator.implicit.wellbore import BHP, NO_FLOW, SHUT, UNLIMITED, WellSettings
from fieldplan.reservoir.simulator.settings import Settings
from fieldplan.reservoir.wells import Step

State = dict[str, np.ndarray]

#: Days. Steps start at the first, and grow by up to ``_GROWTH`` to the report step. One that fails is cut.
_FIRST_STEP, _GROWTH, _CUT, _SHORTEST_STEP = 1.0, 3.0, 4.0, 1e-5
#: Backward Euler lags a transient, so steps grow by (this / the last step's relative change in pressure) ^ 0.4.
#: A steady flood changes by too little to matter, so its steps do not depend on a plan's values.
_PRESSURE_CHANGE, _RESPONSE = 0.3, 0.4
#: A step is stretched by up to this to reach a report. Else the last two before it are made equal.
_STRETCH = 1.1
#: A front's error grows with the step's share of the flood's age, so a step of over a month is at most this share.
_MONTH, _OF_ELAPSED = 31.0, 0.5
#: A run that fails more often than this for each report step is creeping, and is given up.
_MOST_FAILURES = 30


class Timestep(NamedTuple):
    """What the adjoint needs of a time step.

    ``density`` has the wellbores' slopes in the last step's BHP, and in its rates that were ``inflowing``.
    """

    report: int
    days: float
    iterate: Iterate
    influx: Influx
    wells: WellSettings
    binding: Binding
    density: Floats
    inflowing: Bools


def initial_state(layout: ModelLayout) -> State:
    """The state on day 0. ``remainder`` is each cell's excess of mass, and ``trend`` the unknowns' daily change."""
    return {
        "day": np.array(0.0),
        "next_days": np.array(np.nan),
        "last_days": np.array(0.0),
        "throughput": np.array(0.0),
        "unknowns": layout.unknowns,
        "meaning": layout.meaning,
        "trend": np.zeros_like(layout.unknowns),
        "remainder": np.zeros_like(layout.unknowns),
        "in_place": layout.initial.mass[:, :, 0].sum(axis=0),
        "turning": layout.turning,
        "highest_rs": np.full(layout.size, UNLIMITED),
        "influx": np.zeros(len(layout.model.aquifers)),
        "bhp": np.full(len(layout.model.wells), np.nan),
        "connection_rates": np.zeros((layout.well_of.size, layout.n)),
        **nothing_closed(layout),
    }


class Forward:
    """Runs ``steps`` from a copy of ``start``, which becomes ``state``. To ``keep`` the run is to fill the ``tape``.

    ``produced`` and ``injected`` are [report step, well, component] in surface m³. ``bhp`` and ``stalled`` are
    [report step, well]. ``died`` has the first day on which each well could not lift its flow, and its oil rate
    at the brink.
    """

    def __init__(
        self,
        layout: ModelLayout,
        settings: Settings,
        steps: Sequence[Step],
        start: State,
        planned: bool,
        keep: bool,
    ) -> None:
        self._layout, self._settings, self._steps, self._keep = layout, settings, steps, keep
        self.state = {name: np.array(values, order="C") for name, values in start.items()}
        self.equations = StepEquations(layout)
        self.newton = Newton(self.equations, settings.tolerance, planned)
        self._wells, self.closures = self.equations.wells, Closures(layout, self.state)
        shape = (len(steps), len(layout.model.wells))
        self.produced, self.injected = np.zeros((*shape, 3)), np.zeros((*shape, 3))
        self.bhp, self.stalled = np.full(shape, np.nan), np.zeros(shape, np.bool_)
        self.segments = SegmentCheck(layout)
        self.died: dict[int, tuple[float, float]] = {}
        self.tape: list[Timestep] = []
        self.longest_days = self._grace = 0.0
        self.failures = 0

    def run(self, progress: Progress) -> None:
        """Step to the end."""
        state, settings = self.state, self._settings
        first, span = float(state["day"]), sum(step.days for step in self._steps)
        if np.isnan(state["next_days"]):
            state["next_days"][()] = _FIRST_STEP / settings.refinement
        self.equations.evaluate(self._reached())
        for report, step in enumerate(self._steps):
            if self._wells.follow(step) and report:
                state["trend"][:, 0] = 0
            for well in step.reopened:
                self.closures.reopen(well)
            left, longest = step.days, min(settings.longest_step, step.days / settings.refinement)
            while left > 0:
                if progress.should_stop:
                    raise StoppedError("The simulation was stopped before its end.")
                day = float(state["day"])
                progress.update((day - first) / span, f"Simulating day {day:,.0f}")
                wanted = min(float(state["next_days"]), max(_MONTH, _OF_ELAPSED * day))
                wanted = min(wanted, left / math.ceil(left / longest - 1e-6))
                days = left if left <= _STRETCH * wanted else min(wanted, left / 2)
                if self._advance(report, days, final=days == left and report == len(self._steps) - 1):
                    left -= days
            self.bhp[report] = state["bhp"]
            self.closures.check_water_cuts(step.controls, self._wells.surface_rates(), float(state["day"]))
        state["in_place"] = self.equations.properties.mass[:, :, 0].sum(axis=0)

    def _reached(self) -> Iterate:
        return Iterate(*(self.state[name] for name in Iterate._fields))

    def _prepare_wells(self, step: Step) -> Bools:
        state, closures = self.state, self.closures
        return self._wells.prepare(
            state["unknowns"],
            self.equations.properties,
            closures.open_wells(step.controls),
            closures.open_connections,
            state["bhp"],
            state["connection_rates"],
        )

    def _advance(self, report: int, days: float, final: bool) -> bool:
        """Try a time step. If it fails, or a well turns out to be dead, leave the state ready for another try."""
        state, equations, wells, step = self.state, self.equations, self._wells, self._steps[report]
        day = float(state["day"])

        def trial() -> tuple[Floats, Floats, Bools]:
            self._prepare_wells(step)
            wells.solve(restart=True)
            return wells.rates, wells.flow.rates, wells.lifted & (wells.flow.mode < NO_FLOW)

        self.closures.retest(step.controls, day, trial)
        following = self._prepare_wells(step)
        iterate = self._first_guess(step, days)
        influx = equations.aquifers.over_step(day, days, state["influx"])
        # A remainder that is too much for one step is made good over the days of the step that failed.
        deferred = state["remainder"] * (1 - days / self._grace) if self._grace > days else 0.0
        old_mass = _none_negative(equations.properties.mass[:, :, 0] - state["remainder"] + deferred)
        flowed = float(state["throughput"]) if final else None
        imbalance = self.newton.solve(iterate, old_mass, days, influx, flowed)
        if imbalance is None or not wells.lifted.all():
            if imbalance is None:
                self._cut(report, days)
            else:
                for well in np.flatnonzero(~wells.lifted).tolist():
                    self.closures.close(well, PHYSICAL, day)
                    self.died.setdefault(well, (day, float(wells.rates[well, OIL])))
            equations.evaluate(self._reached())
            return False

        if self._keep:
            well_of = self._layout.well_of
            inflowing = (state["connection_rates"] > 0) & (wells.settings.sign > 0)[well_of, None]
            density = np.where(following[well_of, None], wells.density[:, 0], 0.0)
            settings = copy.deepcopy(wells.settings)
            self.tape.append(
                Timestep(report, days, iterate, influx, settings, wells.binding, density, inflowing)
            )
        self._move_on(iterate, days)
        state["remainder"] = days * equations.residual + deferred
        state["throughput"] += days * imbalance.throughput
        if (aquifers := equations.aquifers).count:
            state["influx"] += days * aquifers.summed(aquifers.rates(influx, equations.properties)[:, 0])
        rates = wells.surface_rates()
        self.produced[report] += days * np.maximum(rates, 0.0)
        self.injected[report] -= days * np.minimum(rates, 0.0)
        self.stalled[report] |= wells.stalled
        self.closures.check_economics(step.controls, rates, wells.flow.rates, day)
        self.segments.add(days, wells, equations.properties)
        return True

    def _first_guess(self, step: Step, days: float) -> Iterate:
        """The coming step's unknowns by their trend, with its turning points of hysteresis and its highest Rs."""
        layout = self._layout
        unknowns, meaning, turning, highest_rs = self._reached()
        if turning.size:
            sw, third, turning = unknowns[:, 1], unknowns[:, -1] * (layout.n == 3), turning.copy()
            sg = np.select([meaning == IS_SG, meaning == IS_RV], [third, 1 - sw], 0.0)
            saturation.turn(layout.cells.curves, layout.cells.tables, np.column_stack([sw + sg, sg]), turning)
        if layout.n == 3 and step.dissolution_rate < math.inf:
            highest_rs = self.equations.properties.flow[:, RS, 0] + step.dissolution_rate * days
        elif highest_rs[0] < UNLIMITED:
            highest_rs = np.full(layout.size, UNLIMITED)
        guess = Iterate(unknowns.copy(), meaning.copy(), turning, highest_rs)
        # A trend is no guide while steps are still growing out of a transient.
        self.equations.move(guess, self.state["trend"], days if days < 1.5 * self.state["last_days"] else 0.0)
        return guess

    def _move_on(self, iterate: Iterate, days: float) -> None:
        """Make a solved step the state, and choose the next one's length."""
        state, flow = self.state, self._wells.flow
        change = iterate.unknowns - state["unknowns"]
        relative = float(np.linalg.norm(change[:, 0]) / np.linalg.norm(iterate.unknowns[:, 0]))
        growth = (_PRESSURE_CHANGE / max(relative, 1e-9)) ** _RESPONSE
        # A step that a report cut short is no reason to slow down.
        state["next_days"][()] = min(growth * days, max(_GROWTH * days, float(state["next_days"])))
        state["trend"] = change / days
        state["trend"][iterate.meaning != state["meaning"], 2:] = 0
        state.update(iterate._asdict())
        state["day"] += days
        state["last_days"][()] = days
        state["bhp"] = np.where(flow.mode == SHUT, np.nan, flow.outputs[:, BHP])
        state["connection_rates"] = flow.rates.copy()
        self._grace -= days
        self.longest_days = max(self.longest_days, days)

    def _cut(self, report: int, days: float) -> None:
        self.failures += 1
        self._grace = max(self._grace, days)
        self.state["next_days"][()] = days / _CUT
        self.state["trend"][:] = 0
        if days < _SHORTEST_STEP or self.failures > _MOST_FAILURES * (report + 1):
            raise UnsupportedError(
                f"The built-in engine found no solution on day {self.state['day']:,.1f}, even with very short "
                "time steps. Check the fluid tables and the wells' limits around then, or use the external engine."
            )


def _none_negative(mass: Floats) -> Floats:
    """The same totals. No cell can give up more than it has, so the whole field makes up the rest."""
    if mass.min() >= 0:
        return mass
    held, ones = np.maximum(mass, 0.0), np.ones(len(mass))
    return np.asarray(held * np.maximum(ones @ mass / np.maximum(ones @ held, 1e-30), 0.0))

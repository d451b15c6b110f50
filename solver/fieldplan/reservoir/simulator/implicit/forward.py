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
from fieldplan.reservoir.simulator.implicit import cells, saturation
from fieldplan.reservoir.simulator.implicit.aquifers import Influx
from fieldplan.reservoir.simulator.implicit.cells import IS_RV, IS_SG, RS, Meanings
from fieldplan.reservoir.simulator.implicit.closures import PHYSICAL, Closures, nothing_closed
from fieldplan.reservoir.simulator.implicit.dual import OIL
from fieldplan.reservoir.simulator.implicit.equations import Equations, Imbalance
from fieldplan.reservoir.simulator.implicit.groups import Binding
from fieldplan.reservoir.simulator.implicit.layout import Layout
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
_MOST_ITERATIONS = 20
#: From these iterations on, cells that swing are chopped harder, any cell may be ten times further out of balance,
#: and the whole update is damped unless the error falls.
_CHOP_FROM, _RELAX_FROM, _DAMP_FROM = 3, 6, 9
#: What a step may leave unbalanced: in any cell as a share of its pores, and in all of them as a share of throughput.
#: The remainder is carried into the next step's balance, so it does not add up.
_CELL_TOLERANCE, _VOLUME_TOLERANCE, _NET_TOLERANCE = 3e-2, 3e-2, 1e-3
#: What the last step may leave, of each component, as a share of the run's throughput.
_FINAL_TOLERANCE = 1e-6
#: A field at rest has no throughput, so this share of its pore volume stands in for a step's.
_STILL = 1e-7
_LINEAR_TOLERANCE = 1e-2
#: Tolerances are tighter in a plan's run: what they leave barely moves the totals, but does move their slopes.
_FOR_A_PLAN = 0.3


class Timestep(NamedTuple):
    """What the adjoint needs of a time step.

    ``density`` has the wellbores' slopes in the last step's BHP, and in its rates that were ``inflowing``.
    """

    report: int
    days: float
    unknowns: Floats
    meaning: Meanings
    turning: Floats
    highest_rs: Floats
    influx: Influx
    wells: WellSettings
    binding: Binding
    density: Floats
    inflowing: Bools


def initial_state(layout: Layout) -> State:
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
        layout: Layout,
        settings: Settings,
        steps: Sequence[Step],
        start: State,
        planned: bool,
        keep: bool,
    ) -> None:
        self._layout, self._settings, self._steps, self._keep = layout, settings, steps, keep
        self._tolerance = settings.tolerance * (_FOR_A_PLAN if planned else 1.0)
        self.state = {name: np.array(values, order="C") for name, values in start.items()}
        self.equations = Equations(layout)
        self._wells, self.closures = self.equations.wells, Closures(layout, self.state)
        shape = (len(steps), len(layout.model.wells))
        self.produced, self.injected = np.zeros((*shape, 3)), np.zeros((*shape, 3))
        self.bhp, self.stalled = np.full(shape, np.nan), np.zeros(shape, np.bool_)
        self.segments = SegmentCheck(layout)
        self.died: dict[int, tuple[float, float]] = {}
        self.tape: list[Timestep] = []
        self.longest_days = self._grace = 0.0
        self.timesteps = self.iterations = self.failures = 0
        self._highest_rs = self._any_rs = np.full(layout.size, UNLIMITED)
        self._change = np.empty_like(layout.unknowns)
        self._still = _STILL * float(layout.cells.pore_volume.sum())
        # Each component's typical volume factor.
        self._factors = np.average(layout.initial.weights[:, 1], axis=0, weights=layout.cells.pore_volume)

    def run(self, progress: Progress) -> None:
        """Step to the end."""
        state, settings = self.state, self._settings
        first, span = float(state["day"]), sum(step.days for step in self._steps)
        if np.isnan(state["next_days"]):
            state["next_days"][()] = _FIRST_STEP / settings.refinement
        self._evaluate(state["unknowns"], state["meaning"])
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

    def _evaluate(self, unknowns: Floats, meaning: Meanings) -> None:
        self.equations.evaluate(unknowns, meaning, self.state["turning"], self._highest_rs)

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
        highest_before = self._highest_rs
        self._remember_history(step, days)
        influx = equations.aquifers.over_step(day, days, state["influx"])
        unknowns, meaning = state["unknowns"].copy(), state["meaning"].copy()
        # The last step's trend is a good first guess, unless steps are still growing out of a transient.
        ahead = days * (days < 1.5 * state["last_days"])
        cells.update(
            self._layout.cells,
            state["trend"],
            float(ahead),
            self._highest_rs,
            cells.NO_TRUST,
            unknowns,
            meaning,
        )
        # A remainder that is too much for one step is made good over the days of the step that failed.
        deferred = state["remainder"] * (1 - days / self._grace) if self._grace > days else 0.0
        old_mass = equations.properties.mass[:, :, 0] - state["remainder"] + deferred
        if old_mass.min() < 0:
            # No cell can give up more than it has, so the whole field makes up the rest.
            held = np.maximum(old_mass, 0.0)
            ones = np.ones(len(held))
            old_mass = held * np.maximum(ones @ old_mass / np.maximum(ones @ held, 1e-30), 0.0)
        imbalance = self._newton(unknowns, meaning, old_mass, days, influx, final)
        if imbalance is None or not wells.lifted.all():
            if imbalance is None:
                self._cut(report, days)
            else:
                last_rates = wells.rates[:, OIL].tolist()
                for well in np.flatnonzero(~wells.lifted).tolist():
                    self.closures.close(well, PHYSICAL, day)
                    self.died.setdefault(well, (day, last_rates[well]))
            self._highest_rs = highest_before
            self._evaluate(state["unknowns"], state["meaning"])
            return False

        if self._keep:
            well_of = self._layout.well_of
            inflowing = (state["connection_rates"] > 0) & (wells.settings.sign > 0)[well_of, None]
            settings = copy.deepcopy(wells.settings)
            self.tape.append(
                Timestep(
                    report,
                    days,
                    unknowns,
                    meaning,
                    state["turning"],
                    self._highest_rs,
                    influx,
                    settings,
                    wells.binding,
                    np.where(following[well_of, None], wells.density[:, 0], 0.0),
                    inflowing,
                )
            )
        change = np.linalg.norm(unknowns[:, 0] - state["unknowns"][:, 0]) / np.linalg.norm(unknowns[:, 0])
        growth = (_PRESSURE_CHANGE / max(change, 1e-9)) ** _RESPONSE
        # A step that a report cut short is no reason to slow down.
        state["next_days"][()] = min(growth * days, max(_GROWTH * days, float(state["next_days"])))
        state["trend"] = (unknowns - state["unknowns"]) / days
        state["trend"][meaning != state["meaning"], 2:] = 0
        state["unknowns"], state["meaning"] = unknowns, meaning
        state["remainder"] = days * equations.residual + deferred
        self._grace -= days
        state["day"] += days
        state["last_days"][()] = days
        state["throughput"] += days * imbalance.throughput
        if equations.aquifers.count:
            state["influx"] += days * equations.aquifers.summed(
                equations.aquifers.rates(influx, equations.properties)[:, 0]
            )
        state["bhp"] = np.where(wells.flow.mode == SHUT, np.nan, wells.flow.outputs[:, BHP])
        state["connection_rates"] = wells.flow.rates.copy()
        rates = self._wells.surface_rates()
        self.produced[report] += days * np.maximum(rates, 0.0)
        self.injected[report] -= days * np.minimum(rates, 0.0)
        self.stalled[report] |= wells.stalled
        self.closures.check_economics(step.controls, rates, wells.flow.rates, day)
        self.segments.add(days, wells, equations.properties)
        self.longest_days = max(self.longest_days, days)
        self.timesteps += 1
        return True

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

    def _remember_history(self, step: Step, days: float) -> None:
        """Fix the turning points of hysteresis, and the highest Rs, for the coming step."""
        state, layout = self.state, self._layout
        if state["turning"].size:
            sw, third = state["unknowns"][:, 1], state["unknowns"][:, -1] * (layout.n == 3)
            sg = np.select([state["meaning"] == IS_SG, state["meaning"] == IS_RV], [third, 1 - sw], 0.0)
            state["turning"] = state["turning"].copy()
            saturation.turn(
                layout.cells.curves, layout.cells.tables, np.column_stack([sw + sg, sg]), state["turning"]
            )
        limited = layout.n == 3 and step.dissolution_rate < math.inf
        rs = self.equations.properties.flow[:, RS, 0] if limited else None
        self._highest_rs = self._any_rs if rs is None else rs + step.dissolution_rate * days

    def _newton(
        self, unknowns: Floats, meaning: Meanings, old_mass: Floats, days: float, influx: Influx, final: bool
    ) -> Imbalance | None:
        """Solve a step in place, and return what is left unbalanced; or None if it does not converge."""
        equations, damping, errors = self.equations, 1.0, [math.inf, math.inf]
        trust = cells.NO_TRUST
        for iteration in range(_MOST_ITERATIONS + 1):
            self._evaluate(unknowns, meaning)
            settled = self._wells.solve(equations.properties, restart=not iteration)
            imbalance = equations.linearise(old_mass, days, influx)
            error = self._error(imbalance, days, final, iteration)
            if settled and error <= 1:
                return imbalance
            if iteration == _MOST_ITERATIONS or not error < 1e15:
                break
            stuck = iteration >= _DAMP_FROM and error > 0.9 * errors[-2]
            damping = max(0.7 * damping, 0.5) if stuck else min(1.5 * damping, 1.0)
            errors.append(error)
            self.iterations += 1
            self._change[:] = 0
            solved = equations.solver.solve(
                equations.jacobian, self._wells.coupling(), equations.right, _LINEAR_TOLERANCE, self._change
            )
            if not (solved and np.abs(self._change).max() < 1e30):
                break
            if iteration == _CHOP_FROM:
                trust = np.tile([0.0, 0.0, cells.SATURATION_CHOP], (len(unknowns), 1))
            cells.update(
                self._layout.cells, self._change, damping, self._highest_rs, trust, unknowns, meaning
            )
        return None

    def _error(self, imbalance: Imbalance, days: float, final: bool, iteration: int) -> float:
        """The largest imbalance as a multiple of its tolerance."""
        throughput = imbalance.throughput + self._still / days
        net = float(np.abs(imbalance.net * self._factors).max())
        error = (
            max(
                imbalance.worst * days / _CELL_TOLERANCE / (10 if iteration >= _RELAX_FROM else 1),
                imbalance.volume / throughput / _VOLUME_TOLERANCE,
                net / throughput / _NET_TOLERANCE,
            )
            / self._tolerance
        )
        if final:
            error = max(
                error, net * days / (float(self.state["throughput"]) + days * throughput) / _FINAL_TOLERANCE
            )
        return error

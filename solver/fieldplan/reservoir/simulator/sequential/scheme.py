"""The sequential scheme as the engine sees it: which models it suits, and its runs."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.run import Run
from fieldplan.reservoir.simulator.notices import stall_warnings, step_warnings
from fieldplan.reservoir.simulator.sequential.accuracy import accuracy_for
from fieldplan.reservoir.simulator.sequential.adjoint import solve_adjoint
from fieldplan.reservoir.simulator.sequential.controls import Schedule, WellLayout
from fieldplan.reservoir.simulator.sequential.discrete_model import discretise
from fieldplan.reservoir.simulator.sequential.fluid import build_fluid
from fieldplan.reservoir.simulator.sequential.forward import Forward
from fieldplan.reservoir.simulator.sequential.mesh import build_mesh, fits_bands
from fieldplan.reservoir.simulator.sequential.restart import Restart, in_place, initial_state
from fieldplan.reservoir.simulator.sequential.validity import LinearityCheck
from fieldplan.reservoir.simulator.settings import Settings
from fieldplan.reservoir.simulator.smallest import smallest_flood
from fieldplan.reservoir.wells import Role, Step


def objections(model: Model, steps: Sequence[Step]) -> list[str]:
    """What the model and this schedule have that the scheme lacks."""
    regions, capillary = model.regions, model.relative_permeability.capillary_pressure
    distinct = {id(step.controls): step.controls for step in steps}.values()
    controls = [control for each in distinct for control in each if control.role is not Role.SHUT]
    found = {
        "gas": model.gas is not None or any(each.role is Role.GAS_INJECTOR for each in controls),
        "capillary pressure": capillary is not None and capillary.any(),
        "several regions": any(
            numbers is not None and numbers[model.grid.active].any()
            for numbers in (regions.fluid, regions.saturation, regions.compaction)
        ),
        "end-point scaling": bool(model.end_points.given),
        "hysteresis": model.hysteresis is not None,
        "a rock table": model.rock_table is not None,
        "threshold pressures": regions.threshold_pressure is not None,
        "aquifers": bool(model.aquifers),
        "group controls": any(step.groups for step in steps),
        "multi-segment wells": any(well.segmented for well in model.wells),
        "lift tables": any(each.tubing for each in controls),
        "economic limits": any(each.economic_limits for each in controls),
        "history matched by voidage": any(each.matches_voidage for each in controls),
    }
    return [name for name, present in found.items() if present] or (
        [] if model.grid.is_cartesian and fits_bands(model) else ["a grid that is not Cartesian"]
    )


class Scheme:
    """A model, laid out for this scheme."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings = model, settings
        fluid = build_fluid(model)
        mesh = build_mesh(model, fluid.water_gradient - fluid.oil_gradient)
        self._wells = WellLayout(model, mesh)
        self._discrete = discretise(model, mesh, fluid, self._wells.completions)
        self._initial = initial_state(model, self._discrete)
        self._linearity = LinearityCheck(model)

    def run(
        self,
        steps: Sequence[Step],
        start: object,
        *,
        plan: Plan | None,
        for_gradient: bool,
        progress: Progress,
    ) -> Run:
        """Simulate ``steps`` from a run's ``state``, or raise ``UnsupportedError`` if the result cannot be trusted."""
        model, discrete, reports = self._model, self._discrete, len(steps)
        begin = self._initial if start is None else cast(Restart, start)
        planned = plan is not None and (plan.rates is not None or plan.pressures is not None)
        accuracy = accuracy_for(self._settings, discrete.mesh.active.size, planned)
        sampled = discrete.mesh.place[self._linearity.cells]
        forward = Forward(discrete, self._schedule(steps, plan), begin, accuracy, sampled, keep=for_gradient)
        end = forward.run(reports, planned, progress)

        days, volumes = forward.schedule.days[:reports], forward.volumes[:, :reports]
        oil, _, injected = begin["totals"][:, None] + volumes.sum(axis=2).cumsum(axis=1)
        self._linearity.check(forward.samples, days, oil, injected)
        days = days + begin["day"]
        shut_days = zip(model.wells, end["shut_days"].tolist(), strict=True)
        return Run(
            days,
            volumes,
            self._on_grid(forward.saturation()),
            self._on_grid(end["pressure"]),
            {well.name: day for well, day in shut_days if not np.isnan(day)},
            (*stall_warnings(model, steps, days, forward.stalled), *step_warnings(forward.longest_days)),
            partial(solve_adjoint, discrete, accuracy, forward.tape, forward.states)
            if for_gradient
            else None,
            well_pressures=forward.bhp[:reports],
            in_place=np.array([in_place(discrete, begin), in_place(discrete, end)]),
            state=end,
        )

    def _schedule(self, steps: Sequence[Step], plan: Plan | None) -> Schedule:
        if plan is None:
            # A history looks ahead through the rest of the deck, so that it takes the steps that the whole deck would.
            steps = (*steps, *self._model.steps[len(steps) :])
            controls = unplanned = self._wells.controls(steps)
            periods = np.zeros(len(steps), np.int64)
        else:
            own = Plan(plan.edges, longest_report=plan.longest_report).steps(self._model)
            controls, unplanned = self._wells.controls(steps), self._wells.controls(own[-len(steps) :])
            periods = plan.periods(plan.report_days(self._model.days))[-len(steps) :]
        limits = [[control.water_cut_limit for control in step.controls] for step in steps]
        days = np.cumsum([step.days for step in steps], dtype=np.float64)
        return Schedule(days, controls, unplanned, periods, np.array(limits, np.float64))

    def _on_grid(self, values: Floats) -> Floats:
        grid = self._model.grid
        return np.where(grid.active, values[self._discrete.mesh.place], np.nan).reshape(grid.shape[::-1])


def warm_up(like: Model | None = None) -> None:
    """Run the smallest flood that passes through every kernel. They are the same whatever it is ``like``."""
    model = smallest_flood()
    run = Scheme(model, Settings()).run(model.steps, None, plan=None, for_gradient=True, progress=Progress())
    run.gradients(np.ones((3, 1)))

"""The fully implicit scheme as the engine sees it: which models it suits, and its runs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from fieldplan.progress import Progress
from fieldplan.reservoir.fluids import Hysteresis
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.run import Run
from fieldplan.reservoir.simulator.implicit.adjoint import solve_adjoint
from fieldplan.reservoir.simulator.implicit.dual import GAS, OIL, WATER
from fieldplan.reservoir.simulator.implicit.forward import Forward, State, initial_state
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout, phase_count
from fieldplan.reservoir.simulator.implicit.saturation import THREE_PHASE_MODELS
from fieldplan.reservoir.simulator.implicit.validity import death_warnings
from fieldplan.reservoir.simulator.notices import stall_warnings, step_warnings
from fieldplan.reservoir.simulator.settings import Settings
from fieldplan.reservoir.simulator.smallest import smallest_flood
from fieldplan.reservoir.wells import Role, Step


def objections(model: Model, steps: Sequence[Step]) -> list[str]:
    """What the model and this schedule have that the scheme lacks."""
    distinct = {id(step.controls): step.controls for step in steps}.values()
    found = {
        "a gas injector in a model without gas": model.gas is None
        and any(control.role is Role.GAS_INJECTOR for each in distinct for control in each),
        "dissolved gas in a model without gas": model.gas is None
        and any(each.oil.live for each in model.fluids),
        f"the three-phase model {model.three_phase_oil}": model.three_phase_oil not in THREE_PHASE_MODELS,
    }
    return [name for name, present in found.items() if present]


class Scheme:
    """A model, laid out for this scheme."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings, self._layout = model, settings, ModelLayout(model)

    def run(
        self,
        steps: Sequence[Step],
        start: object,
        *,
        plan: Plan | None,
        for_gradient: bool,
        progress: Progress,
    ) -> Run:
        """Simulate ``steps`` from a run's ``state``, or raise ``UnsupportedError`` if a step has no solution."""
        model, layout = self._model, self._layout
        begin = initial_state(layout) if start is None else cast(State, start)
        planned = plan is not None and (plan.rates is not None or plan.pressures is not None)
        forward = Forward(layout, self._settings, steps, begin, planned, keep=for_gradient)
        forward.run(progress)
        end, produced, injected = forward.state, forward.produced, forward.injected
        days = begin["day"] + np.cumsum([step.days for step in steps])
        shut_days = zip(model.wells, forward.closures.watered_out.tolist(), strict=True)
        forward.segments.check()
        deaths = death_warnings(
            model, forward.died, days[-1], float(produced[..., OIL].sum()), refuse=not planned
        )
        return Run(
            days,
            np.array([produced[..., OIL], produced[..., WATER], injected[..., WATER]]),
            layout.on_grid(end["unknowns"][:, 1]),
            layout.on_grid(end["unknowns"][:, 0]),
            {well.name: day for well, day in shut_days if not np.isnan(day)},
            (
                *stall_warnings(model, steps, days, forward.stalled),
                *deaths,
                *step_warnings(forward.longest_days),
            ),
            partial(solve_adjoint, layout, forward.tape, self._settings.tolerance) if for_gradient else None,
            well_pressures=forward.bhp,
            gas_volumes=None if model.gas is None else np.array([produced[..., GAS], injected[..., GAS]]),
            in_place=np.array([begin["in_place"], end["in_place"]])[:, [OIL, WATER]],
            influx=float(end["influx"].sum() - begin["influx"].sum()),
            state=end,
        )


def warm_up(like: Model | None = None) -> None:
    """Run the smallest flood that passes through the kernels that ``like`` needs, or else an oil-water model."""
    model = smallest_flood(gas=like is not None and phase_count(like) == 3)
    model = replace(model, hysteresis=Hysteresis(np.zeros(2, np.int64)))
    run = Scheme(model, Settings()).run(model.steps, None, plan=None, for_gradient=True, progress=Progress())
    run.gradients(np.ones((3, 1)))

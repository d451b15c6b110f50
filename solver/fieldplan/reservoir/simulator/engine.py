"""The built-in engine's interface, which runs a model on the fastest scheme that is valid for it."""

import importlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError, SolveError
from fieldplan.progress import Progress
from fieldplan.reservoir.model import Model, UnsupportedError
from fieldplan.reservoir.plan import SAME_DAY, Plan, equal_periods, limits_by_step
from fieldplan.reservoir.run import Adjoint, Run
from fieldplan.reservoir.simulator.notices import announcing_compilation
from fieldplan.reservoir.simulator.settings import SCHEMES, Settings
from fieldplan.reservoir.wells import Role, Step


class Scheme(Protocol):
    """A model laid out for one numerical scheme. Its module also has ``objections`` and ``warm_up``."""

    def run(
        self,
        steps: Sequence[Step],
        start: object,
        *,
        plan: Plan | None,
        for_gradient: bool,
        progress: Progress,
    ) -> Run:
        """Simulate ``steps`` from a run's ``state``, or from the initial one if ``start`` is None.

        ``plan`` is already in the steps. A scheme may use it to keep its time steps from depending on its values.
        """


def scheme_module(name: str) -> ModuleType:
    """The module of one of ``SCHEMES``. Importing it compiles nothing."""
    return importlib.import_module(f"{__package__}.{name}.scheme")


class Simulator:
    """A model, laid out for fast runs. It keeps nothing between them, and can be pickled or shared by threads.

    ``scheme`` is the fastest that is valid for the model's own schedule. If the sequential scheme finds during a
    run that it cannot be trusted, the run is made again on the implicit one; ``Run.scheme`` says which gave it.
    ``settings`` default to those at which accuracy was measured.
    """

    def __init__(self, model: Model, settings: Settings | None = None) -> None:
        self.model = model
        self.settings = settings or Settings()
        self.injectors = model.injectors
        self.producers = model.producers
        self._schemes: dict[str, Scheme] = {}
        self._candidates = [self.settings.scheme] if self.settings.scheme else list(SCHEMES)
        while objections := scheme_module(self._candidates[0]).objections(model, model.steps):
            refused = self._candidates.pop(0)
            if not self._candidates:
                raise UnsupportedError(f"The {refused} scheme cannot simulate this: {'; '.join(objections)}.")
        self.scheme = self._candidates[0]

    def simulate(
        self,
        plan: Plan | None = None,
        *,
        history: Run | None = None,
        for_gradient: bool = False,
        progress: Progress | None = None,
    ) -> Run:
        """Simulate the model's schedule, with ``plan`` in it, from day 0 to the plan's end.

        Given the ``history`` up to the plan's start, only the rest is simulated. The result covers both.
        A run ``for_gradient`` keeps what ``Run.gradients`` needs. ``progress`` is told of each step, and may stop it.
        """
        if plan is None:
            if for_gradient or history is not None:
                raise InputError("A run for a gradient, or from a saved history, needs a plan.")
            return self._run(self.model.steps, None, None, False, progress)
        if history is not None and abs(history.days[-1] - plan.start) > SAME_DAY:
            raise InputError(f"The history ends on day {history.days[-1]:g}, not at the plan's start.")
        if history is None and plan.start > SAME_DAY:
            history = self.history(plan.start, progress)
        return self._run(plan.steps(self.model), plan, history, for_gradient, progress)

    def history(self, day: float, progress: Progress | None = None) -> Run:
        """The model's own schedule up to ``day``, from which any plan that starts then can carry on."""
        return self._run(Plan(np.array([0.0, day])).steps(self.model), None, None, False, progress)

    def run(
        self,
        rates: ArrayLike | None = None,
        *,
        water_cut_limit: ArrayLike | None = None,
        for_gradient: bool = False,
        progress: Progress | None = None,
    ) -> Run:
        """Simulate the whole schedule, and report on the model's own days.

        ``rates`` is [period, injector] in surface m³/day, for equal periods that span the schedule. It replaces
        the deck's injection rates; pressure limits and shut-ins still hold. With a ``water_cut_limit`` (one, or
        one for each report step), a producer that ends a report step above it is shut for good.
        ``for_gradient`` and ``progress`` are as in ``simulate``.
        """
        if for_gradient and (rates is None or water_cut_limit is not None):
            raise InputError("A run for a gradient needs rates, and cannot have a water cut limit.")
        days = self.model.days
        plan = None if rates is None else equal_periods(rates, len(self.injectors), days[-1])
        steps = list(self.model.steps if plan is None else plan.steps(self.model))
        ends = np.searchsorted(np.cumsum([step.days for step in steps]), days - SAME_DAY)
        ends = np.arange(days.size) if len(steps) == days.size else ends
        if water_cut_limit is not None:
            for end, limit in zip(ends, limits_by_step(water_cut_limit, days.size).tolist(), strict=True):
                controls = (
                    replace(control, water_cut_limit=limit) if control.role is Role.PRODUCER else control
                    for control in steps[end].controls
                )
                steps[end] = replace(steps[end], controls=tuple(controls))
        return _merged(self._run(steps, plan, None, for_gradient, progress), ends, days)

    def _run(
        self,
        steps: Sequence[Step],
        plan: Plan | None,
        history: Run | None,
        for_gradient: bool,
        progress: Progress | None,
    ) -> Run:
        """Run on the first scheme that can. One that takes over from another must go through history itself."""
        progress = progress or Progress()
        past = 0 if history is None else history.days.size
        names = [history.scheme] if history and history.scheme == SCHEMES[-1] else self._candidates
        for name in names:
            try:
                with announcing_compilation(progress):
                    if name not in self._schemes:
                        self._schemes[name] = scheme_module(name).Scheme(self.model, self.settings)
                    simulate = partial(self._schemes[name].run, progress=progress)
                    if history is not None and history.scheme != name:
                        history = simulate(steps[:past], None, plan=None, for_gradient=False)
                    start = None if history is None else history.state
                    run = simulate(steps[past:], start, plan=plan, for_gradient=for_gradient)
                break
            except (UnsupportedError, SolveError):
                if name == names[-1]:
                    raise
        days = np.cumsum([step.days for step in steps], dtype=np.float64)
        if run._record is not None and plan is not None:
            run = replace(run, _record=self._by_period(run._record, plan, plan.periods(days), steps[past:]))
        run = run if history is None else _joined(history, run)
        return replace(
            run,
            days=days,
            wells=tuple(well.name for well in self.model.wells),
            warnings=tuple(dict.fromkeys((*self.model.warnings, *run.warnings))),
            scheme=name,
        )

    def _by_period(self, adjoint: Adjoint, plan: Plan, periods: Ints, steps: Sequence[Step]) -> Adjoint:
        """A scheme's adjoint, by well and by the ``steps`` after history, as that of the plan's own arrays."""
        names = [well.name for well in self.model.wells]
        past = periods.size - len(steps)
        within = (periods[past:] == np.arange(plan.edges.size - 1)[:, None]).astype(np.float64)

        def summed(gradient: Floats, wells: tuple[str, ...], role: Role) -> Floats:
            places = [names.index(name) for name in wells]
            acting = np.array([[step.controls[place].role is role for place in places] for step in steps])
            return within @ (gradient[:, :, places] * acting)

        def by_period(weights: Floats) -> tuple[Floats, Floats]:
            rates, pressures = adjoint(np.ascontiguousarray(weights[:, :, past:]))
            return summed(rates, self.injectors, Role.INJECTOR), summed(
                pressures, self.producers, Role.PRODUCER
            )

        return by_period


def _joined(history: Run, run: Run) -> Run:
    """One run of two, the second of which carried on from the first."""

    def along(before: Floats | None, after: Floats | None) -> Floats | None:
        return None if before is None or after is None else np.concatenate([before, after], axis=-2)

    known = history.in_place is not None and run.in_place is not None
    return replace(
        run,
        well_volumes=np.concatenate([history.well_volumes, run.well_volumes], axis=1),
        gas_volumes=along(history.gas_volumes, run.gas_volumes),
        well_pressures=along(history.well_pressures, run.well_pressures),
        in_place=np.array([history.in_place, run.in_place])[[0, 1], [0, 1]] if known else None,
        influx=history.influx + run.influx,
        warnings=(*history.warnings, *run.warnings),
    )


def _merged(run: Run, ends: Ints, days: Floats) -> Run:
    """A run that reports only on ``days``, where its report steps numbered ``ends`` end."""
    if run.days.size == days.size:
        return replace(run, days=days)
    firsts, adjoint = np.concatenate([[0], ends[:-1] + 1]), run._record
    counts = ends + 1 - firsts
    return replace(
        run,
        days=days,
        well_volumes=np.add.reduceat(run.well_volumes, firsts, axis=1),
        gas_volumes=None if run.gas_volumes is None else np.add.reduceat(run.gas_volumes, firsts, axis=1),
        well_pressures=None if run.well_pressures is None else run.well_pressures[ends],
        _record=None if adjoint is None else lambda weights: adjoint(np.repeat(weights, counts, axis=2)),
    )

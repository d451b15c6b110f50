"""The built-in engine's interface."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir.model import Model, Production
from fieldplan.reservoir.simulator.sequential.adjoint import Record, solve_adjoint
from fieldplan.reservoir.simulator.sequential.discrete_model import discretise
from fieldplan.reservoir.simulator.sequential.forward import Forward
from fieldplan.reservoir.simulator.sequential.validity import LinearityCheck, stall_warnings, step_warnings
from fieldplan.reservoir.simulator.settings import Settings, accuracy_for

MAX_PERIODS = 10_000


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of a simulation. Volumes are surface m³ within each report step, which ends on ``days``.

    ``well_volumes`` is [oil, water, injected] × report step × well, in the model's order of wells.
    ``saturation`` (of water) and ``pressure`` (bar) are the final ones, [nz, ny, nx], NaN where inactive.
    ``shut_days`` gives the day on which each producer was shut for its water cut.
    """

    days: Floats
    well_volumes: Floats
    saturation: Floats
    pressure: Floats
    shut_days: dict[str, float]
    warnings: tuple[str, ...]
    _record: Record | None = field(default=None, repr=False)

    @property
    def oil(self) -> Floats:
        """The oil produced in each report step."""
        return self.well_volumes[0].sum(axis=1)

    @property
    def water(self) -> Floats:
        """The water produced in each report step."""
        return self.well_volumes[1].sum(axis=1)

    @property
    def injected(self) -> Floats:
        """The water injected in each report step."""
        return self.well_volumes[2].sum(axis=1)

    @property
    def production(self) -> Production:
        """The cumulative totals, as either engine reports them."""
        oil, water, injected = self.well_volumes.sum(axis=2).cumsum(axis=1)
        return Production(
            self.days, oil, water, injected, self.warnings, self.saturation.ravel(), self.shut_days
        )

    def gradient(self, weights: ArrayLike) -> Floats:
        """The derivative of sum(weights × volumes) in every rate of the plan, by the adjoint method.

        ``weights`` is [..., 3, report step], for oil, water and water injected. The result is
        [..., period, injector]. A rate has no effect, and so no gradient, while its pressure limit holds.
        """
        if self._record is None:
            raise InputError("A gradient needs a run that was made with rates and for_gradient=True.")
        prices = np.asarray(weights, np.float64)
        if prices.shape[-2:] != (3, self.days.size) or not np.isfinite(prices).all():
            raise InputError(f"Weights must be finite, and end in the shape (3, {self.days.size}).")
        gradients = solve_adjoint(self._record, prices.reshape(-1, 3, self.days.size))
        return gradients.reshape(*prices.shape[:-2], *gradients.shape[1:])


class Simulator:
    """A model, laid out for fast runs. It keeps nothing between them, and can be pickled or shared by threads."""

    def __init__(self, model: Model, settings: Settings | None = None) -> None:
        self.model = model
        self.settings = settings or Settings()
        self.injectors = model.injectors
        self.producers = model.producers
        self._discrete = discretise(model)
        self._linearity = LinearityCheck(model)

    def run(
        self,
        rates: ArrayLike | None = None,
        *,
        water_cut_limit: ArrayLike | None = None,
        for_gradient: bool = False,
        progress: Progress | None = None,
    ) -> Run:
        """Simulate the whole schedule, or raise ``UnsupportedError`` if the result could not be trusted.

        ``rates`` is [period, injector] in surface m³/day, for equal periods that span the schedule. It replaces
        the deck's injection rates; pressure limits and shut-ins still hold. With a ``water_cut_limit`` (one, or
        one for each report step), a producer that ends a report step above it is shut for good.
        """
        if for_gradient and (rates is None or water_cut_limit is not None):
            raise InputError("A run for a gradient needs rates, and cannot have a water cut limit.")
        plan, limits = self._checked_rates(rates), self._checked_limits(water_cut_limit)
        names = [well.name for well in self.model.wells]
        injectors = [names.index(name) for name in self.injectors]
        accuracy = accuracy_for(self.settings, self._discrete.mesh.active.size, planned=plan is not None)
        forward = Forward(
            self._discrete, accuracy, self._discrete.mesh.place[self._linearity.cells], keep=for_gradient
        )
        forward.run(injectors, plan, limits, progress or Progress())
        oil, _, injected = forward.volumes.sum(axis=2).cumsum(axis=1)
        self._linearity.check(forward.samples, self._discrete.days, oil, injected)
        record = None
        if for_gradient and plan is not None:
            record = Record(self._discrete, accuracy, forward.tape, forward.states, injectors, len(plan))
        return Run(
            self._discrete.days.copy(),
            forward.volumes,
            self._on_grid(forward.saturation()),
            self._on_grid(forward.pressure),
            {names[well]: day for well, day in forward.shut_days.items()},
            (
                *self.model.warnings,
                *stall_warnings(self.model, forward.stalled),
                *step_warnings(forward.longest_days),
            ),
            record,
        )

    def _checked_rates(self, rates: ArrayLike | None) -> Floats | None:
        if rates is None:
            return None
        plan = np.array(rates, np.float64)
        if plan.ndim != 2 or plan.shape[1] != len(self.injectors) or not 1 <= len(plan) <= MAX_PERIODS:
            raise InputError(
                f"Rates need a row for each of 1 to {MAX_PERIODS:,} periods and a column for each of the "
                f"{len(self.injectors)} injectors, not the shape {plan.shape}."
            )
        if not (np.isfinite(plan) & (plan >= 0)).all():
            raise InputError("Injection rates must be finite and cannot be negative.")
        return plan

    def _checked_limits(self, water_cut_limit: ArrayLike | None) -> Floats | None:
        if water_cut_limit is None:
            return None
        limits, steps = np.asarray(water_cut_limit, np.float64), self._discrete.days.shape
        if limits.shape not in ((), steps) or np.isnan(limits).any():
            raise InputError(f"Give one water cut limit, or one for each of the {steps[0]} report steps.")
        return np.broadcast_to(limits, steps)

    def _on_grid(self, values: ArrayLike) -> Floats:
        grid = self.model.grid
        cells = np.asarray(values, np.float64)[self._discrete.mesh.place]
        return np.where(grid.active, cells, np.nan).reshape(grid.shape[::-1])

"""A realization on each of the two engines. They work in metric units; the planner works in the deck's."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.progress import Progress
from fieldplan.reservoir import ExternalSimulator, Model, Units
from fieldplan.reservoir.identity import simulation_identity
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.run import Run
from fieldplan.waterflood.execution.simulation import History, Response, RunRequest
from fieldplan.waterflood.horizon import Horizon

# Bytes: a worker with its libraries loaded, a cell's share of a simulator's matrices, and its state in one report
# step as the adjoint keeps it. They are on the high side, since too many workers cost far more than too few.
_WORKER_BYTES, _CELL_BYTES, _CELL_STEP_BYTES = 300e6, 6000, 100
# These files turn a request into an engine's run and back, so they are part of a simulation's identity.
_SOURCE = [
    Path(__file__).with_name(name).read_text(encoding="utf-8")
    for name in ("members.py", "horizon.py", "capacity.py")
]
_STATE = "state "


@dataclass(frozen=True, eq=False)
class BuiltinMember:
    """A model on the built-in simulator."""

    name: str
    model: Model

    @cached_property
    def identity(self) -> str:
        return simulation_identity(self.model, _SOURCE)

    @property
    def memory(self) -> float:
        cells = int(self.model.grid.active.sum())
        return _WORKER_BYTES + cells * (_CELL_BYTES + _CELL_STEP_BYTES * len(self.model.steps))

    def run(self, request: RunRequest, history: History, should_stop: Callable[[], bool]) -> Response:
        from fieldplan.reservoir.simulator import Simulator

        simulator, units, progress = Simulator(self.model), self.model.units, Progress(cancelled=should_stop)
        if request.controls is None:
            past = simulator.history(request.horizon.start, progress=progress)
            return replace(_response(past, units, False), history=_packed(past))
        plan = request.horizon.edit(request.controls, units)
        run = simulator.simulate(
            plan if request.weights is not None else _coarsest(plan, request.horizon, self.model),
            history=_unpacked(history) if history else None,
            for_gradient=request.weights is not None,
            progress=progress,
        )
        response = _response(run, units, request.saturation)
        if (weights := request.weights) is None:
            return response
        penalty = request.capacity.penalty(response.volumes)[1][None] if request.capacity else weights[:0]
        rates, pressures = run.gradients(np.concatenate([weights, penalty]) if penalty.any() else weights)
        # The unit of the volumes and that of the rates cancel.
        parts = [rates] if plan.pressures is None else [rates, pressures * units.pressure / units.volume]
        gradients = np.hstack([part.reshape(len(part), -1) for part in parts], dtype=float)
        unused = len(weights) + len(penalty) - len(gradients)
        return replace(response, gradients=np.pad(gradients, ((0, unused), (0, 0))))


@dataclass(frozen=True, eq=False)
class ExternalMember:
    """A deck on the program that the user's configuration names, on whichever machine runs it."""

    name: str
    simulator: ExternalSimulator

    @cached_property
    def identity(self) -> str:
        return simulation_identity(self.simulator, _SOURCE)

    @property
    def memory(self) -> float:
        return _WORKER_BYTES + _CELL_BYTES * math.prod(self.simulator.shape)

    def run(self, request: RunRequest, history: History, should_stop: Callable[[], bool]) -> Response:
        assert request.controls is not None
        units = self.simulator.units
        run = self.simulator.simulate(
            request.horizon.edit(request.controls, units),
            saturation=request.saturation,
            progress=Progress(cancelled=should_stop),
        )
        return _response(run, units, request.saturation)


def _coarsest(plan: Plan, horizon: Horizon, model: Model) -> Plan:
    """The same plan in as few equal periods as can describe it, if that leaves the report steps as they are.

    A simulator's time steps follow the periods. Without this, a plan would score a little differently once its
    periods were halved, and a search from it could end lower than it began.
    """
    tables = [table for table in (plan.rates, plan.pressures) if table is not None]
    changes = [row + 1 for table in tables for row in np.flatnonzero(np.diff(table, axis=0).any(axis=1))]
    every = math.gcd(len(plan.edges) - 1, *changes)
    coarse = replace(
        plan,
        edges=plan.edges[::every],
        rates=None if plan.rates is None else plan.rates[::every],
        pressures=None if plan.pressures is None else plan.pressures[::every],
    )
    days = coarse.report_days(model.days)
    return coarse if days.shape == horizon.days.shape and np.allclose(days, horizon.days) else plan


def _response(run: Run, units: Units, saturation: bool) -> Response:
    unknown = np.full(run.well_volumes.shape[1:], np.nan)
    in_place = np.full((2, 2), np.nan) if run.in_place is None else run.in_place - [[0, 0], [0, run.influx]]
    return Response(
        run.wells,
        np.asarray(run.well_volumes, dtype=float) / units.volume,
        unknown if run.well_pressures is None else run.well_pressures / units.pressure,
        in_place / units.volume,
        saturation=run.saturation.ravel() if saturation else None,
        warnings=run.warnings,
    )


def _packed(run: Run) -> History:
    """A run as arrays, which the store can keep. What is no array goes as JSON."""
    assert isinstance(run.state, dict)
    parts = {one.name: getattr(run, one.name) for one in fields(run) if one.name not in ("state", "_record")}
    arrays = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    rest = json.dumps({name: part for name, part in parts.items() if name not in arrays}, default=float)
    state = {_STATE + name: np.asarray(array) for name, array in run.state.items()}
    return arrays | state | {"json": np.frombuffer(rest.encode(), np.uint8)}


def _unpacked(history: History) -> Run:
    rest = json.loads(history["json"].tobytes())
    parts: dict[str, Any] = {
        name: tuple(part) if isinstance(part, list) else part for name, part in rest.items()
    }
    parts |= {name: array for name, array in history.items() if name != "json"}
    state = {name.removeprefix(_STATE): parts.pop(name) for name in history if name.startswith(_STATE)}
    return Run(**parts, state=state)

"""A realization on each of the two engines. They work in m³; the planner works in the deck's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fieldplan.progress import Progress
from fieldplan.reservoir import ExternalSimulator, Model
from fieldplan.reservoir.identity import simulation_identity
from fieldplan.waterflood.execution.simulation import Request, Response

# Bytes: a worker with its libraries loaded, a cell's share of a simulator's matrices, and its state in one report
# step as the adjoint keeps it. They are on the high side, since too many workers cost far more than too few.
_WORKER_BYTES, _CELL_BYTES, _CELL_STEP_BYTES = 300e6, 6000, 100
# This file turns an engine's results into outcomes, so it is part of their identity.
_SOURCE = Path(__file__).read_text(encoding="utf-8")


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

    def run(self, request: Request, should_stop: Callable[[], bool]) -> Response:
        from fieldplan.reservoir.simulator import Simulator

        unit = self.model.units.volume
        run = Simulator(self.model).run(
            None if request.rates is None else request.rates * unit,
            water_cut_limit=request.water_cut_limit,
            for_gradient=request.values is not None,
            progress=Progress(cancelled=should_stop),
        )
        return Response(
            np.array([run.oil, run.water, run.injected], dtype=float) / unit,
            # The unit of the volumes and that of the rates cancel.
            None if request.values is None else np.asarray(run.gradient(request.values), dtype=float),
            run.saturation.ravel() if request.saturation else None,
            run.warnings,
        )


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

    def run(self, request: Request, should_stop: Callable[[], bool]) -> Response:
        unit = self.simulator.units.volume
        run = self.simulator.run(
            None if request.rates is None else request.rates * unit,
            water_cut_limit=request.water_cut_limit,
            saturation=request.saturation,
            progress=Progress(cancelled=should_stop),
        )
        totals = np.array([run.oil_produced, run.water_produced, run.water_injected], dtype=float)
        return Response(np.diff(totals, prepend=0.0) / unit, None, run.saturation, run.warnings)

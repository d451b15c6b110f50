"""A realization on each of the two engines. They work in m³; the planner works in the deck's units."""

import hashlib
import importlib.metadata
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

import fieldplan.reservoir
from fieldplan.errors import FieldplanError
from fieldplan.progress import Progress
from fieldplan.reservoir import ExternalSimulator, Model, configured_program
from fieldplan.waterflood.execution.jobs import Outcome, Request


@dataclass(frozen=True, eq=False)
class BuiltinMember:
    """A model on the built-in simulator."""

    name: str
    model: Model

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of((code_version(), self.model))

    def run(self, request: Request, should_stop: Callable[[], bool]) -> Outcome:
        from fieldplan.reservoir.simulator import Simulator

        unit = self.model.units.volume
        run = Simulator(self.model).run(
            None if request.rates is None else request.rates * unit,
            water_cut_limit=request.water_cut_limit,
            for_gradient=request.values is not None,
            progress=Progress(cancelled=should_stop),
        )
        return Outcome(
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
    def fingerprint(self) -> str:
        return fingerprint_of((code_version(), _program_version(), sorted(vars(self.simulator).items())))

    def run(self, request: Request, should_stop: Callable[[], bool]) -> Outcome:
        unit = self.simulator.units.volume
        run = self.simulator.run(
            None if request.rates is None else request.rates * unit,
            water_cut_limit=request.water_cut_limit,
            saturation=request.saturation,
            progress=Progress(cancelled=should_stop),
        )
        totals = np.array([run.oil_produced, run.water_produced, run.water_injected], dtype=float)
        return Outcome(np.diff(totals, prepend=0.0) / unit, None, run.saturation, run.warnings)


@cache
def code_version() -> str:
    """A hash of the engines' source, and of the versions of the libraries that do their arithmetic."""
    files = [Path(__file__), *sorted(Path(fieldplan.reservoir.__file__).parent.rglob("*.py"))]
    versions = [fieldplan.__version__, *map(importlib.metadata.version, ("numpy", "numba"))]
    return fingerprint_of((versions, [path.read_bytes() for path in files]))


def fingerprint_of(value: object) -> str:
    """A hash of dataclasses, sequences and arrays by their contents, the same in every process."""
    digest = hashlib.sha256()
    _feed(digest, value)
    return digest.hexdigest()


def _feed(digest: Any, value: object) -> None:
    if isinstance(value, np.ndarray):
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(value.tobytes())
    elif is_dataclass(value):
        digest.update(type(value).__name__.encode())
        _feed(digest, [getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, tuple | list):
        digest.update(f"[{len(value)}]".encode())
        for item in value:
            _feed(digest, item)
    else:
        digest.update(f"{value!r},".encode())


def _program_version() -> object:
    """The command, and the size and date of each file it names. None where only a cluster has the program."""
    try:
        command = configured_program().command("CASE")
    except FieldplanError:
        return None
    files = [Path(word).stat() for word in command if Path(word).is_absolute() and Path(word).is_file()]
    return command, [(file.st_size, file.st_mtime_ns) for file in files]

"""What the planner asks of a simulator, and what it gets back. Quantities are in the deck's units."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir.identity import content_digest
from fieldplan.waterflood.capacity import Capacity
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.well_limits import WellLimits

#: A realization's state at the plan's start, as named arrays that only its engine can read.
History = dict[str, Any]


@dataclass(frozen=True, eq=False)
class RunRequest:
    """One run to the end of the ``horizon`` under ``controls``; with none, only to its start, for the history.

    ``weights`` is (gradients, 3, report steps): for each gradient wanted, the present value of a unit of oil,
    produced water and injected water in each step. With a ``capacity``, the gradient of its penalty follows those.
    ``saturation`` asks for the final water saturation.
    """

    horizon: Horizon
    controls: Controls | None
    weights: Floats | None = None
    capacity: Capacity | None = None
    saturation: bool = False

    @property
    def cost(self) -> int:
        """In simulations: one for the forward run, and one for each backward pass. A history is not counted."""
        passes = 0 if self.weights is None else len(self.weights) + (self.capacity is not None)
        return (self.controls is not None) + passes


@dataclass(frozen=True, eq=False)
class Response:
    """A run, over every report step from the deck's start.

    ``well_volumes`` is (3, report steps, ``wells``): oil, produced water and injected water. ``well_pressures``,
    (report steps, wells), are bottom-hole pressures at each step's end, NaN while shut. ``in_place`` is (2, 2): at
    the deck's start and at the end, the oil and the water in the cells, less any that came from aquifers; NaN if
    unknown. ``gradients`` is (gradients, controls), by the rates and then by any pressures. ``saturation`` is the
    last water saturation of each cell.
    """

    wells: tuple[str, ...]
    well_volumes: Floats
    well_pressures: Floats
    in_place: Floats
    gradients: Floats | None = None
    saturation: Floats | None = None
    warnings: tuple[str, ...] = ()
    history: History = field(default_factory=dict)

    @property
    def volumes(self) -> Floats:
        """The field's, (3, report steps)."""
        return self.well_volumes.sum(axis=2)


@dataclass(frozen=True)
class Failure:
    """A simulation that did not finish."""

    realization: str
    reason: str
    bad_input: bool = False


class Member(Hashable, Protocol):
    """One realization of the ensemble, on one engine. It is pickled to the workers."""

    @property
    def name(self) -> str:
        """The realization's name, for messages."""

    @property
    def identity(self) -> str:
        """A digest of everything but the request that affects a response, the engine's own code included."""

    @property
    def memory(self) -> float:
        """The bytes that a worker needs to simulate it, roughly."""

    def run(self, request: RunRequest, history: History, should_stop: Callable[[], bool]) -> Response:
        """Simulate, from ``history`` unless that is empty, or raise a ``FieldplanError``. It is deterministic."""


class Ensemble(Protocol):
    """The realizations of one reservoir on one engine. ``days`` are the ends of the deck's own report steps.

    Only an engine with an ``adjoint`` can also start from a history.
    """

    members: Sequence[Member]
    injectors: tuple[str, ...]
    producers: tuple[str, ...]
    days: Floats
    history_end: float
    adjoint: bool

    def prepare(self, progress: Progress) -> None:
        """Do once what each worker would otherwise do for itself, such as compiling."""

    def well_limits(self, horizon: Horizon) -> WellLimits | None:
        """The deck's own controls over the horizon, if they can be read."""

    def log_permeability(self, member: int) -> Floats:
        """A flat array, alike in length for every member."""

    def oil_in_place(self, member: int) -> float:
        """At the deck's start, in surface m³; 1 if unknown."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """A request for one member. Its ``history`` follows from the two, and so is no part of its ``key``."""

    member: Member
    request: RunRequest
    history: History = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        """A digest of all that affects the response."""
        request = self.request
        return content_digest(
            (self.member.identity, request.horizon.start if request.controls is None else request)
        )

    def attempt(self, should_stop: Callable[[], bool]) -> Response | Failure:
        """Run it. Whatever goes wrong belongs to this realization, not to the whole ensemble."""
        name = self.member.name
        try:
            response = self.member.run(self.request, self.history, should_stop)
        except Exception as error:
            return Failure(name, str(error) or type(error).__name__, isinstance(error, InputError))
        if not all(
            part is None or np.isfinite(part).all() for part in (response.volumes, response.gradients)
        ):
            return Failure(name, "The simulator returned numbers that are not finite.")
        return response

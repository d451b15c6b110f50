"""What the planner asks of a simulator, and what it gets back."""

import hashlib
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress


@dataclass(frozen=True, eq=False)
class Request:
    """One simulation.

    ``rates`` is (periods, injectors), or None for the deck's own schedule. ``water_cut_limit`` shuts each
    producer for good once it is passed. ``values`` is (gradients, 3, report steps): for each gradient
    wanted, the present value of a unit of oil, produced water and injected water in each step.
    """

    rates: Floats | None
    water_cut_limit: float | None = None
    values: Floats | None = None
    saturation: bool = False

    @property
    def cost(self) -> int:
        """In simulations: one for the forward run, and one for each backward pass."""
        return 1 + (0 if self.values is None else len(self.values))

    def simplest(self) -> "Request":
        """The same forward run in as few equal periods as can describe it.

        A simulator's steps follow the periods. Without this, a plan would score a little differently
        once its periods were halved, and a search from it could end lower than it began.
        """
        if self.rates is None or self.values is not None:
            return self
        changes = np.flatnonzero(np.diff(self.rates, axis=0).any(axis=1)) + 1
        return replace(self, rates=self.rates[:: math.gcd(len(self.rates), *changes)])


@dataclass(frozen=True, eq=False)
class Response:
    """``volumes`` is (3, report steps): the oil, produced water and injected water of each step.

    ``gradients`` is (gradients, periods, injectors). ``saturation`` is the last water saturation by cell.
    """

    volumes: Floats
    gradients: Floats | None = None
    saturation: Floats | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure:
    """A simulation that did not finish."""

    realization: str
    reason: str
    bad_input: bool = False


class Member(Hashable, Protocol):
    """One realization on one engine. It is pickled to the workers."""

    @property
    def name(self) -> str:
        """The realization's name, for messages."""

    @property
    def identity(self) -> str:
        """A hash of everything but the request that affects an outcome, the engine's own code included."""

    @property
    def memory(self) -> float:
        """The bytes that a worker needs to simulate it, roughly."""

    def run(self, request: Request, should_stop: Callable[[], bool]) -> Response:
        """Simulate, or raise a ``FieldplanError``. The same request always gives the same outcome."""


class Ensemble(Protocol):
    """The realizations of one reservoir on one engine. ``days`` are the ends of the report steps."""

    members: Sequence[Member]
    injectors: tuple[str, ...]
    days: Floats
    adjoint: bool

    def prepare(self, progress: Progress) -> None:
        """Do once what each worker would otherwise do for itself, such as compiling."""

    def own_rates(self, periods: int) -> Floats | None:
        """The deck's own injection rates, averaged over each period; None if it does not set them all."""

    def log_permeability(self, member: int) -> Floats:
        """A flat array, alike in length for every member."""

    def oil_in_place(self, member: int) -> float:
        """At the start, in surface units."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """A request for one member."""

    member: Member
    request: Request

    @property
    def key(self) -> str:
        """A hash of all that affects the outcome."""
        request = self.request
        options = (self.member.identity, request.water_cut_limit, request.saturation)
        digest = hashlib.sha256(repr(options).encode())
        for array in (request.rates, request.values):
            digest.update(repr(None if array is None else array.shape).encode())
            digest.update(b"" if array is None else np.ascontiguousarray(array, dtype=float).tobytes())
        return digest.hexdigest()


def attempt(member: Member, request: Request, should_stop: Callable[[], bool]) -> Response | Failure:
    """Run one simulation. Whatever goes wrong belongs to this realization, not to the whole ensemble."""
    try:
        outcome = member.run(request, should_stop)
    except Exception as error:
        return Failure(member.name, str(error) or type(error).__name__, isinstance(error, InputError))
    if not all(part is None or np.isfinite(part).all() for part in (outcome.volumes, outcome.gradients)):
        return Failure(member.name, "The simulator returned numbers that are not finite.")
    return outcome

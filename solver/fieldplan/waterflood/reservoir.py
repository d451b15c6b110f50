"""A field's realizations on one engine, as the planner sees them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from enum import StrEnum
from itertools import takewhile
from pathlib import Path

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.reservoir import ExternalSimulator, Model, read_deck, read_ensemble, synthetic_ensemble
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.realization import with_realization
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.simulation import Member
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.maps import FieldMaps, Rock
from fieldplan.waterflood.members import BuiltinMember, ExternalMember
from fieldplan.waterflood.result import RemainingOil
from fieldplan.waterflood.well_limits import WellLimits

MAX_REALIZATIONS = 1000
MAX_ENSEMBLE_CELLS = 100_000_000
SYNTHETIC_REALIZATIONS = 20


class Engine(StrEnum):
    """The simulator to use."""

    BUILTIN = "builtin"
    EXTERNAL = "external"


class RealizationError(InputError):
    """The deck is sound, but a realization is not."""


class Reservoir:
    """Make one with ``from_deck``, ``from_models`` or ``synthetic``.

    ``realizations``, ``injectors`` and ``producers`` are names. ``days`` are the ends of the deck's report steps,
    counted from its ``start_date``, and ``history_end`` is the last of them with observed rates, or 0. Rates, volumes
    and prices are all in the deck's ``volume_unit``. ``shut_injectors`` are never open, and are not planned.
    ``initial_pressure`` is the highest in any cell, in bar or psia, if known. No plan starts before ``restart_day``.
    """

    def __init__(
        self, members: Sequence[Member], rocks: Sequence[Rock], deck: ExternalSimulator, model: Model | None
    ) -> None:
        if not deck.injectors:
            shut = ", ".join(deck.shut_injectors)
            cause = (
                f"always keeps its water injector{'s' * (',' in shut)} {shut} shut"
                if shut
                else "has no water injector"
            )
            raise InputError(f"The deck {cause}, so there are no rates to plan.")
        self.members = members
        self.realizations = tuple(member.name for member in members)
        self.adjoint = isinstance(members[0], BuiltinMember)
        self.engine = Engine.BUILTIN if self.adjoint else Engine.EXTERNAL
        self.injectors, self.days, self.volume_unit = deck.injectors, deck.days, deck.units.volume_name
        self.producers = model.producers if self.adjoint and model else deck.producers
        self.units, self.shut_injectors = deck.units, deck.shut_injectors
        self.history_end, self.restart_day = deck.history_end, deck.restart_day
        self.start_date = deck.start if model is None else model.start
        self.initial_pressure = (
            None
            if model is None
            else float(model.initial_pressure[model.grid.active].max() / deck.units.pressure)
        )
        self._rocks, self._deck, self._model = rocks, deck, model
        if self.adjoint and model is not None and model.injectors != deck.injectors:
            raise InputError(
                f"It is unclear which wells to plan: {', '.join(deck.injectors)} are declared as water "
                f"injectors, but {', '.join(model.injectors) or 'none'} ever inject. Remove the idle ones."
            )

    @classmethod
    def from_deck(
        cls, deck: PathLike, realizations: Sequence[PathLike] = (), engine: str = Engine.BUILTIN
    ) -> "Reservoir":
        """An Eclipse-format deck, with a file of grid arrays for each realization, or else its own rock.

        ``deck`` and ``realizations`` are paths, and ``engine`` is ``builtin`` or ``external``.
        """
        builtin = _engine(engine) is Engine.BUILTIN
        try:
            model = read_deck(deck)
        except InputError:
            if builtin:
                raise
            model = None
        base, names = ExternalSimulator(deck), _short_names(realizations) or [Path(deck).stem]
        _check_size(len(names), base.shape)
        try:
            models = (
                [] if model is None else list(_sharing(model, read_ensemble(deck, realizations))) or [model]
            )
            rocks = [Rock.of_model(one) for one in models] or _rocks_of(Contents.of(deck), realizations)
            if builtin:
                return cls(list(map(BuiltinMember, names, models)), rocks, base, model)
            simulators = [ExternalSimulator(deck, path) for path in realizations] or [base]
            return cls(list(map(ExternalMember, names, simulators)), rocks, base, model)
        except InputError as error:
            raise RealizationError(str(error)) if realizations and base.injectors else error from None

    @classmethod
    def from_models(cls, models: Mapping[str, Model], engine: str = Engine.BUILTIN) -> "Reservoir":
        """Named models that share one grid shape, one set of injectors and one schedule."""
        _check_size(len(models), next((model.grid.shape for model in models.values()), (1, 1, 1)))
        if (
            len({(one.grid.shape, one.injectors, one.days.tobytes(), one.units) for one in models.values()})
            > 1
        ):
            raise InputError(
                "The realizations must share their grid's shape, injectors, report steps and units."
            )
        builtin, first = _engine(engine) is Engine.BUILTIN, next(iter(models.values()))
        members: list[Member] = [
            BuiltinMember(name, model) if builtin else ExternalMember(name, ExternalSimulator(model))
            for name, model in models.items()
        ]
        return cls(
            members, [Rock.of_model(model) for model in models.values()], ExternalSimulator(first), first
        )

    @classmethod
    def synthetic(
        cls, realizations: int = SYNTHETIC_REALIZATIONS, engine: str = Engine.BUILTIN
    ) -> "Reservoir":
        """The built-in channelised field: six injectors of up to 80 m³/day, three producers, 3,600 days."""
        _check_size(realizations, (1, 1, 1))
        models = synthetic_ensemble(realizations)
        return cls.from_models({f"R{number}": model for number, model in enumerate(models, 1)}, engine)

    def maps(self, oil: RemainingOil) -> FieldMaps:
        """Permeability and the remaining oil of a result, seen from above."""
        return self._rocks[self.realizations.index(oil.realization)].maps(oil.saturation)

    def schedule(self, rates: Floats | None, water_cut_limit: float | None = None) -> str:
        """The deck's schedule with ``rates`` (periods, injectors) in ``volume_unit`` a day, or with its own.

        The periods span the whole deck. Producers are shut above ``water_cut_limit``, a fraction.
        """
        return self._deck.schedule(
            None if rates is None else rates * self._deck.units.volume, water_cut_limit
        )

    def prepare(self, progress: Progress) -> None:
        """Compile the simulator once, before each worker would."""
        if self.adjoint and self._model is not None:
            from fieldplan.reservoir.simulator import compile_kernels

            compile_kernels(progress.part(0.0, 0.0), model=self._model)

    def own_rates(self, periods: int) -> Floats | None:
        """(periods, injectors): the deck's own targets over its whole schedule; None unless all are water rates."""
        horizon = Horizon.over(self.days, 0.0, self.days[-1], 1)
        return self.well_limits(horizon).injection_rates(self.injectors, horizon, periods)

    def well_limits(self, horizon: Horizon) -> WellLimits:
        """The deck's own controls over a horizon."""
        schedule = self._model if self.adjoint and self._model else self._deck.own_schedule
        return WellLimits.of(schedule, horizon, self.units, complete=self._model is not None)

    def plan_notes(self, horizon: Horizon, controls: Controls) -> tuple[str, ...]:
        """What a plan with these controls does about the deck's group controls, economic limits and actions."""
        return self._deck.plan_notes(horizon.edit(controls, self.units))

    def export(self, horizon: Horizon, controls: Controls, plan_only: bool) -> str:
        """The deck's schedule with these controls in it, or just what follows the horizon's start."""
        return self._deck.export(horizon.edit(controls, self.units), plan_only=plan_only)

    def log_permeability(self, member: int) -> Floats:
        """(cells,): ln of PERMX in mD, for the realization at index ``member``."""
        return self._rocks[member].log_permeability

    def oil_in_place(self, member: int) -> float:
        """Of the realization at index ``member``, in surface m³; 1 where the deck is beyond the built-in reader."""
        oil = self._rocks[member].oil_in_place
        return oil if oil > 0 else 1.0

    def stock_tank_oil(self, member: int) -> float:
        """The oil initially in place, in ``volume_unit``; NaN where the deck is beyond the built-in reader."""
        return self._rocks[member].oil_in_place / self.units.volume


def _engine(name: str) -> Engine:
    if name not in list(Engine):
        raise InputError(f"The engine must be {' or '.join(Engine)}, not {name!r}.")
    return Engine(name)


def _check_size(realizations: int, shape: tuple[int, int, int]) -> None:
    most = min(MAX_REALIZATIONS, MAX_ENSEMBLE_CELLS // (shape[0] * shape[1] * shape[2]))
    if not 1 <= realizations <= most:
        raise RealizationError(
            f"A grid of this size may have 1 to {most:,} realizations, not {realizations:,}."
        )


def _rocks_of(deck: Contents, realizations: Sequence[PathLike]) -> list[Rock]:
    return [Rock.of_deck(with_realization(deck, path)) for path in realizations] or [Rock.of_deck(deck)]


def _sharing(base: Model, models: Iterable[Model]) -> Iterator[Model]:
    """The models, holding the base's own arrays wherever theirs are equal, which is most of them."""
    arrays = [field.name for field in fields(base.grid) if field.name != "shape"]
    for model in models:
        same = {name: getattr(base.grid, name) for name in arrays}
        same = {
            name: array for name, array in same.items() if np.array_equal(array, getattr(model.grid, name))
        }
        yield replace(model, grid=replace(model.grid, **same))


def _short_names(paths: Sequence[PathLike]) -> list[str]:
    """Each path without the folders at its start, or the file name at its end, that all of them share."""
    parts = [Path(path).absolute().parts for path in paths]
    if len(set(parts)) < len(parts):
        raise RealizationError("A realization is listed twice.")
    if len(parts) < 2:
        return [own[-1] for own in parts]
    shared = sum(1 for _ in takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False)))
    same_file = len({own[-1] for own in parts}) == 1 and min(map(len, parts)) > shared + 1
    return ["/".join(own[shared : -1 if same_file else None]) for own in parts]

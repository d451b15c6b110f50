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
from fieldplan.reservoir.wells import Role
from fieldplan.waterflood.execution.simulation import Member
from fieldplan.waterflood.maps import FieldMaps, Rock
from fieldplan.waterflood.members import BuiltinMember, ExternalMember
from fieldplan.waterflood.result import RemainingOil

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

    ``realizations`` and ``injectors`` are names. ``days`` are the ends of the report steps. Rates, volumes and
    prices are all in the deck's ``volume_unit``.
    """

    def __init__(
        self, members: Sequence[Member], rocks: Sequence[Rock], deck: ExternalSimulator, model: Model | None
    ) -> None:
        if not deck.injectors:
            raise InputError("The deck has no water injector, so there are no rates to plan.")
        self.members = members
        self.realizations = tuple(member.name for member in members)
        self.adjoint = isinstance(members[0], BuiltinMember)
        self.engine = Engine.BUILTIN if self.adjoint else Engine.EXTERNAL
        self.injectors, self.days, self.volume_unit = deck.injectors, deck.days, deck.units.volume_name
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
        """An Eclipse-format deck, with a file of grid arrays for each realization, or else its own rock."""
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
        """The deck's schedule with these rates, or with its own."""
        return self._deck.schedule(
            None if rates is None else rates * self._deck.units.volume, water_cut_limit
        )

    def prepare(self, progress: Progress) -> None:
        """Compile the simulator once, before each worker would."""
        if self.adjoint:
            from fieldplan.reservoir.simulator import compile_kernels

            compile_kernels(progress.part(0.0, 0.0))

    def own_rates(self, periods: int) -> Floats | None:
        """The deck's own targets, averaged over each period; None unless all are water rates."""
        if (model := self._model) is None or model.injectors != self.injectors:
            return None
        wells = [place for place, well in enumerate(model.wells) if well.name in self.injectors]
        controls = [[step.controls[well] for well in wells] for step in model.steps]
        targets = np.array(
            [[one.water_rate if one.role is Role.INJECTOR else 0.0 for one in row] for row in controls]
        )
        if not np.isfinite(targets).all():
            return None
        ends = np.concatenate([[0.0], self.days])
        totals = np.pad(np.cumsum(targets * np.diff(ends)[:, None], axis=0), ((1, 0), (0, 0)))
        edges = np.linspace(0, ends[-1], periods + 1)
        by_period = np.diff([np.interp(edges, ends, total) for total in totals.T]).T / edges[1]
        return np.round(by_period / model.units.volume, 6)

    def log_permeability(self, member: int) -> Floats:
        """A value for every cell."""
        return self._rocks[member].log_permeability

    def oil_in_place(self, member: int) -> float:
        """In surface m³; 1 where the deck is beyond the built-in reader."""
        return self._rocks[member].oil_in_place or 1.0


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

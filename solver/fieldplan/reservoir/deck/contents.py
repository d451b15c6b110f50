"""A parsed deck, and the facts about it that hold whichever engine runs it."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.reservoir.deck.parser import parse
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.grid import MAX_CELLS
from fieldplan.reservoir.units import FIELD, METRIC, Units

MAX_LAYERS = 10_000

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Contents:
    """The ``keywords`` of the deck whose main file is called ``name``."""

    name: str
    keywords: tuple[Keyword, ...]

    @classmethod
    def of(cls, path: PathLike) -> "Contents":
        """Parse a deck."""
        return cls(Path(path).name, parse(Path(path)))

    @cached_property
    def _last(self) -> dict[str, Keyword]:
        return {keyword.name: keyword for keyword in self.keywords}

    def get(self, name: str) -> Keyword | None:
        """The last keyword of that name."""
        return self._last.get(name)

    def need(self, *names: str) -> Keyword:
        """The keyword that has the first of these names that the deck uses."""
        for name in names:
            if keyword := self.get(name):
                return keyword
        raise self.missing(" or ".join(names))

    def missing(self, what: str) -> InputError:
        """The error for something that the deck never says."""
        return InputError(f"{self.name}: the deck has no {what}.")

    @property
    def units(self) -> Units:
        """The unit system, METRIC unless the deck says otherwise."""
        if other := self.get("LAB") or self.get("PVT-M"):
            raise other.place.fault("only METRIC and FIELD units can be read.")
        if (field := self.get("FIELD")) and self.get("METRIC"):
            raise field.place.fault("the deck also says METRIC; expected only one of them.")
        return FIELD if field else METRIC

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of cells along x, y and z."""
        keyword = self.need("DIMENS", "SPECGRID")
        nx, ny, nz = _dimensions(keyword)
        if nx * ny * nz > MAX_CELLS:
            raise keyword.place.fault(f"the grid has {nx * ny * nz:,} cells; the limit is {MAX_CELLS:,}.")
        if nz > MAX_LAYERS:
            raise keyword.place.fault(f"the grid has {nz:,} layers; the limit is {MAX_LAYERS:,}.")
        if (again := self.get("SPECGRID")) and _dimensions(again) != (nx, ny, nz):
            raise again.place.fault(f"it differs from DIMENS, which says {nx} {ny} {nz}.")
        return nx, ny, nz


def _dimensions(keyword: Keyword) -> tuple[int, ...]:
    return tuple(
        keyword.record.whole(item, f"cells along {'xyz'[item - 1]}", 1, MAX_CELLS) for item in (1, 2, 3)
    )

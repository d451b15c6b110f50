"""A parsed deck, and the facts about it that hold whichever engine runs it."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.reservoir.deck.parser import parse
from fieldplan.reservoir.deck.records import Keyword, Place, Record
from fieldplan.reservoir.grid import MAX_CELLS
from fieldplan.reservoir.model import UnsupportedError
from fieldplan.reservoir.units import FIELD, METRIC, Units

MAX_LAYERS = 10_000

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Contents:
    """The ``keywords`` of the deck whose main file is called ``name``.

    Reading them adds to ``warnings``, and to ``refusals``, which has a message for each kind of physics that the
    built-in engine lacks. So the reading can go on, and find every cause at once.
    """

    name: str
    keywords: tuple[Keyword, ...]
    warnings: dict[str, None] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)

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

    def records(self, name: str) -> list[Record]:
        """The records of every keyword of that name before the schedule, without empty ones."""
        found = (each for each in self.keywords if each.name == name and each.section != "SCHEDULE")
        return (
            [record for keyword in found for record in keyword.records if record.items]
            if self.get(name)
            else []
        )

    def options(self, name: str) -> set[str]:
        """The words of a keyword such as EQLOPTS."""
        return {item.upper() for record in self.records(name) for item in record.items if item}

    def warn(self, place: Place, message: str) -> None:
        """Note something that the user should know."""
        self.warnings[f"{place}: {message}"] = None

    def refuse(self, place: Place, what: str) -> None:
        """Note physics that the built-in engine lacks, unless the same has been noted before."""
        self.note(place.unsupported(what))

    def note(self, refusal: UnsupportedError) -> None:
        """Note a refusal that ended one part of the reading."""
        self.refusals.setdefault(str(refusal).partition(": ")[2], str(refusal))

    def need(self, *names: str) -> Keyword:
        """The keyword that has the first of these names that the deck uses."""
        for name in names:
            if keyword := self.get(name):
                return keyword
        raise self.missing(" or ".join(names))

    def only_one(self, *names: str) -> Keyword:
        """The keyword that the deck uses, among some that exclude each other."""
        keyword = self.need(*names)
        for name in names:
            if name != keyword.name and (other := self.get(name)):
                raise other.place.fault(f"the deck also has {keyword.name}; expected only one of them.")
        return keyword

    def missing(self, what: str) -> InputError:
        """The error for something that the deck never says."""
        return InputError(f"{self.name}: the deck has no {what}.")

    @cached_property
    def units(self) -> Units:
        """The unit system, METRIC unless the deck says otherwise."""
        if other := self.get("LAB") or self.get("PVT-M"):
            raise other.place.fault("only METRIC and FIELD units can be read.")
        if (imperial := self.get("FIELD")) and self.get("METRIC"):
            raise imperial.place.fault("the deck also says METRIC; expected only one of them.")
        return FIELD if imperial else METRIC

    @cached_property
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

"""Realizations: files of grid arrays that replace the deck's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.cell_arrays import ARRAY_KEYWORDS, CellArrays
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.parser import parse
from fieldplan.reservoir.deck.records import Keyword

ARRAYS = ("PERMX", "PERMY", "PERMZ", "PORO", "NTG")
# Modelling tools export these with the rock. The deck's own regions stand.
_REGIONS = ("FIPNUM", "FLUXNUM", "MULTNUM", "OPERNUM")
_EXPECTED = f"a realization can set only {', '.join(ARRAYS)}."


def read_arrays(path: PathLike, shape: tuple[int, int, int]) -> dict[str, Keyword]:
    """The arrays of a realization by name, each with a value for every cell, after its own COPY and the like."""
    arrays = CellArrays(shape)
    for keyword in parse(Path(path), full_names=True):
        if keyword.name in ARRAY_KEYWORDS:
            arrays.apply(replace(keyword, section="GRID"))
        elif keyword.name not in (*keywords.SKIPPED, "GRID"):
            raise keyword.place.fault(_EXPECTED)
    if arrays.places.keys() <= set(_REGIONS):
        raise InputError(f"{path}: the realization has none of {', '.join(ARRAYS)}.")
    found = {}
    for name, place in arrays.places.items():
        if name in _REGIONS:
            continue
        if name not in ARRAYS:
            raise place.fault(_EXPECTED)
        # Only gaps are faults here: an inactive cell may hold any filler, and the deck says which those are.
        values: Floats = arrays.checked(name, np.ones(arrays[name].size, dtype=bool), low=-np.inf)
        found[name] = Keyword(name, place, "GRID", values=values)
    return found


def with_realization(deck: Contents, path: PathLike) -> Contents:
    """The deck with a realization's arrays in place of its own.

    PERMX goes in wherever the deck sets it, so that what the deck derives from it follows. The others are
    final, and so is PERMX when PERMY or PERMZ comes with it.
    """
    arrays = read_arrays(path, deck.shape)
    grid = deck.need("GRID")
    end_box = Keyword("ENDBOX", grid.place, "GRID")
    permx = arrays.get("PERMX")
    if not arrays.keys() & {"PERMY", "PERMZ"}:
        arrays.pop("PERMX", None)
    section = [keyword for keyword in deck.keywords if keyword.section == "GRID"]
    has_permx = any(_sets_permx(keyword) for keyword in section)
    result: list[Keyword] = []
    box: list[Keyword] = []
    for keyword in deck.keywords:
        result.append(keyword)
        if keyword.section != "GRID":
            continue
        if keyword.name in ("BOX", "ENDBOX"):
            box = [keyword]
        if permx and (_sets_permx(keyword) or (keyword is grid and not has_permx)):
            result += [end_box, permx, *box]
        if keyword is section[-1]:
            result += [end_box, *arrays.values()]
    return Contents(deck.name, tuple(result), refusals=dict(deck.refusals))


def _sets_permx(keyword: Keyword) -> bool:
    item = {"EQUALS": 1, "COPY": 2}.get(keyword.name)
    return keyword.name == "PERMX" or bool(item and any(row.word(item) == "PERMX" for row in keyword.records))

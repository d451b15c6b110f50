"""From a deck to a model for the built-in engine, or to the reason why that engine cannot run it."""

import difflib
from collections.abc import Iterable, Iterator

import numpy as np

from fieldplan.errors import InputError
from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.controls import defaulted_targets
from fieldplan.reservoir.deck.geometry import depth_warnings, read_grid
from fieldplan.reservoir.deck.initial import read_initial_state
from fieldplan.reservoir.deck.properties import Tables, read_fluids, read_relative_permeability, read_rock
from fieldplan.reservoir.deck.realization import with_realization
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.deck.schedule import read_schedule
from fieldplan.reservoir.model import Model, UnsupportedError

_MOST_REASONS = 10


def read_deck(path: PathLike, realization: PathLike | None = None) -> Model:
    """Read an Eclipse-format deck, with the arrays of a ``realization`` file in place of its own if one is given.

    Raises ``UnsupportedError`` for physics that the built-in engine lacks, and ``InputError`` for a mistake.
    """
    deck = _supported(Contents.of(path))
    return _model(deck if realization is None else with_realization(deck, realization))


def read_ensemble(path: PathLike, realizations: Iterable[PathLike]) -> Iterator[Model]:
    """The model of each realization in turn, parsing the deck only once."""
    deck = _supported(Contents.of(path))
    for realization in realizations:
        yield _model(with_realization(deck, realization))


def _supported(deck: Contents) -> Contents:
    reasons: dict[str, Keyword] = {}
    for keyword in deck.keywords:
        if reason := _reason_to_refuse(keyword, deck):
            reasons.setdefault(reason, keyword)
            if len(reasons) == _MOST_REASONS:
                break
    if reasons:
        lines = [f"{keyword.place}: {reason}" for reason, keyword in reasons.items()]
        raise UnsupportedError("\n".join([*lines, "Use the external engine for this deck."]))
    runspec = deck.need("RUNSPEC")
    if not (deck.get("OIL") and deck.get("WATER")):
        raise runspec.place.unsupported("a field without both OIL and WATER")
    if (grid := deck.get("SPECGRID")) and grid.record.word(5) == "T":
        raise grid.place.unsupported("radial grids")
    return deck


def _reason_to_refuse(keyword: Keyword, deck: Contents) -> str | None:
    name = keyword.name
    if name == "GRIDUNIT" and ("FEET" in keyword.text.upper()) == (deck.units.name == "FIELD"):
        return None if "CM" not in keyword.text.upper() else "the built-in engine does not read centimetres."
    if name == "FILEUNIT" and keyword.record.word(1) != deck.units.name:
        return "the built-in engine does not convert files that are in other units than the deck."
    if name in keywords.REFUSED:
        return f"the built-in engine does not model {keywords.REFUSED[name]}."
    if name in keywords.KNOWN or keywords.is_region_array(name) or keyword.section == "SUMMARY":
        return None
    near = difflib.get_close_matches(name, sorted(keywords.KNOWN), 1, cutoff=0.75)
    hint = f" Did you mean {near[0]}?" if near else ""
    return f"{name} is not a keyword that the built-in engine knows, and it might change the flow.{hint}"


def _model(deck: Contents) -> Model:
    grid, arrays = read_grid(deck)
    tables = Tables(deck, arrays, grid.active)
    table = read_relative_permeability(tables)
    pressure, saturation = read_initial_state(tables, arrays, grid, table)
    oil, water = read_fluids(tables, float(np.average(pressure, weights=grid.pore_volume)))
    compressibility, reference = read_rock(tables)
    wells, steps, warnings = read_schedule(deck, grid)
    warnings += depth_warnings(arrays) + defaulted_targets(deck)
    try:
        return Model(
            grid,
            oil,
            water,
            table,
            pressure,
            saturation,
            wells,
            steps,
            compressibility,
            reference,
            deck.units,
            warnings,
        )
    except InputError as error:
        raise InputError(f"{deck.name}: {error}") from None

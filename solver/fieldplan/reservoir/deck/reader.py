"""From a deck to a model for the built-in engine, or to every reason why that engine cannot run it."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fieldplan.arrays import Bools, Ints
from fieldplan.errors import InputError
from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.aquifers import read_aquifers
from fieldplan.reservoir.deck.binary import grid_keywords
from fieldplan.reservoir.deck.contents import Contents, PathLike
from fieldplan.reservoir.deck.geometry import read_grid
from fieldplan.reservoir.deck.initial import Properties, read_initial_state, read_threshold_pressures
from fieldplan.reservoir.deck.pvt import at_pressure, read_compactions, read_fluids
from fieldplan.reservoir.deck.realization import with_realization
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.deck.saturation import read_end_points, read_hysteresis, read_saturation_tables
from fieldplan.reservoir.deck.schedule import read_schedule
from fieldplan.reservoir.deck.segments import judge_segmented_wells
from fieldplan.reservoir.digest import content_digest
from fieldplan.reservoir.model import Model, Regions, UnsupportedError

T = TypeVar("T")

# More than any real deck has. A file that is no deck at all would otherwise fill the screen.
_MOST_REFUSALS = 40


def read_deck(path: PathLike, realization: PathLike | None = None) -> Model:
    """Read an Eclipse-format deck, with the arrays of a ``realization`` file in place of its own if one is given.

    Raises ``UnsupportedError`` for physics that the built-in engine lacks, and ``InputError`` for a mistake.
    """
    deck = _with_grid_file(Contents.of(path))
    return _read(deck if realization is None else with_realization(deck, realization))


def read_ensemble(path: PathLike, realizations: Iterable[PathLike]) -> Iterator[Model]:
    """The model of each file in ``realizations`` in turn, parsing the deck at ``path`` only once."""
    deck = _with_grid_file(Contents.of(path))
    for realization in realizations:
        yield _read(with_realization(deck, realization))


def _with_grid_file(deck: Contents) -> Contents:
    loaded: list[Keyword] = []
    for keyword in deck.keywords:
        try:
            loaded += grid_keywords(keyword, deck.shape) if keyword.name == "GDFILE" else [keyword]
        except UnsupportedError as refusal:
            deck.note(refusal)
    return Contents(deck.name, tuple(loaded), refusals=deck.refusals)


def _read(deck: Contents) -> Model:
    _refuse_keywords(deck)
    try:
        model = _model(deck)
        judge_segmented_wells(deck, model)
        if not deck.refusals:
            return replace(model, warnings=tuple(deck.warnings))
    except UnsupportedError as refusal:
        deck.note(refusal)
    except InputError:
        # Beside physics that is not read, an apparent mistake may be none.
        if not deck.refusals:
            raise
    with contextlib.suppress(InputError):
        read_schedule(deck, None)
    causes = list(deck.refusals.values())[:_MOST_REFUSALS]
    raise UnsupportedError("\n".join([*causes, "Use the external engine for this deck."]))


def _refuse_keywords(deck: Contents) -> None:
    """Note what the keywords' names alone rule out."""
    for keyword in deck.keywords:
        name, place = keyword.name, keyword.place
        if name in keywords.REFUSED:
            deck.refuse(place, keywords.REFUSED[name])
        elif (
            keyword.section == "SCHEDULE" and name in keywords.READ and name not in keywords.SCHEDULE_KEYWORDS
        ):
            deck.refuse(place, "changes to the grid or the rock during the schedule")
        elif name == "FILEUNIT" and keyword.record.word(1) != deck.units.name:
            deck.refuse(place, "files in other units than the deck's")
        elif name == "SPECGRID" and keyword.record.word(5) == "T":
            deck.refuse(place, "radial grids")
        elif name == "NUMRES" and keyword.record.number(1, "reservoirs", 1) > 1:
            deck.refuse(place, "several reservoirs with pillars of their own")
        elif keywords.layout(name) is keywords.Layout.UNKNOWN and keyword.section != "SUMMARY":
            if len(deck.refusals) >= _MOST_REFUSALS:
                return
            near = difflib.get_close_matches(name, sorted(keywords.KNOWN), 1, cutoff=0.75)
            hint = f" Did you mean {near[0]}?" if near else ""
            unknown = f"{name} is not a keyword that the built-in engine knows, and it might change the flow."
            deck.note(UnsupportedError(f"{place}: {unknown}{hint}"))


def _model(deck: Contents) -> Model:
    runspec = deck.need("RUNSPEC")
    if not (deck.get("OIL") and deck.get("WATER")):
        raise runspec.place.unsupported("a field without both OIL and WATER")
    grid, arrays = read_grid(deck)
    active = grid.active
    # REGIONS comes first, since the arrays of PROPS start from each cell's table.
    arrays.read_section(deck, "REGIONS")
    tables, satnum = read_saturation_tables(deck, arrays, active)
    for section in ("PROPS", "SOLUTION", "SUMMARY"):
        arrays.read_section(deck, section)
    hysteresis = read_hysteresis(deck, arrays, active, tables)
    end_points = read_end_points(deck, arrays, grid, tables, satnum)
    rocks, rocknum = read_compactions(deck, arrays, active)
    fluids, pvtnum = read_fluids(deck, arrays, active)
    state = read_initial_state(deck, arrays, grid, Properties(fluids, pvtnum, tables, satnum, end_points))
    pressure, rs = (float(np.average(each, weights=grid.pore_volume)) for each in (state.pressure, state.rs))
    fluids = tuple(at_pressure(deck, each, pressure, rs) for each in fluids)
    aquifers = read_aquifers(deck, arrays, grid, fluids, state.pressure)
    eqlnum, thresholds = read_threshold_pressures(deck, arrays, active)
    schedule = read_schedule(deck, grid, satnum)
    if hysteresis is None:
        tables, satnum = _in_use(tables, satnum, active)
    if not aquifers:
        fluids, pvtnum = _in_use(fluids, pvtnum, active)
    rocks, rocknum = _in_use(rocks, rocknum, active)
    fluid, saturation, rock = (each if each.any() else None for each in (pvtnum, satnum, rocknum))
    gas = fluids[0].gas
    try:
        return Model(
            grid,
            fluids[0].oil,
            fluids[0].water,
            tables[0],
            state.pressure,
            state.water,
            schedule.wells,
            schedule.steps,
            rocks[0].compressibility,
            rocks[0].pressure,
            deck.units,
            gas=gas,
            initial_gas=state.gas if gas else None,
            initial_rs=state.rs if fluids[0].oil.live else None,
            initial_rv=state.rv if gas and gas.live else None,
            rock_table=rocks[0].table,
            regions=Regions(fluids[1:], tables[1:], rocks[1:], fluid, saturation, rock, eqlnum, thresholds),
            end_points=state.end_points,
            hysteresis=hysteresis,
            three_phase_oil="STONE1"
            if deck.get("STONE1")
            else "STONE2"
            if deck.get("STONE2") or deck.get("STONE")
            else "DEFAULT",
            aquifers=aquifers,
            start=schedule.start,
        )
    except InputError as error:
        raise InputError(f"{deck.name}: {error}") from None


def _in_use(tables: tuple[T, ...], region: Ints, active: Bools) -> tuple[tuple[T, ...], Ints]:
    """The different tables that active cells use, and the cells' places among them. One table is the fastest."""
    used = np.unique(region[active]).tolist()
    digests = {number: content_digest(tables[number]) for number in used}
    distinct = {digest: tables[number] for number, digest in digests.items()}
    places = np.zeros(len(tables), np.int64)
    places[used] = [list(distinct).index(digests[number]) for number in used]
    return tuple(distinct.values()), places[region] * active

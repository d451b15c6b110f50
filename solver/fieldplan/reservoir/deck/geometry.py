"""The GRID and EDIT sections: from the deck's arrays to a grid in metres."""

import math
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.corner_point import CornerPoints, box_corners, corner_points
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.keywords import TRANSMISSIBILITIES
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.deck.transmissibility import (
    face_multipliers,
    grid_faces,
    with_edited_neighbours,
    with_non_neighbours,
)
from fieldplan.reservoir.deck.values import array_values
from fieldplan.reservoir.grid import Grid

_LEAST_PORE_VOLUME = 1e-6  # m³: Eclipse's default MINPV
_GRID_UNITS = {"METRES": 1.0, "METERS": 1.0, "FEET": 0.3048, "CM": 0.01}
_EDITED = ("MULTPV", "PORV", *TRANSMISSIBILITIES)
# Every realization of an ensemble has the deck's own geometry.
_GEOMETRIES: WeakKeyDictionary[Keyword, CornerPoints] = WeakKeyDictionary()


def read_grid(deck: Contents) -> tuple[Grid, CellArrays]:
    """The grid, and the arrays that later sections may use and add to."""
    arrays = CellArrays(deck.shape)
    for section in ("", "RUNSPEC", "GRID"):
        arrays.read_section(deck, section)
    corners = _corner_points(deck)
    unedited = _unedited(deck, arrays, corners)
    edits = _edits(deck, arrays, unedited, np.zeros((3, unedited.size)))
    grid, removed = _with_final_pore_volumes(deck, unedited, arrays, edits)
    multipliers = face_multipliers(deck, edits, grid.active)
    grid = replace(grid, multx=multipliers[0], multy=multipliers[1], multz=multipliers[2])
    edits_faces = any(name in edits.places for name in TRANSMISSIBILITIES)
    pinches = deck.get("PINCH") and not grid.active.all()
    special = any(map(deck.get, ("MULTREGT", "NNC", "EDITNNC", "EDITNNCR"))) or (multipliers[3:] != 1).any()
    if corners is None and not (edits_faces or pinches or special):
        return grid, edits
    if corners is None:
        sizes = (each.reshape(grid.shape[::-1]) for each in (grid.dx, grid.dy, grid.dz, grid.tops))
        corners = corner_points(grid.shape, *box_corners(*sizes))
    faces = grid_faces(deck, grid, corners, edits, multipliers, removed)
    if edits_faces:
        # EDIT is read twice: its pore volumes decide which faces there are, and then it may change those faces.
        faces = with_edited_neighbours(deck, grid, faces, partial(_edits, deck, arrays, unedited))
    return replace(grid, listed_faces=with_non_neighbours(deck, grid, faces)), edits


def _length_unit(deck: Contents) -> float:
    keyword = deck.get("GRIDUNIT")
    if keyword is None or not keyword.record.given(1):
        return deck.units.length
    return _GRID_UNITS[keyword.record.choice(1, "unit", _GRID_UNITS)]


def _corner_points(deck: Contents) -> CornerPoints | None:
    if not (deck.get("COORD") or deck.get("ZCORN")):
        return None
    if old := deck.get("OLDTRAN"):
        deck.refuse(old.place, "block-centred transmissibilities on a corner-point grid")
    nx, ny, nz = deck.shape
    zcorn = deck.need("ZCORN")
    if zcorn not in _GEOMETRIES:
        pillars = _all_values(deck.need("COORD"), 6 * (nx + 1) * (ny + 1)) * _length_unit(deck)
        depths = _all_values(zcorn, 8 * nx * ny * nz) * _length_unit(deck)
        layers = depths.reshape(2 * nz, -1)
        if (layers[-1] < layers[0]).mean() > 0.5:
            raise zcorn.place.unsupported("a grid whose layers are numbered upwards")
        try:
            _GEOMETRIES[zcorn] = corner_points(deck.shape, pillars, depths)
        except InputError as error:
            raise zcorn.place.fault(str(error)) from None
    return _GEOMETRIES[zcorn]


def _all_values(keyword: Keyword, count: int) -> Floats:
    values = array_values(keyword, count)
    if values.size != count or not np.isfinite(values).all():
        raise keyword.place.fault(f"it has {np.isfinite(values).sum():,} values; expected {count:,}.")
    return values


def _unedited(deck: Contents, arrays: CellArrays, corners: CornerPoints | None) -> Grid:
    for name in (*(() if corners else ("DX", "DY", "DZ", "TOPS")), "PORO", "PERMX", "PERMY", "PERMZ"):
        if name not in arrays.places:
            raise deck.missing(name)
    everywhere = np.ones(math.prod(arrays.shape), dtype=bool)
    if corners is None:
        dx, dy, dz, tops = (values * _length_unit(deck) for values in _box_sizes(deck, arrays, everywhere))
    else:
        dx, dy, dz = corners.sizes
        tops = corners.depth - dz / 2
    bulk = None if corners is None else corners.volume
    # Dual-porosity grids use 2 and 3 as well.
    active = arrays.checked("ACTNUM", everywhere, high=3) > 0
    porosity, net = arrays.checked("PORO", active, high=1), arrays.checked("NTG", active)
    multpv = arrays.checked("MULTPV", active)
    active &= (dx * dy * dz if bulk is None else bulk) * porosity * net * multpv > 0
    if not active.any():
        raise arrays.places.get("ACTNUM", arrays.places["PORO"]).fault("no cell is active and has any pores.")
    permx, permy, permz = (arrays.checked(name, active) for name in ("PERMX", "PERMY", "PERMZ"))
    ones = np.ones(active.size)
    return Grid(
        arrays.shape, dx, dy, dz, tops, active, permx, permy, permz, porosity, net, ones, ones, ones, multpv, bulk
    )  # fmt: skip


def _box_sizes(deck: Contents, arrays: CellArrays, everywhere: Bools) -> list[Floats]:
    """DX, DY, DZ and TOPS, with layers that were left out following from those above."""
    for name in ("DX", "DY", "DZ", "TOPS"):
        values = arrays[name]
        for layer in np.flatnonzero(np.isnan(values[1:]).any(axis=(1, 2))) + 1:
            below = values[layer - 1] + (arrays["DZ"][layer - 1] if name == "TOPS" else 0)
            np.copyto(values[layer], below, where=np.isnan(values[layer]))
    sizes = [arrays.checked(name, everywhere) for name in ("DX", "DY", "DZ")]
    arrays.checked("TOPS", everywhere, low=-math.inf)
    tops = arrays["TOPS"][0] + np.cumsum(arrays["DZ"], axis=0) - arrays["DZ"]
    if (shift := float(np.abs(arrays["TOPS"] - tops).max())) > 0.05 * arrays["DZ"].mean():
        deck.warn(
            arrays.places["TOPS"],
            "each layer is put directly under the one above, as in OPM Flow. "
            f"That moves some cells by {shift:.3g} from the depths given.",
        )
    for name, row in (("DX", arrays["DX"][:1, :1, :]), ("DY", arrays["DY"][:1, :, :1])):
        if not np.allclose(arrays[name], row, rtol=1e-4, atol=0):
            deck.refuse(arrays.places[name], f"cells that do not line up, as {name} varies across its axis")
    if (old := deck.get("OLDTRAN")) and np.ptp(arrays["TOPS"], axis=(1, 2)).any():
        deck.refuse(old.place, "block-centred transmissibilities between cells at different depths")
    return [*sizes, tops.ravel()]


def _edits(deck: Contents, arrays: CellArrays, grid: Grid, transmissibilities: Floats) -> CellArrays:
    """The arrays after the EDIT section, which starts from the grid's pore volumes."""
    edits = arrays.copy(without=_EDITED)
    edits.defaults["PORV"] = partial(np.divide, grid.pore_volume, deck.units.volume)
    for name, values in zip(TRANSMISSIBILITIES, transmissibilities, strict=True):
        edits.defaults[name] = partial(np.divide, values, deck.units.transmissibility)
    edits.read_section(deck, "EDIT")
    return edits


def _with_final_pore_volumes(
    deck: Contents, grid: Grid, arrays: CellArrays, edits: CellArrays
) -> tuple[Grid, Bools]:
    """The grid after PORV, MULTPV, MULTREGP and MINPV, and the cells that MINPV removed from it."""
    volume = before = grid.pore_volume
    if "PORV" in edits.places:
        volume = edits.checked("PORV", grid.active) * deck.units.volume * grid.active
    if "MULTPV" in edits.places:
        volume = volume * edits.checked("MULTPV", grid.active)
        if (place := edits.places["MULTPV"]).keyword != "MULTPV":
            deck.warn(place, "this edit of MULTPV is applied here, but OPM Flow 2022.10 ignores it.")
    # For each region, only the last multiplier counts.
    for record in {(each.word(1), each.word(3)): each for each in deck.records("MULTREGP")}.values():
        inside = edits.region_set(record, 3).ravel() == record.whole(1, "region", 0, 10**9)
        volume = volume * np.where(inside, record.number(2, "multiplier", 1, least=0), 1)
    limit = deck.get("MINPV") or deck.get("MINPORV")
    least: Floats | float = limit.record.number(1, "pore volume", 0, least=0) if limit else 0.0
    if "MINPVV" in arrays.places:
        least = np.where(np.isnan(arrays["MINPVV"]), least, arrays["MINPVV"]).ravel()
    removed = (volume > 0) & (volume < np.maximum(least * deck.units.volume, _LEAST_PORE_VOLUME))
    active = (volume > 0) & ~removed
    if not active.any():
        place = edits.places.get("PORV") or (limit or deck.need("GRID")).place
        raise place.fault("every cell has too little pore volume to be active.")
    scale = np.divide(volume, before, out=np.ones(grid.size), where=active)
    return replace(grid, active=active, multpv=grid.multpv * scale), removed

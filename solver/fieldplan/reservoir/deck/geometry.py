"""From the deck's arrays to a grid in metres."""

import math
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir.deck.cell_arrays import ARRAY_KEYWORDS, CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.keywords import SECTIONS
from fieldplan.reservoir.deck.records import Keyword
from fieldplan.reservoir.grid import Grid

_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTPV")
_LEAST_PORE_VOLUME = 1e-6


def read_grid(deck: Contents) -> tuple[Grid, CellArrays]:
    """The grid, and the arrays of the later sections (regions and the initial state)."""
    arrays, edits = CellArrays(deck.shape), CellArrays(deck.shape)
    _apply(arrays, [keyword for keyword in deck.keywords if keyword.section != "EDIT"])
    grid = _unedited(deck, arrays)
    if edit := deck.get("EDIT"):
        volume = deck.units.volume
        edits["PORV"][...] = (grid.pore_volume / volume).reshape(grid.shape[::-1])
        edits.places["PORV"] = edit.place
        _apply(edits, [keyword for keyword in deck.keywords if keyword.section == "EDIT"])
        grid = _edited(deck, grid, edits)
    return _without_tiny_cells(deck, grid), arrays


def _apply(arrays: CellArrays, keywords: list[Keyword]) -> None:
    for keyword in keywords:
        if keyword.name in SECTIONS:
            arrays.end_box()
        elif keyword.name in ARRAY_KEYWORDS:
            arrays.apply(keyword)


def _unedited(deck: Contents, arrays: CellArrays) -> Grid:
    for name in ("DX", "DY", "DZ", "TOPS", "PORO", "PERMX", "PERMY", "PERMZ"):
        if name not in arrays.places:
            raise deck.missing(name)
    everywhere = np.ones(math.prod(arrays.shape), dtype=bool)
    dx, dy, dz, tops = (values * deck.units.length for values in _sizes(deck, arrays, everywhere))
    active = arrays.checked("ACTNUM", everywhere, high=1) > 0
    porosity, net = arrays.checked("PORO", active, high=1), arrays.checked("NTG", active)
    multx, multy, multz, multpv = (arrays.checked(name, active) for name in _MULTIPLIERS)
    active &= dx * dy * dz * porosity * net * multpv > 0
    if not active.any():
        raise arrays.places.get("ACTNUM", arrays.places["PORO"]).fault("no cell is active and has any pores.")
    permx, permy, permz = (arrays.checked(name, active) for name in ("PERMX", "PERMY", "PERMZ"))
    return Grid(
        arrays.shape,
        dx,
        dy,
        dz,
        tops,
        active,
        permx,
        permy,
        permz,
        porosity,
        net,
        multx,
        multy,
        multz,
        multpv,
    )


def _sizes(deck: Contents, arrays: CellArrays, everywhere: Bools) -> list[Floats]:
    """DX, DY, DZ and TOPS, with layers that were left out following from those above."""
    for name in ("DX", "DY", "DZ", "TOPS"):
        values = arrays[name]
        for layer in np.flatnonzero(np.isnan(values[1:]).any(axis=(1, 2))) + 1:
            below = values[layer - 1] + (arrays["DZ"][layer - 1] if name == "TOPS" else 0)
            np.copyto(values[layer], below, where=np.isnan(values[layer]))
    sizes = [arrays.checked(name, everywhere) for name in ("DX", "DY", "DZ")]
    arrays.checked("TOPS", everywhere, low=-math.inf)
    tops = _stacked_tops(arrays).ravel()
    for name, row in (("DX", arrays["DX"][:1, :1, :]), ("DY", arrays["DY"][:1, :, :1])):
        if not np.allclose(arrays[name], row, rtol=1e-4, atol=0):
            raise arrays.places[name].unsupported(
                f"cells that do not line up, as {name} varies across its axis"
            )
    if (old := deck.get("OLDTRAN")) and np.ptp(arrays["TOPS"], axis=(1, 2)).any():
        raise old.place.unsupported("block-centred transmissibilities between cells at different depths")
    return [*sizes, tops]


def _stacked_tops(arrays: CellArrays) -> Floats:
    return arrays["TOPS"][0] + np.cumsum(arrays["DZ"], axis=0) - arrays["DZ"]


def depth_warnings(arrays: CellArrays) -> tuple[str, ...]:
    """Say so if the deck's TOPS leave gaps or overlaps between layers, since these are closed up."""
    shift = float(np.abs(arrays["TOPS"] - _stacked_tops(arrays)).max())
    if shift <= 0.05 * arrays["DZ"].mean():
        return ()
    return (
        f"{arrays.places['TOPS']}: each layer is put directly under the one above, as in OPM Flow. "
        f"That moves some cells by {shift:.3g} from the depths given.",
    )


def _edited(deck: Contents, grid: Grid, edits: CellArrays) -> Grid:
    multx, multy, multz, multpv = (edits.checked(name, grid.active) for name in _MULTIPLIERS)
    volume = edits.checked("PORV", grid.active) * multpv * deck.units.volume
    active = grid.active & (volume > _LEAST_PORE_VOLUME)
    if not active.any():
        raise edits.places["PORV"].fault("no cell is left with any pores.")
    scale = np.divide(volume, grid.pore_volume, out=np.ones(grid.size), where=active)
    return replace(
        grid,
        active=active,
        multx=grid.multx * multx,
        multy=grid.multy * multy,
        multz=grid.multz * multz,
        multpv=grid.multpv * scale,
    )


def _without_tiny_cells(deck: Contents, grid: Grid) -> Grid:
    limit = deck.get("MINPV") or deck.get("MINPORV")
    least = limit.record.number(1, "pore volume", 0, least=0) * deck.units.volume if limit else 0
    tiny = grid.active & (grid.pore_volume < max(least, _LEAST_PORE_VOLUME))
    active = grid.active & ~tiny
    if not active.any():
        raise (limit or deck.need("GRID")).place.fault("every cell has too little pore volume to be active.")
    if pinch := deck.get("PINCH"):
        thin = grid.dz <= pinch.record.number(1, "thickness", 0.001) * deck.units.length
        if (tiny | (thin & ~active)).any():
            raise pinch.place.unsupported("flow across pinched-out cells")
    return replace(grid, active=active) if tiny.any() else grid

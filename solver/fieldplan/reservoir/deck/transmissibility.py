"""A deck's list of faces: its geometry, pinch-outs, faults, multipliers and non-neighbour connections."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.corner_point import TOUCHING, CornerPoints
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.keywords import FACE_MULTIPLIERS, TRANSMISSIBILITIES
from fieldplan.reservoir.deck.names import named
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.faces import in_series
from fieldplan.reservoir.grid import NO_AXIS, Faces, Grid
from fieldplan.reservoir.units import DARCY

#: Each spelling of a cell's face, as a place in ``FACE_MULTIPLIERS``.
FACES = {
    letter + sign: axis + 3 * (sign == "-")
    for letters in ("XYZ", "IJK")
    for axis, letter in enumerate(letters)
    for sign in ("", "+", "-")
}


def face_multipliers(deck: Contents, arrays: CellArrays, active: Bools) -> Floats:
    """``FACE_MULTIPLIERS`` × cell: the deck's arrays, times the multipliers of the faults."""
    multipliers = np.ones((6, active.size))
    for values, name in zip(multipliers, FACE_MULTIPLIERS, strict=True):
        if name in arrays.places:
            # An inactive cell's multiplier may still count, across a pinch-out.
            values[:] = np.where(np.isnan(arrays[name].ravel()), 1, arrays.checked(name, active))
    segments = deck.records("FAULTS")
    by_fault = dict.fromkeys((record.text(1, "fault") for record in segments), 1.0)
    for record in deck.records("MULTFLT"):
        names = named(record, by_fault, "fault", "FAULTS")
        by_fault |= dict.fromkeys(names, record.number(2, "multiplier", 1, least=0))
    for record in segments:
        values = multipliers[FACES[record.choice(8, "face", FACES)]].reshape(arrays.shape[::-1])
        box = arrays.box(record, 2)
        values[box] = np.minimum(values[box] * by_fault[record.text(1, "fault")], 1e30)
    return multipliers


def grid_faces(
    deck: Contents, grid: Grid, corners: CornerPoints, arrays: CellArrays, multipliers: Floats, removed: Bools
) -> Faces:
    """All faces between active cells, sealed ones too. ``removed`` marks the cells that MINPV took out.

    T = DARCY × multipliers / (1/t₁ + 1/t₂), with t = permeability × net-to-gross × |A·d| / |d|² for each cell.
    Net-to-gross counts only sideways.
    """
    both = grid.active[corners.first] & grid.active[corners.second]
    upper, lower, through = _vertical_pairs(deck, grid, corners, multipliers[2], removed)
    first, second = np.append(corners.first[both], upper), np.append(corners.second[both], lower)
    axis = np.append(corners.axis[both], np.full(upper.size, 2))
    area = np.concatenate([corners.area[both], corners.floor[upper]])
    permeability = np.array([grid.permx * grid.net_to_gross, grid.permy * grid.net_to_gross, grid.permz])
    halves = (permeability[axis, cells] * corners.reach(cells, axis, area) for cells in (first, second))
    leaving = np.append(multipliers[corners.axis[both], corners.first[both]], through)
    faces = Faces(first, second, axis, DARCY * in_series(*halves) * leaving * multipliers[3 + axis, second])
    return replace(faces, transmissibility=faces.transmissibility * _between_regions(deck, arrays, faces))


def _vertical_pairs(
    deck: Contents, grid: Grid, corners: CornerPoints, multz: Floats, removed: Bools
) -> tuple[Ints, Ints, Floats]:
    """Each active cell that meets the next active one under it, that cell, and the MULTZ between them."""
    nx, ny, nz = grid.shape
    plane = nx * ny
    column, layer = np.nonzero(grid.active.reshape(nz, plane).T)
    cells = layer * plane + column
    same = column[1:] == column[:-1]
    upper, lower = cells[:-1][same], cells[1:][same]

    def between(values: Floats | Bools) -> Floats:
        """The sum over the cells that lie between each pair."""
        running = np.cumsum(values.reshape(nz, plane), axis=0, dtype=np.float64).ravel()
        return np.asarray(running[lower - plane] - running[upper])

    pinch, unit = deck.get("PINCH"), deck.units.length
    record = pinch.record if pinch else Record((), deck.need("GRID").place)
    thin = grid.dz <= (record.number(1, "thickness", 0.001, least=0) * unit if pinch else TOUCHING)
    passable = thin | (removed & (record.choice(2, "gap option", ("GAP", "NOGAP"), "GAP") == "GAP"))
    void, adjacent = corners.gap[upper] + between(corners.gap), lower - upper == plane
    blocking = between(~passable)
    # OPM Flow joins cells that touch. It also searches up and down from each cell that MINPV removed, however thick
    # that one is, and its search upward stops short of the top layer.
    touching = (void + between(grid.dz) <= TOUCHING) & (adjacent | bool(pinch))
    from_first = removed[upper + plane] & (blocking == ~passable[upper + plane])
    from_any = (between(removed) > 0) & (blocking <= 1) & (blocking == between(removed & ~passable))
    meet = touching | np.where(upper < plane, from_first, from_any)
    documented = (blocking == 0) & (void <= record.number(3, "largest gap", math.inf, least=0) * unit)
    if differing := int((meet != (documented if pinch else touching)).sum()):
        deck.warn(
            (pinch or deck.get("MINPV") or deck.need("GRID")).place,
            f"{differing:,} pairs of cells across pinch-outs are joined or parted as in OPM Flow 2022.10, which "
            "departs there from the usual meaning of PINCH. Another simulator may differ.",
        )
    upper, lower = upper[meet], lower[meet]
    through = multz[upper]
    if record.choice(5, "MULTZ option", ("TOP", "ALL"), "TOP") == "ALL":
        for step in range(plane, int((lower - upper).max(initial=0)), plane):
            inside = upper + step < lower
            through[inside] = np.minimum(through[inside], multz[upper[inside] + step])
    if (
        record.choice(4, "transmissibility option", ("TOPBOT", "ALL"), "TOPBOT") == "ALL"
        and (lower - upper > plane).any()
    ):
        deck.warn(
            record.place,
            "item 4 is taken as TOPBOT, as in OPM Flow: the pinched-out cells add no resistance.",
        )
    return upper, lower, through


def _are_neighbours(grid: Grid, faces: Faces) -> Bools:
    nx, ny, _ = grid.shape
    return np.asarray(faces.second - faces.first == np.array([1, nx, nx * ny, 0])[faces.axis])


def _between_regions(deck: Contents, arrays: CellArrays, faces: Faces) -> Floats:
    """The multiplier of each face by MULTREGT. For one set of regions, the last record that fits a face counts."""
    by_set: dict[int, Floats] = {}
    for record in deck.records("MULTREGT"):
        regions = arrays.region_set(record, 6)
        one, other = regions.ravel()[faces.first], regions.ravel()[faces.second]
        source, target = (record.whole(item, "region", -(10**9), 10**9, default=-1) for item in (1, 2))
        if source == target >= 0:
            deck.refuse(record.place, "a multiplier within one region")
        forward = ((one == source) | (source < 0)) & ((other == target) | (target < 0))
        backward = ((other == source) | (source < 0)) & ((one == target) | (target < 0))
        directions = record.choice(4, "directions", ("X", "Y", "Z", "XY", "XZ", "YZ", "XYZ"), "XYZ")
        fits = (
            (forward | backward)
            & (one != other)
            & np.array([each in directions for each in "XYZ"])[faces.axis]
        )
        kind = record.choice(5, "connections", ("ALL", "NNC", "NONNC", "NOAQUNNC"), "ALL")
        if kind in ("NNC", "NONNC"):
            fits &= (faces.axis < 2) == (kind == "NONNC")
            deck.warn(
                record.place,
                "as in OPM Flow 2022.10, vertical faces count as NNC here, and sideways ones do not.",
            )
        by_set.setdefault(id(regions), np.ones(one.size))[fits] = record.number(3, "multiplier", 1, least=0)
    multipliers = np.array([np.ones(faces.axis.size), *by_set.values()])
    if ((multipliers != 1).sum(axis=0) > 1).any():
        deck.refuse(deck.need("MULTREGT").place, "multipliers from two sets of regions on one face")
    return np.asarray(multipliers.prod(axis=0))


def with_edited_neighbours(
    deck: Contents, grid: Grid, faces: Faces, edit: Callable[[Floats], CellArrays]
) -> Faces:
    """The faces after ``edit``, which takes TRANX, TRANY and TRANZ as [axis, cell] and gives the edited arrays."""
    own = _are_neighbours(grid, faces)
    places = faces.axis[own], faces.first[own]
    table, used = np.zeros((3, grid.size)), np.zeros((3, grid.size), dtype=bool)
    table[places], used[places] = faces.transmissibility[own], True
    edits = edit(table)
    edited = np.array(
        [edits.checked(name, cells) for name, cells in zip(TRANSMISSIBILITIES, used, strict=True)]
    )
    transmissibility = faces.transmissibility.copy()
    transmissibility[own] = edited[places] * deck.units.transmissibility
    return replace(faces, transmissibility=transmissibility)


def with_non_neighbours(deck: Contents, grid: Grid, faces: Faces) -> Faces:
    """The flowing faces after NNC, which adds to a pair's transmissibility, and EDITNNC and EDITNNCR."""
    records = [(name, record) for name in ("NNC", "EDITNNC", "EDITNNCR") for record in deck.records(name)]
    pairs = np.sort(
        np.array([[_cell(grid, record, item) for item in (1, 4)] for _, record in records], int).reshape(
            -1, 2
        )
    )
    keys = np.minimum(faces.first, faces.second) * grid.size + np.maximum(faces.first, faces.second)
    wanted = pairs[:, 0] * grid.size + pairs[:, 1]
    # OPM Flow edits only the added part of a pair that has both, so that has its own place until the end.
    added: dict[int, int] = {}
    places = {int(keys[place]): int(place) for place in np.flatnonzero(np.isin(keys, wanted))}
    neighbours = _are_neighbours(grid, faces)
    values = np.append(faces.transmissibility, np.zeros(len(records)))
    idle = []
    for number, ((name, record), key) in enumerate(zip(records, wanted.tolist(), strict=True)):
        value = record.number(7, "value", 1.0 if name == "EDITNNC" else 0.0, least=0)
        if any(record.number(item, "table", 0) > 0 for item in (8, 9)):
            deck.refuse(record.place, "a non-neighbour connection with saturation tables of its own")
        if pairs[number, 0] == pairs[number, 1]:
            raise record.place.fault("it connects a cell to itself.")
        if name == "NNC" or (name == "EDITNNCR" and key not in places):
            added.setdefault(key, keys.size + number)
        place = added.get(key, places.get(key))
        if name == "NNC":
            values[added[key]] += value * deck.units.transmissibility
        elif place is None or (place < keys.size and neighbours[place]):
            idle.append(record)
        else:
            values[place] = (
                min(values[place] * value, 1e30) if name == "EDITNNC" else value * deck.units.transmissibility
            )
    for key in added.keys() & places.keys():
        values[places[key]] += values[added[key]]
        values[added[key]] = 0
    if idle:
        deck.warn(
            idle[0].place, f"{len(idle):,} of the edits, from this one on, name no non-neighbour connection."
        )
    first, second = np.append(faces.first, pairs[:, 0]), np.append(faces.second, pairs[:, 1])
    axis = np.append(faces.axis, np.full(len(records), NO_AXIS))
    flowing = (values > 0) & grid.active[first] & grid.active[second]
    return Faces(first[flowing], second[flowing], axis[flowing], values[flowing])


def _cell(grid: Grid, record: Record, first: int) -> int:
    return grid.index(
        *(record.whole(first + axis, "IJK"[axis], 1, grid.shape[axis]) - 1 for axis in range(3))
    )

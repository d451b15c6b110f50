"""Analytic aquifers: AQUFETP, AQUCT with AQUTAB, and the cells that AQUANCON joins to them."""

import math
from functools import cache

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.deck.tables import region_records, table
from fieldplan.reservoir.deck.transmissibility import FACES
from fieldplan.reservoir.fluids import Fluids
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.rock import Aquifer
from fieldplan.reservoir.units import DARCY, GRAVITY

MAX_AQUIFERS = 1000


def read_aquifers(
    deck: Contents, arrays: CellArrays, grid: Grid, fluids: tuple[Fluids, ...], pressure: Floats
) -> tuple[Aquifer, ...]:
    """The aquifers that touch the grid. ``pressure`` (bar) is each cell's initial one."""
    defined = {_number(record): record for name in ("AQUFETP", "AQUCT") for record in deck.records(name)}
    connections: dict[int, list[Record]] = {number: [] for number in defined}
    for record in deck.records("AQUANCON"):
        if _number(record) not in defined:
            raise record.place.fault(f"no aquifer {_number(record)} is defined by AQUCT or AQUFETP.")
        connections[_number(record)].append(record)
    aquifers = []
    for number, record in defined.items():
        areas = sum((_areas(deck, arrays, grid, each) for each in connections[number]), np.zeros(grid.size))
        if areas.any():
            aquifers.append(_aquifer(deck, record, grid, areas, fluids, pressure))
        else:
            deck.warn(
                record.place, f"aquifer {number} touches no outer face of an active cell, so it does nothing."
            )
    return tuple(aquifers)


def _number(record: Record) -> int:
    return record.whole(1, "aquifer", 1, MAX_AQUIFERS)


def _areas(deck: Contents, arrays: CellArrays, grid: Grid, record: Record) -> Floats:
    """Each cell's influx coefficient (m²) by one record of AQUANCON."""
    backward, axis = divmod(FACES[record.choice(8, "face", FACES)], 3)
    active = grid.active.reshape(grid.shape[::-1])
    joined = np.zeros_like(active)
    box = arrays.box(record, 2)
    joined[box] = active[box]
    if record.choice(11, "inner faces", ("YES", "NO"), "NO") == "NO":
        own, beyond = (np.s_[1:], np.s_[:-1]) if backward else (np.s_[:-1], np.s_[1:])
        np.moveaxis(joined, 2 - axis, 0)[own] &= ~np.moveaxis(active, 2 - axis, 0)[beyond]
    else:
        deck.warn(
            record.place,
            "faces between active cells are joined to the aquifer, which OPM Flow 2022.10 does not do.",
        )
    sides = [grid.dx, grid.dy, grid.dz]
    del sides[axis]
    area = (
        record.number(9, "influx coefficient", least=0) * deck.units.length**2
        if record.given(9)
        else sides[0] * sides[1]
    )
    return np.asarray(joined.ravel() * area * record.number(10, "multiplier", 1, least=0))


def _aquifer(
    deck: Contents, record: Record, grid: Grid, areas: Floats, fluids: tuple[Fluids, ...], initial: Floats
) -> Aquifer:
    units, cells = deck.units, np.flatnonzero(areas)
    fractions = areas[cells] / areas.sum()
    depth = record.number(2, "datum depth") * units.length
    pressure = record.number(3, "pressure", -1) * units.pressure
    fetkovich = record.place.keyword == "AQUFETP"
    region = record.whole(7 if fetkovich else 10, "PVT table", 0, len(fluids), default=1) or 1
    influence = None
    if fetkovich:
        capacity = (
            record.positive(4, "volume")
            * units.volume
            * record.positive(5, "compressibility")
            / units.pressure
        )
        time_constant = capacity / (record.positive(6, "productivity index") * units.transmissibility)
    else:
        water = fluids[region - 1].water
        at_datum = initial[cells] + GRAVITY * water.density * (depth - grid.depth[cells])
        viscosity = float(water.viscosity_at(pressure if pressure > 0 else fractions @ at_datum))
        radius = record.positive(7, "radius") * units.length
        storage = (
            record.positive(5, "porosity", 1)
            * record.positive(6, "compressibility")
            / units.pressure
            * radius**2
        )
        capacity = (
            math.radians(record.positive(9, "angle", 360))
            * record.positive(8, "thickness")
            * units.length
            * storage
        )
        time_constant = viscosity * storage / (DARCY * record.positive(4, "permeability"))
        # Table 1 is built in, so AQUTAB starts with table 2.
        tables = region_records(deck.need("AQUTAB")) if record.number(11, "influence table", 1) > 1 else []
        number = record.whole(11, "influence table", 1, len(tables) + 1, default=1)
        influence = table(tables[number - 2], ("time", "pressure")) if tables else _infinite_aquifer()
    with record.place.blamed():
        return Aquifer(
            cells,
            fractions,
            depth,
            pressure if pressure > 0 else None,
            capacity,
            time_constant,
            influence,
            region - 1,
        )


@cache
def _infinite_aquifer() -> Floats:
    """Van Everdingen and Hurst's (time, pressure) for a constant rate from an infinite radial aquifer.

    Its Laplace transform is K₀(√s) / (s^1.5 K₁(√s)), which Talbot's contour inverts to eight figures with 24 points.
    """
    from scipy.special import kve

    times, points = np.logspace(-4, 8, 241), 24
    angle = (np.arange(points) + 0.5) * np.pi / points
    radius = 0.4 * points / times[:, None]
    s = radius * angle * (1 / np.tan(angle) + 1j)
    slope = 1 + 1j * (angle / np.sin(angle) ** 2 - 1 / np.tan(angle))
    transform = kve(0, np.sqrt(s)) / (s**1.5 * kve(1, np.sqrt(s)))
    return np.column_stack(
        [times, (radius * np.exp(times[:, None] * s) * transform * slope).real.mean(axis=1)]
    )

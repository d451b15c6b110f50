"""The PROPS section: fluids, rock compressibility and relative permeability."""

import math

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.fluids import Phase, RelativePermeability
from fieldplan.reservoir.units import ATMOSPHERE, Units

_WATER_DENSITY = 1000.0


class Tables:
    """Picks, from a keyword with a record for each region, the one that the active cells use."""

    def __init__(self, deck: Contents, arrays: CellArrays, active: Bools) -> None:
        self.deck = deck
        self._arrays = arrays
        self._active = active

    def record(self, keyword: Keyword, regions: str) -> Record:
        """The record for the regions in the array named ``regions``, which must all have the same one."""
        numbers = np.unique(self._arrays.checked(regions, self._active, low=1)[self._active]).astype(int)
        if not keyword.record.items and keyword.name != "ROCK":
            raise keyword.place.fault("it has no data.")
        if numbers[-1] > max(len(keyword.records), 1) or numbers[0] < 1:
            raise keyword.place.fault(f"it has no table {numbers[-1]}, which {regions} asks for.")
        records = [keyword.record]
        for record in keyword.records[1:]:
            records.append(record if record.items else records[-1])
        if len({records[number - 1].items for number in numbers}) > 1:
            raise self._arrays.places[regions].unsupported(f"regions with different {keyword.name} data")
        return records[numbers[0] - 1]


def read_fluids(tables: Tables, pressure: float) -> tuple[Phase, Phase]:
    """Oil and water at ``pressure`` (bar)."""
    deck = tables.deck
    oil_density, water_density = _densities(tables)
    oil = deck.need("PVCDO", "PVDO")
    if oil.name == "PVCDO" and (both := deck.get("PVDO")):
        raise both.place.fault("the deck also has PVCDO; expected only one of them.")
    read_oil = _slightly_compressible if oil.name == "PVCDO" else _tabulated
    return (
        read_oil(tables.record(oil, "PVTNUM"), oil_density, pressure, deck.units),
        _slightly_compressible(
            tables.record(deck.need("PVTW"), "PVTNUM"), water_density, pressure, deck.units
        ),
    )


def _densities(tables: Tables) -> tuple[float, float]:
    keyword = tables.deck.need("DENSITY", "GRAVITY")
    record = tables.record(keyword, "PVTNUM")
    if keyword.name == "GRAVITY":
        oil = 141.5 / (131.5 + record.positive(1, "oil API gravity", 45.5))
        return oil * _WATER_DENSITY, record.positive(2, "water specific gravity", 1.0) * _WATER_DENSITY
    unit = tables.deck.units.density
    return (
        record.positive(1, "oil density", 600 / unit) * unit,
        record.positive(2, "water density", 999.014 / unit) * unit,
    )


def _slightly_compressible(record: Record, density: float, pressure: float, units: Units) -> Phase:
    water = record.place.keyword == "PVTW"
    at_reference = Phase(
        density,
        record.positive(2, "formation volume factor", 1.0 if water else None),
        record.positive(4, "viscosity", 0.5 if water else None),
        record.number(1, "reference pressure", least=0) * units.pressure,
        record.number(3, "compressibility", 4e-5 * units.pressure if water else 0, least=0) / units.pressure,
        record.number(5, "viscosibility", 0) / units.pressure,
    )
    return _moved_to(at_reference, pressure, record)


def _tabulated(record: Record, density: float, pressure: float, units: Units) -> Phase:
    table = _table(record, ("pressure", "formation volume factor", "viscosity"))
    table[:, 0] *= units.pressure
    if (table[:, 1:] < 1e-9).any():
        raise record.place.fault("formation volume factors and viscosities must be above 0.")
    if (np.diff(table[:, 1]) > 0).any():
        raise record.place.fault("the formation volume factor cannot rise with pressure.")
    first = table[0]
    return _moved_to(Phase(density, first[1], first[2], first[0], table=table), pressure, record)


def _moved_to(phase: Phase, pressure: float, record: Record) -> Phase:
    near = pressure + np.array([0.0, -0.5, 0.5])
    with np.errstate(all="ignore"):
        volume, viscosity = phase.volume_factor_at(near), phase.viscosity_at(near)
    if not all(1e-9 < value < 1e9 for value in (*volume, *viscosity)):
        raise record.place.fault("it gives no sensible volume factor and viscosity at the initial pressure.")
    slopes = (math.log(volume[1] / volume[2]), math.log(viscosity[2] / viscosity[1]))
    return Phase(phase.surface_density, float(volume[0]), float(viscosity[0]), pressure, *slopes, phase.table)


def read_rock(tables: Tables) -> tuple[float, float]:
    """The rock's compressibility (1/bar) and reference pressure (bar)."""
    keyword, unit = tables.deck.get("ROCK"), tables.deck.units.pressure
    if keyword is None:
        return 0.0, ATMOSPHERE
    record = tables.record(keyword, "PVTNUM")
    reference = record.number(1, "reference pressure", ATMOSPHERE / unit, least=0)
    return record.number(2, "compressibility", 0, least=0) / unit, reference * unit


def read_relative_permeability(tables: Tables) -> RelativePermeability:
    """The table of SWOF, or of SWFN and SOF2."""
    keyword = tables.deck.need("SWOF", "SWFN")
    record = tables.record(keyword, "SATNUM")
    if keyword.name == "SWOF":
        saturation, water, oil, capillary = _table(record, ("Sw", "krw", "kro", "Pc")).T
    else:
        by_water, water, capillary = _table(record, ("Sw", "krw", "Pc")).T
        by_oil, oil = _table(tables.record(tables.deck.need("SOF2"), "SATNUM"), ("So", "kro")).T
        knots = np.clip(np.concatenate([by_water, 1 - by_oil]), by_water[0], by_water[-1])
        saturation = np.unique(knots.round(10))
        water = np.interp(saturation, by_water.round(10), water)
        oil = np.interp((1 - saturation).round(10), by_oil.round(10), oil)
    if capillary.any():
        raise record.place.unsupported("capillary pressure (the table's last column is not all zero)")
    if water[0] > 0 or oil[-1] > 0:
        raise record.place.unsupported("a table that does not start at krw = 0 and end at kro = 0")
    try:
        return RelativePermeability(saturation.copy(), water.copy(), oil.copy())
    except InputError as error:
        raise record.place.fault(str(error)) from None


def _table(record: Record, columns: tuple[str, ...]) -> Floats:
    """Rows of numbers by a rising first column. Defaults in the others are interpolated."""
    count, width = len(record.items), len(columns)
    if count % width or count < 2 * width:
        raise record.place.fault(f"it has {count} values; expected two or more rows of {', '.join(columns)}.")
    values = [
        record.number(item + 1, columns[item % width], math.nan if item % width else None)
        for item in range(count)
    ]
    table = np.array(values).reshape(-1, width)
    if (np.diff(table[:, 0]) <= 0).any():
        row = int(np.argmax(np.diff(table[:, 0]) <= 0)) + 2
        raise record.place.fault(f"{columns[0]} must rise from row to row, and does not in row {row}.")
    for name, column in zip(columns[1:], table.T[1:], strict=True):
        given = ~np.isnan(column)
        if name == "Pc" and not given.any():
            column[:] = 0
        elif given[0] and given[-1]:
            column[~given] = np.interp(table[~given, 0], table[given, 0], column[given])
        else:
            raise record.place.fault(f"{name} cannot be defaulted in the first or last row.")
    return table

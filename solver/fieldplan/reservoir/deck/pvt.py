"""The fluids and the rock's compressibility of each region, from the PROPS section."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Keyword, Record
from fieldplan.reservoir.deck.tables import region_records, table
from fieldplan.reservoir.fluids import Fluids, LiveTable, Phase
from fieldplan.reservoir.rock import Compaction
from fieldplan.reservoir.units import ATMOSPHERE, Units

_WATER_DENSITY, _AIR_DENSITY = 1000.0, 1.22  # kg/m³: what GRAVITY's figures are relative to
_HIGHEST_PRESSURE = 1e5  # bar
_SENSIBLE = (1e-9, 1e9)  # for a volume factor or a viscosity


def read_fluids(deck: Contents, arrays: CellArrays, active: Bools) -> tuple[tuple[Fluids, ...], Ints]:
    """The fluids of each PVT region, at their tables' own pressures, and each cell's region from 0."""
    keywords = [deck.need("DENSITY", "GRAVITY"), deck.need("PVTW"), deck.only_one("PVCDO", "PVDO", "PVTO")]
    keywords += [deck.only_one("PVDG", "PVTG")] if deck.get("GAS") else []
    if (dissolves := deck.get("DISGAS")) and (keywords[2].name != "PVTO" or not deck.get("GAS")):
        raise dissolves.place.fault("dissolved gas needs GAS in RUNSPEC, and the oil's table in PVTO.")
    if (vaporises := deck.get("VAPOIL")) and keywords[-1].name != "PVTG":
        raise vaporises.place.fault("vaporised oil needs GAS in RUNSPEC, and the gas's table in PVTG.")
    tables = [_region_tables(keyword) for keyword in keywords]
    for keyword, found in zip(keywords, tables, strict=True):
        region = arrays.regions("PVTNUM", active, len(found), keyword.name)
    fluids = []
    for densities, *records in zip(*tables, strict=False):
        oil, water, gas = _densities(densities[0], deck.units)
        phases = [
            _phase(deck, each, density) for each, density in zip(records, (water, oil, gas), strict=False)
        ]
        fluids.append(Fluids(phases[1], phases[0], *phases[2:]))
    return tuple(fluids), region


def _region_tables(keyword: Keyword) -> list[list[Record]]:
    """The records of each region. PVTO and PVTG have several, and then an empty one."""
    if keyword.name not in ("PVTO", "PVTG"):
        return [[record] for record in region_records(keyword)]
    if not keyword.record.items:
        raise keyword.place.fault("it has no data.")
    tables: list[list[Record]] = [[]]
    for record in keyword.records:
        if record.items:
            tables[-1].append(record)
        else:
            tables[-1:] = [tables[-1] or tables[-2], []]
    return [records for records in tables if records]


def _densities(record: Record, units: Units) -> tuple[float, float, float]:
    """Oil, water and gas at the surface, in kg/m³."""
    if record.place.keyword == "GRAVITY":
        return (
            _WATER_DENSITY * 141.5 / (131.5 + record.positive(1, "oil API gravity", 45.5)),
            _WATER_DENSITY * record.positive(2, "water specific gravity", 1.0),
            _AIR_DENSITY * (record.number(3, "gas gravity", 0, least=0) or 0.7773),
        )
    unit = units.density
    return (
        record.positive(1, "oil density", 600 / unit) * unit,
        record.positive(2, "water density", 999.014 / unit) * unit,
        record.number(3, "gas density", 0, least=0) * unit or 1.0,
    )


def _phase(deck: Contents, records: list[Record], density: float) -> Phase:
    record, units = records[0], deck.units
    name = record.place.keyword
    if name in ("PVTW", "PVCDO"):
        water = name == "PVTW"
        return Phase(
            density,
            record.positive(2, "formation volume factor", 1.0 if water else None),
            record.positive(4, "viscosity", 0.5 if water else None),
            record.number(1, "reference pressure", least=0) * units.pressure,
            record.number(3, "compressibility", 4e-5 * units.pressure if water else 0, least=0)
            / units.pressure,
            record.number(5, "viscosibility", 0) / units.pressure,
        )
    if name in ("PVDO", "PVDG"):
        rows = _sensible(record, table(record, ("pressure", "formation volume factor", "viscosity")))
        rows[:, :2] *= [units.pressure, 1 / units.gas_oil_ratio if name == "PVDG" else 1]
        if (np.diff(rows[:, 1]) > 0).any():
            raise record.place.fault("the formation volume factor cannot rise with pressure.")
        return Phase(density, rows[0, 1], rows[0, 2], rows[0, 0], table=rows)
    live = _live_table("oil" if name == "PVTO" else "gas", records, units)
    _, pressure, volume_factor, viscosity = live.branches[0][0]
    phase = Phase(density, volume_factor, viscosity, pressure, live=live)
    needed = "DISGAS" if name == "PVTO" else "VAPOIL"
    if deck.get(needed):
        return phase
    deck.warn(record.place, f"RUNSPEC has no {needed}, so the table is read at a ratio of 0, as in OPM Flow.")
    knots = live.pressures if name == "PVTG" else np.unique(np.concatenate(live.branches)[:, 1])
    with np.errstate(all="ignore"):
        rows = np.column_stack([knots, phase.volume_factor_at(knots, 0.0), phase.viscosity_at(knots, 0.0)])
    return replace(phase, live=None, table=_sensible(record, rows))


def _live_table(phase: Literal["oil", "gas"], records: list[Record], units: Units) -> LiveTable:
    branches = []
    for record in records:
        if phase == "oil":
            rows = table(record, ("pressure", "formation volume factor", "viscosity"), 1, 1)
            rs = np.full(len(rows), record.number(1, "Rs", least=0))
            branch = np.column_stack([rs, rows]) * [units.gas_oil_ratio, units.pressure, 1, 1]
        else:
            rows = table(record, ("Rv", "formation volume factor", "viscosity"), 1, 1, order=-1)
            branch = np.insert(rows, 1, record.positive(1, "pressure"), axis=1)
            branch *= [1 / units.gas_oil_ratio, units.pressure, 1 / units.gas_oil_ratio, 1]
        _sensible(record, rows)
        branches.append(branch)
    with records[0].place.blamed():
        return LiveTable(phase, tuple(branches))


def _sensible(record: Record, rows: Floats) -> Floats:
    if not ((rows[:, 1:] > _SENSIBLE[0]) & (rows[:, 1:] < _SENSIBLE[1])).all():
        raise record.place.fault(
            "formation volume factors and viscosities must be above 0, and of a sensible size."
        )
    return rows


def at_pressure(deck: Contents, fluids: Fluids, pressure: float, rs: float) -> Fluids:
    """The same fluids, with their single figures taken at ``pressure`` (bar) and ``rs`` (m³/m³)."""

    def moved(phase: Phase, ratio: float, *names: str) -> Phase:
        near = pressure + np.array([0.0, -0.5, 0.5])
        with np.errstate(all="ignore"):
            volume, viscosity = phase.volume_factor_at(near, ratio), phase.viscosity_at(near, ratio)
        if not all(_SENSIBLE[0] < value < _SENSIBLE[1] for value in (*volume, *viscosity)):
            raise deck.need(*names).place.fault(
                "it gives no sensible volume factor and viscosity at the initial pressure."
            )
        return replace(
            phase,
            volume_factor=float(volume[0]),
            viscosity=float(viscosity[0]),
            pressure=pressure,
            compressibility=math.log(volume[1] / volume[2]),
            viscosibility=math.log(viscosity[2] / viscosity[1]),
        )

    gas = fluids.gas and moved(fluids.gas, math.inf, "PVDG", "PVTG")
    return Fluids(moved(fluids.oil, rs, "PVCDO", "PVDO", "PVTO"), moved(fluids.water, 0.0, "PVTW"), gas)


def read_compactions(
    deck: Contents, arrays: CellArrays, active: Bools
) -> tuple[tuple[Compaction, ...], Ints]:
    """ROCK or ROCKTAB for each rock region, and each cell's region from 0."""
    unit, options = deck.units.pressure, deck.get("ROCKOPTS")
    if options and (options.record.word(1) == "STRESS" or options.record.word(2) == "STORE"):
        deck.refuse(options.place, "rock tables by stress, or relative to the initial pressure")
    if compaction := deck.get("ROCKCOMP"):
        if compaction.record.word(1, "REVERS") != "REVERS" or compaction.record.word(3) == "YES":
            deck.refuse(compaction.place, "compaction that is irreversible or induced by water")
        keyword, regions, rocks = deck.need("ROCKTAB"), "ROCKNUM", []
        for record in region_records(keyword):
            rows = table(record, ("pressure", "pore volume multiplier", "transmissibility multiplier"))
            with record.place.blamed():
                rocks.append(Compaction(table=rows * [unit, 1, 1]))
    elif unused := deck.get("ROCKTAB"):
        raise unused.place.fault("a compaction table needs ROCKCOMP in RUNSPEC.")
    elif deck.get("ROCK"):
        keyword, choices = deck.need("ROCK"), ("PVTNUM", "SATNUM", "ROCKNUM")
        regions = options.record.choice(3, "regions", choices, "PVTNUM") if options else "PVTNUM"
        for record in keyword.records:
            if record.number(1, "reference pressure", 0) * unit > _HIGHEST_PRESSURE:
                raise record.place.fault("item 1 (reference pressure) is beyond that of any reservoir.")
        rocks = [
            Compaction(
                record.number(2, "compressibility", 0, least=0) / unit,
                record.number(1, "reference pressure", ATMOSPHERE / unit, least=0) * unit,
            )
            for record in region_records(keyword)
        ]
    else:
        return (Compaction(0.0, ATMOSPHERE),), np.zeros(active.size, np.int64)
    numbers = arrays.regions(regions, active, len(rocks), keyword.name)
    if any(
        rocks[number].compressibility != rocks[0].compressibility for number in np.unique(numbers[active])
    ):
        deck.warn(
            keyword.place, f"each record holds in its {regions} region. OPM Flow 2022.10 uses only the first."
        )
    return tuple(rocks), numbers

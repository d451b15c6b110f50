"""The SOLUTION section: the state of every cell at the start, and threshold pressures."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.deck.tables import region_records, table
from fieldplan.reservoir.equilibrium import Contacts, PhasePressures, RatioByDepth, balance, capillary_curves
from fieldplan.reservoir.fluids import EndPoints, Fluids, Phase, RelativePermeability
from fieldplan.reservoir.grid import Grid

MAX_EQUILIBRATION_REGIONS = 1000
_EXPLICIT = ("PRESSURE", "SWAT", "SGAS", "RS", "RV", "PBUB", "PDEW")


@dataclass(frozen=True, eq=False)
class Properties:
    """The tables of PROPS, with each cell's region among them, from 0."""

    fluids: tuple[Fluids, ...]
    fluid_region: Ints
    saturation_tables: tuple[RelativePermeability, ...]
    saturation_region: Ints
    end_points: EndPoints


@dataclass(frozen=True, eq=False)
class InitialState:
    """For every cell: oil pressure (bar), saturations, Rs and Rv (m³/m³). ``end_points`` has SWATINIT's PCW."""

    pressure: Floats
    water: Floats
    gas: Floats
    rs: Floats
    rv: Floats
    end_points: EndPoints


def read_initial_state(
    deck: Contents, arrays: CellArrays, grid: Grid, properties: Properties
) -> InitialState:
    """The state from EQUIL, or else from PRESSURE, SWAT and the other arrays."""
    explicit = [arrays.places[name] for name in _EXPLICIT if name in arrays.places]
    if deck.get("EQUIL"):
        if explicit:
            raise explicit[0].fault(
                "the deck also has EQUIL; expected only one way to set the initial state."
            )
        return _equilibrium(deck, arrays, grid, properties)
    if not {"PRESSURE", "SWAT"} <= arrays.places.keys():
        raise deck.missing("EQUIL, nor both PRESSURE and SWAT")
    if "SWATINIT" in arrays.places:
        deck.warn(arrays.places["SWATINIT"], "it acts only with EQUIL, so it is not used.")
    active, units = grid.active, deck.units
    pressure = arrays.checked("PRESSURE", active) * units.pressure
    water, gas = arrays.checked("SWAT", active, high=1), np.zeros(grid.size)
    if deck.get("GAS"):
        if "SGAS" not in arrays.places:
            raise deck.missing("SGAS, which a field with gas needs beside PRESSURE and SWAT")
        gas = arrays.checked("SGAS", active, high=1)
        if (over := active & (water + gas > 1 + 1e-4)).any():
            raise arrays.places["SGAS"].fault(
                f"SWAT + SGAS is above 1 in cell {arrays.label(int(np.argmax(over)))}."
            )
        gas = np.minimum(gas, 1 - water)
    rs, rv = np.zeros((2, grid.size))
    for number, fluids in enumerate(properties.fluids):
        cells = active & (properties.fluid_region == number)
        for ratio, phase, name, point, unit, saturated in (
            (rs, fluids.oil, "RS", "PBUB", units.gas_oil_ratio, gas > 0),
            (rv, fluids.gas, "RV", "PDEW", 1 / units.gas_oil_ratio, water + gas < 1),
        ):
            if phase is None or phase.live is None:
                continue
            if name in arrays.places:
                given = arrays.checked(name, active) * unit
            elif point in arrays.places:
                given = phase.saturated_ratio(arrays.checked(point, active) * units.pressure)
            else:
                raise deck.missing(f"{name} or {point}")
            ratio[cells] = _held(phase, pressure, given, saturated)[cells]
    return InitialState(pressure, water, gas, rs, rv, properties.end_points)


def _held(phase: Phase, pressure: Floats, ratio: Floats, saturated: Bools) -> Floats:
    return np.minimum(phase.saturated_ratio(pressure), np.where(saturated, math.inf, ratio))


def _equilibrium(deck: Contents, arrays: CellArrays, grid: Grid, properties: Properties) -> InitialState:
    records = region_records(deck.need("EQUIL"))
    region = arrays.regions("EQLNUM", grid.active, min(len(records), MAX_EQUILIBRATION_REGIONS), "EQUIL")
    tables, satnum = properties.saturation_tables, properties.saturation_region
    points = {
        name: properties.end_points.of_cells(name, tables, satnum)
        for name in ("SWL", "SWU", "PCW", "SGL", "SGU", "PCG")
    }
    swatinit = arrays.checked("SWATINIT", grid.active, high=1 + 1e-4) if "SWATINIT" in arrays.places else None
    state = np.zeros((6, grid.size))
    for number in np.unique(region[grid.active]).tolist():
        record, inside = records[number], grid.active & (region == number)
        # As in OPM Flow, the fluids of the region's first cell stand for all of it.
        fluids = properties.fluids[properties.fluid_region[np.argmax(inside)]]
        contacts = _contacts(deck, record, number, fluids)
        with record.place.blamed(), np.errstate(all="ignore"):
            pressures = PhasePressures(
                contacts, fluids, grid.tops[inside].min(), (grid.tops + grid.dz)[inside].max()
            )
        # Item 9 asks for the mean over 2N slices of each cell, rather than the value at its centre.
        slices = max(2 * abs(record.whole(9, "accuracy", -20, 20, default=-5)), 1)
        for saturation_table in np.unique(satnum[inside]).tolist():
            cells = np.flatnonzero(inside & (satnum == saturation_table))
            # In order of depth, each look-up in a table starts where the last one ended.
            cells = cells[np.argsort(grid.tops[cells])]
            curves = tables[saturation_table]
            water, gas = capillary_curves(curves, {name: values[cells] for name, values in points.items()})
            if swatinit is not None and water.is_flat.any():
                deck.warn(
                    arrays.places["SWATINIT"],
                    "it is not used where a table has no capillary pressure to scale.",
                )
            for part in range(slices):
                depth = grid.tops[cells] + grid.dz[cells] * (part + 0.5) / slices
                found, fitted = balance(
                    pressures, depth, water, gas, None if swatinit is None else swatinit[cells]
                )
                state[:4, cells] += found / slices
                water = replace(water, scale=fitted)
            state[2, cells] = state[2, cells].clip(water.lowest, water.highest)
            sw = state[2, cells]
            if swatinit is not None and ((water.unscaled(sw) < 0) & (sw < water.highest - 1e-6)).any():
                deck.refuse(
                    arrays.places["SWATINIT"], "an initial saturation at which capillary pressure is negative"
                )
            points["PCW"][cells] = water.scale * curves.end_points["PCW"]
        oil_pressure, gas_pressure, sw, sg = state[:4, inside]
        if not oil_pressure.min() > 0:
            raise record.place.fault("it gives some cells a pressure below zero. Is the datum depth right?")
        depth = grid.depth[inside]
        state[4, inside] = _held(fluids.oil, oil_pressure, contacts.rs(depth), sg > 0)
        if fluids.gas:
            state[5, inside] = _held(fluids.gas, gas_pressure, contacts.rv(depth), sw + sg < 1 - 1e-9)
    if options := deck.options("EQLOPTS") & {"QUIESC", "MOBILE"}:
        deck.warn(
            deck.need("EQLOPTS").place, f"{' and '.join(sorted(options))} is not applied, as in OPM Flow."
        )
    end_points = properties.end_points
    if swatinit is not None:
        end_points = EndPoints(end_points.given | {"PCW": points["PCW"]}, end_points.three_point)
    pressure, _, sw, sg, rs, rv = state
    pressure[~grid.active] = pressure[grid.active].mean()
    return InitialState(pressure, sw.clip(0, 1), np.minimum(sg, 1 - sw).clip(0, 1), rs, rv, end_points)


def _contacts(deck: Contents, record: Record, region: int, fluids: Fluids) -> Contacts:
    length, bar = deck.units.length, deck.units.pressure
    datum, water, gas = (
        record.number(item, what, 0) * length
        for item, what in (
            (1, "datum depth"),
            (3, "depth of the water contact"),
            (5, "depth of the gas contact"),
        )
    )
    pressure = record.positive(2, "pressure at the datum") * bar
    water_capillary, gas_capillary = (record.number(item, "capillary pressure", 0) * bar for item in (4, 6))
    if fluids.gas and gas > water:
        raise record.place.fault("the gas contact (item 5) is below the water contact (item 3).")

    def ratio(phase: Phase | None, item: int, name: str, point: str, unit: float) -> RatioByDepth:
        if phase is None or phase.live is None:
            return np.zeros_like
        if record.number(item, "table", 0) <= 0:
            if abs(datum - gas) > 1e-6:
                raise record.place.fault(
                    f"without {name} or {point} (item {item}), the datum must be at the gas contact."
                )
            at_contact = phase.saturated_ratio(pressure + gas_capillary * (name == "RVVD"))
            return lambda depth: np.full_like(depth, at_contact)
        keyword = deck.only_one(name, point)
        if region >= len(tables := region_records(keyword)):
            raise keyword.place.fault(f"it has no table {region + 1}, which EQLNUM asks for.")
        depths, values = table(tables[region], ("depth", "value"), least_rows=1).T
        if values.min() < 0:
            raise tables[region].place.fault("its values cannot be negative.")
        if keyword.name == name:
            return lambda depth: np.interp(depth, depths * length, values * unit)
        return lambda depth: phase.saturated_ratio(np.interp(depth, depths * length, values * bar))

    rs = ratio(fluids.oil, 7, "RSVD", "PBVD", deck.units.gas_oil_ratio)
    rv = ratio(fluids.gas, 8, "RVVD", "PDVD", 1 / deck.units.gas_oil_ratio)
    return Contacts(datum, pressure, water, water_capillary, gas, gas_capillary, rs, rv)


def read_threshold_pressures(
    deck: Contents, arrays: CellArrays, active: Bools
) -> tuple[Ints | None, Floats | None]:
    """Each cell's equilibration region from 0, and THPRES (bar) as [from, to], NaN where defaulted; or two Nones."""
    records, options = deck.records("THPRES"), deck.options("EQLOPTS")
    if not records:
        return None, None
    if "THPRES" not in options:
        raise records[0].place.fault("threshold pressures need THPRES in EQLOPTS.")
    region = arrays.regions("EQLNUM", active, MAX_EQUILIBRATION_REGIONS, "EQUIL")
    pairs = [
        tuple(record.whole(item, "region", 1, MAX_EQUILIBRATION_REGIONS) - 1 for item in (1, 2))
        for record in records
    ]
    thresholds = np.zeros((max(int(region.max()), *map(max, pairs)) + 1,) * 2)
    for record, (source, target) in zip(records, pairs, strict=True):
        thresholds[source, target] = (
            record.number(3, "threshold pressure", math.nan, least=0) * deck.units.pressure
        )
        if "IRREVERS" not in options and "IRREVER" not in options:
            thresholds[target, source] = thresholds[source, target]
    np.fill_diagonal(thresholds, 0)
    return region, thresholds

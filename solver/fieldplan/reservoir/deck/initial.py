"""The SOLUTION section: pressure and water saturation at the start."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.properties import Tables, read_fluids
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.fluids import RelativePermeability
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.units import GRAVITY


def read_initial_state(
    tables: Tables, arrays: CellArrays, grid: Grid, table: RelativePermeability
) -> tuple[Floats, Floats]:
    """Each cell's pressure (bar) and water saturation, from EQUIL or else from PRESSURE and SWAT."""
    deck = tables.deck
    explicit = [arrays.places[name] for name in ("PRESSURE", "SWAT") if name in arrays.places]
    if equil := deck.get("EQUIL"):
        if explicit:
            raise explicit[0].fault(
                "the deck also has EQUIL; expected only one way to set the initial state."
            )
        return _equilibrium(tables, tables.record(equil, "EQLNUM"), grid, table)
    if len(explicit) < 2:
        raise deck.missing("EQUIL, nor both PRESSURE and SWAT")
    pressure = arrays.checked("PRESSURE", grid.active) * deck.units.pressure
    return pressure, arrays.checked("SWAT", grid.active, high=1)


def _equilibrium(
    tables: Tables, record: Record, grid: Grid, table: RelativePermeability
) -> tuple[Floats, Floats]:
    units = tables.deck.units
    datum = record.number(1, "datum depth", 0) * units.length
    at_datum = record.positive(2, "pressure at the datum") * units.pressure
    contact = record.number(3, "depth of the water contact", 0) * units.length
    if record.number(4, "capillary pressure at the contact", 0):
        raise record.place.unsupported("capillary pressure (item 4 is not zero)")
    oil, water = read_fluids(tables, at_datum)

    def below_contact(depth: Floats) -> Floats:
        return GRAVITY * np.where(depth < contact, oil.density, water.density) * (depth - contact)

    pressure = at_datum + below_contact(grid.depth) - below_contact(np.array(datum))
    if pressure[grid.active].min() <= 0:
        raise record.place.fault("it gives some cells a pressure below zero. Is the datum depth right?")
    # Item 9 asks for the mean over 2N slices of each cell, rather than the value at its centre.
    slices = max(2 * abs(record.whole(9, "accuracy", -20, 20, default=-5)), 1)
    wet = sum(grid.tops + grid.dz * (part + 0.5) / slices >= contact for part in range(slices))
    driest, wettest = table.saturation[0], table.saturation[-1]
    return pressure, np.clip(driest + (wettest - driest) * np.asarray(wet) / slices, driest, wettest)

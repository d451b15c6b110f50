"""Relative permeability and capillary pressure: both families of tables, end-point scaling and hysteresis."""

from functools import partial

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.deck.cell_arrays import CellArrays
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.deck.tables import region_records, table
from fieldplan.reservoir.fluids import END_POINTS, EndPoints, GasOilTable, Hysteresis, RelativePermeability
from fieldplan.reservoir.grid import Grid

#: bar for each dyne/cm of surface tension, with permeability in mD: Leverett's Pc = J σ √(φ/k).
_LEVERETT = 0.318316
# Saturations such as 1 - 0.8 are rounded to this many places, so that they meet the row for 0.2.
_PLACES = 10

Tables = tuple[RelativePermeability, ...]


def read_saturation_tables(deck: Contents, arrays: CellArrays, active: Bools) -> tuple[Tables, Ints]:
    """The curves of each saturation region, and each cell's region from 0."""
    keywords = [deck.only_one("SWOF", "SWFN")]
    if keywords[0].name == "SWOF":
        keywords += [deck.only_one("SGOF", "SLGOF")] if deck.get("GAS") else []
    else:
        keywords += [deck.need("SOF3"), deck.need("SGFN")] if deck.get("GAS") else [deck.need("SOF2", "SOF3")]
    by_region = [region_records(keyword) for keyword in keywords]
    for keyword, records in zip(keywords, by_region, strict=True):
        region = arrays.regions("SATNUM", active, len(records), keyword.name)
    tables = tuple(_curves(deck, *records) for records in zip(*by_region, strict=False))
    arrays.defaults["IMBNUM"] = partial(np.array, region + 1, np.float64)
    for name in END_POINTS:
        arrays.defaults[name] = partial(_table_values, deck, name, tables, region)
        arrays.defaults[f"I{name}"] = partial(_imbibition_values, deck, name, tables, arrays, active)
    return tables, region


def _curves(deck: Contents, water: Record, *others: Record) -> RelativePermeability:
    gas_rows = None
    if water.place.keyword == "SWOF":
        rows = table(water, ("Sw", "krw", "kro", "Pc"))
        if others and others[0].place.keyword == "SGOF":
            gas_rows = table(others[0], ("Sg", "krg", "kro", "Pc"))
        elif others:
            gas_rows = table(others[0], ("Sl", "krg", "kro", "Pc"))[::-1]
            gas_rows[:, 0] = (1 - gas_rows[:, 0]).round(_PLACES)
    else:
        oil = table(others[0], ("So", "kro") if others[0].place.keyword == "SOF2" else ("So", "krow", "krog"))
        rows = _merged(table(water, ("Sw", "krw", "Pc")), 1 - oil[::-1, 0], oil[::-1, 1])
        if others[1:]:
            gas_rows = _merged(
                table(others[1], ("Sg", "krg", "Pc")), 1 - rows[0, 0] - oil[::-1, 0], oil[::-1, 2]
            )
    gas = None
    if gas_rows is not None:
        with others[-1].place.blamed():
            gas = GasOilTable(*_columns(deck, others[-1], gas_rows))
    with water.place.blamed():
        return RelativePermeability(*_columns(deck, water, rows), gas)


def _merged(own: Floats, oil_knots: Floats, oil: Floats) -> Floats:
    """Rows of (saturation, kr, kro, Pc) from a phase's own (saturation, kr, Pc), and kro at other saturations."""
    knots, oil_knots = own[:, 0].round(_PLACES), oil_knots.round(_PLACES)
    at = np.unique(np.clip(np.append(knots, oil_knots), knots[0], knots[-1]))
    return np.column_stack(
        [at, np.interp(at, knots, own[:, 1]), np.interp(at, oil_knots, oil), np.interp(at, knots, own[:, 2])]
    )


def _columns(deck: Contents, record: Record, rows: Floats) -> tuple[Floats, Floats, Floats, Floats | None]:
    saturation, own, oil, capillary = rows.T.copy()
    if own[0] > 0 or oil[-1] > 0:
        deck.refuse(record.place, "a table in which a phase still flows at its lowest saturation")
        own[0] = oil[-1] = 0
    return saturation, own, oil, capillary * deck.units.pressure if capillary.any() else None


def _unit(deck: Contents, name: str) -> float:
    return deck.units.pressure if name.startswith("PC") else 1.0


def _table_values(deck: Contents, name: str, tables: Tables, region: Ints) -> Floats:
    return EndPoints().of_cells(name, tables, region) / _unit(deck, name)


def _imbibition_values(
    deck: Contents, name: str, tables: Tables, arrays: CellArrays, active: Bools
) -> Floats:
    return _table_values(
        deck, name, tables, arrays.regions("IMBNUM", active, len(tables), "the PROPS section")
    )


def read_end_points(
    deck: Contents, arrays: CellArrays, grid: Grid, tables: Tables, region: Ints
) -> EndPoints:
    """The cells' own end points, from the arrays that PROPS has set and from JFUNC."""
    points = _given_end_points(deck, arrays, grid.active, "", tables, region)
    if leverett := deck.get("JFUNC"):
        record = leverett.record
        phases = record.choice(1, "phases", ("WATER", "GAS", "BOTH"), "BOTH")
        direction = record.choice(6, "direction", ("XY", "X", "Y", "Z"), "XY")
        permeability = np.mean([getattr(grid, f"perm{axis.lower()}") for axis in direction], axis=0)
        with np.errstate(all="ignore"):
            rock = grid.porosity ** record.number(4, "power", 0.5) / permeability ** record.number(
                5, "power", 0.5
            )
        rock = np.where(grid.active & (rock < 1e9), rock, 0.0)
        for name, phase, item in (("PCW", "WATER", 2), ("PCG", "GAS", 3)):
            if phases in (phase, "BOTH") and deck.get(phase):
                tension = record.positive(item, "surface tension")
                points.given[name] = _table_values(deck, name, tables, region) * _LEVERETT * tension * rock
    return points


def _given_end_points(
    deck: Contents, arrays: CellArrays, active: Bools, prefix: str, tables: Tables, region: Ints
) -> EndPoints:
    names = [name for name in END_POINTS if prefix + name in arrays.places]
    scaling = deck.get("ENDSCALE")
    if scaling and (scaling.record.word(1) == "DIRECT" or scaling.record.word(2).startswith("IRREV")):
        deck.refuse(scaling.place, "end points that depend on direction")
    if names and not scaling and "SWATINIT" not in arrays.places:
        deck.warn(arrays.places[prefix + names[0]], "RUNSPEC has no ENDSCALE, so it is not used.")
        return EndPoints()
    given = {}
    for name in names:
        low, high = (-np.inf, np.inf) if name.startswith("PC") else (-1e-6, 1 + 1e-6)
        values = arrays.checked(prefix + name, active, low, high) * _unit(deck, name)
        given[name] = np.where(active, values if name.startswith("PC") else values.clip(0, 1), np.nan)
    points = EndPoints(given, bool(deck.options("SCALECRS") & {"YES", "Y"}))
    for low_name, high_name in (("SWL", "SWU"), ("SGL", "SGU")):
        lowest, highest = (points.of_cells(name, tables, region) for name in (low_name, high_name))
        if (wrong := active & (lowest > highest)).any():
            place = arrays.places.get(prefix + low_name) or arrays.places[prefix + high_name]
            raise place.fault(
                f"{low_name} is above {high_name} in cell {arrays.label(int(np.argmax(wrong)))}."
            )
    return points


def read_hysteresis(deck: Contents, arrays: CellArrays, active: Bools, tables: Tables) -> Hysteresis | None:
    """The imbibition curves, if SATOPTS asks for them."""
    options = deck.options("SATOPTS")
    if options - {"HYSTER"}:
        deck.refuse(
            deck.need("SATOPTS").place, "directional relative permeability or surface-tension effects"
        )
    if "HYSTER" not in options or deck.get("NOHYST"):
        return None
    record = (deck.get("EHYSTR") or deck.need("SATOPTS")).record
    model = record.whole(2, "model", -1, 9, default=0) if deck.get("EHYSTR") else 0
    has_capillary = any(each.end_points["PCW"] or each.end_points["PCG"] for each in tables)
    if model not in (0, 1) or (record.word(5, "BOTH") != "KR" and has_capillary) or record.word(5) == "PC":
        deck.refuse(record.place, "hysteresis other than Carlson's, or of capillary pressure")
    region = arrays.regions("IMBNUM", active, len(tables), "the PROPS section")
    return Hysteresis(region, model == 1, _given_end_points(deck, arrays, active, "I", tables, region))

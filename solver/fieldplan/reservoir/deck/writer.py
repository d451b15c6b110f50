"""From a model to a deck that OPM Flow or Eclipse can run."""

import datetime
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.deck.calendar import MONTHS
from fieldplan.reservoir.deck.contents import PathLike
from fieldplan.reservoir.deck.controls import RATES, rate_unit, scaled
from fieldplan.reservoir.deck.records import Place, Record
from fieldplan.reservoir.deck.values import array_text
from fieldplan.reservoir.fluids import Phase
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.units import Units
from fieldplan.reservoir.wells import Control, Role, Well

DEFAULT_START = datetime.datetime(2030, 1, 1)

Item = str | float | None


def write_deck(model: Model, path: PathLike, units: Units | None = None) -> None:
    """Write a model as one file, in its own units unless others are given.

    It must be of oil and water in boxes, with one set of tables. Any other model already has its deck.
    """
    if beyond := _beyond_the_writer(model):
        raise InputError(
            f"A model with {', '.join(beyond)} cannot be written as a deck. Use the deck that it came from."
        )
    units = units or model.units
    sections = (_runspec, _grid, _properties, _solution, _schedule)
    write_text(path, "\n".join(block for section in sections for block in section(model, units)) + "\nEND\n")


def _beyond_the_writer(model: Model) -> list[str]:
    controls = [control for step in model.steps for control in step.controls]
    regions = model.regions
    found = {
        "corner points or edited faces": model.grid.listed_faces is not None,
        "gas": model.gas,
        "regions": regions.more_fluids or regions.more_saturation_tables or regions.more_compactions,
        "threshold pressures": regions.threshold_pressure is not None,
        "scaled end points or hysteresis": model.end_points.given or model.hysteresis,
        "compaction": model.rock_table is not None,
        "aquifers": model.aquifers,
        "group controls": any(step.groups for step in model.steps),
        "tubing-head or economic limits": any(each.tubing or each.economic_limits for each in controls),
        "observed voidage": any(each.matches_voidage for each in controls),
    }
    return [name for name, present in found.items() if present]


def write_realization(model: Model, path: PathLike) -> None:
    """Write a model's permeability, porosity and net-to-gross as a realization file."""
    write_text(path, "\n".join(_array(name, values) for name, values in _rock(model).items()))


def write_text(path: PathLike, text: str) -> None:
    """Write a file, or say why it cannot be done."""
    try:
        Path(path).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def record(*items: Item) -> Record:
    """A record of these items, where None or infinity is a default."""
    words = (
        None if item in (None, math.inf) else item if isinstance(item, str) else f"{item:.12g}"
        for item in items
    )
    return Record(tuple(words), Place("", 0))


def date_record(moment: datetime.datetime) -> Record:
    """A record of START or DATES."""
    clock = moment.strftime("%H:%M:%S") if moment.time() != datetime.time() else None
    return record(moment.day, MONTHS[moment.month - 1], moment.year, clock)


def listing(name: str, records: Iterable[Record]) -> str:
    """A keyword with any number of records; nothing at all if there are none."""
    lines = [str(each) for each in records]
    return "\n".join([name, *lines, "/\n"]) if lines else ""


def _single(name: str, *items: Item) -> str:
    return f"{name}\n{record(*items)}\n"


def _array(name: str, values: Floats) -> str:
    return f"{name}\n{array_text(values)}\n"


def _table(name: str, *columns: Floats) -> str:
    rows = (" " + " ".join(f"{value:.12g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([name, *rows, "/\n"])


def _runspec(model: Model, units: Units) -> Iterator[str]:
    wells = max(len(model.wells), 1)
    connections = max((len(well.connections) for well in model.wells), default=1)
    oil_rows = 0 if model.oil.table is None else len(model.oil.table)
    yield "-- Written by fieldplan\nRUNSPEC\n"
    yield _single("DIMENS", *model.grid.shape)
    yield f"OIL\nWATER\n{units.name}\nUNIFOUT\n"
    yield _single("TABDIMS", 1, 1, model.relative_permeability.saturation.size, max(oil_rows, 20))
    yield _single("WELLDIMS", wells, connections, 1, wells)
    yield f"START\n{date_record(model.start or DEFAULT_START)}\n"


def _rock(model: Model) -> dict[str, Floats]:
    grid = model.grid
    return {
        "PERMX": grid.permx,
        "PERMY": grid.permy,
        "PERMZ": grid.permz,
        "PORO": grid.porosity,
        "NTG": grid.net_to_gross,
    }


def _grid(model: Model, units: Units) -> Iterator[str]:
    grid, rock = model.grid, _rock(model)
    yield "GRID\n"
    for name, lengths in {"DX": grid.dx, "DY": grid.dy, "DZ": grid.dz, "TOPS": grid.tops}.items():
        yield _array(name, lengths / units.length)
    yield _array("ACTNUM", grid.active.astype(np.float64))
    for name, values in rock.items():
        ratio = values.sum() / grid.permx.sum() if grid.permx.any() else 0
        if name in ("PERMY", "PERMZ") and np.allclose(values, ratio * grid.permx, rtol=1e-12, atol=0):
            # Written so, they follow a realization that has only PERMX.
            yield listing("COPY", [record("PERMX", name)])
            yield listing("MULTIPLY", [record(name, ratio)] if ratio != 1 else [])
        else:
            yield _array(name, values)
    multipliers = {"MULTX": grid.multx, "MULTY": grid.multy, "MULTZ": grid.multz, "MULTPV": grid.multpv}
    yield from (_array(name, values) for name, values in multipliers.items() if (values != 1).any())


def _properties(model: Model, units: Units) -> Iterator[str]:
    oil, table = model.oil, model.relative_permeability
    capillary = (
        np.zeros_like(table.oil)
        if table.capillary_pressure is None
        else table.capillary_pressure / units.pressure
    )
    yield "PROPS\n"
    yield _single("DENSITY", oil.surface_density / units.density, model.water.surface_density / units.density)
    if oil.table is None:
        yield _liquid("PVCDO", oil, units)
    else:
        yield _table("PVDO", oil.table[:, 0] / units.pressure, oil.table[:, 1], oil.table[:, 2])
    yield _liquid("PVTW", model.water, units)
    yield _single("ROCK", model.rock_pressure / units.pressure, model.rock_compressibility * units.pressure)
    yield _table("SWOF", table.saturation, table.water, table.oil, capillary)


def _liquid(name: str, phase: Phase, units: Units) -> str:
    bar = units.pressure
    slopes = (phase.compressibility * bar, phase.viscosity, phase.viscosibility * bar)
    return _single(name, phase.pressure / bar, phase.volume_factor, *slopes)


def _solution(model: Model, units: Units) -> Iterator[str]:
    yield "SOLUTION\n"
    yield _array("PRESSURE", model.initial_pressure / units.pressure)
    yield _array("SWAT", model.initial_saturation)
    yield "SUMMARY\nFOPT\nFWPT\nFWIT\nRPTONLY\n"


def _schedule(model: Model, units: Units) -> Iterator[str]:
    yield "SCHEDULE\n"
    yield listing("WELSPECS", (_specification(model, well, units) for well in model.wells))
    before = [Control()] * len(model.wells)
    flowing: list[Control | None] = [None] * len(model.wells)
    for controls, steps in itertools.groupby(model.steps, key=lambda step: step.controls):
        order = (
            "COMPDAT",
            "WPIMULT",
            "WEFAC",
            "WCONINJE",
            "WCONINJH",
            "WCONPROD",
            "WCONHIST",
            "WELTARG",
            "WECON",
        )
        blocks: dict[str, list[Record]] = {name: [] for name in (*order, "WELOPEN")}
        for place, (well, control) in enumerate(zip(model.wells, controls, strict=True)):
            changes = [] if control == before[place] else list(_control(well, control, units))
            if control.role is not Role.SHUT:
                was = flowing[place]
                if was is None or (control.openings, control.efficiency) != (was.openings, was.efficiency):
                    changes += _completions(model, well, control, units)
                if control.efficiency != (was or Control()).efficiency:
                    changes.append(("WEFAC", record(well.name, control.efficiency)))
                if control.water_cut_limit != (was or Control()).water_cut_limit:
                    limit = record(well.name, None, None, control.water_cut_limit, None, None, "WELL")
                    changes.append(("WECON", limit))
                flowing[place] = control
            for name, change in changes:
                blocks[name].append(change)
        yield "".join(listing(name, records) for name, records in blocks.items())
        yield _array("TSTEP", np.array([step.days for step in steps]))
        before = list(controls)


def _position(model: Model, cell: int) -> list[int]:
    return [int(index) + 1 for index in np.unravel_index(cell, model.grid.shape, order="F")]


def _specification(model: Model, well: Well, units: Units) -> Record:
    i, j, _ = _position(model, well.connections[0].cell if well.connections else 0)
    phase = "WATER" if well.name in model.injectors else "OIL"
    depth = well.reference_depth / units.length
    return record(well.name, "G", i, j, depth, phase, None, None, None, None if well.crossflow else "NO")


def _completions(model: Model, well: Well, control: Control, units: Units) -> Iterator[tuple[str, Record]]:
    openings = [
        round(each / control.efficiency, 12) for each in control.openings or (1.0,) * len(well.connections)
    ]
    pairs = list(zip(well.connections, openings, strict=True))
    open_cells = {connection.cell for connection, opening in pairs if opening}
    for connection, opening in pairs:
        if not opening and connection.cell in open_cells:
            continue  # another connection has taken its place in the cell
        i, j, k = _position(model, connection.cell)
        factor = connection.given_factor and connection.given_factor / units.transmissibility
        lengths = (connection.diameter, connection.given_kh, connection.given_radius)
        diameter, kh, radius = (length and length / units.length for length in lengths)
        rest = (factor, diameter, kh, connection.skin, None, "XYZ"[connection.axis], radius)
        yield "COMPDAT", record(well.name, i, j, k, k, "OPEN" if opening else "SHUT", None, *rest)
        if opening not in (0, 1):
            yield "WPIMULT", record(well.name, opening, i, j, k)


def _control(well: Well, control: Control, units: Units) -> Iterator[tuple[str, Record]]:
    if control.role is Role.SHUT:
        yield "WELOPEN", record(well.name, "SHUT")
        return
    yield control_record(well.name, scaled(control, 1 / control.efficiency), units)
    if control.observed is not None and control.pressure < math.inf:
        yield "WELTARG", record(well.name, "BHP", control.pressure / units.pressure)


def control_record(
    name: str, control: Control, units: Units, status: str = "OPEN", tubing: tuple[Item, ...] = ()
) -> tuple[str, Record]:
    """The keyword and record that give a producer or a water injector this control, and these items after its BHP."""
    producing = control.role is Role.PRODUCER
    rates = {"RATE": control.water_rate / units.volume, "RESV": control.reservoir_rate / units.volume}
    if producing:
        rates = {mode: getattr(control, limit) / rate_unit(mode, units) for mode, limit in RATES.items()}
    mode = next((mode for mode, rate in rates.items() if rate < math.inf), "BHP")
    if control.observed is not None:
        oil, water, _ = (rate / units.volume for rate in control.observed)
        if producing and mode != "BHP":
            return "WCONHIST", record(name, status, mode, oil, water)
        if mode == "RATE":
            return "WCONINJH", record(name, "WATER", status, rates["RATE"])
    limits = (*rates.values(), control.pressure / units.pressure, *tubing)
    if producing:
        return "WCONPROD", record(name, status, mode, *limits)
    return "WCONINJE", record(name, "WATER", status, mode, *limits)

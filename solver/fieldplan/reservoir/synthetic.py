"""The built-in field: a synthetic sandstone whose winding channels lie differently in each realization."""

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.fluids import Phase, RelativePermeability
from fieldplan.reservoir.grid import MAX_CELLS, Grid
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.units import GRAVITY
from fieldplan.reservoir.wells import Connection, Control, Role, Step, Well

Shape = tuple[int, int, int]

DEFAULT_SHAPE = (21, 21, 2)
#: Each injector's rate in the field's own schedule, in m³/day, and the most that a plan should ask of it.
FULL_RATE = 80.0

_SIDE, _THICKNESS, _TOP = 420.0, 24.0, 2500.0  # m
_PRESSURE, _PRODUCER_PRESSURE, _INJECTOR_LIMIT = 250.0, 240.0, 330.0  # bar
_FLOODPLAIN, _CHANNEL = 120.0, 2500.0  # mD
_STOREYS, _CHANNELS = 2, 3
_MONTHS = 120
# Wells' places, as shares of the field's width and length.
_INJECTORS = {"I1": (0.17, 0.17), "I2": (0.69, 0.07), "I3": (0.93, 0.55), "I4": (0.74, 0.88),
              "I5": (0.12, 0.74), "I6": (0.50, 0.50)}  # fmt: skip
_PRODUCERS = {"P1": (0.26, 0.40), "P2": (0.69, 0.31), "P3": (0.45, 0.79)}


def synthetic_field(realization: int = 0, shape: Shape = DEFAULT_SHAPE, seed: int = 0) -> Model:
    """Member number ``realization`` of the ensemble that ``seed`` names: six injectors, three producers and 3,600 days.

    ``shape`` is (nx, ny, nz). It sets only the resolution: the field's size and geology stay the same.
    """
    nx, ny, nz = shape
    if min(nx, ny) < 7 or nz < 1 or nx * ny * nz > MAX_CELLS:
        raise InputError(
            f"The synthetic field needs at least 7 × 7 × 1 cells, and at most {MAX_CELLS:,} in all."
        )
    if realization < 0 or seed < 0:
        raise InputError("The synthetic field's realization and seed cannot be negative.")
    grid = _grid(shape, np.random.default_rng([seed, realization]))
    oil = Phase(880.0, 1.0, 5.0, _PRESSURE, compressibility=1e-5)
    water = Phase(1010.0, 1.0, 0.8, _PRESSURE, compressibility=1e-5)
    table = _corey_curves()
    controls = (Control(Role.INJECTOR, _INJECTOR_LIMIT, water_rate=FULL_RATE),) * len(_INJECTORS)
    controls += (Control(Role.PRODUCER, _PRODUCER_PRESSURE),) * len(_PRODUCERS)
    return Model(
        grid,
        oil,
        water,
        table,
        initial_pressure=_PRESSURE + GRAVITY * oil.density * (grid.depth - _TOP - _THICKNESS / 2),
        initial_saturation=np.full(grid.size, table.saturation[0]),
        wells=tuple(_well(name, place, grid) for name, place in (_INJECTORS | _PRODUCERS).items()),
        steps=(Step(30.0, controls),) * _MONTHS,
        rock_pressure=_PRESSURE,
    )


def synthetic_ensemble(count: int, shape: Shape = DEFAULT_SHAPE, seed: int = 0) -> tuple[Model, ...]:
    """Realizations 0 to ``count`` - 1 of ``synthetic_field``, with its ``shape`` (nx, ny, nz) and ``seed``.

    A larger ensemble starts with the members of a smaller one.
    """
    return tuple(synthetic_field(realization, shape, seed) for realization in range(count))


def _grid(shape: Shape, random: np.random.Generator) -> Grid:
    nx, ny, nz = shape
    # Each cell's centre, from 0 to 1 along each axis.
    z, y, x = (
        axis.ravel() for axis in np.meshgrid(*[(np.arange(n) + 0.5) / n for n in (nz, ny, nx)], indexing="ij")
    )
    storeys = [_log_permeability(x, y, random) for _ in range(_STOREYS)]
    permeability = np.exp(np.choose((z * _STOREYS).astype(int), storeys)).round(1)
    ones = np.ones(x.size)
    return Grid(
        shape,
        dx=ones * _SIDE / nx,
        dy=ones * _SIDE / ny,
        dz=ones * _THICKNESS / nz,
        tops=_TOP + _THICKNESS * (z - 0.5 / nz),
        active=_outline(x, y),
        permx=permeability,
        permy=permeability,
        permz=0.1 * permeability,
        porosity=0.2 * ones,
        net_to_gross=ones,
        multx=ones,
        multy=ones,
        multz=ones,
        multpv=ones,
    )


def _outline(x: Floats, y: Floats) -> Bools:
    return np.abs(2 * x - 1) ** 4 + np.abs(2 * y - 1) ** 4 <= 1.05


def _log_permeability(x: Floats, y: Floats, random: np.random.Generator) -> Floats:
    """Meandering channels, roughly along y, in a floodplain that varies smoothly."""
    heading = random.normal(0, 0.3)
    along = (y - 0.5) * np.cos(heading) + (x - 0.5) * np.sin(heading)
    across = (x - 0.5) * np.cos(heading) - (y - 0.5) * np.sin(heading)
    sand = np.zeros(x.size)
    for lane in range(_CHANNELS):
        offset = (lane + random.uniform()) / _CHANNELS - 0.5
        swing, wavelength, phase, half_width = random.uniform([0.04, 0.5, 0, 0.04], [0.12, 1.1, 1, 0.07])
        centre = offset + swing * np.sin(2 * np.pi * (along / wavelength + phase))
        sand = np.maximum(sand, np.exp(-(((across - centre) / half_width) ** 4)))
    waves = 24
    noise = sum(
        np.cos(random.normal(0, 9) * x + random.normal(0, 9) * y + random.uniform(0, 2 * np.pi))
        for _ in range(waves)
    ) * np.sqrt(2 / waves)
    return np.log(_FLOODPLAIN) + sand * np.log(_CHANNEL / _FLOODPLAIN) + 0.35 * noise


def _corey_curves() -> RelativePermeability:
    mobile = np.linspace(0, 1, 14)
    return RelativePermeability(
        saturation=np.append(0.15 + 0.65 * mobile, 1.0).round(6),
        water=np.append(0.55 * mobile**3, 1.0).round(6),
        oil=np.append(0.9 * (1 - mobile) ** 2.5, 0.0).round(6),
    )


def _well(name: str, place: tuple[float, float], grid: Grid) -> Well:
    nx, ny, nz = grid.shape
    cells = [grid.index(int(place[0] * nx), int(place[1] * ny), k) for k in range(nz)]
    return Well(name, tuple(Connection(cell, diameter=0.2) for cell in cells), _TOP + _THICKNESS / 2)

"""The fluids as the kernels see them: a table of mobilities at even steps of saturation, and a few constants."""

import math
from typing import NamedTuple

import numpy as np

from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.jit import Single, Singles
from fieldplan.reservoir.units import GRAVITY

_INTERVALS = 520


class Fluid(NamedTuple):
    """Row ``n`` of ``table`` starts at water saturation ``origin + n / scale``.

    It holds water's mobility (1/cP), its derivative, oil's mobility and its derivative. The gradients are each phase's
    weight in bar/m, and the factors are formation volume factors.
    """

    table: Singles
    origin: float
    scale: float
    connate_water: float
    residual_oil: float
    water_gradient: float
    oil_gradient: float
    water_factor: float
    oil_factor: float


def build_fluid(model: Model) -> Fluid:
    """Resample the deck's table, with rows exactly where each phase starts to move."""
    curves = model.relative_permeability
    connate_water = curves.saturation[curves.water == 0].max()
    flooded = curves.saturation[curves.oil == 0].min()
    step = (flooded - connate_water) / math.ceil(min(_INTERVALS, 8 * _INTERVALS * (flooded - connate_water)))
    rows = np.arange(-math.ceil(connate_water / step) - 1, math.ceil((1 - connate_water) / step) + 3)
    saturation = connate_water + step * rows
    water = np.interp(saturation, curves.saturation, curves.water) / model.water.viscosity
    oil = np.interp(saturation, curves.saturation, curves.oil) / model.oil.viscosity
    oil[saturation > flooded - step / 2] = 0
    table = np.column_stack([water[:-1], np.diff(water) / step, oil[:-1], np.diff(oil) / step])
    return Fluid(
        table.astype(np.float32).ravel(),
        Single(saturation[0]),
        Single(1 / step),
        Single(connate_water),
        Single(1 - flooded),
        Single(GRAVITY * model.water.density),
        Single(GRAVITY * model.oil.density),
        float(model.water.volume_factor),
        float(model.oil.volume_factor),
    )

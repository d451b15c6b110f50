"""What a run carries from one pressure step to the next, and hands on to a run that starts where it ends."""

from typing import TypedDict

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.jit import Singles
from fieldplan.reservoir.simulator.sequential.discrete_model import DiscreteModel
from fieldplan.reservoir.simulator.sequential.wellbore import ON_BHP
from fieldplan.reservoir.wells import Role


class Restart(TypedDict):
    """Plain arrays, so that a store can keep them.

    By cell: ``pressure`` in bar, and in reservoir m³ the ``water_volume`` and the fluid ``compressed`` beyond the
    pore volume. ``state`` is as ``DiscreteModel`` describes it. By well: its control mode, and the day on which it
    was shut for its water cut, or NaN. ``timestep`` is the length of the last one, or 0 at the very start.
    ``totals`` is the field's oil, water and water injected so far, in surface m³.
    """

    day: Floats
    timestep: Floats
    state: Singles
    pressure: Floats
    water_volume: Floats
    compressed: Floats
    modes: Ints
    shut_days: Floats
    totals: Floats


def initial_state(model: Model, discrete: DiscreteModel) -> Restart:
    """The field on day 0. Injectors stand full of water, and other wells of oil."""
    mesh, first = discrete.mesh, discrete.completions.first
    injects = np.array([control.role is Role.INJECTOR for control in model.steps[0].controls], np.bool_)
    saturation = mesh.spread(model.initial_saturation * model.grid.active).astype(np.float32)
    pressure = mesh.spread(model.initial_pressure)
    excess = pressure - discrete.reference
    water, oil = discrete.water_compressibility, discrete.oil_compressibility
    return Restart(
        day=np.array(0.0),
        timestep=np.array(0.0),
        state=np.concatenate([saturation, injects, np.repeat(injects, np.diff(first))]).astype(np.float32),
        pressure=pressure,
        water_volume=discrete.pore_volume * (saturation * (1 + water * excess)),
        compressed=discrete.pore_volume * (oil + (water - oil) * saturation.astype(float)) * excess,
        modes=np.full(injects.size, ON_BHP, np.int64),
        shut_days=np.full(injects.size, np.nan),
        totals=np.zeros(3),
    )


def in_place(discrete: DiscreteModel, restart: Restart) -> tuple[float, float]:
    """The oil and the water in the cells, in surface m³."""
    water = float(restart["water_volume"].sum())
    fluid = float(discrete.pore_volume.sum(dtype=np.float64) + restart["compressed"].sum())
    return (fluid - water) / discrete.fluid.oil_factor, water / discrete.fluid.water_factor

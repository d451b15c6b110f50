"""The model that a scheme runs to have its kernels compiled."""

from dataclasses import replace

import numpy as np

from fieldplan.reservoir.fluids import GasOilTable, Phase, RelativePermeability
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.wells import Connection, Control, Role, Step, Well


def smallest_flood(gas: bool = False) -> Model:
    """Two cells, an injector and a producer, for a day; with or without free ``gas``."""
    one = np.ones(2)
    size, rock = 10 * one, 100 * one
    grid = Grid(
        (2, 1, 1), size, size, size, size, one > 0, rock, rock, rock, 0.2 * one, one, one, one, one, one
    )
    fluid = Phase(1000.0, 1.0, 1.0, 100.0)
    curves = RelativePermeability(np.array([0.0, 1.0]), np.array([0.0, 1.0]), np.array([1.0, 0.0]))
    wells = (Well("I", (Connection(0),), 15.0), Well("P", (Connection(1),), 15.0))
    steps = (Step(1.0, (Control(Role.INJECTOR, water_rate=1.0), Control(Role.PRODUCER, 100.0))),)
    model = Model(grid, fluid, fluid, curves, 100 * one, 0 * one, wells, steps)
    if not gas:
        return model
    curves = replace(curves, gas=GasOilTable(curves.saturation, curves.water, curves.oil))
    return replace(model, gas=fluid, relative_permeability=curves, initial_gas=0.1 * one)

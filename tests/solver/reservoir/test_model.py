"""A model built in Python is checked as a deck is."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import synthetic_field
from fieldplan.reservoir.wells import Connection, Control, Role, Step, Well

MODEL = synthetic_field(shape=(7, 7, 1))
TABLE = MODEL.relative_permeability


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (MODEL.grid, {"permx": -MODEL.grid.permx}, "negative"),
        (MODEL.grid, {"dz": np.ones(5)}, "49 finite values"),
        (MODEL.grid, {"porosity": np.zeros(49)}, "pore volume"),
        (MODEL.oil, {"viscosity": 0.0}, "above zero"),
        (TABLE, {"water": TABLE.oil}, "cannot fall"),
        (MODEL, {"initial_saturation": np.full(49, 1.5)}, "from 0 to 1"),
        (MODEL, {"steps": ()}, "no report step"),
        (MODEL, {"steps": (Step(1.0, ()),)}, "one control for each well"),
        (MODEL, {"wells": (Well("W", (Connection(49),), 0.0),) * 9}, "outside the grid"),
        (Control(), {"role": Role.INJECTOR}, "needs a rate"),
        (Control(), {"oil_rate": float("nan")}, "negative"),
        (MODEL.steps[0], {"days": 0.0}, "last some time"),
    ],
)
def test_an_impossible_part_is_refused(part, change, message):
    with pytest.raises(InputError, match=message):
        replace(part, **change)

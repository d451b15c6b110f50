"""The model's wells and controls as arrays."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.sequential.mesh import Mesh
from fieldplan.reservoir.simulator.sequential.wellbore import (
    RESERVOIR,
    UNLIMITED,
    WATER,
    Completions,
    WellControls,
)
from fieldplan.reservoir.wells import Control, Role

_SIGN = {Role.PRODUCER: 1.0, Role.INJECTOR: -1.0, Role.SHUT: 0.0}


def build_wells(model: Model, mesh: Mesh) -> tuple[Completions, list[WellControls]]:
    """The completions, and the controls of each report step. Steps with the same controls share one object."""
    depth = model.grid.depth
    downward = [
        np.argsort([depth[each.cell] for each in well.connections], kind="stable") for well in model.wells
    ]
    cells, drops, factors = [], [], []
    for well, order in zip(model.wells, downward, strict=True):
        above = well.reference_depth
        for connection in (well.connections[place] for place in order):
            cells.append(mesh.place[connection.cell])
            drops.append(depth[connection.cell] - above)
            factors.append(connection.factor(model.grid))
            above = depth[connection.cell]
    completions = Completions(
        np.cumsum([0, *(order.size for order in downward)], dtype=np.int64),
        np.array(cells, np.int64),
        np.array(drops, np.float64),
        np.array([well.crossflow for well in model.wells], np.bool_),
    )

    def as_arrays(controls: tuple[Control, ...]) -> WellControls:
        openings = [
            0.0 if control.role is Role.SHUT else 1.0 if control.openings is None else control.openings[place]
            for control, order in zip(controls, downward, strict=True)
            for place in order
        ]
        rates = [(each.water_rate, each.oil_rate, each.liquid_rate, each.reservoir_rate) for each in controls]
        return WellControls(
            np.array([_SIGN[control.role] for control in controls], np.float64),
            np.minimum([control.pressure for control in controls], UNLIMITED),
            np.minimum(rates, UNLIMITED).reshape(-1, 4),
            np.array(factors, np.float64) * openings,
        )

    schedule: list[WellControls] = []
    for place, step in enumerate(model.steps):
        unchanged = place > 0 and step.controls == model.steps[place - 1].controls
        schedule.append(schedule[-1] if unchanged else as_arrays(step.controls))
    return completions, schedule


def with_rates(controls: WellControls, injectors: list[int], rates: Floats) -> WellControls:
    """The controls with a plan's surface ``rates`` in place of the deck's, for the ``injectors`` that are open."""
    limits = controls.rates.copy()
    for well, rate in zip(injectors, rates, strict=True):
        if controls.sign[well] < 0:
            limits[well, WATER], limits[well, RESERVOIR] = rate, UNLIMITED
    return controls._replace(rates=limits)


def without(controls: WellControls, completions: Completions, producers: list[int]) -> WellControls:
    """The controls with these wells shut, wherever they would produce."""
    sign, factor = controls.sign.copy(), controls.factor.copy()
    for well in producers:
        if sign[well] > 0:
            sign[well] = 0
            factor[completions.first[well] : completions.first[well + 1]] = 0
    return controls._replace(sign=sign, factor=factor)

"""The model's wells and controls as arrays."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.sequential.mesh import Mesh
from fieldplan.reservoir.simulator.sequential.wellbore import RESERVOIR, UNLIMITED, WATER, Completions, Orders
from fieldplan.reservoir.wells import Control, Role

_SENSE = {Role.PRODUCER: 1.0, Role.INJECTOR: -1.0, Role.SHUT: 0.0}


def build_wells(model: Model, mesh: Mesh) -> tuple[Completions, list[Orders]]:
    """The completions, and the orders of each report step. Steps with the same controls share one object."""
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

    def orders_for(controls: tuple[Control, ...]) -> Orders:
        openings = [
            0.0 if control.role is Role.SHUT else 1.0 if control.openings is None else control.openings[place]
            for control, order in zip(controls, downward, strict=True)
            for place in order
        ]
        rates = [(each.water_rate, each.oil_rate, each.liquid_rate, each.reservoir_rate) for each in controls]
        return Orders(
            np.array([_SENSE[control.role] for control in controls], np.float64),
            np.minimum([control.pressure for control in controls], UNLIMITED),
            np.minimum(rates, UNLIMITED).reshape(-1, 4),
            np.array(factors, np.float64) * openings,
        )

    schedule: list[Orders] = []
    for place, step in enumerate(model.steps):
        unchanged = place > 0 and step.controls == model.steps[place - 1].controls
        schedule.append(schedule[-1] if unchanged else orders_for(step.controls))
    return completions, schedule


def with_rates(orders: Orders, injectors: list[int], rates: Floats) -> Orders:
    """The orders with a plan's surface ``rates`` in place of the deck's, for those ``injectors`` that are injecting."""
    limits = orders.rates.copy()
    for well, rate in zip(injectors, rates, strict=True):
        if orders.sense[well] < 0:
            limits[well, WATER], limits[well, RESERVOIR] = rate, UNLIMITED
    return orders._replace(rates=limits)


def without(orders: Orders, completions: Completions, producers: list[int]) -> Orders:
    """The orders with these wells shut, wherever they would produce."""
    sense, factor = orders.sense.copy(), orders.factor.copy()
    for well in producers:
        if sense[well] > 0:
            sense[well] = 0
            factor[completions.first[well] : completions.first[well + 1]] = 0
    return orders._replace(sense=sense, factor=factor)

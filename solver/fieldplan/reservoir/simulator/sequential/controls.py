"""The model's wells and a schedule of their controls, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.sequential.mesh import Mesh
from fieldplan.reservoir.simulator.sequential.wellbore import UNLIMITED, Completions, WellControls
from fieldplan.reservoir.wells import Control, Role, Step

_SIGN = {Role.PRODUCER: 1.0, Role.INJECTOR: -1.0, Role.SHUT: 0.0}


@dataclass(frozen=True, eq=False)
class Schedule:
    """One run's report steps, which end on ``days`` after its start.

    By step: the ``controls``, the ``unplanned`` ones that the deck would have had, the plan's period, and each well's
    water-cut limit. Steps with the same controls share one object.
    """

    days: Floats
    controls: list[WellControls]
    unplanned: list[WellControls]
    periods: Ints
    water_cut_limits: Floats


class WellLayout:
    """The wells' connections, each well's from the top down."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        depth = model.grid.depth
        self._downward = [
            np.argsort([depth[each.cell] for each in well.connections], kind="stable") for well in model.wells
        ]
        cells, drops, factors = [], [], []
        for well, order in zip(model.wells, self._downward, strict=True):
            above = well.reference_depth
            for connection in (well.connections[place] for place in order):
                cells.append(mesh.place[connection.cell])
                drops.append(depth[connection.cell] - above)
                factors.append(connection.factor(model.grid))
                above = depth[connection.cell]
        self._factors = np.array(factors, np.float64)
        self.completions = Completions(
            np.cumsum([0, *(order.size for order in self._downward)], dtype=np.int64),
            np.array(cells, np.int64),
            np.array(drops, np.float64),
            np.array([well.crossflow for well in model.wells], np.bool_),
        )

    def controls(self, steps: Sequence[Step]) -> list[WellControls]:
        """The controls of each report step. A step that changes none shares the object of the step before."""
        schedule: list[WellControls] = []
        for place, step in enumerate(steps):
            unchanged = place > 0 and step.controls == steps[place - 1].controls
            arrays = schedule[-1] if unchanged else self._as_arrays(step.controls)
            schedule.append(schedule[-1] if schedule and same_controls(arrays, schedule[-1]) else arrays)
        return schedule

    def _as_arrays(self, controls: tuple[Control, ...]) -> WellControls:
        openings = [
            0.0 if control.role is Role.SHUT else 1.0 if control.openings is None else control.openings[place]
            for control, order in zip(controls, self._downward, strict=True)
            for place in order
        ]
        rates = [(each.water_rate, each.oil_rate, each.liquid_rate, each.reservoir_rate) for each in controls]
        return WellControls(
            np.array([_SIGN[control.role] for control in controls], np.float64),
            np.minimum([control.pressure for control in controls], UNLIMITED),
            np.minimum(rates, UNLIMITED).reshape(-1, 4),
            self._factors * openings,
        )


def same_controls(one: Sequence[Floats], other: Sequence[Floats]) -> bool:
    """Whether two sets of controls, or the same parts of them, are equal."""
    return one is other or all(a.tobytes() == b.tobytes() for a, b in zip(one, other, strict=True))


def without(controls: WellControls, completions: Completions, shut: Bools) -> WellControls:
    """The controls with the wells marked in ``shut`` closed, wherever they would produce."""
    flowing = ~(shut & (controls.sign > 0))
    return controls._replace(
        sign=np.where(flowing, controls.sign, 0.0),
        factor=controls.factor * np.repeat(flowing, np.diff(completions.first)),
    )

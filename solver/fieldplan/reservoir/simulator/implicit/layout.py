"""A model as the arrays that the kernels take: its active cells in columns, its faces, and its wells' connections."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.implicit import cells as kernels
from fieldplan.reservoir.simulator.implicit.balance import Mesh
from fieldplan.reservoir.simulator.implicit.cells import (
    DENSITY,
    IS_RS,
    IS_RV,
    IS_SG,
    MOBILITY,
    PRESSURE,
    CellProperties,
    Cells,
    Meanings,
)
from fieldplan.reservoir.simulator.implicit.linear import PressurePattern
from fieldplan.reservoir.simulator.implicit.pvt import add_rock, build_pvt
from fieldplan.reservoir.simulator.implicit.saturation import build_curves
from fieldplan.reservoir.simulator.implicit.tables import TableBuilder
from fieldplan.reservoir.simulator.implicit.wellbore import UNLIMITED, WellConnections
from fieldplan.reservoir.units import GRAVITY
from fieldplan.reservoir.wells import Role


def phase_count(model: Model) -> int:
    """3, or 2 if no gas can ever be in the field: none is free at the start, dissolved or injected."""
    if model.gas is None:
        return 2
    free = model.initial_gas is not None and bool(model.initial_gas[model.grid.active].any())
    injected = any(control.role is Role.GAS_INJECTOR for step in model.steps for control in step.controls)
    return 3 if free or injected or any(fluids.oil.live for fluids in model.fluids) else 2


class ModelLayout:
    """All that is fixed about a model. ``active`` has the grid's place of each cell, and ``place`` the reverse.

    ``connections`` gives each connection's place among its well's, ``well_of`` its well and ``factors`` its factor.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.n = model, phase_count(model)
        grid = model.grid
        # Down each column first: the strongest couplings are then nearest in memory and in the factorisation.
        order = np.arange(grid.size).reshape(grid.shape[2], -1).T.ravel()
        self.active: Ints = order[grid.active[order]]
        self.size = self.active.size
        self.place = np.full(grid.size, -1)
        self.place[self.active] = np.arange(self.size)
        self.depth = grid.depth[self.active]

        builder = TableBuilder()
        pvt, curves = build_pvt(model.fluids, builder), build_curves(model, self.active, builder)
        rocks = np.array([add_rock(rock, builder) for rock in model.compactions], np.uint32)
        self.cells = Cells(
            (0,) * self.n,
            grid.pore_volume[self.active],
            self._of_cells(model.regions.fluid).astype(np.uint32),
            rocks[self._of_cells(model.regions.compaction)],
            pvt,
            curves,
            builder.build(),
        )
        self.unknowns, self.meaning = self._initial_unknowns()
        # No turning point has been met, so every cell is on its drainage curves.
        self.turning = np.tile([[2.0, 0.0], [-1.0, 0.0]], (curves.imbibition.size, 1, 1))
        self.initial = kernels.empty_properties(self.size, self.n)
        no_limit = np.full(self.size, UNLIMITED)
        kernels.evaluate(self.cells, self.unknowns, self.meaning, self.turning, no_limit, self.initial)
        self.mesh = self._mesh(self.initial)
        self._lay_out_wells()
        self.pattern = PressurePattern(self.mesh, self.completions.starts, self.completions.cells)

    def on_grid(self, values: Floats) -> Floats:
        """A value for each cell as [nz, ny, nx], NaN where inactive."""
        grid = self.model.grid
        return np.where(grid.active, values[self.place], np.nan).reshape(grid.shape[::-1])

    def _of_cells(self, numbers: Ints | None) -> Ints:
        return np.zeros(self.size, np.int64) if numbers is None else numbers[self.active]

    def _initial_unknowns(self) -> tuple[Floats, Meanings]:
        model = self.model
        pressure, sw = model.initial_pressure[self.active], model.initial_saturation[self.active]
        meaning = np.full(self.size, IS_SG, np.uint8)
        if self.n == 2:
            return np.column_stack([pressure, sw]), meaning
        sg, rs, rv = (
            np.zeros(self.size) if each is None else each[self.active]
            for each in (model.initial_gas, model.initial_rs, model.initial_rv)
        )
        live = self.cells.pvt.tables[self.cells.region, :, 1] > 0
        room = 1 - sw >= kernels.NO_HYDROCARBON
        meaning[room & live[:, 1] & (sg <= 0)] = IS_RS
        meaning[room & live[:, 2] & (sg >= 1 - sw - 1e-12)] = IS_RV
        unknowns = np.column_stack([pressure, sw, np.choose(meaning, [sg, rs, rv])])
        # A ratio above saturation is cut to it.
        kernels.update(
            self.cells,
            np.zeros_like(unknowns),
            0.0,
            np.full(self.size, UNLIMITED),
            kernels.NO_TRUST,
            unknowns,
            meaning,
        )
        return unknowns, meaning

    def _mesh(self, initial: CellProperties) -> Mesh:
        faces = self.model.faces
        ends = np.sort([self.place[faces.first], self.place[faces.second]], axis=0)
        order = np.lexsort(ends[::-1])
        first, second = ends[:, order]
        head = GRAVITY * (self.depth[first] - self.depth[second]) / 2
        return Mesh(
            (0,) * self.n,
            np.searchsorted(first, np.arange(self.size + 1)).astype(np.uint32),
            second.astype(np.uint32),
            faces.transmissibility[order],
            head,
            self._thresholds(first, second, head, initial.flow[:, :, 0]),
        )

    def _thresholds(self, first: Ints, second: Ints, head: Floats, flow: Floats) -> Floats:
        """Each face's two threshold pressures. A default is the largest initial drive of a mobile phase across it."""
        given = self.model.regions.threshold_pressure
        if given is None:
            return np.empty((0, 2))
        region = self._of_cells(self.model.regions.equilibration)
        near, far = region[first], region[second]
        largest = np.zeros_like(given)
        for slot in range(0, 3 * self.n, 3):
            pressure, density = flow[:, slot + PRESSURE], flow[:, slot + DENSITY]
            drop = pressure[first] - pressure[second] - head * (density[first] + density[second])
            mobile = flow[np.where(drop > 0, first, second), slot + MOBILITY] > 0
            np.maximum.at(largest, (near, far), np.abs(drop) * mobile)
        thresholds = np.where(np.isnan(given), np.maximum(largest, largest.T), given)
        np.fill_diagonal(thresholds, 0.0)
        return np.column_stack([thresholds[near, far], thresholds[far, near]])

    def _lay_out_wells(self) -> None:
        grid, wells = self.model.grid, self.model.wells
        rows = [
            (number, self.depth[self.place[each.cell]], own, self.place[each.cell], each.factor(grid))
            for number, well in enumerate(wells)
            for own, each in enumerate(well.connections)
            if grid.active[each.cell]
        ]
        table = np.array(sorted(rows), np.float64).reshape(-1, 5)
        self.well_of, self.connections, cells = table[:, [0, 2, 3]].T.astype(np.int64)
        self.factors = table[:, 4].copy()
        depth = table[:, 1]
        datum = np.array([well.reference_depth for well in wells])[self.well_of]
        topmost = np.diff(self.well_of, prepend=-1) > 0
        self.completions = WellConnections(
            np.searchsorted(self.well_of, np.arange(len(wells) + 1)).astype(np.uint32),
            cells.astype(np.uint32),
            depth - np.where(topmost, datum, np.roll(depth, 1)),
            np.array([well.crossflow for well in wells], np.bool_),
        )

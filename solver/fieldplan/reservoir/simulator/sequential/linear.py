"""The linear pressure equation, between the mesh's layout and the multigrid solver's."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import Index, Places, Singles, kernel, singles
from fieldplan.reservoir.simulator.sequential import multigrid
from fieldplan.reservoir.simulator.sequential.hierarchy import Equations, Levels, coarsen, empty_equations
from fieldplan.reservoir.simulator.sequential.mesh import Bands
from fieldplan.reservoir.simulator.sequential.wellbore import ON_BHP, Completions, WellFlow


class LinearSolver:
    """Solves (storage + faces + wells) × pressure change = source. Being symmetric, it is its own adjoint."""

    def __init__(self, bands: Bands, levels: Levels, completions: Completions) -> None:
        self._span = (bands.start, bands.stop)
        self._levels = levels
        self._equations = empty_equations(levels)
        self._vectors = multigrid.Vectors(*singles(5, levels.parent.size))
        self._rate_wells = multigrid.RateWells(
            completions.first, levels.slot[completions.cell], np.zeros(completions.cell.size)
        )

    def prepare(self, conductance: Singles, storage: Singles, wells: WellFlow) -> None:
        """Take the faces' ``conductance`` [band, cell] and the cells' ``storage``, both in m³/(day bar)."""
        equations = self._equations
        _lay_out(conductance, storage, self._levels.slot, *self._span, equations)
        _attach(wells, self._rate_wells, equations.sink)
        coarsen(self._levels, equations, self._rate_wells.conductance, self._vectors.image)

    def add_solution(self, source: Singles, size: float, tolerance: float, pressure: Floats) -> None:
        """Add the solution to ``pressure``. ``size`` and ``tolerance`` are absolute sums of source and residual."""
        slot, vectors = self._levels.slot, self._vectors
        _scatter(source, 1 / size, slot, *self._span, vectors.residual)
        multigrid.solve(self._levels, self._equations, self._rate_wells, vectors, tolerance / size)
        _add_back(vectors.solution, size, slot, *self._span, pressure)


@kernel
def _lay_out(
    conductance: Singles, storage: Singles, slot: Places, start: int, stop: int, equations: Equations
) -> None:
    for band in range(conductance.shape[0]):
        faces, link = conductance[band], equations.link[band]
        for c in range(Index(start), Index(stop)):
            link[slot[c]] = faces[c]
    for c in range(Index(start), Index(stop)):
        equations.sink[slot[c]] = storage[c]


@kernel
def _attach(wells: WellFlow, rate_wells: multigrid.RateWells, sink: Singles) -> None:
    """A well on its BHP limit is a sink for its cells. Any other's BHP is eliminated from the equations."""
    for well in range(wells.mode.size):
        fixed = wells.mode[well] == ON_BHP
        for c in range(rate_wells.first[well], rate_wells.first[well + 1]):
            sink[rate_wells.slot[c]] += wells.conductance[c] * fixed
            rate_wells.conductance[c] = wells.conductance[c] * (not fixed)


@kernel
def _scatter(values: Singles, scale: float, slot: Places, start: int, stop: int, out: Singles) -> None:
    factor = np.float32(scale)
    for c in range(Index(start), Index(stop)):
        out[slot[c]] = factor * values[c]


@kernel
def _add_back(values: Singles, scale: float, slot: Places, start: int, stop: int, out: Floats) -> None:
    for c in range(Index(start), Index(stop)):
        out[c] += scale * values[slot[c]]

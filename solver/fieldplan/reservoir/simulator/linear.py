"""The linear pressure equation, between the mesh's layout and the multigrid solver's."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator import multigrid
from fieldplan.reservoir.simulator.hierarchy import Levels, coarsen, empty_equations
from fieldplan.reservoir.simulator.jit import Index, Places, Singles, kernel, singles
from fieldplan.reservoir.simulator.mesh import Bands
from fieldplan.reservoir.simulator.wellbore import ON_LIMIT, Completions, WellFlow


class LinearSolver:
    """Solves (storage + faces + wells) × pressure change = source. Being symmetric, it is its own adjoint."""

    def __init__(self, bands: Bands, levels: Levels, completions: Completions) -> None:
        self._span = (bands.start, bands.stop)
        self._levels = levels
        self._equations = empty_equations(levels)
        self._vectors = multigrid.Vectors(*singles(5, levels.parent.size))
        self._well = np.repeat(np.arange(completions.first.size - 1), np.diff(completions.first))
        self._floating = multigrid.Floating(
            completions.first, levels.slot[completions.cell], np.zeros(completions.cell.size)
        )

    def prepare(self, conductance: Singles, storage: Singles, wells: WellFlow) -> None:
        """Take the faces' ``conductance`` [band, cell] and the cells' ``storage``, both in m³/(day bar)."""
        equations, slot = self._equations, self._levels.slot
        for faces, link in zip(conductance, equations.link, strict=True):
            _scatter(faces, 1.0, slot, *self._span, link)
        _scatter(storage, 1.0, slot, *self._span, equations.sink)
        fixed = wells.conductance * (wells.mode[self._well] == ON_LIMIT)
        np.add.at(equations.sink, self._floating.slot, fixed.astype(np.float32))
        self._floating.conductance[:] = wells.conductance - fixed
        coarsen(self._levels, equations, self._vectors.image)

    def add_solution(self, source: Singles, size: float, tolerance: float, pressure: Floats) -> None:
        """Add the solution to ``pressure``. ``size`` and ``tolerance`` are absolute sums of source and residual."""
        slot, vectors = self._levels.slot, self._vectors
        _scatter(source, 1 / size, slot, *self._span, vectors.residual)
        multigrid.solve(self._levels, self._equations, self._floating, vectors, tolerance / size)
        _add_back(vectors.solution, size, slot, *self._span, pressure)


@kernel
def _scatter(values: Singles, scale: float, slot: Places, start: int, stop: int, out: Singles) -> None:
    factor = np.float32(scale)
    for c in range(Index(start), Index(stop)):
        out[slot[c]] = factor * values[c]


@kernel
def _add_back(values: Singles, scale: float, slot: Places, start: int, stop: int, out: Floats) -> None:
    for c in range(Index(start), Index(stop)):
        out[c] += scale * values[slot[c]]

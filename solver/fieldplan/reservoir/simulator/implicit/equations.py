"""The equations of one time step, linearised about any state. Newton's method and the adjoint share them."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit import balance, cells
from fieldplan.reservoir.simulator.implicit.aquifers import Aquifers, Influx
from fieldplan.reservoir.simulator.implicit.cells import Meanings
from fieldplan.reservoir.simulator.implicit.dual import WATER
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.simulator.implicit.linear import LinearSolver
from fieldplan.reservoir.simulator.implicit.well_system import WellSystem

#: A cell's imbalance is judged against at least this share of the mean pore volume, so slivers do not rule a step.
_LEAST_PORES = 0.1


class Iterate(NamedTuple):
    """All that the cells' properties depend on. ``turning`` and ``highest_rs`` are fixed within a time step."""

    unknowns: Floats
    meaning: Meanings
    turning: Floats
    highest_rs: Floats


class Imbalance(NamedTuple):
    """How far the equations are from holding.

    ``worst`` is the largest for a cell's pore volume, in 1/day. ``volume`` sums the sizes of the pressure equations,
    and ``throughput`` the flows of wells and aquifers, in reservoir m³/day. ``net`` is each component's, in
    surface m³/day.
    """

    worst: float
    volume: float
    net: Floats
    throughput: float


class StepEquations:
    """The arrays in which one run works. ``right`` is minus the ``residual``, with rows scaled like the Jacobian's."""

    def __init__(self, layout: ModelLayout) -> None:
        self.layout = layout
        size, n, faces = layout.size, layout.n, layout.mesh.second.size
        self.properties = cells.empty_properties(size, n)
        self.jacobian = balance.Jacobian(*(np.empty((count, n, n)) for count in (size, faces, faces)))
        self.residual, self.right = np.empty((size, n)), np.empty((size, n))
        self.wells, self.aquifers = WellSystem(layout), Aquifers(layout)
        self.solver = LinearSolver(layout.mesh, layout.pattern)
        self._pores = np.maximum(layout.cells.pore_volume, _LEAST_PORES * layout.cells.pore_volume.mean())

    def evaluate(self, iterate: Iterate) -> None:
        """Set ``properties``."""
        cells.evaluate(self.layout.cells, *iterate, self.properties)

    def move(self, iterate: Iterate, change: Floats, factor: float, trust: Floats = cells.NO_TRUST) -> None:
        """Add ``factor`` × ``change`` to the unknowns, as far as ``cells.update`` allows."""
        unknowns, meaning, _, highest_rs = iterate
        cells.update(self.layout.cells, change, factor, highest_rs, trust, unknowns, meaning)

    def linearise(self, old_mass: Floats, days: float, influx: Influx) -> Imbalance:
        """Set the residual and the Jacobian, from ``properties`` and the wells as they were last solved."""
        mesh, properties, jacobian = self.layout.mesh, self.properties, self.jacobian
        balance.assemble(mesh, properties, old_mass, days, self.residual, jacobian)
        throughput = self.wells.add_to(properties, self.residual, jacobian.diagonal)
        if self.aquifers.count:
            rates = self.aquifers.rates(influx, properties)
            np.subtract.at(self.residual[:, WATER], self.aquifers.cells, rates[:, 0])
            np.subtract.at(jacobian.diagonal[:, WATER], self.aquifers.cells, rates[:, 1:])
            throughput += np.abs(rates[:, 0]).sum()
        worst, volume, net = balance.scale(mesh, properties, self._pores, self.residual, jacobian, self.right)
        return Imbalance(worst, volume, np.array(net[: self.layout.n]), throughput)

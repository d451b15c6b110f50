"""Everything about a model that stays the same from run to run."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.fluids import growth
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.jit import Singles
from fieldplan.reservoir.simulator.sequential.fluid import Fluid
from fieldplan.reservoir.simulator.sequential.hierarchy import Levels, build_levels
from fieldplan.reservoir.simulator.sequential.mesh import Mesh
from fieldplan.reservoir.simulator.sequential.wellbore import Completions

#: Per bar. A trace of compressibility fixes the pressure where no well does.
LEAST_COMPRESSIBILITY = 1e-8


@dataclass(frozen=True, eq=False)
class DiscreteModel:
    """A model in the mesh's layout.

    Fluid is counted in reservoir m³ at the ``reference`` pressure. A cell full of water holds
    ``pore_volume × (1 + water_compressibility × (pressure − reference))``, and likewise for oil, so both
    compressibilities include the rock's. A state has each cell's water saturation, then each well's water cut at
    reservoir conditions, then the water fraction in the wellbore above each connection. ``segregation_rate`` is how
    fast, per day, gravity currents respond to a change in saturation.
    """

    mesh: Mesh
    levels: Levels
    fluid: Fluid
    completions: Completions
    pore_volume: Singles
    depth: Floats
    reference: float
    water_compressibility: float
    oil_compressibility: float
    segregation_rate: float

    def split(self, state: Singles) -> tuple[Singles, Singles, Singles]:
        """Views of a state's parts: by cell, by well and by connection."""
        cells, wells = self.mesh.size, self.completions.crossflow.size
        return state[:cells], state[cells : cells + wells], state[cells + wells :]


def discretise(model: Model, mesh: Mesh, fluid: Fluid, completions: Completions) -> DiscreteModel:
    """Lay the model out."""
    reference = float(model.oil.pressure)
    rock = model.rock_compressibility * (reference - model.rock_pressure)
    pore_volume = mesh.spread(model.grid.pore_volume * growth(np.asarray(rock))).astype(np.float32)
    return DiscreteModel(
        mesh,
        build_levels(mesh, completions.cell),
        fluid,
        completions,
        pore_volume,
        mesh.spread(model.grid.depth),
        reference,
        max(float(model.water.compressibility + model.rock_compressibility), LEAST_COMPRESSIBILITY),
        max(float(model.oil.compressibility + model.rock_compressibility), LEAST_COMPRESSIBILITY),
        _segregation_rate(mesh, fluid, pore_volume),
    )


def _segregation_rate(mesh: Mesh, fluid: Fluid, pore_volume: Singles) -> float:
    """How fast, per day, the quickest widespread gravity current undoes a disturbance in saturation.

    Extra water in one column of cells raises the pressure below it, which drives a loop of flow out at the bottom
    and back at the top. Holding the total flux for longer than that takes would make it overshoot.
    """
    bands, active = mesh.bands, mesh.active
    sideways, vertical, height = np.zeros((3, mesh.size))
    for band, offset in enumerate(bands.offset):
        both = bands.transmissibility[band] + np.roll(bands.transmissibility[band], offset)
        if band < bands.offset.size - 1:
            sideways += both
        else:
            vertical = both
            height = np.maximum(np.abs(bands.drop[band]), np.abs(np.roll(bands.drop[band], offset)))
    loop = sideways * vertical / (sideways + vertical + 1e-30) * height
    water, oil = fluid.table[0::4], fluid.table[2::4]
    moving = (water > 0) & (oil > 0)
    mobility = float(np.mean((water + oil)[moving])) if moving.any() else float(oil.max())
    contrast = abs(float(fluid.water_gradient - fluid.oil_gradient))
    rate = (
        loop[active]
        / pore_volume[active]
        * contrast
        * mobility
        / float(1 - fluid.residual_oil - fluid.connate_water)
    )
    return max(float(np.quantile(rate, 0.9)), 1e-12)

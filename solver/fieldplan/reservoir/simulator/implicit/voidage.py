"""Surface rates as reservoir volumes, at the field's mean pressure, Rs and Rv."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.fluids import Fluids
from fieldplan.reservoir.simulator.implicit.cells import RS, RV, CellProperties
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout


class MeanConditions:
    """Means over the hydrocarbons' pore volume, or over all of it if there are none."""

    def __init__(self, layout: ModelLayout, unknowns: Floats, properties: CellProperties) -> None:
        pores = layout.cells.pore_volume
        weights = pores * np.maximum(1 - unknowns[:, 1], 0.0)
        weights = weights / weights.sum() if weights.any() else pores / pores.sum()
        self._pressure = float(weights @ unknowns[:, 0])
        self._ratios = weights @ properties.flow[:, [RS, RV], 0] if layout.n == 3 else np.zeros(2)
        self._known: dict[tuple[Fluids, float, float], Floats] = {}

    def factors(self, fluids: Fluids, injected: bool = False) -> Floats:
        """Reservoir m³ for a surface m³ of (water, oil, gas). What is ``injected`` holds nothing dissolved."""
        return self._factors(fluids, *((0.0, 0.0) if injected else self._ratios))

    def volume(self, fluids: Fluids, rates: Floats) -> float:
        """The reservoir volume of (water, oil, gas) ``rates``, which may be too lean to reach the mean ratios."""
        _, oil, gas = rates
        rs, rv = np.minimum(self._ratios, [gas / (oil + 1e-15), oil / (gas + 1e-15)])
        return float(self._factors(fluids, rs, rv) @ rates)

    def _factors(self, fluids: Fluids, rs: float, rv: float) -> Floats:
        if (fluids, rs, rv) not in self._known:
            water, oil = (
                fluids.water.volume_factor_at(self._pressure),
                fluids.oil.volume_factor_at(self._pressure, rs),
            )
            gas = fluids.gas.volume_factor_at(self._pressure, rv) if fluids.gas else 0.0
            apart = 1 - rs * rv
            self._known[fluids, rs, rv] = np.array(
                [water, (oil - rs * gas) / apart, (gas - rv * oil) / apart]
            )
        return self._known[fluids, rs, rv]

"""How the rock yields to pressure, and the aquifers that border it."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError


@dataclass(frozen=True, eq=False)
class Compaction:
    """Pore volume is the grid's at ``pressure`` (bar), and grows by ``compressibility`` for each bar more.

    A ``table`` (ROCKTAB, reversible) overrides both, with rows of (pressure, multiplier of pore volume, multiplier
    of transmissibility).
    """

    compressibility: float = 0.0
    pressure: float = 1.0
    table: Floats | None = None

    def __post_init__(self) -> None:
        table = self.table
        if table is not None and (
            len(table) < 2 or (np.diff(table[:, 0]) <= 0).any() or table[:, 1:].min() <= 0
        ):
            raise InputError(
                "A rock table needs two or more rows of rising pressure, with multipliers above zero."
            )


@dataclass(frozen=True, eq=False)
class Aquifer:
    """An analytic aquifer, which feeds ``cells`` (places in the grid's arrays) in the proportions ``fractions``.

    ``pressure`` (bar) is its initial one at ``depth`` (m); None means in equilibrium with those cells. Its water is
    that of PVT region ``fluid_region``, from 0. ``capacity`` is the reservoir m³ that it gives for each bar that it
    falls: Fetkovich's volume × compressibility, or Carter and Tracy's influx constant β. ``time_constant`` is in
    days: capacity / productivity index, or μ φ c r² / (DARCY k). ``influence`` has Carter and Tracy's rows of
    (dimensionless time, dimensionless pressure); without it the aquifer is Fetkovich's.
    """

    cells: Ints
    fractions: Floats
    depth: float
    pressure: float | None
    capacity: float
    time_constant: float
    influence: Floats | None = None
    fluid_region: int = 0

    def __post_init__(self) -> None:
        if not (0 < self.capacity < np.inf and 0 < self.time_constant < np.inf):
            raise InputError("An aquifer's size, compressibility and ease of flow must be above zero.")
        if self.cells.shape != self.fractions.shape or (self.fractions < 0).any():
            raise InputError(
                "An aquifer needs a fraction of its influx, at least zero, for each of its cells."
            )

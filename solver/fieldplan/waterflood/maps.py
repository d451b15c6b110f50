"""A realization's rock as far as clustering and maps need it, and the maps themselves."""

import contextlib
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir import Model
from fieldplan.reservoir.deck.cell_arrays import ARRAY_KEYWORDS, CellArrays
from fieldplan.reservoir.deck.contents import Contents


@dataclass(frozen=True, eq=False)
class FieldMaps:
    """Views from above, (ny, nx), NaN where there is no active cell. ``wells`` are at (row, column).

    Each value is a column's mean, weighted by pore volume where that is known. Permeability is in mD.
    """

    permeability: Floats
    oil_saturation: Floats
    wells: dict[str, tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Rock:
    """Flat arrays in deck order. ``weights`` are 0 for inactive cells; ``permeability`` is NaN if unknown."""

    shape: tuple[int, int, int]
    permeability: Floats
    weights: Floats
    wells: dict[str, tuple[int, int]]
    oil_in_place: float

    @classmethod
    def of_model(cls, model: Model) -> "Rock":
        """Everything is known of a model."""
        grid, (nx, ny, _) = model.grid, model.grid.shape
        tops = {well.name: well.connections[0].cell for well in model.wells if well.connections}
        wells = {name: (cell // nx % ny, cell % nx) for name, cell in tops.items()}
        pores = grid.pore_volume
        pressure, none = model.initial_pressure, np.zeros(grid.size)
        gas, rs, rv = (
            none if part is None else part for part in (model.initial_gas, model.initial_rs, model.initial_rv)
        )
        oil = 0.0
        for region, fluids in enumerate(model.fluids):
            cells = (pores > 0) & ((none if model.regions.fluid is None else model.regions.fluid) == region)
            held = (1 - model.initial_saturation - gas)[cells] / fluids.oil.volume_factor_at(
                pressure[cells], rs[cells]
            )
            if fluids.gas and rv.any():
                held += (gas * rv)[cells] / fluids.gas.volume_factor_at(pressure[cells], rv[cells])
            oil += float(pores[cells] @ held)
        return cls(grid.shape, grid.permx, pores, wells, oil)

    @classmethod
    def of_deck(cls, deck: Contents) -> "Rock":
        """What can be read of a deck that is beyond the built-in engine. Its oil in place is NaN."""
        arrays, wells, (nx, ny, nz) = CellArrays(deck.shape), {}, deck.shape
        for keyword in deck.keywords:
            with contextlib.suppress(InputError):
                if keyword.section == "GRID" and keyword.name in ARRAY_KEYWORDS:
                    arrays.apply(keyword)
                for record in keyword.records if keyword.name == "WELSPECS" else ():
                    wells[record.text(1, "well")] = (
                        record.whole(4, "J", 1, ny) - 1,
                        record.whole(3, "I", 1, nx) - 1,
                    )
        unknown = np.full(nx * ny * nz, np.nan)
        permeability, active = (
            arrays[name].ravel() if name in arrays.places else unknown for name in ("PERMX", "ACTNUM")
        )
        return cls(deck.shape, permeability, (active != 0).astype(float), wells, np.nan)

    @property
    def log_permeability(self) -> Floats:
        """Zero where a cell is inactive or unknown."""
        known = (self.weights > 0) & np.isfinite(self.permeability)
        return np.log(np.where(known, self.permeability, 1.0).clip(min=1e-3))

    def maps(self, oil_saturation: Floats) -> FieldMaps:
        """The maps, with a saturation for every cell."""
        return FieldMaps(self._from_above(self.permeability), self._from_above(oil_saturation), self.wells)

    def _from_above(self, values: Floats) -> Floats:
        weights = np.where(np.isfinite(values), self.weights, 0.0).reshape(self.shape[::-1])
        total, weight = (
            (np.nan_to_num(values).reshape(weights.shape) * weights).sum(axis=0),
            weights.sum(axis=0),
        )
        return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)

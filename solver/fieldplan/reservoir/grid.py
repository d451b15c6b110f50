"""The grid and its rock. Arrays are flat, in deck order: i runs fastest, then j, then k."""

from dataclasses import dataclass, fields

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.errors import InputError

MAX_CELLS = 5_000_000
#: The axis of a face that the deck adds by NNC.
NO_AXIS = 3


@dataclass(frozen=True, eq=False)
class Faces:
    """Pairs of active cells, as places in the grid's arrays, with ``transmissibility`` in cP m³/(day bar).

    ``axis`` is 0, 1 or 2 where ``second`` lies further along it than ``first``, or else ``NO_AXIS``. Where two columns
    are offset in depth, a cell meets every cell of the other column that it overlaps, whatever its layer.
    """

    first: Ints
    second: Ints
    axis: Ints
    transmissibility: Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells in columns and layers. ``shape`` is (nx, ny, nz), and every array has nx × ny × nz values.

    Sizes and ``tops`` (depth of each cell's top, positive down) are in m, permeabilities in mD.
    ``multx`` scales the flow between a cell and its neighbour at the next i; likewise ``multy`` and ``multz``.
    ``multpv`` scales pore volume. An active cell always has some.

    Corner-point cells have their mean sizes and tops here, and a ``bulk_volume`` (m³). With ``listed_faces``, those
    are all the faces, with every multiplier already in them; without, the faces follow from the other arrays.
    """

    shape: tuple[int, int, int]
    dx: Floats
    dy: Floats
    dz: Floats
    tops: Floats
    active: Bools
    permx: Floats
    permy: Floats
    permz: Floats
    porosity: Floats
    net_to_gross: Floats
    multx: Floats
    multy: Floats
    multz: Floats
    multpv: Floats
    bulk_volume: Floats | None = None
    listed_faces: Faces | None = None

    def __post_init__(self) -> None:
        if min(self.shape) < 1 or self.size > MAX_CELLS:
            raise InputError(f"A grid has from 1 to {MAX_CELLS:,} cells, not {self.shape}.")
        for name in (field.name for field in fields(self)):
            if not isinstance(values := getattr(self, name), np.ndarray):
                continue
            if values.shape != (self.size,) or not np.isfinite(values).all():
                raise InputError(f"The grid's {name} needs {self.size:,} finite values in a flat array.")
            if name != "tops" and values.min() < 0:
                raise InputError(f"The grid's {name} cannot be negative.")
        if not self.active.any():
            raise InputError("The grid has no active cell.")
        if self.pore_volume[self.active].min() <= 0:
            raise InputError("Every active cell needs some pore volume.")

    @property
    def size(self) -> int:
        """The number of cells, active or not."""
        return self.shape[0] * self.shape[1] * self.shape[2]

    @property
    def is_cartesian(self) -> bool:
        """Whether the cells are boxes, each of which meets only the next layer and the next columns."""
        if self.bulk_volume is not None or self.listed_faces is None:
            return self.bulk_volume is None
        faces, plane = self.listed_faces, self.shape[0] * self.shape[1]
        return bool(((faces.axis < 2) | ((faces.axis == 2) & (faces.second - faces.first == plane))).all())

    @property
    def depth(self) -> Floats:
        """The depth of each cell's centre, in m."""
        return self.tops + self.dz / 2

    @property
    def pore_volume(self) -> Floats:
        """Each cell's pore volume in m³, at the rock's reference pressure; 0 where inactive."""
        bulk = self.dx * self.dy * self.dz if self.bulk_volume is None else self.bulk_volume
        return bulk * self.porosity * self.net_to_gross * self.multpv * self.active

    def index(self, i: int, j: int, k: int) -> int:
        """The place in the arrays of the cell (i, j, k), each counted from 0."""
        return i + self.shape[0] * (j + self.shape[1] * k)

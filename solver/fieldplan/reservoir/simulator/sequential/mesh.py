"""The grid, laid out for vector instructions.

Cells keep the deck's order in a box with an even number of rows and columns, with a margin of empty places at
each end. Faces are grouped in *bands*: in band ``b``, cell ``c`` meets cell ``c + offset[b]``. A level grid has
three bands. A dipping one has more, as its cells also meet other layers of the next column.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.model import Model, UnsupportedError
from fieldplan.reservoir.simulator.jit import Places, Singles, singles, whole_lines

MAX_FACE_PLACES = 60_000_000


class Bands(NamedTuple):
    """Faces as [band, cell] arrays, zero where there is none. The last band is the vertical one.

    ``drop`` is how much deeper the other cell lies, in m. It is zero throughout the first ``level`` bands.
    ``buoyancy`` is transmissibility × drop × the excess of water's weight over oil's.
    The box's cells are at ``start`` to ``stop``.
    """

    start: int
    stop: int
    level: int
    offset: Ints
    transmissibility: Singles
    drop: Singles
    buoyancy: Singles


@dataclass(frozen=True, eq=False)
class Mesh:
    """``box`` is (columns, rows, layers). ``place`` is where each of the grid's cells lies in the arrays.

    Band ``b`` crosses ``axis[b]`` and goes down ``shift[b]`` layers. ``active`` lists the active cells' places.
    """

    box: tuple[int, int, int]
    size: int
    place: Ints
    active: Places
    bands: Bands
    axis: Ints
    shift: Ints

    def spread(self, values: Floats) -> Floats:
        """A value for each of the grid's cells, in this layout."""
        spread = np.zeros(self.size)
        spread[self.place] = values
        return spread


def fits_bands(model: Model) -> bool:
    """Whether every face joins a cell to the next column along its axis, or to the cell below."""
    (nx, ny, _), links = model.grid.shape, model.faces
    if links.axis.max(initial=0) > 2:
        return False
    apart = np.where(
        links.axis == 2, links.second - links.first, links.second % (nx * ny) - links.first % (nx * ny)
    )
    return bool((apart == np.array([1, nx, nx * ny])[links.axis]).all())


def build_mesh(model: Model, contrast: float) -> Mesh:
    """Lay the grid out, and sort its faces into bands. Water is heavier than oil by ``contrast``, in bar/m."""
    grid, links = model.grid, model.faces
    nx, ny, nz = grid.shape
    columns, rows = nx + nx % 2, ny + ny % 2
    plane = columns * rows
    depth = grid.depth
    drop = depth[links.second] - depth[links.first]
    kind = 3 * (links.second // (nx * ny) - links.first // (nx * ny) + nz) + links.axis
    vertical = 3 * (1 + nz) + 2
    sloping = np.bincount(kind, np.abs(drop) > 1e-6, minlength=vertical + 1) > 0
    sideways = [int(each) for each in np.flatnonzero(np.bincount(kind)) if each != vertical]
    kinds = np.array([*sorted(sideways, key=lambda each: bool(sloping[each])), vertical])
    axis, shift = kinds % 3, kinds // 3 - nz
    offset = shift * plane + np.array([1, columns, 0])[axis]
    margin = whole_lines(int(np.abs(offset).max()))
    size = whole_lines(plane * nz) + 2 * margin
    if size * kinds.size > MAX_FACE_PLACES:
        raise UnsupportedError(
            f"The grid is too large for the sequential scheme: {grid.size:,} cells with up to {2 * kinds.size} "
            "neighbours each. Use the implicit scheme."
        )
    place = margin + np.arange(plane * nz).reshape(nz, rows, columns)[:, :ny, :nx].ravel()
    band_of = np.zeros(kinds.max() + 1, np.int64)
    band_of[kinds] = np.arange(kinds.size)
    where = band_of[kind] * size + place[links.first]
    transmissibility, drops = singles(kinds.size, size), singles(kinds.size, size)
    transmissibility.ravel()[where] = links.transmissibility
    drops.ravel()[where] = np.where(sloping[kind], drop, 0)
    level = int((~sloping[kinds[:-1]]).sum())
    bands = Bands(
        margin,
        margin + plane * nz,
        level,
        offset,
        transmissibility,
        drops,
        np.float32(contrast) * transmissibility * drops,
    )
    return Mesh((columns, rows, nz), size, place, place[grid.active].astype(np.uint32), bands, axis, shift)

"""The geometry of a corner-point grid: cells whose corners slide along straight pillars."""

import itertools
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.errors import InputError

#: Ten for each cell of the largest grid. Only layers that cross many others on every pillar come near it.
MAX_CONTACTS = 50_000_000
#: m. A thinner overlap is rounding in the depths.
TOUCHING = 1e-6
# Contacts are measured this many at a time, which keeps the work in the processor's cache.
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class CornerPoints:
    """The shape of every cell, active or not, in deck order and in metres.

    ``depth`` is the mean of its corners and ``volume`` its bulk volume. ``spans`` is [axis, cell, xyz]: the vector
    from the centre of its first face on that axis to the centre of the opposite one. ``floor`` is [cell, xyz]: its
    bottom face's area vector. ``gap`` is the mean height of the void between that face and the next layer.

    ``first``, ``second`` and ``axis`` (0 or 1) list the cells of neighbouring columns whose sides overlap, and
    ``area`` is [contact, xyz]: the area vector of that overlap.
    """

    depth: Floats
    volume: Floats
    spans: Floats
    floor: Floats
    gap: Floats
    first: Ints
    second: Ints
    axis: Ints
    area: Floats

    @property
    def sizes(self) -> tuple[Floats, Floats, Floats]:
        """Each cell's DX and DY, measured level, and its DZ, measured vertically."""
        along_i, along_j = np.hypot(self.spans[:2, :, 0], self.spans[:2, :, 1])
        return along_i, along_j, np.abs(self.spans[2, :, 2])

    def reach(self, cells: Ints, axis: Ints | int, area: Floats) -> Floats:
        """|A·d| / |d|² in m, where d runs from each cell's centre to its face: half a transmissibility per mD."""
        span = self.spans[axis, cells]
        squared = np.einsum("nx,nx->n", span, span)
        across = 2 * np.abs(np.einsum("nx,nx->n", span, area))
        return np.divide(across, squared, out=np.zeros_like(squared), where=squared > 0)


def corner_points(shape: tuple[int, int, int], coord: Floats, zcorn: Floats) -> CornerPoints:
    """The geometry of the flat arrays COORD and ZCORN (m), for a grid of ``shape`` (nx, ny, nz)."""
    nx, ny, nz = shape
    ends = coord.reshape(ny + 1, nx + 1, 2, 3)
    rise = ends[:, :, 1] - ends[:, :, 0]
    # A point of a pillar is foot + depth × lean. A pillar of no height is vertical.
    lean = np.divide(rise, rise[..., 2:], out=np.zeros_like(rise), where=np.abs(rise[..., 2:]) > TOUCHING)
    lean[..., 2] = 1
    foot = ends[:, :, 0] - ends[:, :, 0, 2:] * lean
    # Map coordinates run to millions of metres, which would cost the areas their precision.
    foot[..., :2] -= foot[0, 0, :2].copy()
    # Corners may not rise from one layer to the next: those that do are pushed down, as OPM Flow does.
    depths = np.maximum.accumulate(zcorn.reshape(2 * nz, ny, 2, nx, 2), axis=0).reshape(nz, 2, ny, 2, nx, 2)
    corners = np.empty((2, 2, 2, nz, ny, nx, 3))
    for k, j, i in itertools.product((0, 1), repeat=3):
        pillars = np.s_[j : j + ny, i : i + nx]
        corners[k, j, i] = foot[pillars] + depths[:, k, :, j, :, i, None] * lean[pillars]
    corners = corners.reshape(2, 2, 2, -1, 3)
    edges = [np.diff(corners, axis=axis).squeeze(axis) for axis in (2, 1, 0)]
    faces = depths.mean(axis=(3, 5))
    gap = np.zeros((nz, ny, nx))
    gap[:-1] = faces[1:, 0] - faces[:-1, 1]
    cells = np.arange(nx * ny * nz).reshape(nz, ny, nx)
    across_i = _contacts(cells, depths, foot, lean)
    across_j = _contacts(
        cells.swapaxes(1, 2), depths.transpose(0, 1, 4, 5, 2, 3), foot.swapaxes(0, 1), lean.swapaxes(0, 1)
    )
    first, second, area = (np.concatenate(pair) for pair in zip(across_i, across_j, strict=True))
    return CornerPoints(
        depth=faces.mean(axis=1).ravel(),
        volume=_volumes(edges),
        spans=np.array([edge.mean(axis=(0, 1)) for edge in edges]),
        floor=np.cross(corners[1, 1, 1] - corners[1, 0, 0], corners[1, 1, 0] - corners[1, 0, 1]) / 2,
        gap=gap.ravel(),
        first=first,
        second=second,
        axis=np.repeat([0, 1], [across_i[0].size, across_j[0].size]),
        area=area,
    )


def box_corners(dx: Floats, dy: Floats, dz: Floats, tops: Floats) -> tuple[Floats, Floats]:
    """COORD and ZCORN of level boxes that line up, whose sizes and tops (m) are indexed [k, j, i]."""
    x, y = np.meshgrid(np.append(0, dx[0, 0].cumsum()), np.append(0, dy[0, :, 0].cumsum()))
    coord = np.stack([x, y, np.zeros_like(x), x, y, np.ones_like(x)], axis=-1)
    zcorn = np.stack([tops, tops + dz], axis=1).repeat(2, axis=2).repeat(2, axis=3)
    return coord.ravel(), zcorn.ravel()


def _volumes(edges: list[Floats]) -> Floats:
    """The integral of the trilinear map's Jacobian determinant, for which two Gauss points an axis are exact."""
    low = 0.5 - 0.5 / np.sqrt(3)
    weights = np.array([[1 - low, low], [low, 1 - low]])
    by_i, by_j, by_k = (np.tensordot(np.kron(weights, weights), edge.reshape(4, -1, 3), 1) for edge in edges)
    volume = np.zeros(by_i.shape[1])
    for k, j, i in itertools.product((0, 1), repeat=3):
        volume += np.einsum("nx,nx->n", np.cross(by_i[2 * k + j], by_j[2 * k + i]), by_k[2 * j + i])
    return np.abs(volume) / 8


def _contacts(cells: Ints, depths: Floats, foot: Floats, lean: Floats) -> tuple[Ints, Ints, Floats]:
    """The overlaps between each column and the next along the last axis: both cells, and the area vector."""
    nz = cells.shape[0]
    # [pair of columns × layer, top or bottom, pillar]
    near, far = (
        side.transpose(2, 4, 0, 1, 3).reshape(-1, 2, 2) for side in (depths[..., :-1, 1], depths[..., 1:, 0])
    )
    near_cells, far_cells = (side.transpose(1, 2, 0).ravel() for side in (cells[..., :-1], cells[..., 1:]))
    feet, leans = (
        np.stack([each[:-1, 1:-1], each[1:, 1:-1]], axis=2).reshape(-1, 2, 3) for each in (foot, lean)
    )
    one, other = _overlapping(near, far, nz)
    area = np.empty((one.size, 3))
    matched: Bools = (near[one] == far[other]).all(axis=(1, 2))
    for conforming in (True, False):
        chosen = np.flatnonzero(matched == conforming)
        for start in range(0, chosen.size, _BATCH):
            at = chosen[start : start + _BATCH]
            pair = one[at] // nz
            area[at] = _overlap(near[one[at]], far[other[at]], feet[pair], leans[pair], conforming)
    touch = area.any(axis=1)
    return near_cells[one[touch]], far_cells[other[touch]], area[touch]


def _overlapping(near: Floats, far: Floats, layers: int) -> tuple[Ints, Ints]:
    """Pairs of sides, in the same pair of columns, of which neither lies wholly above the other."""
    # Complex numbers sort by their real part first, so one search serves every pair of columns.
    pair = np.arange(len(near)) // layers

    def place(among: Floats, depth: Floats) -> Ints:
        return np.array(
            [np.searchsorted(pair + 1j * among[:, end], pair + 1j * depth[:, end]) for end in (0, 1)]
        )

    start = place(far[:, 1], near[:, 0] + TOUCHING).min(axis=0)
    stop = place(far[:, 0], near[:, 1] - TOUCHING).max(axis=0)
    counts = np.maximum(stop - start, 0) * (near[:, 1] > near[:, 0]).any(axis=1)
    if counts.sum() > MAX_CONTACTS:
        raise InputError(f"the cells overlap in more than {MAX_CONTACTS:,} places. Are the depths right?")
    one = np.repeat(np.arange(len(near)), counts)
    return one, np.arange(one.size) + np.repeat(start - (counts.cumsum() - counts), counts)


def _overlap(near: Floats, far: Floats, feet: Floats, leans: Floats, conforming: bool) -> Floats:
    """The area vector between the deeper top and the shallower bottom of two sides, [n, top or bottom, pillar].

    From one pillar (s = 0) to the other (s = 1) each edge is straight, so the overlap is a row of quadrilaterals
    that meet where two edges cross.
    """
    s = np.tile([0.0, 1.0], (len(near), 1))
    if not conforming:
        apart = (near[:, :, None] - far[:, None]).reshape(-1, 4, 2)
        crossing = apart[..., 0] * apart[..., 1] < 0
        where = np.divide(
            apart[..., 0], apart[..., 0] - apart[..., 1], out=np.zeros(crossing.shape), where=crossing
        )
        s = np.sort(np.hstack([s, where]), axis=1)
    own, other = (side[..., :1] * (1 - s[:, None]) + side[..., 1:] * s[:, None] for side in (near, far))
    top, bottom = np.maximum(own[:, 0], other[:, 0]), np.minimum(own[:, 1], other[:, 1])
    bottom = np.maximum(bottom, top)
    foot, lean = (each[:, :1] + s[..., None] * (each[:, 1:] - each[:, :1]) for each in (feet, leans))
    upper, lower = foot + top[..., None] * lean, foot + bottom[..., None] * lean
    pieces = np.cross(lower[:, 1:] - upper[:, :-1], lower[:, :-1] - upper[:, 1:]) / 2
    is_open = bottom - top > TOUCHING
    return np.asarray((pieces * (is_open[:, 1:] | is_open[:, :-1])[..., None]).sum(axis=1))

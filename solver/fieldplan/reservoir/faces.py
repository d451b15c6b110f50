"""Which cells exchange fluid, and how easily: two-point transmissibilities."""

from collections.abc import Iterator

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.corner_point import TOUCHING
from fieldplan.reservoir.grid import Faces, Grid
from fieldplan.reservoir.units import DARCY


def faces(grid: Grid) -> Faces:
    """The grid's flowing faces. Unless it lists them, each cell is a level box, so a dip is a staircase."""
    if grid.listed_faces is not None:
        return grid.listed_faces
    cells = np.arange(grid.size).reshape(grid.shape[::-1])
    parts = [
        *_sideways(grid, cells[:, :, :-1], cells[:, :, 1:], 0),
        *_sideways(grid, cells[:, :-1, :], cells[:, 1:, :], 1),
        _downward(grid, cells[:-1].ravel(), cells[1:].ravel()),
    ]
    first, second, axis, transmissibility = (np.concatenate(column) for column in zip(*parts, strict=True))
    flowing = (transmissibility > 0) & grid.active[first] & grid.active[second]
    return Faces(first[flowing], second[flowing], axis[flowing], transmissibility[flowing])


def _sideways(grid: Grid, near: Ints, far: Ints, axis: int) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
    length, width, perm, multiplier = (
        (grid.dx, grid.dy, grid.permx, grid.multx)
        if axis == 0
        else (grid.dy, grid.dx, grid.permy, grid.multy)
    )
    conductance = _ratio(2 * perm * grid.net_to_gross, length)
    bottoms = grid.tops + grid.dz
    layers = grid.shape[2]
    for shift in _layer_shifts(grid, near, far):
        first = near[max(-shift, 0) : layers - max(shift, 0)].ravel()
        second = far[max(shift, 0) : layers - max(-shift, 0)].ravel()
        overlap = np.minimum(bottoms[first], bottoms[second]) - np.maximum(
            grid.tops[first], grid.tops[second]
        )
        meet = overlap > TOUCHING
        first, second = first[meet], second[meet]
        area = overlap[meet] * np.minimum(width[first], width[second])
        both = in_series(conductance[first], conductance[second])
        yield first, second, np.full(first.size, axis), DARCY * area * both * multiplier[first]


def _layer_shifts(grid: Grid, near: Ints, far: Ints) -> Iterator[int]:
    """The differences in layer at which cells of neighbouring columns may overlap."""
    yield 0
    bottoms = grid.tops + grid.dz
    for sign, upper, lower in ((1, near, far), (-1, far, near)):
        for shift in range(1, grid.shape[2]):
            if not (grid.tops[lower[shift:]] < bottoms[upper[:-shift]] - TOUCHING).any():
                break
            yield sign * shift


def _downward(grid: Grid, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    conductance = _ratio(2 * grid.permz * grid.dx * grid.dy, grid.dz)
    both = in_series(conductance[first], conductance[second])
    return first, second, np.full(first.size, 2), DARCY * both * grid.multz[first]


def in_series(one: Floats, other: Floats) -> Floats:
    """The conductance of two conductances in a row; 0 if either is."""
    return _ratio(one * other, one + other)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)

"""Conjugate gradients for the pressure equation, preconditioned by a multigrid cycle, in single precision."""

from typing import NamedTuple

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.simulator.hierarchy import Equations, Levels
from fieldplan.reservoir.simulator.jit import ZERO, Index, Places, Single, Singles, inlined, kernel, routine

_MOST_ITERATIONS = 400


class Vectors(NamedTuple):
    """The iteration's vectors, in the levels' layout."""

    solution: Singles
    residual: Singles
    correction: Singles
    direction: Singles
    image: Singles


class Floating(NamedTuple):
    """Wells held at a rate, whose pressure floats with their cells'.

    Well ``w`` has the connections ``first[w]`` to ``first[w + 1]``. ``conductance`` is zero for other wells.
    """

    first: Ints
    slot: Places
    conductance: Floats


@kernel
def solve(levels: Levels, equations: Equations, wells: Floating, vectors: Vectors, tolerance: float) -> int:
    """Iterate until the residual's absolute sum is below ``tolerance``, and return the number of iterations."""
    solution, residual, correction, direction, image = vectors
    cells = Index(levels.finest)
    for c in range(cells):
        solution[c] = direction[c] = ZERO
    previous = Single(1)
    for iteration in range(_MOST_ITERATIONS):
        _cycle(levels, equations, residual, correction, image)
        product = _dot(residual, correction, cells)
        if product <= 0:
            return iteration
        keep, previous = product / previous, product
        for c in range(cells):
            direction[c] = correction[c] + keep * direction[c]
        _multiply(levels, equations, direction, image)
        _add_wells(wells, direction, image)
        step, left = product / _dot(direction, image, cells), ZERO
        for c in range(cells):
            solution[c] += step * direction[c]
            residual[c] -= step * image[c]
            left += abs(residual[c])
        if left <= tolerance:
            break
    return iteration + 1


@routine
def _dot(one: Singles, other: Singles, count: int) -> float:
    total = ZERO
    for c in range(count):
        total += one[c] * other[c]
    return total


@inlined
def _multiply(levels: Levels, equations: Equations, x: Singles, image: Singles) -> None:
    """The net outflow that pressures ``x`` drive. Differences come first, as ``x`` may be almost uniform."""
    link, sink = equations.link, equations.sink
    down, plane = link[link.shape[0] - 1], Index(levels.plane[0])
    count = plane * Index(levels.layers)
    for quarter in range(4):
        first = Index(levels.first[0, quarter])
        for c in range(first, first + count):
            image[c] = (
                sink[c] * x[c] + down[c] * (x[c] - x[c + plane]) + down[c - plane] * (x[c] - x[c - plane])
            )
        for band in range(levels.axis.size):
            side = link[band]
            ahead, behind = Index(levels.ahead[0, quarter, band]), Index(levels.behind[0, quarter, band])
            for m in range(count):
                own = x[first + m]
                image[first + m] += side[first + m] * (own - x[ahead + m]) + side[behind + m] * (
                    own - x[behind + m]
                )


@inlined
def _add_wells(wells: Floating, x: Singles, image: Singles) -> None:
    first, slot, conductance = wells
    for well in range(first.size - 1):
        total, weighted = 1e-30, 0.0
        for c in range(first[well], first[well + 1]):
            total += conductance[c]
            weighted += conductance[c] * x[slot[c]]
        for c in range(first[well], first[well + 1]):
            image[slot[c]] += conductance[c] * (x[slot[c]] - weighted / total)


@inlined
def _cycle(levels: Levels, equations: Equations, source: Singles, x: Singles, spare: Singles) -> None:
    """One symmetric V-cycle: red then black columns on the way down, black then red on the way up."""
    parent, last = levels.parent, levels.plane.size - 1
    for level in range(last):
        red, other = Index(levels.first[level, 0]), Index(levels.first[level, 3])
        for quarter in (0, 3):
            _solve_columns(levels, equations, level, quarter, source, x)
        for quarter in (1, 2):
            _gather(levels, equations, level, quarter, source, x, spare)
            _solve_columns(levels, equations, level, quarter, spare, x)
        for quarter in (0, 3):
            _gather(levels, equations, level, quarter, source, x, spare)
        # Only red cells have a residual now: what their black neighbours have added to their source.
        for m in range(Index(levels.plane[level] * levels.layers)):
            source[parent[red + m]] = spare[red + m] - source[red + m] + spare[other + m] - source[other + m]
    for quarter in (0,):
        _solve_columns(levels, equations, last, quarter, source, x)
    for level in range(last - 1, -1, -1):
        red, other = Index(levels.first[level, 0]), Index(levels.first[level, 3])
        for m in range(Index(levels.plane[level] * levels.layers)):
            coarse = x[parent[red + m]]
            x[red + m] += coarse
            x[other + m] += coarse
        for quarter in (1, 2, 0, 3):
            _gather(levels, equations, level, quarter, source, x, spare)
            _solve_columns(levels, equations, level, quarter, spare, x)


@routine
def _gather(
    levels: Levels,
    equations: Equations,
    level: int,
    quarter: int,
    source: Singles,
    x: Singles,
    total: Singles,
) -> None:
    """``total`` = a quarter's source plus what its sideways neighbours push into it."""
    first, count = Index(levels.first[level, quarter]), Index(levels.plane[level] * levels.layers)
    for c in range(first, first + count):
        total[c] = source[c]
    for band in range(levels.axis.size):
        side = equations.link[band]
        ahead, behind = Index(levels.ahead[level, quarter, band]), Index(levels.behind[level, quarter, band])
        for m in range(count):
            total[first + m] += side[first + m] * x[ahead + m] + side[behind + m] * x[behind + m]


@routine
def _solve_columns(
    levels: Levels, equations: Equations, level: int, quarter: int, source: Singles, x: Singles
) -> None:
    """Thomas's algorithm down and up all of a quarter's columns at once."""
    down, pivot = equations.link[equations.link.shape[0] - 1], equations.pivot
    first, plane = Index(levels.first[level, quarter]), Index(levels.plane[level])
    for layer in range(levels.layers):
        top = first + Index(layer) * plane
        for c in range(top, top + plane):
            x[c] = pivot[c] * (source[c] + down[c - plane] * x[c - plane])
    for layer in range(levels.layers - 2, -1, -1):
        top = first + Index(layer) * plane
        for c in range(top, top + plane):
            x[c] += pivot[c] * down[c] * x[c + plane]

"""Conjugate gradients for the pressure equation, preconditioned by a multigrid cycle, in single precision."""

from typing import NamedTuple

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.simulator.jit import (
    ONE,
    ZERO,
    Index,
    Places,
    Single,
    Singles,
    inlined,
    kernel,
    routine,
)
from fieldplan.reservoir.simulator.sequential.hierarchy import Equations, Levels

_MOST_ITERATIONS = 400


class Vectors(NamedTuple):
    """The iteration's vectors, in the levels' layout."""

    solution: Singles
    residual: Singles
    correction: Singles
    direction: Singles
    image: Singles


class RateWells(NamedTuple):
    """Wells held at a rate, whose pressure floats with their cells'.

    Well ``w`` has the connections ``first[w]`` to ``first[w + 1]``. ``conductance`` is zero for other wells.
    """

    first: Ints
    slot: Places
    conductance: Floats


@kernel
def solve(levels: Levels, equations: Equations, wells: RateWells, vectors: Vectors, tolerance: float) -> int:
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
def _add_wells(wells: RateWells, x: Singles, image: Singles) -> None:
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
    one, two = (
        Index(levels.first[0, 0]),
        Index(levels.first[0, 1]),
    )  # Two parts of ``spare`` that stay in cache.
    for level in range(last):
        red = Index(levels.first[level, 0])
        for quarter in (0, 3, 1, 2):
            _smooth(levels, equations, level, quarter, quarter in (1, 2), source, x, spare)
        # Only red cells have a residual now: what their black neighbours push into them.
        _gather(levels, equations.link, level, 0, ZERO, source, red, x, spare, one)
        _gather(levels, equations.link, level, 3, ONE, spare, one, x, spare, two)
        for c in range(Index(levels.plane[level] * levels.layers)):
            source[parent[red + c]] = spare[two + c]
    _smooth(levels, equations, last, 0, False, source, x, spare)
    for level in range(last - 1, -1, -1):
        red, other = Index(levels.first[level, 0]), Index(levels.first[level, 3])
        count = Index(levels.plane[level] * levels.layers)
        for m in range(count):
            spare[one + m] = x[parent[red + m]]
        for first in (red, other):
            for m in range(count):
                x[first + m] += spare[one + m]
        for quarter in (1, 2, 0, 3):
            _smooth(levels, equations, level, quarter, True, source, x, spare)


@routine
def _gather(
    levels: Levels,
    link: Singles,
    level: int,
    quarter: int,
    weight: float,
    source: Singles,
    start: int,
    x: Singles,
    total: Singles,
    out: int,
) -> None:
    """What a quarter's sideways neighbours push into it, plus ``weight`` × ``source[start:]``, in ``total[out:]``."""
    first, count = Index(levels.first[level, quarter]), Index(levels.plane[level] * levels.layers)
    aheads, behinds, bands = levels.ahead[level, quarter], levels.behind[level, quarter], levels.axis.size
    if bands < 2:
        for m in range(count):
            total[out + m] = weight * source[start + m]
    else:
        one, two = link[0], link[1]
        a, b, c, d = Index(aheads[0]), Index(behinds[0]), Index(aheads[1]), Index(behinds[1])
        for m in range(count):
            along = one[first + m] * x[a + m] + one[b + m] * x[b + m]
            across = two[first + m] * x[c + m] + two[d + m] * x[d + m]
            total[out + m] = weight * source[start + m] + along + across
    for band in range(0 if bands < 2 else 2, bands):
        side, ahead, behind = link[band], Index(aheads[band]), Index(behinds[band])
        for m in range(count):
            total[out + m] += side[first + m] * x[ahead + m] + side[behind + m] * x[behind + m]


@routine
def _smooth(
    levels: Levels,
    equations: Equations,
    level: int,
    quarter: int,
    pushed: bool,
    source: Singles,
    x: Singles,
    spare: Singles,
) -> None:
    """Solve a quarter's columns at once by Thomas's algorithm. Unless ``pushed``, their neighbours are at zero."""
    down, pivot = equations.link[equations.link.shape[0] - 1], equations.pivot
    first, plane = Index(levels.first[level, quarter]), Index(levels.plane[level])
    inflow, start, halfway = source, first, Index(levels.first[0, 1])
    if pushed:
        inflow, start = spare, Index(levels.first[0, 0])
        _gather(levels, equations.link, level, quarter, ONE, source, first, x, spare, start)
    # Neither loop changes an array in place, or it would not be vectorised.
    for layer in range(levels.layers):
        top = Index(layer) * plane
        for m in range(top, top + plane):
            c = first + m
            spare[halfway + m] = pivot[c] * (inflow[start + m] + down[c - plane] * spare[halfway + m - plane])
    for layer in range(levels.layers - 1, -1, -1):
        top = Index(layer) * plane
        for m in range(top, top + plane):
            c = first + m
            x[c] = spare[halfway + m] + pivot[c] * down[c] * x[c + plane]
    for well_column in range(
        Index(levels.well_columns[4 * level + quarter]), Index(levels.well_columns[4 * level + quarter + 1])
    ):
        top, taken = Index(levels.top[well_column]), 0.0
        for layer in range(Index(levels.layers)):
            taken += equations.bore[well_column, layer] * x[top + layer * plane]
        for layer in range(Index(levels.layers)):
            x[top + layer * plane] += taken * equations.lift[well_column, layer]

"""The levels of the multigrid preconditioner: where each cell lies, and the coarse equations.

Each level merges 2 × 2 columns of the one above and keeps the layers, down to a single column. A level is stored as
four *quarters*, by whether a column's i and j are odd. Quarters 0 and 3 (red) meet only quarters 1 and 2 (black),
so a quarter's columns can all be solved at once, with vector instructions. All levels share one set of arrays.

A well that is held at a rate joins its cells to each other. Within a column that is solved exactly, on every level, and
such a column is a well column.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.simulator.jit import (
    HALF,
    ONE,
    ZERO,
    Index,
    Places,
    Singles,
    inlined,
    kernel,
    routine,
    singles,
    whole_lines,
)
from fieldplan.reservoir.simulator.sequential.mesh import Mesh


class Levels(NamedTuple):
    """Quarter ``q`` of level ``l`` is at ``first[l, q]``, and has ``layers`` planes of ``plane[l]`` cells.

    Through sideways band ``b``, its first cell meets the places ``ahead[l, q, b]`` and ``behind[l, q, b]``.
    ``parent``, at a cell of quarter 0, is the place of its 2 × 2 block on the next level. ``slot`` is the place
    on level 0, which ends at ``finest``, of each of the mesh's cells.

    The well columns of quarter ``q`` of level ``l`` start at number ``well_columns[4 l + q]``, and each has its
    ``top`` cell. A connection lies in ``well_column[l, connection]``, at ``layer[connection]``.
    """

    layers: int
    finest: int
    plane: Ints
    first: Ints
    ahead: Ints
    behind: Ints
    axis: Ints
    shift: Ints
    parent: Places
    slot: Places
    well_columns: Ints
    top: Ints
    well_column: Ints
    layer: Ints


class Equations(NamedTuple):
    """Each cell's conductances: ``link[b]`` to its neighbour in band ``b``, and ``sink`` to a fixed pressure.

    ``pivot`` holds the reciprocal pivots of the columns' tridiagonal factors. By well column and layer,
    ``bore`` is the conductance to the well, ``leak`` that to all else outside the column, and ``lift`` the rise in
    pressure for each m³/day that the well would take if its own pressure stayed put.
    """

    link: Singles
    sink: Singles
    pivot: Singles
    bore: Floats
    leak: Floats
    lift: Floats


def build_levels(mesh: Mesh, connections: Ints) -> Levels:
    """Lay out every level of the mesh, which has wells' ``connections`` at these places."""
    columns, rows, layers = mesh.box
    axis, shift = mesh.axis[:-1], mesh.shift[:-1]
    quarter = np.arange(4)[:, None]
    odd = (quarter >> axis) & 1
    layer, row, column = np.unravel_index(connections - mesh.bands.start, mesh.box[::-1])
    planes: list[int] = []
    firsts, aheads, behinds, slots, tops = [], [], [], [], []
    end = 0
    while True:
        width, height = (columns + 1) // 2, (rows + 1) // 2
        plane = whole_lines(width * height)
        margin = int(np.abs(mesh.shift).max()) * plane + width
        stride = whole_lines(plane * layers + margin)
        first = end + whole_lines(margin) + stride * np.arange(4)
        end = int(first[3] + stride)
        opposite, along = first[quarter ^ (1 << axis)], np.where(axis == 0, 1, width)
        k, j, i = np.ogrid[:layers, :rows, :columns]
        slots.append(first[i % 2 + 2 * (j % 2)] + j // 2 * width + i // 2 + k * plane)
        tops.append(slots[-1][0, row >> len(planes), column >> len(planes)])
        planes.append(plane)
        firsts.append(first)
        aheads.append(opposite + odd * along + shift * plane)
        behinds.append(opposite + (odd - 1) * along - shift * plane)
        if columns == rows == 1:
            break
        columns, rows = width, height
    parent, slot = np.zeros(end, np.uint32), np.zeros(mesh.size, np.uint32)
    for first, plane, below in zip(firsts, planes, slots[1:], strict=False):
        quarter_0 = parent[first[0] : first[0] + plane * layers].reshape(layers, plane)
        quarter_0[:, : below[0].size] = below.reshape(layers, -1)
    slot[mesh.bands.start : mesh.bands.stop] = slots[0].ravel()
    finest = int(firsts[0][3] + planes[0] * layers)
    top = np.unique(tops)
    return Levels(
        layers,
        finest,
        np.array(planes, np.int64),
        np.array(firsts, np.int64),
        np.array(aheads, np.int64),
        np.array(behinds, np.int64),
        axis.copy(),
        shift.copy(),
        parent,
        slot,
        np.searchsorted(top, [*np.ravel(firsts), end]),
        top,
        np.searchsorted(top, tops),
        layer.copy(),
    )


def empty_equations(levels: Levels) -> Equations:
    """Room for the equations of every level."""
    size = levels.parent.size
    return Equations(
        singles(levels.axis.size + 1, size),
        singles(size),
        singles(size),
        *np.zeros((3, levels.top.size, levels.layers)),
    )


@kernel
def coarsen(levels: Levels, equations: Equations, rate_wells: Floats, spare: Singles) -> None:
    """From the equations of level 0, make those of the others, and factorise every column.

    ``rate_wells`` is the conductance of each connection whose well is held at a rate.
    """
    last = levels.plane.size - 1
    for well_column in range(levels.top.size):
        for layer in range(levels.layers):
            equations.bore[well_column, layer] = 0
    for level in range(last + 1):
        for c in range(rate_wells.size):
            equations.bore[levels.well_column[level, c], levels.layer[c]] += rate_wells[c]
        for quarter in range(4):
            _factorise(levels, equations, level, quarter, spare)
        if level < last:
            _merge(levels, equations, level)


@inlined
def _merge(levels: Levels, equations: Equations, level: int) -> None:
    link, sink, parent = equations.link, equations.sink, levels.parent
    first, down = levels.first[level], link[link.shape[0] - 1]
    a, b, c, d = Index(first[0]), Index(first[1]), Index(first[2]), Index(first[3])
    count = Index(levels.plane[level] * levels.layers)
    for m in range(count):
        sink[parent[a + m]] = sink[a + m] + sink[b + m] + sink[c + m] + sink[d + m]
        down[parent[a + m]] = down[a + m] + down[b + m] + down[c + m] + down[d + m]
    for band in range(levels.axis.size):
        side = link[band]
        outer, inner = (b, c) if levels.axis[band] == 0 else (c, b)
        for m in range(count):
            # The merged cells are twice as far apart.
            side[parent[a + m]] = HALF * (side[outer + m] + side[d + m])
        # A face inside a block that changes layer becomes a vertical one.
        shift = levels.shift[band]
        for layer in range(min(shift, 0), max(shift, 0)):
            step = Index(layer * levels.plane[level])
            for m in range(count):
                inside = side[a + m] + side[inner + m]
                if inside > 0:
                    down[parent[a + m + step]] += HALF * inside


@inlined
def _factorise(levels: Levels, equations: Equations, level: int, quarter: int, excess: Singles) -> None:
    """Pivots are summed from positive terms, so single precision holds even if a column is almost sealed."""
    link, sink, pivot, bore, leak, _ = equations
    down = link[link.shape[0] - 1]
    first, plane = Index(levels.first[level, quarter]), Index(levels.plane[level])
    count = plane * Index(levels.layers)
    for m in range(count):
        excess[first + m] = sink[first + m]
    for band in range(levels.axis.size):
        side, behind = link[band], Index(levels.behind[level, quarter, band])
        for m in range(count):
            excess[first + m] += side[first + m] + side[behind + m]
    well_columns = range(
        levels.well_columns[4 * level + quarter], levels.well_columns[4 * level + quarter + 1]
    )
    for well_column in well_columns:
        for layer in range(levels.layers):
            c = levels.top[well_column] + layer * levels.plane[level]
            leak[well_column, layer] = excess[c]
            excess[c] += bore[well_column, layer]
    for top in range(first, first + count, plane):
        _eliminate(excess[top - plane : top], excess[top : top + plane], down, pivot, top)
    for well_column in well_columns:
        _set_lift(equations, well_column, levels.top[well_column], levels.plane[level])


@inlined
def _set_lift(equations: Equations, well_column: int, top: int, plane: int) -> None:
    """The Sherman-Morrison correction for the well's own pressure."""
    link, _, pivot, bore, leak, lift = equations
    down, layers = link[link.shape[0] - 1], bore.shape[1]
    rise = 0.0
    for layer in range(layers):
        c = top + layer * plane
        rise = lift[well_column, layer] = pivot[c] * (bore[well_column, layer] + down[c - plane] * rise)
    rise = lost = 0.0
    for layer in range(layers - 1, -1, -1):
        c = top + layer * plane
        rise = lift[well_column, layer] = lift[well_column, layer] + pivot[c] * down[c] * rise
        lost += rise * leak[well_column, layer]
    for layer in range(layers):
        lift[well_column, layer] /= lost + 1e-30


@routine
def _eliminate(above: Singles, excess: Singles, down: Singles, pivot: Singles, top: int) -> None:
    plane = Index(excess.size)
    for m in range(plane):
        excess[m] += down[top + m - plane] * pivot[top + m - plane] * above[m]
    for m in range(plane):
        total = excess[m] + down[top + m]
        pivot[top + m] = ONE / total if total > ZERO else ZERO

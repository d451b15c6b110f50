"""The Newton and adjoint systems, solved by GMRES with a constrained-pressure-residual (CPR) preconditioner.

The first stage is a multigrid cycle on the pressure equations, in which each well's bottom-hole pressure is an
unknown too. The second is an incomplete block LU factorisation of the whole, which changes only the diagonal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit.balance import Jacobian, Mesh
from fieldplan.reservoir.simulator.implicit.dual import (
    added,
    blocks,
    flat,
    get,
    get_row,
    product,
    put,
    put_row,
    scaled,
    vectors,
)
from fieldplan.reservoir.simulator.implicit.multigrid import Hierarchy, build_hierarchy, cycle
from fieldplan.reservoir.simulator.jit import Index, Places, Singles, inlined, kernel, routine

#: GMRES starts afresh after this many iterations, at most this many times.
_RESTART, _MOST_RESTARTS = 20, 6
#: Setting up the coarse levels costs about as much as this many iterations.
_SETUP_COST = 20
#: The number of values through which a well's connections act on one another.
LINKS = 6


class WellCoupling(NamedTuple):
    """The Schur complement of the wells: y += scatter (within + Σ spread ⊗ collect) gather x.

    ``gather`` is [connection, link, unknown] and ``scatter`` [connection, equation, link]. ``within`` is
    [well, link, link]. ``collect`` and ``spread`` are [binding group limit, well, link]. For the pressure stage,
    ``conductance`` [connection] ties each cell to its well, whose pressure ``floats`` unless it is at a limit.
    """

    starts: Places
    cells: Places
    gather: Floats
    within: Floats
    scatter: Floats
    collect: Floats
    spread: Floats
    conductance: Floats
    floats: Floats

    def transposed(self) -> "WellCoupling":
        """The coupling of the adjoint system."""
        gather, within, scatter = (_flipped(each) for each in (self.scatter, self.within, self.gather))
        return self._replace(
            gather=gather, within=within, scatter=scatter, collect=self.spread, spread=self.collect
        )


def _flipped(array: Floats) -> Floats:
    return np.ascontiguousarray(array.swapaxes(1, 2))


class Workspace(NamedTuple):
    """``pivots`` are the inverted diagonal blocks. ``basis`` and ``directions`` are GMRES's vectors."""

    pivots: Floats
    basis: Floats
    directions: Floats
    scratch: Floats
    hessenberg: Floats
    rotations: Floats
    links: Floats


class PressurePattern:
    """Where each face and connection stands in the matrix of the pressure stage: the cells, then the wells."""

    def __init__(self, mesh: Mesh, well_starts: Places, well_cells: Places) -> None:
        cells, wells = mesh.starts.size - 1, well_starts.size - 1
        self.size = cells + wells
        low = np.concatenate([np.repeat(np.arange(cells), np.diff(mesh.starts)), well_cells])
        high = np.concatenate([mesh.second, cells + np.repeat(np.arange(wells), np.diff(well_starts))])
        # By rows, each with its neighbour in the sweep last, so that the sweep waits for it as late as it can.
        self.lower, self.upper = np.lexsort((low, high)), np.lexsort((-high, low))
        own = np.arange(self.size)
        rows = np.concatenate([high[self.lower], own, low[self.upper]])
        self.order = np.argsort(rows, kind="stable")
        self.columns = np.concatenate([low[self.lower], own, high[self.upper]])[self.order]
        self.starts = np.concatenate([[0], np.cumsum(np.bincount(rows))])
        self.places = np.column_stack([np.argsort(self.lower), np.argsort(self.upper)]).astype(np.uint32)


class LinearSolver:
    """Solves one system after another. The coarse levels are kept until that costs more iterations than it saves."""

    def __init__(self, mesh: Mesh, pattern: PressurePattern) -> None:
        self._mesh, self._pattern = mesh, pattern
        cells, n = mesh.starts.size - 1, len(mesh.phases)
        self._work = Workspace(
            np.empty((cells, n, n)),
            np.empty((_RESTART + 1, cells, n)),
            np.empty((_RESTART, cells, n)),
            np.empty((cells, n)),
            np.zeros((_RESTART + 1, _RESTART + 1)),
            np.zeros((_RESTART, 2)),
            np.zeros((2, pattern.size - cells, LINKS)),
        )
        self._hierarchy: Hierarchy | None = None
        self._fresh_pace = self._wasted = 0.0

    def solve(
        self, jacobian: Jacobian, wells: WellCoupling, right: Floats, tolerance: float, x: Floats
    ) -> bool:
        """Improve ``x`` [cell, unknown] until the residual is ``tolerance`` × ``right``, and say whether it is."""
        goal = tolerance * math.sqrt(np.vdot(right, right))
        if goal == 0:
            x[:] = 0
            return True
        fresh = False
        for attempt in range(_MOST_RESTARTS):
            if self._hierarchy is None or self._wasted > _SETUP_COST or (attempt and not fresh):
                self._hierarchy, self._wasted, fresh = self._set_up(jacobian, wells), 0.0, True
            h = self._hierarchy
            factorise(
                self._mesh,
                jacobian,
                wells,
                self._pattern.places,
                self._work.pivots,
                h.lower.values,
                h.upper.values,
                h.reciprocal,
            )
            count, first, last = gmres(self._mesh, jacobian, wells, h, self._work, right, goal, x)
            if not math.isfinite(last):
                self._hierarchy = None
                return False
            if count and last < first:
                digits = math.log10(first / max(last, 1e-300))
                if fresh:
                    self._fresh_pace = count / digits
                self._wasted = max(self._wasted + count - self._fresh_pace * digits, 0.0)
            if last <= goal:
                return True
        return False

    def _set_up(self, jacobian: Jacobian, wells: WellCoupling) -> Hierarchy:
        pattern = self._pattern
        lower, upper, reciprocal = (
            np.empty(size, np.float32) for size in (len(pattern.places),) * 2 + (pattern.size,)
        )
        factorise(self._mesh, jacobian, wells, pattern.places, self._work.pivots, lower, upper, reciprocal)
        values = np.concatenate([lower, 1 / reciprocal.astype(np.float64), upper])[pattern.order]
        return build_hierarchy(
            sparse.csr_matrix((values, pattern.columns, pattern.starts), shape=(pattern.size,) * 2)
        )


@kernel
def transpose(mesh: Mesh, jacobian: Jacobian) -> None:
    """Transpose each block in place. The transposed Jacobian is then this one with ``upper`` and ``lower`` swapped."""
    n = len(mesh.phases)
    for each in jacobian:
        array = blocks(each, n, n)
        for place in range(len(array)):
            for row in range(n):
                for column in range(row):
                    kept = array[place, row, column]
                    array[place, row, column] = array[place, column, row]
                    array[place, column, row] = kept


@inlined
def _invert(array: Floats, place: int, n: int) -> None:
    (a, b, c), (d, e, f) = get_row(array, place, 0, n), get_row(array, place, 1, n)
    g, h, i = get_row(array, place, 2, n) if n == 3 else (0.0, 0.0, 1.0)
    determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    factor = 1 / determinant if abs(determinant) > 1e-200 else 0.0
    put_row(array, place, 0, n, scaled(factor, (e * i - f * h, c * h - b * i, b * f - c * e)))
    put_row(array, place, 1, n, scaled(factor, (f * g - d * i, a * i - c * g, c * d - a * f)))
    if n == 3:
        put_row(array, place, 2, n, scaled(factor, (d * h - e * g, b * g - a * h, a * e - b * d)))


@inlined
def _row_times(
    v: tuple[float, float, float], array: Floats, place: int, n: int
) -> tuple[float, float, float]:
    total = added(scaled(v[0], get_row(array, place, 0, n)), v[1], get_row(array, place, 1, n))
    return added(total, v[2], get_row(array, place, 2, n)) if n == 3 else total


@kernel
def factorise(
    mesh: Mesh,
    jacobian: Jacobian,
    wells: WellCoupling,
    places: Places,
    inverted: Floats,
    pressure_lower: Singles,
    pressure_upper: Singles,
    reciprocal: Singles,
) -> None:
    """Dⱼ = Aⱼⱼ - Σ Aⱼᵢ Dᵢ⁻¹ Aᵢⱼ over the earlier neighbours i; and the finest matrix of the pressure stage."""
    n = len(mesh.phases)
    diagonal, pivots = blocks(jacobian.diagonal, n, n), blocks(inverted, n, n)
    upper, lower = blocks(jacobian.upper, n, n), blocks(jacobian.lower, n, n)
    for i in range(len(pivots)):
        for row in range(n):
            put_row(pivots, i, row, n, get_row(diagonal, i, row, n))
        reciprocal[i] = 1 / max(abs(diagonal[i, 0, 0]), 1e-20)
    for i in range(len(pivots)):
        _invert(pivots, i, n)
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            j = mesh.second[face]
            for row in range(n):
                fill = _row_times(_row_times(get_row(lower, face, row, n), pivots, i, n), upper, face, n)
                put_row(pivots, j, row, n, added(get_row(pivots, j, row, n), -1.0, fill))
            pressure_lower[places[face, 0]] = lower[face, 0, 0]
            pressure_upper[places[face, 1]] = upper[face, 0, 0]
    for well in range(wells.floats.size):
        total = 0.0
        for connection in range(wells.starts[well], wells.starts[well + 1]):
            tie = wells.conductance[connection] * wells.floats[well]
            pressure_lower[places[len(upper) + connection, 0]] = -tie
            pressure_upper[places[len(upper) + connection, 1]] = -tie
            total += tie
        reciprocal[len(pivots) + well] = 1 / total if total > 1e-20 else 1.0


@routine
def _add_wells(wells: WellCoupling, links: Floats, x: Floats, unknowns: int, sign: float, y: Floats) -> None:
    """y += sign × the wells' coupling × the first ``unknowns`` columns of x."""
    for well in range(wells.floats.size):
        for link in range(LINKS):
            total = 0.0
            for connection in range(wells.starts[well], wells.starts[well + 1]):
                for unknown in range(unknowns):
                    total += wells.gather[connection, link, unknown] * x[wells.cells[connection], unknown]
            links[0, well, link] = total
        for link in range(LINKS):
            total = 0.0
            for other in range(LINKS):
                total += wells.within[well, link, other] * links[0, well, other]
            links[1, well, link] = total
    for limit in range(len(wells.collect)):
        total = 0.0
        for well in range(wells.floats.size):
            for link in range(LINKS):
                total += wells.collect[limit, well, link] * links[0, well, link]
        for well in range(wells.floats.size):
            for link in range(LINKS):
                links[1, well, link] += wells.spread[limit, well, link] * total
    for well in range(wells.floats.size):
        for connection in range(wells.starts[well], wells.starts[well + 1]):
            for equation in range(y.shape[1]):
                total = 0.0
                for link in range(LINKS):
                    total += wells.scatter[connection, equation, link] * links[1, well, link]
                y[wells.cells[connection], equation] += sign * total


@routine
def _multiply(
    mesh: Mesh, jacobian: Jacobian, wells: WellCoupling, links: Floats, vector: Floats, out: Floats
) -> None:
    n = len(mesh.phases)
    diagonal, x, y = blocks(jacobian.diagonal, n, n), vectors(vector, n), vectors(out, n)
    upper, lower = blocks(jacobian.upper, n, n), blocks(jacobian.lower, n, n)
    for back in range(len(x)):
        i = Index(len(x) - 1 - back)
        own = get(x, i, n)
        total = product(diagonal, i, n, own)
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            j = mesh.second[face]
            total = added(total, 1.0, product(upper, face, n, get(x, j, n)))
            put(y, j, n, added(get(y, j, n), 1.0, product(lower, face, n, own)))
        put(y, i, n, total)
    _add_wells(wells, links, vector, n, 1.0, out)


@routine
def _precondition(
    mesh: Mesh,
    jacobian: Jacobian,
    wells: WellCoupling,
    h: Hierarchy,
    work: Workspace,
    vector: Floats,
    out: Floats,
) -> None:
    """z = p + (LU)⁻¹ (r - A p), where p is the pressure stage's answer to r."""
    n = len(mesh.phases)
    diagonal, pivots = blocks(jacobian.diagonal, n, n), blocks(work.pivots, n, n)
    upper, lower = blocks(jacobian.upper, n, n), blocks(jacobian.lower, n, n)
    r, z, rest, p = vectors(vector, n), vectors(out, n), vectors(work.scratch, n), h.solution
    for i in range(len(r)):
        h.right[i] = r[i, 0]
        put(rest, i, n, get(r, i, n))
    cycle(h)
    for connection in range(wells.cells.size):
        z[wells.cells[connection], 0] = p[wells.cells[connection]]
    _add_wells(wells, work.links, out, 1, -1.0, work.scratch)
    for i in range(len(r)):
        own = float(p[i])
        total = added(get(rest, i, n), -1.0, product(diagonal, i, n, (own, 0.0, 0.0)))
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            total = added(total, -1.0, product(upper, face, n, (float(p[mesh.second[face]]), 0.0, 0.0)))
        put(rest, i, n, total)
        step = added(product(pivots, i, n, total), 1.0, (own, 0.0, 0.0))
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            j = mesh.second[face]
            put(rest, j, n, added(get(rest, j, n), -1.0, product(lower, face, n, step)))
    for back in range(len(r)):
        i = Index(len(r) - 1 - back)
        total = get(rest, i, n)
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            total = added(total, -1.0, product(upper, face, n, get(rest, mesh.second[face], n)))
        step = product(pivots, i, n, total)
        put(rest, i, n, step)
        put(z, i, n, added(step, 1.0, (float(p[i]), 0.0, 0.0)))


@routine
def _inner(one: Floats, other: Floats) -> float:
    a, b, total = flat(one), flat(other), 0.0
    for place in range(a.size):
        total += a[place] * b[place]
    return total


@routine
def _combine(keep: float, into: Floats, factor: float, other: Floats) -> None:
    a, b = flat(into), flat(other)
    for place in range(a.size):
        a[place] = keep * a[place] + factor * b[place]


@kernel
def gmres(
    mesh: Mesh,
    jacobian: Jacobian,
    wells: WellCoupling,
    h: Hierarchy,
    work: Workspace,
    right: Floats,
    goal: float,
    x: Floats,
) -> tuple[int, float, float]:
    """One round of flexible GMRES on A x = right. Returns its iterations, and the residual's norm before and after."""
    basis, directions, hessenberg, rotations = work.basis, work.directions, work.hessenberg, work.rotations
    if _inner(x, x) > 0:
        _multiply(mesh, jacobian, wells, work.links, x, basis[0])
        _combine(-1.0, basis[0], 1.0, right)
    else:
        start, given = flat(basis[0]), flat(right)
        for place in range(start.size):
            start[place] = given[place]
    first = length = math.sqrt(_inner(basis[0], basis[0]))
    target = hessenberg[_RESTART]
    target[0], k = first, 0
    while k < _RESTART and abs(target[k]) > goal:
        _combine(1 / length, basis[k], 0.0, right)
        _precondition(mesh, jacobian, wells, h, work, basis[k], directions[k])
        _multiply(mesh, jacobian, wells, work.links, directions[k], basis[k + 1])
        column = hessenberg[k]
        for row in range(k + 1):
            column[row] = _inner(basis[k + 1], basis[row])
            _combine(1.0, basis[k + 1], -column[row], basis[row])
        length = math.sqrt(_inner(basis[k + 1], basis[k + 1]))
        for row in range(k):
            cosine, sine = rotations[row, 0], rotations[row, 1]
            above, below = column[row], column[row + 1]
            column[row], column[row + 1] = cosine * above + sine * below, cosine * below - sine * above
        size = math.sqrt(column[k] ** 2 + length**2)
        rotations[k, 0], rotations[k, 1], column[k] = column[k] / size, length / size, size
        target[k], target[k + 1] = rotations[k, 0] * target[k], -rotations[k, 1] * target[k]
        k += 1
    for row in range(k - 1, -1, -1):
        for later in range(row + 1, k):
            target[row] -= hessenberg[later, row] * target[later]
        target[row] /= hessenberg[row, row]
        _combine(1.0, x, target[row], directions[row])
    return k, first, abs(target[k])

"""Smoothed-aggregation multigrid for the pressure equations: set up with SciPy, and cycled in a kernel."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.simulator.jit import Index, Places, Single, Singles, kernel, routine

#: A coupling is strong from this share of its row's largest. Thin layers and tight faults then coarsen apart.
_STRONG = 0.25
#: An unknown whose largest coupling is under this share of its diagonal needs no coarse level.
_ISOLATED = 0.02
#: The weight of the Jacobi step that smooths the interpolation: 4/3 over the spectral radius, 2.
_SMOOTHING = 2 / 3
#: A level of this many unknowns is inverted outright.
_COARSEST = 100


class SparseRows(NamedTuple):
    """A sparse matrix by rows."""

    starts: Places
    columns: Places
    values: Singles


class Hierarchy(NamedTuple):
    """Every level's unknowns in one numbering, those of ``level`` from ``levels[level]``.

    The matrices are ``lower`` + 1 / ``reciprocal`` + ``upper``. ``inverse`` is that of the last level's.
    """

    levels: Places
    lower: SparseRows
    upper: SparseRows
    reciprocal: Singles
    interpolation: SparseRows
    inverse: Floats
    right: Singles
    solution: Singles


def build_hierarchy(finest: Any) -> Hierarchy:
    """The levels under a SciPy CSR matrix. Its entries keep their order, so that the kernels can renew them."""
    matrices = [finest]
    interpolations: list[Any] = []
    while not interpolations or matrices[-1].shape[0] > _COARSEST:
        interpolation = _interpolation(matrices[-1])
        interpolations.append(interpolation)
        matrices.append((interpolation.T.tocsr() @ (matrices[-1] @ interpolation)).tocsr())
    levels = np.cumsum([0, *(matrix.shape[0] for matrix in matrices)])
    size = int(levels[-1])
    rows, columns, values = _entries(matrices[:-1], levels, levels)
    diagonal = np.concatenate([matrix.diagonal() for matrix in matrices])
    coarsest = matrices[-1].toarray()
    return Hierarchy(
        levels.astype(np.uint32),
        _by_rows(size, *(each[columns < rows] for each in (rows, columns, values))),
        _by_rows(size, *(each[columns > rows] for each in (rows, columns, values))),
        (1 / np.where(diagonal == 0, 1.0, diagonal)).astype(np.float32),
        _by_rows(size, *_entries(interpolations, levels, levels[1:])),
        np.linalg.inv(coarsest + np.diag(1e-10 * np.abs(coarsest.diagonal()) + 1e-30)),
        np.zeros(size, np.float32),
        np.zeros(size, np.float32),
    )


def _row_numbers(matrix: Any) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _entries(matrices: list[Any], first_rows: Ints, first_columns: Ints) -> tuple[Ints, Ints, Floats]:
    return (
        np.concatenate(
            [_row_numbers(each) + first for each, first in zip(matrices, first_rows, strict=False)]
        ),
        np.concatenate([each.indices + first for each, first in zip(matrices, first_columns, strict=False)]),
        np.concatenate([each.data for each in matrices]),
    )


def _by_rows(size: int, rows: Any, columns: Any, values: Any) -> SparseRows:
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=size))])
    return SparseRows(starts.astype(np.uint32), columns.astype(np.uint32), values.astype(np.float32))


def _interpolation(matrix: Any) -> Any:
    """P = (I - ω D⁻¹ A) T, where T is constant on each aggregate and A keeps only the strong couplings."""
    size = matrix.shape[0]
    starts, columns = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    weights, aggregates = np.empty(matrix.nnz), np.full(size, -1)
    count = aggregate(starts, columns, matrix.data, weights, aggregates)
    kept = (weights != 0) & (aggregates[columns] >= 0)
    entries = weights[kept], (_row_numbers(matrix)[kept], aggregates[columns[kept]])
    return sparse.csr_matrix(entries, shape=(size, max(count, 1)))


@kernel
def aggregate(starts: Places, columns: Places, values: Floats, weights: Floats, aggregates: Ints) -> int:
    """Group each unknown with its strong neighbours, and set ``weights`` to I - ω D⁻¹ A. Returns the groups' number.

    An unknown that its own diagonal dominates is left to the smoother, and stays in no group.
    """
    for row in range(aggregates.size):
        largest = diagonal = strong = weak = 0.0
        for entry in range(starts[row], starts[row + 1]):
            if columns[entry] == row:
                diagonal = values[entry]
            else:
                largest = max(largest, -values[entry])
        for entry in range(starts[row], starts[row + 1]):
            weights[entry] = 0.0
            if columns[entry] != row:
                if -values[entry] >= _STRONG * largest and largest > _ISOLATED * abs(diagonal):
                    weights[entry] = -values[entry]
                    strong -= values[entry]
                else:
                    weak += values[entry]
        if strong <= 0:
            aggregates[row] = -2
            continue
        for entry in range(starts[row], starts[row + 1]):
            own = columns[entry] == row
            weights[entry] = (
                1 - _SMOOTHING if own else weights[entry] * _SMOOTHING / max(diagonal + weak, strong)
            )
    count = 0
    for row in range(aggregates.size):
        free = aggregates[row] == -1
        for entry in range(starts[row], starts[row + 1]):
            free = free and (weights[entry] == 0 or aggregates[columns[entry]] < 0)
        if free:
            for entry in range(starts[row], starts[row + 1]):
                if weights[entry] != 0 and aggregates[columns[entry]] == -1:
                    aggregates[columns[entry]] = count
            count += 1
    # The rest join their strongest neighbour's group. They are marked apart first, so that no chain grows.
    for row in range(aggregates.size):
        if aggregates[row] == -1:
            best = 0.0
            for entry in range(starts[row], starts[row + 1]):
                if weights[entry] > best and aggregates[columns[entry]] >= 0:
                    best, aggregates[row] = weights[entry], -3 - aggregates[columns[entry]]
    for row in range(aggregates.size):
        if aggregates[row] <= -3:
            aggregates[row] = -3 - aggregates[row]
    return count


@routine
def cycle(h: Hierarchy) -> None:
    """One V-cycle from zero, with a forward Gauss-Seidel sweep on the way down and a backward one on the way up.

    The finest level has no backward sweep, since the second stage of the preconditioner does as much.
    """
    lower, upper, interpolation, right, x = h.lower, h.upper, h.interpolation, h.right, h.solution
    last = h.levels.size - 2
    for row in range(h.levels[1], h.levels[last + 1]):
        right[row] = 0
    for level in range(last):
        for row in range(h.levels[level], h.levels[level + 1]):
            total = right[row]
            for entry in range(lower.starts[row], lower.starts[row + 1]):
                total -= lower.values[entry] * x[lower.columns[entry]]
            x[row] = total * h.reciprocal[row]
        for row in range(h.levels[level], h.levels[level + 1]):
            total = Single(0)
            for entry in range(upper.starts[row], upper.starts[row + 1]):
                total -= upper.values[entry] * x[upper.columns[entry]]
            for entry in range(interpolation.starts[row], interpolation.starts[row + 1]):
                right[interpolation.columns[entry]] += interpolation.values[entry] * total
    first = h.levels[last]
    for row in range(len(h.inverse)):
        exact = 0.0
        for column in range(len(h.inverse)):
            exact += h.inverse[row, column] * right[first + column]
        x[first + row] = exact
    for level in range(last - 1, -1, -1):
        for row in range(h.levels[level], h.levels[level + 1]):
            total = x[row]
            for entry in range(interpolation.starts[row], interpolation.starts[row + 1]):
                total += interpolation.values[entry] * x[interpolation.columns[entry]]
            x[row] = total
        for back in range(h.levels[max(level, 1)], h.levels[level + 1]):
            row = Index(h.levels[level] + h.levels[level + 1] - back - Index(1))
            total = right[row]
            for entry in range(lower.starts[row], lower.starts[row + 1]):
                total -= lower.values[entry] * x[lower.columns[entry]]
            for entry in range(upper.starts[row], upper.starts[row + 1]):
                total -= upper.values[entry] * x[upper.columns[entry]]
            x[row] = total * h.reciprocal[row]

"""Piecewise linear functions of one variable, all kept in one set of arrays and looked up in constant time."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit.dual import Dual, linear, vectors
from fieldplan.reservoir.simulator.jit import Index, Places, inlined

#: Equal parts of a table's range. Each knows its first segment, so a search seldom takes a step.
_BUCKETS = 256
_ENDLESS = 1e300


class Tables(NamedTuple):
    """``segments`` has rows of (upper end, then the offset and slope of each of two functions).

    ``ranges`` is [table, (lowest knot, buckets per unit)], and ``buckets`` is flat [table, bucket].
    """

    segments: Floats
    ranges: Floats
    buckets: Places


class TableBuilder:
    """Collects tables, and numbers them in order."""

    def __init__(self) -> None:
        self._segments: list[Floats] = []
        self._ranges: list[tuple[float, float]] = []
        self._buckets: list[Places] = []

    def add(self, knots: Floats, first: Floats, second: Floats | None = None, *, level: bool = False) -> int:
        """Add one or two functions of rising ``knots``. Beyond the ends they are ``level``, or else carry on."""
        low, span = knots[0], knots[-1] - knots[0]
        values = np.column_stack([first, first if second is None else second])
        if level:
            knots, values = np.r_[low - 1, knots, knots[-1] + 1], np.r_[values[:1], values, values[-1:]]
        slopes = np.diff(values, axis=0) / np.diff(knots)[:, None]
        offsets = values[:-1] - slopes * knots[:-1, None]
        ends = np.r_[knots[1:-1], _ENDLESS]
        starts = np.searchsorted(ends, low + span * (np.arange(_BUCKETS) - 1e-6) / _BUCKETS)
        self._buckets.append((starts + sum(map(len, self._segments))).astype(np.uint32))
        self._segments.append(
            np.column_stack([ends, offsets[:, 0], slopes[:, 0], offsets[:, 1], slopes[:, 1]])
        )
        self._ranges.append((low, _BUCKETS / span))
        return len(self._ranges) - 1

    def build(self) -> Tables:
        """All the tables so far."""
        return Tables(np.concatenate(self._segments), np.array(self._ranges), np.concatenate(self._buckets))


@inlined
def look_up(tables: Tables, table: int, x: Dual) -> tuple[Dual, Dual]:
    """Both functions of a table at ``x``."""
    segments, ranges = vectors(tables.segments, 5), vectors(tables.ranges, 2)
    bucket = min(max((x[0] - ranges[table, 0]) * ranges[table, 1], 0.0), _BUCKETS - 1.0)
    row = Index(tables.buckets[Index(table) * Index(_BUCKETS) + (Index(bucket) & Index(_BUCKETS - 1))])
    row += Index(x[0] >= segments[row, 0])  # The usual step, without a branch to mispredict.
    while x[0] >= segments[row, 0]:
        row += Index(1)
    return linear(segments[row, 1], segments[row, 2], x), linear(segments[row, 3], segments[row, 4], x)

"""Makes an integer program fit for a solver with fixed tolerances, whatever the sizes of its figures.

People switch a treatment off with a well cost of 1e13. Beside that, HiGHS cannot tell the other costs from 0,
and calls a poor plan optimal. So the bounds are tightened, what they fix is taken out, and the rest is scaled.
No step cuts off a feasible point that costs no more than the cutoff.
"""

from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints

ROUNDING = 2e-14
"""A row holds if it is missed by no more than this share of its terms: a few dozen roundings of a sum."""

# HiGHS calls 1e-8 of a well zero, so entries that span much more than this could hide a whole well.
_ROW_SPAN = 1e6
# Against HiGHS's dual tolerance of 1e-7, this resolves costs to about 1e-12 of the largest.
_LARGEST_COST = 2.0**16
# A linear program with continuous columns meets its rows only to HiGHS's own tolerance.
_CONTINUOUS_TOLERANCE = 1e-6
# Bounds can creep towards each other for ever, and nearly all of the gain is in the first passes.
_PASSES = 8


@dataclass(frozen=True)
class IntegerProgram:
    """Minimise ``cost @ x`` with ``A x <= limits``, ``lower <= x <= upper``, and ``x[whole]`` whole numbers.

    ``A`` is given by its nonzero ``entries`` with their ``rows`` and ``columns``, each (nonzeros,), by row.
    ``limits`` is (rows,), and the rest are (columns,).
    """

    cost: Floats
    lower: Floats
    upper: Floats
    whole: Bools
    rows: Ints
    columns: Ints
    entries: Floats
    limits: Floats

    def by_row(self, terms: Floats) -> Floats:
        """The sum over each row of ``terms``, (nonzeros,)."""
        return np.bincount(self.rows, terms, len(self.limits)).astype(float)

    def broken_rows(self, values: Floats) -> Ints:
        """The rows that ``values``, (columns,), miss by more than rounding error."""
        terms = self.entries * values[self.columns]
        allowed = ROUNDING * (np.abs(self.limits) + self.by_row(np.abs(terms)))
        allowed += _CONTINUOUS_TOLERANCE * self.by_row(np.abs(self.entries) * ~self.whole[self.columns])
        return np.flatnonzero(self.by_row(terms) - self.limits > allowed)


@dataclass(frozen=True)
class Presolved:
    """A well-scaled relaxation, whose columns are the original's ``free`` ones, counted from ``origin``.

    Its objective times ``cost_unit``, plus the cost of ``origin``, is the original's.
    """

    program: IntegerProgram
    free: Ints
    origin: Floats
    cost_unit: float


def tightened(program: IntegerProgram, cutoff: float) -> IntegerProgram | None:
    """With the whole columns' bounds that the rows and ``cost @ x <= cutoff`` imply; None if they cross."""
    rows, columns, entries, limits = program.rows, program.columns, program.entries, program.limits
    if np.isfinite(cutoff):
        priced = np.flatnonzero(program.cost)
        rows, columns = np.append(rows, np.full(len(priced), len(limits))), np.append(columns, priced)
        entries, limits = np.append(entries, program.cost[priced]), np.append(limits, cutoff)
    lower = np.where(program.whole, np.ceil(program.lower), program.lower)
    upper = np.where(program.whole, np.floor(program.upper), program.upper)
    for _ in range(_PASSES):
        least = entries * np.where(entries > 0, lower[columns], upper[columns])
        size = np.abs(limits) + np.bincount(rows, np.abs(least), len(limits))
        slack = limits - np.bincount(rows, least, len(limits)) + ROUNDING * size
        if (slack < 0).any() or (lower > upper).any():
            return None
        steps = np.floor(slack[rows] / np.abs(entries))
        binds = program.whole[columns] & (steps < (upper - lower)[columns])
        if not binds.any():
            break
        capped, raised = binds & (entries > 0), binds & (entries < 0)
        highest, lowest = lower[columns[capped]] + steps[capped], upper[columns[raised]] - steps[raised]
        np.minimum.at(upper, columns[capped], highest)
        np.maximum.at(lower, columns[raised], lowest)
    return None if (lower > upper).any() else replace(program, lower=lower, upper=upper)


def presolved(program: IntegerProgram) -> Presolved:
    """Without fixed columns and idle rows, and with every row and the costs scaled by powers of two."""
    origin = np.where(np.isfinite(program.lower), program.lower, 0.0)
    lower, upper = program.lower - origin, program.upper - origin
    rows, columns, count = program.rows, program.columns, len(program.limits)
    settled = program.entries * origin[columns]
    rounding = ROUNDING / 2 * (np.abs(program.limits) + program.by_row(np.abs(settled)))
    limits = program.limits - program.by_row(settled) + rounding
    entries = np.where((upper > lower)[columns], program.entries, 0.0)

    # If one step of a whole column away from its worst bound satisfies the row, a smaller entry does too.
    worst = np.where(entries > 0, upper[columns], np.where(entries < 0, lower[columns], 0.0))
    excess = program.by_row(entries * worst) - limits
    enough = (excess + ROUNDING * program.by_row(np.abs(entries * worst)))[rows]
    oversized = program.whole[columns] & (np.abs(entries) > enough) & (enough > 0)
    smaller = np.where(oversized, np.copysign(enough, entries), entries)
    limits -= program.by_row((entries - smaller) * np.where(oversized, worst, 0.0))
    entries = np.where(excess[rows] > 0, smaller, 0.0)

    # An entry too small for HiGHS to see is counted at its best, so that the result is still a bound.
    largest = np.zeros(count)
    np.maximum.at(largest, rows, np.abs(entries))
    best = np.where(entries > 0, lower[columns], upper[columns])
    faint = (np.abs(entries) * _ROW_SPAN < largest[rows]) & np.isfinite(best)
    limits -= program.by_row(entries * np.where(faint, best, 0.0))
    kept = (entries != 0) & ~faint
    rows, columns, entries = rows[kept], columns[kept], entries[kept]

    smallest = largest.copy()
    np.minimum.at(smallest, rows, np.abs(entries))
    unit = power_of_two(np.sqrt(smallest * largest))
    live, new_rows = np.unique(rows, return_inverse=True)
    free = np.flatnonzero(upper > lower)
    cost_unit = float(power_of_two(np.abs(program.cost[free]).max(initial=0.0) / _LARGEST_COST))
    scaled = IntegerProgram(
        program.cost[free] / cost_unit,
        lower[free],
        upper[free],
        program.whole[free],
        new_rows,
        np.searchsorted(free, columns),
        entries / unit[rows],
        (limits / unit)[live],
    )
    return Presolved(scaled, free, origin, cost_unit)


def power_of_two(sizes: Floats | float) -> Floats:
    """The nearest power of two to each size, or 1 for 0. Dividing by it loses no digit."""
    return np.exp2(np.rint(np.log2(np.where(np.greater(sizes, 0), sizes, 1.0))))

"""The cheapest plan at each of many levels of the goal in a covering knapsack, and its proof."""

import contextlib

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.general import Effort, program_of, solve_with_highs
from fieldplan.treatments.annual.exact.knapsack import COST, Knapsack
from fieldplan.treatments.annual.exact.sweep import sweep
from fieldplan.treatments.annual.model import Constraints

WIDTHS = (64, 1_024, 16_384, 524_288)
"""States kept for a level: in the first pass, which finds a plan, and in each later try at a proof."""

_STATES_AT_ONCE = 131_072


class KnapsackLevels:
    """The search for the cheapest plan that adds at least each of ``levels`` of the goal.

    ``extra``, (levels, items), holds the best plans so far, and ``bounds`` a cost that no plan at that level can
    beat. A ``proven`` plan is the cheapest, and has the most of the goal of all that cost the same.
    """

    def __init__(self, knapsack: Knapsack, levels: Floats, effort: Effort) -> None:
        self._knapsack, self._effort, self.levels = knapsack, effort, levels
        self._floors, self._prices = knapsack.relax(levels)
        self.bounds = knapsack.attainable(self._floors - knapsack.tolerance[COST], COST)
        self.extra = np.tile(knapsack.room, (len(levels), 1))
        self.found = np.zeros(len(levels), dtype=bool)
        self.proven = np.zeros(len(levels), dtype=bool)

    @property
    def costs(self) -> Floats:
        """The cost of each level's extra wells."""
        return self.extra @ self._knapsack.per_well[:, COST]

    def find(self, progress: Progress) -> None:
        """Find a good plan for every level, with a narrow search under a rising ceiling."""
        largest = float(self.costs.max())
        gap = float(self._knapsack.per_well[:, COST].min()) / 4
        with contextlib.suppress(StoppedError):
            while not self.found.all() and gap < 8 * largest:
                self._sweep(~self.found, self._floors + gap, WIDTHS[0], progress)
                gap *= 4
            self.found[:] = True  # Every treatment at its most is always a plan.

    def prove(self, progress: Progress) -> None:
        """Prove each plan the cheapest or replace it, until the effort is spent or ``progress`` says stop."""
        with contextlib.suppress(StoppedError):
            for width in WIDTHS[1:]:
                self._creep(width, progress)
                # Where only ties in cost are left to break, the price bounds prune nothing, and width is no help.
                self._hand_over(self.costs - self.bounds <= 10 * self._knapsack.tolerance[COST], progress)
            self._hand_over(~self.proven, progress)

    def _creep(self, width: int, progress: Progress) -> None:
        """Raise each open level's ceiling in steps, until it is proven or outgrows this width.

        The work grows steeply with the ceiling, so it pays to creep up on the plan in hand from below.
        """
        pending, tolerance = ~self.proven, self._knapsack.tolerance[COST]
        while pending.any() and self._effort.states > 0:
            costs = self.costs
            gaps = np.maximum(1.4 * (self.bounds - self._floors), (costs - self._floors) / 3 + tolerance)
            ceilings = np.minimum(costs, self._floors + gaps)
            cleared = self._sweep(pending, ceilings, width, progress) & (ceilings < costs)
            pending = (cleared | (self.costs < costs - tolerance)) & ~self.proven

    def _sweep(self, pending: Bools, ceilings: Floats, width: int, progress: Progress) -> Bools:
        """One pass over the pending levels. Returns those in which every plan under the ceiling was seen."""
        complete = np.zeros_like(pending)
        for batch in self._batches(pending, max(_STATES_AT_ONCE // width, 1)):
            if self._effort.states <= 0 and self.found[batch].all():
                break
            limits = self.levels[batch], self._floors[batch], ceilings[batch]
            result = sweep(self._knapsack, self._prices[batch[0]], *limits, width, progress)
            self._effort.states -= result.work
            self.extra[batch[result.found]] = result.extra[result.found]
            self.found[batch] |= result.found
            self.proven[batch], complete[batch] = result.found & result.complete, result.complete
            cleared = batch[result.complete]
            self.bounds[cleared] = np.maximum(self.bounds, np.minimum(ceilings, self.costs))[cleared]
            self._report(progress)
        return complete

    def _batches(self, pending: Bools, size: int) -> list[Ints]:
        """The pending levels, in groups of at most ``size`` that share their prices."""
        batches = []
        for prices in np.unique(self._prices[pending], axis=0):
            group = np.flatnonzero(pending & (self._prices == prices).all(axis=1))
            batches += [group[start : start + size] for start in range(0, len(group), size)]
        return batches

    def _hand_over(self, levels: Bools, progress: Progress) -> None:
        """Give HiGHS those of these levels that the structure did not settle."""
        for index in np.flatnonzero(levels & ~self.proven):
            if self._effort.failures <= 0 or progress.should_stop:
                return
            knapsack = self._knapsack
            cost, oil, goal = knapsack.per_well.T
            rows = Constraints.at_least(oil, knapsack.oil) + Constraints.at_least(goal, self.levels[index])
            program = program_of(np.zeros_like(knapsack.room), knapsack.room, cost, rows)
            found = solve_with_highs(program, cost, -goal, self.extra[index], progress)
            assert found.wells is not None
            self.extra[index], self.proven[index] = found.wells, found.proven
            self.bounds[index] = max(self.bounds[index], found.bound)
            self._effort.failures -= not self.proven[index]
            self._report(progress)

    def _report(self, progress: Progress) -> None:
        done = (self.found.mean() + 2 * self.proven.mean()) / 3
        progress.update(float(done), f"Proving plans: {self.proven.sum():,} of {len(self.levels):,}")

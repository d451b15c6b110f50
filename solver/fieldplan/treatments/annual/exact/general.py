"""The best plan for any objective and rows: by the core search where it applies, and otherwise by HiGHS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.core import Choices, Core
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel, Constraints, well_scaled
from fieldplan.treatments.milp import Program

CLOSE_ENOUGH = 2e-4
"""With more than ``MANY_JOBS``, a plan this near its bound is kept: a proof is seldom in reach, and gains little."""
MANY_JOBS = 500
SIDE_STUDY_STATES = 20_000_000
"""The effort for what is worked out beside the front, such as the cost of confidence: a tenth of the front's."""

# States kept in a pass of the core search: one that only looks for a plan, and one that may prove it.
_NARROW, _WIDE = 2_048, 65_536
# Beyond this many rows, the corners that the core search draws are too few to prune.
_MOST_CORE_ROWS = 24
# HiGHS's nodes times the jobs, and the most nodes for any problem: some seconds either way.
_NODE_WORK, _MOST_NODES = 8_000_000, 50_000


@dataclass
class Effort:
    """What a run may still spend on proofs. It is counted, not timed, so every machine gives the same result.

    ``states`` is for the dynamic programs. ``failures`` is how often HiGHS may still fail to finish a proof.
    """

    states: int
    failures: int = 3


@dataclass(frozen=True)
class Optimum:
    """The best ``wells`` found, (jobs,), or None. No plan's objective is below ``bound``.

    ``proven`` says that they are the best, ties included, or that there is no plan.
    """

    wells: Ints | None
    bound: float
    proven: bool


class GeneralSolver:
    """Solves a model for one objective after another. Every plan keeps the bounds on wells."""

    def __init__(self, model: AnnualModel, effort: Effort) -> None:
        self.model, self.effort, self._choices = model, effort, Choices.of(model)
        self.tolerated_gap = CLOSE_ENOUGH if len(model.cost) > MANY_JOBS else 0.0

    def minimise(
        self,
        objective: Floats,
        rows: Constraints,
        progress: Progress,
        tie: Floats | None = None,
        start: Ints | None = None,
    ) -> Optimum:
        """The least ``objective @ wells`` that meets the ``rows``, and then the least ``tie @ wells``.

        ``objective``, ``tie`` and ``start``, a plan known to meet the rows, are (jobs,).
        """
        model, rows = self.model, self._live(rows)
        best = Optimum(start, -math.inf, False)
        tie = np.zeros(len(objective)) if tie is None else tie
        fits = self._choices is not None and len(rows.most) <= _MOST_CORE_ROWS and objective.any()
        if fits and well_scaled(np.vstack([objective, rows.entries]), model.max_wells):
            best = self._search_core(objective, rows, tie, start, progress)
        if best.proven or self._close_enough(objective, best.wells, best.bound):
            return best
        # HiGHS is also the surest way to any plan at all, and for the smallest problems it never fails.
        if best.wells is None or (self.effort.failures > 0 and not progress.should_stop):
            program = self._program(objective, rows)
            good = best.wells is not start and not self.tolerated_gap
            found = solve_with_highs(program, objective, tie, best.wells, progress, self.tolerated_gap, good)
            best = replace(found, bound=max(found.bound, best.bound))
            self.effort.failures -= not (best.proven or self._close_enough(objective, best.wells, best.bound))
        if best.bound == -math.inf:
            best = replace(best, bound=self.relaxed(objective, rows))
        return best

    def relaxed(self, objective: Floats, rows: Constraints) -> float:
        """The linear relaxation's least ``objective @ wells``: a bound on any plan that meets the ``rows``."""
        rows = self._live(rows)
        program = self._program(objective, rows)
        solution = program.solve()
        return program.certified_bound(solution.duals) if solution else self._range(objective[None, :])[0][0]

    def _search_core(
        self, objective: Floats, rows: Constraints, tie: Floats, start: Ints | None, progress: Progress
    ) -> Optimum:
        """Raise the ceiling in steps until a plan lies under it. The work grows steeply, so it pays to creep."""
        assert self._choices is not None
        relaxation = self._program(objective, rows).solve()
        if relaxation is None:
            return Optimum(start, -math.inf, False)
        prices = np.maximum(-relaxation.duals[: len(rows.most)], 0.0)
        core = Core(self._choices, objective, rows.entries, rows.most, prices, tie)
        best, bound = start, core.bound
        for width, tries in ((_NARROW, 3), (_WIDE // (4 if self.tolerated_gap else 1), 1)):
            gap = max(core.first_gap, 1.2 * (bound - core.bound))
            while not progress.should_stop and (width == _NARROW or self.effort.states > 0):
                known = core.highest if best is None else float(objective @ best)
                ceiling = min(known, core.bound + gap)
                seen = core.search(ceiling, width)
                self.effort.states -= seen.states
                if seen.wells is not None:
                    best, known = seen.wells, float(objective @ seen.wells)
                bound = max(bound, min(seen.cleared, known))
                if seen.cleared >= known and (seen.wells is not None or best is None):
                    return Optimum(best, math.inf if best is None else known, True)
                # A pass that ran out of room proves nothing more, but a narrow one may still find a plan.
                tries -= seen.cleared < ceiling
                if ceiling >= known or tries == 0:
                    break
                gap *= 1.2 if width > _NARROW and seen.states > 20 * _NARROW else 1.6
            if self._close_enough(objective, best, bound):
                break
        return Optimum(best, bound, False)

    def _close_enough(self, objective: Floats, wells: Ints | None, bound: float) -> bool:
        value = math.nan if wells is None else float(objective @ wells)
        return value - bound < self.tolerated_gap * abs(value)

    def _live(self, rows: Constraints) -> Constraints:
        """With the rows on each treatment's count of candidates, and without those that every plan meets."""
        rows += self.model.count_rows
        live = self._range(rows.entries)[1] > rows.most
        return Constraints(rows.entries[live], rows.most[live])

    def _range(self, entries: Floats) -> tuple[Floats, Floats]:
        ends = entries * self.model.min_wells, entries * self.model.max_wells
        return np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)

    def _program(self, objective: Floats, rows: Constraints) -> Program:
        model = self.model
        return program_of(model.min_wells, model.max_wells, objective, rows, model.well_choices)


def program_of(
    lower: Ints, upper: Ints, objective: Floats, rows: Constraints, wells: Sequence[Sequence[int]] = ()
) -> Program:
    """The ``rows`` come first, and then one for each well that has several jobs to choose from."""
    program = Program()
    columns = program.add_columns(lower.tolist(), upper.tolist(), objective.tolist())
    for entries, most in zip(rows.entries.tolist(), rows.most, strict=True):
        program.add_row(columns, entries, high=most)
    for choices in wells:
        if len(jobs := [job for job in choices if job >= 0]) > 1:
            program.add_row(jobs, [1.0] * len(jobs), high=1.0)
    return program


def solve_with_highs(
    program: Program,
    objective: Floats,
    tie: Floats,
    start: Ints | None,
    progress: Progress,
    gap: float = 0.0,
    start_is_good: bool = False,
) -> Optimum:
    """Two integer programs: the least objective, and then, if that is proven, the least ``tie`` with it."""
    jobs = range(len(objective))
    nodes = min(_NODE_WORK // len(jobs), _MOST_NODES)
    guess = None if start is None else start.astype(float)
    found = program.solve_whole(
        jobs, nodes=nodes, gap=gap, start=guess, start_is_good=start_is_good, progress=progress
    )
    if found is None:
        no_plan = program.infeasible and start is None
        return Optimum(start, math.inf if no_plan else -math.inf, no_plan)
    best, proven = found.values, found.proven
    if proven and tie.any():
        program.add_row(
            jobs, objective, high=found.objective + RESOLUTION / 4 * float(np.abs(objective) @ best)
        )
        program.set_costs(jobs, tie)
        tied = program.solve_whole(
            jobs, nodes=nodes, start=best, start_is_good=start_is_good, progress=progress
        )
        best, proven = (tied.values, tied.proven) if tied else (best, False)
    return Optimum(best.astype(np.int64), found.bound, proven)

"""Solves an integer program with HiGHS, and takes its word only where its precision can support it.

HiGHS is given a presolved relaxation. Its answer stands if it meets the original rows, and if the costs were
resolved finely enough. Otherwise the column with the largest figure is branched on here, which takes that
figure out of the program.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments import highs
from fieldplan.treatments.presolve import ROUNDING, IntegerProgram, presolved, tightened

# The default of 1e-6 lets a rounded plan miss a target by a visible amount.
_FEASIBILITY = 1e-8
# What HiGHS's bound may be out by, as a share of the largest cost: a hundred times its scaled tolerance.
_COST_ERROR = 1e-10
# A proof needs that error to be under this share of the objective, or under a millionth of the least cost.
_PROOF_PRECISION = 1e-9
# Calls to HiGHS, times the columns: a small program is branched to the end, and a large one a few times.
_BRANCHING_WORK = 3_000
_FEWEST_CALLS = 6
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible.


@dataclass(frozen=True)
class Search:
    """The best ``values`` found, (columns,), or None. No feasible point costs less than ``bound``.

    ``proven`` says that the values are optimal, or that there are none.
    """

    values: Floats | None
    bound: float
    proven: bool


@dataclass(frozen=True)
class _Answer:
    """What one call to HiGHS gave, in the original's terms. ``error`` is what ``bound`` may be out by."""

    values: Floats | None
    bound: float
    error: float
    finished: bool


def search(
    program: IntegerProgram, start: Floats | None, options: Mapping[str, object], progress: Progress
) -> Search:
    """Minimise. ``start``, (columns,), is a guess at the whole columns; ``options`` are passed to HiGHS."""
    best, cutoff = None, math.inf

    def accept(values: Floats | None) -> bool:
        nonlocal best, cutoff
        if values is None or len(program.broken_rows(values)):
            return False
        if (cost := math.fsum(program.cost * values)) < cutoff:
            best, cutoff = values, cost
        return True

    if start is not None and program.whole.all():
        accept(np.clip(np.rint(start), program.lower, program.upper))
    calls = max(_BRANCHING_WORK // max(len(program.cost), 1), _FEWEST_CALLS)
    pending, unsettled = [(program, -math.inf)], []
    while pending:
        branch, bound = pending.pop()
        part = tightened(branch, cutoff) if bound < cutoff else None
        if part is None:
            continue
        if (part.lower == part.upper).all():
            accept(part.lower)
            continue
        if calls <= 0:
            unsettled.append(bound)
            continue
        answer = _ask_highs(part, start if best is None else best, options, progress)
        calls, bound = calls - 1, max(bound, answer.bound - answer.error)
        holds = accept(answer.values)
        if answer.values is None:
            unsettled += [] if answer.finished else [bound]
            continue
        if not holds and best is None:
            accept(_ask_highs(part, None, options, progress, margin=100 * _FEASIBILITY).values)
        costs = np.abs(part.cost) * (part.upper > part.lower)
        least_cost = costs[costs > 0].min(initial=math.inf)
        precise = answer.error <= _PROOF_PRECISION * max(abs(answer.bound), 1e3 * least_cost)
        # Beside a cost that must be paid, the others could be wrong and the total still right to nine digits.
        precise &= answer.error <= max(1e-12 * abs(answer.bound), 1e-3 * least_cost)
        if holds and precise:
            close = cutoff - answer.bound <= max(answer.error, ROUNDING * abs(cutoff))
            unsettled += [] if answer.finished and close else [bound]
        elif (answer.finished or not precise) and (branches := _branches(part, answer.values, holds)):
            pending += [(each, bound) for each in branches]
        else:
            unsettled.append(bound)
    bound = min([cutoff, *unsettled])
    proven = bound == cutoff or (best is not None and cutoff - bound <= _PROOF_PRECISION * abs(cutoff))
    return Search(best, bound, proven)


def _branches(program: IntegerProgram, values: Floats, holds: bool) -> list[IntegerProgram]:
    """Above, below and at its value: the free whole column with the largest cost, or entry in a broken row."""
    size = np.abs(program.cost)
    if not holds:
        size, broken = np.zeros_like(size), program.rows == program.broken_rows(values)[0]
        size[program.columns[broken]] = np.abs(program.entries[broken])
    size = size * (program.whole & (program.upper > program.lower))
    if not size.any():
        return []
    column, branches = int(size.argmax()), []
    at = values[column]
    for low, high in ((at + 1, program.upper[column]), (program.lower[column], at - 1), (at, at)):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column], upper[column] = low, high
        branches.append(replace(program, lower=lower, upper=upper))
    return branches


def _ask_highs(
    program: IntegerProgram,
    start: Floats | None,
    options: Mapping[str, object],
    progress: Progress,
    margin: float = 0.0,
) -> _Answer:
    """One call. With a ``margin`` on every row, the values should hold exactly, but the bound means nothing."""
    reduced = presolved(program)
    scaled = reduced.program
    model = highs.new_model(scaled.lower, scaled.upper, scaled.cost)
    count, whole = len(scaled.limits), np.flatnonzero(scaled.whole)
    starts = np.searchsorted(scaled.rows, np.arange(count))
    limits = scaled.limits - margin * (scaled.by_row(scaled.entries % 1) > 0)
    highs.add_rows(model, np.full(count, -np.inf), limits, starts, scaled.columns, scaled.entries)
    highs.checked(model.changeColsIntegrality(len(whole), highs.int32(whole), np.ones(len(whole), np.uint8)))
    settled = math.fsum(program.cost * reduced.origin)
    # A relative gap is of the whole objective. With none, the offset would only cost digits.
    offset = settled if options.get("mip_rel_gap") else 0.0
    highs.checked(model.changeObjectiveOffset(offset / reduced.cost_unit))
    highs.set_options(model, mip_abs_gap=0.0, mip_feasibility_tolerance=_FEASIBILITY)
    highs.set_options(model, time_limit=progress.seconds_allowed)
    highs.hint(model, **options)
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(progress.should_stop))
    if start is not None:
        guess = (start - reduced.origin)[reduced.free]
        if ((scaled.lower <= guess) & (guess <= scaled.upper))[whole].all():
            highs.checked(model.setSolution(len(whole), highs.int32(whole), guess[whole]))
            # It only looks for a first point, and takes a third of the time of a small program.
            highs.hint(model, mip_heuristic_run_feasibility_jump=False)
    status, info = highs.run(model), model.getInfo()
    if status == "kInfeasible":
        return _Answer(None, math.inf, 0.0, True)
    values, bound = None, -math.inf
    if status in ("kOptimal", "kSolutionLimit", "kTimeLimit", "kInterrupt"):
        if len(whole) or status == "kOptimal":
            scaled_bound = info.mip_dual_bound if len(whole) else info.objective_function_value
            bound = scaled_bound * reduced.cost_unit + (settled - offset)
        if int(info.primal_solution_status) == _FEASIBLE:
            found = highs.floats(model.getSolution().col_value)
            values = reduced.origin.copy()
            values[reduced.free] += np.where(scaled.whole, np.rint(found), found)
    error = _COST_ERROR * float(np.abs(program.cost[reduced.free]).max())
    return _Answer(values, bound, error, status == "kOptimal" and values is not None)

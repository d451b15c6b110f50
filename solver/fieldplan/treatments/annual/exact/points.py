"""The cheapest plan at given levels of the goal, by whichever search suits the problem."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.general import Effort, GeneralSolver
from fieldplan.treatments.annual.exact.knapsack import COST, GOAL, Knapsack
from fieldplan.treatments.annual.exact.levels import KnapsackLevels
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel, Constraints, common_step
from fieldplan.treatments.annual.reach import no_plan

# Near the most that the limits allow, the last of the goal is so dear that no bound on the cost is tight. If that
# end is not proven, it is moved back by each of these shares in turn, until its cost is near the relaxation's.
_STEPS_BACK = (0.0, 3e-5, 1e-4, 3e-4)


@dataclass(frozen=True)
class FrontPoint:
    """A plan, ``wells`` (jobs,), and a ``bound`` on the cost of any whose goal is at least ``level``.

    If it is ``proven``, no such plan is cheaper, or as cheap with more of the goal. Totals within
    ``cost_rounding`` and ``goal_rounding`` of its own count as equal.
    """

    wells: Ints
    cost: float
    goal: float
    level: float
    bound: float
    proven: bool
    cost_rounding: float
    goal_rounding: float

    @property
    def gap(self) -> float:
        """The most that it may cost above the cheapest plan with its goal."""
        return 0.0 if self.proven else max(self.cost - self.bound, 0.0)


class KnapsackSearch:
    """For the published model: workloads by treatment, and only the target to meet."""

    def __init__(self, model: AnnualModel, knapsack: Knapsack, effort: Effort) -> None:
        self._knapsack, self._effort = knapsack, effort
        self._base = np.array([model.cost, model.assured_oil, model.goal]) @ knapsack.base
        self._most = self._base[GOAL] + knapsack.room @ knapsack.per_well[:, GOAL]

    def ends(self, progress: Progress) -> list[FrontPoint]:
        """The cheapest plan, and the one with the most of the goal. They are found even after a stop."""
        return self._solve(np.array([self._base[GOAL], self._most]), Progress(), progress)

    def cheapest(self, level: float, progress: Progress) -> tuple[Ints | None, bool]:
        """The cheapest plan whose goal is at least ``level``, or None; and whether that is proven."""
        if level > self._most + self._knapsack.tolerance[GOAL]:
            return None, True
        (point,) = self._solve(np.clip([level], self._base[GOAL], self._most), Progress(), progress)
        return point.wells, point.proven

    def at(self, levels: Floats, known: Sequence[FrontPoint], progress: Progress) -> list[FrontPoint]:
        return self._solve(levels, progress, progress)

    def levels_above(self, points: Sequence[FrontPoint]) -> Floats:
        """For each point, the lowest level that it does not reach."""
        tolerance, base = self._knapsack.tolerance[GOAL], self._base[GOAL]
        added = np.array([point.goal for point in points]) - base
        return base + self._knapsack.attainable(added + 2 * tolerance) + tolerance

    def _solve(self, levels: Floats, finding: Progress, proving: Progress) -> list[FrontPoint]:
        knapsack, base, tolerance = self._knapsack, self._base, self._knapsack.tolerance
        rounding = float(tolerance[COST]), float(tolerance[GOAL])
        if not knapsack.members:
            return [
                FrontPoint(knapsack.base, base[COST], base[GOAL], base[GOAL], base[COST], True, *rounding)
            ]
        if len(levels) == 0:
            return []
        levels = np.unique(knapsack.attainable(levels - base[GOAL] - tolerance[GOAL]))
        search = KnapsackLevels(knapsack, levels, self._effort)
        search.find(finding)
        search.prove(proving)
        wells, totals = knapsack.workloads(search.extra), base + search.extra @ knapsack.per_well
        levels, bounds = levels + base[GOAL] + tolerance[GOAL], search.bounds + base[COST]
        return [
            FrontPoint(
                wells[i], totals[i, COST], totals[i, GOAL], levels[i], bounds[i], search.proven[i], *rounding
            )
            for i in np.flatnonzero(search.found)
        ]


class GeneralSearch:
    """For limits, named wells, negative effects, and figures of very different sizes. Its methods are the above."""

    def __init__(self, model: AnnualModel, effort: Effort) -> None:
        self._model, self._solver = model, GeneralSolver(model, effort)
        self._rows = model.rows(model.problem.limits)
        unlimited = replace(model, problem=replace(model.problem, budget=None, resources={}))
        knapsack = Knapsack.of(unlimited)
        self._unlimited = knapsack and KnapsackSearch(unlimited, knapsack, effort)
        sizes = np.abs(model.goal[model.max_wells > model.min_wells])
        self._step = common_step(sizes)
        # HiGHS could not tell a finer difference from none.
        self._finest = 1e-6 * float(sizes[sizes > 0].min() if sizes.any() else 1.0)

    def ends(self, progress: Progress) -> list[FrontPoint]:
        """Raises ``InfeasibleError``, which names the limits that conflict, if there is no plan."""
        model, solver = self._model, self._solver
        cheapest = solver.minimise(model.cost, self._rows, progress, tie=-model.goal)
        if cheapest.wells is None:
            raise no_plan(solver, cheapest.proven, progress)
        first = self._point(cheapest.wells, cheapest.bound, cheapest.proven)
        richest = solver.minimise(-model.goal, self._rows, progress, tie=model.cost, start=first.wells)
        assert richest.wells is not None
        last = self._point(richest.wells, float(model.cost @ richest.wells), richest.proven)
        if last.proven:
            return [first, last]
        for share in _STEPS_BACK:
            near = self._solve(last.goal - share * abs(last.goal - first.goal), last, progress)
            relaxed = solver.relaxed(model.cost, self._rows + self._reaching(near.goal))
            if not solver.tolerated_gap or near.cost - relaxed <= 3 * solver.tolerated_gap * abs(near.cost):
                break
        return [first, replace(near, proven=False)]

    def cheapest(self, level: float, progress: Progress) -> tuple[Ints | None, bool]:
        found = self._solver.minimise(self._model.cost, self._rows + self._reaching(level), progress)
        return found.wells, found.proven

    def at(self, levels: Floats, known: Sequence[FrontPoint], progress: Progress) -> list[FrontPoint]:
        """``known`` points, by rising goal, give each search a plan to start from."""
        # The knapsack search is far quicker. Its plan without the limits is still the cheapest if it keeps them.
        unlimited = self._unlimited.at(levels, known, progress.part(0, 0)) if self._unlimited else []
        goals = [point.goal + 2 * point.goal_rounding for point in unlimited]
        trusted = all(point.proven for point in unlimited) and bool(unlimited)
        points: list[FrontPoint] = []
        for done, level in enumerate(np.sort(levels).tolist()):
            if progress.should_stop:
                break
            if points and points[-1].proven and points[-1].goal >= level:
                continue
            free = unlimited[bisect_left(goals, level)].wells if trusted else None
            if free is not None and (self._rows.entries @ free <= self._rows.most).all():
                points.append(replace(self._point(free, float(self._model.cost @ free), True), level=level))
            else:
                progress.update(done / len(levels), f"Proving plans: {done:,} of {len(levels):,}")
                start = next((point for point in known if point.goal >= level), known[-1])
                points.append(self._solve(level, start, progress))
        return points

    def levels_above(self, points: Sequence[FrontPoint]) -> Floats:
        step = max(self._step, 2 * self._finest)
        return np.array([point.goal + max(step, 4 * point.goal_rounding) for point in points])

    def _solve(self, level: float, start: FrontPoint, progress: Progress) -> FrontPoint:
        model, rows = self._model, self._rows + self._reaching(level)
        found = self._solver.minimise(model.cost, rows, progress, tie=-model.goal, start=start.wells)
        assert found.wells is not None
        return replace(self._point(found.wells, found.bound, found.proven), level=level)

    def _reaching(self, level: float) -> Constraints:
        return Constraints.at_least(self._model.goal, level - max(self._finest, RESOLUTION * abs(level)))

    def _point(self, wells: Ints, bound: float, proven: bool) -> FrontPoint:
        figures = np.array([self._model.cost, self._model.goal])
        cost, goal = (figures @ wells).tolist()
        cost_rounding, goal_rounding = (RESOLUTION * np.abs(figures) @ wells).tolist()
        return FrontPoint(wells, cost, goal, goal, bound, proven, cost_rounding, goal_rounding)


def search_for(model: AnnualModel, effort: Effort) -> KnapsackSearch | GeneralSearch:
    knapsack = Knapsack.of(model)
    return GeneralSearch(model, effort) if knapsack is None else KnapsackSearch(model, knapsack, effort)

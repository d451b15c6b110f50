"""Fixed plans: one integer program for each point of the front."""

from dataclasses import dataclass
from itertools import pairwise

from fieldplan.progress import Progress
from fieldplan.treatments.milp import Solution
from fieldplan.treatments.multiyear.feasibility import Feasibility
from fieldplan.treatments.multiyear.front_points import efficient, even_floors
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.partition import Incumbent, incumbent_if_feasible, single_cell
from fieldplan.treatments.multiyear.rounding import whole_workloads
from fieldplan.treatments.multiyear.workloads import fixed_plan_program

# A search may visit this many nodes, divided by the square of the number of free workloads.
_NODE_WORK = 5e6
# With more free workloads than this, only the cheapest plan is searched again for ties.
_TIE_WORKLOADS = 24
# Beyond this many a proof is seldom within reach, so the search ends at this gap.
_LARGE_WORKLOADS = 80
_LARGE_GAP = 3e-5


@dataclass(frozen=True)
class FixedPlan:
    """A plan, and a cost that no fixed plan with its reserves can beat: its own, if it is ``proven``."""

    incumbent: Incumbent
    bound: float
    proven: bool


class StaticPlanner:
    """Finds fixed plans. ``effort`` scales the nodes that each search may visit."""

    def __init__(self, model: Model, progress: Progress, effort: float = 1.0) -> None:
        self._model, self._progress, self._cell = model, progress, single_cell(model)
        self._nodes = max(20, int(effort * _NODE_WORK / max(model.free_workloads, 1) ** 2))
        self._plans: dict[float, FixedPlan] = {}
        wells = Feasibility(model, progress).most_reserves()
        cost, reserves = (model.worst[COST:] * wells).sum(axis=(1, 2)).tolist()
        self.richest = Incumbent(self._cell, wells, cost, 0.0 - reserves)

    def cheapest(self, floor: float) -> FixedPlan:
        """The cheapest plan with at least ``floor`` reserves; of equals, the one with the most."""
        for tried, plan in self._plans.items():
            if tried == floor or (plan.proven and tried <= floor <= plan.incumbent.reserves):
                return plan
        found = None if self._progress.should_stop else self._search(floor)
        self._plans[floor] = found or self._rounded(floor)
        return self._plans[floor]

    def relaxed_cost(self, floor: float) -> float:
        """A quick lower bound on the cost of ``cheapest``."""
        fixed = fixed_plan_program(self._model, COST, {RESERVES: -floor})
        solution = fixed.program.solve()
        if solution is None:
            return self._model.least_cost
        return float(fixed.program.certified_bound(solution.duals) * self._model.scale[COST])

    def front(self, points: int, progress: Progress) -> list[FixedPlan]:
        """Up to ``points`` plans at even steps of reserves. A front with fewer points is given whole."""
        plans = {0.0: self.cheapest(0.0)}
        floors = even_floors(plans[0.0].incumbent.reserves, self.richest.reserves, points)
        while not progress.should_stop:
            found = efficient([plan.incumbent for plan in plans.values()])
            if len(found) >= points or len(plans) > 4 * points:
                break
            floor = floors.pop(0) if floors else self._unexplored(found, plans)
            if floor is None:
                break
            progress.update(len(found) / points, f"Fixed plan {len(found) + 1} of {points}")
            plans[floor] = self.cheapest(floor)
        by_incumbent = {plan.incumbent: plan for plan in plans.values()}
        return [by_incumbent[incumbent] for incumbent in efficient(list(by_incumbent))]

    def _unexplored(self, found: list[Incumbent], plans: dict[float, FixedPlan]) -> float | None:
        """A new floor in the widest stretch of reserves that may still hide a plan.

        Its foot shows whether a stretch is empty. Among unproven plans that shows nothing, so the middle is tried.
        """
        per_well = -self._model.worst[RESERVES]
        least_step = 1e-5 * per_well[per_well > 0].min(initial=self._model.scale[RESERVES])
        proven = all(plan.proven for plan in plans.values())
        gaps = []
        for lower, upper in pairwise(found):
            top = min(floor for floor, plan in plans.items() if plan.incumbent.reserves >= upper.reserves)
            ends = sorted({lower.reserves, *(floor for floor in plans if lower.reserves < floor <= top)})
            for low, high in pairwise(ends):
                if high - low > (step := max(least_step, 1e-11 * low)):
                    gaps.append((high - low, low + step if proven else (low + high) / 2))
        return max((gap for gap in gaps if gap[1] not in plans), default=(0, None))[1]

    def _search(self, floor: float) -> FixedPlan | None:
        solution, plan = self._solve(COST, {RESERVES: -floor})
        if solution is None or plan is None:
            return None
        if not solution.proven:
            bound = max(solution.bound * self._model.scale[COST], self.relaxed_cost(floor))
            return FixedPlan(plan, min(bound, plan.cost), False)
        if plan.reserves < self.richest.reserves and (
            floor == 0 or self._model.free_workloads <= _TIE_WORKLOADS
        ):
            _, tied = self._solve(RESERVES, {COST: plan.cost + 1e-13 * abs(plan.cost)}, plan)
            if tied and tied.reserves > plan.reserves and tied.cost <= plan.cost + 1e-12 * abs(plan.cost):
                plan = tied
        return FixedPlan(plan, plan.cost, True)

    def _rounded(self, floor: float) -> FixedPlan:
        """A plan for when the search has no time or finds none: the linear relaxation's, in whole wells."""
        fixed = fixed_plan_program(self._model, COST, {RESERVES: -floor})
        relaxed = fixed.program.solve()
        wells = whole_workloads(fixed, relaxed, Progress()) if relaxed else None
        found = None if wells is None else incumbent_if_feasible(self._model, self._cell, wells)
        enough = found if found and found.reserves >= floor else self.richest
        return FixedPlan(enough, self.relaxed_cost(floor), False)

    def _solve(
        self, goal: int, most: dict[int, float], start: Incumbent | None = None
    ) -> tuple[Solution | None, Incumbent | None]:
        fixed = fixed_plan_program(self._model, goal, most)
        solution = fixed.program.solve_whole(
            fixed.wells.ravel(),
            nodes=self._nodes,
            gap=_LARGE_GAP if self._model.free_workloads > _LARGE_WORKLOADS and goal == COST else 0.0,
            start=None if start is None else start.workloads.ravel(),
            progress=self._progress,
        )
        if solution is None:
            return None, None
        return solution, incumbent_if_feasible(self._model, self._cell, solution.values[fixed.wells])

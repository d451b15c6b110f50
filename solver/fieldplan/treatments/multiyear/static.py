"""Fixed plans: one integer program for each point of the front."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.milp import Program, Solution
from fieldplan.treatments.multiyear.front_points import efficient, even_floors
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model
from fieldplan.treatments.multiyear.partition import Incumbent, incumbent_if_feasible, single_cell
from fieldplan.treatments.multiyear.reach import out_of_reach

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
    """Finds fixed plans. A fixed plan meets each loss at its worst, so no duality is needed."""

    def __init__(self, model: Model, progress: Progress, effort: float = 1.0) -> None:
        self._model, self._progress, self._cell = model, progress, single_cell(model)
        self._per_well = model.worst.reshape(model.horizon + 2, -1) / model.scale[:, None]
        self._free = int(np.count_nonzero(model.max_wells > model.min_wells))
        self._nodes = max(20, int(effort * _NODE_WORK / max(self._free, 1) ** 2))
        self._plans: dict[float, FixedPlan] = {}
        self.richest = self._most_reserves()

    def cheapest(self, floor: float) -> FixedPlan:
        """The cheapest plan with at least ``floor`` reserves; of equals, the one with the most."""
        for tried, plan in self._plans.items():
            if tried == floor or (plan.proven and tried <= floor <= plan.incumbent.reserves):
                return plan
        found = None if self._progress.should_stop else self._search(floor)
        self._plans[floor] = found or self._rounded_up(floor)
        return self._plans[floor]

    def relaxed_cost(self, floor: float) -> float:
        """A quick lower bound on the cost of ``cheapest``."""
        program = self._program(COST, {RESERVES: -floor})
        solution = program.solve()
        return program.certified_bound(solution.duals) * self._model.scale[COST] if solution else 0.0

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
        scale = self._model.scale[COST]
        solution = self._solve(COST, {RESERVES: -floor})
        incumbent = self._incumbent(solution)
        if solution is None or incumbent is None:
            return None
        if not solution.proven:
            return FixedPlan(
                incumbent, min(max(solution.bound * scale, self.relaxed_cost(floor)), incumbent.cost), False
            )
        if incumbent.reserves < self.richest.reserves and (floor == 0 or self._free <= _TIE_WORKLOADS):
            tied = self._incumbent(
                self._solve(RESERVES, {COST: incumbent.cost * (1 + 1e-13)}, solution.values)
            )
            if tied and tied.reserves > incumbent.reserves and tied.cost <= incumbent.cost * (1 + 1e-12):
                incumbent = tied
        return FixedPlan(incumbent, incumbent.cost, True)

    def _rounded_up(self, floor: float) -> FixedPlan:
        """A plan for when there is no time to search: the linear relaxation's, with part wells made whole."""
        model, solution = self._model, self._program(COST, {RESERVES: -floor}).solve()
        incumbent = None
        if solution is not None:
            wells = np.clip(
                np.ceil(solution.values).reshape(model.horizon, -1), model.min_wells, model.max_wells
            )
            incumbent = incumbent_if_feasible(model, self._cell, wells)
        enough = incumbent if incumbent and incumbent.reserves >= floor else self.richest
        return FixedPlan(enough, self.relaxed_cost(floor), False)

    def _most_reserves(self) -> Incumbent:
        model = self._model
        incumbent = incumbent_if_feasible(model, self._cell, model.max_wells)
        # More wells can mean less oil, if an after-effect's error exceeds its yield.
        if incumbent is None and (model.worst[model.past : COST] > 0).any():
            incumbent = self._incumbent(self._solve(RESERVES, {}))
        if incumbent is None:
            raise self._why_no_plan()
        return incumbent

    def _why_no_plan(self) -> Exception:
        model, most = self._model, {}
        for year in model.open_years:
            best = self._solve(year, {}, targets_before=year)
            if best is None:
                break
            oil = float(-model.worst[year].ravel() @ best.values)
            if oil < model.targets[year] * (1 - 1e-11):
                most[year] = oil
                if (model.worst[model.past : COST] > 0).any():
                    break
        if most:
            return out_of_reach(model, most, "in the worst case")
        if self._progress.should_stop:
            return StoppedError("The run was stopped before it had any plan.")
        return SolveError("No plan that meets every year's target was found.")

    def _program(self, goal: int, limits: dict[int, float], targets_before: int | None = None) -> Program:
        model, program = self._model, Program()
        wells = program.add_columns(model.min_wells.ravel(), model.max_wells.ravel(), self._per_well[goal])
        years = range(model.past, model.horizon if targets_before is None else targets_before)
        if targets_before is not None and not (model.worst[model.past : COST] > 0).any():
            years = range(0)  # Treating every well serves all the years at once.
        for loss, most in ({year: -model.targets[year] for year in years} | limits).items():
            program.add_row(wells, self._per_well[loss], -math.inf, most / model.scale[loss])
        return program

    def _solve(
        self,
        goal: int,
        limits: dict[int, float],
        start: Floats | None = None,
        targets_before: int | None = None,
    ) -> Solution | None:
        program, wells = self._program(goal, limits, targets_before), range(self._model.min_wells.size)
        gap = _LARGE_GAP if self._free > _LARGE_WORKLOADS and goal == COST else 0.0
        return program.solve_whole(wells, nodes=self._nodes, gap=gap, start=start, progress=self._progress)

    def _incumbent(self, solution: Solution | None) -> Incumbent | None:
        if solution is None:
            return None
        return incumbent_if_feasible(
            self._model, self._cell, solution.values.reshape(self._model.horizon, -1)
        )

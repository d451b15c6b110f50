"""The plan with the most reserves, or why there is no plan at all.

Fixed plans settle both. In the all-low outcome a policy follows one plan, and that plan is safe in every other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import FieldplanError, InfeasibleError, SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.amounts import amount, percent, rounded_down
from fieldplan.treatments.limits import TARGET, Limit, find_conflict
from fieldplan.treatments.multiyear.model import RESERVES, Model
from fieldplan.treatments.multiyear.partition import single_cell
from fieldplan.treatments.multiyear.quantiles import TANGENT_PASSES, OilQuantiles
from fieldplan.treatments.multiyear.workloads import WorkloadProgram

# A search may visit this many nodes, divided by the number of workloads: about a second's work.
_NODE_WORK = 50_000
# The most oil at a confidence is found by following its gradient, which settles in a step or two.
_GRADIENT_STEPS = 4


class OutOfReachError(InfeasibleError):
    """``reasons`` has a sentence or two for each year whose target is out of reach. The first is at fault."""

    reasons: dict[int, str]


class Feasibility:
    """Fixed plans under any of the limits. Targets hold in the worst case, or at the ``confidence``."""

    def __init__(self, model: Model, progress: Progress, confidence: float | None = None) -> None:
        self._model, self._progress, self._confidence = model, progress, confidence
        self._quantiles = None if confidence is None else OilQuantiles(model, confidence)
        self._cell = single_cell(model).cells[0]
        self._infeasible = False
        self.targets = [
            Limit(TARGET, float(model.production_targets[step]), model.years[step])
            for step in model.open_years
        ]
        # Oil per well that each year's target is held against: one row in the worst case, or a quantile's tangents.
        self._tangents = {step: [self._oil_per_well(step, model.max_wells)] for step in model.open_years}

    def most_reserves(self) -> Floats:
        """Wells, (years, treatments). Raises an ``InfeasibleError`` that says what to move if there are none."""
        model = self._model
        if model.within_limits(model.max_wells) and not self._missed(self.targets, model.max_wells):
            return model.max_wells
        reserves = (model.worst if self._quantiles is None else model.mean)[RESERVES]
        wells = self._minimise(reserves, [*self.targets, *model.limits])
        if wells is None:
            raise self._why_no_plan()
        return wells

    def _why_no_plan(self) -> FieldplanError:
        error: FieldplanError | None = None
        if self._infeasible and self._model.limits:
            error = find_conflict([*self.targets, *self._model.limits], self._feasible, self._best)
        elif self._infeasible:
            error = self._out_of_reach()
        if self._progress.should_stop:
            return StoppedError("The run was stopped before it had any plan.")
        return error or SolveError(
            "No plan that meets every target and limit was found, though one may exist. Ease the tightest a little."
        )

    def _out_of_reach(self) -> OutOfReachError | None:
        """Each target that cannot be met together with the earlier ones that can."""
        sense = f"at a confidence of {percent(self._confidence)}" if self._confidence else "in the worst case"
        met: list[Limit] = []
        missed: dict[Limit, float] = {}
        for target in self.targets:
            if (oil := self._best(target, met)) is not None and oil < target.value:
                missed[target] = rounded_down(oil)
            else:
                met.append(target)
        if not missed:
            return None
        reasons = {
            target.year
            or 0: f"The production target of year {target.year}, {amount(target.value)}, is out of reach "
            + (
                f"{sense}. The nearest target that can be met is {amount(oil)}."
                if oil >= 0
                else f"{sense}. No target can be met, as the wells that must be treated can lose more oil than they "
                "give. Check their low effects, and the errors of the after-effects."
            )
            for target, oil in missed.items()
        }
        first, oil = next(iter(missed.items()))
        error = OutOfReachError(" ".join(reasons.values()), first.label, oil if oil >= 0 else None)
        error.reasons = reasons
        return error

    def _feasible(self, limits: Sequence[Limit]) -> bool:
        return (
            self._minimise(np.zeros_like(self._model.min_wells), limits) is not None or not self._infeasible
        )

    def _best(self, limit: Limit, others: Sequence[Limit]) -> float | None:
        """The least use of a limit, or the most oil in a target's year, of plans that meet the ``others``."""
        model, step = self._model, self._step(limit)
        if limit.name != TARGET:
            uses = np.zeros_like(model.min_wells)
            uses[step] = model.uses[model.limits.index(limit)]
            wells = self._minimise(uses, others)
            return None if wells is None else float((uses * wells).sum())
        gradient, found = self._tangents[step][0], []
        for _ in range(_GRADIENT_STEPS if self._quantiles else 1):
            if (wells := self._minimise(-gradient, others)) is not None:
                gradient = self._oil_per_well(step, wells)
                found.append(float((gradient * wells).sum() + model.natural_production[step]))
        return max(found, default=None)

    def _minimise(self, cost: Floats, limits: Sequence[Limit]) -> Floats | None:
        """The whole wells within ``limits`` that have the least ``cost``, both (years, treatments)."""
        model, targets = self._model, [limit for limit in limits if limit.name == TARGET]
        held = replace(model, limits=tuple(limit for limit in limits if limit.name != TARGET))
        fixed = WorkloadProgram(held, np.arange(model.horizon), cost)
        program, columns = fixed.program, fixed.wells.ravel()
        for step in map(self._step, targets):
            for tangent in self._tangents[step]:
                program.add_row(columns, tangent.ravel(), low=model.targets[step])
        nodes, self._infeasible = _NODE_WORK // len(columns), False
        for _ in range(TANGENT_PASSES):
            solution = program.solve_whole(columns, nodes=nodes, progress=self._progress)
            if solution is None:
                self._infeasible = program.infeasible
                return None
            wells = solution.values[fixed.wells]
            if not (missed := self._missed(targets, wells)):
                return wells
            for step in missed:
                self._tangents[step].append(self._oil_per_well(step, wells))
                program.add_row(columns, self._tangents[step][-1].ravel(), low=model.targets[step])
        return None

    def _missed(self, targets: Sequence[Limit], wells: Floats) -> list[int]:
        least = self._model.least_oil
        steps = map(self._step, targets)
        return [step for step in steps if (self._oil_per_well(step, wells) * wells).sum() < least[step]]

    def _oil_per_well(self, step: int, wells: Floats) -> Floats:
        """(years, treatments). Its sum over ``wells`` is the oil that they assure in year ``step``."""
        oil = -self._model.worst[step]
        if self._quantiles and self._confidence:
            oil[: step + 1] = self._quantiles.assured_oil(self._cell, step, wells, self._confidence)
        return oil

    def _step(self, limit: Limit) -> int:
        return self._model.years.index(limit.year)

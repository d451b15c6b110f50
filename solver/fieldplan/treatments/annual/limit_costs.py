"""What a little more of the budget, or of each resource, would buy."""

import math
from dataclasses import replace

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.treatments.annual.exact.general import SIDE_STUDY_STATES, Effort, GeneralSolver
from fieldplan.treatments.annual.model import RESOLUTION, AnnualModel, Constraints
from fieldplan.treatments.annual.plans import AnnualPlan
from fieldplan.treatments.annual.problem import AnnualProblem
from fieldplan.treatments.limits import BUDGET, LimitCost


def limit_costs(
    problem: AnnualProblem, plan: AnnualPlan, progress: Progress | None = None
) -> tuple[LimitCost, ...]:
    """For the budget and each resource, the problem solved again with one step more of it.

    Args:
        problem: The treatments and limits.
        plan: A feasible plan. Each saving is on the least cost of reaching its goal.
        progress: If it says stop, the result is empty.
    """
    progress, limits = progress or Progress(), problem.limits
    if len(limits) == 1:
        return ()
    model = AnnualModel.of(problem)
    solver = GeneralSolver(model, Effort(SIDE_STUDY_STATES, failures=1))
    level = plan.oil if problem.goal == "oil" else plan.reserves
    reaching = Constraints.at_least(model.goal, level - RESOLUTION * abs(level))
    cases = [model.rows(limits)] + [
        model.rows([replace(one, value=one.value + one.step) if one == eased else one for one in limits])
        for eased in limits[1:]
    ]

    def falls(objective: Floats, cases: list[Constraints]) -> tuple[list[float], bool]:
        """How far the least objective falls from the first case to each other, and whether that is proven."""
        least = []
        for rows in cases:
            found = solver.minimise(objective, rows, progress)
            if found.wells is None or not found.proven:
                break
            least.append(math.fsum(objective * found.wells))
        # The difference of two unproven plans would be mostly the difference of their gaps.
        exact = len(least) == len(cases)
        first, *eased = least if exact else [solver.relaxed(objective, rows) for rows in cases]
        return [first - one if first - one > 1e-10 * abs(first) else 0.0 for one in eased], exact

    savings, savings_exact = falls(model.cost, [rows + reaching for rows in cases])
    gains, gains_exact = falls(-model.goal, cases)
    used = {BUDGET: plan.well_cost, **plan.uses}
    return (
        ()
        if progress.should_stop
        else tuple(
            LimitCost(limit, used[limit.name], saving, gain, savings_exact and gains_exact)
            for limit, saving, gain in zip(limits[1:], savings, gains, strict=True)
        )
    )

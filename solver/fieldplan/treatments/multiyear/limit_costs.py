"""What a little more of each year's budget or resource would buy."""

import numpy as np

from fieldplan.progress import Progress
from fieldplan.treatments.limits import LimitCost
from fieldplan.treatments.multiyear.bound import LowerBound
from fieldplan.treatments.multiyear.model import COST, RESERVES, build_model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.policy import Policy
from fieldplan.treatments.multiyear.problem import MultiyearProblem
from fieldplan.treatments.multiyear.stochastic import fixed_chance_program
from fieldplan.treatments.multiyear.workloads import WorkloadProgram, fixed_plan_program

# Fixed plans with up to this many free workloads are solved again for whole wells, within this many nodes each.
_EXACT_WORKLOADS = 24
_EXACT_NODES = 2000


def limit_costs(
    problem: MultiyearProblem,
    policy: Policy,
    options: MultiyearOptions | None = None,
    progress: Progress | None = None,
) -> tuple[LimitCost, ...]:
    """For each budget and resource in each year to come: its use, and what one step more would buy.

    ``used`` is the most in any branch of the policy. ``saving`` is the fall in the least cost of the policy's
    reserves, and ``gain`` the rise in the most reserves of any plan. They are exact for small static plans.
    Otherwise they are estimates with part wells: from the lower bound's tree for the adaptive method, and from
    fixed plans for the others.

    Args:
        problem, options: Those that the policy was found with.
        policy: One plan of the front.
        progress: After a stop, the savings and gains not yet worked out are None.
    """
    options, progress, model = options or MultiyearOptions(), progress or Progress(), build_model(problem)
    if not model.limits:
        return ()
    whole = False
    if options.method == "stochastic":
        cheapest: WorkloadProgram = fixed_chance_program(model, options.confidence, policy.reserves)
        richest: WorkloadProgram = fixed_chance_program(model, options.confidence, 0.0, RESERVES)
    else:
        richest = fixed_plan_program(model, RESERVES, {})
        if options.method == "adaptive" and len(model.open_years) > 1:
            cheapest = LowerBound(model, progress).tree(policy.reserves, policy.cost)
        else:
            cheapest = fixed_plan_program(model, COST, {RESERVES: -policy.reserves})
            whole = model.free_workloads <= _EXACT_WORKLOADS
    savings, cost_exact = _falls(cheapest, whole, progress)
    gains, reserves_exact = _falls(richest, whole, progress)
    workloads = np.array([branch.workload for branch in policy.branches])
    used = (workloads[:, model.limit_steps] * model.uses).sum(axis=2).max(axis=0)
    return tuple(
        LimitCost(
            limit,
            float(use),
            None if saving is None else saving * float(cheapest.model.scale[COST]),
            None if gain is None else gain * float(richest.model.scale[RESERVES]),
            cost_exact and reserves_exact,
        )
        for limit, use, saving, gain in zip(model.limits, used, savings, gains, strict=True)
    )


def _falls(workloads: WorkloadProgram, whole: bool, progress: Progress) -> tuple[list[float | None], bool]:
    """How far the objective falls with each limit eased in turn, and whether every figure is proven."""
    limits, objectives, exact = workloads.model.limits, [], whole
    for eased in (None, *limits):
        values = [limit.value + limit.step * (limit is eased) for limit in limits]
        workloads.set_capacity(np.array(values))
        if progress.should_stop:
            solution = None
        elif whole:
            solution = workloads.program.solve_whole(
                workloads.wells.ravel(), nodes=_EXACT_NODES, progress=progress
            )
        else:
            solution = workloads.program.solve(progress.seconds_allowed)
        objectives.append(solution.objective if solution else None)
        exact = exact and solution is not None and solution.proven
    before, *after = objectives
    if before is None:
        return [None] * len(limits), False
    noise = 1e-11 * abs(before)
    return [None if one is None else before - one if before - one > noise else 0.0 for one in after], exact

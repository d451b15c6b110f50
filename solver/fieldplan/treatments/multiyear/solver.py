"""The entry point: from a problem to an audited front."""

from dataclasses import replace

from fieldplan.audit import require_passed
from fieldplan.errors import InputError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.multiyear.adaptive.planner import AdaptivePlanner
from fieldplan.treatments.multiyear.audit.checks import audit_policy
from fieldplan.treatments.multiyear.bound import LowerBound
from fieldplan.treatments.multiyear.evolution import evolve
from fieldplan.treatments.multiyear.front_points import spread
from fieldplan.treatments.multiyear.model import Model, build_model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import with_bounds
from fieldplan.treatments.multiyear.policy import MultiyearFront
from fieldplan.treatments.multiyear.problem import MultiyearProblem
from fieldplan.treatments.multiyear.static import FixedPlan, StaticPlanner
from fieldplan.treatments.multiyear.stochastic import stochastic_front


def solve(
    problem: MultiyearProblem, options: MultiyearOptions | None = None, progress: Progress | None = None
) -> MultiyearFront:
    """The front of cost against reserves, with every policy audited.

    Args:
        problem: Oil in tonnes, and money in one currency. Any other unit serves if it is used throughout.
        options: The method and its settings; by default, adaptive.
        progress: For reports, a cancel and a time limit.

    Raises:
        InfeasibleError: No plan meets the targets and limits. It names those that conflict, and how far each
            would have to move.
    """
    options, progress = options or MultiyearOptions(), progress or Progress()
    if options.usual_branches > (most := options.most_branches(len(problem.years), len(problem.names))):
        raise InputError(
            f"A problem of this size allows {most} branches at most, not {options.usual_branches}."
        )
    model, search = build_model(problem), progress.part(0, 0.95)
    if options.method == "static":
        front = _static_front(model, options, search)
    elif options.method == "stochastic":
        front = stochastic_front(model, options, search)
    else:
        front = AdaptivePlanner(model, options, search).front()
    progress.update(0.95, "Auditing the plans")
    confidence = options.confidence if options.method == "stochastic" else None
    audited = tuple(
        replace(policy, checks=require_passed(audit_policy(problem, policy, confidence, options.seed)))
        for policy in front.policies
    )
    return replace(front, policies=audited)


def _static_front(model: Model, options: MultiyearOptions, progress: Progress) -> MultiyearFront:
    planner, search = StaticPlanner(model, progress), progress.part(0, 0.85)
    if options.solver == "exact":
        plans = planner.front(options.front_points, search)
        status = Status.OPTIMAL if all(plan.proven for plan in plans) else Status.BOUNDED
    else:
        evolved = evolve(model, planner.richest.partition, [planner.richest], options.seed, search)
        chosen = spread(evolved or [planner.richest], options.front_points)
        plans = [FixedPlan(plan, planner.relaxed_cost(plan.reserves), False) for plan in chosen]
        status = Status.HEURISTIC
    progress.update(0.85, "Bounding what adapting could save")
    bounds, policies = LowerBound(model, progress, growth_rounds=2), []
    for plan in plans:
        policy = plan.incumbent.as_policy()
        # With one year left to plan, every policy is a fixed plan.
        bound = bounds.at(policy.reserves, policy.cost) if len(model.open_years) > 1 else plan.bound
        policies.append(with_bounds(policy, bound, plan.bound))
    return MultiyearFront(Status.STOPPED if progress.should_stop else status, tuple(policies))

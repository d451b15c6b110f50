"""The front of cost against reserves or oil, for one year."""

from dataclasses import dataclass

import numpy as np

from fieldplan.audit import Check, require_passed
from fieldplan.errors import InputError
from fieldplan.pareto import Nsga2Settings, even_spread, nondominated
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.annual.audit import audit_front
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS, evolve
from fieldplan.treatments.annual.exact.front import exact_front
from fieldplan.treatments.annual.exact.knapsack import Knapsack
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans
from fieldplan.treatments.annual.problem import MAX_FRONT_POINTS, AnnualProblem

METHODS = ("exact", "NSGA-II")
FRONT_POINTS = 1000
FEW_FRONT_POINTS = 25
# With more ways than this to choose the wells, as from 45 candidates, a thousand separate proofs take minutes.
_MANY_PLANS = 2.0**45


@dataclass(frozen=True)
class AnnualResult:
    """A front, and what is proven of it.

    Attributes:
        plans: Audited, and cheapest first.
        status: With ``Status.OPTIMAL``, each plan is proven efficient.
        whole_front: Whether they are all the efficient plans, and not an even spread.
        gap: The most money that a plan may cost above the cheapest that reaches its goal. None for NSGA-II.
        checks: What the audit checked.
        relative_gap: The most of that as a share of a plan's cost.
    """

    plans: tuple[AnnualPlan, ...]
    status: Status
    whole_front: bool
    gap: float | None
    checks: tuple[Check, ...]
    relative_gap: float | None = None


def solve(
    problem: AnnualProblem,
    progress: Progress | None = None,
    *,
    method: str = "exact",
    front_points: int = FRONT_POINTS,
    nsga2: Nsga2Settings = PUBLISHED_SETTINGS,
) -> AnnualResult:
    """The plans that trade cost against the problem's goal.

    Args:
        problem: The treatments and limits.
        progress: For reports, a cancel and a time limit.
        method: ``exact`` or ``NSGA-II``.
        front_points: The most plans to give. One is the cheapest plan.
        nsga2: The settings of that method.

    Raises:
        InfeasibleError: No plan meets the limits. It names the fewest that conflict, and how far each must move.
    """
    if method not in METHODS:
        raise InputError(f"The method is 'exact' or 'NSGA-II', not {method!r}.")
    if not 1 <= front_points <= MAX_FRONT_POINTS:
        raise InputError(f"Front points must be from 1 to {MAX_FRONT_POINTS:,}, not {front_points:,}.")
    progress, model = progress or Progress(), AnnualModel.of(problem)
    gap = relative_gap = None
    if method == "exact":
        points, status, whole = exact_front(model, front_points, progress)
        plans = evaluate_plans(model, [point.wells for point in points])
        gap = float(max(point.gap for point in points))
        relative_gap = float(max(p.gap and p.gap / max(abs(p.cost), p.gap) for p in points))
    else:
        wells, stopped = evolve(model, nsga2, progress)
        status, whole = Status.STOPPED if stopped else Status.HEURISTIC, False
        # Chosen on the figures as reported, which rounding may have made equal.
        found = evaluate_plans(model, wells)
        goals = np.array([(plan.cost, getattr(plan, problem.goal)) for plan in found])
        kept = nondominated(goals, ("min", "max"))
        plans = tuple(found[index] for index in kept[even_spread(goals[kept], front_points)])
    checks = require_passed(audit_front(problem, plans))
    progress.update(1.0, f"Audited {len(plans):,} plans")
    return AnnualResult(plans, status, whole, gap, checks, relative_gap)


def suitable_front_points(problem: AnnualProblem) -> int:
    """How many plans to ask for when the user has not said: fewer where each needs a long search of its own."""
    model = AnnualModel.of(problem)
    large = np.log(model.max_wells - model.min_wells + 1).sum() > np.log(_MANY_PLANS)
    return FEW_FRONT_POINTS if large and Knapsack.of(model) is None else FRONT_POINTS

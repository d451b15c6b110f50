"""The front of cost against reserves for one year."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan.audit import Check, require_passed
from fieldplan.errors import InputError
from fieldplan.pareto import Nsga2Settings, even_spread, nondominated
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.annual.audit import audit_front
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS, evolve
from fieldplan.treatments.annual.exact.front import exact_front
from fieldplan.treatments.annual.plans import AnnualPlan, evaluate_plans
from fieldplan.treatments.annual.problem import MAX_FRONT_POINTS, AnnualProblem
from fieldplan.treatments.annual.reach import require_reachable

METHODS = ("exact", "NSGA-II")
FRONT_POINTS = 1000


@dataclass(frozen=True)
class AnnualResult:
    """The audited ``plans``, cheapest first.

    With ``Status.OPTIMAL`` each plan is proven efficient, and ``whole_front`` says whether they are all there
    are, or an even spread. ``gap`` is the most that any plan may cost above the cheapest with its reserves, in
    the currency: 0 when proven, None for NSGA-II.
    """

    plans: tuple[AnnualPlan, ...]
    status: Status
    whole_front: bool
    gap: float | None
    checks: tuple[Check, ...]


def solve(
    problem: AnnualProblem,
    progress: Progress | None = None,
    *,
    method: str = "exact",
    front_points: int = FRONT_POINTS,
    nsga2: Nsga2Settings = PUBLISHED_SETTINGS,
) -> AnnualResult:
    """At most ``front_points`` plans that trade cost against reserves, by the ``exact`` method or ``NSGA-II``.

    One point is the cheapest plan. Raises ``InfeasibleError``, with the nearest target that can be met,
    if no plan meets the target.
    """
    if method not in METHODS:
        raise InputError(f"The method is 'exact' or 'NSGA-II', not {method!r}.")
    if not 1 <= front_points <= MAX_FRONT_POINTS:
        raise InputError(f"Front points must be from 1 to {MAX_FRONT_POINTS:,}, not {front_points:,}.")
    progress = progress or Progress()
    require_reachable(problem)
    if method == "exact":
        front = exact_front(problem, front_points, progress)
        plans, whole, gap, stopped = (
            evaluate_plans(problem, front.workloads),
            front.whole,
            front.excess,
            front.stopped,
        )
        status = Status.OPTIMAL if front.proven else Status.BOUNDED
    else:
        workloads, stopped = evolve(problem, nsga2, progress)
        plans, whole, gap = _best(evaluate_plans(problem, workloads), front_points), False, None
        status = Status.HEURISTIC
    checks = require_passed(audit_front(problem, plans))
    progress.update(1.0, f"Audited {len(plans):,} plans")
    return AnnualResult(plans, Status.STOPPED if stopped else status, whole, gap, checks)


def _best(plans: Sequence[AnnualPlan], count: int) -> tuple[AnnualPlan, ...]:
    """A spread of the plans that are nondominated on their figures as reported."""
    goals = [(plan.cost, plan.reserves) for plan in plans]
    kept = nondominated(goals, ("min", "max"))
    return tuple(plans[kept[index]] for index in even_spread([goals[index] for index in kept], count))

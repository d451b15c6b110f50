"""The best plan for one goal."""

from fieldplan.audit import Check, require_passed
from fieldplan.progress import Progress
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.bound import plan_bound
from fieldplan.wells.curves import fit_field, fit_warnings
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.plan import WellsResult, describe
from fieldplan.wells.planner import Planner
from fieldplan.wells.problem import Goal, WellsProblem
from fieldplan.wells.schedule import TIE, goal_value

BEST = {Goal.NPV: "Best NPV", Goal.OIL: "Most oil"}


def plan_rates(
    problem: WellsProblem, goal: Goal = Goal.NPV, *, seed: int = 1, progress: Progress | None = None
) -> WellsResult:
    """The best of several local optima, with a bound on how much better any plan could be.

    Args:
        problem: The wells, the plant and the prices.
        goal: What to maximise: NPV ($) or total oil (stb).
        seed: Starts the random numbers from which the search draws its further starts.
        progress: For reports, a cancel and a time limit.
    """
    goal = Goal(goal)
    fits = fit_field(problem)
    field = RateModel.of(problem, fits)
    planner = Planner(seed, progress)
    planner.progress.update(0, "Planning the rates")
    best = planner.best(field, goal)
    plan = describe(BEST[goal], goal, field, best)
    checks = audit_plans([Claim(plan, problem)])
    bound = None
    with planner.until_stopped():
        planner.progress.update(0.8, "Bounding the result")
        bound = plan_bound(field, Weights.of(goal, field, 0), best, planner.progress)
        checks.append(within_bound(goal_value(goal, plan.npv, plan.oil), bound))
    planner.progress.update(1, "Done")
    status = planner.status([plan])
    return WellsResult((plan,), 0, status, fits, require_passed(checks), fit_warnings(fits), bound)


def within_bound(value: float, bound: float) -> Check:
    """A result above its own bound would show that one of the two is wrong."""
    passed = value <= bound + TIE * max(abs(bound), 1)
    return Check(
        "The result does not exceed its bound",
        passed,
        f"it is {value / bound:.2%} of it" if bound > 0 else "neither is above 0",
    )

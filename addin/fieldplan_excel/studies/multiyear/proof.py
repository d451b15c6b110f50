"""What is proven about a front, in words, and the checks behind it."""

import math
from collections.abc import Sequence

from fieldplan import Check, Status
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.multiyear import MultiyearFront, Policy
from fieldplan_excel.studies.multiyear.inputs import Job
from fieldplan_excel.studies.multiyear.plans import gap, static_gap


def proof(job: Job, result: MultiyearFront) -> str:
    options, policies = job.options, result.policies
    if options.method == "stochastic":
        words = (
            f"Each year's target is met with a chance of {percent(options.confidence)}, if values are normal about the "
            "centres of their ranges. It can be missed. The plans are optimised on a tree of outcomes and then "
            "rounded, so they are not proven best."
        )
    else:
        words = "Every plan meets every target, within its stated cost and reserves, in every outcome in the ranges. "
        words += _static_proof(result) if options.method == "static" else _adaptive_proof(policies)
        if options.solver == "NSGA-II":
            words += " NSGA-II is a heuristic: the exact solver usually finds cheaper plans."
    if job.problem.past:
        words += f" Years up to {job.problem.years[job.problem.past - 1]} count as they happened."
    stopped = "The run was stopped early, so these are the best plans found so far. "
    return stopped + words if result.status is Status.STOPPED else words


def _static_proof(result: MultiyearFront) -> str:
    policies = result.policies
    words = "Each is proven to be the cheapest fixed plan for its reserves."
    if any(policy.static_bound != policy.cost for policy in policies):
        widest = max(map(static_gap, policies))
        words = f"Each is within {_percent_up(widest)} of the cheapest fixed plan for its reserves."
    if (most := max(map(gap, policies))) >= 0.001:
        words += f" The adaptive method could save at most {_percent_up(most)}."
    return words


def _adaptive_proof(policies: Sequence[Policy]) -> str:
    if (widest := max(map(gap, policies))) == 0:
        return "Each is proven to be the cheapest policy for its reserves."
    return f"No policy of any kind can cost less than the lower bound. The widest gap to it is {_percent_up(widest)}."


def merged_checks(policies: Sequence[Policy], selected: int) -> list[Check]:
    """The recommended plan's checks, and one line for all the others."""
    passed = sum(all(check.passed for check in policy.checks) for policy in policies)
    every = Check(
        "Every plan of the front passes these checks",
        passed == len(policies),
        f"{passed} of {len(policies)} plans",
    )
    return [*policies[selected].checks, *([every] if len(policies) > 1 else [])]


def _percent_up(share: float) -> str:
    """A limit is rounded up, so that it stays true."""
    places = 1 if share >= 0.01 else 3
    return f"{math.ceil(share * 10 ** (places + 2)) / 10**places:.{places}f}%"

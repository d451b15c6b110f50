"""The audit: plain loops over the reported numbers.

It shares no arithmetic with the solvers. Even the expected and assured values are worked out afresh from the
corners of each distribution, in exact fractions.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from fieldplan.audit import Check
from fieldplan.treatments.amounts import amount, percent
from fieldplan.treatments.annual.plans import AnnualPlan
from fieldplan.treatments.annual.problem import AnnualProblem
from fieldplan.uncertainty import Distribution

_ROUNDING = 1e-12


def audit_front(problem: AnnualProblem, plans: Sequence[AnnualPlan]) -> tuple[Check, ...]:
    """The checks of ``audit_plans``, and that no plan beats another."""
    goals = sorted((plan.cost, plan.reserves) for plan in plans)
    beaten = sum(not (a[0] < b[0] and a[1] < b[1]) for a, b in pairwise(goals))
    return (*audit_plans(problem, plans), _count("No plan of the front beats another", beaten, len(plans)))


def audit_plans(problem: AnnualProblem, plans: Sequence[AnnualPlan]) -> tuple[Check, ...]:
    """Check every plan against every constraint, and its reported figures against its workload."""
    totals = _totals(problem, plans)
    margin = min(assured for *_, assured in totals) - problem.production_target
    outside = sum(not _within_bounds(problem, plan) for plan in plans)
    misreported = sum(not _as_reported(plan, total) for plan, total in zip(plans, totals, strict=True))
    met = margin >= -_ROUNDING * problem.production_target
    spare = (
        f"{amount(margin)} above it"
        if margin >= 0.001
        else "just on it"
        if met
        else f"{amount(-margin)} short"
    )
    return (
        _count("Workloads are whole numbers within their bounds", outside, len(plans)),
        Check(
            f"The production target is met with {percent(problem.confidence)} confidence",
            met,
            f"The tightest plan is {spare}",
        ),
        _count("Cost, reserves and oil add up to the figures shown", misreported, len(plans)),
    )


def _count(name: str, failed: int, plans: int) -> Check:
    if failed:
        return Check(name, False, f"Not so for {failed:,} of {plans:,} plans")
    return Check(name, True, "The one plan" if plans == 1 else f"All {plans:,} plans")


def _within_bounds(problem: AnnualProblem, plan: AnnualPlan) -> bool:
    wells = [plan.workload[treatment.name] for treatment in problem.treatments]
    return all(
        count == int(count) and treatment.min_wells <= count <= treatment.max_wells
        for count, treatment in zip(wells, problem.treatments, strict=True)
    )


def _as_reported(plan: AnnualPlan, totals: Sequence[float]) -> bool:
    reported = (plan.cost, plan.reserves, plan.expected_oil, plan.assured_oil)
    return all(math.isclose(a, b, rel_tol=1e-10) for a, b in zip(reported, totals, strict=True))


def _totals(problem: AnnualProblem, plans: Sequence[AnnualPlan]) -> list[tuple[float, float, float, float]]:
    """Each plan's cost, reserves, expected oil and assured oil."""
    per_well = [
        (
            each,
            _mean(each.effect),
            _mean(each.reserves),
            _value_at(each.effect, 1 - Fraction(problem.confidence)),
        )
        for each in problem.treatments
    ]
    totals = []
    for plan in plans:
        cost = reserves = 0.0
        expected = assured = float(problem.natural_production)
        for treatment, mean_effect, mean_reserves, sure_effect in per_well:
            wells = plan.workload[treatment.name]
            cost += wells * treatment.well_cost + wells * mean_effect * treatment.oil_cost
            reserves += wells * mean_reserves
            expected += wells * mean_effect
            assured += wells * sure_effect
        totals.append((cost, reserves, expected, assured))
    return totals


def _segments(
    distribution: Distribution,
) -> list[tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]]:
    corners = zip(map(Fraction, distribution.values), map(Fraction, distribution.beliefs), strict=True)
    return list(pairwise(corners))


def _mean(distribution: Distribution) -> float:
    """The top value less the area under the belief curve."""
    area = sum((right - left) * (foot + top) / 2 for (left, foot), (right, top) in _segments(distribution))
    return float(Fraction(distribution.values[-1]) - area)


def _value_at(distribution: Distribution, belief: Fraction) -> float:
    for (left, foot), (right, top) in _segments(distribution):
        if top > foot and top >= belief - Fraction(_ROUNDING):
            return float(left + (right - left) * (min(belief, top) - foot) / (top - foot))
    return distribution.values[-1]

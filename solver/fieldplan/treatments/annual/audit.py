"""The audit: plain loops over the reported numbers.

It shares no arithmetic with the solvers. Even the expected and assured values are worked out afresh from the
corners of each distribution, in exact fractions.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from fieldplan.audit import Check
from fieldplan.treatments.amounts import amount, percent
from fieldplan.treatments.annual.plans import AnnualPlan
from fieldplan.treatments.annual.problem import MAX_CANDIDATES, AnnualProblem, Candidate, Treatment
from fieldplan.uncertainty import Distribution

_ROUNDING = 1e-12

Terms = Mapping[str | tuple[str], Sequence[float]]
"""What adds up to each total of a plan: by its attribute's name, or by (resource,)."""


def audit_front(problem: AnnualProblem, plans: Sequence[AnnualPlan]) -> tuple[Check, ...]:
    """The checks of ``audit_plans``, and that no plan beats another."""
    goals = sorted((plan.cost, plan.oil if problem.goal == "oil" else plan.reserves) for plan in plans)
    unbeaten = [True] + [a[0] < b[0] and a[1] < b[1] for a, b in pairwise(goals)]
    return (*audit_plans(problem, plans), _count("No plan of the front beats another", unbeaten))


def audit_plans(problem: AnnualProblem, plans: Sequence[AnnualPlan]) -> tuple[Check, ...]:
    """Check every plan against every constraint, and its reported figures against its wells."""
    candidates = {(one.well, one.treatment): one for one in problem.candidates}
    terms = [_terms(problem, candidates, plan) for plan in plans]
    checks = [
        _count("Workloads are whole numbers within their bounds", [_in_bounds(problem, p) for p in plans])
    ]
    if candidates:
        kept = [_keeps_candidates(candidates, plan) for plan in plans]
        checks.append(
            _count("Each well gets at most one of its jobs, and every must and never is kept", kept)
        )
    target = f"The production target is met with {percent(problem.confidence)} confidence"
    checks.append(
        _margin(
            target,
            problem.production_target,
            [[*each["assured_oil"], -problem.production_target] for each in terms],
        )
    )
    limits: dict[str | tuple[str], float] = {} if problem.budget is None else {"well_cost": problem.budget}
    for key, limit in (limits | {(name,): value for name, value in problem.resources.items()}).items():
        name = "The budget is kept" if key == "well_cost" else f"The limit on {key[0]} is kept"
        checks.append(_margin(name, limit, [[limit, *(-term for term in each[key])] for each in terms]))
    added_up = [_as_reported(problem, plan, each) for plan, each in zip(plans, terms, strict=True)]
    return (*checks, _count("Cost, reserves and oil add up to the figures shown", added_up))


def _count(name: str, passed: Sequence[bool]) -> Check:
    if not all(passed):
        return Check(name, False, f"Not so for {passed.count(False):,} of {len(passed):,} plans")
    return Check(name, True, "The one plan" if len(passed) == 1 else f"All {len(passed):,} plans")


def _margin(name: str, limit: float, margins: Sequence[Sequence[float]]) -> Check:
    """Each plan has terms that must add up to 0 or more."""
    met = all(math.fsum(terms) >= -_ROUNDING * sum(map(abs, terms)) for terms in margins)
    least = min(map(math.fsum, margins))
    if not met:
        return Check(name, False, f"The tightest plan misses it by {amount(-least)}")
    spare = f"has {least / limit:,.2%} to spare" if limit and least >= 1e-4 * limit else "just meets it"
    return Check(name, True, f"The tightest plan {spare}" if limit else "Every plan meets it")


def _in_bounds(problem: AnnualProblem, plan: AnnualPlan) -> bool:
    wells = [plan.workload[treatment.name] for treatment in problem.treatments]
    return all(
        count == int(count) and treatment.min_wells <= count <= treatment.max_wells
        for count, treatment in zip(wells, problem.treatments, strict=True)
    )


def _keeps_candidates(candidates: Mapping[tuple[str, str], Candidate], plan: AnnualPlan) -> bool:
    taken, counts = set(plan.wells.items()), Counter(plan.wells.values())
    return taken <= candidates.keys() and all(
        one.decision != ("never" if job in taken else "must") and counts[job[1]] == plan.workload[job[1]]
        for job, one in candidates.items()
    )


def _as_reported(problem: AnnualProblem, plan: AnnualPlan, terms: Terms) -> bool:
    names = ["cost", "reserves", "expected_oil", "assured_oil", "oil", "well_cost"]
    reported = [(getattr(plan, name), terms[name]) for name in names]
    reported += [(plan.uses.get(name, math.nan), terms[name,]) for name in problem.resources]
    if problem.oil_price is not None:
        reported.append((math.nan if plan.profit is None else plan.profit, terms["profit"]))
    return all(abs(figure - math.fsum(parts)) <= 1e-10 * sum(map(abs, parts)) for figure, parts in reported)


def _terms(
    problem: AnnualProblem, candidates: Mapping[tuple[str, str], Candidate], plan: AnnualPlan
) -> Terms:
    treatments, named = {one.name: one for one in problem.treatments}, set(plan.wells.values())
    jobs: list[tuple[Treatment, Candidate | Treatment, int]] = [
        (one, one, plan.workload[name]) for name, one in treatments.items() if name not in named
    ]
    jobs += [(treatments[job[1]], candidates[job], 1) for job in plan.wells.items() if job in candidates]
    terms: dict[str | tuple[str], list[float]] = defaultdict(list)
    terms["expected_oil"], terms["assured_oil"] = [problem.natural_production], [problem.natural_production]
    for treatment, own, wells in jobs:
        effect = own.effect or treatment.effect
        well_cost = wells * (treatment.well_cost if own.well_cost is None else own.well_cost)
        # Oil is counted from the low end. A range about 0 may leave only rounding error, which is a share of that.
        low = wells * min(effect.low, 0.0)
        expected = [low, wells * _mean(effect) - low]
        assured = [low, wells * _assured(effect, problem.confidence) - low]
        cost = [well_cost, *(oil * treatment.oil_cost for oil in expected)]
        terms["cost"] += cost
        terms["profit"] += [*(oil * (problem.oil_price or 0) for oil in expected), *(-part for part in cost)]
        terms["reserves"].append(wells * _mean(own.reserves or treatment.reserves))
        terms["expected_oil"] += expected
        terms["assured_oil"] += assured
        terms["oil"] += assured
        terms["well_cost"].append(well_cost)
        for name in problem.resources:
            terms[name,].append(wells * own.uses.get(name, treatment.uses.get(name, 0.0)))
    return terms


def _segments(
    distribution: Distribution,
) -> list[tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]]:
    corners = zip(map(Fraction, distribution.values), map(Fraction, distribution.beliefs), strict=True)
    return list(pairwise(corners))


@lru_cache(maxsize=2 * MAX_CANDIDATES)
def _mean(distribution: Distribution) -> float:
    """The top value less the area under the belief curve."""
    area = sum((right - left) * (foot + top) / 2 for (left, foot), (right, top) in _segments(distribution))
    return float(Fraction(distribution.values[-1]) - area)


@lru_cache(maxsize=2 * MAX_CANDIDATES)
def _assured(distribution: Distribution, confidence: float) -> float:
    belief = 1 - Fraction(confidence)
    for (left, foot), (right, top) in _segments(distribution):
        if top > foot and top >= belief - Fraction(_ROUNDING):
            return float(left + (right - left) * (min(belief, top) - foot) / (top - foot))
    return distribution.values[-1]

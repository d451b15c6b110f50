"""The Summary in a planner's words: what to commit to now, what it gains and risks, and what to watch for."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan import Check, Status
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.multiyear import Condition, MultiyearFront, Policy
from fieldplan_excel.inputs.names import counted
from fieldplan_excel.results.formats import brief, shown
from fieldplan_excel.results.model import WHOLE, ByPlan, Fact
from fieldplan_excel.studies.multiyear.pages.front import gap, gap_format, static_gap
from fieldplan_excel.studies.multiyear.pages.years import Played
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest
from fieldplan_excel.studies.planning import Front

# More names than this make a sentence hard to read. The table below it has them all.
_TREATMENTS_NAMED = 4


def decision(request: MultiyearRequest, policy: Policy) -> str:
    problem = request.problem
    wells, now = policy.branches[0].workload[problem.past].tolist(), request.year_name(problem.past)
    largest = sorted((index for index, count in enumerate(wells) if count), key=lambda index: -wells[index])
    parts = [f"{wells[index]:,} × {problem.names[index]}" for index in largest[:_TREATMENTS_NAMED]]
    if rest := sum(wells[index] for index in largest[_TREATMENTS_NAMED:]):
        parts.append(f"{rest:,} others")
    words = f"Treat no wells in {now}."
    if largest:
        cost = brief(_well_cost_now(request, policy), request.currency)
        words = f"Commit now to {counted(sum(wells), 'well')} in {now}, at a well cost of {cost}: {'; '.join(parts)}."
    if len(policy.branches) > 1:
        return f"{words} Decide later years as the results come in."
    return f"{words} The later years are fixed too." if len(problem.years) > problem.past + 1 else words


def headline(request: MultiyearRequest, policies: Sequence[Policy], front: Front) -> list[Fact]:
    past, now = request.problem.past, request.year_name(request.problem.past)
    figures = [
        front.y,
        front.x,
        *(one for one in front.measures if one.name in ("Saving by adapting", "Gap")),
    ]
    return [
        Fact(
            f"Wells in {now}",
            ByPlan([int(one.branches[0].workload[past].sum()) for one in policies]),
            "",
            WHOLE,
        ),
        Fact(
            f"Well cost in {now}",
            ByPlan([_well_cost_now(request, one) for one in policies]),
            request.currency,
        ),
        *(one.fact for one in figures),
    ]


def gain(request: MultiyearRequest, played: Played, plan: int) -> str:
    problem, central, unit = request.problem, played["central"][plan], request.oil_unit
    past, years = problem.past, problem.years
    span = request.year_name(past) + (f" to {years[-1]}" if len(years) > past + 1 else "")
    words = (
        f"With central results, the treated wells give {brief(sum(central.oil[past:]), unit)} in {span}, for "
        f"{brief(sum(central.well_cost[past:]) + sum(central.oil_cost[past:]), request.currency)} before discounting"
    )
    words += f", and add {brief(central.reserves, unit)} of reserves." if central.reserves else "."
    short = sum(
        max(problem.targets[year] - problem.natural_production.get(year, 0.0), 0.0) for year in years[past:]
    )
    return (
        f"{words} With no treatments at all, the targets would be missed by {brief(short, unit)}."
        if short
        else words
    )


def risk(request: MultiyearRequest, policy: Policy, played: Played, plan: int) -> str:
    money = request.currency
    low, central, high = (
        brief(played[case][plan].cost, money) for case in ("all low", "central", "all high")
    )
    costs = f"The discounted cost is {low} if every result is low, {central} if central, and {high} if high"
    if request.options.method == "stochastic":
        chance = percent(1 - request.options.confidence)
        return f"Each year's target is missed with a chance of up to {chance}. {costs}."
    return f"{costs}. It is never above {brief(policy.cost, money)}, and no target is missed, within your ranges."


def watch(request: MultiyearRequest, policy: Policy) -> str:
    """Which result the plan leans on most, and how the first choice that depends on results can go."""
    problem, unit, step = request.problem, request.oil_unit, request.problem.past
    rows = {row.name: row for row in problem.treatments if row.year == problem.years[step]}
    wells = dict(zip(problem.names, policy.branches[0].workload[step].tolist(), strict=True))
    doubts = {name: wells[name] * (row.effect[1] - row.effect[0]) for name, row in rows.items()}
    sentences = []
    if doubts[name := max(doubts, key=doubts.__getitem__)] > 0:
        low, high = rows[name].effect
        sentences.append(
            f"The widest doubt in {request.year_name(step)} is {name}, at {brief(low)} to {brief(high, unit)} a well. "
            "If any treatment averages less than its low effect, plan again."
        )
    workloads = np.array([branch.workload for branch in policy.branches])
    if len(varying := np.flatnonzero(np.ptp(workloads, axis=0).any(axis=1))):
        first = int(varying[0])
        totals, year = workloads[:, first].sum(axis=1), request.year_name(first)
        poor, good = (_first_rule(policy, index, first) for index in (0, -1))
        if (
            poor
            and good
            and poor.forecast_step is not None
            and poor.high is not None
            and good.low is not None
        ):
            above = "that" if good.low == poor.high else brief(good.low, unit)
            sentences.append(
                f"At the end of {request.year_name(first - 1)}, work out what the plan's wells so far will give in "
                f"{request.year_name(poor.forecast_step)}. Up to {brief(poor.high, unit)}, treat "
                f"{counted(totals[0], 'well')} in {year}; above {above}, treat {totals[-1]:,}."
            )
        else:
            spread = (
                f"{totals.min():,} to {totals.max():,} wells" if np.ptp(totals) else "the mix of treatments"
            )
            sentences.append(f"The results up to {request.year_name(first - 1)} decide {spread} in {year}.")
    if step + 1 < len(problem.years):
        sentences.append(f"When {request.year_name(step)} is over, fill in Actuals and run again.")
    return " ".join(sentences)


def proof(request: MultiyearRequest, result: MultiyearFront, names: Sequence[str], selected: int) -> str:
    """A gap is given with its plan's name, and as that plan's tile shows it."""
    options, policies = request.options, result.policies
    limits = ", budget and resource limit" if request.problem.limits else ""
    if options.method == "stochastic":
        words = (
            f"Each year's target is met with a chance of {percent(options.confidence)}, if values are normal about the "
            f"centres of their ranges. {'Budgets and resources hold in every case. ' if limits else ''}The plans are "
            "optimised on a tree of outcomes and then rounded, so they are not proven best."
        )
    else:
        static = options.method == "static"
        gaps, kind = list(map(static_gap if static else gap, policies)), "fixed plan" if static else "policy"
        widest = int(np.argmax(gaps))
        words = f"Every plan meets every target{limits} in every outcome in the ranges. "
        if gaps[widest] == 0:
            words += f"Each is proven to be the cheapest {kind} for its reserves."
        else:
            selected_gap, widest_gap = (shown(gaps[plan], gap_format(request)) for plan in (selected, widest))
            words += (
                f"The gap of {names[selected]} is {selected_gap}: no {kind} with its reserves can save more."
            )
            if widest_gap != selected_gap:
                words += f" The widest of any plan is that of {names[widest]}, {widest_gap}."
        if static and (most := max(map(gap, policies))) >= 0.001:
            words += f" The adaptive method could save at most {math.ceil(most * 1000) / 10:.1f}%."
        if options.solver == "NSGA-II":
            words += " NSGA-II is a heuristic: the exact solver usually finds cheaper plans."
    if request.problem.past:
        words += f" Years up to {request.problem.years[request.problem.past - 1]} count as they happened."
    stopped = "The run was stopped early, so these are the best plans found so far. "
    return stopped + words if result.status is Status.STOPPED else words


def merged_checks(policies: Sequence[Policy], selected: int) -> list[Check]:
    """The recommended plan's checks, and one line for all the others."""
    passed = sum(all(check.passed for check in policy.checks) for policy in policies)
    detail = f"{passed} of {len(policies)} plans"
    every = Check("Every plan of the front passes these checks", passed == len(policies), detail)
    return [*policies[selected].checks, *([every] if len(policies) > 1 else [])]


def _first_rule(policy: Policy, branch: int, step: int) -> Condition | None:
    """A branch's one condition before year ``step``, if it has just one."""
    rules = [rule for rule in policy.branches[branch].when if rule.step < step]
    return rules[0] if len(rules) == 1 and rules[0].step == step - 1 else None


def _well_cost_now(request: MultiyearRequest, policy: Policy) -> float:
    problem = request.problem
    costs = {row.name: row.well_cost for row in problem.treatments if row.year == problem.years[problem.past]}
    return float(policy.branches[0].workload[problem.past] @ [costs[name] for name in problem.names])

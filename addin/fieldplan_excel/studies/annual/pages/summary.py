"""What the Summary says: the decision, its gain and risk, its limits, and what is proven."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan import Status
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.annual import AnnualPlan, AnnualResult, LimitCost
from fieldplan.treatments.limits import TARGET
from fieldplan_excel.inputs.names import counted, listed
from fieldplan_excel.results.formats import brief
from fieldplan_excel.results.model import ByPlan, Fact, Series, Text
from fieldplan_excel.studies.annual.pages.plans import Plans
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.limits import limit_costs_text

_MOST_NAMED_WELLS, _MOST_NAMED_TREATMENTS, _MOST_NAMED_LIMITS = 10, 6, 4


def decision(plans: Plans) -> ByPlan[str]:
    def one(plan: AnnualPlan) -> str:
        total, named = sum(plan.workload.values()), len(plan.wells) <= _MOST_NAMED_WELLS
        if total == 0:
            return "Treat no wells: natural production meets the target."
        parts = []
        for name, count in sorted(plan.workload.items(), key=lambda item: -item[1]):
            wells = [well for well, treatment in plan.wells.items() if treatment == name] if named else []
            if count:
                parts.append(f"{name} on {listed(wells)}" if wells else f"{count:,} × {name}")
        if (rest := len(parts) - _MOST_NAMED_TREATMENTS) > 1:
            parts[_MOST_NAMED_TREATMENTS:] = [f"and {rest:,} other treatments"]
        cost = brief(plan.cost, plans.request.currency)
        if plans.problem.budget is not None and plan.well_cost != plan.cost:
            cost += f" ({brief(plan.well_cost, plans.request.currency)} from the budget, the rest to produce the oil)"
        return f"Treat {counted(total, 'well')}, at an expected cost of {cost}: {'; '.join(parts)}."

    return ByPlan([one(plan) for plan in plans.all])


def headline(plans: Plans) -> list[Fact]:
    last = next((key for key in ("profit", "well_cost") if key in plans.request.measures), "expected_oil")
    measures = map(plans.measure, ("cost", plans.problem.goal, "wells", "assured_oil", last))
    facts = [one.fact for one in measures]
    facts.insert(3, Fact(TARGET, plans.problem.production_target, plans.request.oil_unit))
    return facts


def gain(plans: Plans) -> ByPlan[str]:
    problem, money, oil = plans.problem, plans.request.currency, plans.request.oil_unit
    short = problem.production_target - problem.natural_production
    start = f"With no treatment the field gives {brief(problem.natural_production, oil)}, " + (
        f"{brief(short, oil)} short of the target." if short > 0 else "which meets the target."
    )

    def one(plan: AnnualPlan, added: float) -> str:
        text = f"{start} This plan adds an expected {brief(added, oil)} this year"
        text += f" and {brief(plan.reserves, oil)} of reserves." if plan.reserves else "."
        if plan.profit is not None and plans.most_profitable is not None:
            best = plans.all[plans.most_profitable]
            text += f" Its expected profit this year is {brief(plan.profit, money)}"
            if (best.profit or 0) > plan.profit:
                text += f"; Plan {plans.most_profitable + 1} leads the list with {brief(best.profit or 0, money)}."
            else:
                text += ", which no plan listed beats."
        return text

    return ByPlan(list(map(one, plans.all, (plans.wells @ plans.model.expected_oil).tolist())))


def risk(plans: Plans) -> ByPlan[str]:
    problem, oil = plans.problem, plans.request.oil_unit
    lowest = np.array([job.effect.low for job in plans.model.jobs])

    def one(plan: AnnualPlan, worst: float, losing: int) -> str:
        short = problem.production_target - worst
        text = (
            f"Production reaches {brief(plan.assured_oil, oil)} with {percent(problem.confidence)} confidence. "
            f"If every well gives its lowest effect, it is {brief(worst, oil)}, "
        )
        text += (
            f"{brief(short, oil)} short of the target." if short > 1e-12 * worst else "and meets the target."
        )
        return text + (f" {losing:,} of the jobs could lose oil." if losing else "")

    worst = problem.natural_production + plans.wells @ lowest
    return ByPlan(list(map(one, plans.all, worst.tolist(), (plans.wells @ (lowest < 0)).tolist())))


def profit_series(plans: Plans) -> list[Series]:
    best, front = plans.most_profitable, plans.front
    if best is None or front.size == 1:
        return []
    return [Series("Most profitable", [front.y.values[best]], [front.x.values[best]], "chosen", "red")]


def limits_text(request: AnnualRequest, plan: AnnualPlan, costs: Sequence[LimitCost]) -> list[Text]:
    problem, money = request.problem, request.currency
    used = [f"{brief(plan.uses[name])} of {brief(limit)} {name}" for name, limit in problem.resources.items()]
    if problem.budget is not None:
        used.insert(
            0, f"{brief(plan.well_cost, money)} of the {brief(problem.budget, money)} budget for well costs"
        )
    if not used:
        return []
    buys = limit_costs_text(costs, money, request.goal, request.oil_unit)
    return [Text("limits", "Limits", f"This plan uses {listed(used, _MOST_NAMED_LIMITS)}. {buys}".strip())]


def proof(request: AnnualRequest, result: AnnualResult, own_chosen: bool) -> str:
    """What is proven about the front, and what is not."""
    count, goal, search = len(result.plans), request.goal, request.nsga2
    efficient = f"no plan within the limits gives as much {goal} for less cost, or more for the same"
    share = math.ceil((result.relative_gap or 0) * 1e5) / 1e5
    money = f"{math.ceil(result.gap or 0):,} {request.currency}"
    gap = f"{money} ({percent(share)}) more than the cheapest plan with its {goal}"
    if result.gap is None:
        early = " It was stopped early." if result.status is Status.STOPPED else ""
        text = (
            f"Nothing: NSGA-II is a heuristic search (population {search.population:,}, seed {search.seed}), "
            f"and cheaper plans may exist.{early} Set Method to exact for the proven front."
        )
    elif result.status is Status.STOPPED:
        text = f"The run was stopped early, so the front is incomplete. No plan shown costs over {gap}."
    elif result.status is Status.BOUNDED:
        text = (
            f"Too many plans cost almost the same to prove each one the best. No plan shown costs over {gap}, "
            "and the front may have more points."
        )
    elif count == 1 and not result.whole_front:
        text = f"This is proven to be the cheapest plan. Raise Front points to see those with more {goal}."
    elif not result.whole_front:
        text = (
            f"The front has more than {count:,} points (the setting Front points), so this is an even spread of "
            f"them, with both ends. Each is proven: {efficient}."
        )
    elif count == 1:
        text = f"The front is exact, and is a single plan: the cheapest one also gives the most {goal}."
    else:
        text = (
            f"The front is exact and complete: these are all {count:,} of its points. For each, {efficient}."
        )
    if request.problem.goal == "reserves" and not any(plan.reserves for plan in result.plans):
        text += " It adds no reserves: set Goal to oil to see what more oil would cost."
    return text + (
        " The recommended plan is from your shortlist, and not on this front." if own_chosen else ""
    )

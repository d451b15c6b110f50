"""Planning each year alone against planning all years together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fieldplan.audit import Check, require_passed
from fieldplan.progress import Progress
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.curves import fit_field, fit_warnings
from fieldplan.wells.model import RateModel
from fieldplan.wells.plan import CAPACITIES, Limit, Plan, WellsResult, describe
from fieldplan.wells.planner import Planner
from fieldplan.wells.problem import Goal, WellsProblem
from fieldplan.wells.schedule import RateSchedule, goal_value

CASE_DISCOUNT_RATES = (0.05, 0.10, 0.15)
# The relative step of a myopic plan's finite difference: small, yet far above the rounding of its rates.
_CAPACITY_STEP = 1e-3


@dataclass(frozen=True)
class Case:
    """Both ways of planning, for one discount rate and order of prices.

    Attributes:
        name: Such as ``Prices rising``.
        problem: With that rate and those prices.
        myopic: The plan that takes the most in each year alone.
        together: The plan for all years together.
    """

    name: str
    problem: WellsProblem
    myopic: Plan
    together: Plan

    @property
    def values(self) -> tuple[float, float]:
        """The goal's value ($ or stb) under the myopic plan, and with all years planned together."""
        myopic, together = (
            goal_value(plan.goal, plan.npv, plan.oil) for plan in (self.myopic, self.together)
        )
        return myopic, together

    @property
    def loss(self) -> float:
        """What the myopic plan gives up, in the goal's unit."""
        return self.values[1] - self.values[0]

    @property
    def loss_share(self) -> float:
        """The loss as a share of what planning all years together achieves."""
        return self.loss / self.values[1] if self.values[1] else 0.0


@dataclass(frozen=True)
class ComparisonResult(WellsResult):
    """The first of ``cases`` is the problem as given, and ``plans`` are its myopic and its all-years plan."""

    cases: tuple[Case, ...]


def plan_myopic(
    problem: WellsProblem, goal: Goal = Goal.NPV, *, seed: int = 1, progress: Progress | None = None
) -> ComparisonResult:
    """The myopic plan, which takes the most in each year alone, and what it loses. It is the one selected.

    Args:
        problem: The wells, the plant and the prices.
        goal: What to maximise: NPV ($) or total oil (stb).
        seed: Starts the random numbers from which the search draws its further starts.
        progress: For reports, a cancel and a time limit.
    """
    return _compare([("As given", problem)], Goal(goal), Planner(seed, progress), selected=0)


def compare_cases(
    problem: WellsProblem, goal: Goal = Goal.NPV, *, seed: int = 1, progress: Progress | None = None
) -> ComparisonResult:
    """What a myopic plan loses: as given, at discount rates of 5, 10 and 15%, and with prices sorted up and down.

    Args:
        problem: The wells, the plant and the prices.
        goal: What to maximise: NPV ($) or total oil (stb).
        seed: Starts the random numbers from which the search draws its further starts.
        progress: For reports, a cancel and a time limit.
    """
    variants = [
        ("As given", problem),
        *(
            (f"Discount rate {rate:.0%}", replace(problem, discount_rate=rate))
            for rate in CASE_DISCOUNT_RATES
        ),
        ("Prices rising", _sorted_prices(problem, falling=False)),
        ("Prices falling", _sorted_prices(problem, falling=True)),
    ]
    return _compare(variants, Goal(goal), Planner(seed, progress), selected=1)


def _sorted_prices(problem: WellsProblem, falling: bool) -> WellsProblem:
    """Oil and gas prices are each sorted; costs stay in their years."""
    oil = sorted((year.oil_price for year in problem.prices), reverse=falling)
    gas = sorted((year.gas_price for year in problem.prices), reverse=falling)
    years = zip(problem.prices, oil, gas, strict=True)
    return replace(problem, prices=tuple(replace(year, oil_price=o, gas_price=g) for year, o, g in years))


def _compare(
    variants: Sequence[tuple[str, WellsProblem]], goal: Goal, planner: Planner, selected: int
) -> ComparisonResult:
    fits = fit_field(variants[0][1])
    cases: list[Case] = []

    def add(name: str, problem: WellsProblem) -> None:
        planner.progress.update(len(cases) / len(variants), f"Comparing: {name.lower()}")
        same = next((case for case in cases if case.problem == problem), None)
        plans = (
            (same.myopic, same.together) if same else _both_ways(RateModel.of(problem, fits), goal, planner)
        )
        # A case cut short would understate its loss, so only the first is worth keeping then.
        if not cases or not planner.stopped:
            cases.append(Case(name, problem, *plans))

    add(*variants[0])
    with planner.until_stopped():
        for variant in variants[1:]:
            add(*variant)
    planner.progress.update(1, "Done")

    checks = audit_plans(
        [Claim(plan, case.problem) for case in cases for plan in (case.myopic, case.together)]
    )
    least = min(case.loss for case in cases)
    checks.append(Check("Planning all years together is never worse", least >= 0, f"least gain {least:,.0f}"))
    plans = (cases[0].myopic, cases[0].together)
    return ComparisonResult(
        plans,
        selected,
        planner.status([plan for case in cases for plan in (case.myopic, case.together)]),
        fits,
        require_passed(checks),
        fit_warnings(fits),
        None,
        tuple(cases),
    )


def _both_ways(field: RateModel, goal: Goal, planner: Planner) -> tuple[Plan, Plan]:
    myopic = planner.myopic(field, goal)
    myopic_plan = _with_shadow_prices(describe("Myopic", goal, field, myopic), field, myopic, planner)
    together = replace(myopic, stationarity=math.inf)
    with planner.until_stopped():
        together = planner.best(field, goal, myopic)
    # The myopic rates are open to the all-years planner too, and win if rounding puts them a hair ahead.
    ahead, found = (goal_value(goal, each.npv, each.oil) for each in (myopic, together))
    if ahead > found:
        residual = together.stationarity + (ahead - found) / max(abs(ahead), abs(found))
        together = replace(myopic, shadow_prices=together.shadow_prices, stationarity=residual)
    return myopic_plan, describe("All years together", goal, field, together)


def _with_shadow_prices(plan: Plan, field: RateModel, myopic: RateSchedule, planner: Planner) -> Plan:
    """Each year's change in the goal when every year has a little more of a capacity, by planning again."""
    capacities = dict(plan.capacities)
    for limit, use in plan.capacities.items():
        if not use.full.any():
            continue
        kind, more = CAPACITIES.index(limit), field.capacities.copy()
        more[kind] *= 1 + _CAPACITY_STEP
        rates = planner.myopic(replace(field, capacities=more), plan.goal, like=myopic).oil_rates
        gain = field.days * field.by_year(rates - myopic.oil_rates).sum(axis=0)
        if plan.goal == Goal.NPV:
            gain = field.discount * (field.cash_flow(rates) - plan.cash_flow)
        capacities[limit] = replace(use, shadow_price=gain / (more[kind] - field.capacities[kind]))
    return replace(plan, capacities=capacities, separator_value=capacities[Limit.SEPARATOR].shadow_price)

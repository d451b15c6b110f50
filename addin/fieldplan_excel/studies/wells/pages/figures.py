"""The headline figures of a set of plans, and the words that go with them."""

import math
from collections.abc import Sequence

from fieldplan import Status
from fieldplan.wells import Goal, Plan
from fieldplan.wells.problem import DAYS_PER_YEAR
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.results.model import WHOLE
from fieldplan_excel.studies.planning import Measure

GOAL_NAME = {Goal.NPV: "NPV", Goal.OIL: "total oil"}

LOCAL = (
    "The model is not convex, so these rates are a local optimum: the best found from several starts, "
    "not proven the best of all."
)
_STOPPED = "The run was stopped early. What is shown meets every limit, but is only the best found by then."


def goal_unit(goal: Goal, units: Units) -> str:
    return units.money if goal == Goal.NPV else units.oil


def shadow_price_name(goal: Goal, units: Units) -> str:
    return f"{'NPV' if goal == Goal.NPV else 'Oil'} from 1 {units.liquid}/day more capacity"


def measure_names(units: Units) -> list[str]:
    """What a criterion may name."""
    totals = ["NPV", "Total oil", "Total water", "Total gas", "Years with the separator full"]
    return totals + [shadow_price_name(goal, units) for goal in Goal]


def measures(plans: Sequence[Plan], units: Units) -> list[Measure]:
    """NPV, total oil, then the others. A plan has a separator's worth in its own goal's unit only."""
    worth = [
        Measure(
            shadow_price_name(goal, units),
            goal_unit(goal, units),
            [separator_shadow_price(plan, goal) for plan in plans],
            WHOLE,
        )
        for goal in goals_of(plans)
    ]
    return [
        Measure("NPV", units.money, [plan.npv for plan in plans], WHOLE, "max"),
        Measure("Total oil", units.oil, [plan.oil for plan in plans], WHOLE, "max"),
        *worth[:1],
        Measure(
            "Total water", units.liquid, [DAYS_PER_YEAR * plan.water_rates.sum() for plan in plans], WHOLE
        ),
        Measure("Total gas", units.gas, [DAYS_PER_YEAR * plan.gas_rates.sum() for plan in plans], WHOLE),
        Measure(
            "Years with the separator full", "", [int(plan.separator_full.sum()) for plan in plans], WHOLE
        ),
    ]


def goals_of(plans: Sequence[Plan]) -> list[Goal]:
    """The goals that these plans maximise, NPV first."""
    return [goal for goal in Goal if any(plan.goal == goal for plan in plans)]


def separator_shadow_price(plan: Plan, goal: Goal) -> float:
    """What one more unit of capacity in every year adds to the goal; NaN if the plan has another goal."""
    return float(plan.separator_value.sum()) if plan.goal == goal else math.nan


def amount(goal: Goal, value: float, units: Units) -> str:
    """A value of the goal with its unit, for a sentence."""
    whole = round(value)
    sign, unit = "−" if whole < 0 else "", goal_unit(goal, units)
    return f"{sign}${abs(whole):,}" if unit == "$" else f"{sign}{abs(whole):,} {unit}"


def gap_to_bound(goal: Goal, value: float, bound: float, units: Units) -> str:
    """How far the bound lies above a result, for the end of a sentence."""
    gap = max(bound - value, 0)
    more = f"{gap / abs(value):.2%}" if gap < abs(value) else amount(goal, gap, units)
    return f"can exceed {amount(goal, bound, units)}, which is {more} more"


def proof(status: Status, if_finished: str) -> str:
    """What is proven, which is less after a stop."""
    return _STOPPED if status == Status.STOPPED else if_finished

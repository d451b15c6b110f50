"""The headline figures of a set of plans, and the words that go with them."""

import math
from collections.abc import Sequence

from fieldplan.wells import Goal, Limit, Plan, WellsProblem
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.results.formats import brief
from fieldplan_excel.results.model import WHOLE
from fieldplan_excel.studies.planning import Measure

GOAL_NAME = {Goal.NPV: "NPV", Goal.OIL: "total oil"}
CAPACITY_NAME = {Limit.SEPARATOR: "separator", Limit.WATER: "water", Limit.GAS: "gas"}
HELD_BACK = (Limit.SEPARATOR, Limit.WATER, Limit.GAS, Limit.CHOKED, Limit.MIN_RATE)


def goal_unit(goal: Goal, units: Units) -> str:
    return units.money if goal == Goal.NPV else units.oil


def capacity_step(limit: Limit, units: Units) -> str:
    """What a shadow price is the gain from, such as ``1 Mscf/day more gas capacity``."""
    kind = "" if limit == Limit.SEPARATOR else f"{CAPACITY_NAME[limit]} "
    return f"1 {units.gas if limit == Limit.GAS else units.liquid}/day more {kind}capacity"


def shadow_price_name(goal: Goal, units: Units) -> str:
    return f"{'NPV' if goal == Goal.NPV else 'Oil'} from {capacity_step(Limit.SEPARATOR, units)}"


def measure_names(units: Units) -> list[str]:
    """What a criterion may name."""
    totals = ["NPV", "Total oil", "Total water", "Total gas", "Years with the separator full"]
    return totals + [shadow_price_name(goal, units) for goal in Goal]


def measures(problem: WellsProblem, plans: Sequence[Plan], units: Units) -> list[Measure]:
    """NPV, total oil, then the others. The separator's shadow price is in the unit of the first plan's goal."""
    goal, days = goals_of(plans)[0], problem.days_on_stream
    prices = [float(plan.separator_value.sum()) if plan.goal == goal else math.nan for plan in plans]
    return [
        Measure("NPV", units.money, [plan.npv for plan in plans], WHOLE, "max"),
        Measure("Total oil", units.oil, [plan.oil for plan in plans], WHOLE, "max"),
        Measure(shadow_price_name(goal, units), goal_unit(goal, units), prices, WHOLE),
        Measure("Total water", units.liquid, [days * plan.water_rates.sum() for plan in plans], WHOLE),
        Measure("Total gas", units.gas, [days * plan.gas_rates.sum() for plan in plans], WHOLE),
        Measure(
            "Years with the separator full", "", [int(plan.separator_full.sum()) for plan in plans], WHOLE
        ),
    ]


def goals_of(plans: Sequence[Plan]) -> list[Goal]:
    """The goals that these plans maximise, NPV first."""
    return [goal for goal in Goal if any(plan.goal == goal for plan in plans)]


def amount(goal: Goal, value: float, units: Units) -> str:
    """A value of the goal with its unit, for a sentence."""
    return brief(round(value), goal_unit(goal, units))


def gap_to_bound(goal: Goal, value: float, bound: float, units: Units) -> str:
    """How far the bound lies above a result, for the end of a sentence."""
    gap = max(bound - value, 0)
    more = f"{gap / abs(value):.2%}" if gap < abs(value) else amount(goal, gap, units)
    return f"can exceed {amount(goal, bound, units)}, which is {more} more"

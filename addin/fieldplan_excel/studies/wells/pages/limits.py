"""The pages that say which limits bind in each year, and what separator capacity is worth."""

from collections.abc import Mapping, Sequence

from fieldplan.wells import Limit, Plan
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.results.model import WHOLE, ByPlan, Column, Grid, Page, Table, Value
from fieldplan_excel.studies.wells.pages.figures import (
    goal_unit,
    goals_of,
    separator_shadow_price,
    shadow_price_name,
)

_WELLS_NAMED = 5
_LONGEST_LIST = 60
_WELL_LIMITS = (Limit.MAX_RATE, Limit.INFLOW, Limit.DEPLETED)
_LEGEND = (
    "max rate: at its max oil rate. inflow: it can deliver no more liquid at this pressure. depleted: it has "
    "reached the end of its curves. separator: held back to share a full separator. choked, shut in: held back "
    "by choice, since its oil pays better later, or not at all, or the room is better used by other wells."
)
_SHADOW_PRICE_NOTE = (
    "The worth of capacity holds for a small increase, and NPV is discounted to the first year. Inside a front it "
    "is the NPV gained at the same total oil. For a myopic plan it is each year's change when every year has the "
    "extra room, which can be a loss: the oil was taken earlier."
)


def limit_pages(
    years: Sequence[int], names: Mapping[int, str], plans: Sequence[Plan], units: Units
) -> list[Page]:
    """``names`` holds the wells to show, by index."""
    goal, *other_goals = goals_of(plans)
    worth = [Column(shadow_price_name(goal, units), goal_unit(goal, units), WHOLE)]
    if other_goals:
        worth = [Column(f"Gain from 1 {units.liquid}/day more capacity", format=WHOLE), Column("Unit")]
    binding = Table(
        "binding",
        "The limits that bind, and the worth of separator capacity",
        [Column("Year"), *worth, Column("What binds")],
        ByPlan(
            [
                _binding_rows(plan, [goal_unit(plan.goal, units)] if other_goals else [], years, names)
                for plan in plans
            ]
        ),
        _SHADOW_PRICE_NOTE,
        total=True,
    )
    columns = [Column("Year"), *(Column(name) for name in names.values())]
    by_well = Table(
        "limits", "", columns, ByPlan([_well_rows(plan, years, names) for plan in plans]), _LEGEND
    )
    return [
        Page("Limits", "What binds in each year", [binding]),
        Page("Limits by well", "What holds each well back", [by_well]),
    ]


def _well_rows(plan: Plan, years: Sequence[int], names: Mapping[int, str]) -> Grid:
    return [(label, *(plan.limits[well][year].value for well in names)) for year, label in enumerate(years)]


def _binding_rows(plan: Plan, unit: list[str], years: Sequence[int], names: Mapping[int, str]) -> Grid:
    rows: list[list[Value]] = [
        [label, plan.separator_value[year], *unit, _what_binds(plan, year, names)]
        for year, label in enumerate(years)
    ]
    full = f"The separator is full in {plan.separator_full.sum()} of {len(years)} years"
    rows.append(["All years", separator_shadow_price(plan, plan.goal), *unit, full])
    return rows


def _what_binds(plan: Plan, year: int, names: Mapping[int, str]) -> str:
    parts = ["separator"] if plan.separator_full[year] else []
    for limit in _WELL_LIMITS:
        held = [name for well, name in names.items() if plan.limits[well][year] == limit]
        if held:
            listed = ", ".join(held)
            short = len(held) <= _WELLS_NAMED and len(listed) <= _LONGEST_LIST
            parts.append(f"{limit} ({listed if short else f'{len(held)} of the wells'})")
    if not parts:
        flowing = plan.oil_rates[:, year].any()
        return "None: more oil now would not pay" if flowing else "None: every well is shut in"
    text = "; ".join(parts)
    return text[0].upper() + text[1:]

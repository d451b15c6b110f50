"""The page that says which limits bind in each year, and what more capacity would gain."""

from collections.abc import Mapping, Sequence

from fieldplan.wells import Limit, Plan
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import ByPlan, Column, Grid, Page, Table, Value
from fieldplan_excel.studies.wells.pages.figures import capacity_step, goal_unit, goals_of
from fieldplan_excel.studies.wells.problem import WellsRequest

# Beyond this many wells, or letters, a cell gives their count.
_WELLS_NAMED = 5
_LONGEST_LIST = 60
_WELL_LIMITS = (Limit.MAX_RATE, Limit.MAX_LIQUID, Limit.INFLOW, Limit.MIN_RATE, Limit.DEPLETED)
_NOTE = (
    "These shadow prices hold for a small increase, with the same wells open, and NPV is discounted to the first "
    "year."
)
_ON_A_FRONT = " Inside a front they are the NPV gained at the same total oil."
_MYOPIC = (
    " For a myopic plan they are each year's change when every year has the extra room, which can be a loss: the oil "
    "was taken earlier."
)


def limits_page(request: WellsRequest, names: Mapping[int, str], plans: Sequence[Plan]) -> Page:
    """``names`` holds the wells to show, by index."""
    units, goals = request.units, goals_of(plans)
    unit = goal_unit(goals[0], units) if len(goals) == 1 else ""
    columns = [Column("Year")]
    for limit in plans[0].capacities:
        total = max(abs(float(plan.capacities[limit].shadow_price.sum())) for plan in plans)
        columns.append(Column(f"Gain from {capacity_step(limit, units)}", unit, number_format([10 * total])))

    def rows(plan: Plan) -> Grid:
        own_unit = [] if unit else [goal_unit(plan.goal, units)]
        prices = [use.shadow_price for use in plan.capacities.values()]
        body: list[list[Value]] = [
            [label, *(price[year] for price in prices), *own_unit, _what_binds(plan, year, names)]
            for year, label in enumerate(request.years)
        ]
        full = f"The separator is full in {plan.separator_full.sum()} of {len(request.years)} years"
        return [*body, ["All years", *(float(price.sum()) for price in prices), *own_unit, full]]

    columns += [*[Column("Unit")] * (not unit), Column("What binds")]
    title = "The limits that bind, and the value of more capacity"
    note = _NOTE + {"front": _ON_A_FRONT, "myopic": _MYOPIC, "cases": _MYOPIC}.get(request.method, "")
    table = Table("binding", title, columns, ByPlan([rows(plan) for plan in plans]), note, total=True)
    return Page("Limits", "What binds in each year", [table])


def _what_binds(plan: Plan, year: int, names: Mapping[int, str]) -> str:
    parts = [limit.value for limit, use in plan.capacities.items() if use.full[year]]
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

"""The Your plans page: how the engineer's own plans stand against the front."""

from fieldplan.treatments.annual import AnnualPlan
from fieldplan_excel.results.model import (
    Column,
    Page,
    Table,
)
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.annual.problem.shortlist import Placed
from fieldplan_excel.studies.planning import Front


def listed_pages(request: AnnualRequest, front: Front, placed: Placed) -> list[Page]:
    """How each plan on Alternatives stands against the front, if any of them is not on it."""
    if all(index is not None and index < front.size for index in placed.indices):
        return []
    rows = [
        [name, plan.cost, plan.reserves, plan.assured_oil, _verdict(front, plan, index)]
        for (name, plan), index in zip(placed.evaluated.items(), placed.indices, strict=True)
    ]
    columns = [
        Column("Plan"),
        front.y.column,
        front.x.column,
        Column("Assured oil", request.oil_unit),
        Column("Verdict"),
    ]
    return [Page("Your plans", "Your plans against the front", [Table("your_plans", "", columns, rows)])]


def _verdict(front: Front, plan: AnnualPlan, index: int | None) -> str:
    if index is None:
        return f"Left out. {'. '.join(plan.violations)}."
    if index < front.size:
        return f"On the front, as {front.names[index]}."
    reserves, cost = front.goals.T
    better = ((reserves >= plan.reserves) & (cost < plan.cost)).nonzero()[0]
    if len(better) == 0:
        return "No plan listed gives as much reserves for less."
    saving = front.y.say(plan.cost - cost[better[0]])
    return f"{front.names[better[0]]} gives at least these reserves for {saving} less."

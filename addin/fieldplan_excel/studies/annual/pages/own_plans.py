"""The Your plans page: how the engineer's own plans stand against the front."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fieldplan import Check
from fieldplan.audit import require_passed
from fieldplan.treatments.annual import AnnualPlan, AnnualProblem, evaluate_plan
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.single_plans import cheapest_plan
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.results.model import Column, Page, Table
from fieldplan_excel.studies.annual.problem import AnnualRequest
from fieldplan_excel.studies.annual.problem.shortlist import Listed
from fieldplan_excel.studies.planning import Front


@dataclass(frozen=True)
class Placed:
    """The listed plans, set against a front.

    ``evaluated`` has each one by name. ``own`` has the feasible ones that are not on the front, which take the
    indices after it. ``indices`` has each one's index, or None if it breaks a constraint.
    """

    evaluated: dict[str, AnnualPlan]
    own: dict[str, AnnualPlan]
    indices: list[int | None]
    checks: tuple[Check, ...]
    warnings: list[str]


def place(problem: AnnualProblem, front: Sequence[AnnualPlan], listed: Sequence[Listed]) -> Placed:
    """Evaluate and audit each listed plan, and find it on the front if it is there."""
    evaluated = {one.row["Plan"]: _plan_of(problem, front, one) for one in listed}
    own: dict[str, AnnualPlan] = {}
    indices: list[int | None] = []
    warnings = []
    for one, (name, plan) in zip(listed, evaluated.items(), strict=True):
        if plan in front:
            indices.append(front.index(plan))
        elif plan.feasible:
            indices.append(len(front) + len(own))
            own[name] = plan
        else:
            indices.append(None)
            warnings.append(
                f"{one.row.place('Plan')}: {quoted(name)} is left out. {'. '.join(plan.violations)}."
            )
    checks: tuple[Check, ...] = ()
    if own:
        require_passed(audit_plans(problem, list(own.values())))
        checks = (
            Check(
                "Your own plans shown keep their bounds and meet every limit", True, f"{len(own):,} audited"
            ),
        )
    return Placed(evaluated, own, indices, checks, warnings)


def _plan_of(problem: AnnualProblem, front: Sequence[AnnualPlan], listed: Listed) -> AnnualPlan:
    """Workloads do not name wells. A row of the front keeps its own, and any other gets the cheapest that will do."""
    if not problem.candidates:
        return evaluate_plan(problem, listed.wells)
    workload = dict(zip(problem.names, listed.wells, strict=True))
    if number := re.match(r"Plan (\d+)\b", listed.row["Plan"]):
        for plan in front[int(number[1]) - 1 :][:1]:
            if plan.workload == workload:
                return plan
    pairs = list(zip(problem.treatments, listed.wells, strict=True))
    if all(one.min_wells <= wells <= one.max_wells for one, wells in pairs):
        fixed = tuple(replace(one, min_wells=wells, max_wells=wells) for one, wells in pairs)
        if plan_found := cheapest_plan(replace(problem, treatments=fixed)):
            return plan_found
    reason = "No choice of wells with these workloads keeps the bounds and meets every limit"
    return AnnualPlan(workload, math.nan, math.nan, math.nan, math.nan, (reason,), oil=math.nan)


def listed_pages(request: AnnualRequest, front: Front, placed: Placed) -> list[Page]:
    """How each plan on Alternatives stands against the front, if any of them is not on it."""
    if all(index is not None and index < front.size for index in placed.indices):
        return []
    rows = [
        [
            name,
            plan.cost,
            getattr(plan, request.problem.goal),
            plan.assured_oil,
            _verdict(request, front, plan, index),
        ]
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


def _verdict(request: AnnualRequest, front: Front, plan: AnnualPlan, index: int | None) -> str:
    if index is None:
        return f"Left out. {'. '.join(plan.violations)}."
    if index < front.size:
        return f"On the front, as {front.names[index]}."
    goal, cost = front.goals.T
    better = ((goal >= getattr(plan, request.problem.goal)) & (cost < plan.cost)).nonzero()[0]
    if len(better) == 0:
        return f"No plan listed gives as much {request.goal} for less."
    saving = front.y.say(plan.cost - cost[better[0]])
    return f"{front.names[better[0]]} gives at least as much {request.goal} for {saving} less."

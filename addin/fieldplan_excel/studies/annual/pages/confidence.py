"""What each step of confidence costs: for the cheapest plan, and at the recommended plan's goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fieldplan import Progress
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.annual import AnnualPlan, ConfidenceStep
from fieldplan.treatments.annual.confidence import steps_at_levels
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.annual.reach import confidence_reached
from fieldplan_excel.results.formats import brief, number_format, shown
from fieldplan_excel.results.model import Axis, Block, Chart, Column, Page, Series, Table, Text, Value
from fieldplan_excel.studies.annual.problem import AnnualRequest

_CHEAPEST = "For the target alone"
# By whether there is a plan, and whether that is proven.
_STATES = {
    (True, True): "proven",
    (True, False): "best found",
    (False, True): "out of reach",
    (False, False): "none found",
}


@dataclass(frozen=True)
class Costs:
    """The steps for the target alone, and for the recommended plan's ``level`` of the goal as well."""

    cheapest: Sequence[ConfidenceStep]
    at_level: Sequence[ConfidenceStep]
    level: float


def price(model: AnnualModel, recommended: AnnualPlan, progress: Progress) -> Costs:
    """Both sets of steps, or none if the run is stopped before they are finished."""
    level = getattr(recommended, model.problem.goal)
    cheapest, at_level = steps_at_levels(model, [-math.inf, level], progress)
    return Costs((), (), level) if progress.should_stop else Costs(cheapest, at_level, level)


def summary(request: AnnualRequest, recommended: AnnualPlan, costs: Costs) -> Text:
    """The target, how surely the plan meets it, and what the next step up or down is worth."""
    problem = request.problem
    reached = max(
        math.floor(confidence_reached(problem, recommended) * 1000 + 1e-6) / 1000, problem.confidence
    )
    asked = f" ({percent(problem.confidence)} was asked for)" if reached > problem.confidence else ""
    sentences = [f"This plan meets the target with {percent(reached)} confidence{asked}."]
    steps, here = costs.at_level, _own_step(request, costs.at_level)
    if here is not None and (own := steps[here].plan):
        changes = [
            _change(request, own, steps[index]) for index in (here + 1, here - 1) if 0 <= index < len(steps)
        ]
        sentences.append(f"For the same {request.goal}, {', and '.join(changes)}.")
    return Text("confidence", "What confidence costs", " ".join(sentences))


def pages(request: AnnualRequest, costs: Costs) -> list[Page]:
    if not costs.cheapest:
        return []
    at_level = f"With the recommended {request.goal}"
    sets = {at_level: costs.at_level, _CHEAPEST: costs.cheapest}
    title = f"{at_level}, {shown(costs.level, number_format([costs.level]))} {request.oil_unit} or more"
    tables: list[Block] = [_table(request, "confidence_costs", title, costs.at_level)]
    if list(map(_cost, costs.cheapest)) == list(map(_cost, costs.at_level)):
        del sets[_CHEAPEST]
    else:
        tables.append(_table(request, "confidence_cheapest", _CHEAPEST, costs.cheapest))
    series = []
    for colour, (name, steps) in zip((0, 2), sets.items(), strict=False):
        met = [step for step in steps if step.plan]
        series.append(
            Series(
                name, list(map(_cost, met)), [step.confidence * 100 for step in met], "line+points", colour
            )
        )
    own = costs.at_level[_own_step(request, costs.at_level) or 0]
    series.append(Series("Your confidence", [_cost(own)], [own.confidence * 100], "recommended"))
    axes = Axis("Confidence", "%", "0", high=100), Axis("Least cost", request.currency)
    chart = Chart(
        "confidence_chart", "The least cost of meeting the target", "scatter", *axes, series, wide=True
    )
    return [Page("Confidence", "What each step of confidence costs", [chart, *tables])]


def warnings(costs: Costs) -> list[str]:
    return [] if costs.cheapest else ["The run was stopped before the cost of confidence was worked out."]


def as_json(costs: Costs) -> list[dict[str, Any]]:
    return [
        {
            "confidence": cheapest.confidence,
            "cost": _cost(cheapest),
            "cost_at_selected_reserves": _cost(held),
            "highest_target": cheapest.highest_target,
            "proven": cheapest.proven and held.proven,
        }
        for cheapest, held in zip(costs.cheapest, costs.at_level, strict=True)
    ]


def _table(request: AnnualRequest, key: str, title: str, steps: Sequence[ConfidenceStep]) -> Table:
    here = _own_step(request, steps)
    costs = list(map(_cost, steps))
    own = costs[here or 0]
    rows: list[list[Value]] = []
    for step, cost, before in zip(steps, costs, [None, *costs], strict=False):
        state = _STATES[cost is not None, step.proven]
        rows.append(
            [step.confidence, cost, _less(cost, before), _less(cost, own), step.highest_target, state]
        )
    whole = all(math.isclose(step.confidence * 100, round(step.confidence * 100)) for step in steps)
    columns = [
        Column("Confidence", format="0%" if whole else "0.00%"),
        Column("Least cost", request.currency),
        Column("Cost of this step", request.currency),
        Column(f"Against {percent(request.problem.confidence)}", request.currency),
        Column("Highest target", request.oil_unit),
        Column("Result"),
    ]
    note = "Each row is planned afresh. Highest target is the most that a plan within the limits could promise then."
    return Table(key, title, columns, rows, note, here)


def _own_step(request: AnnualRequest, steps: Sequence[ConfidenceStep]) -> int | None:
    return next(
        (index for index, step in enumerate(steps) if step.confidence == request.problem.confidence), None
    )


def _change(request: AnnualRequest, own: AnnualPlan, step: ConfidenceStep) -> str:
    level = percent(step.confidence)
    if step.plan is None:
        return f"{level} is out of reach" if step.proven else f"no plan was found for {level}"
    if step.plan.cost == own.cost:
        return f"{level} costs the same as {percent(request.problem.confidence)}"
    direction = "more" if step.plan.cost > own.cost else "less"
    return f"{level} costs {brief(abs(step.plan.cost - own.cost), request.currency)} {direction}"


def _cost(step: ConfidenceStep) -> float | None:
    return step.plan.cost if step.plan else None


def _less(cost: float | None, other: float | None) -> float | None:
    return None if cost is None or other is None else cost - other

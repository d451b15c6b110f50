"""What each step of confidence costs: for the cheapest plan, and at the recommended plan's reserves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fieldplan import Progress
from fieldplan.treatments.amounts import percent
from fieldplan.treatments.annual import AnnualPlan, ConfidenceStep, confidence_costs
from fieldplan.treatments.annual.reach import confidence_reached
from fieldplan_excel.results.formats import number_format, shown
from fieldplan_excel.results.model import Axis, Block, Chart, Column, Page, Series, Table, Text, Value
from fieldplan_excel.studies.annual.problem import AnnualRequest

_AT_RESERVES = "With the recommended reserves"
_CHEAPEST = "With any reserves"


@dataclass(frozen=True)
class Costs:
    """The steps with any reserves, and with at least the recommended plan's ``reserves``."""

    cheapest: Sequence[ConfidenceStep]
    at_reserves: Sequence[ConfidenceStep]
    reserves: float


def price(request: AnnualRequest, recommended: AnnualPlan, progress: Progress) -> Costs:
    """Both sets of steps, or none if the run is stopped before they are finished."""
    at_reserves = confidence_costs(request.problem, progress.part(0, 0.5), reserves=recommended.reserves)
    cheapest = confidence_costs(request.problem, progress.part(0.5, 1))
    if progress.should_stop:
        return Costs((), (), recommended.reserves)
    return Costs(cheapest, at_reserves, recommended.reserves)


def summary(request: AnnualRequest, recommended: AnnualPlan, costs: Costs) -> Text:
    """The target, how surely the plan meets it, and what the next step up or down is worth."""
    problem = request.problem
    reached = max(
        math.floor(confidence_reached(problem, recommended) * 1000 + 1e-6) / 1000, problem.confidence
    )
    sentences = [
        f"The target is {_say(problem.production_target, request.oil_unit)}, of which natural production gives "
        f"{_say(problem.natural_production, request.oil_unit)}. This plan meets it with {percent(reached)} confidence"
        + (f" ({percent(problem.confidence)} was asked for)." if reached > problem.confidence else ".")
    ]
    steps, here = costs.at_reserves, _own_step(request, costs.at_reserves)
    if here is not None and (own := steps[here].plan):
        changes = [
            _change(request, own, steps[index]) for index in (here + 1, here - 1) if 0 <= index < len(steps)
        ]
        sentences.append(f"For the same reserves, {', and '.join(changes)}.")
    return Text("confidence", "The target, and what confidence costs", " ".join(sentences))


def pages(request: AnnualRequest, costs: Costs) -> list[Page]:
    if not costs.cheapest:
        return []
    sets = {_AT_RESERVES: costs.at_reserves, _CHEAPEST: costs.cheapest}
    title = f"{_AT_RESERVES}, {_say(costs.reserves, request.oil_unit)} or more"
    tables: list[Block] = [_table(request, "confidence_costs", title, costs.at_reserves)]
    if list(map(_cost, costs.cheapest)) == list(map(_cost, costs.at_reserves)):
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
    own = costs.at_reserves[_own_step(request, costs.at_reserves) or 0]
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
        for cheapest, held in zip(costs.cheapest, costs.at_reserves, strict=True)
    ]


def _table(request: AnnualRequest, key: str, title: str, steps: Sequence[ConfidenceStep]) -> Table:
    here = _own_step(request, steps)
    costs = list(map(_cost, steps))
    own = costs[here or 0]
    rows: list[list[Value]] = []
    for step, cost, before in zip(steps, costs, [None, *costs], strict=False):
        state = "out of reach" if cost is None else "proven" if step.proven else "best found"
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
    note = "Each row is planned afresh. Highest target is the most that Max wells could promise at that confidence."
    return Table(key, title, columns, rows, note, here)


def _own_step(request: AnnualRequest, steps: Sequence[ConfidenceStep]) -> int | None:
    return next(
        (index for index, step in enumerate(steps) if step.confidence == request.problem.confidence), None
    )


def _change(request: AnnualRequest, own: AnnualPlan, step: ConfidenceStep) -> str:
    level = percent(step.confidence)
    if step.plan is None:
        return f"{level} is out of reach"
    if step.plan.cost == own.cost:
        return f"{level} costs the same as {percent(request.problem.confidence)}"
    direction = "more" if step.plan.cost > own.cost else "less"
    return f"{level} costs {_say(abs(step.plan.cost - own.cost), request.currency)} {direction}"


def _cost(step: ConfidenceStep) -> float | None:
    return step.plan.cost if step.plan else None


def _less(cost: float | None, other: float | None) -> float | None:
    return None if cost is None or other is None else cost - other


def _say(value: float, unit: str) -> str:
    # The nudge rounds a half upwards, as Excel does in the cells beside the sentence.
    return f"{shown(math.nextafter(value, math.inf), number_format([value]))} {unit}"

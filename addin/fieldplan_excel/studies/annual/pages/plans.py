"""The front and its plans, for the Summary and the Plans page."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fieldplan.treatments.annual import AnnualPlan, Treatment
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan_excel.results.model import (
    WHOLE,
    Axis,
    ByPlan,
    Chart,
    Column,
    Series,
    Table,
    Value,
    for_plan,
    variants,
)
from fieldplan_excel.studies.annual.problem import MEASURES, AnnualRequest
from fieldplan_excel.studies.planning import Front, Measure

_MOST_DETAILED = 60_000
"""Beyond this many plans times treatments, a plan's table gives only its wells, to keep the file small."""
_MOST_BARS = 20
_MOST_ON_SUMMARY = 16
_COST_COLUMN = 4


def front_of(request: AnnualRequest, plans: Sequence[AnnualPlan], own: Sequence[str]) -> Front:
    cost, reserves, expected, assured, unit_cost, wells = MEASURES
    added = [plan.expected_oil - request.problem.natural_production for plan in plans]
    per_tonne = [plan.cost / oil if oil > 0 else math.nan for plan, oil in zip(plans, added, strict=True)]
    return Front(
        x=Measure(reserves, request.oil_unit, [plan.reserves for plan in plans], direction="max"),
        y=Measure(cost, request.currency, [plan.cost for plan in plans], direction="min"),
        others=[
            Measure(expected, request.oil_unit, [plan.expected_oil for plan in plans]),
            Measure(assured, request.oil_unit, [plan.assured_oil for plan in plans]),
            Measure(unit_cost, f"{request.currency}/{request.oil_unit}", per_tonne),
            Measure(wells, "", [sum(plan.workload.values()) for plan in plans], WHOLE),
        ],
        decisions=[
            Measure(header, "wells", [plan.workload[name] for plan in plans], WHOLE)
            for name, header in zip(request.problem.names, request.headers, strict=True)
        ],
        own=own,
    )


def plan_table(request: AnnualRequest, plans: Sequence[AnnualPlan]) -> Table:
    treatments, rates = request.problem.treatments, AnnualModel.of(request.problem)
    columns = [Column("Treatment"), *(Column(title, format=WHOLE) for title in ("Wells", "Min", "Max"))]
    figures = {
        Column("Cost", request.currency): rates.cost.tolist(),
        Column("Extra oil", request.oil_unit): rates.expected_oil.tolist(),
        Column("Reserves", request.oil_unit): rates.reserves.tolist(),
    }
    if len(plans) * len(treatments) > _MOST_DETAILED:
        figures = {}

    def rows(plan: AnnualPlan) -> list[list[Value]]:
        numbers = [
            [wells, one.min_wells, one.max_wells, *(wells * rate[index] for rate in figures.values())]
            for index, (one, wells) in enumerate(zip(treatments, plan.workload.values(), strict=True))
        ]
        numbers.append([sum(column) for column in zip(*numbers, strict=True)])
        return [[name, *row] for name, row in zip([*request.problem.names, "Total"], numbers, strict=True)]

    return Table(
        "plan", "Workloads", [*columns, *figures], ByPlan([rows(plan) for plan in plans]), total=True
    )


def short_plan_table(request: AnnualRequest, plan: AnnualPlan) -> Table | None:
    """For the Summary of a plan with many treatments: the costliest ones, and the rest in one row."""
    if len(request.problem.treatments) <= _MOST_ON_SUMMARY:
        return None
    table = for_plan(plan_table(request, [plan]), 0)
    *rows, total = variants(table.rows)[0]
    rows.sort(key=lambda row: -row[_COST_COLUMN])
    rest = rows[_MOST_ON_SUMMARY - 1 :]
    others = [f"{len(rest):,} other treatments", *map(sum, zip(*(row[1:] for row in rest), strict=True))]
    note = "The costliest treatments come first. The Plans sheet lists them all."
    return replace(table, rows=[*rows[: _MOST_ON_SUMMARY - 1], others, total], note=note)


def plan_chart(request: AnnualRequest, plans: Sequence[AnnualPlan]) -> Chart:
    """Each workload within its bounds. Of many treatments, those that differ most between plans are drawn."""

    def swing(treatment: Treatment) -> float:
        wells = [plan.workload[treatment.name] for plan in plans]
        return (max(wells) - min(wells)) * treatment.expected_cost

    drawn = sorted(request.problem.treatments, key=swing, reverse=True)[:_MOST_BARS]
    drawn = [treatment for treatment in request.problem.treatments if treatment in drawn]
    series = [
        Series("Planned", ByPlan([[plan.workload[one.name] for one in drawn] for plan in plans]), mark="bar"),
        Series("Max wells", [one.max_wells for one in drawn], mark="bar", colour="grey"),
    ]
    title = "Workloads" + (
        "" if len(drawn) == len(request.problem.treatments) else f": the {len(drawn)} that vary most"
    )
    names = [one.name for one in drawn]
    return Chart("plan_chart", title, "bars", Axis("Treatment"), Axis("Wells", low=0), series, names)

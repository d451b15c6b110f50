"""The plans by treatment: each one's workload, and what one well of it costs and gives."""

from typing import Any

import numpy as np

from fieldplan.treatments.amounts import percent
from fieldplan.treatments.annual import Treatment
from fieldplan_excel.results.model import WHOLE, Axis, ByPlan, Chart, Column, Page, Series, Table, Value
from fieldplan_excel.studies.annual.pages.plans import Plans
from fieldplan_excel.studies.annual.problem import AnnualRequest

# Beyond this many plans times treatments, a plan's table gives only its wells, to keep the file small.
_MOST_DETAILED = 60_000
_MOST_BARS = 20
_MOST_ON_SUMMARY = 16
_COST_COLUMN = 4


def workloads_table(plans: Plans) -> Table:
    columns = _columns(plans)
    if len(plans.all) * len(plans.problem.treatments) > _MOST_DETAILED:
        columns = columns[:_COST_COLUMN]
    rows = [[row[: len(columns)] for row in _rows(plans, plan)] for plan in range(len(plans.all))]
    return Table("plan", "Workloads", columns, ByPlan(rows), total=True)


def summary_table(plans: Plans, plan: int) -> Table:
    """Of many treatments, the costliest have a row each and the rest share one."""
    *rows, total = _rows(plans, plan)
    see = "The Job list sheet names each well." if plans.problem.candidates else ""
    if len(rows) > _MOST_ON_SUMMARY:
        rows.sort(key=lambda row: -row[_COST_COLUMN])
        rest = rows[_MOST_ON_SUMMARY - 1 :]
        others = [f"{len(rest):,} other treatments", *map(sum, zip(*(row[1:] for row in rest), strict=True))]
        rows, see = [*rows[: _MOST_ON_SUMMARY - 1], others], "The Plans sheet lists every treatment."
    return Table("plan", "Workloads", _columns(plans), [*rows, total], total=True, see=see)


def _columns(plans: Plans) -> list[Column]:
    request = plans.request
    return [
        Column("Treatment"),
        *(Column(title, format=WHOLE) for title in ("Wells", "Min", "Max")),
        Column("Cost", request.currency),
        Column("Expected extra oil", request.oil_unit),
        *([Column("Reserves", request.oil_unit)] if plans.model.reserves.any() else []),
    ]


def _rows(plans: Plans, plan: int) -> list[list[Any]]:
    """A row for each treatment, and the total."""
    model, treatments = plans.model, plans.problem.treatments
    columns = [
        list(plans.all[plan].workload.values()),
        [one.min_wells for one in treatments],
        _most_wells(plans),
        *(
            np.bincount(model.treatment, plans.wells[plan] * per_well, len(treatments)).tolist()
            for per_well in (model.cost, model.expected_oil, model.reserves)[
                : 3 if model.reserves.any() else 2
            ]
        ),
    ]
    named = [[*plans.problem.names, "Total"], *([*column, sum(column)] for column in columns)]
    return list(map(list, zip(*named, strict=True)))


def _most_wells(plans: Plans) -> list[int]:
    """Each treatment's Max wells, or its open candidates if they are fewer."""
    possible = np.bincount(plans.model.treatment, plans.model.max_wells).tolist()
    return [
        min(one.max_wells, int(most)) for one, most in zip(plans.problem.treatments, possible, strict=True)
    ]


def workloads_chart(plans: Plans) -> Chart:
    """Each workload beside its most. Of many treatments, those whose cost differs most between plans are drawn."""
    model, names = plans.model, plans.problem.names
    swing = np.bincount(model.treatment, np.ptp(plans.wells, axis=0) * np.abs(model.cost))
    drawn, most = sorted(np.argsort(-swing, kind="stable")[:_MOST_BARS].tolist()), _most_wells(plans)
    planned = [[plan.workload[names[index]] for index in drawn] for plan in plans.all]
    series = [
        Series("Planned", ByPlan(planned), mark="bar"),
        Series("Most possible", [most[index] for index in drawn], mark="bar", colour="grey"),
    ]
    title = "Workloads" + ("" if len(drawn) == len(names) else f": the {len(drawn)} that vary most")
    axes = Axis("Treatment"), Axis("Wells", low=0)
    return Chart("plan_chart", title, "bars", *axes, series, [names[index] for index in drawn])


def per_well_pages(plans: Plans) -> list[Page]:
    """With these, any total can be checked by hand. Named wells have their figures on the Jobs page."""
    request, confidence = plans.request, plans.problem.confidence
    oil, money = request.oil_unit, request.currency
    effects: list[list[Value]] = []
    costs: list[list[Value]] = []
    for one in plans.model.jobs[: plans.model.first_candidate]:
        effect, assured = one.effect, one.effect.assured(confidence)
        effects.append(
            [one.name, _basis(request, one, "effect"), effect.low, effect.high, effect.expected, assured]
        )
        unit_cost = one.expected_cost / assured if assured > 0 else None
        costs.append(
            [one.name, _basis(request, one, "reserves"), one.reserves.expected, one.expected_cost, unit_cost]
        )
    first = Column("Treatment"), Column("Distribution")
    tables = [
        Table(
            "effects",
            "Extra oil from one well",
            [*first, *(Column(title, oil) for title in ("Low", "High", "Expected", "Assured"))],
            effects,
            f"Assured is what a well reaches with {percent(confidence)} confidence. Only that counts for the target.",
        ),
        Table(
            "well_costs",
            "Reserves and cost of one well",
            [
                *first,
                Column("Expected reserves", oil),
                Column("Expected cost", money),
                Column("Cost of assured oil", f"{money}/{oil}"),
            ],
            costs,
            "Expected cost is the well cost, plus the oil cost of the expected extra oil.",
        ),
    ]
    return [Page("Per well", "What one well costs and gives", tables)] if effects else []


def _basis(request: AnnualRequest, treatment: Treatment, quantity: str) -> str:
    if panel := request.panels.get((treatment.name, quantity)):
        return "1 expert" if len(panel) == 1 else f"{len(panel)} experts, pooled"
    distribution = treatment.effect if quantity == "effect" else treatment.reserves
    if distribution.low == distribution.high:
        return "certain" if distribution.high else "none"
    return "linear" if len(distribution.values) == 2 else "zigzag"

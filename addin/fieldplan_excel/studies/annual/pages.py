"""The annual study's front, plan table and supporting pages."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fieldplan import Status
from fieldplan.treatments.annual import AnnualPlan, AnnualResult, Treatment
from fieldplan.treatments.annual.plans import PerWell
from fieldplan_excel.planning import Front, Measure
from fieldplan_excel.report.model import (
    WHOLE,
    Axis,
    ByPlan,
    Chart,
    Column,
    Page,
    Series,
    Table,
    Value,
    for_plan,
    variants,
)
from fieldplan_excel.studies.annual.inputs import MEASURES, Job
from fieldplan_excel.studies.annual.shortlist import Placed

_MOST_DETAILED = 60_000
"""Beyond this many plans times treatments, a plan's table gives only its wells, to keep the file small."""
_MOST_BARS = 20
_MOST_ON_SUMMARY = 16
_COST_COLUMN = 4


def percent(share: float) -> str:
    return f"{round(share * 100, 4):g}%"


def front_of(job: Job, plans: Sequence[AnnualPlan], own: Sequence[str]) -> Front:
    cost, reserves, expected, assured, unit_cost, wells = MEASURES
    added = [plan.expected_oil - job.problem.natural_production for plan in plans]
    per_tonne = [plan.cost / oil if oil > 0 else math.nan for plan, oil in zip(plans, added, strict=True)]
    return Front(
        x=Measure(reserves, job.oil_unit, [plan.reserves for plan in plans], direction="max"),
        y=Measure(cost, job.currency, [plan.cost for plan in plans], direction="min"),
        others=[
            Measure(expected, job.oil_unit, [plan.expected_oil for plan in plans]),
            Measure(assured, job.oil_unit, [plan.assured_oil for plan in plans]),
            Measure(unit_cost, f"{job.currency}/{job.oil_unit}", per_tonne),
            Measure(wells, "", [sum(plan.workload.values()) for plan in plans], WHOLE),
        ],
        decisions=[
            Measure(header, "wells", [plan.workload[name] for plan in plans], WHOLE)
            for name, header in zip(job.problem.names, job.headers, strict=True)
        ],
        own=own,
    )


def proof(job: Job, result: AnnualResult, own_chosen: bool) -> str:
    """What is proven about the front, and what is not."""
    count = len(result.plans)
    efficient = "no plan that meets the target gives as much reserves for less cost, or more for the same"
    gap = f"{math.ceil(result.gap or 0):,} {job.currency} more than the cheapest plan with its reserves"
    if result.gap is None:
        early = " It was stopped early." if result.status is Status.STOPPED else ""
        text = (
            f"Nothing: NSGA-II is a heuristic search (population {job.nsga2.population:,}, seed {job.nsga2.seed}), "
            f"and cheaper plans may exist.{early} Set Method to exact for the proven front."
        )
    elif result.status is Status.STOPPED:
        text = f"The run was stopped early, so the front is incomplete. No plan shown costs over {gap}."
    elif result.status is Status.BOUNDED:
        text = (
            f"Too many plans cost almost the same to prove each one the best. No plan shown costs over {gap}, "
            "and the front may have more points."
        )
    elif not result.whole_front:
        text = (
            f"The front has more than {count:,} points (the setting Front points), so this is an even spread of "
            f"them, with both ends. Each is proven: {efficient}."
        )
    elif count == 1:
        text = "The front is exact, and is a single plan: the cheapest one also gives the most reserves."
    else:
        text = (
            f"The front is exact and complete: these are all {count:,} of its points. For each, {efficient}."
        )
    return text + (
        " The recommended plan is from your shortlist, and not on this front." if own_chosen else ""
    )


def plan_table(job: Job, plans: Sequence[AnnualPlan]) -> Table:
    treatments, rates = job.problem.treatments, PerWell.of(job.problem)
    columns = [Column("Treatment"), *(Column(title, format=WHOLE) for title in ("Wells", "Min", "Max"))]
    figures = {
        Column("Cost", job.currency): rates.cost.tolist(),
        Column("Extra oil", job.oil_unit): rates.expected_oil.tolist(),
        Column("Reserves", job.oil_unit): rates.reserves.tolist(),
    }
    if len(plans) * len(treatments) > _MOST_DETAILED:
        figures = {}

    def rows(plan: AnnualPlan) -> list[list[Value]]:
        numbers = [
            [wells, one.min_wells, one.max_wells, *(wells * rate[index] for rate in figures.values())]
            for index, (one, wells) in enumerate(zip(treatments, plan.workload.values(), strict=True))
        ]
        numbers.append([sum(column) for column in zip(*numbers, strict=True)])
        return [[name, *row] for name, row in zip([*job.problem.names, "Total"], numbers, strict=True)]

    return Table(
        "plan", "Workloads", [*columns, *figures], ByPlan([rows(plan) for plan in plans]), total=True
    )


def short_plan_table(job: Job, plan: AnnualPlan) -> Table | None:
    """For the Summary of a plan with many treatments: the costliest ones, and the rest in one row."""
    if len(job.problem.treatments) <= _MOST_ON_SUMMARY:
        return None
    table = for_plan(plan_table(job, [plan]), 0)
    *rows, total = variants(table.rows)[0]
    rows.sort(key=lambda row: -row[_COST_COLUMN])
    rest = rows[_MOST_ON_SUMMARY - 1 :]
    others = [f"{len(rest):,} other treatments", *map(sum, zip(*(row[1:] for row in rest), strict=True))]
    note = "The costliest treatments come first. The Plans sheet lists them all."
    return replace(table, rows=[*rows[: _MOST_ON_SUMMARY - 1], others, total], note=note)


def plan_chart(job: Job, plans: Sequence[AnnualPlan]) -> Chart:
    """Each workload within its bounds. Of many treatments, those that differ most between plans are drawn."""

    def swing(treatment: Treatment) -> float:
        wells = [plan.workload[treatment.name] for plan in plans]
        return (max(wells) - min(wells)) * treatment.expected_cost

    drawn = sorted(job.problem.treatments, key=swing, reverse=True)[:_MOST_BARS]
    drawn = [treatment for treatment in job.problem.treatments if treatment in drawn]
    series = [
        Series("Planned", ByPlan([[plan.workload[one.name] for one in drawn] for plan in plans]), mark="bar"),
        Series("Max wells", [one.max_wells for one in drawn], mark="bar", colour="grey"),
    ]
    title = "Workloads" + (
        "" if len(drawn) == len(job.problem.treatments) else f": the {len(drawn)} that vary most"
    )
    names = [one.name for one in drawn]
    return Chart("plan_chart", title, "bars", Axis("Treatment"), Axis("Wells", low=0), series, names)


def per_well_page(job: Job) -> Page:
    """The figures that the plans are built from, so that any total can be checked by hand."""
    oil, confidence = job.oil_unit, job.problem.confidence
    effects, costs = [], []
    for one in job.problem.treatments:
        assured = one.effect.assured(confidence)
        effects.append(
            [
                one.name,
                _basis(job, one, "effect"),
                one.effect.low,
                one.effect.high,
                one.effect.expected,
                assured,
            ]
        )
        unit_cost = one.expected_cost / assured if assured else None
        costs.append(
            [one.name, _basis(job, one, "reserves"), one.reserves.expected, one.expected_cost, unit_cost]
        )
    tables = [
        Table(
            "effects",
            "Extra oil from one well",
            [
                Column("Treatment"),
                Column("Distribution"),
                *(Column(t, oil) for t in ("Low", "High", "Expected", "Assured")),
            ],
            effects,
            f"Assured is what a well reaches with {percent(confidence)} confidence. Only that counts for the target.",
        ),
        Table(
            "well_costs",
            "Reserves and cost of one well",
            [
                Column("Treatment"),
                Column("Distribution"),
                Column("Expected reserves", oil),
                Column("Expected cost", job.currency),
                Column("Cost of assured oil", f"{job.currency}/{oil}"),
            ],
            costs,
            "Expected cost is the well cost, plus the oil cost of the expected extra oil.",
        ),
    ]
    return Page("Per well", "What one well costs and gives", tables)


def _basis(job: Job, treatment: Treatment, quantity: str) -> str:
    if panel := job.panels.get((treatment.name, quantity)):
        return "1 expert" if len(panel) == 1 else f"{len(panel)} experts, pooled"
    distribution = treatment.effect if quantity == "effect" else treatment.reserves
    if distribution.low == distribution.high:
        return "certain" if distribution.high else "none"
    return "linear" if len(distribution.values) == 2 else "zigzag"


def listed_pages(job: Job, front: Front, placed: Placed) -> list[Page]:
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
        Column("Assured oil", job.oil_unit),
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

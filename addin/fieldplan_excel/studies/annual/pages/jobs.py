"""The plans by named well: the job list for the rig planner, and which jobs every plan has."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.treatments.annual import AnnualPlan
from fieldplan.treatments.limits import BUDGET
from fieldplan_excel.inputs.names import counted
from fieldplan_excel.results.formats import brief
from fieldplan_excel.results.model import WHOLE, ByPlan, Column, Page, Table, Text, Value
from fieldplan_excel.studies.annual.pages.plans import Plans

STANDINGS = ("every plan", "marginal", "no plan")

# Beyond this many figures over all the plans, only the recommended one gets a job list, to keep the file small.
_MOST_FIGURES = 60_000
_MOST_RUNS = 6
_NAMES = Column("Well"), Column("Treatment")


def job_list_by_plan(plans: Plans) -> Table | None:
    """A job list that follows the drop-down and fits a report's page, if there are named wells and not too many."""
    figures = _figures(plans)
    goal = plans.request.measures[plans.problem.goal]
    wanted = {"Well cost", *list(plans.problem.resources)[:2], "Expected extra oil", goal}
    figures = {column: values for column, values in figures.items() if column.title in wanted}
    size = np.count_nonzero(plans.wells, axis=1).max() * len(plans.all) * (2 + len(figures))
    if not plans.problem.candidates or size > _MOST_FIGURES:
        return None
    rows = [_job_rows(plans, plan, figures) for plan in range(len(plans.all))]
    return Table("plan", "Job list", [*_NAMES, *figures], ByPlan(rows), total=True)


def pages(plans: Plans, selected: int, whole_front: bool) -> list[Page]:
    if not plans.problem.candidates:
        return []
    note = "Well cost counts against the budget. Cost adds the oil cost of the expected extra oil."
    job_list = _job_list("job_list", plans, selected, note)
    return [
        Page("Job list", f"The jobs of {plans.front.names[selected]}", [job_list]),
        _standings_page(plans, selected, whole_front),
    ]


def profit_blocks(plans: Plans, best: AnnualPlan | None, proven: bool) -> tuple[list[Text], list[Page]]:
    """For the Summary, and a page of its jobs, if the ``best`` plan earns more than any that is listed."""
    listed = max(plan.profit or 0.0 for plan in plans.all)
    if best is None or best.profit is None or best.profit - listed <= 1e-9 * abs(listed):
        return [], []
    request, alone = plans.request, Plans(plans.request, [best], {})
    text = (
        f"The plans listed are chosen for {request.goal}. Another has more expected profit than any of them: "
        f"{brief(best.profit, request.currency)}, at a cost of {brief(best.cost, request.currency)}."
        + " No plan has more."
        * proven
    )
    page = Page(
        "Most profit", "The plan with the most expected profit", [_job_list("profit_jobs", alone, 0, text)]
    )
    return [Text("profit", "Profit", text, see="The Most profit sheet has its jobs.")], [page]


def as_json(plans: Plans) -> list[dict[str, Any]]:
    return [
        {"well": one.well, "treatment": one.treatment, "in": standing, "plans": count}
        for one, (standing, count) in zip(plans.problem.candidates, _standings(plans), strict=True)
    ]


def _figures(plans: Plans) -> dict[Column, Floats]:
    """Each job's figures for one well, (jobs,)."""
    model, money, oil = plans.model, plans.request.currency, plans.request.oil_unit
    figures = {Column("Well cost", money): model.uses[BUDGET]}
    figures |= {Column(name): model.uses[name] for name in plans.problem.resources}
    figures |= {Column("Cost", money): model.cost, Column("Expected extra oil", oil): model.expected_oil}
    figures[Column("Assured extra oil", oil)] = model.assured_oil
    if model.reserves.any():
        figures[Column("Reserves", oil)] = model.reserves
    if plans.problem.oil_price is not None:
        figures[Column("Profit", money)] = plans.problem.oil_price * model.expected_oil - model.cost
    return figures


def _job_list(key: str, plans: Plans, plan: int, note: str) -> Table:
    figures = _figures(plans)
    return Table(key, "", [*_NAMES, *figures], _job_rows(plans, plan, figures), note, total=True)


def _job_rows(plans: Plans, plan: int, figures: Mapping[Column, Floats]) -> list[list[Value]]:
    """The named wells in the order of Candidates, then the treatments that have none, then the total."""
    model, wells, first = plans.model, plans.wells[plan], plans.model.first_candidate
    totals = np.column_stack(list(figures.values())) * wells[:, None]
    rows: list[list[Value]] = []
    for job in sorted(np.flatnonzero(wells).tolist(), key=lambda job: job < first):
        unnamed = f"Any {wells[job]:,} wells" if wells[job] > 1 else "Any well"
        well = unnamed if job < first else plans.problem.candidates[job - first].well
        rows.append([well, model.jobs[job].name, *totals[job].tolist()])
    return [
        *rows,
        ["Total", counted(int(wells.sum()), "job"), *totals.sum(axis=0).tolist()],
    ]


def _standings(plans: Plans) -> list[tuple[str, int]]:
    """For each candidate, its standing and how many plans of the front take it."""
    every, marginal, none = STANDINGS
    counts = plans.wells[: plans.front.size, plans.model.first_candidate :].sum(axis=0).tolist()
    return [(every if count == plans.front.size else marginal if count else none, count) for count in counts]


def _standings_page(plans: Plans, selected: int, whole_front: bool) -> Page:
    first, size, standings = plans.model.first_candidate, plans.front.size, _standings(plans)
    figures = _figures(plans)
    per_well = np.column_stack(list(figures.values()))[first:].tolist()
    taken = plans.wells[:size, first:].T
    rows = [
        [
            one.well,
            one.treatment,
            standing + (f" ({one.decision})" if one.decision else ""),
            "yes" if plans.wells[selected, first + index] else "no",
            count,
            _runs(np.flatnonzero(taken[index]) + 1) if standing == "marginal" else None,
            *per_well[index],
        ]
        for index, (one, (standing, count)) in enumerate(
            zip(plans.problem.candidates, standings, strict=True)
        )
    ]
    order = sorted(range(len(rows)), key=lambda index: -standings[index][1])
    every, marginal, none = map(Counter(standing for standing, _ in standings).__getitem__, STANDINGS)
    verdict = (
        f"Of the {len(rows):,} candidates, {every:,} are in every plan, so they can be booked whichever is chosen. "
        f"{none:,} are in none. The other {marginal:,} are marginal: they depend on the plan."
    )
    if not whole_front:
        verdict += f" This counts the {size:,} plans listed, and the front may have others between them."
    columns = [
        *_NAMES,
        *map(Column, ("In", "Recommended")),
        Column("Plans", format=WHOLE),
        Column("Which plans"),
        *figures,
    ]
    table = Table("jobs", "", columns, [rows[index] for index in order])
    return Page(
        "Jobs", "Which jobs are certain, and which are marginal", [Text("jobs_verdict", "", verdict), table]
    )


def _runs(numbers: Ints) -> str:
    """Rising whole numbers as ``3 to 7, 9``."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(texts[:_MOST_RUNS]) + (", …" if len(texts) > _MOST_RUNS else "")

"""A policy as an engineer acts on it: this year's wells, how to score them, and what each score calls for."""

from collections.abc import Sequence

from fieldplan.treatments.multiyear import Policy
from fieldplan_excel.results.model import PLAIN, WHOLE, Block, ByPlan, Column, Page, Table, Text, Value
from fieldplan_excel.studies.multiyear.pages.cases import band_rules, cell_rules
from fieldplan_excel.studies.multiyear.problem import MultiyearRequest

# About two printed pages. The years of a policy that do not fit in these rows go to a sheet of their own.
_MOST_ROWS = 70

_COMMITTED = (
    "At each year's end, work out the committed oil, in {unit}, for the year that the table names: wells × mean "
    "effect per well × the ratio at their age then, added up over the wells treated from {now} on."
)
_SCORED = (
    "At each year's end, work out its score: multiply each treatment's mean effect per well by its weight for your "
    "case under “How to score a year”, and add up. The score is roughly the yearly oil, in {unit}, that those "
    "wells point to later in the plan."
)
_BANDS = "That gives the next year's case, and its wells. Case 2 leads to case 2.1, 2.2 and so on."
_CELLS = (
    "At each year's end, work out its scores: multiply each treatment's mean results per well by their weights "
    "under “How to score a year”, and add up. Weights and limits are shown rounded.",
    "For the next year, take the first of its rows whose conditions all hold.",
)


def policy_pages(request: MultiyearRequest, policies: Sequence[Policy], names: Sequence[str]) -> list[Page]:
    problem, now = request.problem, request.year_name(request.problem.past)
    banded = request.options.method == "stochastic" or request.options.partition != "Voronoi"
    rules = [(band_rules if banded else cell_rules)(problem, policy) for policy in policies]
    scored = any(one.scores for one in rules)
    committed = any(rule.forecast_step for one in policies for branch in one.branches for rule in branch.when)
    steps = [*[_COMMITTED] * committed, *[_SCORED] * scored, _BANDS] if banded else _CELLS
    guide = [
        f"{number}. {step.format(unit=request.oil_unit, now=now)}"
        for number, step in enumerate(
            ["In {now}, treat the wells under “This year's workloads”.", *steps], start=1
        )
    ]
    guide.append("Better still, type each finished year into Actuals and run again. A fresh plan knows more.")

    year, wells = Column("Year", format=PLAIN), [Column(name, "wells", WHOLE) for name in problem.names]
    first = [
        [[problem.years[problem.past], "Start", "Now", *one.branches[0].workload[problem.past].tolist()]]
        for one in policies
    ]
    blocks: list[Block] = [
        Text("policy_guide", "How to use it", "\n".join(guide)),
        Table(
            "this_year",
            "This year's workloads",
            [year, Column("Case"), Column("When"), *wells],
            ByPlan(first),
        ),
    ]
    if scored:
        weights = [Column(name, "weight", "#,##0.0##" if banded else "0.000000") for name in problem.names]
        none = [[None, None, "This plan needs no scores", *[None] * len(weights)]]
        columns = [year, Column("Case" if banded else "Score"), Column("Weights on"), *weights]
        blocks.append(
            Table("scores", "How to score a year", columns, ByPlan([one.scores or none for one in rules]))
        )

    near = [_nearest_years(one.decisions) for one in rules]
    later = [
        [name, *row]
        for name, one, rows in zip(names, rules, near, strict=True)
        for row in one.decisions[len(rows) :]
    ]
    note = (
        "Where the table ends before the last year, it goes on in the results' sheet Later cases."
        if later
        else ""
    )
    columns = [year, Column("Case"), Column("If"), *wells]
    blocks.append(Table("policy", "If the wells delivered this much, do that", columns, ByPlan(near), note))
    pages = [Page("Policy", "The policy, year by year", blocks)]
    if later:
        table = Table("later_cases", "", [Column("Plan"), *columns], later)
        pages.append(Page("Later cases", "The later years of the larger policies", [table]))
    return pages


def _nearest_years(rows: list[list[Value]]) -> list[list[Value]]:
    """As many whole years as fit, and at least one."""
    if len(rows) <= _MOST_ROWS:
        return rows
    beyond = rows[_MOST_ROWS][0]
    return rows[: [row[0] for row in rows].index(beyond)] or [row for row in rows if row[0] == beyond]

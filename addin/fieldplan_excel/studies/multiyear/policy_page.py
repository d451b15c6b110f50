"""A policy as an engineer acts on it: this year's wells, how to score them, and what each score calls for."""

from collections.abc import Sequence

from fieldplan.treatments.multiyear import Policy
from fieldplan_excel.results.model import PLAIN, WHOLE, Block, ByPlan, Column, Page, Table, Text
from fieldplan_excel.studies.multiyear.cases import band_rules, cell_rules
from fieldplan_excel.studies.multiyear.inputs import Job

_BANDS = (
    "2. At each year's end, work out its score: multiply each treatment's mean effect per well by its weight for your "
    "case under “How to score a year”, and add up. The score is roughly the yearly oil, in {unit}, that those "
    "wells point to later in the plan.\n"
    "3. The score gives the next year's case, and its wells. Case 2 leads to case 2.1, 2.2 and so on."
)
_CELLS = (
    "2. At each year's end, work out its scores: multiply each treatment's mean results per well by their weights "
    "under “How to score a year”, and add up. Weights and limits are shown rounded.\n"
    "3. For the next year, take the first of its rows whose conditions all hold."
)


def policy_page(job: Job, policies: Sequence[Policy]) -> Page:
    problem = job.problem
    banded = job.options.method == "stochastic" or job.options.partition != "Voronoi"
    rules = [(band_rules if banded else cell_rules)(problem, policy) for policy in policies]
    now = problem.years[problem.past]
    year, wells = Column("Year", format=PLAIN), [Column(name, "wells", WHOLE) for name in problem.names]
    weights = [Column(name, "weight", "#,##0.0##" if banded else "0.000000") for name in problem.names]
    no_scores = [[None, None, "No scores: the plan is the same in every case", *[None] * len(weights)]]
    guide = (
        f"1. In year {now}, treat the wells under “This year's workloads”.\n"
        f"{_BANDS.format(unit=job.oil_unit) if banded else _CELLS}\n"
        "Better still, type each finished year into Actuals and run again. A fresh plan knows more."
    )
    blocks: list[Block] = [
        Text("policy_guide", "How to use it", guide),
        Table(
            "this_year",
            "This year's workloads",
            [year, Column("Case"), Column("When"), *wells],
            ByPlan(
                [[[now, "Start", "Now", *p.branches[0].workload[problem.past].tolist()]] for p in policies]
            ),
        ),
        Table(
            "scores",
            "How to score a year",
            [year, Column("Case" if banded else "Score"), Column("Weights on"), *weights],
            ByPlan([one.scores or no_scores for one in rules]),
        ),
        Table(
            "policy",
            "If the wells delivered this much, do that",
            [year, Column("Case"), Column("If"), *wells],
            ByPlan([one.decisions for one in rules]),
        ),
    ]
    return Page("Policy", "The policy, year by year", blocks)

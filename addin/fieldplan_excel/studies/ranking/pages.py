"""The ranking study's results."""

from dataclasses import replace

import numpy as np

from fieldplan import Status
from fieldplan.arrays import Floats
from fieldplan.audit import require_passed
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import (
    PERCENT,
    Axis,
    Block,
    ByPlan,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Report,
    Series,
    Table,
    Text,
    with_unit,
)
from fieldplan_excel.studies.planning import checks_table
from fieldplan_excel.studies.planning.ranked import (
    SCORE,
    Ranked,
    closeness_chart,
    ranking_table,
    weights_chart,
    weights_page,
    why_it_wins,
)
from fieldplan_excel.studies.ranking.problem import audit
from fieldplan_excel.studies.study import Outcome, Run

_TITLE = "Plan ranking"
_PLANS_IN_REPORT = 50
_PROOF = (
    "The weights and scores are exact for what was typed. The ranking is among these plans "
    "only: adding or removing a plan can change the order of the others."
)


def solve(ranked: Ranked, run: Run) -> Outcome:
    data = ranked.as_json()
    checks = require_passed(audit(ranked, data["weights"], data["closeness"]))
    winner = ranked.ranking.winner
    figures, plan = _figures(ranked), _plan_table(ranked)
    closeness = replace(closeness_chart(ranked), key="front_chart")
    summary: list[Block] = [
        Text("decision", "", _decision(ranked), "decision"),
        figures,
        Text("why", "Why this plan", why_it_wins(ranked)),
        plan,
        Text("proof", "What is proven", _PROOF),
        closeness,
        weights_chart(ranked),
        checks_table(checks),
    ]
    pages = [
        Page("Summary", _TITLE, summary),
        Page("Plans", "Any plan in detail", [figures, closeness, _standing_chart(ranked), plan]),
        Page(
            "Ranking",
            "All plans",
            [replace(ranking_table(ranked, "front"), title="")],
            always_in_report=len(ranked.names) <= _PLANS_IN_REPORT,
        ),
        weights_page(ranked, with_charts=False),
    ]
    report = Report(_TITLE, pages, ranked.names, winner)
    return Outcome(Status.EVALUATED, {**data, "winner": ranked.names[winner]}, report)


def _decision(ranked: Ranked) -> str:
    first, *others = (ranked.names[plan] for plan in ranked.ranking.order[:3])
    return f"Choose {first}." + (f" Next best: {', then '.join(others)}." if others else "")


def _figures(ranked: Ranked) -> Facts:
    best_on = (_standing(ranked) == 1).sum(axis=1)
    facts = [
        Fact(f"Rank among {len(ranked.names):,} plans", ByPlan(ranked.ranks)),
        Fact("Closeness to the ideal", ByPlan(ranked.ranking.closeness.tolist()), "0 to 1", SCORE),
        Fact("Criteria on which it is best", ByPlan(best_on.tolist())),
    ]
    return Facts("figures", "", facts)


def _extremes(ranked: Ranked) -> tuple[list[float], list[float]]:
    """Each criterion's best and worst figure."""
    more = np.array([direction == "max" for direction in ranked.criteria.directions.values()])
    low, high = ranked.values.min(axis=0), ranked.values.max(axis=0)
    return np.where(more, high, low).tolist(), np.where(more, low, high).tolist()


def _standing(ranked: Ranked) -> Floats:
    """(plans, criteria): 0 for the worst figure and 1 for the best."""
    best, worst = map(np.array, _extremes(ranked))
    return np.divide(
        ranked.values - worst, best - worst, out=np.ones_like(ranked.values), where=best != worst
    )


def _plan_table(ranked: Ranked) -> Table:
    best, worst = _extremes(ranked)
    weights, directions = ranked.criteria.weighting.weights, ranked.criteria.directions
    rows = [
        [
            [
                with_unit(leaf, ranked.units.get(leaf, "")),
                "more" if directions[leaf] == "max" else "less",
                weights[leaf],
                values[i],
                best[i],
                worst[i],
            ]
            for i, leaf in enumerate(ranked.leaves)
        ]
        for values in ranked.values.tolist()
    ]
    columns = [Column("Criterion"), Column("Better is"), Column("Weight", format=PERCENT)]
    columns += [Column("This plan"), Column("Best of all plans"), Column("Worst of all plans")]
    formats = [number_format(column) for column in ranked.values.T.tolist()]
    return Table("plan", "The plan on each criterion", columns, ByPlan(rows), row_formats=formats)


def _standing_chart(ranked: Ranked) -> Chart:
    series = [Series("Standing", ByPlan(_standing(ranked).tolist()), mark="bar")]
    scale = Axis("Standing, from the worst plan (0%) to the best (100%)", format=PERCENT, low=0, high=1)
    return Chart(
        "plan_chart", "Where the plan stands", "bars", Axis("Criterion"), scale, series, ranked.leaves
    )

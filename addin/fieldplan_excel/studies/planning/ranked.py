"""Plans ranked on weighed criteria, and the tables and charts that explain the ranking."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.decision import Ranking, WeightRange, topsis, weight_sensitivity
from fieldplan.decision.ahp import CONSISTENCY_LIMIT
from fieldplan.decision.criteria import GOAL
from fieldplan.decision.topsis import influence
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import PERCENT, Axis, Chart, Column, Page, Series, Table, Value
from fieldplan_excel.studies.planning.criteria import Criteria

SCORE = "0.000"
_MOST_BARS = 15
_CALENDARS = ((1900, 2200), (25_569, 73_051), (190_001, 220_012), (19_000_101, 22_001_231))
"""Years, Excel's day numbers from 1970 to 2100, and dates spelt as 202803 or 20280315."""
_CALENDAR_NAME = re.compile(r"year|date|month|start|first|when|год|дата|年|日期", re.IGNORECASE)
_MAIN_WEIGHT = 0.4
"""Any criterion this heavy is one that the user expects to decide the ranking."""


@dataclass(frozen=True)
class Ranked:
    """``values`` is shaped (plans, leaf criteria)."""

    criteria: Criteria
    names: Sequence[str]
    values: Floats
    ranking: Ranking
    ranges: Sequence[WeightRange]
    influence: Floats
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the criteria whose headers state one."""

    @property
    def leaves(self) -> list[str]:
        return list(self.criteria.directions)

    @property
    def ranks(self) -> list[int]:
        return (np.argsort(self.ranking.order) + 1).tolist()

    @property
    def warnings(self) -> list[str]:
        constant = self.ranking.constant if len(self.names) > 1 else ()
        return [
            f"{self.leaves[index]} is the same for every plan, so it counts for nothing."
            for index in constant
        ]

    def as_json(self) -> dict[str, Any]:
        weighting = self.criteria.weighting
        return {
            "weights": dict(weighting.weights),
            "consistency": dict(weighting.consistency),
            "closeness": dict(zip(self.names, self.ranking.closeness.tolist(), strict=True)),
        }


def rank(criteria: Criteria, names: Sequence[str], values: Floats) -> Ranked:
    weights = [criteria.weighting.weights[leaf] for leaf in criteria.directions]
    arguments = values, weights, list(criteria.directions.values())
    return Ranked(
        criteria, names, values, topsis(*arguments), weight_sensitivity(*arguments), influence(*arguments)
    )


def low_influence_warnings(ranked: Ranked, typed: Mapping[str, Place]) -> list[str]:
    """A warning for each criterion, of those ``typed`` from these cells down, that TOPSIS all but ignores.

    It measures differences against the figures' size, so 2028 and 2031 differ by 0.15%.
    """
    weights, directions = ranked.criteria.weighting.weights, list(ranked.criteria.directions.values())
    warnings = []
    for index, leaf in enumerate(ranked.leaves):
        column, share = ranked.values[:, index], ranked.influence[index]
        low, high = column.min(), column.max()
        if leaf not in typed or not 0 < low < high or share > weights[leaf] / 3:
            continue
        calendars = _CALENDARS if _CALENDAR_NAME.search(leaf) else _CALENDARS[:1] * (not (column % 1).any())
        is_calendar = high < 1.1 * low and any(first <= low and high <= last for first, last in calendars)
        shifted = ranked.values.copy()
        shifted[:, index] -= low
        winner = topsis(shifted, [weights[name] for name in ranked.leaves], directions).winner
        changes = winner != ranked.ranking.winner
        if is_calendar or (changes and weights[leaf] >= _MAIN_WEIGHT and share < weights[leaf] / 10):
            warnings.append(
                f"{typed[leaf]}: {quoted(leaf)} has {weights[leaf]:.0%} of the weight but {share:.1%} of the "
                f"influence, since TOPSIS measures from zero, and {low:.10g} to {high:.10g} differ by only "
                f"{high / low - 1:.2%}. Type {'the time from now' if is_calendar else 'the excess over a base figure'} "
                f"instead. Counted from {low:.10g}, {ranked.names[winner]} would {'' if changes else 'still '}win."
            )
    return warnings


def why_it_wins(ranked: Ranked) -> str:
    """The winner's lead, and the smallest change of weight that would undo it."""
    order, closeness = ranked.ranking.order, ranked.ranking.closeness
    winner = ranked.names[order[0]]
    if len(order) == 1:
        return f"{winner} is the only plan to rank."
    lead = "tied with" if np.isclose(closeness[order[0]], closeness[order[1]], rtol=1e-12) else "ahead of"
    text = (
        f"{winner} ranks first of {len(order):,} plans on your weighted criteria (TOPSIS). Its "
        f"closeness to the ideal is {closeness[order[0]]:.3f}, {lead} {ranked.names[order[1]]} at "
        f"{closeness[order[1]]:.3f}."
    )
    turns = [
        (abs(limit - span.weight), leaf, span.weight, limit, rival)
        for leaf, span in zip(ranked.leaves, ranked.ranges, strict=True)
        for limit, rival in ((span.low, span.winner_below), (span.high, span.winner_above))
        if rival is not None
    ]
    if not turns:
        return f"{text} No change in any one weight would unseat it."
    _, leaf, weight, limit, rival = min(turns)
    return f"{text} {ranked.names[rival]} would win if the weight of {leaf} moved from {weight:.1%} to {limit:.1%}."


def closeness_chart(ranked: Ranked) -> Chart:
    best = list(ranked.ranking.order[:_MOST_BARS])
    title = "Closeness to the ideal" + (
        f": the best {len(best)} plans" if len(best) < len(ranked.names) else ""
    )
    series = [Series("Closeness", ranked.ranking.closeness[best], mark="bar", marked=0)]
    names = [ranked.names[index] for index in best]
    return Chart(
        "closeness_chart", title, "bars", Axis("Plan"), Axis("Closeness", "0 to 1", high=1), series, names
    )


def weights_chart(ranked: Ranked) -> Chart:
    weights = ranked.criteria.weighting.weights
    heaviest = sorted(weights, key=weights.__getitem__, reverse=True)[:_MOST_BARS]
    title = "Weights" + (
        f": the heaviest {len(heaviest)}" if len(heaviest) < len(weights) else " of the criteria"
    )
    series = [Series("Weight", [weights[name] for name in heaviest], mark="bar")]
    return Chart(
        "weights_chart", title, "bars", Axis("Criterion"), Axis("Weight", format=PERCENT), series, heaviest
    )


def ranking_table(ranked: Ranked, key: str = "ranking") -> Table:
    columns = [Column("Plan"), Column("Rank"), Column("Closeness", format=SCORE)]
    columns += [Column(leaf, ", ".join(filter(None, [ranked.units.get(leaf), direction])),
                       number_format(ranked.values[:, index].tolist()))
                for index, (leaf, direction) in enumerate(ranked.criteria.directions.items())]  # fmt: skip
    rows = [
        [ranked.names[plan], place, ranked.ranking.closeness[plan], *ranked.values[plan]]
        for place, plan in enumerate(ranked.ranking.order, start=1)
    ]
    note = "Closeness runs from 0, for the worst figure on every criterion, to 1, for the best on every one."
    return Table(key, "Plans, best first", columns, rows, note, marked=0)


def weights_page(ranked: Ranked, with_charts: bool) -> Page:
    charts = [closeness_chart(ranked), weights_chart(ranked)] if with_charts else []
    tables = [_weights_table(ranked), _sensitivity_table(ranked)]
    tables += [_consistency_table(ranked)] if ranked.criteria.judged else []
    return Page("Weights", "Weights, and how much they matter", [*charts, *tables])


def _weights_table(ranked: Ranked) -> Table:
    criteria, weighting = ranked.criteria, ranked.criteria.weighting
    shares = (Column("Share of its group", format=PERCENT), Column("Overall weight", format=PERCENT))
    rows: list[list[Value]] = [
        [
            name,
            weighting.local_weights[name],
            weighting.overall_weights[name],
            criteria.directions.get(name, "group"),
            parent,
        ]
        for name, parent in criteria.parents.items()
    ]
    columns = (Column("Criterion"), *shares, Column("Direction"), Column("Parent"))
    return Table("weights", "Weights of the criteria", columns, rows)


def _sensitivity_table(ranked: Ranked) -> Table:
    def name(plan: int | None) -> str:
        return "no change" if plan is None else ranked.names[plan]

    weights = [
        Column(title, format=PERCENT) for title in ("Weight", "Influence", "Can fall to", "Can rise to")
    ]
    rows: list[list[Value]] = [
        [leaf, span.weight, share, span.low, span.high, name(span.winner_below), name(span.winner_above)]
        for leaf, span, share in zip(ranked.leaves, ranked.ranges, ranked.influence.tolist(), strict=True)
    ]
    return Table(
        "sensitivity",
        "How far each weight can move before the winner changes",
        (Column("Criterion"), *weights, Column("Winner below that"), Column("Winner above that")),
        rows,
        "One weight moves at a time, and the others keep their proportions. Influence is the criterion's share of "
        "what sets the plans apart: figures that are close together have little.",
    )


def _consistency_table(ranked: Ranked) -> Table:
    rows: list[list[Value]] = [
        [
            "Top level" if group == GOAL else group,
            ratio,
            "consistent" if ratio <= CONSISTENCY_LIMIT else "revise",
        ]
        for group, ratio in ranked.criteria.weighting.consistency.items()
    ]
    columns = (Column("Group"), Column("Consistency ratio", format=SCORE), Column("Verdict"))
    note = f"A ratio above {CONSISTENCY_LIMIT} means that the group's judgements contradict each other."
    return Table("consistency", "Consistency of the judgements", columns, rows, note)

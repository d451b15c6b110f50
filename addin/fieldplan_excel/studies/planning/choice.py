"""Chooses the recommended plan from a front, and says why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.decision import ideal_compromise
from fieldplan.pareto import even_spread
from fieldplan_excel.inputs.declare import TableData
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.rows import further_key
from fieldplan_excel.results.model import plain
from fieldplan_excel.studies.planning.front import Front, Measure
from fieldplan_excel.studies.planning.preferences import FROM_FRONT, Preferences
from fieldplan_excel.studies.planning.ranked import Ranked, low_influence_warnings, rank, why_it_wins

# Few enough plans for an engineer to score one by one.
SHORTLIST_SIZE = 10


@dataclass(frozen=True)
class Chosen:
    """The recommended plan's index, and the reasons."""

    selected: int
    why: str
    ranked: Ranked | None = None
    warnings: Sequence[str] = ()
    shortlist: TableData | None = None
    """A fresh Alternatives sheet, unless the engineer's own is to be kept."""


def choose(
    front: Front,
    preferences: Preferences,
    listed: Sequence[int | None] | None = None,
    default: tuple[int, str] | None = None,
) -> Chosen:
    """Choose by the criteria if they can be used, and else by the ideal compromise.

    ``listed`` gives, for each row of the shortlist, its plan's index (None to leave it out); without it, rows
    are matched to plans by their goals. ``default`` is (index, reason), for a method that has its own choice.
    """
    warnings: list[str] = []
    if preferences.shortlist and listed is None:
        listed = _match_shortlist(front, preferences, warnings)
    chosen = _by_criteria(front, preferences, listed or (), warnings)
    if chosen is None:
        chosen = Chosen(*(default or _by_compromise(front, preferences.norm)))
    shortlist = None if preferences.keep_sheet else _shortlist(front, preferences)
    return replace(chosen, warnings=warnings, shortlist=shortlist)


def trade_off(front: Front, plan: int) -> str:
    """What the plan gives up against each end of the front, and what it gains for that."""
    sentences = []
    for goal, other in ((front.y, front.x), (front.x, front.y)):
        values = goal.array[: front.size]
        end = int(values.argmax() if goal.direction == "max" else values.argmin())
        if end != plan and not np.isclose(values[end], goal.array[plan], rtol=1e-12, atol=0):
            best = f"{'highest' if goal.direction == 'max' else 'lowest'} {_in_sentence(goal.name)}"
            changes = f"{_change(goal, plan, end)} and {_change(other, plan, end)}"
            sentences.append(f"Against the plan with the {best}, it has {changes}.")
    return " ".join(sentences)


def _by_compromise(front: Front, norm: float) -> tuple[int, str]:
    if front.size == 1:
        return 0, "This run gave one plan, so there is no trade-off to weigh."
    selected = ideal_compromise(front.goals, [front.x.direction, front.y.direction], norm).index
    measured = {1.0: " (adding the two shortfalls)", 2.0: ""}.get(norm, " (by the larger shortfall)")
    return selected, (
        f"{front.names[selected]} is the ideal compromise: of the {front.size:,} plans on the front, it comes "
        f"nearest{measured} to having the best {_in_sentence(front.y.name)} and the best "
        f"{_in_sentence(front.x.name)} at once."
    )


def _by_criteria(
    front: Front, preferences: Preferences, listed: Sequence[int | None], warnings: list[str]
) -> Chosen | None:
    criteria = preferences.criteria
    if criteria is None or not (
        preferences.shortlist or len(preferences.computed) == len(criteria.directions)
    ):
        return None
    measures = {measure.name: measure for measure in front.measures}
    if absent := [name for name in preferences.computed.values() if name not in measures]:
        warnings.append(f"The criteria are not used, since this method does not compute {', '.join(absent)}.")
        return None
    rows = [row for row, plan in enumerate(listed) if plan is not None]
    plans = (
        [plan for plan in listed if plan is not None] if preferences.shortlist else list(range(front.size))
    )
    if not plans:
        warnings.append("The criteria are not used, since no plan in Alternatives could be ranked.")
        return None

    columns = []
    for leaf, direction in criteria.directions.items():
        if leaf in preferences.computed:
            columns.append(_known(measures[preferences.computed[leaf]].array[plans], direction))
        else:
            columns.append(np.array(preferences.figures[leaf], dtype=float)[rows])
    labels = front.names
    names = [preferences.shortlist[row]["Plan"] for row in rows] or labels[: front.size]
    units = {leaf: measures[name].unit for leaf, name in preferences.computed.items()}
    ranked = replace(rank(criteria, names, np.column_stack(columns)), units=units)
    typed = [leaf for leaf in criteria.directions if leaf not in preferences.computed]
    places = {leaf: preferences.shortlist[0].place(further_key(leaf)) for leaf in typed}
    warnings.extend([*ranked.warnings, *low_influence_warnings(ranked, places)])
    selected, winner = plans[ranked.ranking.winner], names[ranked.ranking.winner]
    alias = "" if labels[selected] == winner else f" In these results it is called {labels[selected]}."
    return Chosen(selected, why_it_wins(ranked) + alias, ranked)


def _known(values: Floats, direction: str) -> Floats:
    """A figure that does not exist for a plan, such as cost per tonne of no oil, counts as the worst."""
    finite = values[np.isfinite(values)]
    worst = 0.0 if not finite.size else finite.min() if direction == "max" else finite.max()
    return np.where(np.isfinite(values), values, worst)


def _match_shortlist(front: Front, preferences: Preferences, warnings: list[str]) -> list[int | None]:
    """Figures belong to the plans that they were typed for, so a row whose goals have changed is left out."""
    numbers = {name.casefold(): index for index, name in enumerate(front.names)}
    listed: list[int | None] = []
    for index, row in enumerate(preferences.shortlist):
        same = np.ones(len(front.x.values), dtype=bool)
        typed = [
            (goal, preferences.figures[goal.name][index])
            for goal in (front.x, front.y)
            if goal.name in preferences.figures
        ]
        known = [(goal, value) for goal, value in typed if value is not None]
        for goal, value in known:
            same &= np.isclose(goal.array, value, rtol=1e-5, atol=0)
        named = numbers.get(row["Plan"].casefold())
        plan = (
            named
            if named is not None and same[named]
            else int(same.argmax())
            if known and same.any()
            else None
        )
        if plan is None:
            warnings.append(
                f"{row.place('Plan')}: {quoted(row['Plan'])} is not a plan of this front, so it is not ranked."
            )
        listed.append(plan)
    return listed


def _shortlist(front: Front, preferences: Preferences) -> TableData:
    leaves = preferences.criteria.directions if preferences.criteria else ()
    blank = [leaf for leaf in leaves if leaf not in preferences.computed]
    headers = [one.name for one in front.decisions] + [one.column.header for one in front.measures]
    names, filled = front.names, [*front.decisions, *front.measures]
    rows = [
        [names[plan], FROM_FRONT, *(plain(one.values[plan]) for one in filled), *[None] * len(blank)]
        for plan in sorted(even_spread(front.goals, SHORTLIST_SIZE).tolist())
    ]
    return TableData(["Plan", "Origin", *headers, *blank], rows)


def _change(measure: Measure, plan: int, other: int) -> str:
    base, difference = measure.array[other], measure.array[plan] - measure.array[other]
    share = abs(difference / base) if base > 0 else np.inf
    amount = (
        measure.say(abs(difference)) if share > 10 else f"{share:.1%}" if share >= 0.001 else f"{share:.3%}"
    )
    return f"{amount} {'more' if difference > 0 else 'less'} {_in_sentence(measure.name)}"


def _in_sentence(name: str) -> str:
    return name if name[:2].isupper() else name[:1].lower() + name[1:]

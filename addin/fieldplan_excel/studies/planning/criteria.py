"""The Criteria and Judgements sheets, checked cell by cell and weighed."""

from collections.abc import Mapping
from dataclasses import dataclass

from fieldplan.decision import Criterion, Judgement, Weighting, ahp
from fieldplan.decision.ahp import CONSISTENCY_LIMIT
from fieldplan.decision.criteria import GOAL, families, missing_pairs
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import Choice, Name, Number, Reference
from fieldplan_excel.inputs.names import fold, quoted, suggestion
from fieldplan_excel.inputs.rows import Row, Rows

_A_CRITERION = Reference(table="Criteria", column="Criterion")

CRITERIA = InputTable(
    "Criteria",
    "What a plan is judged on. Criteria may be gathered in groups, which have no direction.",
    (
        Field("Criterion", Name(), "The name of a criterion, or of a group of them."),
        Field("Parent", Name(), "The group that it belongs to. Blank at the top level.", optional=True),
        Field(
            "Direction",
            Choice(("max", "min")),
            "max if more is better, min if less is better. Blank for a group.",
            optional=True,
        ),
        Field(
            "Weight",
            Number(low=0),
            "In place of Judgements: its weight against the others with the same parent, on any scale.",
            optional=True,
        ),
    ),
    key=("Criterion",),
    max_rows=200,
)

JUDGEMENTS = InputTable(
    "Judgements",
    "Unless Criteria gives weights: for each pair with the same parent, how many times the first outweighs the "
    "second. A square matrix will also do.",
    (
        Field("First", _A_CRITERION, "A criterion or a group."),
        Field("Second", _A_CRITERION, "Another one with the same parent."),
        Field(
            "Ratio",
            Number(low=0.001, high=1000, format="0.00#"),
            "1 if they matter equally, 3 if First matters moderately more, 5 strongly, 9 extremely. "
            "If Second matters more, swap them or type =1/3.",
        ),
    ),
    optional=True,
    max_rows=20_000,
    pairwise=True,
)


@dataclass(frozen=True)
class Criteria:
    """A weighed tree of criteria. ``directions`` has its leaves, in the sheet's order.

    It is ``judged`` if any weight comes from judgements.
    """

    parents: Mapping[str, str]
    directions: Mapping[str, str]
    weighting: Weighting
    judged: bool


def leaf_names(inputs: Inputs) -> list[str]:
    """The criteria that have a direction, and so need a figure for each plan."""
    return [row["Criterion"] for row in inputs["Criteria"] if row["Criterion"] and row.given("Direction")]


def read_criteria(inputs: Inputs) -> Criteria | None:
    """The weighed criteria; None if there are none, or after faults."""
    rows, pairs = inputs["Criteria"], inputs["Judgements"]
    if not rows or not rows.sound("Criterion"):
        return None
    parents = _parents(rows)
    if not rows.sound("Criterion", "Parent"):
        return None
    _check_directions(rows, set(parents.values()))
    judged = _judged(pairs, parents)
    weights = _direct_weights(rows, parents, {parents[first] for first, _ in judged})
    if not rows.sound("Weight"):
        return None
    if overruled := [row for (first, _), row in judged.items() if first in weights]:
        overruled[0].warn(
            "Ratio",
            f"{len(overruled)} of the {len(judged)} judgements are not used, since Criteria gives a Weight in "
            "their place. Clear one or the other.",
        )
    tree = [
        Criterion(name, None if parent == GOAL else parent, weights.get(name))
        for name, parent in parents.items()
    ]
    if pairs.sound("First", "Second"):
        for first, second in missing_pairs(tree, [Judgement(*pair, 1.0) for pair in judged]):
            pairs.fault(
                f"{quoted(first)} is not judged against {quoted(second)}. Expected a row for this pair."
            )
    if inputs.findings.faults:
        return None

    weighting = ahp(tree, [Judgement(*pair, row["Ratio"]) for pair, row in judged.items()])
    for misfit in weighting.misfits:
        worst = misfit.judgement
        judged[worst.first, worst.second].warn(
            "Ratio",
            f"the judgements under {misfit.parent} contradict each other: their consistency ratio is "
            f"{weighting.consistency[misfit.parent]:.2f}, above {CONSISTENCY_LIMIT}. {quoted(worst.first)} "
            f"against {quoted(worst.second)} fits worst. Try {_as_ratio(misfit.suggested)} in place of "
            f"{_as_ratio(worst.ratio)}, which gives {misfit.consistency_after:.2f}.",
        )
    directions = {row["Criterion"]: row["Direction"] for row in rows if row["Direction"]}
    return Criteria(parents, directions, weighting, any(first not in weights for first, _ in judged))


def _parents(rows: Rows) -> dict[str, str]:
    names = rows.values("Criterion")
    spelling = {fold(GOAL): GOAL} | {fold(name): name for name in names}
    parents = {}
    for row in rows:
        typed = row["Parent"] or GOAL
        parents[row["Criterion"]] = spelling.get(fold(typed), GOAL)
        if fold(row["Criterion"]) == fold(GOAL):
            row.fault(
                "Criterion", f"{GOAL} names the top of the tree, which needs no row. Remove or rename it."
            )
        elif fold(typed) not in spelling:
            row.fault("Parent", f"{quoted(typed)} is not in the Criterion column. {suggestion(typed, names)}")
    for row in rows:
        ancestor = row["Criterion"]
        for _ in names:
            ancestor = parents.get(ancestor, GOAL)
            if ancestor == row["Criterion"] and row.sound("Criterion"):
                row.fault("Parent", "the parents run in a circle. Expected them to end at a blank Parent.")
                break
    return parents


def _check_directions(rows: Rows, groups: set[str]) -> None:
    for row in rows:
        name = row["Criterion"]
        if name in groups and row["Direction"]:
            row.fault("Direction", f"{quoted(name)} is a group of other criteria. Expected a blank.")
        elif name not in groups and not row.given("Direction"):
            row.fault("Direction", f"{quoted(name)} has no criteria under it. Expected max or min.")


def _direct_weights(rows: Rows, parents: Mapping[str, str], judged_groups: set[str]) -> dict[str, float]:
    """The weights of the groups of siblings that all have one. An unjudged group with none has its members' sum."""
    row_of = {row["Criterion"]: row for row in rows}
    weights = {name: row["Weight"] for name, row in row_of.items() if row["Weight"] is not None}
    if not weights or not rows.sound("Weight"):
        return {}
    groups = families(
        [Criterion(name, None if parent == GOAL else parent) for name, parent in parents.items()]
    )
    totals: dict[str, float] = {}
    for parent, members in reversed(groups.items()):
        summed = {name: totals[name] for name in members if name in totals and name not in weights}
        # Weights that add up to 100% within each group say nothing of how the groups compare.
        if parent not in judged_groups and not any(map(_is_whole, summed.values())):
            weights |= summed
        blank = [name for name in members if name not in weights]
        if blank and len(blank) < len(members):
            row_of[blank[0]].fault(
                "Weight", "Weight is blank. Expected one for all with this parent, or for none."
            )
        if blank:
            continue
        total = totals[parent] = sum(weights[name] for name in members)
        if not total:
            row_of[members[0]].fault(
                "Weight", "all with this parent have a Weight of 0. Expected one above 0."
            )
        elif parent == GOAL and not _is_whole(total) and (0.7 < total < 1.3 or 70 < total < 130):
            row_of[members[0]].warn(
                "Weight", f"the weights add up to {total:.4g}, and are scaled in proportion to make 100%."
            )
    return weights


def _is_whole(total: float) -> bool:
    """Whether weights add up to 1 or 100, as nearly as three times 0.33 does."""
    return any(abs(total / whole - 1) < 0.011 for whole in (1, 100))


def _judged(pairs: Rows, parents: Mapping[str, str]) -> dict[tuple[str, str], Row]:
    judged: dict[tuple[str, str], Row] = {}
    for row in pairs:
        first, second = row["First"], row["Second"]
        if not row.sound("First", "Second"):
            continue
        earlier = judged.get((first, second)) or judged.get((second, first))
        if first == second:
            row.fault("Second", f"{quoted(first)} is judged against itself. Expected another criterion.")
        elif parents[first] != parents[second]:
            row.fault(
                "Second", f"{quoted(second)} has another parent than {quoted(first)}. Expected the same one."
            )
        elif earlier is not None:
            row.fault(
                "First", f"this pair is a duplicate of {pairs.line_of(earlier)}. Expected it only once."
            )
        else:
            judged[first, second] = row
    return judged


def _as_ratio(ratio: float) -> str:
    if ratio >= 1:
        return f"{ratio:.3g}" if ratio >= 100 else f"{ratio:.2g}"
    return f"1/{_as_ratio(1 / ratio)}"

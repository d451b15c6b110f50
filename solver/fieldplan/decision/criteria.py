"""The tree of criteria and the pairwise judgements among siblings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from fieldplan.errors import InputError

GOAL = "Goal"
"""The name of the tree's root: the parent of every criterion that names none."""


@dataclass(frozen=True)
class Criterion:
    """A criterion, or a group of them.

    Attributes:
        name: Unique in the tree, and not ``Goal``, which is its root.
        parent: The name of its group; None at the top level.
        weight: Against its siblings, at least 0, on any scale. Siblings that all have one need no judgements.
    """

    name: str
    parent: str | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        if self.weight is not None and not (math.isfinite(self.weight) and self.weight >= 0):
            raise InputError(f"The weight of {self.name!r} must be a number of at least 0.")


@dataclass(frozen=True)
class Judgement:
    """``first`` outweighs its sibling ``second`` by ``ratio`` times."""

    first: str
    second: str
    ratio: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.ratio) and self.ratio > 0):
            raise InputError(f"The ratio of {self.first!r} to {self.second!r} must be a number above 0.")
        if self.first == self.second:
            raise InputError(f"{self.first!r} cannot be judged against itself.")


def families(criteria: Sequence[Criterion]) -> dict[str, list[str]]:
    """The children of each parent, from ``GOAL`` down, so that a parent comes before its children."""
    if not criteria:
        raise InputError("At least one criterion is needed.")
    names = {GOAL}
    children: dict[str, list[str]] = {}
    for criterion in criteria:
        if criterion.name in names:
            reason = "names the top of the tree" if criterion.name == GOAL else "is listed twice"
            raise InputError(f"The criterion {criterion.name!r} {reason}: give it another name.")
        names.add(criterion.name)
        children.setdefault(criterion.parent or GOAL, []).append(criterion.name)
    for parent in children:
        if parent not in names:
            raise InputError(f"The parent {parent!r} is not among the criteria.")
    reached = [GOAL]
    for name in reached:
        reached.extend(children.get(name, []))
    if looped := sorted(names.difference(reached)):
        raise InputError("These criteria's parents run in a circle: " + ", ".join(map(repr, looped)) + ".")
    return {name: children[name] for name in reached if name in children}


def missing_pairs(criteria: Sequence[Criterion], judgements: Sequence[Judgement]) -> list[tuple[str, str]]:
    """The pairs of siblings that neither a judgement nor their own weights compare."""
    weighed = {criterion.name for criterion in criteria if criterion.weight is not None}
    judged = {frozenset((judgement.first, judgement.second)) for judgement in judgements}
    groups = (siblings for siblings in families(criteria).values() if not weighed.issuperset(siblings))
    pairs = (pair for siblings in groups for pair in combinations(siblings, 2))
    return [pair for pair in pairs if frozenset(pair) not in judged]


def check_judgements(criteria: Sequence[Criterion], judgements: Sequence[Judgement]) -> None:
    """Raise ``InputError`` unless each pair of siblings, and nothing else, is judged exactly once."""
    parents = {criterion.name: criterion.parent or GOAL for criterion in criteria}
    judged = set()
    for judgement in judgements:
        first, second = judgement.first, judgement.second
        for name in (first, second):
            if name not in parents:
                raise InputError(f"A judgement names {name!r}, which is not among the criteria.")
        if parents[first] != parents[second]:
            raise InputError(f"{first!r} and {second!r} have different parents: only siblings are compared.")
        if frozenset((first, second)) in judged:
            raise InputError(f"{first!r} and {second!r} are compared twice.")
        judged.add(frozenset((first, second)))
    if missing := missing_pairs(criteria, judgements):
        listed = "; ".join(f"{first!r} against {second!r}" for first, second in missing)
        raise InputError(f"These judgements are missing: {listed}.")

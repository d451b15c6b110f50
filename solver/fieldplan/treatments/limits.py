"""Targets, budgets and resources in both treatment studies: which of them conflict, and what each costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from fieldplan.errors import InfeasibleError
from fieldplan.treatments.amounts import amount, rounded_down

TARGET = "Production target"
BUDGET = "Budget"

# Each trial is a solve. This many cover every subset of seven limits, and every pair of sixteen.
_MOST_TRIALS = 140


@dataclass(frozen=True)
class Limit:
    """The production target, which is a least ``value``; or the budget or a resource, which is a most.

    ``value`` is in the limit's own unit: oil, money, or the resource's. ``year`` is None in the annual study.
    """

    name: str
    value: float
    year: int | None = None

    @property
    def label(self) -> str:
        return self.name if self.year is None else f"{self.name}, year {self.year}"

    @property
    def step(self) -> float:
        """A round amount to ease it by: one rig day or a million of money, but in proportion to the limit."""
        tenth = 10.0 ** math.floor(math.log10(self.value) - 1) if self.value > 0 else 1.0
        return min(tenth, 1e6) if self.name == BUDGET else max(tenth / 10, 1.0)


@dataclass(frozen=True)
class Move:
    """The ``nearest`` value of a limit that ends a conflict, or None if none was found.

    It is ``enough`` if a plan then meets every limit, and not only those of this conflict.
    """

    limit: Limit
    nearest: float | None
    enough: bool

    def say(self, unit: str = "") -> str:
        value, start = self.limit.value, f"{self.limit.label} is {amount(self.limit.value)} {unit}".strip()
        if self.nearest is None:
            return f"{start}."
        verb = "fall" if self.limit.name == TARGET else "rise"
        return f"{start}, and would have to {verb} by {amount(abs(self.nearest - value))} to {amount(self.nearest)}."


class ConflictError(InfeasibleError):
    """Limits that no plan meets together. ``moves`` has one for each; ``constraint`` names the first."""

    def __init__(
        self,
        moves: Sequence[Move],
        place: Callable[[Limit], object] | None = None,
        oil: str = "",
        money: str = "",
    ) -> None:
        """For the message, ``place`` gives each limit's cell, and ``oil`` and ``money`` name the units."""
        labels = [move.limit.label for move in moves]
        if len(moves) == 1:
            lines = [f"With the wells that must and may be treated, no plan meets {labels[0]}."]
        else:
            lines = [f"No plan meets these {len(moves)} limits together: {'; '.join(labels)}."]
            lines[0] += " Move any one." * all(move.enough for move in moves)
        for move in moves:
            text = move.say({TARGET: oil, BUDGET: money}.get(move.limit.name, ""))
            lines.append(f"{place(move.limit)}: {text}" if place else text)
        if short := [move.limit.label for move in moves if not move.enough]:
            lines.append(f"After moving only {' or '.join(short)}, other limits would still conflict.")
        super().__init__("\n".join(lines), labels[0], moves[0].nearest)
        self.moves = tuple(moves)


@dataclass(frozen=True)
class LimitCost:
    """What ``limit.step`` more of a limit would buy.

    ``used`` is one plan's use of it, in the limit's unit. ``saving`` is the fall in the least cost of reaching that
    plan's goal, in money. ``gain`` is the rise in the most that any plan can reach, in the goal's unit. They are
    ``exact`` if proven for whole wells, and otherwise come from the linear relaxation. None is not worked out.
    """

    limit: Limit
    used: float
    saving: float | None
    gain: float | None
    exact: bool


def find_conflict(
    limits: Sequence[Limit],
    feasible: Callable[[Sequence[Limit]], bool],
    best: Callable[[Limit, Sequence[Limit]], float | None],
) -> ConflictError:
    """The error for ``limits`` that are known to conflict: the smallest set that does, and each one's move.

    ``feasible(some)`` is False only if no plan meets those limits. ``best(limit, others)`` is the least use of
    ``limit``, or for a target the most oil, in a plan that meets ``others``; None if there is no such plan.
    """
    conflict, moves = smallest_conflict(limits, feasible), []
    for limit in conflict:
        nearest = best(limit, [other for other in limits if other != limit])
        enough = nearest is not None
        if not enough:
            nearest = best(limit, [other for other in conflict if other != limit])
        if nearest is not None:
            # Rounded outwards, so that the figure works when it is typed in.
            nearest = rounded_down(nearest) if limit.name == TARGET else 0.0 - rounded_down(-nearest)
        moves.append(Move(limit, nearest if nearest is None or nearest >= 0 else None, enough))
    return ConflictError(moves)


def smallest_conflict(limits: Sequence[Limit], feasible: Callable[[Sequence[Limit]], bool]) -> list[Limit]:
    """A set of the limits that conflicts, and would not without any one of them.

    Dropping limits one by one finds such a set. Smaller sets are then tried in turn, up to ``_MOST_TRIALS``.
    """
    conflict, met = list(limits), []
    for limit in reversed(limits):
        rest = [other for other in conflict if other != limit]
        if rest and not feasible(rest):
            conflict = rest
        else:
            met.append(set(rest))
    smaller = (some for size in range(1, len(conflict)) for some in combinations(limits, size))
    untried = (some for some in smaller if not any(known.issuperset(some) for known in met))
    return next((list(some) for some in islice(untried, _MOST_TRIALS) if not feasible(some)), conflict)

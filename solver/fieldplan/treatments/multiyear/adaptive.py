"""Partition and bound: refine each point of the front until it is close to its bound."""

from collections.abc import Sequence
from itertools import pairwise

from fieldplan.pareto import even_spread
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.multiyear.bound import LowerBound
from fieldplan.treatments.multiyear.delivered_oil import refine_bands
from fieldplan.treatments.multiyear.evolution import evolve_rounds
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import Draft, efficient
from fieldplan.treatments.multiyear.policy import MultiyearFront, Policy, Round
from fieldplan.treatments.multiyear.static import StaticPlanner, even_floors
from fieldplan.treatments.multiyear.voronoi import refine_voronoi

# A larger policy must save this share of the cost to replace a smaller one.
_WORTHWHILE = 1e-6


class AdaptivePlanner:
    def __init__(self, model: Model, options: MultiyearOptions, progress: Progress) -> None:
        self._model, self._options, self._progress = model, options, progress
        # Fixed plans are only a start here, unless a single year is left to plan.
        self._static = StaticPlanner(model, progress, effort=0.1 if len(model.open_years) > 1 else 1.0)
        self._bound = LowerBound(model, progress)

    def front(self) -> MultiyearFront:
        exact = self._options.solver == "exact"
        rounds = self._exact_rounds() if exact else self._evolved_rounds()
        policies = tuple(self._with_bound(draft) for draft in rounds[-1])
        status = Status.BOUNDED if exact else Status.HEURISTIC
        if exact and all(policy.bound == policy.cost for policy in policies):
            status = Status.OPTIMAL
        records = tuple(
            Round(
                max(len(draft.partition.cells) for draft in drafts),
                tuple((draft.cost, draft.reserves) for draft in drafts),
            )
            for drafts in rounds
        )
        return MultiyearFront(Status.STOPPED if self._progress.should_stop else status, policies, records)

    def _exact_rounds(self) -> list[list[Draft]]:
        """The front after each round. Each point has a partition of its own."""
        points = self._options.front_points
        histories = [self._history(0.0, 0)]
        floors = even_floors(histories[0][-1].reserves, self._static.richest.reserves, points)
        for floor in floors:
            if floor > histories[-1][-1].reserves and not self._progress.should_stop:
                histories.append(self._history(floor, len(histories)))
        # Where one point has beaten its neighbour, try the middle of the widest stretch instead.
        for _ in range(points):
            found = efficient([history[-1] for history in histories])
            middles = [(b.reserves - a.reserves, (a.reserves + b.reserves) / 2) for a, b in pairwise(found)]
            untried = [(width, middle) for width, middle in middles if middle not in floors]
            if len(found) >= points or not untried or self._progress.should_stop:
                break
            floors.append(max(untried)[1])
            histories.append(self._history(floors[-1], points - 1))
        return [
            efficient([history[min(number, len(history) - 1)] for history in histories])
            for number in range(max(map(len, histories)))
        ]

    def _history(self, floor: float, done: int) -> list[Draft]:
        """The best policy with ``floor`` reserves after each round, starting with the fixed plan."""
        options, points = self._options, self._options.front_points
        self._progress.update(done / points, f"Policy {done + 1} of {points}")
        history = [self._static.cheapest(floor).draft]
        if len(self._model.open_years) == 1:
            return history
        bound = self._bound.at(floor)
        enough = bound + max(options.stop_gap * (history[0].cost - bound), _WORTHWHILE * bound)
        refine = refine_voronoi if options.partition == "Voronoi" else refine_bands
        drafts = refine(self._model, history[0], floor, options.branches, self._progress)
        while history[-1].cost > enough and not self._progress.should_stop:
            try:
                draft = next(drafts)
            except StopIteration:
                break
            better = draft is not None and draft.cost < history[-1].cost * (1 - _WORTHWHILE)
            history.append(self._or_fixed(draft) if draft and better else history[-1])
        while len(history) > 1 and history[-1] is history[-2]:
            history.pop()
        return history

    def _evolved_rounds(self) -> list[list[Draft]]:
        points, progress = self._options.front_points, self._progress
        plans = [plan.draft for plan in self._static.front(points, progress.part(0, 0.1))]
        rounds, found = [plans], plans
        first_gap = self._largest_gap(plans)
        for drafts in evolve_rounds(self._model, plans, self._options, progress.part(0.1, 1)):
            found = efficient(found + drafts)
            rounds.append(efficient([self._or_fixed(draft) for draft in spread(found, points)]))
            if self._largest_gap(rounds[-1]) <= self._options.stop_gap * first_gap:
                break
        return rounds

    def _largest_gap(self, drafts: list[Draft]) -> float:
        return max(draft.cost - self._bound.at(draft.reserves) for draft in drafts)

    def _or_fixed(self, draft: Draft) -> Draft:
        """A fixed plan with the draft's reserves, if rounding or a heuristic has left one as cheap."""
        if self._static.relaxed_cost(draft.reserves) > draft.cost:
            return draft
        fixed = self._static.cheapest(draft.reserves).draft
        return fixed if fixed.cost <= draft.cost else draft

    def _with_bound(self, draft: Draft) -> Policy:
        if len(self._model.open_years) == 1:
            bound = self._static.cheapest(draft.reserves).bound  # Nothing is left to adapt.
        else:
            bound = self._bound.at(draft.reserves, rounds=0)
        fixed = self._static.relaxed_cost(draft.reserves)
        return draft.as_policy(settled(bound, draft.cost), settled(fixed, draft.cost))


def settled(bound: float, cost: float) -> float:
    """The bound, or the cost itself if the two differ only by rounding error."""
    return cost if abs(bound - cost) <= 1e-9 * cost else float(bound)


def spread(drafts: Sequence[Draft], points: int) -> list[Draft]:
    return [drafts[index] for index in even_spread([(d.cost, d.reserves) for d in drafts], points)]

"""Partition and bound: refine each point of the front until it is close to its bound."""

from collections.abc import Iterator
from itertools import pairwise

from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.multiyear.adaptive.delivered_oil import refine_bands
from fieldplan.treatments.multiyear.adaptive.voronoi import refine_voronoi
from fieldplan.treatments.multiyear.bound import LowerBound
from fieldplan.treatments.multiyear.evolution import evolve_rounds
from fieldplan.treatments.multiyear.front_points import efficient, even_floors, spread
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.partition import Incumbent
from fieldplan.treatments.multiyear.policy import MultiyearFront, Policy, Round
from fieldplan.treatments.multiyear.static import StaticPlanner

# A larger policy must save this share of the cost to replace a smaller one.
_LEAST_SAVING = 1e-6


class AdaptivePlanner:
    def __init__(self, model: Model, options: MultiyearOptions, progress: Progress) -> None:
        self._model, self._options, self._progress = model, options, progress
        # Fixed plans are only a start here, unless a single year is left to plan.
        self._static = StaticPlanner(model, progress, effort=0.1 if len(model.open_years) > 1 else 1.0)
        self._bound = LowerBound(model, progress)

    def front(self) -> MultiyearFront:
        exact = self._options.solver == "exact"
        rounds = self._exact_rounds() if exact else self._evolved_rounds()
        policies = tuple(self._with_bound(incumbent) for incumbent in rounds[-1])
        status = Status.BOUNDED if exact else Status.HEURISTIC
        if exact and all(policy.bound == policy.cost for policy in policies):
            status = Status.OPTIMAL
        records = tuple(
            Round(
                max(len(incumbent.partition.cells) for incumbent in incumbents),
                tuple((incumbent.cost, incumbent.reserves) for incumbent in incumbents),
            )
            for incumbents in rounds
        )
        return MultiyearFront(Status.STOPPED if self._progress.should_stop else status, policies, records)

    def _exact_rounds(self) -> list[list[Incumbent]]:
        """The front after each round. Each point has a partition, and a history of policies, of its own."""
        histories = self._even_histories()
        self._fill_in(histories)
        for history in histories.values():
            while len(history) > 1 and history[-1] is history[-2]:
                history.pop()
        return [
            efficient([history[min(number, len(history) - 1)] for history in histories.values()])
            for number in range(max(map(len, histories.values())))
        ]

    def _even_histories(self) -> dict[float, list[Incumbent]]:
        """The cheapest point, whose reserves set the others' floors, and then those.

        Each of them has its fixed plan before any is refined, so that a time limit leaves a whole front.
        """
        points, progress = self._options.front_points, self._progress
        progress.update(0, f"Policy 1 of {points}")
        histories = {0.0: [self._static.cheapest(0.0).incumbent]}
        cheapest, half_time = self._refinements(histories[0.0], 0.0), progress.seconds_allowed / 2
        for _ in cheapest:
            if progress.seconds_allowed < half_time:
                break
        for floor in even_floors(histories[0.0][-1].reserves, self._static.richest.reserves, points):
            if not progress.should_stop:
                histories[floor] = [self._static.cheapest(floor).incumbent]
        reached = [histories[0.0][-1], *cheapest][-1].reserves
        for done, floor in enumerate(sorted(histories)[1:], start=1):
            if floor <= reached:
                del histories[floor]
            elif not progress.should_stop:
                progress.update(done / points, f"Policy {done + 1} of {points}")
                reached = [histories[floor][0], *self._refinements(histories[floor], floor)][-1].reserves
        return histories

    def _fill_in(self, histories: dict[float, list[Incumbent]]) -> None:
        """Where one point has beaten its neighbour, try the middle of the widest stretch instead."""
        points = self._options.front_points
        for _ in range(points):
            found = efficient([history[-1] for history in histories.values()])
            middles = [(b.reserves - a.reserves, (a.reserves + b.reserves) / 2) for a, b in pairwise(found)]
            untried = [(width, middle) for width, middle in middles if middle not in histories]
            if len(found) >= points or not untried or self._progress.should_stop:
                return
            floor = max(untried)[1]
            histories[floor] = [self._static.cheapest(floor).incumbent]
            list(self._refinements(histories[floor], floor))

    def _refinements(self, history: list[Incumbent], floor: float) -> Iterator[Incumbent]:
        """Extend a ``history`` that holds a fixed plan by each round's best policy, and yield that."""
        if len(self._model.open_years) == 1:
            return
        options, bound = self._options, self._bound.at(floor, history[0].cost)
        enough = bound + max(options.stop_gap * (history[0].cost - bound), _LEAST_SAVING * bound)
        refine = refine_voronoi if options.partition == "Voronoi" else refine_bands
        if history[0].cost <= enough:
            return
        model = self._model.affordable(history[0].cost)
        for incumbent in refine(model, history[0], floor, options.branches, self._progress):
            better = incumbent is not None and incumbent.cost < history[-1].cost * (1 - _LEAST_SAVING)
            history.append(self._or_fixed(incumbent) if incumbent and better else history[-1])
            yield history[-1]
            if history[-1].cost <= enough or self._progress.should_stop:
                return

    def _evolved_rounds(self) -> list[list[Incumbent]]:
        points, progress = self._options.front_points, self._progress
        plans = [plan.incumbent for plan in self._static.front(points, progress.part(0, 0.1))]
        rounds, found = [plans], plans
        first_gap = self._largest_gap(plans)
        for incumbents in evolve_rounds(self._model, plans, self._options, progress.part(0.1, 1)):
            found = efficient(found + incumbents)
            rounds.append(efficient([self._or_fixed(incumbent) for incumbent in spread(found, points)]))
            if self._largest_gap(rounds[-1]) <= self._options.stop_gap * first_gap:
                break
        return rounds

    def _largest_gap(self, incumbents: list[Incumbent]) -> float:
        return max(
            incumbent.cost - self._bound.at(incumbent.reserves, incumbent.cost) for incumbent in incumbents
        )

    def _or_fixed(self, incumbent: Incumbent) -> Incumbent:
        """A fixed plan with the incumbent's reserves, if rounding or a heuristic has left one as cheap."""
        if self._static.relaxed_cost(incumbent.reserves) > incumbent.cost:
            return incumbent
        fixed = self._static.cheapest(incumbent.reserves).incumbent
        return fixed if fixed.cost <= incumbent.cost else incumbent

    def _with_bound(self, incumbent: Incumbent) -> Policy:
        if len(self._model.open_years) == 1:
            bound = self._static.cheapest(incumbent.reserves).bound  # Nothing is left to adapt.
        else:
            bound = self._bound.at(incumbent.reserves, incumbent.cost, rounds=0)
        return incumbent.as_policy(bound, self._static.relaxed_cost(incumbent.reserves))

"""Partition and bound: refine each point of the front until it is close to its bound."""

import contextlib
import math
from collections.abc import Iterator
from itertools import pairwise

from fieldplan.errors import SolveError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.treatments.multiyear.adaptive.committed_oil import CommittedOil
from fieldplan.treatments.multiyear.adaptive.delivered_oil import refine_bands
from fieldplan.treatments.multiyear.adaptive.voronoi import refine_voronoi
from fieldplan.treatments.multiyear.bound import LowerBound
from fieldplan.treatments.multiyear.evolution import evolve_rounds
from fieldplan.treatments.multiyear.front_points import efficient, even_floors, spread
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.options import ACCEPTED_GAP, MultiyearOptions
from fieldplan.treatments.multiyear.partition import Incumbent, with_bounds
from fieldplan.treatments.multiyear.policy import MultiyearFront, Policy, Round
from fieldplan.treatments.multiyear.static import StaticPlanner

# A larger policy must save this share of the cost to replace a smaller one.
_LEAST_SAVING = 1e-6
# Up to this many years to plan, one linear program for the whole policy is quick, and running totals add little.
_SHORT_HORIZON = 3
# The branches in each round of ``committed oil``. Each builds its tree afresh, so there are few.
_COMMITTED_ROUNDS = (6, 25, 100, 400)
# Its gap falls about as branches ** (-1 / (this × years watched)). As that is rough, a round aims a little low and
# grows enough to add a band, and the most branches are tried even if the forecast is a few times more.
_GAP_POWER = 0.9
_AIMED_GAP = 0.95 * ACCEPTED_GAP
_LEAST_GROWTH = 1.5
_MOST_OVERSHOOT = 4
# Branches left to the planner stop at this many workloads, beyond which results grow slow to write and to open.
_MOST_AUTOMATIC_WORKLOADS = 50_000


class AdaptivePlanner:
    """Each point of the front has a history: its fixed plan, and then its best policy after each round."""

    def __init__(self, model: Model, options: MultiyearOptions, progress: Progress) -> None:
        self._model, self._options, self._progress = model, options, progress
        # Fixed plans are only a start here, unless a single year is left to plan.
        self._static = StaticPlanner(model, progress, effort=0.1 if len(model.open_years) > 1 else 1.0)
        self._bound = LowerBound(model, progress)

    def front(self) -> MultiyearFront:
        exact = self._options.solver == "exact"
        rounds = self._exact_rounds() if exact else self._evolved_rounds()
        policies = []
        for policy in rounds[-1]:
            if len(self._model.open_years) == 1:
                bound = self._static.cheapest(policy.reserves).bound  # Nothing is left to adapt.
            else:
                bound = self._bound.at(policy.reserves, policy.cost, rounds=0)
            policies.append(with_bounds(policy, bound, self._static.relaxed_cost(policy.reserves)))
        status = Status.BOUNDED if exact else Status.HEURISTIC
        if exact and all(policy.bound == policy.cost for policy in policies):
            status = Status.OPTIMAL
        records = tuple(
            Round(max(len(one.branches) for one in found), tuple((one.cost, one.reserves) for one in found))
            for found in rounds
        )
        return MultiyearFront(
            Status.STOPPED if self._progress.should_stop else status, tuple(policies), records
        )

    def _exact_rounds(self) -> list[list[Policy]]:
        """The front after each round."""
        histories = self._even_histories()
        self._fill_in(histories)
        for history in histories.values():
            while len(history) > 1 and history[-1] is history[-2]:
                history.pop()
        return [
            efficient([history[min(number, len(history) - 1)] for history in histories.values()])
            for number in range(max(map(len, histories.values())))
        ]

    def _even_histories(self) -> dict[float, list[Policy]]:
        """The cheapest point, whose reserves set the others' floors, and then those.

        Each of them has its fixed plan before any is refined, so that a time limit leaves a whole front.
        """
        points, progress = self._options.front_points, self._progress
        progress.update(0, f"Policy 1 of {points}")
        histories = {0.0: [self._fixed(0.0).as_policy()]}
        cheapest, half_time = self._refinements(histories[0.0], 0.0), progress.seconds_allowed / 2
        for _ in cheapest:
            if progress.seconds_allowed < half_time:
                break
        for floor in even_floors(histories[0.0][-1].reserves, self._static.richest.reserves, points):
            if not progress.should_stop:
                histories[floor] = [self._fixed(floor).as_policy()]
        reached = [histories[0.0][-1], *cheapest][-1].reserves
        for done, floor in enumerate(sorted(histories)[1:], start=1):
            if floor <= reached:
                del histories[floor]
            elif not progress.should_stop:
                progress.update(done / points, f"Policy {done + 1} of {points}")
                reached = [histories[floor][0], *self._refinements(histories[floor], floor)][-1].reserves
        return histories

    def _fill_in(self, histories: dict[float, list[Policy]]) -> None:
        """Where one point has beaten its neighbour, try the middle of the widest stretch instead."""
        points = self._options.front_points
        for _ in range(points):
            found = efficient([history[-1] for history in histories.values()])
            middles = [(b.reserves - a.reserves, (a.reserves + b.reserves) / 2) for a, b in pairwise(found)]
            untried = [(width, middle) for width, middle in middles if middle not in histories]
            if len(found) >= points or not untried or self._progress.should_stop:
                return
            floor = max(untried)[1]
            histories[floor] = [self._fixed(floor).as_policy()]
            list(self._refinements(histories[floor], floor))

    def _refinements(self, history: list[Policy], floor: float) -> Iterator[Policy]:
        """Extend a ``history`` that holds a fixed plan by each round's best policy, and yield that."""
        if len(self._model.open_years) == 1:
            return
        bound = self._bound.at(floor, history[0].cost)
        enough = bound + max(self._options.stop_gap * (history[0].cost - bound), _LEAST_SAVING * abs(bound))
        if history[0].cost <= enough:
            return
        for policy in self._rounds(history, floor, bound):
            better = policy is not None and policy.cost < history[-1].cost - _LEAST_SAVING * abs(bound)
            history.append(self._or_fixed(policy) if policy and better else history[-1])
            yield history[-1]
            if history[-1].cost <= enough or self._progress.should_stop:
                return

    def _rounds(self, history: list[Policy], floor: float, bound: float) -> Iterator[Policy | None]:
        """Each round's policy, or None. The caller adds the best so far to ``history`` before asking for the next."""
        options, progress, plan = self._options, self._progress, self._fixed(floor)
        model, rule, branches = self._model.affordable(plan.cost), options.partition, options.usual_branches
        if rule == "committed oil" or (rule == "automatic" and len(model.open_years) > _SHORT_HORIZON):
            budgets = sorted({min(branches, most) for most in (*_COMMITTED_ROUNDS, branches)})
            yield from self._committed_rounds(model, history, floor, bound, budgets)
            if rule == "committed oil" or history[-1] is not history[0]:
                return
        refine = refine_voronoi if rule == "Voronoi" else refine_bands
        yield from (
            found.as_policy() if found else None for found in refine(model, plan, floor, branches, progress)
        )
        if options.grows and len(model.open_years) <= _SHORT_HORIZON:
            yield from self._committed_rounds(model, history, floor, bound, [])

    def _committed_rounds(
        self, model: Model, history: list[Policy], floor: float, bound: float, budgets: list[int]
    ) -> Iterator[Policy | None]:
        """A round with each of the ``budgets`` of branches. If more are allowed, as many as should close the gap."""
        options, branches, before = self._options, self._options.usual_branches, math.inf
        most = min(
            options.most_branches(*model.min_wells.shape), _MOST_AUTOMATIC_WORKLOADS // model.min_wells.size
        )
        # If the figures defeat the solver, the best policy so far stands, and its gap shows it.
        with contextlib.suppress(SolveError):
            committed = CommittedOil(model, self._fixed(floor), floor, self._progress)
            yield from map(committed.policy, budgets)
            while options.grows and branches < most:
                gap = (history[-1].cost - bound) / (abs(history[-1].cost) or 1.0)
                # A round that closes under a twentieth of the gap shows that more branches are not the cure.
                if not ACCEPTED_GAP < gap < 0.95 * before:
                    return
                growth = (gap / _AIMED_GAP) ** (_GAP_POWER * committed.years_watched)
                if (needed := branches * max(growth, _LEAST_GROWTH)) > _MOST_OVERSHOOT * most:
                    return
                branches, before = min(math.ceil(needed), most), gap
                yield committed.policy(branches)

    def _evolved_rounds(self) -> list[list[Policy]]:
        def largest_gap(policies: list[Policy]) -> float:
            return max(one.cost - self._bound.at(one.reserves, one.cost) for one in policies)

        points, progress = self._options.front_points, self._progress
        found = plans = [plan.incumbent for plan in self._static.front(points, progress.part(0, 0.1))]
        rounds = [[plan.as_policy() for plan in plans]]
        first_gap = largest_gap(rounds[0])
        for evolved in evolve_rounds(self._model, plans, self._options, progress.part(0.1, 1)):
            found = efficient(found + evolved)
            rounds.append(efficient([self._or_fixed(one.as_policy()) for one in spread(found, points)]))
            if largest_gap(rounds[-1]) <= self._options.stop_gap * first_gap:
                break
        return rounds

    def _fixed(self, floor: float) -> Incumbent:
        return self._static.cheapest(floor).incumbent

    def _or_fixed(self, policy: Policy) -> Policy:
        """A fixed plan with the policy's reserves, if rounding or a heuristic has left one as cheap."""
        if self._static.relaxed_cost(policy.reserves) > policy.cost:
            return policy
        fixed = self._fixed(policy.reserves)
        return fixed.as_policy() if fixed.cost <= policy.cost else policy

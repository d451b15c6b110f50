"""The search for the best choice of wells.

Few choices are all tried. Among many, each choice tried sets shadow prices on the plant, at which every
candidate is valued alone; those values tell an integer program what to try next (Benders decomposition).
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.wells.bound import choice_bound
from fieldplan.wells.master import BendersCut, Choice, Master
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.planner import Planner
from fieldplan.wells.priced import plan_alone
from fieldplan.wells.problem import Goal
from fieldplan.wells.schedule import TIE, RateSchedule, best_index, best_schedule

# Up to this many choices are all valued, which takes no more solves than the search may.
MOST_ENUMERATED = 35
# Each round of the search values one more choice in every scenario.
_MOST_ROUNDS = 40
# The wells' values are approximate, so a choice estimated this little short of the best is still tried.
_ESTIMATE_MARGIN = 1e-4

Probabilities = Mapping[int, float]
"""Probabilities above 0, by index of scenario."""


class Selector:
    """Values choices of ``count`` wells in each of ``fields``, one a scenario, and remembers them all."""

    def __init__(
        self, fields: Sequence[RateModel], costs: Floats, count: int, goal: Goal, planner: Planner
    ) -> None:
        self.enumerates = math.comb(len(costs), count) <= MOST_ENUMERATED
        self._fields, self._costs, self._count = fields, costs, count
        self._goal, self._planner = goal, planner
        self._weights = Weights.of(goal, fields[-1])
        self._schedules: list[dict[Choice, RateSchedule]] = [{} for _ in fields]
        self._searched_again: set[tuple[int, Choice]] = set()
        self._cuts: list[BendersCut] = []

    def schedule(self, scenario: int, choice: Choice) -> RateSchedule:
        """The best rates known for these wells in this scenario."""
        known = self._schedules[scenario]
        if choice not in known:
            known[choice] = self._planner.search(self._fields[scenario].only(choice), self._goal)
            if not self.enumerates:
                self._add_cut(scenario, choice)
        return known[choice]

    def search_again(self, choice: Choice, probabilities: Probabilities) -> None:
        """Try more starts for a choice whose figures will be reported."""
        for scenario in probabilities:
            if (scenario, choice) not in self._searched_again:
                field = self._fields[scenario].only(choice)
                known = self.schedule(scenario, choice)
                found = self._planner.search(field, self._goal, self._planner.random_starts(field))
                self._schedules[scenario][choice] = best_schedule(self._goal, [known, found])
                self._searched_again.add((scenario, choice))

    def expected(self, choice: Choice, probabilities: Probabilities) -> tuple[float, float]:
        """Expected NPV ($), after the wells' cost, and expected oil (stb)."""
        outcomes = [
            (probability, self.schedule(scenario, choice)) for scenario, probability in probabilities.items()
        ]
        npv = sum(probability * schedule.npv for probability, schedule in outcomes) - self.cost(choice)
        return npv, sum(probability * schedule.oil for probability, schedule in outcomes)

    def cost(self, choice: Choice) -> float:
        """What the wells cost ($)."""
        return float(self._costs[list(choice)].sum())

    def tried(self, probabilities: Probabilities) -> list[Choice]:
        """The choices already valued in all these scenarios."""
        return sorted(set.intersection(*(set(self._schedules[scenario]) for scenario in probabilities)))

    def best_tried(self, probabilities: Probabilities) -> Choice:
        """The best of those."""
        tried = self.tried(probabilities)
        return tried[best_index(self._goal, [self.expected(choice, probabilities) for choice in tried])]

    def choose(self, probabilities: Probabilities, progress: Progress, message: str) -> Choice:
        """Search for the best choice on average over these scenarios."""
        if self.enumerates:
            choices = list(combinations(range(len(self._costs)), self._count))
            for done, choice in enumerate(choices):
                progress.update(done / len(choices), message)
                self.expected(choice, probabilities)
        else:
            self._decompose(probabilities, progress, message)
        self.search_again(self.best_tried(probabilities), probabilities)
        return self.best_tried(probabilities)

    def bound(self, probabilities: Probabilities) -> float:
        """A value of the goal that no choice can beat on average."""
        shadow_prices = self._master(probabilities).blended_shadow_prices()
        scenarios = [
            (probability, self._fields[scenario], shadow_prices[scenario])
            for scenario, probability in probabilities.items()
        ]
        weights = Weights.of(self._goal, self._fields[-1], tie_break=0)
        return choice_bound(scenarios, weights, self._costs, self._count, self._planner.progress)

    def _decompose(self, probabilities: Probabilities, progress: Progress, message: str) -> None:
        if not self.tried(probabilities):
            self.expected(self._first_guess(next(iter(probabilities))), probabilities)
        for done in range(_MOST_ROUNDS):
            progress.update(1 - 0.85**done, message)
            best = self._weights.score(*self.expected(self.best_tried(probabilities), probabilities))
            proposal = self._master(probabilities).propose(self.tried(probabilities))
            # Alike wells give endless ties, which are worth only a few rounds.
            margin = -_ESTIMATE_MARGIN if done < _MOST_ROUNDS // 4 else TIE
            if proposal is None or proposal[1] <= best + margin * abs(best):
                return
            self.expected(proposal[0], probabilities)

    def _first_guess(self, scenario: int) -> Choice:
        field = self._fields[scenario]
        values, _ = plan_alone(field, self._weights, np.zeros((3, field.shape[1])))
        return tuple(sorted(np.argsort(self._weights.npv * self._costs - values)[: self._count].tolist()))

    def _add_cut(self, scenario: int, choice: Choice) -> None:
        field, schedule = self._fields[scenario], self._schedules[scenario][choice]
        shadow_price = schedule.dual_prices
        values, _ = plan_alone(field, self._weights, shadow_price)
        # The cut must not fall short of what this choice is known to achieve. On-off decisions leave every
        # choice a gap below its priced value, which would have the search try them all.
        base = self._weights.score(schedule.npv, schedule.oil) - values[list(choice)].sum()
        if not field.on_off.any():
            base = max(base, field.capacity_value(shadow_price))
        self._cuts.append(BendersCut(scenario, shadow_price, float(base), values))

    def _master(self, probabilities: Probabilities) -> Master:
        return Master(self._cuts, probabilities, self._weights.npv * self._costs, self._count)

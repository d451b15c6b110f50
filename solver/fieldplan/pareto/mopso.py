"""The multi-objective particle swarm of Farahi, Ahmadi and Dabir (2021), as a pymoo algorithm."""

from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.operators.mutation.pm import PM
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.display.multi import MultiObjectiveOutput

from fieldplan.arrays import Floats

# Positions and widths are fractions of each variable's range. The first search box covers all of it.
_FIRST_WIDTH = 0.5
# Each iteration narrows a particle's box by this factor, until it is reset at random.
_SHRINK = 0.97
# A position up to this near a bound may move onto it, since optimal rates often lie on their limits.
_SNAP = 0.1
# Late in the search, or once the archive has been full for this many iterations, resets are this much narrower.
_LATE_RESET, _FULL_ITERATIONS = 0.1, 10
# A full archive only swaps near neighbours, so it is the leaders that must spread the front. Two are too few.
_TOURNAMENT = 8


class MOPSO(Algorithm):
    """Particles without velocities: each is redrawn in a box between its own best and a leader.

    It minimises a problem with bounds and no other constraint, and each iteration costs ``pop_size``
    evaluations. The archive is ``opt``. The termination must know its progress, as ``n_gen`` and
    ``n_eval`` do, because the search narrows in its second half. ``start`` takes the place of one of
    the first, random particles.
    """

    pop: Population

    def __init__(
        self, pop_size: int = 100, archive_size: int = 60, start: Floats | None = None, **kwargs: Any
    ) -> None:
        Config.warnings["not_compiled"] = False  # pymoo would print it to standard output
        super().__init__(output=MultiObjectiveOutput(), **kwargs)
        self.pop_size = pop_size
        self.archive_size = archive_size
        self.start = start
        self.leaders = Population.empty()
        # Each particle's search half-width, as a share of the range.
        self.widths = np.full(pop_size, _FIRST_WIDTH)
        self.full_iterations = 0

    def _initialize_infill(self) -> Population:
        positions = self.random_state.random((self.pop_size, self.problem.n_var))
        if self.start is not None:
            positions[0] = self._normalised(self.start)
        return self._population(positions)

    def _initialize_advance(self, infills: Population = None, **kwargs: Any) -> None:
        self._admit(infills)

    def _infill(self) -> Population:
        random = self.random_state
        # Mutation moves the old population, from which the offspring are drawn, and costs no evaluation.
        mutation = PM(prob=1.0, prob_var=1 / self.problem.n_var)
        own = mutation.do(self.problem, Population.new(X=self.pop.get("X")), random_state=random).get("X")
        own, leader = self._normalised(own), self._normalised(self._pick_leaders())
        centre = own + random.random(own.shape) * (leader - own)
        positions = centre + self.widths[:, None] * random.uniform(-1, 1, own.shape)
        margin = _SNAP * random.random(own.shape)
        return self._population(
            np.where(positions < margin, 0.0, np.where(positions > 1 - margin, 1.0, positions))
        )

    def _advance(self, infills: Population = None, **kwargs: Any) -> None:
        old, new = self.pop.get("F"), infills.get("F")
        coin_toss = self.random_state.random(self.pop_size) < 0.5
        moves = (new <= old).all(axis=1) | (coin_toss & (new < old).any(axis=1))
        self.pop = Population.merge(self.pop, infills)[np.arange(self.pop_size) + self.pop_size * moves]
        self._admit(infills)
        self._narrow()

    def _set_optimum(self) -> None:
        self.opt = self.leaders

    def _pick_leaders(self) -> Floats:
        """For each particle, the least crowded of a few members of the archive."""
        crowding = calc_crowding_distance(self.leaders.get("F"))
        drawn = self.random_state.integers(len(crowding), size=(self.pop_size, _TOURNAMENT))
        return self.leaders.get("X")[drawn[np.arange(self.pop_size), crowding[drawn].argmax(axis=1)]]

    def _admit(self, offspring: Population) -> None:
        everyone = Population.merge(self.leaders, offspring)
        goals = everyone.get("F")
        kept = np.arange(len(self.leaders))
        for newcomer in range(len(self.leaders), len(everyone)):
            if (goals[kept] <= goals[newcomer]).all(axis=1).any():
                continue
            kept = np.append(kept[(goals[kept] < goals[newcomer]).any(axis=1)], newcomer)
            if len(kept) > self.archive_size:
                kept = np.delete(kept, _nearest_to_last(goals[kept]))
        self.leaders = everyone[kept]

    def _narrow(self) -> None:
        self.full_iterations += len(self.leaders) == self.archive_size
        late = self.termination.perc >= 0.5 or self.full_iterations >= _FULL_ITERATIONS
        floor = self.random_state.random(self.pop_size) * (_LATE_RESET if late else 1.0)
        self.widths *= _SHRINK
        self.widths = np.where(self.widths < floor, floor * _FIRST_WIDTH, self.widths)

    def _normalised(self, values: Floats) -> Floats:
        low, high = self.problem.bounds()
        return (values - low) / np.where(high > low, high - low, 1.0)

    def _population(self, positions: Floats) -> Population:
        low, high = self.problem.bounds()
        return Population.new(X=low * (1 - positions) + high * positions)


def _nearest_to_last(goals: Floats) -> int:
    """The member that makes room for the last one: its nearest that is not an end of the front."""
    spread = np.ptp(goals, axis=0)
    distance = np.linalg.norm((goals - goals[-1]) / np.where(spread > 0, spread, 1.0), axis=1)
    distance[-1] = np.finfo(float).max  # the newcomer itself leaves only if all the others are ends
    distance[goals.argmin(axis=0)] = np.inf
    return int(distance.argmin())

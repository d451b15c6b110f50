"""Keeping a search's best plan, and telling when to end."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from fieldplan.waterflood.economics import LONG
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.search.goals import NpvGoal
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, ScoredPlan

# A search has converged once its last few trials together gained less than this share of the NPV.
TOLERANCE = 2e-4
MAX_TRIALS = 400
# It only sets the pace of the progress bar.
_USUAL_TRIALS = 40


class Converged(Exception):
    """Ends a library optimiser from inside its objective."""


class Incumbent:
    """The ``best`` plan of a search for one goal, its ``value``, and whether the search still gains.

    ``feasible`` is the best among those that keep to the plant's limits, if any has.
    """

    def __init__(
        self, objective: EnsembleObjective, goal: NpvGoal, start: ScoredPlan, tolerance: float, patience: int
    ) -> None:
        self.objective, self.goal, self.tolerance = objective, goal, tolerance
        self.best, self.value = start, goal.value(start.npv, objective.sample)
        self.feasible: ScoredPlan | None = start if start.feasible else None
        self._feasible_value = self.value_of(self.feasible)
        self._allowance = objective.pacer.simulations_left
        self._patience = patience
        self._trials = 0
        self.restart(start)

    def value_of(self, point: ScoredPlan | None) -> float:
        """The goal; minus infinity for a plan that failed."""
        return -math.inf if point is None else self.goal.value(point.npv, self.objective.sample)

    def restart(self, point: ScoredPlan) -> None:
        """Judge convergence afresh, for a search that goes on from this plan."""
        self._highest = self.value_of(point)
        self._history = [self._highest]

    def offer(self, point: ScoredPlan | None) -> bool:
        """Keep the plan unless there has been a better one, and say whether it beats them all."""
        if point is None:
            return False
        value = self.value_of(point)
        self._highest = max(self._highest, value)
        better = value > self.value
        if value >= self.value:
            self.best, self.value = point, value
        if point.feasible and value >= self._feasible_value:
            self.feasible, self._feasible_value = point, value
        return better

    def count_trial(self) -> None:
        """Raise ``Converged`` or ``LimitReached`` if it is time to end."""
        history, pacer = self._history, self.objective.pacer
        history.append(self._highest)
        self._trials += 1
        spent = 1 - pacer.simulations_left / self._allowance if 0 < self._allowance < math.inf else 0
        pacer.report(max(1 - math.exp(-self._trials / _USUAL_TRIALS), spent))
        if len(history) > self._patience and history[-1] - history[-1 - self._patience] <= self.tolerance:
            raise Converged
        if self._trials >= MAX_TRIALS:
            raise LimitReached


@contextlib.contextmanager
def searching(pacer: Pacer) -> Iterator[None]:
    """Ends a search quietly, noting if a limit or a failure cut it short."""
    try:
        yield
    except Converged:
        pass
    except (LimitReached, PlanFailed):
        pacer.cut_short = True


def npv_scale(point: ScoredPlan) -> float:
    """The size of the NPVs at stake."""
    return float(np.abs(point.npv[LONG]).mean()) or 1.0

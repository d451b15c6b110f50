"""Keeping a search's best plan, and telling when to end."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from fieldplan.waterflood.economics import LONG
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.search.objective import EnsembleObjective, PlanFailed, Point

# A search has converged once its last few trials together gained less than this share of the NPV.
TOLERANCE = 2e-4
MAX_TRIALS = 400
_USUAL_TRIALS = 40


class Converged(Exception):
    """Ends a library optimiser from inside its objective."""


class Incumbent:
    """The best plan of a search, and whether the search still gains."""

    def __init__(
        self, objective: EnsembleObjective, start: Point, value: float, tolerance: float, patience: int
    ) -> None:
        self.best = start
        self.value = value
        self._pacer = objective.pacer
        self._allowance = self._pacer.simulations_left
        self.tolerance = tolerance
        self._patience = patience
        self._trials = 0
        self.restart(value)

    def restart(self, value: float) -> None:
        """Judge convergence afresh, for a search that goes on from a plan of this value."""
        self._highest, self._history = value, [value]

    def offer(self, point: Point, value: float) -> bool:
        """Keep the plan unless there has been a better one, and say whether it beats them all."""
        self._highest = max(self._highest, value)
        better = value > self.value
        if value >= self.value:
            self.best, self.value = point, value
        return better

    def count_trial(self) -> None:
        """Raise ``Converged`` or ``LimitReached`` if it is time to end."""
        history = self._history
        history.append(self._highest)
        self._trials += 1
        spent = 1 - self._pacer.simulations_left / self._allowance if 0 < self._allowance < math.inf else 0
        self._pacer.report(max(1 - math.exp(-self._trials / _USUAL_TRIALS), spent))
        if len(history) > self._patience and history[-1] - history[-1 - self._patience] <= self.tolerance:
            raise Converged
        if self._trials >= MAX_TRIALS:
            raise LimitReached

    @contextlib.contextmanager
    def searching(self) -> Iterator[None]:
        """Ends the search quietly, noting if it was cut short."""
        try:
            yield
        except Converged:
            pass
        except (LimitReached, PlanFailed):
            self._pacer.cut_short = True


def npv_scale(point: Point) -> float:
    """The size of the NPVs at stake."""
    return float(np.abs(point.npv[LONG]).mean()) or 1.0

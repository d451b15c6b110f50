"""Spare freedom: the directions in which an optimal plan can move at almost no long-term cost."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import LONG_TERM
from fieldplan.waterflood.search.objective import EnsembleObjective
from fieldplan.waterflood.search.quasi_newton import with_trickle

SPARE_SHARE = 0.02
_STEP = 0.01


@dataclass(frozen=True, eq=False)
class SpareFreedom:
    """The singular values, largest first, of the Hessian of mean long-term NPV by the rates free to move."""

    singular_values: Floats

    @property
    def spare(self) -> int:
        """How many are below 2% of the largest. With no curvature at all, every direction is spare."""
        values = self.singular_values
        return int(((values < SPARE_SHARE * values.max(initial=0.0)) | (values == 0)).sum())


def simulations_needed(objective: EnsembleObjective) -> int:
    """A gradient at the optimum, and one for each rate that is free to move."""
    space = objective.space
    return 2 * len(objective.sample.members) * (int(np.count_nonzero(space.span[space.rates])) + 1)


def spare_freedom(objective: EnsembleObjective, controls: Floats) -> SpareFreedom:
    """Difference the adjoint gradient, once for each rate, stepping away from the nearer bound."""
    space = objective.space
    controls = with_trickle(space, controls)
    free = np.flatnonzero(space.span[space.rates] > 0)
    steps = _STEP * space.span * np.where(space.scaled(controls) > 0.5, -1.0, 1.0)

    def gradient(change: Floats) -> Floats:
        return objective.gradients(controls + change, [LONG_TERM])[1][0, free] / space.span[free]

    objective.pacer.require(simulations_needed(objective))
    here = gradient(np.zeros(space.size))
    hessian = np.zeros((len(free), len(free)))
    for row, index in enumerate(free):
        hessian[row] = (gradient(steps * (np.arange(space.size) == index)) - here) / steps[index]
        objective.pacer.report((row + 1) / len(free))
    return SpareFreedom(np.sort(np.abs(np.linalg.eigvalsh((hessian + hessian.T) / 2)))[::-1])

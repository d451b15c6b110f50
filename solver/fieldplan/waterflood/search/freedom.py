"""Spare freedom: the directions in which an optimal plan can move at almost no long-term cost."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import LONG_TERM
from fieldplan.waterflood.search.objective import EnsembleObjective
from fieldplan.waterflood.search.quasi_newton import trickle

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
    free = objective.space.shape[0] * int(np.count_nonzero(objective.space.span))
    return 2 * len(objective.sample.members) * (free + 1)


def spare_freedom(objective: EnsembleObjective, rates: Floats) -> SpareFreedom:
    """Difference the adjoint gradient, once for each rate, stepping away from the nearer bound."""
    rates = np.maximum(rates, trickle(objective.space, rates))
    spans = np.tile(objective.space.span, len(rates))
    free = np.flatnonzero(spans > 0)
    steps = _STEP * spans * np.where(objective.space.scaled(rates) > 0.5, -1.0, 1.0)

    def gradient(change: Floats) -> Floats:
        return objective.gradients(rates + change.reshape(rates.shape), [LONG_TERM])[1][0, free] / spans[free]

    objective.pacer.require(simulations_needed(objective))
    here = gradient(np.zeros(len(spans)))
    hessian = np.zeros((len(free), len(free)))
    for row, index in enumerate(free):
        hessian[row] = (gradient(steps * (np.arange(len(spans)) == index)) - here) / steps[index]
        objective.pacer.report((row + 1) / len(free))
    return SpareFreedom(np.sort(np.abs(np.linalg.eigvalsh((hessian + hessian.T) / 2)))[::-1])

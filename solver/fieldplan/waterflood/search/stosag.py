"""StoSAG: gradients estimated from perturbed plans, for an engine that has no adjoint."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import Goal
from fieldplan.waterflood.search.objective import EnsembleObjective, Point

_PERTURBATIONS = 10
_SIZE = 0.03
# Neighbouring periods move together, as the best rates change slowly.
_CORRELATION = 0.5


def stosag_gradient(objective: EnsembleObjective, point: Point, goal: Goal) -> Floats:
    """The goal's gradient by the scaled.

    Each realization gets its own perturbed plans, at least one, and is compared with its own NPV at
    ``point``. A perturbed run that fails is left out of the estimate; it is no part of any mean.
    """
    space, members = objective.space, objective.sample.members
    each = math.ceil(min(_PERTURBATIONS, space.size + 1) / len(members))
    plans = [_perturbed(objective, point.rates) for _ in range(each * len(members))]
    npvs = objective.single_npvs([(members[index // each], rates) for index, rates in enumerate(plans)])
    changes = npvs.reshape(2, len(members), each, -1) - point.npv[:, :, None]
    gains = np.einsum("hmks,hms->mk", changes, goal.smoothed(point.npv, objective.sample)[1])
    steps = np.array([space.scaled(rates) - space.scaled(point.rates) for rates in plans])
    gradient = np.zeros(space.size)
    for step, gain in zip(steps.reshape(len(members), each, -1), gains, strict=True):
        finished = ~np.isnan(gain)
        if finished.any():
            # Cutting off the small singular values keeps curvature from being read as slope.
            gradient += np.linalg.lstsq(step[finished], gain[finished], rcond=0.05)[0]
    return gradient


def _perturbed(objective: EnsembleObjective, rates: Floats) -> Floats:
    """A nearby plan within each injector's limits. It is never reported, so may pass the total limit."""
    space = objective.space
    noise = objective.random.standard_normal(space.shape)
    for period in range(1, len(noise)):
        noise[period] = _CORRELATION * noise[period - 1] + math.sqrt(1 - _CORRELATION**2) * noise[period]
    step = _SIZE * space.span * noise
    outside = (rates + step < space.low) | (rates + step > space.high)
    return space.rounded(rates + np.where(outside, -step, step))

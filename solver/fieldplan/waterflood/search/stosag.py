"""StoSAG: gradients estimated from perturbed plans, for an engine that has no adjoint."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.search.goals import NpvGoal
from fieldplan.waterflood.search.incumbent import Incumbent
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan
from fieldplan.waterflood.search.steps import stepped

_PERTURBATIONS = 10
# Of each control's range: well above a simulator's own noise, and small enough that NPV is nearly linear.
_SIZE = 0.03
# Neighbouring periods move together, as the best controls change slowly.
_CORRELATION = 0.5
_MISSES = 3


def stosag_ascent(incumbent: Incumbent, step: float) -> None:
    """Backtracking steps. Estimates made at one plan are added up until a step along them succeeds."""
    objective, misses = incumbent.objective, 0
    direction = np.zeros(objective.space.size)
    incumbent.restart(incumbent.best)
    while misses < _MISSES:
        start = incumbent.best
        direction = direction + stosag_gradient(objective, start, incumbent.goal)
        for length in (step, step / 3):
            if incumbent.offer(
                objective.points([stepped(objective.space, start.controls, direction, length)])[0]
            ):
                step, misses, direction = min(1.5 * length, 0.5), 0, direction / 2
                break
        else:
            step, misses = step / 2, misses + 1
        incumbent.count_trial()


def stosag_gradient(objective: EnsembleObjective, point: ScoredPlan, goal: NpvGoal) -> Floats:
    """The goal's gradient by the scaled rates and pressures.

    Each realization gets its own perturbed plans, at least one, and is compared with its own NPV at
    ``point``. A perturbed run that fails is left out of the estimate; it is no part of any mean.
    """
    space, members = objective.space, objective.sample.members
    each = math.ceil(min(_PERTURBATIONS, space.water_cuts.start + 1) / len(members))
    plans = [_perturbed(objective, point.controls) for _ in range(each * len(members))]
    responses = objective.responses([(members[index // each], plan) for index, plan in enumerate(plans)])
    derivatives = goal.smoothed(point.npv, objective.sample)[1]
    gradient = np.zeros(space.size)
    for place, base in enumerate(point.responses):
        steps, gains, (base_npv, base_penalty) = [], [], objective.value_of(base)
        for index in range(place * each, (place + 1) * each):
            if (response := responses[index]) is not None:
                npv, penalty = objective.value_of(response)
                steps.append(space.scaled(plans[index]) - space.scaled(point.controls))
                gain = (derivatives[:, place] * (npv - base_npv)).sum()
                gains.append(gain - derivatives.sum() * (penalty - base_penalty))
        if steps:
            # Cutting off the small singular values keeps curvature from being read as slope.
            gradient += np.linalg.lstsq(np.array(steps), np.array(gains), rcond=0.05)[0]
    return gradient


def _perturbed(objective: EnsembleObjective, controls: Floats) -> Floats:
    """A nearby plan within each control's bounds. It is never reported, so may pass the other limits."""
    space, step = objective.space, np.zeros(objective.space.size)
    for part in (space.rates, space.pressures):
        noise = space.table(step, part)
        noise[:] = objective.random.standard_normal(noise.shape)
        for period in range(1, len(noise)):
            noise[period] = _CORRELATION * noise[period - 1] + math.sqrt(1 - _CORRELATION**2) * noise[period]
    step *= _SIZE * space.span
    outside = (controls + step < space.low) | (controls + step > space.high)
    return space.rounded(controls + np.where(outside, -step, step))

"""Fronts without gradients: MOPSO and NSGA-II, at the sizes that Farahi et al. used."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import Nsga2Settings, nsga2
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.methods.gradient_fronts import Watcher
from fieldplan.waterflood.search.goals import MAXIMISE
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan, pareto_optimal

_FAILED = -1e30


@dataclass(frozen=True)
class Sizes:
    """The plans in each iteration, the plans kept, and the number of iterations."""

    population: int
    archive: int
    iterations: int


def published_sizes(realizations: int, scenarios: int) -> Sizes:
    """Smaller for an ensemble, and smaller again with price scenarios."""
    if scenarios > 1:
        return Sizes(30, 24, 30)
    return Sizes(50, 30, 50) if realizations > 1 else Sizes(100, 60, 100)


def evolve(
    objective: EnsembleObjective, start: ScoredPlan, swarm: bool, seed: int, watch: Watcher
) -> list[ScoredPlan]:
    """The Pareto-optimal plans of all those tried within the plant's limits. ``start`` is in the first population."""
    sizes, front, done = _affordable(objective), [start], 0

    def evaluate(population: Floats) -> Floats:
        nonlocal front, done
        points = objective.points([objective.space.unscaled(scaled) for scaled in population])
        front = pareto_optimal(objective.sample, [*front, *(one for one in points if one and one.feasible)])
        done += 1
        objective.pacer.report(done / sizes.iterations)
        watch(front)
        return np.array([objective.sample.means(point.npv) if point else [_FAILED] * 2 for point in points])

    with contextlib.suppress(LimitReached):
        (_swarm if swarm else _genetic)(evaluate, objective.space.scaled(start.controls), sizes, seed)
        return front
    objective.pacer.cut_short = True
    return front


def _affordable(objective: EnsembleObjective) -> Sizes:
    """A budget sets the number of iterations. A small one shrinks the population too."""
    sizes = published_sizes(sum(objective.sample.sizes), len(objective.sample.scenarios))
    if math.isinf(objective.pacer.simulations_left):
        return sizes
    plans = int(objective.pacer.simulations_left) // len(objective.sample.members)
    population = min(sizes.population, max(math.isqrt(plans), 4))
    return Sizes(population, sizes.archive, max(plans // population, 1))


def _genetic(evaluate: Callable[[Floats], Floats], start: Floats, sizes: Sizes, seed: int) -> None:
    settings = Nsga2Settings(sizes.population, sizes.iterations, seed=seed)
    bounds = np.zeros(len(start)), np.ones(len(start))
    nsga2(lambda population: (evaluate(population), None), *bounds, MAXIMISE, settings, start=start)


def _swarm(evaluate: Callable[[Floats], Floats], start: Floats, sizes: Sizes, seed: int) -> None:
    from pymoo.core.problem import Problem

    from fieldplan.pareto.mopso import MOPSO

    swarm = MOPSO(sizes.population, sizes.archive, start=start)
    swarm.setup(Problem(len(start), 2, xl=0.0, xu=1.0), termination=("n_gen", sizes.iterations), seed=seed)
    while swarm.has_next():
        offspring = swarm.ask()
        offspring.set("F", -evaluate(offspring.get("X")))
        swarm.tell(infills=offspring)

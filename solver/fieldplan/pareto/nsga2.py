"""NSGA-II on pymoo, for whole-number or real variables with constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError, StoppedError
from fieldplan.pareto.fronts import loss_signs, nondominated
from fieldplan.progress import Progress

Evaluate = Callable[[Floats], tuple[Floats, Floats | None]]


@dataclass(frozen=True)
class Nsga2Settings:
    """The size of a search and its operators: simulated binary crossover and polynomial mutation.

    Attributes:
        population: Plans in each generation, at least 2.
        generations: The most to evaluate, counting the first.
        crossover: The chance that two parents are crossed.
        mutation: The chance that one variable of a child mutates; None gives 1 / variables.
        crossover_index, mutation_index: Distribution indices. A larger one keeps children nearer their parents.
        seed: Starts the random numbers.
    """

    population: int = 100
    generations: int = 100
    crossover: float = 0.9
    crossover_index: float = 15.0
    mutation: float | None = None
    mutation_index: float = 20.0
    seed: int = 1

    def __post_init__(self) -> None:
        if self.population < 2 or self.generations < 1:
            raise InputError("NSGA-II needs a population of at least 2, and at least 1 generation.")
        if not (0 <= self.crossover <= 1 and 0 <= (self.mutation or 0) <= 1):
            raise InputError("The chances of crossover and mutation must be between 0 and 1.")
        if self.seed < 0:
            raise InputError(f"The seed must be 0 or more, not {self.seed}.")


@dataclass(frozen=True)
class Evolution:
    """The feasible, nondominated plans of the last generation, best in the first goal first.

    Attributes:
        variables: (plans, variables), with no rows if no plan was feasible.
        goals: (plans, goals), as ``evaluate`` gave them.
        evaluations, generations: How many plans, and how many generations, were evaluated.
        stopped: Whether a cancel or the time limit cut the search short.
    """

    variables: Floats
    goals: Floats
    evaluations: int
    generations: int
    stopped: bool


def nsga2(
    evaluate: Evaluate,
    lower: ArrayLike,
    upper: ArrayLike,
    directions: Sequence[str],
    settings: Nsga2Settings | None = None,
    *,
    constraints: int = 0,
    integer: bool = False,
    start: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Evolution:
    """Search between the bounds for the front of the goals.

    Args:
        evaluate: Takes a whole generation, (plans, variables). It returns the goals, (plans, goals), and the
            violations, (plans, constraints), where 0 or less is feasible; or None for those if there are no
            constraints. If it raises ``StoppedError`` after the first generation, the search ends as stopped.
        lower: (variables,), each in its own unit.
        upper: (variables,).
        directions: ``max`` or ``min`` for each goal.
        settings: The size of the search, and its operators.
        constraints: How many violations ``evaluate`` returns for a plan.
        integer: Whether every variable is a whole number.
        start: (plans, variables), for the first generation, which is filled up at random.
        progress: For reports, a cancel and a time limit.
    """
    from pymoo.core.problem import Problem

    settings, progress = settings or Nsga2Settings(), progress or Progress()
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if low.ndim != 1 or low.shape != high.shape or not (low <= high).all():
        raise InputError("Each variable needs a lower bound and an upper bound that is no less.")
    signs = loss_signs(directions)
    search = _algorithm(_first_generation(low, high, integer, start, settings), integer, settings)
    search.setup(
        Problem(n_var=len(low), n_obj=len(signs), n_ieq_constr=constraints, xl=low, xu=high),
        termination=("n_gen", settings.generations),
        seed=settings.seed,
    )
    evaluations = generations = 0
    stopped = False
    while generations < settings.generations and not stopped:
        children = search.ask()
        if children is None or len(children) == 0:
            break  # A small whole-number space has no new plan left to try.
        try:
            goals, violations = evaluate(children.get("X").astype(float))
        except StoppedError:
            if generations == 0:
                raise
            stopped = True
            break
        children.set("F", np.asarray(goals, dtype=float) * signs)
        if violations is not None:
            children.set("G", np.asarray(violations, dtype=float).reshape(len(children), -1))
        search.tell(infills=children)
        evaluations, generations = evaluations + len(children), generations + 1
        progress.update(generations / settings.generations, f"Generation {generations:,}")
        stopped = generations < settings.generations and progress.should_stop
    feasible = search.pop.get("CV")[:, 0] <= 0
    variables, goals = search.pop.get("X")[feasible].astype(float), search.pop.get("F")[feasible] * signs
    best = nondominated(goals, directions)
    return Evolution(variables[best], goals[best], evaluations, generations, stopped)


def _first_generation(
    low: Floats, high: Floats, integer: bool, start: ArrayLike | None, settings: Nsga2Settings
) -> Floats:
    # Widening by a half gives the two bounds the same chance as any other whole number.
    margin = 0.5 if integer else 0.0
    random = np.random.default_rng([settings.seed, 1])
    plans = random.uniform(low - margin, high + margin, (settings.population, len(low)))
    if start is not None:
        given = np.atleast_2d(np.asarray(start, dtype=float))[: settings.population]
        plans[: len(given)] = given
    return np.clip(np.rint(plans) if integer else plans, low, high)


def _algorithm(first_generation: Floats, integer: bool, settings: Nsga2Settings) -> Any:
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False  # pymoo would print it to standard output.
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair

    rounding = {"vtype": float, "repair": RoundingRepair()} if integer else {}
    return NSGA2(
        pop_size=settings.population,
        sampling=first_generation,
        crossover=SBX(prob=settings.crossover, eta=settings.crossover_index, **rounding),
        mutation=PM(prob=1.0, prob_var=settings.mutation, eta=settings.mutation_index, **rounding),
        eliminate_duplicates=True,
    )

"""The published method: NSGA-II on whole-number workloads. Nothing about its plans is proven."""

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.pareto import Nsga2Settings, nsga2
from fieldplan.progress import Progress
from fieldplan.treatments.annual.plans import PerWell
from fieldplan.treatments.annual.problem import AnnualProblem

PUBLISHED_SETTINGS = Nsga2Settings(population=20, generations=1000, crossover=0.8, mutation=0.15)
"""The settings of Ji, Yan and Feng (2017)."""


def evolve(problem: AnnualProblem, settings: Nsga2Settings, progress: Progress) -> tuple[Ints, bool]:
    """The workloads found, (plans, treatments), and whether the search was stopped early."""
    rates = PerWell.of(problem)
    # The largest workloads are known to meet the target, if only to within rounding error.
    needed = min(
        problem.production_target - problem.natural_production, float(rates.most @ rates.assured_oil)
    )
    needed -= problem.production_target * 1e-14

    def evaluate(workloads: Floats) -> tuple[Floats, Floats]:
        goals = np.column_stack([workloads @ rates.cost, workloads @ rates.reserves])
        return goals, needed - workloads @ rates.assured_oil

    found = nsga2(
        evaluate,
        rates.least,
        rates.most,
        ("min", "max"),
        settings,
        constraints=1,
        integer=True,
        start=rates.most,  # One feasible plan, so that a tight target cannot leave the search with none.
        progress=progress,
    )
    return found.variables.astype(np.int64), found.stopped

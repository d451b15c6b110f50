"""pymoo's NSGA-II on named wells, set up to do as well as it can.

A gene is one well's choice. Crossover is uniform, and mutation redraws about one gene. The first generation is
filled greedily by goal per cost, so the search starts from good plans all along the front.
"""

import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover

from fieldplan.pareto import even_spread, hypervolume, nondominated
from fieldplan.treatments.annual.exact.general import Effort, GeneralSolver
from fieldplan.treatments.annual.model import AnnualModel, Constraints

POPULATIONS = (50, 200)


class Wells(Problem):
    def __init__(self, model):
        self.model, self.rows = model, model.rows(model.problem.limits)
        self.counts = np.array([len(jobs) for jobs in model.well_choices])
        self.jobs = np.array(
            [[*jobs, *[-1] * (self.counts.max() - len(jobs))] for jobs in model.well_choices]
        )
        # The last row, which -1 picks, is for no job.
        self.table = np.vstack(
            [np.vstack([model.cost, -model.goal, self.rows.entries]).T, np.zeros(2 + len(self.rows.most))]
        )
        super().__init__(len(self.counts), 2, len(self.rows.most), xl=0, xu=self.counts - 1)

    def _evaluate(self, genes, out, *args, **kwargs):
        totals = self.table[self.jobs[np.arange(self.n_var), genes.astype(int)]].sum(axis=1)
        out["F"], out["G"] = totals[:, :2], (totals[:, 2:] - self.rows.most) / np.abs(self.rows.most)

    def greedy(self, share, random):
        """Best value first, with noise, until the target is met and this share of any limit is used."""
        wells, choices = np.nonzero(self.jobs >= 0)
        figures = self.table[self.jobs[wells, choices]]
        strain = (figures[:, 3:] / self.rows.most[1:]).mean(axis=1)
        weight = (1 - share) * figures[:, 0] / figures[:, 0].mean() + share * strain / strain.mean()
        genes, used = np.zeros(self.n_var, dtype=int), np.zeros(len(self.rows.most))
        for index in np.argsort(figures[:, 1] / weight * random.lognormal(0, 0.05, len(wells))):
            after = used + figures[index, 2:]
            allowed = 1.0 if used[0] > self.rows.most[0] else share
            if genes[wells[index]] == 0 and (after[1:] <= allowed * self.rows.most[1:]).all():
                genes[wells[index]], used = choices[index], after
        return genes


class Redraw(Mutation):
    def _do(self, problem, genes, random_state=None, **kwargs):
        redrawn = random_state.random(genes.shape) < 1.5 / problem.n_var
        return np.where(redrawn, random_state.integers(problem.counts, size=genes.shape), genes)


def nsga2_front(model, population, seconds):
    """(cost, goal) of the plans that it has after so much processor time, not counting its first generation."""
    problem, random = Wells(model), np.random.default_rng(1)
    first = np.array([problem.greedy(share, random) for share in np.linspace(0.1, 1, population)])
    search = NSGA2(
        population, first, crossover=UniformCrossover(), mutation=Redraw(), eliminate_duplicates=False
    )
    search.setup(problem, termination=("n_gen", 10**9), seed=1)
    end = time.process_time() + seconds
    while time.process_time() < end:
        search.next()
    goals = search.pop.get("F")[search.pop.get("CV")[:, 0] <= 0] * [1, -1]
    return goals[nondominated(goals, ("min", "max"))]


def compare_with_nsga2(problem, goals, seconds):
    """Both methods' 25 plans against the same yardstick: the linear relaxation at each plan's own goal."""
    model, goals = AnnualModel.of(problem), np.array(goals)
    solver, rows = GeneralSolver(model, Effort(0)), model.rows(problem.limits)
    corner = goals[-1, 0] * 1.1, goals[0, 1] * 0.9

    def describe(name, found):
        found = found[even_spread(found, 25)]
        bounds = [
            solver.relaxed(model.cost, rows + Constraints.at_least(model.goal, goal)) for _, goal in found
        ]
        above = 1 - np.array(bounds) / found[:, 0]
        area = hypervolume(found, ("min", "max"), corner) / hypervolume(goals, ("min", "max"), corner)
        print(
            f"  {name}: above the relaxation by {np.median(above):.3%} (median) to {above.max():.3%}; "
            f"reaches {found[-1, 1] / goals[-1, 1]:.1%} of the goal; hypervolume {area:.3f}",
            flush=True,
        )

    describe("exact", goals)
    for population in POPULATIONS:
        describe(f"NSGA-II of {population} for {seconds:.1f} s", nsga2_front(model, population, seconds))

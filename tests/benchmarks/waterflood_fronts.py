"""Fronts by gradients and by evolution, and the template's example.

    python -m tests.benchmarks.waterflood_fronts [zdt] [rivals] [egg] [example]

Saved simulations go to a temporary folder, unless FIELDPLAN_SAVED_WORK names one.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from fieldplan.pareto import hypervolume, nondominated
from fieldplan.pareto.mopso import MOPSO
from fieldplan.waterflood import Economics, RateLimits, Reservoir, Strategy, WaterfloodProblem, solve
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.simulation import RunRequest
from fieldplan.waterflood.horizon import Horizon
from tests.benchmarks.measure import measure_command, timed
from tests.support.needs import ROOT

MAXIMISE = ("max", "max")
# Farahi et al. inject for $5, and allow rates down to zero.
ECONOMICS = Economics(126, 19, 5)


def algorithms(population, archive):
    return {
        "MOPSO": lambda: MOPSO(population, archive),
        "pymoo NSGA-II": lambda: NSGA2(population),
        "pymoo MOPSO-CD": lambda: MOPSO_CD(population, archive_size=archive),
    }


def zdt():
    """Mean distance from the true front to the nearest point found (IGD), after 10,000 evaluations."""
    for name in ("zdt1", "zdt2", "zdt3"):
        problem = get_problem(name)
        distance = IGD(problem.pareto_front())
        for label, make in algorithms(100, 60).items():
            found = [
                distance(minimize(problem, make(), ("n_eval", 10_000), seed=seed).F) for seed in range(1, 6)
            ]
            print(
                f"{name} {label}: median {np.median(found):.3f}, worst {max(found):.3f} of 5 seeds",
                flush=True,
            )


class Flood(Problem):
    """One realization for pymoo. It keeps every plan's goals, so that no algorithm is judged by its archive."""

    def __init__(self, reservoir):
        super().__init__(4 * len(reservoir.injectors), 2, xl=0.0, xu=80.0)
        self.horizon = Horizon.over(reservoir.days, 0, reservoir.days[-1], 4)
        self.member, self.values, self.tried = reservoir.members[0], ECONOMICS.unit_values(reservoir.days), []

    def _evaluate(self, plans, out, **_):
        runs = [
            self.member.run(RunRequest(self.horizon, Controls(plan.reshape(4, -1))), {}, lambda: False)
            for plan in plans
        ]
        self.tried += [(self.values[:, 0] * run.volumes).sum(axis=(1, 2)) for run in runs]
        out["F"] = -np.array(self.tried[-len(plans) :])


def areas(fronts):
    """Hypervolumes out to a corner a tenth of the range beyond the worst point of any front."""
    every = np.concatenate(fronts)
    return [hypervolume(front, MAXIMISE, every.min(axis=0) - 0.1 * np.ptp(every, axis=0)) for front in fronts]


def planned(reservoir, method, max_rate, **options):
    problem = WaterfloodProblem(reservoir, ECONOMICS, RateLimits(4, 0, max_rate), Strategy(method, **options))
    before = sum(os.times()[:4])
    result, seconds = timed(solve, problem)
    goals = np.array([(plan.long_npv, plan.short_npv) for plan in result.plans])
    print(
        f"{method}: {result.status}, {len(goals)} plans, {result.simulations:,} simulations ({result.reused:,} "
        f"reused), {seconds:.0f} s wall, {sum(os.times()[:4]) - before:.0f} s CPU\n{(goals / 1e6).round(2).tolist()}",
        flush=True,
    )
    return result, goals


def rivals(budget=1500, seeds=(1, 2, 3)):
    """One realization of the built-in field with 4 periods. Hypervolumes are shares of the gradient front's."""
    reservoir, fronts = Reservoir.synthetic(1), {}
    for label, make in algorithms(30, 24).items():
        for seed in seeds:
            flood = Flood(reservoir)
            minimize(flood, make(), ("n_eval", budget), seed=seed)
            tried = np.array(flood.tried[:budget])
            fronts[label, seed] = tried[nondominated(tried, MAXIMISE)]
    *theirs, ours = areas([*fronts.values(), planned(reservoir, "front", 80, budget=1000)[1]])
    for label, shares in zip(algorithms(0, 0), np.reshape(theirs, (-1, len(seeds))) / ours, strict=True):
        print(f"{label}, {budget:,} simulations: median {np.median(shares):.3f}, each {shares.round(3)}")


def egg():
    """The deck's own realization with 4 periods. MOPSO is credited with every plan it tried, not only its archive."""
    reservoir = Reservoir.from_deck(ROOT.parent / "shared" / "egg" / "Egg_Model_ECL.DATA")
    theirs = planned(reservoir, "MOPSO", 79.5)[0].growth[-1].goals
    ours = planned(reservoir, "front", 79.5, budget=1000)[1]
    print(f"MOPSO met {len(theirs)} plans that no other of its own beats")
    print(f"front / MOPSO hypervolume: {np.divide(*areas([ours, theirs])):.3f}")
    for name, corner in (("MOPSO's worst point", theirs.min(axis=0)), ("zero", (0, 0))):
        ratio = hypervolume(ours, MAXIMISE, corner) / hypervolume(theirs, MAXIMISE, corner)
        print(f"  measured from {name}: {ratio:.3f}")


def example():
    """The template as a user runs it, once the simulator has been compiled."""
    command = [sys.executable, "-m", "fieldplan_excel"]
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder) / "waterflood.xlsx"
        measure_command([*command, "new", "waterflood", book])
        before = sum(os.times()[2:4])
        measured = measure_command([*command, "run", book, "--json"])
    answer = json.loads(measured.stdout)
    plan, baseline = (
        one["objectives"]["long_npv"] for one in (answer["plans"][answer["selected"]], answer["baseline"])
    )
    print(
        f"example: {measured.seconds:.1f} s wall, {sum(os.times()[2:4]) - before:.1f} s CPU, "
        f"{measured.megabytes:.0f} MB, {answer['simulations']:,} simulations ({answer['simulations_reused']} reused); "
        f"{plan / 1e6:.2f} against reactive {baseline / 1e6:.2f} $ million"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (zdt, rivals, egg, example)}
    with tempfile.TemporaryDirectory() as saved:
        os.environ.setdefault("FIELDPLAN_SAVED_WORK", saved)
        for wanted in sys.argv[1:] or parts:
            parts[wanted]()

"""The annual study's speed: ``python -m tests.benchmarks.annual [front|command|forty|thousand|wells|field]...``."""

import statistics
import sys
import time

from fieldplan.treatments.annual import solve
from tests.benchmarks.annual_peer import compare_with_nsga2
from tests.benchmarks.treatments import run_sheets
from tests.support.annual import FAMILIES, published, sheets_of, synthetic, workover_programme


def cpu_timed(function, *args, **kwargs):
    start = time.process_time()
    return function(*args, **kwargs), time.process_time() - start


def front():
    """The whole published front, beside pymoo's NSGA-II at the published settings."""
    from pymoo.algorithms.moo import nsga2  # noqa: F401  (Its import is not part of the search.)

    exact, seconds = cpu_timed(solve, published())
    searched, search_seconds = cpu_timed(solve, published(), method="NSGA-II")
    points = {(plan.cost, plan.reserves) for plan in exact.plans}
    optimal = sum((plan.cost, plan.reserves) in points for plan in searched.plans)
    print(f"exact: {len(points)} points in {seconds:.3f} s")
    print(f"NSGA-II: {len(searched.plans)} plans, {optimal} of them optimal, in {search_seconds:.2f} s")
    print(f"ratio: {seconds / search_seconds:.3f}")


def command():
    """The whole command on the published example."""
    print(f"published example: {run_sheets(sheets_of(published()))}")


def forty():
    """The whole command for 100 points with 40 synthetic treatments, of which 1, 4, 13 or all add reserves."""
    for family in FAMILIES:
        problems = [synthetic(family, 40, adding, seed=11) for adding in (1, 4, 13, 40)]
        runs = [run_sheets(sheets_of(problem, Front_points=100)) for problem in problems]
        proven = sum(run.result["status"] == "optimal" for run in runs)
        small = sum(len(run.result["plans"]) < 100 for run in runs)
        seconds = [run.processor_seconds for run in runs]
        print(
            f"{family}: {proven} of {len(runs)} proven ({small} with a whole front under 100 points); "
            f"processor time: median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s",
            flush=True,
        )


def thousand():
    """The whole command with 40 synthetic treatments, at the default 1,000 points."""
    print(f"40 treatments: {run_sheets(sheets_of(synthetic('varied', 40, 13, seed=1)))}")


def named_wells(count, options, seeds):
    for goal in ("reserves", "oil"):
        for seed in seeds:
            problem = workover_programme(count, options, seed, goal)
            run = run_sheets(sheets_of(problem, Front_points=25))
            print(
                f"{count} wells, {goal}, seed {seed}: {run}, gap {run.result['relative_gap']:.4%}", flush=True
            )
        goals = [(plan["objectives"]["cost"], plan["objectives"][goal]) for plan in run.result["plans"]]
        compare_with_nsga2(problem, goals, run.processor_seconds)


def wells():
    """The whole command for 100 wells with 155 options, a budget and two resources; and NSGA-II for as long."""
    named_wells(100, 155, seeds=range(11, 16))


def field():
    """The same for 1,500 wells with 2,300 options."""
    named_wells(1500, 2300, seeds=range(11, 13))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front, command, forty, thousand, wells, field)}
    for name in sys.argv[1:] or parts:
        parts[name]()

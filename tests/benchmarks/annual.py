"""The annual study's speed: ``python -m tests.benchmarks.annual [front|command|forty|thousand]...``."""

import statistics
import sys
import time

from fieldplan.treatments.annual import solve
from tests.benchmarks.treatments import run_sheets
from tests.support.annual import FAMILIES, published, sheets_of, synthetic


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


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front, command, forty, thousand)}
    for name in sys.argv[1:] or parts:
        parts[name]()

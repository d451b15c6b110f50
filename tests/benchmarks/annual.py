"""The annual study's speed: ``python -m tests.benchmarks.annual [front|command|forty|workbook]``.

Solves are timed in processor seconds: they use one core, and other work on the machine then matters little.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from fieldplan.treatments.annual import solve
from tests.benchmarks.measure import measure_command
from tests.support.annual import FAMILIES, published, synthetic
from tests.support.books import example_sheets, write_book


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
    print(f"ratio: {seconds / search_seconds:.3f} (target: at most 0.1)")


def command():
    """The whole command on the published example (targets: 3 s and 300 MB)."""
    _run("published example", example_sheets("annual"))


def forty(seeds=(1, 2, 3)):
    """100 proven points with 40 synthetic treatments, of which 1, 4, 13 or all add reserves (target: 30 s)."""
    for family in FAMILIES:
        problems = [synthetic(family, 40, adding, seed) for adding in (1, 4, 13, 40) for seed in seeds]
        results, seconds = zip(
            *(cpu_timed(solve, problem, front_points=100) for problem in problems), strict=True
        )
        proven = sum(result.status == "optimal" for result in results)
        small = sum(len(result.plans) < 100 for result in results)
        print(
            f"{family}: {proven} of {len(results)} proven ({small} with a whole front under 100 points), "
            f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s",
            flush=True,
        )


def workbook():
    """The whole command with 40 synthetic treatments, at the default 1,000 points."""
    problem = synthetic("varied", 40, 13, seed=1)
    sheets = example_sheets("annual", Production_target=problem.production_target, Natural_production=0)
    sheets["Treatments"][1:] = [
        [
            one.name,
            one.min_wells,
            one.max_wells,
            one.oil_cost,
            one.well_cost,
            *one.effect.values,
            *one.reserves.values,
        ]
        for one in problem.treatments
    ]
    _run("40 treatments", sheets)


def _run(label, sheets):
    with tempfile.TemporaryDirectory() as folder:
        book = write_book(Path(folder) / "annual.xlsx", sheets)
        before = sum(os.times()[2:4])
        measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    result = json.loads(measured.stdout)
    print(
        f"{label}: {len(result['plans'])} plans, {result['status']}, {measured.seconds:.2f} s "
        f"({sum(os.times()[2:4]) - before:.2f} s of processor time), {measured.megabytes:.0f} MB"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (front, command, forty, workbook)}
    for name in sys.argv[1:] or parts:
        parts[name]()

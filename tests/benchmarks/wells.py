"""Benchmarks of well-rate planning: ``python -m tests.benchmarks.wells [accuracy|front|large|limits|selection|volve]``.

Each run of fieldplan is a fresh ``fieldplan run``. "Solving" includes loading CasADi and the audit; "in all"
adds starting Python, reading the workbook and writing the results. CPU time is for all of that, and is the
figure to trust on a busy machine.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fieldplan.wells import plan_front
from tests.addin.studies.test_wells_history import volve_2013
from tests.benchmarks.measure import measure_command, timed
from tests.support import wells as reference
from tests.support.books import run_json, write_book
from tests.support.wells import PlainModel, random_problem, sheets_of, slsqp, small_problem, with_all_limits
from tests.support.wells_example import example_problem, example_scenarios


def children_cpu():
    times = os.times()
    return times.children_user + times.children_system


def run(problem, label=None, **settings):
    with tempfile.TemporaryDirectory() as folder:
        book = write_book(Path(folder) / "wells.xlsx", sheets_of(problem, example_scenarios(), **settings))
        before = children_cpu()
        measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    result = json.loads(measured.stdout)
    if label:
        print(
            f"{label}: {result['seconds']:.1f} s solving, {measured.seconds:.1f} s in all, "
            f"{children_cpu() - before:.1f} s of CPU, {measured.megabytes:.0f} MB, status {result['status']}"
        )
    return result


def goals(result):
    return [(plan["objectives"]["npv"], plan["objectives"]["oil"]) for plan in result["plans"]]


def accuracy():
    front = run(example_problem(), Front_points=5)
    grid = [point for index, point in enumerate(goals(front)) if index != front["selected"]]
    chosen = run(example_problem(), Method="stochastic", Wells_to_select=3)
    for name, ours, theirs in [
        ("best NPV", grid[0][0], reference.BEST_NPV),
        ("its oil", grid[0][1], reference.OIL_AT_BEST_NPV),
        ("most oil", grid[-1][1], reference.MOST_OIL),
        *(
            (f"NPV at {floor:,} stb", point[0], npv)
            for point, (floor, npv) in zip(grid[1:-1], reference.QUARTER_POINTS, strict=True)
        ),
        ("expected NPV", chosen["expected_npv"], reference.EXPECTED_NPV),
        ("value of the stochastic solution", chosen["vss"], reference.VSS),
    ]:
        print(f"{name}: {ours:,.0f} against {theirs:,} ({ours / theirs - 1:+.5%})")
    print("wells:", chosen["selected_wells"], "on mean factors:", chosen["mean_value_wells"])


def slsqp_front(problem, points):
    """One start for each point, from the point before, with exact derivatives."""
    richest, fullest = slsqp(problem), slsqp(problem, oil_weight=1)
    front = [richest]
    for floor in np.linspace(365 * richest[0].sum(), 365 * fullest[0].sum(), points)[1:-1]:
        front.append(slsqp(problem, oil_floor=floor, start=front[-1][0]))
    return [*front, fullest]


def front():
    problem = example_problem()
    ours = run(problem, "11-point front and its compromise")
    plan_front(problem, 2)  # Loads CasADi, as SLSQP's time leaves out loading SciPy.
    slsqp(small_problem())
    before = time.process_time()
    plan_front(problem, 11)
    our_cpu = time.process_time() - before
    before = time.process_time()
    theirs, seconds = timed(slsqp_front, problem, 11)
    cpu = time.process_time() - before
    converged = sum(success for _, success in theirs)
    print(f"SLSQP: {seconds:.1f} s, {cpu:.1f} s of CPU; {converged} of 11 points converged")
    print(f"plan_front alone: {our_cpu:.1f} s of CPU; SLSQP takes {cpu / our_cpu:.1f} times as long")
    grid = [point for index, point in enumerate(goals(ours)) if index != ours["selected"]]
    model = PlainModel(problem)
    shares = [model.npv(rates) / npv - 1 for (rates, _), (npv, _) in zip(theirs[:-1], grid, strict=False)]
    print(f"SLSQP's NPV against ours, short of the most-oil end: {min(shares):+.5%} to {max(shares):+.5%}")


def large():
    result = run(random_problem(50, 30, 80_000), "50 wells over 30 years", Method="npv")
    print(f"  gap to the bound {result['bound'] / goals(result)[0][0] - 1:.2%}")


def limits():
    """Fixed costs, min rates, start years, liquid limits, water and gas capacity, uptime, royalty and 4 steps."""
    for capacity, seed in ((120_000, 1), (80_000, 2), (40_000, 3)):
        problem = with_all_limits(random_problem(50, 30, capacity, seed), seed)
        result = run(problem, f"50 wells over 30 years, separator {capacity:,} stb/day", Method="npv")
        print(f"  gap to the bound {result['bound'] / goals(result)[0][0] - 1:.2%}")


def volve():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "volve.xlsx"
        planned, actual = volve_2013(
            lambda book: run_json(write_book(path, book), path.with_name("out.xlsx"))
        )
    print(
        f"F-12 and F-14 in 2013: {planned:,.0f} Sm³ planned, {actual:,.0f} produced ({planned / actual - 1:+.1%})"
    )


def selection():
    # The tighter the separator, the more each well's worth depends on which others are chosen.
    for capacity, seed in ((24_000, 1), (16_000, 2), (8_000, 3)):
        label = f"10 wells of 40, 20 years, 9 scenarios, separator {capacity:,} stb/day"
        result = run(random_problem(40, 20, capacity, seed), label, Method="stochastic", Wells_to_select=10)
        print(f"  gap to the bound {result['bound'] / result['expected_npv'] - 1:.2%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, front, large, limits, selection, volve)}
    for name in sys.argv[1:] or parts:
        parts[name]()

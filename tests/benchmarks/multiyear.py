"""Multi-year planning: ``python -m tests.benchmarks.multiyear [PART]...``, with the names in ``PARTS``."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from fieldplan.treatments.multiyear import MultiyearOptions, solve_multiyear
from fieldplan.treatments.multiyear.replay import Field
from tests.benchmarks.measure import measure_command, timed
from tests.support.books import write_book
from tests.support.multiyear import published, sheets_of, synthetic


def run_command(problem, **settings):
    """(JSON, measurement) of the whole command, from reading the workbook to writing the results."""
    with tempfile.TemporaryDirectory() as folder:
        book = write_book(Path(folder) / "plan.xlsx", sheets_of(problem, **settings))
        measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    return json.loads(measured.stdout), measured


def describe(label, result, measured, bound="bound"):
    plans = result["plans"]
    gaps = [1 - plan[bound] / plan["objectives"]["cost"] for plan in plans]
    print(
        f"{label}: {len(plans)} points, {result['status']}, {measured.seconds:.1f} s, {measured.megabytes:.0f} MB; "
        f"cheapest {plans[0]['objectives']['cost'] / 1e6:,.1f} million, bound {plans[0][bound] / 1e6:,.1f}; "
        f"widest gap {max(gaps):.3%}, mean gap {np.mean(gaps):.3%}"
    )


def against_published():
    """The default beside the published method, Voronoi cells with NSGA-II, and the two mixtures."""
    ours, our_run = run_command(published())
    describe("delivered oil, exact, 25 branches", ours, our_run)
    others = (
        ("Voronoi", "NSGA-II", 10),
        ("Voronoi", "NSGA-II", 25),
        ("Voronoi", "exact", 25),
        ("delivered oil", "NSGA-II", 25),
    )
    for partition, solver, branches in others:
        result, run = run_command(published(), Partition=partition, Solver=solver, Branches=branches)
        describe(f"{partition}, {solver}, {branches} branches", result, run)
        cost = ours["plans"][0]["objectives"]["cost"] / result["plans"][0]["objectives"]["cost"]
        print(
            f"    the default: {our_run.seconds / run.seconds:.2f} of its time, {cost:.3f} of its cheapest cost"
        )


def by_branches():
    for branches in (1, 9, 25, 100):
        front, seconds = timed(
            solve_multiyear, published(), MultiyearOptions(front_points=1, branches=branches, stop_gap=0)
        )
        (policy,) = front.policies
        print(
            f"{branches} branches: {policy.cost / 1e6:.1f} million, bound {policy.bound / 1e6:.1f}, {seconds:.1f} s"
        )
    describe("100 branches, whole front", *run_command(published(), Branches=100))


def large_adaptive():
    result, run = run_command(synthetic(8, 6))
    describe("8 treatments over 6 years, adaptive", result, run)
    print(f"    cheapest fixed plan {result['rounds'][0]['points'][0]['cost'] / 1e6:,.1f} million")


def large_static():
    result, run = run_command(synthetic(12, 10), Method="static", Front_points=25)
    describe("12 treatments over 10 years, static", result, run, "static_bound")


def stochastic():
    front, seconds = timed(solve_multiyear, published(), MultiyearOptions("stochastic"))
    field = Field(published())
    batches = list(field.draw(10_000, "normal", np.random.default_rng(2027)))
    met = [
        1 - np.concatenate([field.misses(field.play(policy, batch)) for batch in batches]).mean(axis=0)
        for policy in front.policies
    ]
    print(
        f"stochastic: {len(met)} points, {seconds:.1f} s; targets met in 10,000 samples: at least {np.min(met):.1%}"
    )


PARTS = {
    "published": against_published,
    "branches": by_branches,
    "adaptive": large_adaptive,
    "static": large_static,
    "stochastic": stochastic,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

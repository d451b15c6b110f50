"""Multi-year planning: ``python -m tests.benchmarks.multiyear [PART]...``, with the names in ``PARTS``."""

import contextlib
import sys

import numpy as np

from fieldplan import InfeasibleError
from fieldplan.treatments.multiyear import MultiyearOptions, solve
from fieldplan.treatments.multiyear.audit.replay import Replay
from tests.benchmarks.treatments import run_sheets
from tests.support.multiyear import SHAPES, like_published, published, sheets_of, synthetic, with_limits


def measured(label, problem, bound="bound", **settings):
    """Run the whole command, and print its figures."""
    run = run_sheets(sheets_of(problem, **settings))
    plans = run.result["plans"]
    gaps = [1 - plan[bound] / plan["objectives"]["cost"] for plan in plans]
    print(
        f"{label}: {run}; cheapest {cheapest(run) / 1e6:,.1f} million, bound {plans[0][bound] / 1e6:,.1f}; "
        f"widest gap {max(gaps):.3%}, mean gap {np.mean(gaps):.3%}; "
        f"at most {max(len(plan['branches']) for plan in plans)} branches",
        flush=True,
    )
    return run


def cheapest(run):
    return run.result["plans"][0]["objectives"]["cost"]


def large_fields(treatments, years, seed=1):
    yield "growing targets", synthetic(treatments, years, seed)
    for shape in SHAPES:
        yield shape, like_published(shape, treatments, years, seed)


def against_published():
    """The default beside the published method, Voronoi cells with NSGA-II, and the two mixtures."""
    ours = measured("the default", published())
    for partition, solver in (("Voronoi", "NSGA-II"), ("Voronoi", "exact"), ("delivered oil", "NSGA-II")):
        other = measured(f"{partition}, {solver}", published(), Partition=partition, Solver=solver)
        print(
            f"    the default: {ours.processor_seconds / other.processor_seconds:.2f} of its processor time, "
            f"{cheapest(ours) / cheapest(other):.3f} of its cheapest cost"
        )


def by_branches():
    measured("100 branches", published(), Branches=100)
    for branches in (9, 100):
        measured(
            f"{branches} branches, no stop gap", published(), Branches=branches, Stop_gap=0, Front_points=1
        )


def large_adaptive(seed=1, **settings):
    for shape, problem in large_fields(8, 6, seed):
        run = measured(f"8 treatments over 6 years, {shape}", problem, **settings)
        fixed = run.result["rounds"][0]["points"][0]["cost"]
        print(f"    saving on the cheapest fixed plan: {1 - cheapest(run) / fixed:.1%}")


def with_binding_limits():
    """The budget and rig days are as tight as leaves a plan, in steps of 5% of the wells that may be treated."""
    for shape, free in large_fields(8, 6):
        for tightness in np.arange(0.6, 0, -0.05):
            with contextlib.suppress(InfeasibleError):
                solve(problem := with_limits(free, tightness), MultiyearOptions("static", 1))
                break
        measured(f"8 treatments over 6 years with limits at {tightness:.2f}, {shape}", problem)


def large_static():
    for shape, problem in large_fields(12, 10):
        measured(
            f"12 treatments over 10 years, {shape}", problem, "static_bound", Method="static", Front_points=25
        )


def stochastic():
    front, replay = solve(published(), MultiyearOptions("stochastic")), Replay(published())
    batches = list(replay.draw(10_000, "normal", np.random.default_rng(2027)))
    met = [
        1 - np.concatenate([replay.misses(replay.play(policy, batch)) for batch in batches]).mean(axis=0)
        for policy in front.policies
    ]
    print(
        f"stochastic: {len(met)} points; each target is met in at least {np.min(met):.1%} of 10,000 samples"
    )


PARTS = {
    "published": against_published,
    "branches": by_branches,
    "adaptive": large_adaptive,
    "other-fields": lambda: large_adaptive(seed=4),
    "25-branches": lambda: large_adaptive(Branches=25, Front_points=1),
    "limits": with_binding_limits,
    "static": large_static,
    "stochastic": stochastic,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

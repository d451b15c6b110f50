"""The built-in simulator's speed, memory and accuracy, beside OPM Flow on the same core.

python -m tests.benchmarks.simulator [speed [FLOW_RUNS] | shared | gradient | adjoint [PLANS] | scaling | compiling]

Times are processor seconds. The built-in engine's include laying out the model, and Flow's reading the deck.
"""

import os
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from fieldplan.reservoir import ExternalSimulator, read_deck, read_ensemble, synthetic_field
from fieldplan.reservoir.simulator import Settings, Simulator, compile_kernels
from tests.benchmarks.measure import measure_command
from tests.support.deck_variants import errors
from tests.support.floods import SHARED_DECKS, differences, imbalances, prices, reference_totals
from tests.support.needs import ROOT

SHARED = ROOT.parent / "shared"
EGG = SHARED / "egg" / "Egg_Model_ECL.DATA"
VISCOUS = SHARED / "egg" / "cases" / "r5_viscous.DATA"
PLAN = np.random.default_rng(0).uniform(20, 79.5, (10, 8))


def spent(function, *args):
    """(result, processor seconds) of one call, with those of any program that it runs."""
    start, children = time.process_time(), sum(os.times()[2:4])
    result = function(*args)
    return result, time.process_time() - start + sum(os.times()[2:4]) - children


def run(model, rates=None):
    return Simulator(model).run(rates).production


def run_with_gradient(model, rates=PLAN):
    return Simulator(model).run(rates, for_gradient=True).gradient(prices(model))


def percentages(figures):
    return "".join(f"{figure:+10.2%}" for figure in figures)


def speed(flow_runs="3"):
    """All 100 realizations, in as many groups as Flow has runs. Flow runs in the middle of each group."""
    ours, flows = [], []
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(SHARED / "egg" / "realizations.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        files = [Path(folder, "realizations", f"realization-{number}", "PERM.INC") for number in range(100)]
        compared = [group[group.size // 2] for group in np.array_split(np.arange(100), int(flow_runs))]
        for number, model in enumerate(read_ensemble(EGG, files)):
            production, seconds = spent(run, model)
            ours.append(seconds)
            if number in compared:
                flow, seconds = spent(ExternalSimulator(EGG, files[number]).run)
                flows.append(seconds)
                found = percentages(errors(production, flow))
                print(
                    f"realization {number}: {ours[-1]:.3f} s, Flow {seconds:.1f} s; errors{found}", flush=True
                )
    print(f"built-in: mean {np.mean(ours):.3f} s, from {min(ours):.3f} to {max(ours):.3f}")
    print(f"Flow: mean {np.mean(flows):.1f} s, which is {np.mean(flows) / np.mean(ours):.0f} times as long")


def shared():
    print(f"{'deck':18}{'final oil':>10}{'by year':>10}{'injected':>10}{'mass lost':>11}")
    for name in SHARED_DECKS:
        model = read_deck(SHARED / name)
        result = Simulator(model).run()
        found = errors(result.production, reference_totals(SHARED / name, model.units))
        print(f"{Path(name).stem:18}{percentages(found)}{np.abs(imbalances(model, result)).max():11.0e}")


def gradient():
    """What a gradient costs."""
    for deck in (EGG, VISCOUS):
        model = read_deck(deck)
        seconds = np.median(
            [(spent(run, model, PLAN)[1], spent(run_with_gradient, model)[1]) for _ in range(7)], 0
        )
        print(
            f"{deck.stem}: {seconds[0]:.3f} s, with gradient {seconds[1]:.3f} s, ratio {seconds[1] / seconds[0]:.2f}"
        )
    script = (
        f"import {__spec__.name} as b; b.run_with_gradient(b.read_deck(b.EGG)); import time; time.sleep(0.2)"
    )
    print(
        f"a process that takes Egg's gradient: {measure_command([sys.executable, '-c', script]).megabytes:.0f} MB"
    )


def adjoint(plans="4"):
    """The gradient against central differences, along four random directions from each of some random plans."""
    for deck in (EGG, VISCOUS):
        model, random = read_deck(deck), np.random.default_rng(0)
        tight, expected, found = Simulator(model, Settings(tolerance=0.001)), [], {"tight": [], "default": []}
        for _ in range(int(plans)):
            rates, directions = random.uniform(20, 79.5, PLAN.shape), random.normal(size=(4, *PLAN.shape))
            expected.append(differences(tight, rates, directions, 0.01))
            for slopes, simulator in zip(found.values(), (tight, Simulator(model)), strict=True):
                slopes.append(
                    np.tensordot(directions, simulator.run(rates, for_gradient=True).gradient(prices(model)))
                )
        for title, slopes in found.items():
            off = np.subtract(slopes, expected)
            by_plan = np.linalg.norm(off, axis=1) / np.linalg.norm(expected, axis=1)
            overall = np.linalg.norm(off) / np.linalg.norm(expected)
            print(
                f"{deck.stem}, {title} tolerance: {overall:.2%} off; by plan{percentages(by_plan)}",
                flush=True,
            )


def scaling():
    for shapes in (((32, 32, 2), (64, 64, 5)), ((64, 64, 5), (143, 143, 10))):
        small, large = (synthetic_field(shape=shape) for shape in shapes)
        seconds = [min(spent(run, model)[1] for _ in range(2)) for model in (small, large)]
        cells = [int(model.grid.active.sum()) for model in (small, large)]
        print(
            f"{cells[0]:,} to {cells[1]:,} cells: {seconds[0]:.3f} to {seconds[1]:.3f} s, "
            f"or {seconds[1] / seconds[0]:.1f} times as long for {cells[1] / cells[0]:.1f} times the cells"
        )


def compiling():
    script = "from fieldplan.reservoir.simulator import compile_kernels; compile_kernels()"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        for title in ("first start, which compiles", "later start"):
            print(f"{title}: {spent(measure_command, [sys.executable, '-c', script])[1]:.1f} s")
        del os.environ["NUMBA_CACHE_DIR"]


if __name__ == "__main__":
    compile_kernels()
    parts = {part.__name__: part for part in (speed, shared, gradient, adjoint, scaling, compiling)}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])

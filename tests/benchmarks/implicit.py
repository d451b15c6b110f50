"""The fully implicit scheme's speed beside OPM Flow on the same core, its adjoint, and how it scales.

python -m tests.benchmarks.implicit [speed [DECK...] | adjoint [DECK...] | memory | scaling | compiling]

Times are processor seconds. Flow's include reading the deck, so the built-in engine's are given with that and without.
"""

import os
import sys
import tempfile
from dataclasses import replace

import numpy as np

from fieldplan.reservoir import ExternalSimulator, read_deck, synthetic_field
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.simulator import Settings, Simulator, compile_kernels
from tests.benchmarks.measure import measure_command
from tests.benchmarks.simulator import spent
from tests.support.public_decks import differences, public_decks

DECKS = ("faulted", "reek_oilwater", "faulted_live", "spe9_cp", "reek")


def ready(name):
    """The deck's model, with its kernels loaded, and the seconds that reading took."""
    model, seconds = spent(read_deck, public_decks()[name])
    compile_kernels(model=model)
    return model, seconds


def speed(*names):
    for name in names or DECKS:
        model, reading = ready(name)
        run, ours = spent(lambda model=model: Simulator(model).run())
        flow, theirs = spent(ExternalSimulator(public_decks()[name]).run)
        print(
            f"{name}: {ours:.2f} s and {reading:.2f} s to read, Flow {theirs:.1f} s: {theirs / ours:.1f} times, "
            f"or {theirs / (ours + reading):.1f} with reading; final oil {differences(run.production, flow)[0]:+.2%}",
            flush=True,
        )


def binding_plan(simulator):
    """Three periods over two years past history, or else the whole deck, in which rates and pressures both matter."""
    model = simulator.model
    start = model.history_end
    edges = np.linspace(start, start + 730 if start else model.days[-1], 4)
    history = simulator.history(start) if start else None
    own = simulator.simulate(Plan(edges), history=history)
    planned = own.days > start + 0.5
    injectors, producers = (
        [own.wells.index(name) for name in names] for names in (model.injectors, model.producers)
    )
    rates = 0.9 * own.well_volumes[2, planned][:, injectors].sum(axis=0) / (edges[-1] - start)
    pressures = np.nanmean(own.well_pressures[planned][:, producers], axis=0) + 5
    return Plan(edges, np.tile(rates, (3, 1)), np.tile(pressures, (3, 1))), history


def weights(run):
    return np.array([[126.0], [-19.0], [-6.0]]) * 1.1 ** (-run.days / 365)


def adjoint(*names):
    """The gradient at default settings against central differences of tightly converged runs, and what it costs."""
    for name in names or DECKS:
        model, _ = ready(name)
        simulator, tight = Simulator(model), Simulator(model, Settings(tolerance=0.01))
        plan, history = binding_plan(simulator)
        run, forward = spent(
            lambda s=simulator, p=plan, h=history: s.simulate(p, history=h, for_gradient=True)
        )
        gradients, backward = spent(run.gradients, weights(run))
        random, found = np.random.default_rng(0), []
        for kind, gradient, size in zip(
            ("rates", "pressures"), gradients, (0.002 * plan.rates, 0.1), strict=True
        ):
            way = size * random.uniform(0, 1, gradient.shape) * np.sign(gradient)
            up, down = (
                tight.simulate(replace(plan, **{kind: getattr(plan, kind) + side * way}), history=history)
                for side in (1, -1)
            )
            slope = (weights(run) * (up.well_volumes - down.well_volumes).sum(axis=2)).sum() / 2
            found.append(f"{kind} {(gradient * way).sum() / slope - 1:+.2%}")
        print(
            f"{name}: {', '.join(found)}; run and gradient take {1 + backward / forward:.2f} runs", flush=True
        )


def whole_gradient():
    model = read_deck(public_decks()["reek"])
    run = Simulator(model).run(np.full((3, len(model.injectors)), 4000.0), for_gradient=True)
    run.gradient(weights(run))


def memory():
    script = f"import {__spec__.name} as b; b.whole_gradient(); import time; time.sleep(0.2)"
    print(
        f"a process that takes reek's gradient: {measure_command([sys.executable, '-c', script]).megabytes:.0f} MB"
    )


def scaling():
    """The built-in field's first year, on ever finer grids."""
    compile_kernels(scheme="implicit")
    for shape in ((28, 28, 4), (64, 64, 8), (142, 142, 16)):
        model = synthetic_field(shape=shape)
        _, seconds = spent(Simulator(model, Settings(scheme="implicit")).history, 360.0)
        print(f"{model.grid.active.sum():,} cells: {seconds:.2f} s", flush=True)


def compiling():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        script = [sys.executable, "-c", f"import {__spec__.name} as b; b.ready('faulted_live')"]
        for title in ("first start, which compiles", "later start"):
            print(f"{title}: {spent(measure_command, script)[1]:.1f} s")
        del os.environ["NUMBA_CACHE_DIR"]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, adjoint, memory, scaling, compiling)}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])

"""Compiling the kernels ahead of a run, and telling whether that is still to do."""

import numpy as np

from fieldplan.progress import Progress
from fieldplan.reservoir.simulator.engine import Simulator
from fieldplan.reservoir.simulator.jit import KERNELS, is_ready
from fieldplan.reservoir.synthetic import synthetic_field


def is_compiled() -> bool:
    """Whether every kernel is in memory or in the cache on disk. If not, the next run has to compile."""
    return all(map(is_ready, KERNELS))


def compile_kernels(progress: Progress | None = None) -> None:
    """Compile every kernel, or load it from the cache. Call this before starting workers, so that only one compiles."""
    progress = progress or Progress()
    message = (
        "Loading the simulator"
        if is_compiled()
        else "Compiling the simulator (first run only, under a minute)"
    )
    progress.update(0.0, message)
    simulator = Simulator(synthetic_field(shape=(16, 16, 2)))
    run = simulator.run(np.full((1, len(simulator.injectors)), 40.0), for_gradient=True)
    progress.update(0.7, message)
    run.gradient(np.ones((3, len(run.days))))
    progress.update(1.0, message)

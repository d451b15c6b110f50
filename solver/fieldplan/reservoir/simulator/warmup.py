"""Compiling the kernels ahead of a run, and telling whether that is still to do."""

import numpy as np

from fieldplan.progress import Progress
from fieldplan.reservoir.fluids import Phase, RelativePermeability
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.engine import Simulator
from fieldplan.reservoir.simulator.jit import KERNELS, is_ready
from fieldplan.reservoir.wells import Connection, Control, Role, Step, Well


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
    run = Simulator(_two_cells()).run([[1.0]], for_gradient=True)
    progress.update(0.7, message)
    run.gradient(np.ones((3, 1)))
    progress.update(1.0, message)


def _two_cells() -> Model:
    """The smallest flood that passes through every kernel."""
    one = np.ones(2)
    size, rock = 10 * one, 100 * one
    grid = Grid(
        (2, 1, 1), size, size, size, size, one > 0, rock, rock, rock, 0.2 * one, one, one, one, one, one
    )
    fluid = Phase(1000.0, 1.0, 1.0, 100.0)
    curves = RelativePermeability(np.array([0.0, 1.0]), np.array([0.0, 1.0]), np.array([1.0, 0.0]))
    wells = (Well("I", (Connection(0),), 15.0), Well("P", (Connection(1),), 15.0))
    step = Step(1.0, (Control(Role.INJECTOR, water_rate=1.0), Control(Role.PRODUCER, 100.0)))
    return Model(grid, fluid, fluid, curves, 100 * one, 0 * one, wells, (step,))

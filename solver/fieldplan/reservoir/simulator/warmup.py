"""Compiling a scheme's kernels ahead of a run, and telling whether that is still to do."""

from fieldplan.progress import Progress
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.engine import Simulator, scheme_module
from fieldplan.reservoir.simulator.jit import KERNELS, is_ready
from fieldplan.reservoir.simulator.notices import announcing_compilation
from fieldplan.reservoir.simulator.settings import SCHEMES
from fieldplan.reservoir.simulator.smallest import smallest_flood


def is_compiled(scheme: str = SCHEMES[0]) -> bool:
    """Whether a scheme's kernels are all in memory or in the cache on disk."""
    package = scheme_module(scheme).__package__
    return all(is_ready(kernel) for kernel in KERNELS if kernel.py_func.__module__.startswith(package))


def compile_kernels(progress: Progress | None = None, scheme: str = "", model: Model | None = None) -> None:
    """Compile the kernels that ``model`` needs, or load them. Without one, those of ``scheme`` for oil and water.

    Call this before starting workers, so that only one process compiles.
    """
    progress = progress or Progress()
    progress.update(0.0, "Loading the simulator")
    with announcing_compilation(progress):
        scheme_module(scheme or (SCHEMES[0] if model is None else Simulator(model).scheme)).warm_up(model)
    progress.update(1.0, "Loading the simulator")


def compile_everything() -> None:
    """Compile every scheme with its adjoint, with gas and without, so that no later run has to."""
    for scheme in SCHEMES:
        for gas in (False, True):
            scheme_module(scheme).warm_up(smallest_flood(gas))

"""Compiling a scheme's kernels ahead of a run, and telling whether that is still to do."""

from fieldplan.progress import Progress
from fieldplan.reservoir.simulator.engine import scheme_module
from fieldplan.reservoir.simulator.jit import KERNELS, is_ready
from fieldplan.reservoir.simulator.settings import SCHEMES


def is_compiled(scheme: str = SCHEMES[0]) -> bool:
    """Whether all of a scheme's kernels are in memory or in the cache on disk. If not, its next run compiles."""
    package = scheme_module(scheme).__package__
    return all(is_ready(kernel) for kernel in KERNELS if kernel.py_func.__module__.startswith(package))


def compile_kernels(progress: Progress | None = None, scheme: str = SCHEMES[0]) -> None:
    """Compile a scheme's kernels, or load them. ``Simulator.scheme`` names the one that a model needs.

    Call this before starting workers, so that only one process compiles.
    """
    progress = progress or Progress()
    message = (
        "Loading the simulator"
        if is_compiled(scheme)
        else "Compiling the simulator (first run only, under a minute)"
    )
    progress.update(0.0, message)
    scheme_module(scheme).warm_up()
    progress.update(1.0, message)

"""The built-in simulator and its adjoint. Importing this package loads numba."""

from fieldplan.reservoir.run import Run
from fieldplan.reservoir.simulator.engine import Simulator
from fieldplan.reservoir.simulator.settings import Settings
from fieldplan.reservoir.simulator.warmup import compile_kernels, is_compiled

__all__ = ["Run", "Settings", "Simulator", "compile_kernels", "is_compiled"]

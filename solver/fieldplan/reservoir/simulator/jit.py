"""How the kernels are compiled, and the conventions that they share.

Kernels index with unsigned integers (``Index``). A signed index might count from the end of an array, and the
test for that keeps a loop from being vectorised. Adding an offset that has wrapped round still subtracts.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from fieldplan.reservoir.simulator.kernel_cache import KernelCache

Singles = NDArray[np.float32]
Places = NDArray[np.uint32]

Index: Any = np.uint64
Single: Any = np.float32
ZERO, HALF, ONE, TINY = Single(0), Single(0.5), Single(1), Single(1e-20)

#: Single numbers in a cache line, and in the widest vector.
LINE = 16

KERNELS: list[Any] = []

_Function = TypeVar("_Function", bound=Callable[..., Any])
# No kernel allocates, so reference counting (_nrt) would only slow the calls between them.
_OPTIONS = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return cached(numba.njit(nogil=True, **_OPTIONS)(function))


def cached(compiled: _Function) -> _Function:
    """Keep a numba function's machine code on disk, and count it among its package's kernels."""
    dispatcher: Any = compiled
    dispatcher._cache = KernelCache(dispatcher)
    KERNELS.append(dispatcher)
    return compiled


def is_ready(compiled: Any) -> bool:
    """Whether a kernel is in memory, or on disk for this source, this numba and this processor."""
    return bool(compiled.signatures) or compiled._cache.has_entry()


def routine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a function that belongs inside a kernel's innermost loop."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def singles(*shape: int) -> Singles:
    """Zeros in single precision, starting on a cache line."""
    size = math.prod(shape)
    room = np.zeros(size + LINE, np.float32)
    start = -room.__array_interface__["data"][0] // 4 % LINE
    return room[start : start + size].reshape(shape)


def whole_lines(count: int) -> int:
    """A count of single numbers, rounded up to fill cache lines."""
    return -(-count // LINE) * LINE

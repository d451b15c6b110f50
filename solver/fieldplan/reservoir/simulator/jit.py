"""How the kernels are compiled, and the conventions that they share.

Kernels index with unsigned integers (``Index``). A signed index might count from the end of an array, and the
test for that keeps a loop from being vectorised. Adding an offset that has wrapped round still subtracts.

A kernel calls only kernels of its own file, because numba's cache notices changes to that file alone.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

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
    """Compile a function that Python calls, and keep its machine code on disk.

    numba keeps it beside the source or, if that is read-only, in the user's cache folder.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Nowhere is writable: compile in each process.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    KERNELS.append(compiled)
    return cast(_Function, compiled)


def is_ready(compiled: Any) -> bool:
    """Whether a kernel is in memory, or on disk for this source, this numba and this processor."""
    if compiled.signatures:
        return True
    try:  # numba has no public way to ask without compiling.
        processor = compiled.targetctx.codegen().magic_tuple()
        return any(key[1] == processor for key in compiled._cache._cache_file._load_index())
    except (AttributeError, OSError):
        return False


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

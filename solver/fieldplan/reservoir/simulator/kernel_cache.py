"""Keeps compiled kernels on disk, in place of numba's own cache.

numba's cache notices changes to a kernel's own file alone, and fails for good on a damaged index. Here each entry
is one file with a checksum, named by a digest of all that went into its machine code. So an entry cannot be stale,
and a damaged one is compiled again.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature
from platformdirs import user_cache_path

#: Entries that no run has used for this long belong to releases that are gone.
_KEPT_SECONDS = 180 * 86_400
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where kernels are kept: in ``NUMBA_CACHE_DIR`` if that is set, or else in the user's cache folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) if chosen else user_cache_path("fieldplan", appauthor=False)) / "kernels"


class KernelCache(NullCache):
    """The cache of one numba function. Where nothing can be written, each process compiles for itself."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig)
        try:
            payload = _read(path)
            compiled = CompileResult._rebuild(target_context, *pickle.loads(payload)) if payload else None
        except Exception:  # Whatever is wrong with an entry, compiling again puts it right.
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return compiled

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # Its code holds addresses of this process.
            return
        path, payload = self._path(sig), dumps(cres._reduce())
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
            for entry in path.parent.iterdir():
                if entry.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    entry.unlink()

    def has_entry(self) -> bool:
        """Whether a sound entry is on disk for this source, this numba and this processor."""
        return any(_read(path) for path in cache_folder().glob(f"{self._stem}-*.nbc"))

    @functools.cached_property
    def _stem(self) -> str:
        # Found at the first call, since a kernel may use names that its module defines further down.
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        platform = (sys.version, numba.__version__, np.__version__, processor)
        return f"{self._dispatcher.__name__}-{_digest([platform, *_ingredients(self._dispatcher, set())])}"

    def _path(self, signature: Any) -> Path:
        arguments, _ = normalize_signature(signature)
        return cache_folder() / f"{self._stem}-{_digest([*map(_layout, arguments)])}.nbc"


def _read(path: Path) -> bytes:
    """An entry's payload, or nothing if it is absent or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return b""
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else b""


def _digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _layout(argument: Any) -> object:
    """An argument's numba type, with the order of the fields in any named tuple."""
    if not isinstance(argument, numba.types.BaseTuple):
        return str(argument)
    named = getattr(argument, "instance_class", tuple)
    return named.__module__, named.__name__, getattr(named, "_fields", ()), [*map(_layout, argument.types)]


def _ingredients(value: Any, seen: set[int]) -> Iterator[object]:
    """All that numba freezes into machine code that uses ``value``: constants, and the code of what it calls."""
    if hasattr(value, "py_func"):
        yield sorted((name, _plain(option)) for name, option in value.targetoptions.items())
        value = value.py_func
    value = getattr(value, "_defn", value)  # An intrinsic.
    if isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if id(value) in seen or value.__module__.partition(".")[0] in ("numba", "numpy"):
            return
        seen.add(id(value))
        codes = list(_nested(value.__code__))
        for code in codes:
            constants = [_plain(each) for each in code.co_consts if not isinstance(each, CodeType)]
            yield code.co_code, code.co_names, code.co_varnames, constants
        names = sorted({name for code in codes for name in code.co_names})
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        modules = [each for each in used if isinstance(each, ModuleType)]
        used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
        for each in (*used, value.__defaults__):
            yield from _ingredients(each, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, ModuleType) or (callable(value) and hasattr(value, "__name__")):
        members = getattr(value, "__members__", {})  # Of an enumeration.
        yield value.__name__, getattr(value, "_fields", ()), dict(members)
    else:
        yield _plain(value)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _plain(value: object) -> str:
    """A constant as text that is the same in every process."""
    return repr(sorted(map(repr, value)) if isinstance(value, set | frozenset) else value)

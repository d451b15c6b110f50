"""Compiled kernels on disk are never stale, and damaged ones heal themselves."""

import importlib
import sys

import pytest

from fieldplan.reservoir.simulator import jit

CALLED = """
from typing import NamedTuple
from fieldplan.reservoir.simulator.jit import inlined

OFFSET = {offset}

class Pair(NamedTuple):
    {first}: float
    {second}: float

@inlined
def scaled(x):
    return {factor} * x
"""
CALLER = """
import called
from called import scaled
from fieldplan.reservoir.simulator.jit import kernel

@kernel
def total(pair):
    return scaled(pair.a) - pair.b + called.OFFSET
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the two files afresh, as a new process would, and gives the kernel and its argument."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(jit, "KERNELS", [])
    (tmp_path / "caller.py").write_text(CALLER)

    def load(**changes):
        parts = {"offset": 0, "factor": 2, "first": "a", "second": "b"} | changes
        (tmp_path / "called.py").write_text(CALLED.format(**parts))
        importlib.invalidate_caches()
        for name in ("called", "caller"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        return importlib.import_module("caller").total, sys.modules["called"].Pair(a=10.0, b=1.0)

    return load


def test_an_unchanged_kernel_comes_from_disk(load):
    total, pair = load()
    assert not jit.is_ready(total)
    assert total(pair) == 19
    total, pair = load()
    assert jit.is_ready(total)
    assert total(pair) == 19
    assert not total.stats.cache_misses


@pytest.mark.parametrize(
    ("change", "expected"), [({"factor": 3}, 29), ({"offset": 5}, 24), ({"first": "b", "second": "a"}, 19)]
)
def test_a_change_in_another_file_is_noticed(load, change, expected):
    total, pair = load()
    assert total(pair) == 19
    total, pair = load(**change)
    assert total(pair) == expected


@pytest.mark.parametrize("kept", [0, 0.5])
def test_an_empty_or_cut_off_entry_is_written_again(load, tmp_path, kept):
    total, pair = load()
    total(pair)
    (entry,) = (tmp_path / "cache" / "kernels").iterdir()
    entry.write_bytes(entry.read_bytes()[: int(kept * entry.stat().st_size)])
    total, pair = load()
    assert not jit.is_ready(total)
    assert total(pair) == 19
    assert jit.is_ready(load()[0])


def test_a_cache_that_cannot_be_written_stops_nothing(load, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    total, pair = load()
    assert total(pair) == 19

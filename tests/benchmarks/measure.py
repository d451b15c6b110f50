"""Timing and memory for the benchmarks. Run one with ``python -m tests.benchmarks.NAME``."""

import contextlib
import subprocess
import tempfile
import time
from dataclasses import dataclass

import psutil


def timed(function, *args, **kwargs):
    """(result, wall seconds) of one call."""
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return result, time.perf_counter() - start


@dataclass(frozen=True)
class Measured:
    stdout: str
    seconds: float
    megabytes: float


def measure_command(command):
    """Run a command to its end. Memory is the peak, summed over its processes, sampled every 20 to 500 ms."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        process = psutil.Popen([str(word) for word in command], stdout=output)
        peak = 0
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(min(0.5, 0.02 + (time.perf_counter() - start) / 200))
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measured(output.read(), seconds, peak / 1e6)

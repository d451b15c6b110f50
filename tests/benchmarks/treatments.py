"""What the annual and multi-year benchmarks share: one whole ``fieldplan run``, measured."""

import json
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks.measure import measure_command
from tests.support.books import write_book


@dataclass(frozen=True)
class Run:
    """A run uses one core, so on a busy machine ``processor_seconds`` is the steadier figure."""

    result: dict
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self):
        return (
            f"{len(self.result['plans'])} points, {self.result['status']}, {self.seconds:.1f} s "
            f"({self.processor_seconds:.1f} s of processor time), {self.megabytes:.0f} MB"
        )


def run_sheets(sheets):
    """From starting the command to its saved results."""
    with tempfile.TemporaryDirectory() as folder:
        book = write_book(Path(folder) / "plan.xlsx", sheets)
        before = sum(os.times()[2:4])
        measured = measure_command([sys.executable, "-m", "fieldplan_excel", "run", book, "--json"])
    return Run(
        json.loads(measured.stdout), measured.seconds, sum(os.times()[2:4]) - before, measured.megabytes
    )

"""The calls to HiGHS, each with its status checked."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import SolveError

Numbers = Sequence[float] | Floats
Indices = Sequence[int] | Ints

# By default HiGHS refuses an entry of 1e15, drops one of 1e-9, and takes 1e20 for infinity.
_OPTIONS = {
    "output_flag": False,
    "large_matrix_value": np.inf,
    "small_matrix_value": 1e-12,
    "infinite_cost": np.inf,
    "infinite_bound": np.inf,
}


def new_model(lower: Numbers, upper: Numbers, cost: Numbers) -> Any:
    """A HiGHS object with these columns and no rows."""
    import highspy

    highs = highspy.Highs()
    set_options(highs, **_OPTIONS)
    checked(highs.addVars(len(cost), floats(lower), floats(upper)))
    checked(highs.changeColsCost(len(cost), int32(range(len(cost))), floats(cost)))
    return highs


def add_rows(
    highs: Any, low: Numbers, high: Numbers, starts: Indices, columns: Indices, entries: Numbers
) -> None:
    """Add rows whose nonzeros begin at ``starts``, (rows,), in ``columns`` and ``entries``."""
    arrays = int32(starts), int32(columns), floats(entries)
    checked(highs.addRows(len(low), floats(low), floats(high), len(entries), *arrays))


def set_options(highs: Any, **options: object) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value))


def hint(highs: Any, **options: object) -> None:
    """Set options that only affect speed. An older HiGHS may not know one, which does no harm."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


def run(highs: Any) -> str:
    """Solve, and give the model's status by its name in HiGHS, such as ``kOptimal`` or ``kInfeasible``."""
    return "kSolveError" if highs.run().name == "kError" else str(highs.getModelStatus().name)


def checked(status: Any) -> None:
    """After an error HiGHS carries on without the row or bound at fault, and would solve another problem."""
    if status.name == "kError":
        raise SolveError("The solver, HiGHS, refused the problem. Check for a figure that is far too large.")


def floats(values: Numbers) -> Floats:
    return np.array(values, dtype=np.float64)


def int32(values: Indices) -> Any:
    return np.array(values, dtype=np.int32)

"""What either scheme tells the user about a run: wells that could not flow, and long time steps."""

from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.wells import Role, Step

_LONG_STEP_DAYS = 100


def stall_warnings(model: Model, steps: Sequence[Step], ends: Floats, stalled: Bools) -> list[str]:
    """A warning for each well that was open but could not flow. ``stalled`` is [report step, well]."""
    warnings = []
    for well in np.flatnonzero(stalled.any(axis=0)):
        reports = np.flatnonzero(stalled[:, well])
        first, last = reports[0], reports[-1]
        injects = steps[first].controls[well].role is not Role.PRODUCER
        warnings.append(
            f"Well {model.wells[well].name} could not {'inject' if injects else 'produce'} in {reports.size} report "
            f"step{'s' if reports.size > 1 else ''} between day {ends[first] - steps[first].days:,.0f} and day "
            f"{ends[last]:,.0f}: the reservoir's pressure was {'above' if injects else 'below'} its limit."
        )
    return warnings


def step_warnings(longest_days: float) -> list[str]:
    """A warning if the run's longest time step is long enough to show in its totals."""
    if longest_days <= _LONG_STEP_DAYS:
        return []
    return [
        f"Time steps reach {longest_days:,.0f} days, which can move the oil produced by a few per cent. "
        "For more accuracy, give the deck monthly report steps."
    ]

"""What the user is told about a run: wells that could not flow, and physics that the engine leaves out."""

import numpy as np

from fieldplan.arrays import Bools
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.wells import Role


def stall_warnings(model: Model, stalled: Bools) -> list[str]:
    """A warning for each well that was open but could not flow. ``stalled`` is [report step, well]."""
    warnings, ends = [], model.days
    for well in np.flatnonzero(stalled.any(axis=0)):
        steps = np.flatnonzero(stalled[:, well])
        first, last = steps[0], steps[-1]
        injects = model.steps[first].controls[well].role is Role.INJECTOR
        warnings.append(
            f"Well {model.wells[well].name} could not {'inject' if injects else 'produce'} in {steps.size} report "
            f"step{'s' if steps.size > 1 else ''} between day {ends[first] - model.steps[first].days:,.0f} and day "
            f"{ends[last]:,.0f}: the reservoir's pressure was {'above' if injects else 'below'} its limit."
        )
    return warnings

"""The length of a step along a gradient. Lengths are in scaled of each rate's range."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.limits import ControlSpace

FIRST_STEP = 0.2


def stepped(space: ControlSpace, rates: Floats, gradient: Floats, step: float) -> Floats:
    """The plan reached by moving along ``gradient`` until the largest free share has changed by ``step``."""
    scaled = space.scaled(rates)
    return space.rates(scaled + gradient * step / steepness(scaled, gradient))


def modest(step: float, space: ControlSpace, rates: Floats) -> float:
    """``step``, or less where the limits are so far above these rates that it would be a leap."""
    return min(step, max(2 * float(space.scaled(rates).mean()), 0.01))


def steepness(scaled: Floats, gradient: Floats, lowest: Floats | float = 0.0) -> float:
    """The largest slope that a bound does not block."""
    blocked = ((scaled <= lowest) & (gradient < 0)) | ((scaled >= 1) & (gradient > 0))
    return float(np.abs(gradient[~blocked]).max(initial=0.0)) or 1.0

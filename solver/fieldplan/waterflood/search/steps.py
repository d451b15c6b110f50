"""The length of a step along a gradient. Lengths are in shares of each rate's range."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.limits import Region

FIRST_STEP = 0.2


def stepped(region: Region, rates: Floats, gradient: Floats, step: float) -> Floats:
    """The plan reached by moving along ``gradient`` until the largest free share has changed by ``step``."""
    shares = region.shares(rates)
    return region.rates(shares + gradient * step / steepness(shares, gradient))


def modest(step: float, region: Region, rates: Floats) -> float:
    """``step``, or less where the limits are so far above these rates that it would be a leap."""
    return min(step, max(2 * float(region.shares(rates).mean()), 0.01))


def steepness(shares: Floats, gradient: Floats, lowest: Floats | float = 0.0) -> float:
    """The largest slope that a bound does not block."""
    blocked = ((shares <= lowest) & (gradient < 0)) | ((shares >= 1) & (gradient > 0))
    return float(np.abs(gradient[~blocked]).max(initial=0.0)) or 1.0

"""From an optimiser's rates to rates that can be printed and still meet every limit."""

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.wells.model import RateModel
from fieldplan.wells.problem import DAYS_PER_YEAR

_SIGNIFICANT_DIGITS = 7
_LEAST_DECIMALS = 3
# Room for the last digits in which another program's fit of the same table differs from ours.
_FIT_MARGIN = 1e-10


def round_rates(field: RateModel, oil_rates: Floats) -> Floats:
    """Round rates (wells, years) to 3 decimals, or more for small wells, then trim any that break a limit."""
    digits = np.ceil(np.log10(np.maximum(field.peak_rate, 1e-3)))
    ticks_per_stb = 10.0 ** np.maximum(_SIGNIFICANT_DIGITS - digits, _LEAST_DECIMALS)
    ticks = np.round(np.clip(oil_rates, 0, field.peak_rate * 2) * ticks_per_stb)
    produced = field.produced
    for year in range(ticks.shape[1]):
        column = ticks[:, year : year + 1]
        trim = 1.0
        while (excess := _too_high(field, produced, column / ticks_per_stb)).any():
            column[excess] = np.maximum(column[excess] - np.floor(trim), 0)
            trim *= 1.3
        produced = produced + DAYS_PER_YEAR * column / ticks_per_stb
    return ticks / ticks_per_stb


def _too_high(field: RateModel, produced: Floats, oil: Floats) -> Bools:
    """Which of one year's rates (wells, 1) should come down."""
    cumulative = produced + DAYS_PER_YEAR * oil
    liquid = oil / (field.oil_cut(cumulative) - _FIT_MARGIN)
    flowing = oil > 0
    excess = flowing & (
        (oil > field.max_rate)
        | (liquid > field.inflow(cumulative) - _FIT_MARGIN * field.productivity * field.pressure_fit[:, :1])
        | (cumulative > field.recoverable * (1 - 1e-13))
    )
    if excess.any() or liquid.sum() <= field.capacity:
        return excess
    # Where there is a choice, a well at its max rate keeps that round figure.
    choked = flowing & (oil < field.max_rate)
    return choked if choked.any() else flowing

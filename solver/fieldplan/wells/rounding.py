"""From an optimiser's rates to rates that can be printed and still meet every limit."""

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import SolveError
from fieldplan.wells.model import RateModel

# Rates are reported to this many digits, which moves a goal by less than `schedule.TIE`.
_SIGNIFICANT_DIGITS = 7
_LEAST_DECIMALS = 3
# Room for the last digits in which another program's fit of the same table differs from ours.
_FIT_MARGIN = 1e-10


def round_rates(field: RateModel, oil_rates: Floats, is_open: Bools) -> Floats:
    """Round rates (wells, steps) to 3 decimals, or more for small wells, then trim any that break a limit.

    In the years that ``is_open`` (wells, years) marks, no rate goes below the well's min rate.
    """
    digits = np.ceil(np.log10(np.maximum(field.peak_rate, 1e-3)))
    per_stb = 10.0 ** np.maximum(_SIGNIFICANT_DIGITS - digits, _LEAST_DECIMALS)
    least, most = (limit * field.by_step(is_open) for limit in (field.min_rate, field.max_rate))
    last_digits, trim = np.round(oil_rates * per_stb), np.ones(field.shape)
    while True:
        rates = np.clip(last_digits / per_stb, least, most)
        adjustable = rates > least
        wells, steps = np.nonzero(_too_high(field, rates, adjustable))
        if not wells.size:
            return rates
        # A well at its min rate is relieved by taking less before, which leaves it less water and more pressure.
        latest = np.maximum.accumulate(np.where(adjustable, np.arange(field.shape[1]), -1), axis=1)
        steps = latest[wells, steps]
        if (steps < 0).all():
            raise SolveError("the min oil rates cannot be met")
        trimmed = wells[steps >= 0], steps[steps >= 0]
        last_digits[trimmed] -= np.floor(trim[trimmed])
        trim[trimmed] *= 1.3


def _too_high(field: RateModel, oil: Floats, adjustable: Bools) -> Bools:
    """Which rates break a limit. A min rate may just meet one, so it is given no margin."""
    cumulative = field.cumulative(oil)
    inflow, wor, gor = field.state(cumulative)
    margin = np.where(adjustable, _FIT_MARGIN, -_FIT_MARGIN / 100)
    liquid = oil / (1 / (1 + wor) - margin)
    flowing = oil > 0
    excess = flowing & (
        (
            liquid
            > np.minimum(
                inflow - margin * field.productivity * field.coefficients[:, 0, :1, 0], field.max_liquid
            )
        )
        | (cumulative > field.recoverable * (1 - margin / 1000))
    )
    loads = np.array([liquid, np.where(wor > 0, liquid - oil, 0), oil * gor * (1 + margin)])
    over = loads.sum(axis=1) > field.capacities[:, None]
    causes = ((loads > 0) & over[:, None]).any(axis=0)
    # Where there is a choice, a well at its max rate or its min rate keeps that round figure.
    for candidates in (causes & adjustable & (oil < field.max_rate), causes & adjustable, causes):
        excess |= candidates & ~excess.any(axis=0)
    return excess

"""From the fitted curves to the low, best and high cases, month by month."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.forecast import constants as c
from fieldplan.forecast.fitting import Fit
from fieldplan.forecast.history import MONTH_DAYS

_RESTART_MONTHS = 12
"""A well that has been idle for longer has less than one chance in ten of coming back."""
_LONGEST_TESTED = 8.0
"""Years. The range stops widening here, since no data tell how it goes on."""


def _doubt(fit: Fit) -> Floats:
    """From 0, for a well that follows a curve exactly, to 1 for one whose trends may be chance."""
    return fit.drift**2 / (fit.drift**2 + c.DOUBTFUL_DRIFT**2)


def curve_rates(fit: Fit, months: int) -> Floats:
    """Oil a day on stream by Arps, the water-oil ratio and Koval, (3, wells, months), from the latest rates."""
    years = np.arange(1, months + 1) / 12
    liquid = fit.liquid[:, None] * np.exp(
        -(fit.liquid_decline * (1 - (1 - c.LIQUID_DECLINE_KEPT) * _doubt(fit)))[:, None] * years
    )
    days = MONTH_DAYS * np.maximum(fit.uptime, 1e-6)[:, None]
    cumulative = fit.past_liquid[:, None] + (np.cumsum(liquid, axis=1) - liquid / 2) * days
    rates = np.array(
        [
            fit.arps.at(fit.years[:, None] + years),
            fit.water_oil_ratio.oil(liquid * days) / days,
            liquid * fit.koval.oil_cut(cumulative),
        ]
    )
    kept = fit.offsets * np.where(fit.offsets < 0, *c.LEVEL_KEPT)
    return rates * np.exp(kept[:, :, None] * np.exp(-years / c.LEVEL_YEARS))


def oil_rates(fit: Fit, months: int, widening: tuple[float, float] = (1, 1)) -> Floats:
    """Oil a calendar day in the low, best and high case, (3, wells, months). ``widening`` scales the range's sides."""
    years = np.arange(1, months + 1) / 12
    blend = (fit.weights[:, :, None] * curve_rates(fit, months)).sum(axis=0)
    reverting = c.REVERSION * _doubt(fit)[:, None]
    blend = blend ** (1 - reverting) * (blend[:, :1] * fit.typical.at(years[None] - years[0])) ** reverting
    # Steady downtime, such as a well that flows 25 days in every month, goes on as it was.
    irregular = np.minimum(fit.uptime / fit.usual_uptime, 1)
    uptime = fit.uptime / np.maximum(irregular, 1e-6) ** (1 - c.DOWNTIME_KEPT)
    idle = np.minimum(fit.down, c.SHUT_IN_MONTHS)
    best = (
        blend
        * (uptime * c.RESTART**idle)[:, None]
        * np.exp(-fit.drift[:, None] * (c.FAILURE_NOW + c.FAILURE_A_YEAR * years))
    )

    causes = (
        np.ones_like(idle),
        np.minimum(fit.scatter, 1),
        1 - irregular,
        idle,
        np.maximum(fit.months, 1) ** -0.5,
    )
    spread = np.minimum(np.dot(c.SPREAD, causes), c.MOST_SPREAD + idle / 2)[:, None]
    root = np.sqrt(np.minimum(years, _LONGEST_TESTED))
    low = best * np.exp(-widening[0] * spread**c.LOW_POWER * (c.LOW_PATH[0] + c.LOW_PATH[1] * root))
    high = best * np.exp(widening[1] * spread * (c.HIGH_PATH[0] + c.HIGH_PATH[1] * root))
    # The range widens, but after its first year even the high case declines.
    later = min(months, 12) - 1
    ceiling = high[:, : later + 1].max(axis=1, keepdims=True)
    fall = np.minimum(best / np.maximum(best[:, later : later + 1], 1e-300), 1)
    high = np.maximum(np.minimum(high, ceiling * fall**c.HIGH_DECLINE), best)
    shut = (fit.idle >= c.SHUT_IN_MONTHS)[:, None]
    restarted = best * (fit.idle <= _RESTART_MONTHS)[:, None]
    return np.array([low * ~shut, best * ~shut, np.where(shut, restarted, high)])


def water_volumes(fit: Fit, oil: Floats, days: Floats) -> Floats:
    """The water that comes with these monthly volumes of oil, (wells, months).

    The water-oil ratio rises from its latest value along its line, as far as the latest liquid rate allows.
    """
    produced = np.cumsum(oil, axis=1) - oil / 2
    now = fit.water_oil_now[:, None]
    rising = now * np.exp(np.minimum(fit.water_oil_ratio.slope[:, None] * produced, 30))
    most_liquid = oil[:, :1] / days[0] * (1 + rising[:, :1]) * days
    return np.maximum(np.minimum(oil * rising, most_liquid - oil), oil * now)


def field_range(low: Floats, best: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The low and high of the wells' sum, from their own cumulative volumes, (wells, ...).

    The wells will not all be low together, so their deviations add as those of correlated variables do.
    """

    def deviation(each: Floats) -> Floats:
        return np.sqrt((1 - c.CORRELATION) * (each**2).sum(axis=0) + c.CORRELATION * each.sum(axis=0) ** 2)

    total = best.sum(axis=0)
    return np.maximum(total - deviation(best - low), 0), total + deviation(high - best)

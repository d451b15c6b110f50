"""Fits the three curves to each well's present regime, and weighs them by how well they fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.forecast import constants as c
from fieldplan.forecast.curves import (
    Arps,
    Koval,
    Prior,
    WaterOilRatio,
    fit_arps,
    fit_koval,
    fit_line,
    fit_water_oil_ratio,
    mean,
)
from fieldplan.forecast.history import History
from fieldplan.forecast.regime import regime_starts

_LEAST_WET_MONTHS = 6
"""The water curves have two parameters each, and would fit fewer months by chance."""
_TYPE_CURVE_MONTHS = 36
"""The older wells' early life, from which a young well borrows its decline."""
_MEAN_TO_DEVIATION = 1.25
"""A normal distribution's standard deviation over its mean absolute one."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What the history says of each well. Arrays are (wells,); rates are for a day on stream.

    Attributes:
        first, last: The fitting window's first and last producing month, as indices into the history.
        months: The producing months in the window.
        years: From the window's start to the last month of history.
        liquid, liquid_decline: The liquid rate in that month, and its nominal decline a year.
        past_liquid: Cumulative oil and water.
        weights: (3, wells): the shares of Arps, the water-oil ratio and Koval in the best estimate.
        offsets: (3, wells): the log of the last months' oil over each curve's.
        scatter: The root mean square of the log of oil over the closest curve's.
        drift: The part of it that lasts from one month to the next, as metering noise does not.
        water_oil_now, gas_oil_now: The ratios of the last months; 0 where nothing was reported.
        uptime: The recent share of the time on stream, with months far below the curve counted as partly down.
        usual_uptime: The median share in a producing month of the last two years.
        idle: Months since the last oil, and ``down``, how many of those were reported as 0.
        borrowed: Whether the well has so little history that it leans on ``typical``.
        typical: The decline that is expected of it, from the last month on, with a rate of 1.
        neighbours: How many wells the borrowed decline comes from; with 0, it is that of wells at large.
    """

    first: Ints
    last: Ints
    months: Ints
    years: Floats
    arps: Arps
    water_oil_ratio: WaterOilRatio
    koval: Koval
    liquid: Floats
    liquid_decline: Floats
    past_liquid: Floats
    weights: Floats
    offsets: Floats
    scatter: Floats
    drift: Floats
    water_oil_now: Floats
    gas_oil_now: Floats
    uptime: Floats
    usual_uptime: Floats
    idle: Ints
    down: Ints
    borrowed: Bools
    typical: Arps
    neighbours: int


def fit_wells(history: History, windows: Mapping[int, tuple[int | None, int | None]]) -> Fit:
    """``windows`` gives, by well, the first and last month to fit, as indices; None leaves one to be found."""
    oil, water = (np.maximum(np.nan_to_num(one), 0) for one in (history.oil, history.water))
    days, index = history.days, np.arange(oil.shape[1])
    flowing = oil > 0
    on = np.where(history.days_on > 0, np.minimum(history.days_on, days), days)
    log_rate = np.log(np.where(flowing, oil / on, 1))
    inside, fixed = _windows(oil / on, windows)
    first, last, months = inside.argmax(axis=1), (inside * index).max(axis=1), inside.sum(axis=1)
    years = np.maximum(index - first[:, None], 0) / 12
    now = years[:, -1]
    ago = np.maximum(last[:, None] - index, 0)

    def fading(memory: float) -> Floats:
        """Weights that fall with age, except in a window of the user's own, where all months count alike."""
        return inside * on / days * np.where(fixed[:, None], 1, np.exp(-ago / memory))

    # Arps, with outliers weighed down in turn.
    borrowed = flowing.any(axis=1) & (flowing.sum(axis=1) < c.LITTLE_HISTORY)
    prior, typical, neighbours = _expectations(log_rate, flowing, borrowed, now)
    recent = fading(c.MEMORY)
    chance = np.exp(-((months / 7) ** 2))  # A few months can lie on a curve by chance.
    chance = 3 * chance / (months + 3 * chance)
    arps, robust, noise, arps_covariance = _fit_robustly(years, log_rate, recent, prior, chance)
    by_arps = log_rate - np.log(arps.at(years))

    # The water curves give the oil cut, which multiplies a liquid rate of exponential decline.
    wet, liquid = inside & (water > 0), oil + water
    log_liquid, liquid_decline = _fit_liquid(
        years, np.log(np.where(flowing, liquid / on, 1)), recent * robust * wet
    )
    cut_weights = fading(c.WATER_CUT_MEMORY) * robust * wet
    oil_to_end = np.cumsum(oil, axis=1) - oil / 2 - oil.sum(axis=1, keepdims=True)
    past_liquid = np.cumsum(liquid, axis=1) - liquid / 2
    oil_cut = oil / np.where(flowing, liquid, 1)
    ratio = fit_water_oil_ratio(
        oil_to_end, np.log(np.where(wet, water / np.where(wet, oil, 1), 1)), cut_weights
    )
    koval = fit_koval(past_liquid, oil_cut, cut_weights)
    by_ratio = log_rate - log_liquid + np.log1p(ratio.at(oil_to_end))
    by_koval = log_rate - log_liquid - np.log(np.maximum(koval.oil_cut(past_liquid), 1e-4))

    latest = inside * on / days * np.sqrt(robust) * np.exp(-ago / c.LEVEL_MEMORY)
    watered = (
        (wet.sum(axis=1) >= _LEAST_WET_MONTHS) & (mean(1 - oil_cut, latest) > c.LEAST_WATER_CUT) & ~borrowed
    )
    residuals = by_arps, by_ratio, by_koval
    errors = np.array([mean(one * one, recent * robust) + 1e-8 for one in residuals])
    covariance = np.array(
        [arps_covariance, *(_autocovariance(one, recent * robust) for one in residuals[1:])]
    )
    errors[1:, ~watered] = covariance[1:, ~watered] = np.inf
    odds = np.array(c.CURVE_ODDS)[:, None] / errors

    # A month far below the curve was partly down, whether or not Days on says so.
    up = flowing * on / days * np.where(inside, np.exp(np.minimum(by_arps + 2 * noise[:, None], 0)), 1)
    counted = (
        (history.oil >= 0)
        & (np.cumsum(flowing, axis=1) > 1)
        & (index >= np.minimum(first, index[-1] - 11)[:, None])
    )
    last_oil = (flowing * index).max(axis=1)

    def ratio_now(fluid: Floats, trend: Floats | float = 1.0) -> Floats:
        """The last months' ratio to oil, carried along its ``trend`` to the end of history."""
        weights = (
            flowing * (fluid >= 0) * np.exp(-np.maximum(last_oil[:, None] - index, 0) / (2 * c.LEVEL_MEMORY))
        )
        return mean(np.nan_to_num(fluid), weights) / np.maximum(mean(oil * trend, weights), 1e-300)

    return Fit(
        first=first,
        last=last,
        months=months,
        years=now,
        arps=replace(arps, rate=arps.rate * (months > 0)),
        water_oil_ratio=ratio,
        koval=koval,
        liquid=np.exp(log_liquid[:, -1]) * wet.any(axis=1),
        liquid_decline=liquid_decline,
        past_liquid=liquid.sum(axis=1),
        weights=odds / odds.sum(axis=0),
        offsets=np.clip(
            [mean(by_arps, latest), mean(by_ratio, latest * wet), mean(by_koval, latest * wet)], -3, 3
        ),
        scatter=np.where(borrowed, noise, np.sqrt(errors.min(axis=0))),
        drift=np.sqrt(np.maximum(covariance.min(axis=0), 0) + c.SCATTER**2 * chance),
        water_oil_now=ratio_now(history.water, np.exp(np.maximum(ratio.slope[:, None] * oil_to_end, -1))),
        gas_oil_now=ratio_now(history.gas),
        uptime=mean(
            up,
            counted * np.exp((index - index[-1]) / c.UPTIME_MEMORY),
            mean(on / days, flowing.astype(float), 1),
        ),
        usual_uptime=_median(on / days, flowing & (index > last_oil[:, None] - 24)),
        idle=index[-1] - last_oil,
        down=((history.oil == 0) & (index > last_oil[:, None])).sum(axis=1),
        borrowed=borrowed,
        typical=typical,
        neighbours=neighbours,
    )


def _windows(rates: Floats, windows: Mapping[int, tuple[int | None, int | None]]) -> tuple[Bools, Bools]:
    """The producing months to fit, (wells, months), and the wells whose window starts where the user said."""
    rates, fixed = rates.copy(), np.zeros(len(rates), dtype=bool)
    for well, (first, last) in windows.items():
        chosen = np.zeros_like(rates[well])
        span = slice(max(first or 0, 0), None if last is None else max(last + 1, 0))
        chosen[span] = rates[well, span]
        if chosen.any():  # In a back-test the window may not have begun yet.
            rates[well], fixed[well] = chosen, first is not None
    starts = np.where(fixed, 0, regime_starts(rates))
    return (rates > 0) & (np.arange(rates.shape[1]) >= starts[:, None]), fixed


def _expectations(
    log_rate: Floats, flowing: Bools, borrowed: Bools, years: Floats
) -> tuple[Prior, Arps, int]:
    """Each well's prior and typical decline. For a young well they are the type curve of the older ones, at its age."""
    ones = np.ones(len(years))
    decline, b = c.DECLINE * ((years + 1) / 4) ** c.DECLINE_AGEING, c.B * ones
    prior = Prior(years, decline, c.LOG_DECLINE_DEVIATION * ones, b, c.B_DEVIATION)
    typical = Arps(ones, c.REVERSION_DECLINE * ones, b)
    older = flowing.sum(axis=1) >= c.LITTLE_HISTORY
    if not borrowed.any() or not older.any():
        return prior, typical, 0

    order = np.argsort(~flowing[older], axis=1, kind="stable")[:, :_TYPE_CURVE_MONTHS]
    early = np.take_along_axis(np.where(flowing, log_rate, np.nan)[older], order, axis=1)
    early = early[:, ~np.isnan(early).all(axis=0)]
    curve = np.nanmedian(early - np.median(early[:, : c.LITTLE_HISTORY], axis=1, keepdims=True), axis=0)
    peak = int(curve[: c.LITTLE_HISTORY // 2].argmax())
    ages = np.arange(len(curve) - peak)[None] / 12
    vague = Prior(np.zeros(1), np.full(1, c.REVERSION_DECLINE), np.ones(1), np.full(1, c.B), c.B_DEVIATION)
    fitted = fit_arps(ages, curve[None, peak:], np.full(ages.shape, (c.SCATTER / 4) ** -2), vague)
    theirs = fitted.decline_at(np.maximum(flowing.sum(axis=1) - 1 - peak, 0) / 12)
    b = np.where(borrowed, fitted.b, b)
    deviation = c.LOG_DECLINE_DEVIATION / (1 + borrowed)
    prior = Prior(years, np.where(borrowed, theirs, decline), deviation, b, c.B_DEVIATION)
    return prior, Arps(ones, np.where(borrowed, theirs, typical.decline), b), int(older.sum())


def _fit_robustly(
    years: Floats, log_rate: Floats, weights: Floats, prior: Prior, chance: Floats
) -> tuple[Arps, Floats, Floats, Floats]:
    """The Arps curve, each month's weight as an outlier, the noise, and the residuals' autocovariance.

    The noise is measured about a curve that is free of the prior, which would otherwise hold the curve off the
    data, and then take the misfit for noise.
    """
    robust, arps = np.ones_like(weights), None
    least = np.maximum(c.SCATTER * chance, 1e-4)
    for _ in range(2):
        arps = fit_arps(years, log_rate, weights * robust / least[:, None] ** 2, prior, arps)
        residuals = log_rate - np.log(arps.at(years))
        noise = _MEAN_TO_DEVIATION * mean(abs(residuals), weights * robust) * (1 - chance) + least
        robust = 1 / (1 + (residuals / (c.OUTLIER * noise[:, None])) ** 2)
    covariance = _autocovariance(residuals, weights * robust)
    autocorrelated = np.clip(
        np.interp(covariance / noise**2, c.AUTOCORRELATION_RANGE, (0, 1)) + 10 * chance, 0, 1
    )
    variance = noise**2 * (1 + (c.MONTHS_PER_SAMPLE - 1) * autocorrelated)
    return (
        fit_arps(years, log_rate, weights * robust / variance[:, None], prior, arps),
        robust,
        noise,
        covariance,
    )


def _autocovariance(residuals: Floats, weights: Floats) -> Floats:
    """Each well's covariance of one month's residual with the next one's."""
    return mean(residuals[:, 1:] * residuals[:, :-1], np.sqrt(weights[:, 1:] * weights[:, :-1]))


def _median(values: Floats, chosen: Bools) -> Floats:
    """Each well's median of its chosen months, or 1 if it has none."""
    ordered = np.sort(np.where(chosen, values, np.inf), axis=1)
    return np.minimum(ordered[np.arange(len(values)), chosen.sum(axis=1) // 2 % values.shape[1]], 1)


def _fit_liquid(years: Floats, log_rate: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The fitted log rate, (wells, months), and its decline a year, which is drawn to the usual and never negative."""
    x, y, slope = fit_line(years, log_rate, weights)
    dx = years - x[:, None]
    variance = np.maximum(mean((log_rate - y[:, None] - slope[:, None] * dx) ** 2, weights), 1e-6)
    precision = (weights * dx**2).sum(axis=1) / (c.MONTHS_PER_SAMPLE * variance)
    usual = c.LIQUID_DECLINE_DEVIATION**-2
    decline = np.maximum((c.LIQUID_DECLINE * usual - slope * precision) / (precision + usual), 0)
    return y[:, None] - decline[:, None] * dx, decline

"""The three curves, each fitted to all wells at once by weighted least squares.

Parameters are shaped (wells,). Data and weights are (wells, months), and a weight of 0 leaves a month out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError

B_RANGE = (1e-4, 2.0)
"""From exponential decline to the transient flow of a tight well."""
_DECLINE_RANGE = (1e-4, 60.0)
"""Nominal, a year: from all but flat to a well that is spent within a month."""
_ITERATIONS = 12
"""Steps of the Arps fit. The count is fixed, since all wells are fitted at once."""
_LARGEST_KOVAL = 1000.0
"""K grows without limit as the fitted line nears the origin."""


def arps_rate(rate: ArrayLike, decline: ArrayLike, b: ArrayLike, years: ArrayLike) -> Floats:
    """Arps's rate, q = qi (1 + b Di t)^(-1/b), which is qi exp(-Di t) for b = 0. The arguments broadcast.

    Args:
        rate: qi, in any unit.
        decline: Di, the nominal decline a year at t = 0.
        b: The exponent, at least 0.
        years: t.
    """
    rate, decline, b, years = _checked(rate, decline, b, years)
    return rate * np.exp(-np.log1p(b * decline * years) / b)


def arps_cumulative(rate: ArrayLike, decline: ArrayLike, b: ArrayLike, years: ArrayLike) -> Floats:
    """The integral of ``arps_rate`` from 0 to ``years``, in the rate's unit times years. The arguments broadcast.

    Args:
        rate: qi, in any unit. For a rate a day, multiply the result by the days in a year.
        decline: Di, the nominal decline a year at t = 0.
        b: The exponent, at least 0.
        years: t.
    """
    rate, decline, b, years = _checked(rate, decline, b, years)
    fall = np.log1p(b * decline * years) / b
    bend = np.where(abs(1 - b) < 1e-12, 1e-12, 1 - b)
    return rate / decline * -np.expm1(-bend * fall) / bend


def _checked(*arguments: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    """The curve's arguments, with Di and b just above 0, where the general formulas give the limiting ones."""
    rate, decline, b, years = (np.asarray(one, dtype=float) for one in arguments)
    if any((one < 0).any() for one in (rate, decline, b, years)):
        raise InputError("An Arps curve's rate, decline, b and time must be at least 0.")
    return rate, np.maximum(decline, 1e-12), np.maximum(b, 1e-12), years


def mean(values: Floats, weights: Floats, default: ArrayLike = 0.0) -> Floats:
    """Each well's weighted mean, or ``default`` if it has no weight."""
    total = weights.sum(axis=1)
    return np.where(total > 0, (values * weights).sum(axis=1) / np.where(total > 0, total, 1), default)


def fit_line(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each well's line, as its mean x, its mean y and its slope."""
    x_mean, y_mean = mean(x, weights), mean(y, weights)
    dx = x - x_mean[:, None]
    variance = mean(dx * dx, weights)
    varies = variance > 1e-18 * x_mean**2
    return x_mean, y_mean, np.where(varies, mean(dx * y, weights) / np.where(varies, variance, 1), 0)


@dataclass(frozen=True, eq=False)
class Arps:
    """``rate`` a day and nominal ``decline`` a year at the start of the fitting window, and the exponent ``b``."""

    rate: Floats
    decline: Floats
    b: Floats

    def at(self, years: Floats) -> Floats:
        """The rates at ``years``, (wells, months), from the start of each window."""
        return arps_rate(self.rate[:, None], self.decline[:, None], self.b[:, None], years)

    def decline_at(self, years: Floats) -> Floats:
        """Each well's nominal decline a year, so long after the start of its window."""
        return self.decline / (1 + self.b * self.decline * years)


@dataclass(frozen=True, eq=False)
class Prior:
    """What is expected of an Arps curve before its data: its decline at ``years``, and b, with their deviations."""

    years: Floats
    decline: Floats
    log_decline_deviation: Floats
    b: Floats
    b_deviation: float


def fit_arps(
    years: Floats, log_rate: Floats, weights: Floats, prior: Prior, start: Arps | None = None
) -> Arps:
    """Minimise Σ weight (ln q - ln Arps)² plus the prior's two squared deviations, by Gauss-Newton.

    A weight is the inverse of its month's variance. ln qi is eliminated by centring, which leaves ln Di and b.
    """
    log_decline = np.log(start.decline if start else prior.decline)
    b = np.clip(start.b if start else prior.b, *B_RANGE)

    def centred(values: Floats) -> Floats:
        return values - mean(values, weights)[:, None]

    for _ in range(_ITERATIONS // 2 if start else _ITERATIONS):
        spent = np.exp(log_decline)[:, None] * years
        fall = np.log1p(b[:, None] * spent) / b[:, None]
        slope = spent / (1 + b[:, None] * spent)
        residual, by_decline, by_b = (
            centred(log_rate + fall),
            centred(slope),
            centred((slope - fall) / b[:, None]),
        )
        now = np.exp(log_decline) * prior.years
        miss = (log_decline - np.log1p(b * now) - np.log(prior.decline)) / prior.log_decline_deviation
        miss_by_decline = 1 / (1 + b * now) / prior.log_decline_deviation
        miss_by_b = -now * miss_by_decline
        weighted_decline, weighted_b = weights * by_decline, weights * by_b
        dd = (weighted_decline * by_decline).sum(axis=1) + miss_by_decline**2 + 1e-2
        db = (weighted_decline * by_b).sum(axis=1) + miss_by_decline * miss_by_b
        bb = (weighted_b * by_b).sum(axis=1) + miss_by_b**2 + prior.b_deviation**-2
        d = (weighted_decline * residual).sum(axis=1) + miss_by_decline * miss
        e = (weighted_b * residual).sum(axis=1) + miss_by_b * miss + (b - prior.b) / prior.b_deviation**2
        # b moves first, within its bounds, and the decline then takes its best step for that b.
        step = (
            np.clip(
                b + np.clip((db * d - dd * e) / np.maximum(dd * bb - db * db, 1e-300), -0.3, 0.3), *B_RANGE
            )
            - b
        )
        b = b + step
        log_decline = np.clip(log_decline + np.clip(-(d + db * step) / dd, -1, 1), *np.log(_DECLINE_RANGE))
    shape = Arps(np.ones_like(b), np.exp(log_decline), b)
    return Arps(np.exp(mean(log_rate - np.log(shape.at(years)), weights)), shape.decline, b)


@dataclass(frozen=True, eq=False)
class WaterOilRatio:
    """ln WOR = ``log_now`` + ``slope`` × (oil produced since the end of history)."""

    log_now: Floats
    slope: Floats

    def at(self, oil: Floats) -> Floats:
        """The ratio after ``oil``, (wells, months), which is negative for the past."""
        return np.exp(np.clip(self.log_now[:, None] + self.slope[:, None] * oil, -30, 30))

    def oil(self, liquid: Floats) -> Floats:
        """Monthly oil from these monthly volumes of liquid: dNp = dL / (1 + WOR), by the midpoint rule."""
        produced, total = np.empty_like(liquid), np.zeros((len(liquid), 1))
        for month in range(liquid.shape[1]):
            step = liquid[:, month : month + 1]
            step = step / (1 + self.at(total + step / (1 + self.at(total)) / 2))
            produced[:, month], total = step[:, 0], total + step
        return produced


def fit_water_oil_ratio(oil: Floats, log_ratio: Floats, weights: Floats) -> WaterOilRatio:
    """A line that does not fall. ``oil`` is cumulative, and counted from the end of history."""
    x, y, slope = fit_line(oil, log_ratio, weights)
    slope = np.maximum(slope, 0)
    return WaterOilRatio(y - slope * x, slope)


@dataclass(frozen=True, eq=False)
class Koval:
    """Oil cut = (√(K Vp / L) - 1) / (K - 1) after a cumulative liquid L, for ``factor`` K and ``pore_volume`` Vp."""

    factor: Floats
    pore_volume: Floats

    def oil_cut(self, liquid: Floats) -> Floats:
        """At the cumulative ``liquid``, (wells, months)."""
        factor = self.factor[:, None]
        root = np.sqrt(factor * self.pore_volume[:, None] / np.maximum(liquid, 1e-30))
        return np.clip((root - 1) / (factor - 1), 0, 1)


def fit_koval(liquid: Floats, oil_cut: Floats, weights: Floats) -> Koval:
    """The oil cut is a line in L^-½, which meets the axis at -1 / (K - 1)."""
    x, y, slope = fit_line(np.maximum(liquid, 1e-30) ** -0.5, oil_cut, weights)
    offset = np.clip(slope * x - y, 1 / (_LARGEST_KOVAL - 1), 100)
    factor = 1 + 1 / offset
    return Koval(factor, ((y + offset) / np.where(x > 0, x, 1) / offset) ** 2 / factor)

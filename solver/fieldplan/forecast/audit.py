"""Checks a forecast's reported numbers against its history, sharing nothing with the fit."""

import numpy as np

from fieldplan.audit import Check
from fieldplan.forecast.forecaster import Forecast

_MOST_ABOVE_RECORD = 2.0
"""A curve through a well's first few months may start above the best of them, but never by this much."""


def audit_forecast(result: Forecast, economic_limit: float) -> list[Check]:
    history, count = result.history, len(result.history.wells)
    volumes = np.array([result.low, result.oil, result.high, result.water, result.gas])
    slack = 1e-9 * result.high.max()
    on = np.where(history.days_on > 0, np.minimum(history.days_on, history.days), history.days)
    record = np.nan_to_num(history.oil / on).max(axis=1, initial=0)
    rates = result.oil / result.days
    ends = [row[row > 0][-1] for row in rates if row[0] > 0 and row[-1] == 0]
    return [
        Check(
            "Volumes are finite and not negative",
            bool(np.isfinite(volumes).all() and volumes.min() >= 0),
            f"{count:,} wells, {len(result.dates):,} months",
        ),
        Check(
            "Low, best and high are in order",
            bool((result.low <= result.oil + slack).all() and (result.oil <= result.high + slack).all()),
            "in every month of every well",
        ),
        Check(
            "No best estimate is far above its well's record rate",
            bool((rates.max(axis=1) <= _MOST_ABOVE_RECORD * record).all()),
            f"the highest is {(rates.max(axis=1) / np.maximum(record, 1e-300)).max():.0%} of it",
        ),
        Check(
            "Wells stop at the economic limit, and reserves cover the forecast",
            min(ends, default=economic_limit) >= economic_limit * (1 - 1e-9)
            and bool((result.oil.sum(axis=1) <= result.reserves[1] * (1 + 1e-9)).all()),
            f"{len(ends):,} stop within the forecast",
        ),
    ]

"""A made-up field's history, for examples and benchmarks."""

import numpy as np

from fieldplan.forecast.curves import arps_rate
from fieldplan.forecast.history import History, days_in


def synthetic_history(
    wells: int, months: int, end: str = "2025-12", seed: int = 0, staggered: bool = True
) -> History:
    """Wells in stb and Mscf that decline and water out, with noise, downtime and the odd workover.

    Args:
        wells, months: The history's size.
        end: Its last month.
        seed: The same one gives the same field.
        staggered: Whether the wells start at different times, the last of them seven months before the end.
    """
    rng = np.random.default_rng(seed)
    start = np.datetime64(end, "M") - months + 1
    shape, each = (wells, months), (wells, 1)
    first = np.linspace(0, 1, wells)[:, None] ** 3 * max(months - 7, 0) // 1 * staggered
    years = np.maximum(np.arange(months) - first, 0) / 12
    initial = rng.uniform(900, 3200, each)
    rate = arps_rate(initial, rng.uniform(0.2, 0.55, each), rng.uniform(0.2, 0.9, each), years)
    workover = np.where(rng.random(each) < 0.25, rng.uniform(2, max(months / 12 - 1, 2), each), np.inf)
    rate *= np.where(years > workover, 1.8, 1) * np.exp(rng.normal(0, 0.06, shape))
    rate *= np.exp(np.cumsum(rng.normal(0, 0.02, shape), axis=1))
    days = days_in(start + np.arange(months))
    on = np.round(
        days * np.where(rng.random(shape) < 0.08, rng.uniform(0, 0.9, shape), rng.uniform(0.94, 1, shape)), 1
    )
    oil = np.where(np.arange(months) >= first, np.round(rate * on), np.nan)
    recovered = np.nancumsum(oil, axis=1) / (initial * 365)
    water = np.round(
        oil
        * 0.08
        * np.exp(np.minimum(rng.uniform(0.9, 1.4, each) * recovered, 6) + rng.normal(0, 0.08, shape))
    )
    gas = np.round(oil * rng.uniform(0.4, 0.9, each) * np.exp(rng.normal(0, 0.04, shape)))
    names = tuple(f"P-{number + 1}" for number in range(wells))
    return History(names, start, oil, water, gas, np.where(np.isnan(oil), np.nan, on))

"""The forecast of a whole history: fit, back-test, project, and stop at the economic limit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import InputError
from fieldplan.forecast import constants as c
from fieldplan.forecast.backtest import Backtest, backtest, widening
from fieldplan.forecast.cases import field_range, oil_rates, water_volumes
from fieldplan.forecast.fitting import Fit, fit_wells
from fieldplan.forecast.history import History, Months, days_in
from fieldplan.progress import Progress

MAX_MONTHS = 1_200
"""A century, which is beyond any field's plan."""
RESERVES_YEARS = 50
"""A hyperbola never ends, so reserves stop here if the economic limit has not stopped them."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Volumes in the history's units, for each month after its last.

    Attributes:
        dates: (months,).
        oil, low, high: (wells, months). Summed from the first month, ``oil`` is the median, and 80% of outcomes lie
            from ``low`` to ``high``. Downtime is allowed for.
        water, gas: (wells, months), with the best estimate.
        reserves: (3, wells): the low, best and high oil to the economic limit, within 50 years or the forecast.
        life: (wells,): the best estimate's months to the limit; infinite if it is not reached.
        fit: The curves and their parameters.
        backtests: The scores on this history, shortest horizon first.
        widening: The factors that they put on the low and the high side of the range.
    """

    history: History
    dates: Months
    oil: Floats
    low: Floats
    high: Floats
    water: Floats
    gas: Floats
    reserves: Floats
    life: Floats
    fit: Fit
    backtests: tuple[Backtest, ...]
    widening: tuple[float, float]

    @property
    def days(self) -> Floats:
        """The calendar days of each month."""
        return days_in(self.dates)

    @property
    def past_oil(self) -> Floats:
        """(wells,)"""
        return np.nansum(self.history.oil, axis=1)

    @property
    def uptime(self) -> Floats:
        """(wells,): the recent share of the time on stream."""
        return self.fit.uptime

    @property
    def shut_in(self) -> Bools:
        """(wells,): those with no oil in the last three months. Their best estimate is 0."""
        return self.fit.idle >= c.SHUT_IN_MONTHS

    @property
    def borrowed(self) -> Bools:
        """(wells,): those that flow, with too little history to stand alone."""
        return self.fit.borrowed & ~self.shut_in

    @property
    def notes(self) -> list[str]:
        """For each well, what its forecast rests on, if that is not just its own curves."""
        fit, months = self.fit, self.history.months
        source = (
            f"{fit.neighbours:,} older neighbour{'s' * (fit.neighbours > 1)}"
            if fit.neighbours
            else "typical wells"
        )
        return [
            f"Shut in since {months[-1 - idle]}"
            if shut
            else f"Little history: borrows its decline from {source}"
            if borrowed
            else f"No oil since {months[-1 - idle]}; expected back"
            if idle
            else ""
            for shut, borrowed, idle in zip(self.shut_in, self.borrowed, fit.idle.tolist(), strict=True)
        ]

    def field(self) -> tuple[Floats, Floats, Floats]:
        """The field's low, best and high cumulative oil, each (months,). The best is the sum of the wells'."""
        low, best, high = (np.cumsum(one, axis=1) for one in (self.low, self.oil, self.high))
        field_low, field_high = field_range(low, best, high)
        return np.maximum.accumulate(field_low), best.sum(axis=0), np.maximum.accumulate(field_high)

    def field_reserves(self) -> tuple[float, float, float]:
        """The field's low, best and high oil to the economic limit."""
        low, high = field_range(*self.reserves)
        return float(low), float(self.reserves[1].sum()), float(high)


def forecast(
    history: History,
    months: int = 120,
    economic_limit: float = 0.0,
    windows: Mapping[str, tuple[str | None, str | None]] | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """Forecast each well's oil, water and gas, with a range that is checked on the history itself.

    Args:
        history: Monthly volumes by well.
        months: How many to forecast, up to 1,200.
        economic_limit: A well stops once its oil falls below this, in the history's unit a calendar day.
        windows: By well, the first and last month to fit, such as ("2021-03", None). None is found from the data.
        progress: A stop cuts the back-test short; the forecast itself is always whole.
    """
    if not 1 <= months <= MAX_MONTHS or not economic_limit >= 0:
        raise InputError(f"Expected 1 to {MAX_MONTHS:,} months, and an economic limit of at least 0.")
    progress = progress or Progress()
    spans = {}
    for name, ends in (windows or {}).items():
        if name not in history.wells:
            raise InputError(f"The well {name!r} has a window, but no history.")
        first, last = (
            None if end is None else int((np.datetime64(end, "M") - history.start).astype(int))
            for end in ends
        )
        spans[history.wells.index(name)] = first, last

    progress.update(0, f"Fitting {len(history.wells):,} wells")
    fit = fit_wells(history, spans)
    tests = backtest(history, spans, progress.part(0.25, 0.9))
    progress.update(0.9, "Forecasting")
    dates = history.months[-1] + 1 + np.arange(max(months, 12 * RESERVES_YEARS))
    days, factors = days_in(dates), widening(tests)
    rates = oil_rates(fit, len(dates), factors)
    # The rate at which a well stops is its last above the limit, so that a dip at the start does not end it.
    economic = np.logical_or.accumulate(rates[:, :, ::-1] >= economic_limit, axis=2)[:, :, ::-1]
    volumes = rates * economic * days
    life = np.where(volumes[1, :, -1] > 0, np.inf, (volumes[1] > 0).sum(axis=1))
    low, oil, high = volumes[:, :, :months].copy()
    water, gas = water_volumes(fit, oil, days[:months]), oil * fit.gas_oil_now[:, None]
    return Forecast(
        history, dates[:months], oil, low, high, water, gas, volumes.sum(axis=2), life, fit, tests, factors
    )

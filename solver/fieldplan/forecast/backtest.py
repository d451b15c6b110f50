"""Scores the forecast on the history itself: cut it short, forecast, and compare with what followed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.forecast import constants as c
from fieldplan.forecast.cases import field_range, oil_rates
from fieldplan.forecast.fitting import fit_wells
from fieldplan.forecast.history import History
from fieldplan.progress import Progress

_HORIZONS = (12, 48)
"""Months: next year's budget, and a plan of a few years."""
_SHORTER = (24, 6, 3)
"""Tried in turn, in place of a horizon for which the history is too short."""
_CUTS = 3
_ENOUGH_TRIALS = 300
"""Each cut fits every well again, so cuts stop once a horizon has this many trials."""
_LEAST_MONTHS = 6
"""Producing months that a well needs before a cut to be tried."""
_WELLS_TO_HALF_TRUST = 20
"""With this many wells tried, half of the widening applies: a few wells can miss by chance."""
_WIDENING = ((0.9, 2.0), (0.6, 2.0))
"""The limits for the low side and the high side. Tables often leave out dead wells, which flatters the low side."""


@dataclass(frozen=True, eq=False)
class Backtest:
    """Blind trials over one horizon, of ``months``. A trial is one well at one cut; arrays are (trials,).

    Attributes:
        wells: Each trial's well, as an index.
        cuts: How many months of history it knew.
        low, best, high, actual: Oil over the horizon.
        flat: The same, if the last six producing months' rate had held.
    """

    months: int
    wells: Ints
    cuts: Ints
    low: Floats
    best: Floats
    high: Floats
    actual: Floats
    flat: Floats

    @property
    def error(self) -> float:
        """The median of the best estimate's absolute error, as a share of the actual oil."""
        return self._error(self.best)

    @property
    def flat_error(self) -> float:
        """The same for ``flat``, which a forecast should beat."""
        return self._error(self.flat)

    @property
    def bias(self) -> float:
        """The median of the error with its sign: above 0 if the forecast was too high."""
        return float(np.median(self._errors(self.best)))

    @property
    def within_range(self) -> float:
        """The share of outcomes from low to high."""
        return float(np.mean((self.low <= self.actual) & (self.actual <= self.high)))

    def field(self, cut: int) -> tuple[float, float, float, float]:
        """The low, best, high and actual oil of all the wells tried at one cut."""
        tried = self.cuts == cut
        low, high = field_range(self.low[tried], self.best[tried], self.high[tried])
        return float(low), float(self.best[tried].sum()), float(high), float(self.actual[tried].sum())

    def _errors(self, forecast: Floats) -> Floats:
        """A well that gave nothing counts as a large error, not an infinite one."""
        return (forecast - self.actual) / np.maximum(self.actual, np.maximum(forecast / 100, 1e-300))

    def _error(self, forecast: Floats) -> float:
        return float(np.median(abs(self._errors(forecast))))


def backtest(
    history: History, windows: Mapping[int, tuple[int | None, int | None]], progress: Progress
) -> tuple[Backtest, ...]:
    """Up to two horizons, each from up to three cuts a year apart. None if the history is too short."""
    count = history.oil.shape[1]
    oil = np.maximum(np.nan_to_num(history.oil), 0)
    tests: dict[int, Backtest] = {}
    for step, months in enumerate((*_HORIZONS, *_SHORTER)):
        if len(tests) == len(_HORIZONS) or (tests and months < min(tests)):
            continue
        trials: list[tuple[Ints | Floats, ...]] = []
        for turn, cut in enumerate(range(count - months, _LEAST_MONTHS - 1, -12)[:_CUTS]):
            if progress.should_stop or sum(len(one[0]) for one in trials) >= _ENOUGH_TRIALS:
                break
            progress.update(
                (step * _CUTS + turn) / (len(_HORIZONS) * _CUTS), f"Back-testing over {months} months"
            )
            flowing = oil[:, :cut] > 0
            tried = (flowing.sum(axis=1) >= _LEAST_MONTHS) & flowing[:, -c.SHUT_IN_MONTHS :].any(axis=1)
            wells = np.flatnonzero(tried)
            if not len(wells):
                continue
            # A gap in the record is left out of both sides. After a well's last row it has stopped.
            known = ~np.isnan(history.oil[wells, cut:])
            counted = known | (np.cumsum(known[:, ::-1], axis=1)[:, ::-1] == 0)
            days = history.days[cut : cut + months] * counted[:, :months]
            cases = (oil_rates(fit_wells(history.until(cut), windows), months)[:, wells] * days).sum(axis=2)
            last_six = flowing[wells] & (np.cumsum(flowing[wells, ::-1], axis=1)[:, ::-1] <= 6)
            rate = (oil[wells, :cut] * last_six).sum(axis=1) / (history.days[:cut] * last_six).sum(axis=1)
            actual = oil[wells, cut : cut + months].sum(axis=1)
            trials.append((wells, np.full(len(wells), cut), *cases, actual, rate * days.sum(axis=1)))
        if trials:
            tests[months] = Backtest(months, *map(np.concatenate, zip(*trials, strict=True)))
    return tuple(tests[months] for months in sorted(tests))


def widening(tests: tuple[Backtest, ...]) -> tuple[float, float]:
    """The factors on the range's low and high side that would have left a tenth of the trials beyond each.

    They are drawn towards 1, the more the fewer wells were tried.
    """
    if not tests:
        return 1.0, 1.0
    low, best, high, actual = (
        np.log(np.maximum(np.concatenate([getattr(test, name) for test in tests]), 1e-300))
        for name in ("low", "best", "high", "actual")
    )
    wells = len(np.unique(np.concatenate([test.wells for test in tests])))
    trust = wells / (wells + _WELLS_TO_HALF_TRUST)
    sides = (best - actual) / np.maximum(best - low, 1e-9), (actual - best) / np.maximum(high - best, 1e-9)
    below, above = (
        float(np.clip(np.quantile(side, 0.9), *limits) ** trust)
        for side, limits in zip(sides, _WIDENING, strict=True)
    )
    return below, above

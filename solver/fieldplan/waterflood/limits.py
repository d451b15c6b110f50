"""The injection rates that a plan may use."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InfeasibleError, InputError

MAX_PERIODS = 360
MAX_RATES = 5000


@dataclass(frozen=True)
class RateLimits:
    """Rates, in the deck's units, are constant within ``periods`` equal parts of the deck's schedule.

    ``injectors`` gives single wells their own (min, max). ``max_total`` limits the sum in each period.
    """

    periods: int
    min_rate: float
    max_rate: float
    injectors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_total: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.periods, int | np.integer) or not 1 <= self.periods <= MAX_PERIODS:
            raise InputError(
                f"Control periods must be a whole number, 1 to {MAX_PERIODS}, not {self.periods}."
            )
        for name, (low, high) in [("the field", (self.min_rate, self.max_rate)), *self.injectors.items()]:
            if not 0 <= low <= high < math.inf:
                raise InputError(f"The rates of {name} need 0 ≤ min ≤ max, not {low:g} to {high:g}.")
        if self.max_total is not None and not 0 <= self.max_total < math.inf:
            raise InputError(f"Max total rate must be zero or more, not {self.max_total:g}.")

    def of(self, injector: str) -> tuple[float, float]:
        """One injector's (min, max)."""
        return self.injectors.get(injector, (self.min_rate, self.max_rate))


class ControlSpace:
    """The limits as arrays. Optimisers work in *scaled*: a flat vector, 0 at min rate and 1 at max."""

    def __init__(self, limits: RateLimits, injectors: tuple[str, ...]) -> None:
        if not injectors:
            raise InputError("The deck has no water injector, so there are no rates to plan.")
        if unknown := [name for name in limits.injectors if name not in injectors]:
            raise InputError(f"The deck has no injector {unknown[0]}. It has {', '.join(injectors)}.")
        self.shape = (limits.periods, len(injectors))
        self.size = math.prod(self.shape)
        if self.size > MAX_RATES:
            raise InputError(f"Periods × injectors is {self.size:,}; the limit is {MAX_RATES:,} rates.")
        self.low, self.high = np.array([limits.of(name) for name in injectors], dtype=float).T
        self.span = self.high - self.low
        total = math.inf if limits.max_total is None else limits.max_total
        if total < self.low.sum() * (1 - 1e-12):
            raise InfeasibleError(
                f"Max total rate is {total:g}, but the injectors' minimum rates add up to "
                f"{self.low.sum():g}, which is the lowest limit that can be met.",
                "Max total rate",
                float(self.low.sum()),
            )
        self.max_total = total if total < self.high.sum() else None
        # About five figures: the rates simulated are the very rates reported.
        self._decimals = 4 - math.floor(math.log10(self.span.max() or 1.0))

    def scaled(self, rates: Floats) -> Floats:
        """The scaled of a plan of shape (periods, injectors)."""
        return ((rates - self.low) / np.where(self.span > 0, self.span, 1.0)).ravel()

    def rates(self, scaled: Floats) -> Floats:
        """The nearest plan to ``scaled`` that is within every limit, rounded as it will be reported."""
        wanted = self.low + scaled.reshape(self.shape) * self.span
        rates = self.rounded(wanted)
        if self.max_total is not None:
            room = self.max_total - self.shape[1] * 0.5 * 10.0**-self._decimals
            over = rates.sum(axis=1) > self.max_total
            rates[over] = self.rounded(self._lowered(wanted[over], room))
        return rates

    def rounded(self, rates: Floats) -> Floats:
        """Rates rounded and held to each injector's own limits, whatever their total."""
        return np.clip(np.round(rates, self._decimals), self.low, self.high) + 0.0

    def level(self, share: float) -> Floats:
        """The steady plan that uses ``share`` of the water available above the minimum rates."""
        available = 1.0 if self.max_total is None else (self.max_total - self.low.sum()) / self.span.sum()
        return self.rates(np.full(self.size, share * available))

    def refined(self, rates: Floats) -> Floats:
        """A user's plan, checked, with each row repeated to fill the control periods."""
        rates = np.array(rates, dtype=float)
        periods, injectors = self.shape
        if rates.ndim != 2 or rates.shape[1] != injectors or not len(rates) or periods % len(rates):
            raise InputError(
                f"Rates need {injectors} columns, one for each injector, and {periods} rows or a number "
                f"that divides {periods}; these have shape {rates.shape}."
            )
        if not ((rates >= self.low) & (rates <= self.high)).all():
            raise InputError("Every rate must be within its injector's Min rate and Max rate.")
        if self.max_total is not None and rates.sum(axis=1).max() > self.max_total * (1 + 1e-12):
            raise InputError("In some period the rates add up to more than Max total rate.")
        return np.repeat(rates, periods // len(rates), axis=0)

    def _lowered(self, rates: Floats, total: float) -> Floats:
        """Each row's projection, in scaled, on the plans whose sum is ``total``; found by bisection."""
        pull = self.span**2
        least = np.zeros((len(rates), 1))
        most = least + np.max((rates - self.low) / np.where(pull > 0, pull, 1.0), initial=0.0) + 1.0
        for _ in range(60):
            middle = (least + most) / 2
            over = np.clip(rates - middle * pull, self.low, self.high).sum(axis=1, keepdims=True) > total
            least, most = np.where(over, middle, least), np.where(over, most, middle)
        return rates - most * pull

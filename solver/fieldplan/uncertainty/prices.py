"""Oil-price scenarios: generated as an ARMA(6, 6) series, or given year by year."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError

# The ARMA terms below are for monthly steps.
STEP_DAYS = 30.0
# Every plan is valued in every scenario, so this bounds memory and time.
MAX_SCENARIOS = 1000
# A shock builds for about three months and has half faded after a year and a half.
AUTOREGRESSIVE = (1.10, -0.25, 0.10, -0.05, 0.03, 0.02)
MOVING_AVERAGE = (0.20, 0.10, 0.05, 0.05, 0.03, 0.02)


@dataclass(frozen=True, eq=False)
class PriceScenarios:
    """Equally likely oil-price paths.

    Args:
        names: (scenarios,).
        prices: (scenarios, steps), in money per unit of oil.
        step_days: The days for which each price holds.
        elapsed_days: The days of the first step that are over by day 0.
    """

    names: tuple[str, ...]
    prices: Floats
    step_days: float = 365.0
    elapsed_days: float = 0.0

    def __post_init__(self) -> None:
        prices = np.array(self.prices, dtype=float)
        object.__setattr__(self, "prices", prices)
        if prices.ndim != 2 or prices.size == 0 or len(prices) != len(self.names):
            raise InputError("Prices need one row for each named scenario, and at least one price in each.")
        if len(prices) > MAX_SCENARIOS:
            raise InputError(f"There are {len(prices):,} price scenarios; the limit is {MAX_SCENARIOS:,}.")
        if not (np.isfinite(prices).all() and (prices >= 0).all()):
            raise InputError("Every oil price must be a number, zero or more.")
        if not 0 < self.step_days < np.inf:
            raise InputError("A price must hold for more than zero days.")
        if not 0 <= self.elapsed_days < self.step_days:
            raise InputError("The first price must still hold on day 0.")

    @property
    def last_day(self) -> float:
        """The day on which the last price ends."""
        return self.prices.shape[1] * self.step_days - self.elapsed_days

    def averaged(self, days: Floats) -> Floats:
        """The mean price in each of the steps that end on ``days``, (scenarios, len(days)).

        The last price holds on past ``last_day``, which leap days need.
        """
        edges = np.arange(self.prices.shape[1] + 1) * self.step_days - self.elapsed_days
        edges[-1] = max(edges[-1], days[-1])
        ends = np.concatenate([[0.0], days])
        areas = np.pad(np.cumsum(self.prices * np.diff(edges), axis=1), ((0, 0), (1, 0)))
        return np.diff([np.interp(ends, edges, area) for area in areas], axis=1) / np.diff(ends)


def generate_prices(
    base_price: float, scenarios: int, days: float, volatility: float = 0.2, seed: int = 1
) -> PriceScenarios:
    """Random paths in steps of 30 days. Asking for more scenarios leaves the earlier ones as they were.

    Args:
        base_price: Where each path starts, in money per unit of oil.
        scenarios: How many paths.
        days: The time to cover.
        volatility: The long-run standard deviation of the logarithm of price over base price.
        seed: Starts the random numbers.
    """
    from scipy.signal import lfilter

    if not 1 <= scenarios <= MAX_SCENARIOS:
        raise InputError(f"The number of price scenarios must be 1 to {MAX_SCENARIOS:,}, not {scenarios}.")
    if not 0 <= volatility <= 2:
        raise InputError(f"Price volatility must be between 0 and 2, not {volatility:g}.")
    if not 0 < days <= 365_000:
        raise InputError(f"Prices can be generated for up to 1,000 years, not {days:g} days.")
    arma = ((1.0, *MOVING_AVERAGE), (1.0, *(-term for term in AUTOREGRESSIVE)))
    shock_response = lfilter(*arma, np.eye(1, 2000)[0])
    noise = np.random.default_rng(seed).standard_normal((scenarios, int(np.ceil(days / STEP_DAYS))))
    noise[:, 0] = 0.0
    logarithm = lfilter(*arma, noise, axis=1) * volatility / np.linalg.norm(shock_response)
    names = tuple(f"Scenario {number}" for number in range(1, scenarios + 1))
    return PriceScenarios(names, base_price * np.exp(logarithm), STEP_DAYS)

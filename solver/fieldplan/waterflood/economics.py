"""Prices, costs and discounting: what turns a simulation's volumes into money."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.uncertainty.prices import PriceScenarios

LONG, SHORT = 0, 1
YEAR_DAYS = 365.0
# Ten calendar years are a few days longer than ten times 365.
LEAP_ALLOWANCE_DAYS = 31.0


@dataclass(frozen=True)
class Economics:
    """Money per unit of the deck's surface volume, and discount rates a year.

    ``prices``, if given, take the place of ``oil_price``.
    """

    oil_price: float
    water_production_cost: float
    water_injection_cost: float
    long_discount_rate: float = 0.0
    short_discount_rate: float = 0.25
    prices: PriceScenarios | None = None

    def __post_init__(self) -> None:
        if not 0 < self.oil_price < math.inf:
            raise InputError(f"The oil price must be above zero, not {self.oil_price:g}.")
        for name in ("water_production_cost", "water_injection_cost"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"The {name.replace('_', ' ')} must be zero or more.")
        for rate in (self.long_discount_rate, self.short_discount_rate):
            if not 0 <= rate <= 1:
                raise InputError(f"A discount rate must be between 0 and 1, not {rate:g}.")

    @property
    def scenario_names(self) -> tuple[str, ...]:
        """One name for each price scenario."""
        return self.prices.names if self.prices else ("Base price",)

    def oil_prices(self, days: Floats) -> Floats:
        """The price in each report step, (scenarios, steps). ``days`` are the ends of the steps."""
        if self.prices is None:
            return np.full((1, len(days)), float(self.oil_price))
        if days[-1] > self.prices.last_day + LEAP_ALLOWANCE_DAYS:
            raise InputError(
                f"The prices end on day {self.prices.last_day:,.0f}, but the plan runs to day "
                f"{days[-1]:,.0f}. Give a price for every year."
            )
        return self.prices.averaged(days)

    def unit_values(self, days: Floats) -> Floats:
        """The present value of a unit of oil, produced water and injected water in each report step.

        The shape is (2, scenarios, 3, steps): long term, then short term. Cash falls at a step's end.
        """
        oil = self.oil_prices(days)
        costs = (
            np.full_like(oil, -self.water_production_cost),
            np.full_like(oil, -self.water_injection_cost),
        )
        rates = np.array([[self.long_discount_rate], [self.short_discount_rate]])
        return np.stack([oil, *costs], axis=1) * ((1 + rates) ** (-days / YEAR_DAYS))[:, None, None, :]

    def break_even_water_cut(self, days: Floats) -> float:
        """The water cut past which a producer's water costs more than its oil earns, at the mean price."""
        price = float(np.average(self.oil_prices(days).mean(axis=0), weights=np.diff(days, prepend=0.0)))
        return price / (price + self.water_production_cost) if self.water_production_cost else 1.0


def net_present_values(unit_values: Floats, volumes: Floats) -> Floats:
    """NPV as (2, realizations, scenarios), from ``volumes`` of shape (realizations, 3, steps)."""
    return np.einsum("hsvt,rvt->hrs", unit_values, volumes)

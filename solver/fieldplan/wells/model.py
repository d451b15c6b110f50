"""The problem as arrays, which is how the optimisers see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells.curves import Curve, WellFit
from fieldplan.wells.problem import DAYS_PER_YEAR, Goal, Scenario, WellsProblem

_WELL_ARRAYS = (
    "productivity",
    "max_rate",
    "bottom_hole_pressure",
    "table_end",
    "recoverable",
    "produced",
    "pressure_fit",
    "water_cut_fit",
    "gor_fit",
)
_YEAR_ARRAYS = ("oil_price", "gas_margin", "water_cost", "discount")


@dataclass(frozen=True, eq=False)
class RateModel:
    """Well data are columns (wells, 1), fits are (wells, degree + 1), and yearly data are (years,).

    ``produced`` is the oil (stb) taken before the first year. Rates are (wells, years), in stb/day.
    """

    productivity: Floats
    max_rate: Floats
    bottom_hole_pressure: Floats
    table_end: Floats
    recoverable: Floats
    produced: Floats
    pressure_fit: Floats
    water_cut_fit: Floats
    gor_fit: Floats
    oil_price: Floats
    gas_margin: Floats
    water_cost: Floats
    discount: Floats
    capacity: float

    @classmethod
    def of(cls, problem: WellsProblem, fits: Sequence[WellFit]) -> "RateModel":
        """The arrays of a problem whose curves have been fitted."""
        wells, prices = problem.wells, problem.prices
        return cls(
            productivity=_column([well.productivity_index for well in wells]),
            max_rate=_column([well.max_oil_rate for well in wells]),
            bottom_hole_pressure=_column([well.bottom_hole_pressure for well in wells]),
            table_end=_column([fit.pressure.table_end for fit in fits]),
            recoverable=_column([fit.recoverable for fit in fits]),
            produced=np.zeros((len(wells), 1)),
            pressure_fit=_stack([fit.pressure for fit in fits]),
            water_cut_fit=_stack([fit.water_cut for fit in fits]),
            gor_fit=_stack([fit.gor for fit in fits]),
            oil_price=np.array([year.oil_price for year in prices], dtype=float),
            gas_margin=np.array([year.gas_price - year.gas_cost for year in prices], dtype=float),
            water_cost=np.array([year.water_cost for year in prices], dtype=float),
            discount=(1.0 + problem.discount_rate) ** -np.arange(len(prices), dtype=float),
            capacity=float(problem.separator_capacity),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """(wells, years)."""
        return len(self.max_rate), len(self.discount)

    def only(self, wells: Sequence[int]) -> "RateModel":
        """The field with just these wells."""
        return replace(self, **{name: getattr(self, name)[list(wells)] for name in _WELL_ARRAYS})

    def year(self, year: int, produced: Floats) -> "RateModel":
        """One year alone and undiscounted, after ``produced`` stb (wells, 1) have been taken."""
        arrays = {name: getattr(self, name)[year : year + 1] for name in _YEAR_ARRAYS}
        arrays["discount"] = np.ones(1)
        return replace(self, produced=produced, **arrays)

    def under(self, scenario: Scenario) -> "RateModel":
        """The field with a scenario's factors applied."""
        return replace(
            self,
            oil_price=self.oil_price * scenario.price_factor,
            productivity=self.productivity * scenario.productivity_factor,
        )

    def cumulative(self, oil_rates: Floats) -> Floats:
        """Each well's cumulative oil (stb) at the end of each year."""
        return self.produced + DAYS_PER_YEAR * np.cumsum(oil_rates, axis=1)

    def fitted(self, fit: Floats, cumulative: Floats) -> Floats:
        """One of the fits at ``cumulative`` stb (wells, any), whether physical or not."""
        share = cumulative / self.table_end
        value = np.zeros_like(share)
        for coefficient in fit.T[::-1]:
            value = value * share + coefficient[:, None]
        return value

    def oil_cut(self, cumulative: Floats) -> Floats:
        """The share of the liquid that is oil, kept above 0 and at most 1."""
        return np.clip(1 - self.fitted(self.water_cut_fit, cumulative), 1e-9, 1)

    def gor(self, cumulative: Floats) -> Floats:
        """Mscf of gas per stb of oil."""
        return np.maximum(self.fitted(self.gor_fit, cumulative), 0)

    def inflow(self, cumulative: Floats) -> Floats:
        """The most liquid (stb/day) that each well can deliver."""
        drawdown = self.fitted(self.pressure_fit, cumulative) - self.bottom_hole_pressure
        return self.productivity * np.maximum(drawdown, 0)

    def oil_rate_limit(self, oil_cut: Floats, inflow: Floats) -> Floats:
        """The most oil (stb/day) that each well could give with the separator to itself."""
        return np.minimum(self.max_rate, oil_cut * np.minimum(inflow, self.capacity))

    def barrel_value(self, year: int, oil_cut: Floats, gor: Floats) -> Floats:
        """The present value ($) of one stb of oil, with the gas and water that come with it."""
        cash = self.oil_price[year] + self.gas_margin[year] * gor - self.water_cost[year] * (1 / oil_cut - 1)
        return self.discount[year] * cash

    def cash_flow(self, oil_rates: Floats) -> Floats:
        """Each year's undiscounted cash flow ($)."""
        cumulative = self.cumulative(oil_rates)
        gas = (oil_rates * self.gor(cumulative)).sum(axis=0)
        water = (oil_rates * (1 / self.oil_cut(cumulative) - 1)).sum(axis=0)
        daily = self.oil_price * oil_rates.sum(axis=0) + self.gas_margin * gas - self.water_cost * water
        return DAYS_PER_YEAR * daily

    def totals(self, oil_rates: Floats) -> tuple[float, float]:
        """NPV ($) and total oil (stb)."""
        return float(self.discount @ self.cash_flow(oil_rates)), float(DAYS_PER_YEAR * oil_rates.sum())

    @cached_property
    def life_samples(self) -> Floats:
        """Evenly spread amounts of cumulative oil (wells, 101), from now to the end of each well's life."""
        return self.produced + (self.recoverable - self.produced) * np.linspace(0, 1, 101)

    @cached_property
    def peak_rate(self) -> Floats:
        """About the highest oil rate (stb/day) that each well can hold for a year (wells, 1)."""
        limit = self.oil_rate_limit(self.oil_cut(self.life_samples), self.inflow(self.life_samples))
        remaining = np.maximum(self.recoverable - self.produced, 0)
        return np.minimum(limit.max(axis=1, keepdims=True), remaining / DAYS_PER_YEAR)

    @cached_property
    def typical_barrel_value(self) -> float:
        """The best year of any well, per barrel of a mean well ($/stb), which puts NPV and oil on one scale.

        It is net of costs: a year that cannot pay must not drown those that do, however large its figures.
        """
        oil_cut, gor = self.oil_cut(self.life_samples), self.gor(self.life_samples)
        best = max(
            (self.peak_rate * self.barrel_value(year, oil_cut, gor)).max() for year in range(self.shape[1])
        )
        return float(best / self.peak_rate.mean()) if best > 0 else self.largest_barrel_value

    @cached_property
    def largest_barrel_value(self) -> float:
        """About the most money ($/stb, discounted) that a barrel moves, in or out."""
        gas = np.abs(self.gas_margin) * self.gor(self.life_samples).mean()
        return float((self.discount * (self.oil_price + gas + self.water_cost)).max()) or 1.0


@dataclass(frozen=True)
class Weights:
    """An objective to maximise: ``npv`` × NPV ($) + ``oil`` × total oil (stb)."""

    npv: float
    oil: float

    @classmethod
    def of(cls, goal: Goal, field: RateModel, tie_break: float = 1e-6) -> "Weights":
        """The goal in its own unit, with just enough of the other goal to settle ties."""
        if goal == Goal.NPV:
            return cls(1.0, tie_break * field.typical_barrel_value)
        return cls(tie_break / field.largest_barrel_value, 1.0)

    def score(self, npv: float, oil: float) -> float:
        """The objective's value."""
        return self.npv * npv + self.oil * oil


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=float)[:, None]


def _stack(curves: Sequence[Curve]) -> Floats:
    terms = max(len(curve.coefficients) for curve in curves)
    return np.array([np.pad(curve.coefficients, (0, terms - len(curve.coefficients))) for curve in curves])

"""The problem as arrays, which is how the optimisers see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.wells.curves import WellFit
from fieldplan.wells.problem import Goal, Scenario, WellsProblem

_WELL_ARRAYS = (
    "productivity",
    "max_rate",
    "min_rate",
    "max_liquid",
    "bottom_hole_pressure",
    "fixed_cost",
    "table_end",
    "recoverable",
    "produced",
    "started",
    "knots",
    "coefficients",
)
# A well that cannot reach this (stb/day) is left shut.
_DEAD_RATE = 1e-5


@dataclass(frozen=True, eq=False)
class RateModel:
    """Well data are columns (wells, 1), and yearly data are (years,). Rates are (wells, steps), in stb/day.

    ``steps`` counts those of all years. ``produced`` is the oil (stb) taken before the first, and ``started``
    (wells, years) says where a well may flow. ``coefficients`` (wells, 3, pieces, terms) give pressure, water
    cut and GOR as polynomials in cumulative oil ÷ ``table_end``, less the piece's entry in ``knots``.
    ``capacities`` (3,) are of liquid, water and gas, and infinite where there is none. Prices are after
    royalty, and ``days`` are a step's days on stream.
    """

    productivity: Floats
    max_rate: Floats
    min_rate: Floats
    max_liquid: Floats
    bottom_hole_pressure: Floats
    fixed_cost: Floats
    table_end: Floats
    recoverable: Floats
    produced: Floats
    started: Bools
    knots: Floats
    coefficients: Floats
    oil_price: Floats
    gas_margin: Floats
    water_cost: Floats
    discount: Floats
    capacities: Floats
    steps_per_year: int
    days: float

    @classmethod
    def of(cls, problem: WellsProblem, fits: Sequence[WellFit]) -> "RateModel":
        """The arrays of a problem whose curves have been fitted."""
        wells, prices, kept = problem.wells, problem.prices, 1 - problem.royalty
        curves = [(fit.pressure, fit.water_cut, fit.gor) for fit in fits]
        pieces, terms = np.max([fit.pressure.pieces.shape for fit in fits], axis=0)
        # Wells with fewer pieces are padded with knots beyond the table's end, at 1.
        knots = np.tile(np.linspace(1.25, 1.5, pieces), (len(wells), 1))
        coefficients = np.zeros((len(wells), 3, pieces, terms))
        for well, three in enumerate(curves):
            own_pieces, own_terms = three[0].pieces.shape
            knots[well, :own_pieces] = three[0].knots
            coefficients[well, :, :own_pieces, :own_terms] = [curve.pieces for curve in three]
        return cls(
            productivity=_column([well.productivity_index for well in wells]),
            max_rate=_column([well.max_oil_rate for well in wells]),
            min_rate=_column([well.min_oil_rate for well in wells]),
            max_liquid=_column([well.max_liquid_rate for well in wells]),
            bottom_hole_pressure=_column([well.bottom_hole_pressure for well in wells]),
            fixed_cost=_column([well.fixed_cost for well in wells]),
            table_end=_column([fit.pressure.table_end for fit in fits]),
            recoverable=_column([fit.recoverable for fit in fits]),
            produced=_column([min(w.past_oil, fit.recoverable) for w, fit in zip(wells, fits, strict=True)]),
            started=problem.first_year + np.arange(len(prices))
            >= _column([well.start_year for well in wells]),
            knots=knots,
            coefficients=coefficients,
            oil_price=np.array([kept * year.oil_price for year in prices], dtype=float),
            gas_margin=np.array([kept * year.gas_price - year.gas_cost for year in prices], dtype=float),
            water_cost=np.array([year.water_cost for year in prices], dtype=float),
            discount=(1.0 + problem.discount_rate) ** -np.arange(len(prices), dtype=float),
            capacities=np.array(
                [problem.separator_capacity, problem.water_capacity, problem.gas_capacity], dtype=float
            ),
            steps_per_year=int(problem.steps_per_year),
            days=problem.days_on_stream / problem.steps_per_year,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """(wells, steps)."""
        return len(self.max_rate), len(self.discount) * self.steps_per_year

    @property
    def size(self) -> int:
        """The number of rates."""
        return self.shape[0] * self.shape[1]

    def only(self, wells: Sequence[int]) -> "RateModel":
        """The field with just these wells."""
        return replace(self, **{name: getattr(self, name)[list(wells)] for name in _WELL_ARRAYS})

    def year(self, year: int, produced: Floats) -> "RateModel":
        """One year alone and undiscounted, after ``produced`` stb (wells, 1) have been taken."""
        names = ("oil_price", "gas_margin", "water_cost", "started")
        arrays = {name: getattr(self, name)[..., year : year + 1] for name in names}
        return replace(self, produced=produced, discount=np.ones(1), **arrays)

    def under(self, scenario: Scenario) -> "RateModel":
        """The field with a scenario's factors applied."""
        return replace(
            self,
            oil_price=self.oil_price * scenario.price_factor,
            productivity=self.productivity * scenario.productivity_factor,
        )

    def by_step(self, yearly: Floats | Bools) -> Floats:
        """Yearly figures (..., years), repeated for each step (..., steps)."""
        return np.repeat(yearly, self.steps_per_year, axis=-1).astype(float)

    def by_year(self, stepwise: Floats | Bools) -> Floats:
        """The sum of each year's steps: (..., steps) gives (..., years)."""
        return stepwise.reshape(*stepwise.shape[:-1], -1, self.steps_per_year).sum(axis=-1, dtype=float)

    def cumulative(self, oil_rates: Floats) -> Floats:
        """Each well's cumulative oil (stb) at the end of each step."""
        return self.produced + self.days * np.cumsum(oil_rates, axis=1)

    def fitted(self, cumulative: Floats) -> Floats:
        """Pressure, water cut and GOR (3, wells, any) at ``cumulative`` stb, whether physical or not."""
        depletion = cumulative / self.table_end
        terms = self.coefficients[:, :, :1].transpose(3, 1, 0, 2)
        if self.knots.shape[1] > 1:
            wells = np.arange(len(self.knots))[:, None]
            piece = np.array([np.searchsorted(k[1:], d) for k, d in zip(self.knots, depletion, strict=True)])
            terms = self.coefficients[wells, :, piece].transpose(3, 2, 0, 1)
            depletion = depletion - self.knots[wells, piece]
        value = np.zeros((3, *depletion.shape))
        for coefficient in terms[::-1]:
            value = value * depletion + coefficient
        return value

    def state(self, cumulative: Floats) -> tuple[Floats, Floats, Floats]:
        """The inflow limit (stb/day of liquid), water-oil ratio and GOR (Mscf/stb) at ``cumulative`` stb."""
        pressure, water_cut, gor = self.fitted(cumulative)
        inflow = self.productivity * np.maximum(pressure - self.bottom_hole_pressure, 0)
        return inflow, 1 / np.clip(1 - water_cut, 1e-9, 1) - 1, np.maximum(gor, 0)

    def oil_rate_limit(self, inflow: Floats, wor: Floats, gor: Floats) -> Floats:
        """The most oil (stb/day) that each well could give in this ``state``, with the plant to itself."""
        liquid, water, gas = self.capacities
        limit = np.minimum(np.minimum(inflow, self.max_liquid), liquid) / (1 + wor)
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(np.minimum(limit, self.max_rate), np.minimum(water / wor, gas / gor))

    def flows(self, oil_rates: Floats) -> Floats:
        """Liquid, water (stb/day) and gas (Mscf/day) of each well: (3, wells, steps), as ``capacities``."""
        _, wor, gor = self.state(self.cumulative(oil_rates))
        return oil_rates * np.array([1 + wor, wor, gor])

    def capacity_value(self, shadow_prices: Floats) -> float:
        """The value of all the capacity at ``shadow_prices`` (3, steps)."""
        return float(np.where(np.isfinite(self.capacities), self.capacities, 0) @ shadow_prices.sum(axis=1))

    def cash_by_well(self, oil_rates: Floats) -> Floats:
        """Undiscounted cash flow ($) of each well in each year (wells, years)."""
        _, water, gas = self.by_year(self.flows(oil_rates))
        oil = self.by_year(oil_rates)
        daily = self.oil_price * oil + self.gas_margin * gas - self.water_cost * water
        return self.days * daily - self.fixed_cost * (oil > 0)

    def cash_flow(self, oil_rates: Floats) -> Floats:
        """Each year's undiscounted cash flow ($)."""
        return self.cash_by_well(oil_rates).sum(axis=0)

    def totals(self, oil_rates: Floats) -> tuple[float, float]:
        """NPV ($) and total oil (stb)."""
        return float(self.discount @ self.cash_flow(oil_rates)), float(self.days * oil_rates.sum())

    @cached_property
    def life_samples(self) -> Floats:
        """Evenly spread amounts of cumulative oil (wells, 201), from now to the end of each well's life."""
        return self.produced + (self.recoverable - self.produced) * np.linspace(0, 1, 201)

    @cached_property
    def peak_rate(self) -> Floats:
        """About the highest oil rate (stb/day) that each well can hold for a step (wells, 1)."""
        limit = self.oil_rate_limit(*self.state(self.life_samples))
        remaining = np.maximum(self.recoverable - self.produced, 0)
        return np.minimum(limit.max(axis=1, keepdims=True), remaining / self.days)

    @cached_property
    def may_flow(self) -> Bools:
        """The years (wells, years) in which a well has started and is not dead."""
        # The peak is sampled, so it may fall a little short of a min rate that the well can reach.
        return self.started & (self.peak_rate > np.maximum(_DEAD_RATE, 0.99 * self.min_rate))

    @cached_property
    def on_off(self) -> Bools:
        """The years (wells, years) in which a fixed cost or a min rate makes opening the well a decision."""
        return self.may_flow & ((self.fixed_cost > 0) | (self.min_rate > 0))

    @cached_property
    def typical_barrel_value(self) -> float:
        """The best year of any well, per barrel of a mean well ($/stb), which puts NPV and oil on one scale.

        It is net of costs: a year that cannot pay must not drown those that do, however large its figures.
        """
        _, wor, gor = (curve[:, ::10, None] for curve in self.state(self.life_samples))
        margin = (self.oil_price + self.gas_margin * gor - self.water_cost * wor).max(axis=1)
        daily = self.peak_rate * margin - self.fixed_cost / (self.days * self.steps_per_year)
        best = (self.discount * daily * self.may_flow).max()
        return float(best / self.peak_rate.mean()) if best > 0 else self.largest_barrel_value

    @cached_property
    def largest_barrel_value(self) -> float:
        """About the most money ($/stb, discounted) that a barrel moves, in or out."""
        gas = np.abs(self.gas_margin) * self.state(self.life_samples)[2].mean()
        fixed = self.fixed_cost.max() / (self.days * self.steps_per_year * (self.peak_rate.mean() or 1.0))
        return float((self.discount * (self.oil_price + gas + self.water_cost + fixed)).max()) or 1.0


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

"""The synthetic field that independent solvers have solved. None of these wells exists."""

from itertools import product

import numpy as np

from fieldplan.wells.problem import CurveTable, Scenario, Well, WellsProblem, YearPrices

_OIL_PRICES = (62, 58, 71, 84, 77, 52, 41, 28, 36, 49, 57, 66, 74, 69, 55, 44, 33, 38, 47, 42)
_GAS_CENTS = (104, 100, 115, 130, 122, 93, 80, 65, 74, 89, 99, 109, 118, 113, 96, 84, 71, 77, 87, 81)
_LEVELS = (("low", 0.25, 0.8), ("mid", 0.5, 1.0), ("high", 0.25, 1.2))


def example_problem() -> WellsProblem:
    """Five wells over 20 years, inside the ranges that Awasthi, Marmier and Grossmann state."""
    wells = (
        Well("W1", 1.0, 1500, curve_table(6e6, 3400, 0.05, 0.95, 0.60), cost=6e6),
        Well("W2", 2.0, 1800, curve_table(5e6, 2900, 0.10, 0.97, 0.45), cost=14e6),
        Well("W3", 3.5, 2200, curve_table(7e6, 2500, 0.30, 0.96, 0.80), cost=28e6),
        Well("W4", 5.0, 2500, curve_table(4e6, 2100, 0.20, 0.98, 0.35), cost=12e6),
        Well("W5", 1.2, 1200, curve_table(8e6, 2600, 0.15, 0.90, 1.10), cost=22e6),
    )
    return WellsProblem(wells, price_cycle(20), discount_rate=0.1, separator_capacity=8000)


def example_scenarios() -> tuple[Scenario, ...]:
    """Nine scenarios: the oil price and productivity, each 20% down, unchanged or 20% up."""
    return tuple(
        Scenario(f"{price[0]} price, {flow[0]} productivity", price[1] * flow[1], price[2], flow[2])
        for price, flow in product(_LEVELS, _LEVELS)
    )


def curve_table(oil: float, pressure: float, first_cut: float, last_cut: float, gor: float) -> CurveTable:
    share = np.linspace(0, 1, 6)
    columns = (
        np.round(oil * share),
        pressure * (1 - 0.9 * share + 0.25 * share**2),
        first_cut + (last_cut - first_cut) * (1.6 * share - 0.6 * share**2),
        gor * (1 + 0.8 * share),
    )
    return CurveTable(*(tuple(np.round(column, 5).tolist()) for column in columns))


def price_cycle(years: int) -> tuple[YearPrices, ...]:
    cycle = [YearPrices(oil, gas / 100, 0.4, 14) for oil, gas in zip(_OIL_PRICES, _GAS_CENTS, strict=True)]
    return tuple(cycle[year % len(cycle)] for year in range(years))

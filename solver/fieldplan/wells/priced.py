"""Each well planned alone, paying shadow prices for the capacity that it takes.

With the plant priced instead of limited, a well's best schedule is a dynamic program in one state, its
cumulative oil. That search is global, and allows for fixed costs and min rates. It gives good starts,
the years in which to open a well, a value for wells not yet chosen and, on a relaxed grid, a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldplan.arrays import Floats
from fieldplan.wells.model import RateModel, Weights

# Moves weighed for one well and step: about 30 microseconds' work.
_MOVES = 10_000
_SAMPLES = np.linspace(0, 1, 1001)


@dataclass(frozen=True, eq=False)
class DepletionGrid:
    """Nodes of one well's cumulative oil, spaced so that a step wide open crosses exactly ``reach`` cells.

    On an even grid the rate limit would be rounded in every step, and the errors would add up.
    ``oil`` (reach + 1, nodes) is the stb of each move that ends at a node, longest first, and ``barred`` is
    −∞ for those below the min rate. The water-oil ratio and the range of the GOR are by node.
    """

    well: RateModel
    nodes: Floats
    oil: Floats
    barred: Floats | None
    wor: Floats
    least_gor: Floats
    most_gor: Floats

    @classmethod
    def of(cls, well: RateModel) -> "DepletionGrid":
        """A coarse grid, all of whose moves the well can make."""
        advance, steps = wide_open_step(well)
        reach = max(int(np.sqrt(_MOVES / steps)), 4)
        start = well.produced[0, 0]
        blocks = [np.linspace(start, advance(start), reach + 1)[1:]]
        for _ in range(steps - 1):
            blocks.append(advance(blocks[-1]))
        nodes = np.append(start, blocks)
        inflow, wor, gor = well.state(nodes[None])
        oil, barred = nodes - move_starts(nodes, reach), None
        if well.min_rate.any():
            rate = np.minimum(oil / well.days * (1 + 1e-9), well.oil_rate_limit(inflow, wor, gor))
            barred = np.where(rate >= well.min_rate, 0, -np.inf)
        return cls(well, nodes, oil, barred, wor[0], gor[0], gor[0])

    def best_path(
        self,
        weights: Weights,
        shadow_prices: Floats,
        penalty: Callable[[int], Floats | None] | None = None,
        at_end: Floats | float = 0.0,
    ) -> tuple[float, Floats]:
        """The well's best score net of ``shadow_prices`` (3, steps), and its oil rates (steps,).

        V_t(j) = max over i of V_(t−1)(i) + gain_t(j) · (N_j − N_i) − penalty_t(i, j), and each year
        is either shut or pays its fixed cost. ``at_end`` is added to the last V.
        """
        well, (reach, nodes) = self.well, (self.oil.shape[0] - 1, self.oil.shape[1])
        money = weights.npv * well.discount
        liquid, water, gas = shadow_prices / well.days
        per_oil = (well.by_step(money * well.oil_price) + weights.oil - liquid)[:, None]
        per_water = (well.by_step(money * well.water_cost) + liquid + water)[:, None]
        per_gas = (well.by_step(money * well.gas_margin) - gas)[:, None]
        gain = per_oil - per_water * self.wor + per_gas * np.where(per_gas > 0, self.most_gor, self.least_gor)

        padded = np.full(reach + nodes, -np.inf)
        value, before = padded[reach:], sliding_window_view(padded, nodes)
        value[0], reached = 0, 1
        moves, opened = np.zeros(gain.shape, np.int16), np.zeros((len(money), nodes), bool)
        for year in np.flatnonzero(well.may_flow[0]).tolist():
            if_shut = value.copy()
            for step in range(year * well.steps_per_year, (year + 1) * well.steps_per_year):
                reached = min(reached + reach, nodes)
                options = self.oil[:, :reached] * gain[step, :reached]
                options += before[:, :reached]
                if self.barred is not None:
                    options += self.barred[:, :reached]
                if penalty is not None and (charge := penalty(step)) is not None:
                    options -= charge[:, :reached]
                moves[step, :reached] = best = options.argmax(axis=0)
                value[:reached] = options[best, np.arange(reached)]
            value -= money[year] * well.fixed_cost[0, 0]
            opened[year] = value > if_shut
            np.maximum(value, if_shut, out=value)

        value += at_end
        node, rates = int(value.argmax()), np.zeros(len(gain))
        for year in reversed(range(len(money))):
            if opened[year, node]:
                for step in reversed(range(year * well.steps_per_year, (year + 1) * well.steps_per_year)):
                    rates[step] = self.oil[moves[step, node], node] / well.days
                    node -= reach - int(moves[step, node])
        return float(value.max()), rates


def plan_alone(field: RateModel, weights: Weights, shadow_prices: Floats) -> tuple[Floats, Floats]:
    """Each well's best score net of ``shadow_prices`` (wells,), and its oil rates, both approximate."""
    paths = [
        DepletionGrid.of(field.only([w])).best_path(weights, shadow_prices) for w in range(field.shape[0])
    ]
    return np.array([score for score, _ in paths]), np.array([rates for _, rates in paths])


def wide_open_step(well: RateModel) -> tuple[Callable[[Floats], Floats], int]:
    """The map from cumulative oil to that after a step wide open, and how many such steps the well has."""
    start, end = well.produced[0, 0], well.recoverable[0, 0]
    after = start + min(end - start, 2 * well.days * well.shape[1] * well.peak_rate[0, 0]) * _SAMPLES
    before = after - well.days * well.oil_rate_limit(*well.state(after[None]))[0]
    before = np.minimum.accumulate(before[::-1])[::-1]

    def advance(cumulative: Floats) -> Floats:
        return np.interp(cumulative, before, after)

    steps, reached = 1, advance(start)
    while steps < well.shape[1] and reached - start < (1 - 1e-6) * (end - start):
        steps, reached = steps + 1, advance(reached)
    return advance, steps


def move_starts(nodes: Floats, reach: int) -> Floats:
    """Where each move that ends at a node starts (reach + 1, nodes), longest first."""
    return sliding_window_view(np.append(np.full(reach, nodes[0]), nodes), len(nodes))

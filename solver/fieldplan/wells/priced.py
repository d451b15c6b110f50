"""Each well planned alone, paying a price for the separator room it takes.

With the separator priced instead of limited, a well's best schedule is a dynamic program in one state,
its cumulative oil. That search is global, so it gives good starts and a value for wells not yet chosen.
"""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.problem import DAYS_PER_YEAR

_NODES = 101


def barrel_gain(
    field: RateModel, weights: Weights, shadow_price: Floats, year: int, oil_cut: Floats, gor: Floats
) -> Floats:
    """The objective's gain from one stb of oil, less ``shadow_price`` (years,) per stb/day of liquid."""
    value = weights.npv * field.barrel_value(year, oil_cut, gor) + weights.oil
    return value - shadow_price[year] / DAYS_PER_YEAR / oil_cut


def plan_alone(field: RateModel, weights: Weights, shadow_price: Floats) -> tuple[Floats, Floats]:
    """Each well's best objective net of the shadow price (wells,), and the oil rates that give it, both approximate."""
    wells, years = field.shape
    span = np.minimum(field.recoverable - field.produced, DAYS_PER_YEAR * years * field.peak_rate)
    nodes = field.produced + span * np.linspace(0, 1, _NODES)
    reach = _flat_out(field, nodes)
    steps = nodes[:, None, :] - nodes[:, :, None]
    barred = np.where((steps >= 0) & (nodes[:, None, :] <= reach[:, :, None]), 0, -np.inf)
    at_nodes, at_reach = ((field.oil_cut(oil), field.gor(oil)) for oil in (nodes, reach))

    value = np.zeros((wells, _NODES))
    policy = []
    for year in reversed(range(years)):
        options = steps * barrel_gain(field, weights, shadow_price, year, *at_nodes)[:, None, :]
        options += value[:, None, :]
        options += barred
        choice = options.argmax(axis=2)
        choked = np.take_along_axis(options, choice[:, :, None], axis=2)[:, :, 0]
        # Flowing flat out ends between nodes; rounding it down to one would understate every well.
        wide_open = (reach - nodes) * barrel_gain(field, weights, shadow_price, year, *at_reach)
        wide_open += _interpolate(reach, nodes, value)
        policy.append(np.where(wide_open > choked, reach, np.take_along_axis(nodes, choice, axis=1)))
        value = np.maximum(wide_open, choked)

    path = [field.produced]
    for targets in reversed(policy):
        path.append(_interpolate(path[-1], nodes, targets))
    return value[:, 0], np.maximum(np.diff(np.hstack(path), axis=1), 0) / DAYS_PER_YEAR


def _flat_out(field: RateModel, cumulative: Floats) -> Floats:
    """The cumulative oil after a year at the highest rate, from each of ``cumulative`` (wells, nodes)."""
    low, high = cumulative, np.broadcast_to(cumulative[:, -1:], cumulative.shape)
    for _ in range(25):
        middle = (low + high) / 2
        limit = field.oil_rate_limit(field.oil_cut(middle), field.inflow(middle))
        possible = middle - cumulative <= DAYS_PER_YEAR * limit
        low, high = np.where(possible, middle, low), np.where(possible, high, middle)
    return low


def _interpolate(at: Floats, nodes: Floats, values: Floats) -> Floats:
    return np.array([np.interp(*row) for row in zip(at, nodes, values, strict=True)])

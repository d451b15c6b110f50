"""A bound that no plan can beat, although the problem is not convex.

Charge any shadow prices for capacity, let each well do its best alone, and refund those prices on the whole
capacity: no feasible plan scores more (Lagrangian relaxation). Each well's best is overestimated on a grid of
cumulative oil. Every cell takes the most favourable value of each curve inside it, and no step can cross more
than a fixed number of cells. For a fixed sequence of cells that leaves a linear program of difference
constraints, whose optimum lies on the grid's nodes, so a dynamic program over the nodes covers every plan.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.priced import DepletionGrid, move_starts, plan_alone, wide_open_step
from fieldplan.wells.schedule import RateSchedule

# Moves weighed in all, which is a few seconds' work, and the least and most for one well and step.
_EFFORT = 1.2e9
_COARSE_MOVES, _FINE_MOVES = 3e4, 1e6
# A coarser table of a well's best rates would still give a bound, but a looser one.
_TABLE_CELLS = 20_000
# The search for better shadow prices ends at this gap, after this many steps, or after pricing this many rates.
_TIGHT, _MOST_PRICE_STEPS, _PRICED_RATES = 0.003, 40, 30_000


def plan_bound(field: RateModel, weights: Weights, best: RateSchedule, progress: Progress) -> float:
    """The most that any plan for this field can score. ``best`` suggests the shadow prices."""
    shadow_prices, moves = _tightest_prices(field, weights, best, progress), _EFFORT / field.size
    bounds = [
        _well_bound(field.only([w]), weights, shadow_prices, moves, progress) for w in range(field.shape[0])
    ]
    return sum(bounds) + field.capacity_value(shadow_prices)


def choice_bound(
    scenarios: Sequence[tuple[float, RateModel, Floats]],
    weights: Weights,
    costs: Floats,
    count: int,
    progress: Progress,
) -> float:
    """The most that any ``count`` wells can score on average over (probability, field, shadow prices)."""

    def bound(well: int, moves: float) -> float:
        return -weights.npv * costs[well] + sum(
            probability * _well_bound(field.only([well]), weights, prices, moves, progress)
            for probability, field, prices in scenarios
        )

    fine = _EFFORT / (count * len(scenarios) * scenarios[0][1].shape[1])
    bounds = np.array([bound(well, _COARSE_MOVES) for well in range(len(costs))])
    # Only the wells that lead count towards the bound, so only they need the fine grid.
    refined: set[int] = set()
    while leaders := set(np.argsort(-bounds)[:count].tolist()) - refined:
        for well in leaders:
            bounds[well] = min(bounds[well], bound(well, fine))
        refined |= leaders
    refund = sum(probability * field.capacity_value(prices) for probability, field, prices in scenarios)
    return float(np.sort(bounds)[-count:].sum() + refund)


def _tightest_prices(field: RateModel, weights: Weights, best: RateSchedule, progress: Progress) -> Floats:
    """The shadow prices that promise the lowest bound: the plan's own, then subgradient steps (Polyak's)."""
    score, plant = weights.score(best.npv, best.oil), np.isfinite(field.capacities)[:, None]
    capacities = np.where(plant, field.capacities[:, None], 1)
    prices, others = best.dual_prices, [best.shadow_prices, 0 * best.shadow_prices]
    lowest, damping = (np.inf, prices, prices), 1.0
    for _ in range(min(_MOST_PRICE_STEPS, _PRICED_RATES // field.size + 1)):
        values, rates = plan_alone(field, weights, prices)
        promise = values.sum() + field.capacity_value(prices)
        overload = plant * (field.flows(rates).sum(axis=1) / capacities - 1)
        overload[prices == 0] = np.maximum(overload[prices == 0], 0)
        if promise < lowest[0]:
            lowest = promise, prices, overload
        elif not others:
            damping *= 0.8
        if lowest[0] - score <= _TIGHT * abs(score) or not overload.any() or progress.should_stop:
            break
        if others:
            prices = others.pop()
        else:
            promise, prices, overload = (
                lowest if promise > 2 * lowest[0] - score else (promise, prices, overload)
            )
            prices = np.maximum(
                prices + damping * (promise - score) * overload / (overload**2).sum() / capacities, 0
            )
    return lowest[1]


def _well_bound(
    well: RateModel, weights: Weights, shadow_prices: Floats, moves: float, progress: Progress
) -> float:
    """The most that a field of one well can score, net of shadow prices."""
    if progress.should_stop:
        raise StoppedError("The run was stopped before it had a bound.")
    if not well.may_flow.any():
        return 0.0
    reach = max(int(np.sqrt(np.clip(moves, _COARSE_MOVES, _FINE_MOVES) / wide_open_step(well)[1])), 4)
    nodes = _relaxed_nodes(well, reach)
    # A node stands for the cells on both sides of it.
    rate, wor, least_gor, most_gor = (np.pad(cells, 1, "edge") for cells in _best_case(well, nodes))
    barred = None
    if well.min_rate.any():
        longest = np.append(nodes[1:], nodes[-1]) - move_starts(np.append(nodes[0], nodes[:-1]), reach)
        fastest = np.minimum(longest / well.days, np.maximum(rate[:-1], rate[1:]))
        barred = np.where(fastest * (1 + 1e-9) >= well.min_rate, 0, -np.inf)
    grid = DepletionGrid(
        well,
        nodes,
        nodes - move_starts(nodes, reach),
        barred,
        np.minimum(wor[:-1], wor[1:]),
        np.minimum(least_gor[:-1], least_gor[1:]),
        np.maximum(most_gor[:-1], most_gor[1:]),
    )
    return grid.best_path(weights, shadow_prices)[0]


def _relaxed_nodes(well: RateModel, reach: int) -> Floats:
    """Nodes such that no step, from anywhere in a cell, takes more oil than ``reach`` cells hold."""
    start, end = well.produced[0, 0], well.recoverable[0, 0]
    end = min(end, start + well.days * well.shape[1] * _best_case(well, np.array([start, end]))[0][0])
    table = np.linspace(start, end, _TABLE_CELLS + 1)
    # The most oil in a step that ends in each cell of the table, and the earliest that such a step can start.
    most_oil = np.minimum(well.days * _best_case(well, table)[0], table[1:] - start)
    earliest = np.minimum.accumulate((table[:-1] - most_oil)[::-1])[::-1]

    def last_cell(cumulative: Floats) -> Ints:
        return np.searchsorted(earliest, cumulative, side="right") - 1

    nodes = start + most_oil[last_cell(start)] * np.arange(reach) / reach
    while nodes[-1] < end and len(nodes) <= reach * well.shape[1]:
        known = np.append(nodes[0], nodes)[-reach - 1 :]
        cells = last_cell(known)
        within = np.maximum(np.maximum.reduceat(most_oil[: cells[-1] + 1], cells)[:-1], most_oil[cells[1:]])
        further = known[1:-1] + np.maximum(within[:-1], within[1:])
        nodes = np.append(nodes[:-1], np.maximum.accumulate(np.append(nodes[-1], further)))
    return nodes[: np.searchsorted(nodes, end) + 1]


def _best_case(well: RateModel, edges: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The highest oil rate, lowest water-oil ratio, and lowest and highest GOR between each pair of edges."""
    edges = np.minimum(edges, well.recoverable[0, 0])
    # A curve can turn only at a knot or, if it is one polynomial, where its derivative is 0.
    slopes = [polynomial.polytrim(polynomial.polyder(curve[0]), 1e-14) for curve in well.coefficients[0]]
    turns = np.concatenate([well.knots[0], *(polynomial.polyroots(slope).real for slope in slopes)])
    turns = turns * well.table_end[0, 0]
    turns = turns[(turns > edges[0]) & (turns < edges[-1])]
    values = np.array(well.state(np.append(edges, turns)[None]))[:, 0]
    at_edges, at_turns = values[:, : len(edges)], values[:, len(edges) :]
    least, most = (pick(at_edges[:, :-1], at_edges[:, 1:]) for pick in (np.minimum, np.maximum))
    cells = np.searchsorted(edges, turns) - 1
    np.minimum.at(least.T, cells, at_turns.T)
    np.maximum.at(most.T, cells, at_turns.T)
    return well.oil_rate_limit(most[0], least[1], least[2])[0], least[1], least[2], most[2]

"""Choosing the years in which each well is open, where a fixed cost or a min rate makes that a decision.

The relaxation, in which a well may be partly open, gives shadow prices near the best for the whole plan.
Wells then take turns to replan by dynamic programming, at those prices and with a growing penalty on
the plant's overload (an augmented Lagrangian). Where the decisions are few, branch and bound follows.
"""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.priced import DepletionGrid
from fieldplan.wells.schedule import TIE, OpenYears, Schedule

Solve = Callable[[OpenYears, Floats], Schedule]
"""Solves for the rates, from a start. Raises ``SolveError`` where there are none."""

# The penalty for one well's worth of overload in each round of replanning, as a share of that well's sales.
_PENALTIES = (0.02, 0.05, 0.1, 0.2, 0.5)
# Further rounds, while a floor on oil is still missed.
_FLOOR_PENALTIES = (2, 10, 50)
# A well counts as shut below this share of open, and as open within it of 1.
_WHOLE = 1e-5


def replanned(
    field: RateModel, weights: Weights, relaxed: Schedule, oil_floor: float | None, progress: Progress
) -> Iterator[Floats]:
    """Oil rates after each round in which every well in turn replans against the others' loads and oil."""
    grids = [DepletionGrid.of(field.only([well])) for well in range(field.shape[0])]
    plant = np.isfinite(field.capacities)
    capacities, prices = field.capacities[plant, None], relaxed.shadow_prices[plant]
    rates, oil_price = relaxed.oil_rates.copy(), relaxed.oil_shadow_price
    loads = field.flows(rates)[plant]
    barrel = weights.npv * field.by_step(field.discount) * field.oil_price.mean() + weights.oil + oil_price
    oil = field.days * np.maximum(rates.sum(axis=0), 0.1 * field.peak_rate.mean())
    wells_open = np.maximum(field.by_step(relaxed.open_share.sum(axis=0)), 1)
    for done, penalty in enumerate((*_PENALTIES, *_FLOOR_PENALTIES)):
        shortfall = (oil_floor or 0) - field.days * rates.sum()
        if done >= len(_PENALTIES) and shortfall <= 0:
            return
        stiffness = min(penalty, _PENALTIES[-1]) * barrel * oil * wells_open / capacities**2
        floor_stiffness = penalty * barrel.mean() / (field.steps_per_year * (oil / wells_open).mean())
        for well, grid in enumerate(grids):
            if progress.should_stop:
                raise StoppedError("The run was stopped before it had a plan.")
            spare = capacities - loads.sum(axis=1) + loads[:, well]
            moves = grid.oil / field.days * np.array([1 + grid.wor, grid.wor, grid.most_gor])[plant, None]
            charge = partial(_overload, moves, moves.max(axis=(1, 2)), spare - prices / stiffness, stiffness)
            short = (
                (oil_floor or 0) - field.days * (rates.sum() - rates[well].sum()) - grid.nodes + grid.nodes[0]
            )
            at_end = -floor_stiffness / 2 * np.maximum(short + oil_price / floor_stiffness, 0) ** 2
            rates[well] = grid.best_path(weights, np.zeros((3, field.shape[1])), charge, at_end)[1]
            loads[:, well] = grid.well.flows(rates[[well]])[plant, 0]
        prices = np.maximum(prices + stiffness * (loads.sum(axis=1) - capacities) / 2, 0)
        oil_price = max(oil_price + floor_stiffness * ((oil_floor or 0) - field.days * rates.sum()), 0)
        yield rates.copy()


def _overload(moves: Floats, largest: Floats, free: Floats, stiffness: Floats, step: int) -> Floats | None:
    """What each move adds to Σ stiffness / 2 · (load − ``free``)₊², over the capacities, in this step."""
    charge = None
    for kind in np.flatnonzero(largest > free[:, step]):
        over = np.maximum(moves[kind] - free[kind, step], 0)
        over *= over
        over -= min(free[kind, step], 0) ** 2
        over *= stiffness[kind, step] / 2
        charge = over if charge is None else charge + over
    return charge


def feasible_years(field: RateModel, oil_rates: Floats) -> OpenYears:
    """The years in which these rates flow, less any that break a limit even with all wells at their min rates."""
    mean_rates = field.by_year(oil_rates) / field.steps_per_year
    is_open = field.on_off & (mean_rates > _WHOLE * field.peak_rate)
    produced = field.produced
    for year in range(is_open.shape[1] if field.min_rate.any() else 0):
        least = field.min_rate * np.ones(field.steps_per_year)
        cumulative = produced + field.days * np.cumsum(least, axis=1)
        inflow, wor, gor = field.state(cumulative)
        holds = (field.oil_rate_limit(inflow, wor, gor) >= least * (1 - 1e-12)) & (
            cumulative <= field.recoverable
        )
        flowing = is_open[:, year]
        flowing &= holds.all(axis=1)
        loads = least * np.array([1 + wor, wor, gor])
        while (loads[:, flowing].sum(axis=1) > field.capacities[:, None] * (1 + 1e-12)).any():
            use = mean_rates[:, year] / np.maximum(field.min_rate[:, 0], 1e-300)
            flowing[np.where(flowing & (field.min_rate[:, 0] > 0), use, np.inf).argmin()] = False
        produced = np.where(flowing[:, None], cumulative[:, -1:], produced)
    return OpenYears.exactly(field, is_open)


def without_losers(
    field: RateModel, weights: Weights, plan: Schedule, oil_floor: float | None
) -> Iterator[Floats]:
    """The plan's rates with one well shut for one year in which it loses at the shadow prices, worst first."""
    rates = plan.oil_rates
    oil = field.days * field.by_year(rates)
    room = field.by_year((field.flows(rates) * plan.shadow_prices[:, None]).sum(axis=0))
    gain = (
        weights.npv * field.discount * field.cash_by_well(rates)
        + (weights.oil + plan.oil_shadow_price) * oil
        - room
    )
    wide_open = field.oil_rate_limit(*field.state(field.cumulative(rates)))
    spare = field.days * field.by_year(wide_open) * plan.open_share - oil
    # The others must be able to make up the oil that a floor needs.
    losers = (
        field.on_off & (oil > 0) & (gain < 0) & (plan.oil - oil + spare.sum() - spare >= (oil_floor or 0))
    )
    for index in np.argsort(np.where(losers, gain, 0), axis=None)[: losers.sum()]:
        yield rates * field.by_step(np.arange(oil.size).reshape(oil.shape) != index)


def branch_and_bound(
    field: RateModel,
    weights: Weights,
    solve: Solve,
    relaxed: Schedule,
    found: list[Schedule],
    most_solves: int,
) -> None:
    """Add to ``found`` every better plan that a depth-first search meets. Each relaxation is solved locally."""

    def beaten(schedule: Schedule) -> bool:
        score = weights.score(schedule.npv, schedule.oil)
        return any(weights.score(each.npv, each.oil) >= score - TIE * abs(score) for each in found)

    nodes = [(OpenYears.free(field), relaxed)]
    while nodes and most_solves > 0:
        years, parent = nodes.pop()
        if beaten(parent):
            continue
        children = []
        for child in _branches(field, years, parent):
            most_solves -= 1
            with contextlib.suppress(SolveError):
                schedule = solve(child, parent.oil_rates)
                if child.relaxed:
                    children.append((child, schedule))
                else:
                    found.append(schedule)
        nodes += sorted(children, key=lambda node: weights.score(node[1].npv, node[1].oil))


def _branches(field: RateModel, years: OpenYears, relaxed: Schedule) -> list[OpenYears]:
    """The most doubtful well and year, shut and open; or the one plan that a whole solution stands for."""
    share = relaxed.open_share
    below_min = field.by_year(relaxed.oil_rates < field.min_rate * (1 - _WHOLE)) > 0
    doubt = np.minimum(share, 1 - share) * (years.undecided & (below_min | (field.fixed_cost > 0)))
    if doubt.max() < _WHOLE:
        return [OpenYears.exactly(field, years.surely | (years.possibly & (share > _WHOLE)))]
    one: Bools = np.zeros(share.shape, bool)
    one.flat[(doubt * (doubt >= _WHOLE) * field.discount * field.peak_rate).argmax()] = True
    return [OpenYears(years.surely, years.possibly & ~one), OpenYears(years.surely | one, years.possibly)]

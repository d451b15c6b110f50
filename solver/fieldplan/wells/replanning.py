"""Wells take turns to replan by dynamic programming, until together they fit the plant.

Each pays the shadow prices, and a penalty on the plant's overload that grows from round to round (an augmented
Lagrangian). Without the penalty, all would crowd into the same years.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.priced import DepletionGrid
from fieldplan.wells.schedule import RateSchedule

# The penalty for an overload the size of one well in each round, as a share of that well's sales.
_PENALTIES = (0.02, 0.05, 0.1, 0.2, 0.5)
# Further rounds, while a floor on oil is still missed.
_FLOOR_PENALTIES = (2, 10, 50)


def replanned(
    field: RateModel, weights: Weights, relaxed: RateSchedule, oil_floor: float | None, progress: Progress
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
        charged = prices.any() or (loads.sum(axis=1) > capacities).any()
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
        if oil_floor is None and not prices.any() and not charged:
            return  # Each well is at its own best, and the plant has room for all.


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

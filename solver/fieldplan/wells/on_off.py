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
PENALTIES = (0.02, 0.05, 0.1, 0.2, 0.5)
# A well counts as shut below this share of open, and as open within it of 1.
_WHOLE = 1e-5


def replanned(
    field: RateModel, weights: Weights, known: Schedule, penalties: tuple[float, ...], progress: Progress
) -> Iterator[Floats]:
    """Oil rates after each round in which every well in turn replans against the others' loads."""
    grids = [DepletionGrid.of(field.only([well])) for well in range(field.shape[0])]
    weights = Weights(weights.npv, weights.oil + known.oil_shadow_price)
    plant = np.isfinite(field.capacities)
    capacities, prices = field.capacities[plant, None], known.shadow_prices[plant]
    rates = known.oil_rates.copy()
    loads = field.flows(rates)[plant]
    oil = np.maximum(rates.sum(axis=0), 0.1 * field.peak_rate.mean())
    sales = (
        field.days
        * oil
        * (weights.npv * field.by_step(field.discount) * field.oil_price.mean() + weights.oil)
    )
    wells_open = np.maximum(field.by_step(known.open_share.sum(axis=0)), 1)
    for penalty in penalties:
        stiffness = penalty * sales * wells_open / capacities**2
        for well, grid in enumerate(grids):
            if progress.should_stop:
                raise StoppedError("The run was stopped before it had a plan.")
            spare = capacities - loads.sum(axis=1) + loads[:, well]
            moves = grid.oil / field.days * np.array([1 + grid.wor, grid.wor, grid.most_gor])[plant, None]
            charge = partial(_overload, moves, moves.max(axis=(1, 2)), spare - prices / stiffness, stiffness)
            rates[well] = grid.best_path(weights, np.zeros((3, field.shape[1])), charge)[1]
            loads[:, well] = grid.well.flows(rates[[well]])[plant, 0]
        prices = np.maximum(prices + stiffness * (loads.sum(axis=1) - capacities) / 2, 0)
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

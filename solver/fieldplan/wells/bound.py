"""A bound that no plan can beat, although the problem is not convex.

Charge any shadow price for separator room, let each well do its best alone, and refund it on the whole
capacity: no feasible plan scores more (Lagrangian relaxation). Each well's best is overestimated on a
grid of cumulative oil. Every cell takes the most favourable value of each curve inside it, and rate limits
are rounded up to whole cells. For a fixed sequence of cells that leaves a linear program of difference
constraints, whose optimum lies on the grid's nodes, so a dynamic program over the nodes covers every plan.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldplan.arrays import Floats
from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.priced import barrel_gain
from fieldplan.wells.problem import DAYS_PER_YEAR

_COARSE_CELLS = 200
_FINE_CELLS = 2000
# Grid cells² × well-years: a few seconds' work.
_EFFORT = 2e9


def plan_bound(field: RateModel, weights: Weights, shadow_price: Floats, progress: Progress) -> float:
    """The most that any plan for this field can score."""
    cells = _affordable_cells(field.shape[0] * field.shape[1], _EFFORT / 2)
    bounds = [
        well_bound(field.only([well]), weights, shadow_price, cells, progress)
        for well in range(field.shape[0])
    ]
    return float(sum(bounds) + field.capacity * shadow_price.sum())


def choice_bound(
    scenarios: Sequence[tuple[float, RateModel, Floats]],
    weights: Weights,
    costs: Floats,
    count: int,
    progress: Progress,
) -> float:
    """The most that any ``count`` wells can score on average. A future is (probability, field, shadow price)."""

    def bound(well: int, cells: int) -> float:
        return -weights.npv * costs[well] + sum(
            probability * well_bound(field.only([well]), weights, shadow_price, cells, progress)
            for probability, field, shadow_price in scenarios
        )

    fine = _affordable_cells(count * len(scenarios) * scenarios[0][1].shape[1], 4 * _EFFORT)
    bounds = np.array([bound(well, _COARSE_CELLS) for well in range(len(costs))])
    # Only the wells that lead count towards the bound, so only they need the fine grid.
    refined: set[int] = set()
    while leaders := set(np.argsort(-bounds)[:count].tolist()) - refined:
        for well in leaders:
            bounds[well] = min(bounds[well], bound(well, fine))
        refined |= leaders
    refund = sum(
        probability * field.capacity * shadow_price.sum() for probability, field, shadow_price in scenarios
    )
    return float(np.sort(bounds)[-count:].sum() + refund)


def well_bound(
    well: RateModel, weights: Weights, shadow_price: Floats, cells: int, progress: Progress
) -> float:
    """The most that a field of one well can score, net of the shadow price."""
    years = well.shape[1]
    span = float(well.recoverable[0, 0])
    span = min(span, DAYS_PER_YEAR * years * float(_best_case(well, span, cells)[3].max()))
    if span <= 0:
        return 0.0
    oil_cut, least_gor, most_gor, rate = _best_case(well, span, cells)
    cell = span / cells
    most_cells = np.minimum(np.ceil(DAYS_PER_YEAR * rate / cell), cells)
    taken = np.arange(int(most_cells.max()), -1, -1)
    barred = np.where(taken <= most_cells[:, None], 0, -np.inf)

    value = np.append(0.0, np.full(cells, -np.inf))
    for year in range(years):
        if progress.should_stop:
            raise StoppedError("The run was stopped before it had a bound.")
        gor = most_gor if well.gas_margin[year] > 0 else least_gor
        options = np.outer(cell * barrel_gain(well, weights, shadow_price, year, oil_cut, gor), taken)
        options += sliding_window_view(np.append(np.full(taken[0], -np.inf), value), len(taken))
        options += barred
        value = options.max(axis=1)
    return float(value.max())


def _affordable_cells(well_years: int, effort: float) -> int:
    return int(np.clip(np.sqrt(effort / well_years), _COARSE_CELLS, _FINE_CELLS))


def _best_case(well: RateModel, span: float, cells: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Highest oil cut, lowest and highest GOR and highest oil rate in the two cells beside each node."""
    nodes = np.linspace(0, span, cells + 1)[None, :]
    width = span / cells / well.table_end[0, 0]

    def extremes(fit: Floats) -> tuple[Floats, Floats]:
        powers = np.arange(fit.shape[1])
        # A curve strays from its chord by at most width² ÷ 8 times its largest second derivative.
        bulge = width**2 / 8 * (np.abs(fit[0]) @ (powers * (powers - 1)))
        around = sliding_window_view(np.pad(well.fitted(fit, nodes)[0], 1, mode="edge"), 3)
        return around.min(axis=1) - bulge, around.max(axis=1) + bulge

    oil_cut = np.clip(1 - extremes(well.water_cut_fit)[0], 1e-9, 1)
    least_gor, most_gor = (np.maximum(gor, 0) for gor in extremes(well.gor_fit))
    inflow = well.productivity * np.maximum(extremes(well.pressure_fit)[1] - well.bottom_hole_pressure, 0)
    return oil_cut, least_gor, most_gor, well.oil_rate_limit(oil_cut, inflow)[0]

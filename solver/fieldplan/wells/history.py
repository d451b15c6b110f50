"""A well's curves from a forecast of its production, for wells that no simulator describes."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells.problem import DAYS_PER_YEAR, LARGEST_NUMBER, CurveTable, Well

# Early steps each get a point, and later ones, where the curves are flat, share.
_MOST_POINTS = 48
# A step that adds less than this share of the oil so far ends the table.
_LEAST_STEP_SHARE = 1e-6


def well_from_forecast(
    name: str, oil: Floats, water: Floats, gas: Floats, steps_per_year: int = 1, uptime: float = 1.0
) -> Well:
    """A well that follows the forecast when wide open, and that defers its oil, water and gas when choked.

    Its liquid capacity (stb/day) stands as its pressure, with a productivity index of 1. A plan reads the
    curves at a step's end, so each point holds the means of the step that ends there.

    Args:
        name: The well's name.
        oil: stb in each month (months,), from the start of the plan. No plan takes more than their sum.
        water: stb in each month (months,).
        gas: Mscf in each month (months,).
        steps_per_year: That of the problem.
        uptime: The share of days on stream that the volumes already allow for.
    """
    months = np.arange(len(oil) + 1)
    ends = np.arange(len(oil) * steps_per_year // 12 + 1) * 12 / steps_per_year
    totals = np.array([np.interp(ends, months, np.append(0, np.cumsum(flow))) for flow in (oil, water, gas)])
    volumes = np.diff(totals)
    live = np.flatnonzero(volumes[0] > _LEAST_STEP_SHARE * totals[0, 1:])
    if not live.size:
        return Well(
            name, 0, LARGEST_NUMBER, CurveTable((0, 1), (1, 1), (0, 0), (0, 0)), shape_preserving=True
        )
    live = live[np.unique(np.geomspace(1, live.size, _MOST_POINTS).round().astype(int)) - 1]
    # The table opens with the first month, at a step's size.
    first = (
        np.array([[oil[0]], [water[0]], [gas[0]]]) * 12 / steps_per_year
        if oil[0] > 0
        else volumes[:, live[:1]]
    )
    step_oil, step_water, step_gas = np.hstack([first, volumes[:, live]])
    liquid = step_oil + step_water
    columns = (
        np.append(0, totals[0, live + 1]),
        liquid * steps_per_year / (DAYS_PER_YEAR * uptime),
        step_water / liquid,
        step_gas / step_oil,
    )
    table = CurveTable(*(tuple(column.tolist()) for column in columns))
    return Well(name, 1, LARGEST_NUMBER, table, shape_preserving=True)

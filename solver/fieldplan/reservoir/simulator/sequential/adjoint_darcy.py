"""Kernels of the pressure equation's adjoint.

Its unknown is each cell's ``worth``: what one more m³/day of flow into it would add to the objective. A name ending
in ``_worth`` is the objective's derivative in the thing named.
"""

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import ZERO, Index, Single, Singles, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid
from fieldplan.reservoir.simulator.sequential.mesh import Bands
from fieldplan.reservoir.simulator.sequential.water import Mobility
from fieldplan.reservoir.simulator.sequential.wellbore import (
    LIQUID,
    OIL,
    ON_LIMIT,
    ON_TARGET,
    RESERVOIR,
    WATER,
    Completions,
    Orders,
    WellFlow,
)


@kernel
def face_residual(
    bands: Bands,
    conductance: Singles,
    flux_worth: Singles,
    storage: Singles,
    worth: Floats,
    residual: Singles,
) -> None:
    """Add storage and faces to the ``residual``: the objective's derivative in each pressure, which must vanish."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        residual[c] -= storage[c] * Single(worth[c])
    for band in range(bands.offset.size):
        offset, slope, value = Index(bands.offset[band]), conductance[band], flux_worth[band]
        for c in cells:
            out = value[c] + Single(worth[c + offset] - worth[c])
            into = value[c - offset] + Single(worth[c] - worth[c - offset])
            residual[c] += slope[c] * out - slope[c - offset] * into


@kernel
def well_residual(
    completions: Completions,
    flow: WellFlow,
    rate_worth: Floats,
    worth: Floats,
    net_worth: Floats,
    shift_worth: Floats,
    residual: Singles,
) -> None:
    """Add the wells to the ``residual``.

    Sets ``net_worth``, of each well's fixed net rate, and ``shift_worth``, of more flow through each connection
    once the others have given way to keep that rate.
    """
    first, cell = completions.first, completions.cell
    for well in range(flow.mode.size):
        total, weighted = 1e-30, 0.0
        for c in range(first[well], first[well + 1]):
            total += flow.conductance[c]
            weighted += flow.conductance[c] * (rate_worth[c] - worth[cell[c]])
        net_worth[well] = 0.0 if flow.mode[well] == ON_LIMIT else weighted / total
        for c in range(first[well], first[well + 1]):
            shift_worth[c] = rate_worth[c] - worth[cell[c]] - net_worth[well]
            residual[cell[c]] += flow.conductance[c] * shift_worth[c]


@kernel
def value_faces(
    bands: Bands,
    fluid: Fluid,
    mobility: Mobility,
    pressure: Floats,
    flux_worth: Singles,
    worth: Floats,
    spare: Singles,
    state_worth: Singles,
) -> None:
    """Add what each saturation is worth through the mobilities of the faces that it is upstream of."""
    water_slope, oil_slope, own, other = mobility.water_slope, mobility.oil_slope, spare[0], spare[1]
    cells = range(Index(bands.start), Index(bands.stop))
    for band in range(bands.offset.size):
        offset, transmissibility, drop = (
            Index(bands.offset[band]),
            bands.transmissibility[band],
            bands.drop[band],
        )
        value = flux_worth[band]
        for c in cells:
            n = c + offset
            fall = Single(pressure[c] - pressure[n])
            water_fall, oil_fall = fall + fluid.water_gradient * drop[c], fall + fluid.oil_gradient * drop[c]
            scale = transmissibility[c] * (value[c] + Single(worth[n] - worth[c]))
            own[c] = scale * (max(water_fall, ZERO) * water_slope[c] + max(oil_fall, ZERO) * oil_slope[c])
            other[c] = scale * (min(water_fall, ZERO) * water_slope[n] + min(oil_fall, ZERO) * oil_slope[n])
        for c in cells:
            state_worth[c] += own[c] + other[c - offset]


@kernel
def value_wells(
    completions: Completions,
    orders: Orders,
    fluid: Fluid,
    mobility: Mobility,
    flow: WellFlow,
    cut: Singles,
    net_worth: Floats,
    shift_worth: Floats,
    state_worth: tuple[Singles, Singles, Singles],
) -> None:
    """Add what the state is worth through the wells' conductances, heads and targets."""
    first, cell = completions.first, completions.cell
    saturation_worth, cut_worth, column_worth = state_worth
    for well in range(flow.mode.size):
        head_worth = 0.0
        for c in range(first[well + 1] - 1, first[well] - 1, -1):
            head_worth -= shift_worth[c] * flow.conductance[c]
            column_worth[c] += head_worth * completions.drop[c] * (fluid.water_gradient - fluid.oil_gradient)
            if flow.conductance[c] > 0:
                slope = mobility.water_slope[cell[c]] + mobility.oil_slope[cell[c]]
                saturation_worth[cell[c]] += shift_worth[c] * flow.drawdown[c] * orders.factor[c] * slope
        if orders.sense[well] <= 0:
            continue
        limit = flow.binding[well]
        if flow.mode[well] == ON_TARGET and limit != RESERVOIR and 0 <= cut[well] <= 1:
            wet = 1 / fluid.water_factor if limit in (WATER, LIQUID) else 0.0
            dry = 1 / fluid.oil_factor if limit in (OIL, LIQUID) else 0.0
            slope = -flow.target[well] * (wet - dry) / (cut[well] * wet + (1 - cut[well]) * dry)
            cut_worth[well] += net_worth[well] * slope

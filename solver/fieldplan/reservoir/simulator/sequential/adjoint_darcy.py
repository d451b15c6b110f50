"""Kernels of the pressure equation's adjoint. Its Jacobian is symmetric, so the forward solver serves.

A cell's ``adjoint`` is what one more m³/day of flow into it would add to the objective.
"""

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.jit import ZERO, Index, Single, Singles, kernel
from fieldplan.reservoir.simulator.sequential.fluid import Fluid
from fieldplan.reservoir.simulator.sequential.mesh import Bands
from fieldplan.reservoir.simulator.sequential.water import Mobility
from fieldplan.reservoir.simulator.sequential.wellbore import (
    LIQUID,
    OIL,
    ON_BHP,
    ON_RATE,
    RESERVOIR,
    WATER,
    Completions,
    WellControls,
    WellFlow,
)


@kernel
def face_residual(
    bands: Bands,
    conductance: Singles,
    flux_adjoint: Singles,
    storage: Singles,
    adjoint: Floats,
    residual: Singles,
) -> None:
    """Add storage and faces to the ``residual``: the objective's derivative in each pressure, which must vanish."""
    cells = range(Index(bands.start), Index(bands.stop))
    for c in cells:
        residual[c] -= storage[c] * Single(adjoint[c])
    for band in range(bands.offset.size):
        offset, slope, value = Index(bands.offset[band]), conductance[band], flux_adjoint[band]
        for c in cells:
            out = value[c] + Single(adjoint[c + offset] - adjoint[c])
            into = value[c - offset] + Single(adjoint[c] - adjoint[c - offset])
            residual[c] += slope[c] * out - slope[c - offset] * into


@kernel
def well_residual(
    completions: Completions,
    flow: WellFlow,
    rate_adjoint: Floats,
    adjoint: Floats,
    net_adjoint: Floats,
    shift_adjoint: Floats,
    residual: Singles,
) -> None:
    """Add the wells to the ``residual``.

    Sets ``net_adjoint``, of each well's fixed net rate, and ``shift_adjoint``, of more flow through each connection
    once the others have given way to keep that rate.
    """
    first, cell = completions.first, completions.cell
    for well in range(flow.mode.size):
        total, weighted = 1e-30, 0.0
        for c in range(first[well], first[well + 1]):
            total += flow.conductance[c]
            weighted += flow.conductance[c] * (rate_adjoint[c] - adjoint[cell[c]])
        net_adjoint[well] = 0.0 if flow.mode[well] == ON_BHP else weighted / total
        for c in range(first[well], first[well + 1]):
            shift_adjoint[c] = rate_adjoint[c] - adjoint[cell[c]] - net_adjoint[well]
            residual[cell[c]] += flow.conductance[c] * shift_adjoint[c]


@kernel
def add_faces(
    bands: Bands,
    fluid: Fluid,
    mobility: Mobility,
    pressure: Floats,
    flux_adjoint: Singles,
    adjoint: Floats,
    spare: Singles,
    state_adjoint: Singles,
) -> None:
    """Add the objective's derivative in each saturation, through the faces that its cell is upstream of."""
    water_derivative, oil_derivative, own, other = (
        mobility.water_derivative,
        mobility.oil_derivative,
        spare[0],
        spare[1],
    )
    cells = range(Index(bands.start), Index(bands.stop))
    for band in range(bands.offset.size):
        offset, transmissibility, drop = (
            Index(bands.offset[band]),
            bands.transmissibility[band],
            bands.drop[band],
        )
        value = flux_adjoint[band]
        for c in cells:
            n = c + offset
            fall = Single(pressure[c] - pressure[n])
            water_fall, oil_fall = fall + fluid.water_gradient * drop[c], fall + fluid.oil_gradient * drop[c]
            scale = transmissibility[c] * (value[c] + Single(adjoint[n] - adjoint[c]))
            own[c] = scale * (
                max(water_fall, ZERO) * water_derivative[c] + max(oil_fall, ZERO) * oil_derivative[c]
            )
            other[c] = scale * (
                min(water_fall, ZERO) * water_derivative[n] + min(oil_fall, ZERO) * oil_derivative[n]
            )
        for c in cells:
            state_adjoint[c] += own[c] + other[c - offset]


@kernel
def add_wells(
    completions: Completions,
    controls: WellControls,
    fluid: Fluid,
    mobility: Mobility,
    flow: WellFlow,
    water_cut: Singles,
    net_adjoint: Floats,
    shift_adjoint: Floats,
    state_adjoint: tuple[Singles, Singles, Singles],
) -> None:
    """Add the objective's derivative in the state, through the wells' conductances, heads and targets."""
    first, cell = completions.first, completions.cell
    saturation_adjoint, water_cut_adjoint, column_adjoint = state_adjoint
    for well in range(flow.mode.size):
        head_adjoint = 0.0
        for c in range(first[well + 1] - 1, first[well] - 1, -1):
            head_adjoint -= shift_adjoint[c] * flow.conductance[c]
            column_adjoint[c] += (
                head_adjoint * completions.drop[c] * (fluid.water_gradient - fluid.oil_gradient)
            )
            if flow.conductance[c] > 0:
                slope = mobility.water_derivative[cell[c]] + mobility.oil_derivative[cell[c]]
                saturation_adjoint[cell[c]] += (
                    shift_adjoint[c] * flow.drawdown[c] * controls.factor[c] * slope
                )
        if controls.sign[well] <= 0:
            continue
        limit = flow.binding[well]
        if flow.mode[well] == ON_RATE and limit != RESERVOIR and 0 <= water_cut[well] <= 1:
            surface_water = 1 / fluid.water_factor if limit in (WATER, LIQUID) else 0.0
            surface_oil = 1 / fluid.oil_factor if limit in (OIL, LIQUID) else 0.0
            slope = (
                -flow.target[well]
                * (surface_water - surface_oil)
                / (water_cut[well] * surface_water + (1 - water_cut[well]) * surface_oil)
            )
            water_cut_adjoint[well] += net_adjoint[well] * slope

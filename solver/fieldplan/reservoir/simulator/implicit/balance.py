"""The cells' mass balances, and their Jacobian.

The Jacobian has a block for each cell and two for each face. Its rows are scaled to reservoir m³/day, and a cell's
first row is the sum of its balances by partial volume, in which saturations hardly appear: its pressure equation.
"""

from typing import NamedTuple

from fieldplan.arrays import Floats
from fieldplan.reservoir.simulator.implicit.cells import (
    DENSITY,
    MOBILITY,
    PRESSURE,
    RS,
    RV,
    CellProperties,
    flow_slots,
)
from fieldplan.reservoir.simulator.implicit.dual import (
    GAS,
    OIL,
    WATER,
    Dual,
    Vector,
    added,
    blocks,
    constant,
    dot,
    get,
    get_dual,
    get_row,
    linear,
    plus,
    put,
    put_row,
    scaled,
    times,
    vectors,
)
from fieldplan.reservoir.simulator.jit import Places, inlined, kernel

Block = tuple[Vector, Vector, Vector]


class Mesh(NamedTuple):
    """Faces in order of their first cell: those of ``cell`` run from ``starts[cell]`` to ``starts[cell + 1]``.

    The ``second`` cell has the higher number. ``head`` is g × (first's depth - second's) / 2, in bar per kg/m³.
    ``threshold`` is [face, (from first, from second)] in bar, or empty.
    """

    phases: tuple[int, ...]
    starts: Places
    second: Places
    transmissibility: Floats
    head: Floats
    threshold: Floats


class Jacobian(NamedTuple):
    """``upper`` [face] is the first cell's equations in the second's unknowns, and ``lower`` the reverse."""

    diagonal: Floats
    upper: Floats
    lower: Floats


@inlined
def _phase_flux(
    mesh: Mesh, flow: Floats, face: int, i: int, j: int, phase: int, n: int
) -> tuple[Dual, Dual, bool]:
    """T λ (pᵢ - pⱼ - ρ g Δz) with the upstream mobility, as a dual for each cell; and whether i is upstream."""
    head, slot = mesh.head[face], 3 * phase
    near = plus(
        get_dual(flow, i, slot + PRESSURE, n), linear(0.0, -head, get_dual(flow, i, slot + DENSITY, n))
    )
    far = plus(get_dual(flow, j, slot + PRESSURE, n), linear(0.0, head, get_dual(flow, j, slot + DENSITY, n)))
    drop, transmissibility = near[0] - far[0], mesh.transmissibility[face]
    forward = drop >= 0
    if mesh.threshold.size:
        threshold = mesh.threshold[face, 0 if forward else 1]
        transmissibility = transmissibility if abs(drop) >= threshold else 0.0
        drop -= threshold if forward else -threshold
    mobility = get_dual(flow, i if forward else j, slot + MOBILITY, n)
    ease, push = transmissibility * mobility[0], transmissibility * drop
    of_i, of_j = (push, 0.0) if forward else (0.0, push)
    by_i = plus(linear(0.0, ease, near), linear(0.0, of_i, mobility))
    by_j = plus(linear(0.0, -ease, far), linear(0.0, of_j, mobility))
    return (ease * drop, by_i[1], by_i[2], by_i[3]), (ease * drop, by_j[1], by_j[2], by_j[3]), forward


@inlined
def _carried(flow: Floats, i: int, j: int, slot: int, flux: tuple[Dual, Dual, bool]) -> tuple[Dual, Dual]:
    """A phase's flux times its upstream Rs or Rv."""
    by_i, by_j, forward = flux
    ratio = get_dual(flow, i if forward else j, slot, 3)
    fixed = constant(ratio[0])
    return times(by_i, ratio if forward else fixed), times(by_j, fixed if forward else ratio)


@inlined
def _slopes(water: Dual, oil: Dual, gas: Dual) -> Block:
    return (water[1], water[2], water[3]), (oil[1], oil[2], oil[3]), (gas[1], gas[2], gas[3])


@inlined
def _put_scaled(
    array: Floats, place: int, n: int, weights: Floats, cell: int, sign: float, block: Block
) -> None:
    partial, whole = get_row(weights, cell, 0, n), get_row(weights, cell, 1, n)
    first = added(added(scaled(partial[0], block[0]), partial[1], block[1]), partial[2], block[2])
    put_row(array, place, 0, n, scaled(sign, first))
    put_row(array, place, 1, n, scaled(sign * whole[1], block[1]))
    if n == 3:
        put_row(array, place, 2, n, scaled(sign * whole[2], block[2]))


@inlined
def _add_block(array: Floats, place: int, n: int, sign: float, block: Block) -> None:
    put_row(array, place, 0, n, added(get_row(array, place, 0, n), sign, block[0]))
    put_row(array, place, 1, n, added(get_row(array, place, 1, n), sign, block[1]))
    if n == 3:
        put_row(array, place, 2, n, added(get_row(array, place, 2, n), sign, block[2]))


@kernel
def assemble(
    mesh: Mesh, cells: CellProperties, old_mass: Floats, days: float, residual: Floats, out: Jacobian
) -> None:
    """residual = (mass - old mass) / Δt + Σ fluxes out, in surface m³/day. The diagonal is left unscaled."""
    n = len(mesh.phases)
    flow, mass = blocks(cells.flow, flow_slots(n), n + 1), blocks(cells.mass, n, n + 1)
    weights, balance, old = blocks(cells.weights, 2, n), vectors(residual, n), vectors(old_mass, n)
    diagonal, upper, lower = blocks(out.diagonal, n, n), blocks(out.upper, n, n), blocks(out.lower, n, n)
    rate = 1 / days
    for i in range(len(balance)):
        for component in range(n):
            held = get_dual(mass, i, component, n)
            balance[i, component] = (held[0] - old[i, component]) * rate
            put_row(diagonal, i, component, n, scaled(rate, (held[1], held[2], held[3])))
    for i in range(len(balance)):
        for face in range(mesh.starts[i], mesh.starts[i + 1]):
            j = mesh.second[face]
            water_i, water_j, _ = _phase_flux(mesh, flow, face, i, j, WATER, n)
            liquid = _phase_flux(mesh, flow, face, i, j, OIL, n)
            oil_i, oil_j, _ = liquid
            gas_i = gas_j = constant(0.0)
            if n == 3:
                gas_i, gas_j = _carried(flow, i, j, RS, liquid)
                if flow[i, 3 * GAS + MOBILITY, 0] > 0 or flow[j, 3 * GAS + MOBILITY, 0] > 0:
                    vapour = _phase_flux(mesh, flow, face, i, j, GAS, n)
                    held_i, held_j = _carried(flow, i, j, RV, vapour)
                    oil_i, oil_j = plus(oil_i, held_i), plus(oil_j, held_j)
                    gas_i, gas_j = plus(gas_i, vapour[0]), plus(gas_j, vapour[1])
            flux = (water_i[0], oil_i[0], gas_i[0])
            by_i, by_j = _slopes(water_i, oil_i, gas_i), _slopes(water_j, oil_j, gas_j)
            put(balance, i, n, added(get(balance, i, n), 1.0, flux))
            put(balance, j, n, added(get(balance, j, n), -1.0, flux))
            _add_block(diagonal, i, n, 1.0, by_i)
            _add_block(diagonal, j, n, -1.0, by_j)
            _put_scaled(upper, face, n, weights, i, 1.0, by_j)
            _put_scaled(lower, face, n, weights, j, -1.0, by_i)


@kernel
def scale(
    mesh: Mesh, cells: CellProperties, pore_volume: Floats, residual: Floats, out: Jacobian, right: Floats
) -> tuple[float, float, Vector]:
    """Scale the diagonal, and set ``right`` to minus the scaled residual.

    Returns the largest imbalance for a cell's pore volume (1/day), the sum of the pressure equations' sizes
    (reservoir m³/day), and each component's net imbalance (surface m³/day).
    """
    n = len(mesh.phases)
    weights, diagonal = blocks(cells.weights, 2, n), blocks(out.diagonal, n, n)
    worst, volume, net = 0.0, 0.0, (0.0, 0.0, 0.0)
    for i in range(len(residual)):
        last = get_row(diagonal, i, 2, n) if n == 3 else (0.0, 0.0, 0.0)
        _put_scaled(
            diagonal, i, n, weights, i, 1.0, (get_row(diagonal, i, 0, n), get_row(diagonal, i, 1, n), last)
        )
        error, whole = get(vectors(residual, n), i, n), get_row(weights, i, 1, n)
        water, oil, gas = error[0] * whole[0], error[1] * whole[1], error[2] * whole[2]
        total = dot(get_row(weights, i, 0, n), error)
        put(vectors(right, n), i, n, (-total, -oil, -gas))
        worst = max(worst, max(abs(water), abs(oil), abs(gas)) / pore_volume[i])
        volume += abs(total) + 0.5 * (abs(water) + abs(oil) + abs(gas))
        net = added(net, 1.0, error)
    return worst, volume, net

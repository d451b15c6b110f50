"""Relative permeability and capillary pressure: end-point scaling, three-phase oil and hysteresis."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.fluids import END_POINTS, IMMOBILE, EndPoints, RelativePermeability
from fieldplan.reservoir.model import Model
from fieldplan.reservoir.simulator.implicit.dual import (
    Dual,
    at_least,
    blocks,
    chain,
    constant,
    least,
    linear,
    minus,
    over,
    plus,
    times,
)
from fieldplan.reservoir.simulator.implicit.tables import TableBuilder, Tables, look_up
from fieldplan.reservoir.simulator.jit import Index, Places, inlined, kernel

#: The curves of a set. The first three are by water saturation, and the others by gas saturation.
KRW, KROW, PCOW, KRG, KROG, PCGO = range(6)
THREE_PHASE_MODELS = ("DEFAULT", "STONE1", "STONE2")
_STONE2 = THREE_PHASE_MODELS.index("STONE2")
_TERMS = 11
#: Saturations closer than this are one end point.
_NARROWEST = 1e-6


class Curves(NamedTuple):
    """The distinct sets of scaled curves, and each cell's set for ``drainage`` and (if any) for ``imbibition``.

    ``terms`` is [set, curve, (table, s₁, u₁, then m, a, b, c below s₁, and again above it)]. A curve's value is
    a + b table(u₁ + m (s - s₁)) + c (s - s₁). ``capillary`` [cell, (oil-water, gas-oil)] multiplies capillary pressure,
    and ``connate`` is each set's connate water.
    """

    terms: Floats
    connate: Floats
    drainage: Places
    imbibition: Places
    capillary: Floats
    three_phase: int
    wetting_imbibes: bool


def build_curves(model: Model, cells: Ints, builder: TableBuilder) -> Curves:
    """The curves of the grid's ``cells``, whose tables are added to ``builder``."""
    tables, scaling, hysteresis = model.saturation_tables, model.end_points, model.hysteresis
    numbers = np.array([_add_tables(table, builder) for table in tables])
    region = (
        np.zeros(model.grid.size, np.int64) if model.regions.saturation is None else model.regions.saturation
    )
    terms, connate, drainage = _sets(tables, numbers, region, scaling, cells)
    imbibition = drainage[:0]
    if hysteresis is not None:
        more, more_connate, imbibition = _sets(
            tables, numbers, hysteresis.region, hysteresis.end_points, cells
        )
        imbibition = imbibition + len(terms)
        terms, connate = np.concatenate([terms, more]), np.concatenate([connate, more_connate])
    capillary = [
        _ratio(scaling.of_cells(name, tables, region), EndPoints().of_cells(name, tables, region))[cells]
        for name in ("PCW", "PCG")
    ]
    capillary[0] *= np.array([np.any(table.capillary_pressure) for table in tables])[region[cells]]
    return Curves(
        terms,
        connate,
        drainage.astype(np.uint32),
        imbibition.astype(np.uint32),
        np.column_stack(capillary),
        THREE_PHASE_MODELS.index(model.three_phase_oil),
        hysteresis is not None and hysteresis.wetting_imbibes,
    )


def _add_tables(table: RelativePermeability, builder: TableBuilder) -> list[int]:
    def add(knots: Floats, own: Floats, oil: Floats, capillary: Floats | None) -> list[int]:
        mobile = (np.where(each > IMMOBILE, each, 0.0) for each in (own, oil))
        columns = (*mobile, 0 * knots if capillary is None else capillary)
        return [builder.add(knots, column, level=True) for column in columns]

    numbers, gas = add(table.saturation, table.water, table.oil, table.capillary_pressure), table.gas
    return numbers + (add(gas.saturation, gas.gas, gas.oil, gas.capillary_pressure) if gas else numbers)


def _sets(
    tables: tuple[RelativePermeability, ...], numbers: Ints, region: Ints, scaling: EndPoints, cells: Ints
) -> tuple[Floats, Floats, Ints]:
    """The terms and connate water of each distinct set, and the set of each of ``cells``."""
    names = [name for name in scaling.given if not name.startswith("PC")]
    keys = np.column_stack([region, *(scaling.of_cells(name, tables, region) for name in names)])[cells]
    _, examples, sets = np.unique(
        keys if names else keys[:, 0], axis=0, return_index=True, return_inverse=True
    )
    at = cells[examples]
    own = {name: EndPoints().of_cells(name, tables, region[at]) for name in END_POINTS}
    new = own | {name: keys[examples, column] for column, name in enumerate(names, 1)}
    terms = np.empty((at.size, 6, _TERMS))
    terms[:, :, 0] = numbers[region[at]]
    heights = {KRW: ("KRW", "KRWR"), KROW: ("KRO", "KRORW"), KRG: ("KRG", "KRGR"), KROG: ("KRO", "KRORG")}
    for number, (s, u) in enumerate(zip(_anchors(new), _anchors(own), strict=True)):
        below = above = (u[2] - u[0]) / np.maximum(s[2] - s[0], _NARROWEST)
        middle = u[0] + below * (s[1] - s[0])
        if scaling.three_point and number in heights:
            middle = u[1]
            below, above = ((u[k + 1] - u[k]) / np.maximum(s[k + 1] - s[k], _NARROWEST) for k in (0, 1))
        zero = np.zeros(at.size)
        tail = crest = (zero, zero + 1, zero)
        rises = number in (KRW, KRG)
        if number in heights:
            top, residual = heights[number]
            tail = crest = (zero, _ratio(new[top], own[top]), zero)
            if residual in names:
                # From the other phase's residual saturation on, the curve is stretched between two given heights.
                stretch = _ratio(new[top] - new[residual], own[top] - own[residual], otherwise=0.0)
                run = (s[2] if rises else s[0]) - s[1]
                ramp = np.where(stretch == 0, _ratio(new[top] - new[residual], run, otherwise=0.0), 0.0)
                tail = (zero, _ratio(new[residual], own[residual]), zero)
                crest = (new[residual] - stretch * own[residual], stretch, ramp)
        left, right = (tail, crest) if rises else (crest, tail)
        terms[:, number, 1:] = np.column_stack([s[1], middle, below, *left, above, *right])
    return terms, new["SWL"], sets.ravel()


def _anchors(p: dict[str, Floats]) -> list[tuple[Floats, Floats, Floats]]:
    """The three saturations by which each curve is scaled."""
    return [
        (p["SWCR"], 1 - p["SOWCR"] - p["SGL"], p["SWU"]),
        (p["SWL"] + p["SGL"], p["SWCR"] + p["SGL"], 1 - p["SOWCR"]),
        (p["SWL"], p["SWL"], p["SWU"]),
        (p["SGCR"], 1 - p["SOGCR"] - p["SWL"], p["SGU"]),
        (p["SGL"], p["SGCR"], 1 - p["SOGCR"] - p["SWL"]),
        (p["SGL"], p["SGL"], p["SGU"]),
    ]


def _ratio(top: Floats, bottom: Floats, otherwise: float = 1.0) -> Floats:
    return np.divide(top, bottom, out=np.full_like(top, otherwise), where=np.abs(bottom) > 1e-12)


@inlined
def curve(curves: Curves, tables: Tables, of_set: int, which: int, saturation: Dual) -> Dual:
    """One scaled curve of a set."""
    terms = blocks(curves.terms, 6, _TERMS)
    beyond = saturation[0] - terms[of_set, which, 1]
    side = 3 if beyond < 0 else 7
    stretch, offset = terms[of_set, which, side], terms[of_set, which, side + 1]
    factor, ramp = terms[of_set, which, side + 2], terms[of_set, which, side + 3]
    unscaled = (terms[of_set, which, 2] + stretch * beyond, stretch, 0.0, 0.0)
    value = look_up(tables, Index(terms[of_set, which, 0]), unscaled)[0]
    return chain(offset + factor * value[0] + ramp * beyond, factor * value[1] + ramp, saturation)


@inlined
def wetting_set(curves: Curves, cell: int) -> int:
    """The set that gives water's curve, and oil's against gas."""
    return int(curves.imbibition[cell] if curves.wetting_imbibes else curves.drainage[cell])


@inlined
def non_wetting(
    curves: Curves, tables: Tables, turning: Floats, cell: int, which: int, saturation: Dual
) -> Dual:
    """KROW or KRG. Once the phase has retreated from its turning point, it follows the shifted imbibition curve."""
    of_set = curves.drainage[cell]
    if curves.imbibition.size:
        pair = 0 if which == KROW else 1
        past = saturation[0] - turning[cell, pair, 0]
        if past > 0 if which == KROW else past < 0:
            of_set, saturation = curves.imbibition[cell], linear(turning[cell, pair, 1], 1.0, saturation)
    return curve(curves, tables, of_set, which, saturation)


@inlined
def three_phase_oil(
    curves: Curves, tables: Tables, turning: Floats, cell: int, sw: Dual, sg: Dual, krw: Dual, krg: Dual
) -> Dual:
    """Oil's relative permeability: the mean of krow and krog by saturation, or one of Stone's two models."""
    connate = curves.connate[curves.drainage[cell]]
    water, gas = at_least(linear(-connate, 1.0, sw), 0.0), at_least(sg, 0.0)
    both = plus(water, gas)
    stone = curves.three_phase > 0
    krow = non_wetting(curves, tables, turning, cell, KROW, linear(connate, 1.0, water if stone else both))
    if not stone and (both[0] < _NARROWEST or (gas[0] == 0 and gas[3] == 0)):
        return krow
    krog = curve(curves, tables, wetting_set(curves, cell), KROG, gas if stone else both)
    if not stone:
        return over(plus(times(gas, krog), times(water, krow)), both)
    top = max(curve(curves, tables, curves.drainage[cell], KROW, constant(connate))[0], _NARROWEST)
    if curves.three_phase == _STONE2:
        each = times(plus(linear(0.0, 1 / top, krow), krw), plus(linear(0.0, 1 / top, krog), krg))
        return at_least(linear(0.0, top, minus(each, plus(krw, krg))), 0.0)
    span = -1 / (1 - connate)
    others = at_least(times(linear(1.0, span, water), linear(1.0, span, gas)), _NARROWEST)
    kro = times(over(linear(1 / top, span / top, both), others), times(krow, krog))
    return least(at_least(kro, 0.0), constant(1.0))


@kernel
def turn(curves: Curves, tables: Tables, reached: Floats, turning: Floats) -> None:
    """Carlson's model: move each turning point out to the saturation ``reached`` [cell, (1 - So, Sg)].

    ``turning`` is [cell, (oil, gas), (saturation s, shift)], such that imbibition(s + shift) = drainage(s).
    """
    for cell in range(len(reached)):
        for pair in range(2):
            which, sign = (KROW, -1.0) if pair == 0 else (KRG, 1.0)
            saturation = reached[cell, pair]
            if sign * (saturation - turning[cell, pair, 0]) <= 0:
                continue
            wanted = curve(curves, tables, curves.drainage[cell], which, constant(saturation))[0]
            imbibition = curves.imbibition[cell]
            wanted = (
                min(wanted, curve(curves, tables, imbibition, which, constant(max(sign, 0.0)))[0]) - 1e-12
            )
            low, high = 0.0, 1.0
            while high - low > 1e-9:
                middle = (low + high) / 2
                above = curve(curves, tables, imbibition, which, constant(middle))[0] >= wanted
                low, high = (low, middle) if above == (sign > 0) else (middle, high)
            turning[cell, pair, 0], turning[cell, pair, 1] = saturation, low - saturation

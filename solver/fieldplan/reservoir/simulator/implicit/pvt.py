"""The fluids' and the rock's dependence on pressure, as tables and as functions for kernels."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.fluids import Fluids, Phase, growth
from fieldplan.reservoir.rock import Compaction
from fieldplan.reservoir.simulator.implicit.dual import (
    OIL,
    Dual,
    at_least,
    constant,
    linear,
    minus,
    plus,
    times,
)
from fieldplan.reservoir.simulator.implicit.tables import TableBuilder, Tables, look_up
from fieldplan.reservoir.simulator.jit import Places, inlined

#: Bar. A constant compressibility c is tabulated here, which errs by (10 c)² / 8: under 1e-6 for any liquid or rock.
_PRESSURES = np.linspace(0.0, 2000.0, 201)
#: An extrapolated 1/B or 1/(Bμ) stops at this, so that a wild Newton step cannot divide by zero.
_FLOOR = 1e-6


class Pvt(NamedTuple):
    """``tables`` is [region, phase, (first table, branches)], and ``density`` [region, phase] at the surface.

    A dead phase has no branches, and its table gives (1/B, 1/(Bμ)) by pressure. A live one's gives (saturated ratio,
    place among the branches). Then come a table for each branch, by distance from saturation, and for oil one of
    (bubble point, place among the branches) by Rs.
    """

    tables: Places
    density: Floats


def build_pvt(fluids: tuple[Fluids, ...], builder: TableBuilder) -> Pvt:
    """Add every region's tables to ``builder``. Where there is no gas, water stands in its place, unused."""
    regions = [(each.water, each.oil, each.gas or each.water) for each in fluids]
    return Pvt(
        np.array([[_add_phase(phase, builder) for phase in region] for region in regions], np.uint32),
        np.array([[phase.surface_density for phase in region] for region in regions], np.float64),
    )


def _add_phase(phase: Phase, builder: TableBuilder) -> tuple[int, int]:
    if (live := phase.live) is None:
        knots = _PRESSURES if phase.table is None else phase.table[:, 0]
        shrinkage = 1 / phase.volume_factor_at(knots)
        return builder.add(knots, shrinkage, shrinkage / phase.viscosity_at(knots)), 0
    places = np.arange(len(live.branches), dtype=np.float64)
    first = builder.add(live.pressures, live.ratios, places)
    distances, values = live.lattice
    for branch in values:
        builder.add(distances, branch[:, 0], branch[:, 1])
    if live.phase == "oil":
        builder.add(live.ratios, live.pressures, places)
    return first, places.size


def add_rock(rock: Compaction, builder: TableBuilder) -> int:
    """Add a table of the multipliers of pore volume and of transmissibility, by pressure."""
    if rock.table is not None:
        return builder.add(rock.table[:, 0], rock.table[:, 1], rock.table[:, 2])
    swelling = growth(rock.compressibility * (_PRESSURES - rock.pressure))
    return builder.add(_PRESSURES, swelling, np.ones_like(swelling))


@inlined
def saturated_ratio(pvt: Pvt, tables: Tables, region: int, phase: int, pressure: Dual) -> Dual:
    """The highest Rs of oil, or Rv of gas."""
    if pvt.tables[region, phase, 1] == 0:
        return constant(0.0)
    return at_least(look_up(tables, pvt.tables[region, phase, 0], pressure)[0], 0.0)


@inlined
def dead_phase(pvt: Pvt, tables: Tables, region: int, phase: int, pressure: Dual) -> tuple[Dual, Dual]:
    """1/B and 1/(Bμ) of a phase that holds no other."""
    shrinkage, fluidity = look_up(tables, pvt.tables[region, phase, 0], pressure)
    return at_least(shrinkage, _FLOOR), at_least(fluidity, _FLOOR)


@inlined
def any_phase(
    pvt: Pvt, tables: Tables, region: int, phase: int, pressure: Dual, ratio: Dual
) -> tuple[Dual, Dual]:
    """1/B and 1/(Bμ) of oil with this Rs, or of gas with this Rv."""
    first, branches = pvt.tables[region, phase, 0], pvt.tables[region, phase, 1]
    if branches == 0:
        return dead_phase(pvt, tables, region, phase, pressure)
    if phase == OIL:
        bubble_point, place = look_up(tables, first + branches + 1, ratio)
        distance = minus(pressure, bubble_point)
    else:
        saturated, place = look_up(tables, first, pressure)
        distance = minus(at_least(saturated, 0.0), ratio)
    branch = int(min(max(place[0], 0.0), branches - 2.0))
    near, far = look_up(tables, first + 1 + branch, distance), look_up(tables, first + 2 + branch, distance)
    between = linear(-float(branch), 1.0, place)
    return (
        at_least(plus(near[0], times(between, minus(far[0], near[0]))), _FLOOR),
        at_least(plus(near[1], times(between, minus(far[1], near[1]))), _FLOOR),
    )

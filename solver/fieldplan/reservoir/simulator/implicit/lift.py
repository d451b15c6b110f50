"""A limit on tubing-head pressure, as a straight line in a well's rates and bottom-hole pressure."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.fluids import along
from fieldplan.reservoir.wells import Tubing

#: Each of a lift table's measures, in (water, oil, gas) rates. A fraction is one measure over another.
_MEASURES = {"WAT": (1, 0, 0), "OIL": (0, 1, 0), "GAS": (0, 0, 1), "LIQ": (1, 1, 0)}
_FRACTIONS = {
    "WOR": ("WAT", "OIL"), "WCT": ("WAT", "LIQ"), "WGR": ("WAT", "GAS"),
    "GOR": ("GAS", "OIL"), "GLR": ("GAS", "LIQ"), "OGR": ("OIL", "GAS"),
}  # fmt: skip


def _cut(values: Floats, knots: Floats, at: float) -> tuple[Floats, Floats]:
    """The values along their last axis at one point, and their slopes there. The end segments carry on."""
    if knots.size == 1:
        return values[..., 0], 0 * values[..., 0]
    low = min(max(int(knots.searchsorted(at)), 1), knots.size - 1) - 1
    slope = (values[..., low + 1] - values[..., low]) / (knots[low + 1] - knots[low])
    return values[..., low] + slope * (at - knots[low]), slope


class LiftCurve:
    """One well's lift table at its limit. ``sign`` is 1 for a producer, which flows ``efficiency`` of the time."""

    def __init__(self, tubing: Tubing, sign: float, efficiency: float) -> None:
        table = tubing.table
        rates, heads, self._water_knots, self._gas_knots, lifts = table.axes
        at_lift = _cut(table.pressures, lifts, tubing.lift)[0]
        self._pressures = _cut(np.moveaxis(at_lift, 1, -1), heads, tubing.pressure)[0]
        if rates.size == 1:
            rates, self._pressures = np.r_[rates, rates + 1], np.repeat(self._pressures, 2, axis=0)
        self.depth, self._sign, self._knots = table.depth, sign, rates * efficiency
        self._measure = sign * np.array(_MEASURES[table.rate], np.float64)
        names = (_FRACTIONS[table.water_fraction], _FRACTIONS[table.gas_fraction])
        self._parts = sign * np.array([[_MEASURES[name] for name in pair] for pair in names], np.float64)

    def limit(self, rates: Floats, slopes: Floats, bhp: float, head: float) -> tuple[Floats | None, bool]:
        """The row (a, β, target) of the limit, or None if it is kept; and whether the well can flow at all.

        The well gives ``rates`` at ``bhp``, with ``slopes`` in it. ``head`` is the weight of the column from the
        table's depth to the well's, in bar. Of two crossings of inflow and lift, the faster is the stable one. Where
        there is none, the row holds the well to the rate at which it comes nearest.
        """
        rate, ease = float(self._measure @ rates), float(self._measure @ slopes)
        if rate <= 0 or self._sign * ease >= 0:
            return None, True
        tops, bottoms = (self._parts @ rates).T
        bottoms = np.maximum(bottoms, 1e-12 * rate)
        water, gas = tops / bottoms
        by_water, gas_slopes = _cut(self._pressures, self._gas_knots, gas)
        curve, water_slope = _cut(by_water, self._water_knots, water)
        trials = np.r_[0.0, self._knots[(self._knots > 0) & (self._knots < rate)], rate]
        needed = along(trials, self._knots, curve) + head
        margins = self._sign * (bhp + (trials - rate) / ease - needed)
        if margins[-1] >= 0:
            return None, True
        if margins.max() <= 0:
            return np.r_[self._measure, 0.0, trials[margins.argmax()]], False
        last = np.flatnonzero(margins > 0)[-1]
        run = trials[last + 1] - trials[last]
        crossing = trials[last] + run * margins[last] / (margins[last] - margins[last + 1])
        friction = (needed[last + 1] - needed[last]) / run
        # A fraction does not change as the rates rise together, so its terms add nothing to the target.
        by_fraction = [
            along(np.array(crossing), self._knots, slope)
            for slope in (water_slope, _cut(gas_slopes, self._water_knots, water)[0])
        ]
        fraction_slopes = self._parts[:, 0] - np.array([[water], [gas]]) * self._parts[:, 1]
        gradient = friction * self._measure + (by_fraction / bottoms * rate / crossing) @ fraction_slopes
        return self._sign * np.r_[gradient, -1.0, friction * trials[last] - needed[last]], True

"""Least-squares polynomials through a well's curve table, and what is wrong with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from fieldplan.arrays import Bools, Floats
from fieldplan.wells.problem import Well, WellsProblem

POOR_FIT = 0.02
"""A fit is poor when it misses a point by this share of the largest value (water cut: of 100%)."""

# At a water cut of exactly 100% the liquid rate of a shut well is 0/0, so plans stop just short of it.
_LEAST_OIL_CUT = 1e-6
_SAMPLES = np.linspace(0, 1, 2001)
_ROUND_OFF = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial in cumulative oil ÷ ``table_end``, lowest power first.

    ``worst_miss`` is its largest distance from a point of the table, as a share of ``scale``.
    """

    coefficients: Floats
    table_end: float
    scale: float
    worst_miss: float

    def __call__(self, cumulative_oil: Floats) -> Floats:
        """The fitted values at these amounts of cumulative oil (stb)."""
        return np.asarray(polynomial.polyval(cumulative_oil / self.table_end, self.coefficients))


@dataclass(frozen=True)
class WellFit:
    """A well's fitted curves.

    ``recoverable`` (stb) is where the table ends or, if sooner, where the fitted water cut reaches 100%
    or the fitted pressure falls to the bottom-hole pressure. No plan takes more from the well.
    """

    pressure: Curve
    water_cut: Curve
    gor: Curve
    degree: int
    recoverable: float
    warnings: tuple[str, ...]


def fit_curves(well: Well, degree: int = 3) -> WellFit:
    """Fit the well's three curves. The degree is lowered where the table has too few points for it."""
    table = well.curves
    degree = min(degree, len(table.cumulative_oil) - 1)
    pressure = _fit(table.cumulative_oil, table.pressure, degree, max(table.pressure))
    water_cut = _fit(table.cumulative_oil, table.water_cut, degree, 1.0)
    gor = _fit(table.cumulative_oil, table.gor, degree, max(table.gor))
    recoverable = _recoverable(pressure, water_cut, well.bottom_hole_pressure)
    faults = [
        *_shape_faults("pressure", pressure, table.cumulative_oil, table.pressure),
        *_shape_faults("water cut", water_cut, table.cumulative_oil, table.water_cut),
        *_shape_faults("GOR", gor, table.cumulative_oil, table.gor),
        *_range_faults(pressure, water_cut, gor),
        *_start_faults(well, recoverable),
    ]
    return WellFit(pressure, water_cut, gor, degree, recoverable, tuple(f"{well.name}: {f}" for f in faults))


def fit_field(problem: WellsProblem) -> tuple[WellFit, ...]:
    """The fit of every well."""
    return tuple(fit_curves(well, problem.curve_degree) for well in problem.wells)


def fit_warnings(fits: Sequence[WellFit]) -> tuple[str, ...]:
    """The warnings of all the fits."""
    return tuple(warning for fit in fits for warning in fit.warnings)


def _fit(cumulative_oil: Sequence[float], values: Sequence[float], degree: int, scale: float) -> Curve:
    table_end = float(max(cumulative_oil))
    powers = polynomial.polyvander(np.asarray(cumulative_oil) / table_end, degree)
    coefficients = np.linalg.lstsq(powers, np.asarray(values, dtype=float), rcond=None)[0].astype(float)
    scale = scale or 1.0
    return Curve(coefficients, table_end, scale, float(np.abs(powers @ coefficients - values).max() / scale))


def _recoverable(pressure: Curve, water_cut: Curve, bottom_hole_pressure: float) -> float:
    def flows(cumulative_oil: Floats) -> Bools:
        return (pressure(cumulative_oil) > bottom_hole_pressure) & (
            water_cut(cumulative_oil) < 1 - _LEAST_OIL_CUT
        )

    low, high = 0.0, pressure.table_end
    for _ in range(4):
        samples = low + (high - low) * _SAMPLES
        dead = np.flatnonzero(~flows(samples))
        if dead.size == 0:
            return high
        low, high = float(samples[max(dead[0] - 1, 0)]), float(samples[dead[0]])
        if dead[0] == 0:
            break
    return low


def _shape_faults(
    name: str, curve: Curve, cumulative_oil: Sequence[float], values: Sequence[float]
) -> Iterator[str]:
    if curve.worst_miss > POOR_FIT:
        yield (
            f"the {name} fit is poor: it misses a point by {curve.worst_miss:.1%} of full scale. "
            "Check the table, or try another curve degree."
        )
        return
    # With few points a polynomial can pass through them all and still swing between them.
    steps = np.diff(np.asarray(values)[np.argsort(cumulative_oil)])
    direction = 1 if (steps >= 0).all() else -1 if (steps <= 0).all() else 0
    fitted = direction * curve(np.linspace(min(cumulative_oil), curve.table_end, _SAMPLES.size))
    swing = (np.maximum.accumulate(fitted) - fitted).max() / curve.scale
    if swing > POOR_FIT:
        yield (
            f"the {name} fit is poor: it turns back by {swing:.1%} of full scale where the table does not. "
            "Add points, or lower the curve degree."
        )


def _range_faults(pressure: Curve, water_cut: Curve, gor: Curve) -> Iterator[str]:
    samples = _SAMPLES * pressure.table_end
    for name, curve, remedy in (
        ("pressure", pressure, "The well stops before that."),
        ("water cut", water_cut, "It counts as 0 there."),
        ("GOR", gor, "It counts as 0 there."),
    ):
        below = samples[curve(samples) < -_ROUND_OFF * curve.scale]
        if below.size:
            yield f"the fitted {name} leaves the physical range: below 0 at {below[0]:,.0f} stb. {remedy}"
    above = samples[water_cut(samples) > 1 + _ROUND_OFF]
    if above.size:
        yield (
            f"the fitted water cut leaves the physical range: it passes 100% at {above[0]:,.0f} stb. "
            "The well stops there."
        )


def _start_faults(well: Well, recoverable: float) -> Iterator[str]:
    first = min(well.curves.cumulative_oil)
    if first > 0:
        yield (
            f"the table starts at {first:,.0f} stb, so the fit is extended back to 0. "
            "Cumulative oil counts from the start of the plan."
        )
    if recoverable == 0:
        yield (
            "the well cannot flow: from the start its fitted pressure is not above the bottom-hole pressure, "
            "or its water cut is 100%."
        )

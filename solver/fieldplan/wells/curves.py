"""Curves through a well's table, and what is wrong with them."""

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
# A fit that leaves the physical range by less than this share of full scale gets no warning.
_ROUND_OFF = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial in cumulative oil ÷ ``table_end``, lowest power first, or a chain of them.

    A chain has ``coefficients`` of shape (pieces, 4), each counted from its entry in ``knots``.
    ``worst_miss`` is the largest distance from a point of the table, as a share of ``scale``.
    """

    coefficients: Floats
    table_end: float
    scale: float
    worst_miss: float
    knots: tuple[float, ...] = (0.0,)

    @property
    def pieces(self) -> Floats:
        """The coefficients as (pieces, terms)."""
        return np.atleast_2d(self.coefficients)

    def __call__(self, cumulative_oil: Floats) -> Floats:
        """The fitted values at these amounts of cumulative oil (stb)."""
        depletion, knots = np.asarray(cumulative_oil) / self.table_end, np.array(self.knots)
        piece = np.searchsorted(knots[1:], depletion)
        terms = np.moveaxis(self.pieces[piece], -1, 0)
        return np.asarray(polynomial.polyval(depletion - knots[piece], terms, tensor=False))


@dataclass(frozen=True)
class WellFit:
    """A well's fitted curves, each a function of its cumulative oil (stb).

    Attributes:
        pressure: psi.
        water_cut: From 0 to 1.
        gor: Mscf/stb.
        degree: Of the polynomials, or 3 for shape-preserving curves.
        recoverable: stb, with the well's past oil: where the table ends or, if sooner, where the fitted water cut
            reaches 100% or the fitted pressure falls to the bottom-hole pressure. No plan goes beyond it.
        warnings: What is wrong with the fit, in sentences.
    """

    pressure: Curve
    water_cut: Curve
    gor: Curve
    degree: int
    recoverable: float
    warnings: tuple[str, ...]


def fit_curves(well: Well, degree: int = 3) -> WellFit:
    """Fit the well's pressure (psi), water cut and GOR (Mscf/stb) against its cumulative oil (stb).

    Args:
        well: With ``shape_preserving`` set, its curves pass through every point and never overshoot.
        degree: Of the least-squares polynomials otherwise. It is lowered where the table has too few points.
    """
    table = well.curves
    degree = 3 if well.shape_preserving else min(degree, len(table.cumulative_oil) - 1)
    columns = {"pressure": table.pressure, "water cut": table.water_cut, "GOR": table.gor}
    curves = []
    faults: list[str] = []
    for name, values in columns.items():
        scale = 1.0 if name == "water cut" else max(values) or 1.0
        if well.shape_preserving:
            curves.append(_interpolate(table.cumulative_oil, values, scale))
        else:
            curves.append(_least_squares(table.cumulative_oil, values, degree, scale))
            faults += _shape_faults(name, curves[-1], table.cumulative_oil, values)
    pressure, water_cut, gor = curves
    recoverable = _recoverable(pressure, water_cut, well)
    faults += [*_range_faults(pressure, water_cut, gor), *_start_faults(well, recoverable)]
    return WellFit(pressure, water_cut, gor, degree, recoverable, tuple(f"{well.name}: {f}" for f in faults))


def fit_field(problem: WellsProblem) -> tuple[WellFit, ...]:
    """The fit of every well."""
    return tuple(fit_curves(well, problem.curve_degree) for well in problem.wells)


def fit_warnings(fits: Sequence[WellFit]) -> tuple[str, ...]:
    """The warnings of all the fits."""
    return tuple(warning for fit in fits for warning in fit.warnings)


def _least_squares(
    cumulative_oil: Sequence[float], values: Sequence[float], degree: int, scale: float
) -> Curve:
    table_end = float(max(cumulative_oil))
    powers = polynomial.polyvander(np.asarray(cumulative_oil) / table_end, degree)
    coefficients = np.linalg.lstsq(powers, np.asarray(values, dtype=float), rcond=None)[0].astype(float)
    return Curve(coefficients, table_end, scale, float(np.abs(powers @ coefficients - values).max() / scale))


def _interpolate(cumulative_oil: Sequence[float], values: Sequence[float], scale: float) -> Curve:
    from scipy.interpolate import PchipInterpolator

    points = sorted(zip(cumulative_oil, values, strict=True))
    if points[0][0] > 0:
        points.insert(0, (0.0, points[0][1]))
    oil, heights = np.array(points, dtype=float).T
    chain = PchipInterpolator(oil / oil[-1], heights)
    return Curve(chain.c[::-1].T.copy(), float(oil[-1]), scale, 0.0, tuple(chain.x[:-1].tolist()))


def _recoverable(pressure: Curve, water_cut: Curve, well: Well) -> float:
    def flows(cumulative_oil: Floats) -> Bools:
        return (pressure(cumulative_oil) > well.bottom_hole_pressure) & (
            water_cut(cumulative_oil) < 1 - _LEAST_OIL_CUT
        )

    low, high = min(well.past_oil, pressure.table_end), pressure.table_end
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
            "Check the table, or use a shape-preserving curve."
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
            "Add points, or use a shape-preserving curve."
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
            where = f"at a cumulative oil of {below[0]:,.0f}"
            yield f"the fitted {name} leaves the physical range: below 0 {where}. {remedy}"
    above = samples[water_cut(samples) > 1 + _ROUND_OFF]
    if above.size:
        yield (
            f"the fitted water cut leaves the physical range: it passes 100% at a cumulative oil of {above[0]:,.0f}. "
            "The well stops there."
        )


def _start_faults(well: Well, recoverable: float) -> Iterator[str]:
    first = min(well.curves.cumulative_oil)
    if first > well.past_oil:
        yield (
            f"the table starts at a cumulative oil of {first:,.0f}, so the fit is extended back to "
            f"{well.past_oil:,.0f}. If the well has already produced, give its past oil."
        )
    if well.past_oil >= max(well.curves.cumulative_oil):
        yield "the well cannot flow: its past oil is at or beyond the end of its table."
    elif recoverable <= well.past_oil:
        yield (
            "the well cannot flow: from the start its fitted pressure is not above the bottom-hole pressure, "
            "or its water cut is 100%."
        )

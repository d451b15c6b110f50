"""Curve fits, their warnings, and the refusal of bad input."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.wells import CurveTable, Well, YearPrices, fit_curves, plan_rates
from tests.support.wells import small_problem, steady_problem, straight_well, with_noise
from tests.support.wells_example import example_problem


def well_with(water_cut, pressure=None, gor=None):
    points = len(water_cut)
    oil = tuple(np.linspace(0, 1e6, points))
    return Well("A", 1, 1000, CurveTable(oil, pressure or (3000,) * points, water_cut, gor or (1,) * points))


def test_the_fit_is_the_least_squares_cubic():
    well = with_noise(example_problem(), 0.05, seed=1).wells[0]
    oil = np.linspace(0, 6e6, 13)
    expected = np.polyval(np.polyfit(well.curves.cumulative_oil, well.curves.pressure, 3), oil)
    assert fit_curves(well).pressure(oil) == pytest.approx(expected, rel=1e-9)


def test_smooth_tables_give_no_warning():
    assert not [warning for well in example_problem().wells for warning in fit_curves(well).warnings]


@pytest.mark.parametrize(("points", "degree"), [(2, 1), (3, 2), (4, 3), (9, 3)])
def test_fewer_points_lower_the_degree(points, degree):
    assert fit_curves(well_with(tuple(np.linspace(0, 0.9, points)))).degree == degree


@pytest.mark.parametrize(
    ("well", "words"),
    [
        (well_with((0.1, 0.1, 0.1, 0.7, 0.8, 0.8)), "water cut fit is poor: it misses"),
        (well_with((0.3, 0.3, 0.9)), "water cut fit is poor: it turns back"),
        (well_with((0, 0, 0, 0, 0.3, 0.9)), "water cut leaves the physical range: below 0"),
        (well_with((0.1, 0.8, 1, 1, 1)), "passes 100%"),
        (well_with((0.1,) * 5, pressure=(3000, 500, 0, 0, 0)), "pressure leaves the physical range"),
        (well_with((0.1,) * 5, gor=(0, 0, 0, 0, 5)), "GOR leaves the physical range"),
        (well_with((1, 1)), "cannot flow"),
        (
            Well("A", 1, 1, CurveTable((500, 900), (9, 8), (0, 0), (0, 0))),
            "starts at a cumulative oil of 500",
        ),
    ],
)
def test_warnings_name_the_well_and_the_fault(well, words):
    assert any(warning.startswith("A: ") and words in warning for warning in fit_curves(well).warnings)


def test_a_well_ends_where_its_pressure_meets_the_bottom_hole_pressure():
    well = straight_well(oil=3e6, pressure=(3000, 0), bottom_hole_pressure=1000)
    assert fit_curves(well).recoverable == pytest.approx(2e6, rel=1e-9)


def test_a_fit_that_dips_below_zero_never_gives_negative_water_or_gas():
    well = well_with((0, 0, 0, 0, 0.3, 0.9), gor=(0, 0, 0, 0, 0, 5))
    (plan,) = plan_rates(steady_problem([replace(well, max_oil_rate=300)], 8, prices=(50, 3, 1, 14))).plans
    assert plan.water_rates.min() == plan.gas_rates.min() == 0
    assert plan.water_rates.max() > 0


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: CurveTable((0,), (1,), (0,), (0,)), "needs 2 to"),
        (lambda: CurveTable((0, 1), (1,), (0, 0), (0, 0)), "same length"),
        (lambda: CurveTable((5, 5), (1, 1), (0, 0), (0, 0)), "appears 2 times"),
        (lambda: straight_well(water_cut=(5, 95)), "Water cut must be from 0 to 1"),
        (lambda: straight_well(index=float("nan")), "productivity index of A"),
        (lambda: YearPrices(50, water_cost=-1), "price or cost"),
        (lambda: steady_problem([straight_well(), straight_well()]), "well A appears 2 times"),
        (lambda: steady_problem([]), "number of wells"),
        (lambda: steady_problem([straight_well()], years=101), "number of years"),
        (lambda: small_problem(discount_rate=10), "discount rate"),
        (lambda: small_problem(separator_capacity=0), "above 0"),
        (lambda: small_problem(curve_degree=0), "degree"),
    ],
)
def test_bad_input_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()

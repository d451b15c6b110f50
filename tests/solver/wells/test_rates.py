"""The best plan for one goal, against reference figures, closed forms and another optimiser."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import Status
from fieldplan.wells import Goal, Limit, YearPrices, plan_rates
from tests.support import wells as reference
from tests.support.wells import PlainModel, slsqp, small_problem, steady_problem, straight_well, with_noise
from tests.support.wells_example import example_problem


def best(problem, goal=Goal.NPV):
    result = plan_rates(problem, goal)
    (plan,) = result.plans
    PlainModel(problem).assert_holds(plan.oil_rates, plan.npv, plan.oil)
    assert result.status == Status.LOCAL
    return plan


def test_the_example_matches_its_best_npv_and_prints_nothing(capfd):
    plan = best(example_problem())
    assert plan.npv == pytest.approx(reference.BEST_NPV, rel=1e-6)
    assert plan.oil == pytest.approx(reference.OIL_AT_BEST_NPV, rel=1e-5)
    assert capfd.readouterr() == ("", "")


def test_the_example_matches_its_most_oil():
    assert best(example_problem(), Goal.OIL).oil == pytest.approx(reference.MOST_OIL, rel=1e-6)


def test_one_well_at_its_inflow_limit_declines_geometrically():
    # q = PI (p0 - pwf - a N) with N at the year's end gives q_t = PI (p0 - pwf) / (1 + 365 a PI)^t.
    well = straight_well(oil=1e7, pressure=(3000, 0), index=2, bottom_hole_pressure=500)
    plan = best(steady_problem([well], years=8))
    rates = 2 * 2500 / (1 + 365 * 3e-4 * 2) ** np.arange(1, 9)
    assert plan.oil_rates[0] == pytest.approx(rates, rel=1e-5)
    assert plan.npv == pytest.approx(365 * 50 * rates @ 1.1 ** -np.arange(8.0), rel=1e-6)
    assert set(plan.limits[0]) == {Limit.INFLOW}


def test_one_well_for_one_year_stops_where_the_next_barrel_no_longer_pays():
    # With water cut N/R, cash is N (price - cost N / (R - N)), greatest at N = R (1 - sqrt(cost / (price + cost))).
    well = straight_well(oil=1e6, pressure=(3000, 3000), water_cut=(0, 1), index=100)
    plan = best(steady_problem([well], years=1, prices=(48, 0, 0, 16)))
    assert plan.oil == pytest.approx(5e5, rel=1e-5)
    assert plan.npv == pytest.approx(5e5 * 32, rel=1e-9)
    assert plan.limits == ((Limit.CHOKED,),)


def test_a_full_separator_is_worth_the_barrels_it_would_let_through():
    well = straight_well(oil=1e8, pressure=(3000, 3000), water_cut=(0.2, 0.2), gor=(1, 1))
    problem = steady_problem([well], years=3, prices=(50, 3, 1, 10), capacity=1000)
    plan = best(problem)
    assert plan.oil_rates[0] == pytest.approx([800] * 3, abs=0.002)
    assert plan.separator_value == pytest.approx(365 * (0.8 * 52 - 0.2 * 10) / 1.1 ** np.arange(3), rel=1e-5)
    assert set(plan.limits[0]) == {Limit.SEPARATOR}
    assert best(problem, Goal.OIL).separator_value == pytest.approx([365 * 0.8] * 3, rel=1e-5)


@pytest.mark.parametrize("goal", Goal)
def test_the_separators_worth_agrees_with_solving_again(goal):
    less, plan, more = (best(small_problem(separator_capacity=5000 + step), goal) for step in (-10, 0, 10))
    slope = (getattr(more, goal) - getattr(less, goal)) / 20
    assert slope > 0
    assert plan.separator_value.sum() == pytest.approx(slope, rel=2e-3)


def test_slsqp_finds_the_same_optimum():
    problem = small_problem()
    rates, converged = slsqp(problem)
    assert converged
    assert best(problem).npv == pytest.approx(PlainModel(problem).npv(rates), rel=1e-6)


def test_ties_in_oil_go_to_npv():
    # Any order empties this well; the best one for NPV waits for the high prices.
    well = straight_well(oil=365_000, pressure=(3000, 3000), rate=600)
    prices = tuple(YearPrices(price) for price in (40, 90, 30, 70))
    plan = best(replace(steady_problem([well]), prices=prices), Goal.OIL)
    assert plan.oil_rates[0] == pytest.approx([0, 600, 0, 400], abs=0.5)
    assert plan.limits[0][3] == Limit.DEPLETED


def test_ties_in_npv_go_to_oil():
    plan = best(steady_problem([straight_well(rate=700)], years=3, prices=(0, 0, 0, 0)))
    assert plan.npv == 0
    assert plan.oil_rates[0] == pytest.approx([700] * 3, abs=0.5)


@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("water_cost", [0, 10])
def test_a_water_cut_that_reaches_100_percent(goal, water_cost):
    well = straight_well(oil=1e6, pressure=(3000, 2500), water_cut=(0.2, 1), index=20)
    plan = best(steady_problem([well], years=25, prices=(50, 0, 0, water_cost), capacity=50_000), goal)
    assert np.isfinite(plan.water_rates).all()
    if goal == Goal.NPV and water_cost:
        # A barrel breaks even at a water cut of 50/60.
        assert 0.7e6 < plan.oil <= 1e6 * (50 / 60 - 0.2) / 0.8
    else:
        assert 0.999e6 < plan.oil < 1e6


def test_a_well_that_never_pays_is_shut_for_npv_and_flows_for_oil():
    problem = steady_problem(
        [straight_well(), straight_well("Wet", water_cut=(0.9, 0.95))], prices=(50, 0, 0, 14)
    )
    plan = best(problem)
    assert set(plan.limits[1]) == {Limit.SHUT_IN}
    assert not plan.oil_rates[1].any()
    assert best(problem, Goal.OIL).oil_rates[1].min() > 0


def test_wells_that_cannot_flow_stay_shut_and_leave_the_rest_alone():
    dead = [
        straight_well("No drawdown", bottom_hole_pressure=3500),
        straight_well("All water", water_cut=(1, 1)),
        straight_well("No inflow", index=0),
        straight_well("No rate", rate=0),
        straight_well("No liquid", max_liquid_rate=0),
        straight_well("Used up", past_oil=1e7),
        straight_well("Too late", start_year=9),
        straight_well("Too weak", min_oil_rate=5000),
    ]
    plan = best(steady_problem([straight_well(), *dead]))
    assert not plan.oil_rates[1:].any()
    assert plan.npv == pytest.approx(best(steady_problem([straight_well()])).npv, rel=1e-7)
    assert best(steady_problem(dead), Goal.OIL).oil == 0


def test_a_price_of_zero_shuts_the_wells_in_that_year_or_for_good():
    problem = small_problem()
    free = YearPrices(0, 0, 0.4, 14)
    plan = best(replace(problem, prices=(problem.prices[0], free, *problem.prices[2:])))
    assert plan.oil_rates.any(axis=0).tolist() == [True, False, True, True, True, True]
    plan = best(replace(problem, prices=(free,) * 6))
    assert (plan.npv, plan.oil) == (0, 0)


@pytest.mark.parametrize("seed", range(3))
def test_noisy_curves_give_a_warning_and_a_plan_near_the_clean_one(seed):
    problem = with_noise(small_problem(), 0.05, seed)
    assert any("fit is poor" in warning for warning in plan_rates(problem).warnings)
    assert best(problem).npv == pytest.approx(best(small_problem()).npv, rel=0.1)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_size_of_the_field_does_not_matter(factor):
    problem = small_problem()
    wells = tuple(
        replace(
            well,
            productivity_index=factor * well.productivity_index,
            max_oil_rate=factor * well.max_oil_rate,
            curves=replace(well.curves, cumulative_oil=tuple(factor * np.array(well.curves.cumulative_oil))),
        )
        for well in problem.wells
    )
    scaled = replace(problem, wells=wells, separator_capacity=factor * problem.separator_capacity)
    assert best(scaled).npv == pytest.approx(factor * best(problem).npv, rel=2e-6)


@pytest.mark.parametrize("goal", Goal)
def test_the_bound_is_close_above_the_plan(goal):
    result = plan_rates(small_problem(), goal)
    assert 1 <= result.bound / getattr(result.plans[0], goal) < 1.005


@pytest.mark.parametrize("seed", range(3))
def test_no_plan_on_a_fine_grid_beats_the_result_or_its_bound(seed):
    problem = with_noise(small_problem(years=2, separator_capacity=1700), 0.15, seed)
    problem = replace(problem, wells=problem.wells[1:2])
    model, result = PlainModel(problem), plan_rates(problem)
    grid = [np.array([[first, second]]) for first in range(0, 1801, 50) for second in range(0, 1801, 50)]
    enumerated = max(model.npv(rates) for rates in grid if model.slacks(rates).min() >= 0)
    assert enumerated <= result.plans[0].npv * (1 + 1e-6) <= result.bound * (1 + 1e-6)

"""The front, its ideal compromise, and the comparison with myopic planning."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.wells import Goal, YearPrices, compare_cases, plan_front, plan_myopic, plan_rates
from tests.support import wells as reference
from tests.support.wells import (
    PlainModel,
    random_problem,
    small_problem,
    steady_problem,
    straight_well,
    with_noise,
)
from tests.support.wells_example import example_problem


def test_the_example_front_matches_its_reference_points():
    result = plan_front(example_problem(), points=5)
    grid = [plan for index, plan in enumerate(result.plans) if index != result.selected]
    assert result.plans[result.selected].name == "Plan 4 (compromise)"
    assert (grid[0].npv, grid[-1].oil) == pytest.approx((reference.BEST_NPV, reference.MOST_OIL), rel=1e-6)
    for plan, point in zip(grid[1:-1], reference.QUARTER_POINTS, strict=True):
        assert (plan.oil, plan.npv) == pytest.approx(point, rel=1e-5)
    for plan in result.plans:
        PlainModel(example_problem()).assert_holds(plan.oil_rates, plan.npv, plan.oil)
    assert all(a.npv > b.npv and a.oil < b.oil for a, b in pairwise(result.plans))


@pytest.mark.parametrize("norm", [1, 2, math.inf])
def test_the_compromise_of_one_well_agrees_with_its_closed_form(norm):
    # One year, water cut N/R: NPV = N (48 - 16 N / (R - N)), from the best NPV at N = 500,000 to the max rate.
    well = straight_well(oil=1e6, pressure=(3000, 3000), water_cut=(0, 1), index=100, rate=2000)
    result = plan_front(steady_problem([well], years=1, prices=(48, 0, 0, 16)), points=2, norm=norm)
    oil = np.linspace(5e5, 730_000, 200_001)
    npv = oil * (48 - 16 * oil / (1e6 - oil))
    shortfall = [(npv[0] - npv) / (npv[0] - npv[-1]), (oil[-1] - oil) / (oil[-1] - oil[0])]
    nearest = oil[np.linalg.norm(shortfall, ord=norm, axis=0).argmin()]
    assert result.plans[result.selected].oil == pytest.approx(nearest, rel=1e-4)


def test_goals_that_do_not_conflict_give_one_plan():
    result = plan_front(steady_problem([straight_well()]))
    assert [plan.name for plan in result.plans] == ["Best NPV and most oil"]


def test_at_a_price_of_zero_the_front_runs_from_nothing_to_the_most_oil():
    problem = small_problem(prices=(YearPrices(0, 0, 0.4, 14),) * 6)
    plans = plan_front(problem, points=3).plans
    assert (plans[0].npv, plans[0].oil) == (0, 0)
    assert plans[-1].oil == pytest.approx(plan_rates(problem, Goal.OIL).plans[0].oil)
    assert len(plans) == 4


@pytest.mark.parametrize("options", [{"points": 1}, {"points": 1000}, {"norm": 3}])
def test_bad_front_options_are_refused(options):
    with pytest.raises(InputError):
        plan_front(small_problem(), **options)


def test_the_myopic_plan_sells_cheap_oil_that_foresight_would_keep():
    well = straight_well(oil=365_000, pressure=(3000, 3000), rate=1000)
    problem = replace(steady_problem([well]), prices=(YearPrices(20), YearPrices(110)))
    (case,) = plan_myopic(problem).cases
    assert case.myopic.oil_rates[0] == pytest.approx([1000, 0], abs=0.01)
    assert case.together.oil_rates[0] == pytest.approx([0, 1000], abs=0.01)
    assert case.loss == pytest.approx(365_000 * (100 - 20), rel=1e-5)
    assert case.loss_share == pytest.approx(0.8, rel=1e-5)


@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("seed", range(4))
def test_planning_all_years_together_is_never_worse(goal, seed):
    problem = with_noise(random_problem(3, 8, 2000 + 2000 * seed, seed), 0.04 * seed, seed)
    myopic, together = plan_myopic(problem, goal).plans
    for plan in (myopic, together):
        PlainModel(problem).assert_holds(plan.oil_rates, plan.npv, plan.oil)
    assert getattr(together, goal) >= getattr(myopic, goal)
    assert getattr(plan_rates(problem, goal).plans[0], goal) >= getattr(myopic, goal) * (1 - 1e-6)


def test_capacity_is_worth_to_a_myopic_plan_only_the_oil_that_it_brings_forward():
    well = straight_well(oil=365 * 1500, pressure=(3000, 3000))
    myopic, _ = plan_myopic(steady_problem([well], years=2, capacity=1000)).plans
    assert myopic.separator_value == pytest.approx([365 * 50, -365 * 50 / 1.1], rel=5e-3)


def test_a_myopic_plan_can_drain_a_well_early():
    well = straight_well(oil=1e6, pressure=(3000, 2500), water_cut=(0.2, 1), index=20)
    myopic, _ = plan_myopic(steady_problem([well], years=30, capacity=50_000), Goal.OIL).plans
    assert 0.9999e6 < myopic.oil < 1e6


def test_cases_vary_the_discount_rate_and_the_order_of_prices():
    problem = small_problem(discount_rate=0.08)
    cases = compare_cases(problem).cases
    assert [case.problem.discount_rate for case in cases] == [0.08, 0.05, 0.1, 0.15, 0.08, 0.08]
    assert [year.oil_price for year in cases[4].problem.prices] == [52, 58, 62, 71, 77, 84]
    assert [year.oil_price for year in cases[5].problem.prices] == [84, 77, 71, 62, 58, 52]
    for case in cases:
        PlainModel(case.problem).assert_holds(case.together.oil_rates, case.together.npv, case.together.oil)
    assert cases[4].loss > cases[5].loss >= 0

"""Plant limits, accounts, steps and curves, against closed forms; on-off decisions, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from fieldplan import Status
from fieldplan.wells import (
    CurveTable,
    Goal,
    Limit,
    Scenario,
    Well,
    YearPrices,
    fit_curves,
    plan_front,
    plan_myopic,
    plan_rates,
    select_wells,
)
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.baseline import plan_pro_rata
from tests.support.wells import random_problem, small_problem, steady_problem, straight_well, with_all_limits

FLAT = {"oil": 1e8, "pressure": (3000, 3000), "water_cut": (0.5, 0.5), "gor": (2, 2)}


def best(problem, goal=Goal.NPV):
    result = plan_rates(problem, goal)
    assert result.status == Status.LOCAL
    assert getattr(result.plans[0], goal) <= result.bound * (1 + 1e-9)
    return result.plans[0]


@pytest.mark.parametrize(
    ("plant", "own", "limit", "per_unit"),
    [
        ({"water_capacity": 400}, {}, Limit.WATER, 1),
        ({"gas_capacity": 800}, {}, Limit.GAS, 0.5),
        ({}, {"max_liquid_rate": 800}, Limit.MAX_LIQUID, None),
    ],
)
def test_each_limit_binds_and_has_its_shadow_price(plant, own, limit, per_unit):
    plan = best(replace(steady_problem([straight_well(**FLAT, **own)], years=2), **plant, steps_per_year=3))
    assert plan.step_rates[0] == pytest.approx([400] * 6, abs=0.002)
    assert plan.limits == ((limit, limit),)
    if per_unit:
        assert plan.capacities[limit].shadow_price == pytest.approx(
            per_unit * 365 * 50 / np.array([1, 1.1]), 1e-5
        )


def test_the_accounts_agree_with_a_sum_by_hand():
    well = straight_well(**FLAT, rate=1000, fixed_cost=2e6, start_year=2)
    problem = replace(steady_problem([well], years=2, prices=(50, -1, 0.5, 4)), uptime=0.8, royalty=0.25)
    plan = best(replace(problem, steps_per_year=4))
    assert plan.limits == ((Limit.NOT_STARTED, Limit.MAX_RATE),)
    assert plan.oil == pytest.approx(292_000)
    assert plan.npv == pytest.approx((292_000 * (0.75 * (50 - 2) - 2 * 0.5 - 4) - 2e6) / 1.1)


def test_gas_that_costs_more_than_its_oil_earns_shuts_the_well():
    assert best(steady_problem([straight_well(**FLAT)], prices=(50, -20, 6, 0))).oil == 0


def test_more_steps_approach_the_exponential_decline():
    well = straight_well(oil=2e6, pressure=(3000, 0))
    for steps in (1, 4, 52):
        plan = best(replace(steady_problem([well], years=1), steps_per_year=steps))
        assert plan.oil == pytest.approx(2e6 * (1 - (1 + 365 * 1.5e-3 / steps) ** -steps), rel=1e-6)
    assert plan.oil == pytest.approx(2e6 * (1 - np.exp(-365 * 1.5e-3)), rel=0.005)


def test_past_oil_is_the_same_as_a_table_that_starts_there():
    old = straight_well(oil=4e6, pressure=(3000, 1000), water_cut=(0.1, 0.9), past_oil=1e6)
    new = straight_well(oil=3e6, pressure=(2500, 1000), water_cut=(0.3, 0.9))
    first, second = (best(steady_problem([well], prices=(50, 0, 0, 9))) for well in (old, new))
    assert first.oil_rates == pytest.approx(second.oil_rates, abs=0.01)


def test_a_shape_preserving_curve_follows_a_breakthrough_that_a_cubic_misses():
    oil, cut = (0, 1e6, 2e6, 2.2e6, 3e6, 5e6), (0, 0, 0.02, 0.7, 0.85, 0.95)
    well = Well("A", 1, 1500, CurveTable(oil, (3000,) * 6, cut, (1,) * 6))
    assert "shape-preserving" in fit_curves(well).warnings[0]
    well = replace(well, shape_preserving=True)
    fit = fit_curves(well)
    assert not fit.warnings
    assert fit.water_cut(np.array(oil)) == pytest.approx(cut)
    assert np.diff(fit.water_cut(np.linspace(0, 5e6, 999))).min() >= 0
    result = plan_rates(
        replace(steady_problem([well, straight_well("B")], 8, (50, 0, 0, 9)), steps_per_year=2)
    )
    assert result.plans[0].water_rates[0, 0] == 0
    assert result.status == Status.LOCAL
    assert 1 <= result.bound / result.plans[0].npv < 1.005


def linear_field(seed):
    """Flat curves with little oil behind them, so that each choice of open years leaves a linear program."""
    draw = np.random.default_rng(seed).uniform
    wells, years = [(2, 4), (3, 3), (4, 2)][seed % 3]
    listed = []
    for number in range(wells):
        rate, cut, gor = draw(800, 1500), draw(0.1, 0.7), draw(0.3, 2)
        own = {"min_oil_rate": rate * draw(0.2, 0.9), "fixed_cost": draw(0, 9e6) * (seed % 4 > 0)}
        oil = 365 * rate * years * draw(0.4, 1)
        listed.append(straight_well(f"W{number}", oil, (3000, 3000), (cut, cut), (gor, gor), 9, rate, **own))
    prices = tuple(YearPrices(draw(25, 80), 1, 2, 8) for _ in range(years))
    problem = steady_problem(listed, capacity=1100 * wells)
    return replace(problem, prices=prices, gas_capacity=700 * wells, water_capacity=550 * wells)


def enumerated(problem, goal, oil_floor=0):
    wells, years = problem.wells, len(problem.prices)
    cut, gor, oil = (
        np.array([getattr(w.curves, c)[1] for w in wells]) for c in ("water_cut", "gor", "cumulative_oil")
    )
    wor, discount = cut / (1 - cut), 1.1 ** -np.arange(years)
    margin = 365 * discount * (np.array([y.oil_price for y in problem.prices]) - (gor + 8 * wor)[:, None])
    rows = [np.kron(load, np.eye(years)) for load in (1 + wor, wor, gor)]
    rows += [np.kron(np.eye(len(wells)), np.full(years, 365)), np.full(margin.size, -365)]
    plant = np.repeat([problem.separator_capacity, problem.water_capacity, problem.gas_capacity], years)
    own = np.repeat([[w.min_oil_rate, w.max_oil_rate, w.fixed_cost] for w in wells], years, axis=0)
    fixed = own[:, 2] * np.tile(discount, len(wells)) * (goal == Goal.NPV)
    gain = margin.ravel() if goal == Goal.NPV else np.full(margin.size, 365)
    scores = []
    for is_open in map(np.array, itertools.product((0, 1), repeat=margin.size)):
        found = linprog(
            -gain, np.vstack(rows), [*plant, *oil, -oil_floor], bounds=own[:, :2] * is_open[:, None]
        )
        scores += [-found.fun - fixed @ is_open] if found.success else []
    return max(scores)


@pytest.mark.parametrize(("seed", "goal"), [(0, "npv"), (1, "npv"), (2, "npv"), (3, "npv"), (5, "oil")])
def test_fixed_costs_and_min_rates_equal_enumeration(seed, goal):
    problem = linear_field(seed)
    assert getattr(best(problem, Goal(goal)), goal) == pytest.approx(enumerated(problem, goal), rel=1e-5)


def test_a_point_of_the_front_equals_enumeration():
    problem = linear_field(6)
    result = plan_front(problem, points=3)
    plan = result.plans[result.selected]
    assert len(result.plans) > 2
    assert plan.npv == pytest.approx(enumerated(problem, Goal.NPV, plan.oil), rel=1e-5)


def test_a_well_is_shut_when_it_can_no_longer_hold_its_min_rate():
    well = straight_well(oil=2e6, pressure=(3000, 0), min_oil_rate=900)
    plan = best(replace(steady_problem([well], years=4), steps_per_year=2), Goal.OIL)
    assert plan.step_rates[plan.step_rates > 0].min() >= 900
    # The last step ends just where the inflow falls to the min rate.
    assert plan.oil == pytest.approx(2e6 * (1 - 900 / 3000), rel=1e-5)


def test_min_rates_may_exactly_fill_the_separator():
    wells = [straight_well(name, **FLAT, rate=500, min_oil_rate=500) for name in "ABC"]
    assert best(steady_problem(wells, years=2, capacity=2000)).oil_rates.sum() == 2000


def test_a_larger_field_with_every_limit_is_near_its_bound():
    result = plan_rates(with_all_limits(random_problem(12, 10, 24_000), steps_per_year=2))
    assert result.status == Status.LOCAL
    assert 1 <= result.bound / result.plans[0].npv < 1.01


def test_the_other_methods_keep_every_limit():
    problem = with_all_limits(small_problem(years=2), steps_per_year=2)
    myopic, together = plan_myopic(problem).plans
    assert together.npv >= myopic.npv > 0
    assert together.npv >= plan_pro_rata(problem).npv > 0
    choice = select_wells(problem, [Scenario("Known", 1)], 3)
    assert choice.chosen.npv + choice.plans[0].well_cost == pytest.approx(together.npv, rel=1e-5)


def test_wide_open_wells_are_choked_alike_and_one_that_loses_is_shut():
    wells = [straight_well(name, **FLAT, rate=rate) for name, rate in (("A", 1000), ("B", 500))]
    wells.append(straight_well("C", **FLAT, rate=100, fixed_cost=5e6))
    plan = plan_pro_rata(steady_problem(wells, years=1, capacity=1500))
    assert plan.oil_rates[:, 0] == pytest.approx([500, 250, 0], abs=0.002)


@pytest.mark.parametrize(
    ("plant", "own", "words"),
    [
        ({"water_capacity": 999.99}, {}, "water capacity"),
        ({"gas_capacity": 1999.99}, {}, "gas capacity"),
        ({"uptime": 0.99}, {}, "Total oil"),
        ({"royalty": 0.001}, {}, "NPV"),
        ({}, {"max_liquid_rate": 1999.99}, "max liquid"),
        ({}, {"max_oil_rate": 2000, "min_oil_rate": 1000.01}, "min oil rate"),
        ({}, {"start_year": 2}, "start year"),
        ({}, {"fixed_cost": 100}, "NPV"),
        ({}, {"past_oil": 99.5e6}, "curve tables"),
    ],
)
def test_the_audit_catches_each_new_limit_and_cost(plant, own, words):
    problem = replace(steady_problem([straight_well(**FLAT, rate=1000)], years=2), steps_per_year=2)
    stricter = replace(problem, wells=(replace(problem.wells[0], **own),), **plant)
    checks = audit_plans([Claim(plan_pro_rata(problem), stricter)])
    assert any(words in check.name for check in checks if not check.passed)

"""What a status and a bound claim is true, however badly the input is scaled."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import SolveError, Status
from fieldplan.wells import Goal, Scenario, ipopt, master, plan_rates, select_wells, selection
from fieldplan.wells.plan import STATIONARY
from tests.solver.wells.test_failures import METHODS
from tests.support.wells import random_problem, small_problem, steady_problem, straight_well


@pytest.mark.parametrize("method", METHODS)
def test_local_rests_on_the_kkt_test_and_not_on_the_solvers_word(method, monkeypatch):
    result = METHODS[method](small_problem(years=3))
    assert result.status == Status.LOCAL
    assert max(plan.stationarity for plan in result.plans) < STATIONARY / 10

    # IPOPT now reports success long before it has converged.
    for option in ("tol", "dual_inf_tol", "compl_inf_tol", "mu_init"):
        monkeypatch.setitem(ipopt.OPTIONS, option, 0.1)
    result = METHODS[method](small_problem(years=3))
    assert result.status == Status.HEURISTIC
    assert max(plan.stationarity for plan in result.plans) > STATIONARY


def test_the_residual_of_a_plan_held_back_is_what_it_gives_up(monkeypatch):
    from fieldplan.wells import programs

    monkeypatch.setattr(programs, "round_rates", lambda field, rates, is_open: 0.99 * rates)
    (plan,) = plan_rates(steady_problem([straight_well(pressure=(3000, 3000), rate=1000)])).plans
    assert plan.stationarity == pytest.approx(1 / 99, rel=1e-3)


@pytest.mark.parametrize("cost", ["water_cost", "gas_cost"])
@pytest.mark.parametrize("size", [1e6, 1e12])
def test_a_prohibitive_cost_only_shuts_its_year(cost, size):
    problem = small_problem(years=4)
    blocked = replace(problem, prices=(*problem.prices[:3], replace(problem.prices[3], **{cost: size})))
    result, expected = plan_rates(blocked), plan_rates(small_problem(years=3)).plans[0].npv
    assert result.status == Status.LOCAL
    assert result.plans[0].npv == pytest.approx(expected, rel=1e-6)
    assert expected <= result.bound < 1.005 * expected


@pytest.mark.parametrize("seed", range(8))
def test_with_figures_over_15_orders_of_magnitude_the_closed_form_is_met_and_bounded(seed):
    # With flat curves and no shared limit, a well flows at its max rate in just the years that pay.
    draw = np.random.default_rng(seed).uniform
    rates, cuts = 10 ** draw(-2, 6, 3), draw(0.1, 0.9, 3)
    oil_price, water_cost = 10 ** draw(-3, 12, (2, 4))
    wells = [
        straight_well(f"W{n}", 1e4 * rate, (3000, 3000), (cut, cut), index=rate, rate=rate)
        for n, (rate, cut) in enumerate(zip(rates, cuts, strict=True))
    ]
    problem = steady_problem(wells, years=4, capacity=1e12)
    years = zip(problem.prices, oil_price, water_cost, strict=True)
    problem = replace(problem, prices=tuple(replace(y, oil_price=p, water_cost=c) for y, p, c in years))
    margin = np.maximum(oil_price - np.outer(cuts / (1 - cuts), water_cost), 0)
    for goal, best in (
        (Goal.NPV, 365 * rates @ margin @ 1.1 ** -np.arange(4.0)),
        (Goal.OIL, 365 * 4 * rates.sum()),
    ):
        result = plan_rates(problem, goal)
        assert result.bound >= best * (1 - 1e-12)
        assert result.status == Status.LOCAL
        assert getattr(result.plans[0], goal) == pytest.approx(best, rel=STATIONARY)


def test_a_prohibitive_well_cost_switches_that_well_off(monkeypatch):
    problem, future = random_problem(6, 4, 4500), [Scenario("Known", 1)]
    without = select_wells(replace(problem, wells=problem.wells[1:]), future, 3).chosen
    monkeypatch.setattr(selection, "MOST_ENUMERATED", 0)
    wells = (replace(problem.wells[0], cost=1e12), *problem.wells[1:])
    result = select_wells(replace(problem, wells=wells), future, 3)
    assert result.chosen.wells == without.wells
    assert without.npv <= result.bound < 1.03 * without.npv


def test_a_status_of_highs_other_than_solved_is_an_error():
    cut = master.BendersCut(0, np.zeros(1), 0.0, np.arange(5.0))
    program = master.Master([cut], {0: 0.5, 1: 0.5}, np.ones(5), 2)
    with pytest.raises(SolveError, match="unbounded"):
        program.propose([])

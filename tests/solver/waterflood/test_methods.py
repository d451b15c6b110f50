"""Each method on the tanks, against closed forms and direct searches that share none of its code."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from fieldplan import Status
from fieldplan.pareto import hypervolume
from fieldplan.uncertainty import PriceScenarios, generate_prices
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.simulation import RunRequest
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.methods import dispatch, single
from tests.support.tanks import DAYS, ECONOMICS, LIMITS, TankField, Tanks, plan, tank_field, undiscounted_npv

FIELD = tank_field()
ONE = TankField([Tanks("only", (2e4, 4e4, 6e4))])
PRICED = replace(ECONOMICS, prices=generate_prices(126, 5, 3600))


def best_over_totals(measure):
    """Undiscounted NPV depends only on each injector's total, so three variables can be searched directly."""
    found = minimize(
        lambda water: -measure(undiscounted_npv(FIELD, water * 1e4)), [4, 7, 9], method="Nelder-Mead"
    )
    return -found.fun


def objectives(result):
    return np.array([(one.long_npv, one.short_npv) for one in result.plans])


def test_evaluate_discounts_each_steps_cash_from_its_last_day():
    result = plan(ONE, "evaluate", rates=np.full((4, 3), 10.0))
    cash = np.diff([undiscounted_npv(ONE, np.full(3, 10 * day))[0] for day in [0, *DAYS]])
    assert result.status is Status.EVALUATED
    assert result.plan.long_npv == pytest.approx(cash.sum())
    assert result.plan.short_npv == pytest.approx((cash / 1.25 ** (DAYS / 365)).sum())
    assert result.plan.band[0] == pytest.approx(np.cumsum(cash))


@pytest.mark.parametrize("max_rate", [60, 5000])
def test_mean_stops_each_injector_where_its_water_no_longer_pays(max_rate):
    result = plan(ONE, "mean", limits=replace(LIMITS, max_rate=max_rate))
    assert result.status is Status.LOCAL
    assert result.plan.rates.sum(axis=0) * 900 == pytest.approx(
        np.array([2e4, 4e4, 6e4]) * np.log(145 / 25), 5e-3
    )


@pytest.mark.parametrize("start", [41.0, 60.0, 900.0])
def test_rates_above_what_the_wells_can_take_are_brought_back_within_reach(start):
    field, limits = ONE.altered(0, injectivity=40), replace(LIMITS, max_rate=900)
    result = plan(field, "mean", limits=limits, rates=np.full((4, 3), start))
    best = undiscounted_npv(ONE, np.array([2e4, 4e4, 6e4]) * np.log(145 / 25))[0]
    assert result.plan.long_npv == pytest.approx(best, rel=2e-4)


def test_a_misleading_gradient_at_zero_neither_keeps_a_well_idle_nor_leaves_a_trickle(monkeypatch):
    run = Tanks.run

    def wrinkled(member, request, *rest):
        outcome = run(member, request, *rest)
        if outcome.gradients is not None:
            outcome.gradients[:, request.controls.rates.ravel() == 0] = -1e6
        return outcome

    monkeypatch.setattr(Tanks, "run", wrinkled)
    field, start = ONE.altered(0, sizes=(2e4, 4e4, 1e-3)), np.tile([0.0, 20, 20], (4, 1))
    rates = plan(field, "mean", limits=replace(LIMITS, min_rate=0), rates=start).plan.rates
    assert rates.sum(axis=0) * 900 == pytest.approx(np.array([2e4, 4e4, 0]) * np.log(145 / 25), 0.03)


@pytest.mark.parametrize(
    ("method", "measure"),
    [
        ("mean", np.mean),
        ("mean-variance", lambda npv: npv.mean() - 2e-6 * npv.var(ddof=1)),
        ("CVaR", lambda npv: np.sort(npv)[:3].mean()),
    ],
)
@pytest.mark.parametrize(("adjoint", "tolerance"), [(True, 2e-4), (False, 1e-2)])
def test_single_goals_reach_the_optimum(method, measure, adjoint, tolerance):
    result = plan(replace(FIELD, adjoint=adjoint), method, tail_share=0.5)
    reached = measure(undiscounted_npv(FIELD, result.plan.rates.sum(axis=0) * 900))
    assert result.status is (Status.LOCAL if adjoint else Status.HEURISTIC)
    assert result.plan.goal == pytest.approx(reached)
    assert reached == pytest.approx(best_over_totals(measure), rel=tolerance)


@pytest.mark.parametrize("economics", [ECONOMICS, PRICED])
def test_the_spread_falls_as_risk_aversion_rises(economics):
    spreads = [
        plan(FIELD, "mean-variance", economics, risk_aversion=g).plan.spread for g in (0, 1e-7, 5e-7, 2e-6)
    ]
    assert (np.diff(spreads) < 0).all()


@pytest.mark.parametrize("method", ["mean", "mean-variance", "CVaR"])
def test_halving_the_periods_never_lowers_the_goal(method):
    coarse = plan(FIELD, method, PRICED, replace(LIMITS, periods=2)).plan
    assert plan(FIELD, method, PRICED, rates=coarse.rates).plan.goal >= coarse.goal


@pytest.mark.parametrize(("switching", "tolerance"), [(False, 2e-3), (True, 2e-2)])
def test_hierarchical_matches_a_direct_constrained_search(switching, tolerance):
    horizon = Horizon.over(DAYS, 0, 3600, 4)

    def npvs(rates):
        oil, water, injected = (
            ONE.members[0].run(RunRequest(horizon, Controls(rates.reshape(4, 3))), {}, None).volumes
        )
        cash = (126 * oil - 19 * water - 6 * injected) / 1e6
        return cash.sum(), (cash / 1.25 ** (DAYS / 365)).sum()

    result = plan(ONE, "hierarchical", allowed_loss=1e-3, switching=switching)
    floor = 0.999 * result.plans[1].long_npv
    keeps = {"type": "ineq", "fun": lambda rates: npvs(rates)[0] - floor / 1e6}
    direct = minimize(
        lambda rates: -npvs(rates)[1], np.full(12, 20.0), bounds=[(1, 60)] * 12, constraints=keeps, tol=1e-10
    )
    assert result.selected == 0
    assert result.plan.long_npv >= floor
    assert result.plan.short_npv == pytest.approx(-direct.fun * 1e6, rel=tolerance)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("representatives", [1, 2])
def test_the_allowed_loss_holds_on_all_realizations_not_only_the_representatives(seed, representatives):
    field = tank_field(5 + seed)
    result = plan(field, "hierarchical", representatives=representatives, allowed_loss=5e-4)
    hierarchical, mean = result.plans
    assert result.selected == 0
    assert hierarchical.long_npv >= (1 - 5e-4) * mean.long_npv
    assert hierarchical.short_npv > 1.05 * mean.short_npv


def test_each_nominal_plan_is_best_in_its_own_realization_and_no_better_on_the_mean():
    result = plan(FIELD, "nominal")
    npv = np.array([one.npv[0, :, 0] for one in result.plans])
    assert npv.argmax(axis=0).tolist() == [1, 2, 3, 4, 5, 6]
    assert npv.mean(axis=1).argmax() == result.selected == 0


def test_weighted_sums_are_each_best_for_their_own_weight_and_risk_aversion_shrinks_the_ellipses():
    result = plan(FIELD, "weighted sum", PRICED, risk_aversion=1e-6)
    neutral = np.array([(one.long_npv, one.short_npv) for one in result.without_risk])
    for row, weight in enumerate((1, 0.9, 0.7, 0.5, 0.3, 0)):
        sums = neutral @ [weight, 1 - weight]
        assert sums[row] == pytest.approx(sums.max(), rel=1e-12)
    areas = [[one.ellipse.area for one in plans] for plans in (result.plans, result.without_risk)]
    assert np.mean(areas[0]) < np.mean(areas[1])


def test_the_front_is_evenly_spread_and_beats_both_evolutionary_searches_on_less():
    economics = replace(PRICED, prices=PriceScenarios(("Rising",), np.linspace(60, 200, 10)[None]))
    result = plan(ONE, "front", economics)
    goals = objectives(result)
    gaps = np.abs(np.diff(goals, axis=0) / np.ptp(goals, axis=0)).sum(axis=1)
    assert len(goals) == 15
    assert gaps.max() < 2 * gaps.min()
    corner = goals.min(axis=0)
    for method in ("MOPSO", "NSGA-II"):
        rival = plan(ONE, method, economics, budget=1000, front_points=15)
        assert rival.status is Status.HEURISTIC
        assert result.simulations < rival.simulations <= 1000
        areas = [hypervolume(objectives(one), ("max", "max"), corner) for one in (rival, result)]
        assert 0.6 * areas[1] < areas[0] < areas[1]


def test_fronts_per_scenario_and_growth():
    result = plan(FIELD, "front", PRICED, representatives=2, front_points=3, fronts_per_scenario=True)
    assert [front.name.split(":")[0] for front in result.scenario_fronts] == ["Realization"] * 2 + [
        "Prices"
    ] * 5
    robust = max(
        one.npv[0, result.realizations.index(next(iter(result.representatives)))].mean()
        for one in result.plans
    )
    assert result.scenario_fronts[0].goals[0, 0] > robust
    assert (np.diff([step.simulations for step in result.growth]) > 0).all()


@pytest.mark.parametrize("method", ["reactive", "mean", "hierarchical", "CVaR", "front", "MOPSO"])
@pytest.mark.parametrize("adjoint", [True, False])
def test_the_total_limit_binds_and_holds(method, adjoint):
    limits = replace(LIMITS, max_total=40, injectors={"I1": (5, 5)})
    result = plan(replace(ONE, adjoint=adjoint), method, limits=limits, budget=400)
    assert 39.9 < max(one.rates.sum(axis=1).max() for one in result.plans) <= 40
    assert (result.plan.rates[:, 0] == 5).all()


@pytest.mark.parametrize("method", ["mean", "hierarchical", "front", "weighted sum", "MOPSO", "NSGA-II"])
def test_fixed_rates_leave_one_answer(method):
    result = plan(ONE, method, limits=replace(LIMITS, min_rate=9, max_rate=9), budget=200, spare_freedom=True)
    assert (result.plan.rates == 9).all()


def test_spare_freedom_is_all_but_one_direction_an_injector():
    freedom = plan(ONE, "mean", spare_freedom=True).spare_freedom
    assert (freedom.spare, len(freedom.singular_values)) == (9, 12)
    # At the optimum the curvature by total water is 25 / size, and each of 4 rates lasts 900 days.
    assert freedom.singular_values[:3] == pytest.approx(25 / np.array([2e4, 4e4, 6e4]) * 4 * 900**2, rel=0.03)


@pytest.mark.parametrize("cluster_by", ["permeability", "recovery factor"])
def test_plans_are_optimised_on_representatives_and_reported_on_all(cluster_by):
    result = plan(FIELD, "mean", representatives=2, cluster_by=cluster_by)
    npv = undiscounted_npv(FIELD, result.plan.rates.sum(axis=0) * 900)
    weighted = sum(
        npv[result.realizations.index(name)] * size / 6 for name, size in result.representatives.items()
    )
    assert len(result.representatives) == 2
    assert (result.plan.long_npv, result.plan.goal) == pytest.approx((npv.mean(), weighted))


def test_a_start_that_is_better_on_all_realizations_is_not_thrown_away():
    best = plan(FIELD, "mean").plan
    result = plan(FIELD, "mean", rates=best.rates, representatives=1)
    assert (result.plan.name, result.plan.long_npv) == ("Starting plan", pytest.approx(best.long_npv))


@pytest.mark.parametrize("method", ["evaluate", "reactive"])
def test_price_scenarios_cost_no_simulation(method):
    priced = plan(FIELD, method, PRICED)
    assert priced.plan.npv.shape == (2, 6, 5)
    assert priced.simulations == plan(FIELD, method).simulations


def test_local_rests_on_a_measure_that_a_search_ended_early_fails(monkeypatch):
    assert plan(ONE, "mean").plan.stationarity < 1e-5
    monkeypatch.setattr(single, "maximise", lambda objective, goal, start, *_, **__: start)
    monkeypatch.setattr(dispatch, "maximise", lambda objective, goal, start, *_, **__: start)
    result = plan(ONE, "mean", rates=np.full((4, 3), 5.0))
    # Each rate may rise by 1% of 5, for 3,600 days, and a unit of water earns 145 exp(−water / size) − 25.
    gain = 0.05 * 3600 * (145 * np.exp(-5 * 3600 / np.array([2e4, 4e4, 6e4])) - 25).sum()
    assert result.status is Status.HEURISTIC
    assert result.plan.stationarity == pytest.approx(gain / result.plan.long_npv)

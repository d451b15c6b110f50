"""Shut-ins, producer pressures and the plant's limits, against closed forms and direct searches."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from fieldplan import InfeasibleError, Progress, Status
from fieldplan.reservoir import FIELD
from fieldplan.waterflood import Execution, Method, Reservoir, WaterfloodProblem
from fieldplan.waterflood.case import FloodCase
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Runner
from fieldplan.waterflood.execution.simulation import RunRequest
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.search.goals import LONG_TERM
from tests.support import small_field
from tests.support.small_field import MODELS, in_memory, posed, solved
from tests.support.tanks import DAYS, ECONOMICS, LIMITS, TankField, Tanks, plan, tank_field

ONE = TankField([Tanks("only", (2e4, 4e4, 6e4))])
SEARCHES = [method for method in Method if method.optimises]


@pytest.mark.parametrize("adjoint", [True, False])
def test_shut_ins_come_near_to_knowing_each_realization(adjoint):
    field = tank_field(adjoint=adjoint)
    sizes = np.array([member.sizes for member in field.members]).sum(axis=1)
    # Each tank stopped at its own break-even water cut.
    clairvoyant = (120 - 25 * np.log(145 / 25)) * sizes.mean()
    result = plan(field, "mean", control="shut-in")
    assert result.status is Status.HEURISTIC
    assert plan(field, "mean").plan.long_npv < 0.99 * clairvoyant
    assert 0.998 * clairvoyant < result.plan.long_npv <= clairvoyant
    assert result.plan.water_cut_limits == pytest.approx([120 / 145] * 3, abs=0.03)


def test_with_fixed_rates_the_water_cut_limits_match_enumeration():
    field, limits = tank_field(3), replace(LIMITS, min_rate=50, max_rate=50)
    horizon, rates = Horizon.over(DAYS, 0, 3600, 4, monthly=True), np.full((4, 3), 50.0)
    runs = itertools.product(np.arange(0.5, 1, 0.005), field.members)
    volumes = [
        one.run(RunRequest(horizon, Controls(rates, None, np.full(3, cut))), {}, None).well_volumes
        for cut, one in runs
    ]
    by_well = np.einsum("v,rvtw->rw", [126, -19, -6], volumes).reshape(-1, 3, 2, 3).sum(axis=2).mean(axis=1)
    result = plan(field, "mean", limits=limits, control="shut-in")
    assert result.plan.long_npv == pytest.approx(by_well.max(axis=0).sum(), rel=1e-3)


@pytest.mark.parametrize("method", SEARCHES)
def test_every_method_plans_producers_within_the_plants_limits(method):
    limits = replace(small_field.LIMITS, max_liquid=200, max_change=10)
    result = solved(posed(in_memory(1), method, None, limits, "both", budget=30, end=240))
    for one in result.plans:
        assert (one.pressures.shape, one.water_cut_limits.shape) == ((2, 3), (3,))
        assert (one.volumes[0, :2].sum(axis=0) <= 200 * np.diff(result.days, prepend=0) * (1 + 1e-9)).all()


def test_pressures_gain_over_the_decks():
    deck, planned = (
        solved(posed(in_memory(1), "mean", control=control, budget=30, end=1080))
        for control in ("deck", "pressure")
    )
    assert planned.plan.long_npv > 1.005 * deck.plan.long_npv


def test_the_gradient_by_pressures_and_of_the_penalty_matches_differences_in_field_units():
    reservoir = Reservoir.from_models({"A": replace(MODELS[0], units=FIELD)})
    limits = replace(small_field.LIMITS, max_rate=500, max_water=400)
    producers = small_field.ProducerLimits("pressure", dict.fromkeys(reservoir.producers, (3400, 3500)))
    runner = Runner(Execution(1), reservoir, Progress())
    problem = WaterfloodProblem(reservoir, ECONOMICS, limits, producers=producers, start=360)
    objective = FloodCase(problem, runner, Pacer(runner, Progress(), None)).objective()
    space = objective.space
    scaled = np.random.default_rng(0).uniform(0.4, 0.6, space.size)
    point, (gradient,) = objective.gradients(space.unscaled(scaled), [LONG_TERM])
    assert not point.feasible
    for step in 0.01 * np.eye(space.size)[[0, 8, 12, 17]]:
        up, down = (objective.point(space.unscaled(scaled + sign * step)).npv[0].mean() for sign in (1, -1))
        assert gradient @ step == pytest.approx((up - down) / 2, rel=0.05)


@pytest.mark.parametrize("limit", [{"max_water": 25}, {"max_liquid": 45}, {"max_change": 2, "max_water": 30}])
def test_the_plan_under_a_plant_limit_matches_a_direct_constrained_search(limit):
    horizon, limits = Horizon.over(DAYS, 0, 3600, 4), replace(LIMITS, **limit)

    def volumes(rates):
        return ONE.members[0].run(RunRequest(horizon, Controls(rates.reshape(4, 3))), {}, None).volumes

    def slack(rates):
        oil, water, _ = volumes(rates) / 150
        changes, most = np.diff(rates.reshape(4, 3), axis=0).ravel(), limit.get("max_change", 99)
        water_room, liquid_room = (
            limit.get("max_water", 999) - water,
            limit.get("max_liquid", 999) - oil - water,
        )
        return np.concatenate([water_room, liquid_room, most - changes, most + changes])

    direct = minimize(
        lambda rates: -np.array([126, -19, -6]) @ volumes(rates).sum(axis=1) / 1e6,
        np.full(12, 5.0),
        bounds=[(1, 60)] * 12,
        constraints={"type": "ineq", "fun": slack},
    )
    found = plan(ONE, "mean", limits=limits).plan
    assert slack(found.rates).min() >= -1e-9
    assert found.long_npv == pytest.approx(-direct.fun * 1e6, rel=3e-3)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("adjoint", [True, False])
def test_a_limit_holds_in_every_representative_and_the_others_are_counted(method, adjoint):
    limits = replace(LIMITS, max_water=20)
    result = plan(
        tank_field(adjoint=adjoint), method, limits=limits, representatives=2, budget=120, front_points=3
    )
    peaks = np.array([one.volumes[:, 1].max(axis=1) / 150 for one in result.plans])
    assert peaks[:, [result.realizations.index(name) for name in result.representatives]].max() <= 20 + 1e-9
    over = (peaks[result.selected] > 20 + 1e-6).sum()
    assert bool(over) == any(
        f"Max water rate of 20 in {over} of 6 realizations" in note for note in result.notes
    )


def test_a_limit_that_nothing_can_meet_is_named_with_the_nearest_that_can():
    with pytest.raises(InfeasibleError, match="even with the lowest injection rates") as raised:
        plan(ONE, "mean", limits=replace(LIMITS, min_rate=10, max_liquid=25))
    assert (raised.value.constraint, raised.value.nearest) == ("Max liquid rate", pytest.approx(30))


def test_shut_ins_can_meet_a_water_limit_that_rates_alone_cannot():
    limits = replace(LIMITS, min_rate=10, max_water=12)
    with pytest.raises(InfeasibleError, match="Max water rate"):
        plan(ONE, "mean", limits=limits)
    result = plan(ONE, "mean", limits=limits, control="shut-in")
    assert 11 < (result.plan.volumes[0, 1] / np.diff(result.days, prepend=0)).max() <= 12

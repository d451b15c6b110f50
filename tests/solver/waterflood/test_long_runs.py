"""Budgets, cancels, time limits and failed realizations."""

import time
from dataclasses import replace

import numpy as np
import pytest

from fieldplan import InputError, Progress, SolveError, Status, StoppedError
from fieldplan.waterflood.execution import pacing
from fieldplan.waterflood.strategy import Method
from tests.support.tanks import Tanks, plan, tank_field, undiscounted_npv

SEARCHES = [method for method in Method if method.optimises]


@pytest.fixture
def clock(monkeypatch):
    """A clock on which each simulation takes a second and nothing else takes any time."""
    now, run = [0.0], Tanks.run

    def slow(*arguments):
        now[0] += 1
        return run(*arguments)

    monkeypatch.setattr(Tanks, "run", slow)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    return lambda: now[0]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("budget", [26, 60])
def test_the_budget_covers_the_whole_run(method, budget):
    result = plan(tank_field(), method, representatives=2, budget=budget)
    assert result.simulations <= budget
    assert len(result.realizations) == 6
    if budget == 26:
        assert result.status in (Status.STOPPED, Status.HEURISTIC)


def test_a_budget_too_small_to_score_a_plan_is_refused():
    with pytest.raises(InputError, match="takes 6 simulations"):
        plan(tank_field(), "mean", budget=5)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_time_limit_leaves_time_to_score_on_all(method, clock):
    field = tank_field()
    result = plan(field, method, representatives=4, progress=Progress(time_limit=45), front_points=3)
    assert result.status is Status.STOPPED
    assert clock() <= 45 + pacing.GRACE_SECONDS + 1
    assert result.plan.long_npv == pytest.approx(
        undiscounted_npv(field, result.plan.rates.sum(axis=0) * 900).mean()
    )


@pytest.mark.parametrize("method", SEARCHES)
def test_a_cancel_returns_the_best_so_far_and_says_what_it_was_scored_on(method, clock):
    result = plan(
        tank_field(30), method, representatives=2, progress=Progress(cancelled=lambda: clock() >= 12)
    )
    assert result.status is Status.STOPPED
    assert clock() <= 12 + pacing.GRACE_SECONDS
    assert list(result.realizations) == list(result.representatives)
    assert "2 representatives only" in " ".join(result.notes)


@pytest.mark.parametrize("method", ["evaluate", "mean"])
def test_a_cancel_before_any_plan_is_an_error(method, clock):
    with pytest.raises(StoppedError):
        plan(tank_field(), method, progress=Progress(cancelled=lambda: True))


@pytest.mark.parametrize("method", ["hierarchical", "MOPSO"])
@pytest.mark.parametrize("adjoint", [True, False])
def test_a_resumed_run_repeats_nothing_and_ends_as_an_unbroken_one(
    method, adjoint, clock, tmp_path, monkeypatch
):
    options = {"field": tank_field(adjoint=adjoint), "method": method, "budget": 600}
    plan(**options, progress=Progress(cancelled=lambda: clock() >= 50))
    resumed = plan(**options)
    both = clock()
    monkeypatch.setenv("FIELDPLAN_SAVED_WORK", str(tmp_path / "empty"))
    unbroken = plan(**options)
    assert both <= clock() - both + 1  # the stopped run's map is of a plan that the other does not keep
    assert resumed.reused >= 50
    assert resumed.simulations == unbroken.simulations
    assert np.array_equal(resumed.plan.rates, unbroken.plan.rates)


def test_progress_rises_to_the_end_with_a_time_left(clock):
    updates = []
    plan(tank_field(), "front", representatives=2, front_points=4, progress=Progress(updates.append))
    assert (np.diff([update.fraction for update in updates]) >= 0).all()
    assert updates[-1].fraction == pytest.approx(1)
    assert updates[len(updates) // 2].seconds_left > 0


@pytest.mark.parametrize("method", ["evaluate", "mean", "hierarchical", "front"])
@pytest.mark.parametrize("broken", range(4))
def test_a_realization_that_always_fails_is_named_and_left_out_of_every_mean(method, broken):
    result = plan(tank_field(4).altered(broken, fails_above=0), method, representatives=2, front_points=3)
    (failure,) = result.failures
    assert (failure.name, failure.left_out) == (f"r{broken}", True)
    assert "did not converge" in failure.reason
    assert failure.name not in (*result.realizations, *result.representatives)
    assert result.plan.npv.shape[1] == len(result.baseline.volumes) == 3


@pytest.mark.parametrize("method", ["mean", "hierarchical", "front", "MOPSO"])
@pytest.mark.parametrize("adjoint", [True, False])
def test_a_trial_plan_that_fails_is_rejected_and_counted(method, adjoint):
    result = plan(tank_field(3, adjoint).altered(1, fails_above=40), method, budget=600)
    (failure,) = result.failures
    assert (failure.name, failure.left_out, len(result.realizations)) == ("r1", False, 3)
    assert max(one.rates.max() for one in result.plans) <= 40
    assert "no reactive baseline" in " ".join(result.notes)


def test_numbers_that_are_not_finite_are_a_failure():
    result = plan(tank_field().altered(2, sizes=(np.nan, 1, 1)), "evaluate")
    assert [(failure.name, failure.left_out) for failure in result.failures] == [("r2", True)]


def test_if_all_fail_the_first_reason_is_given():
    field = tank_field()
    with pytest.raises(SolveError, match="r0: The pressure solve"):
        plan(replace(field, members=[replace(one, fails_above=0) for one in field.members]), "mean")

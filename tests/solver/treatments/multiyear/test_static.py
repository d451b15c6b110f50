import itertools
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan import InfeasibleError, Progress, Status
from fieldplan.treatments.multiyear import (
    AfterEffect,
    MultiyearOptions,
    MultiyearProblem,
    Treatment,
    solve,
    static,
    target_sensitivity,
)
from fieldplan.treatments.multiyear.model import build_model
from tests.support.multiyear import STATIC_COSTS, published, synthetic, tiny
from tests.support.multiyear_oracle import Oracle

CHEAPEST = MultiyearOptions("static", front_points=1)


def test_the_reference_costs_reproduce():
    planner = static.StaticPlanner(build_model(published()), Progress())
    for floor, cost in STATIC_COSTS.items():
        plan = planner.cheapest(floor)
        assert plan.proven
        assert plan.incumbent.cost == pytest.approx(cost, abs=0.01)


def test_the_reference_costs_at_other_targets_reproduce():
    lower, higher = target_sensitivity(published(), 0.2, CHEAPEST)
    assert [round(case.front.policies[0].cost) for case in (lower, higher)] == [471_925_413, 718_943_024]
    assert (higher.mean_workload == higher.front.policies[0].branches[0].workload).all()


def test_sensitivity_says_why_higher_targets_have_no_front():
    lower, higher = target_sensitivity(published(), 0.9, CHEAPEST)
    assert lower.front is not None
    assert higher.front is None
    assert "out of reach" in higher.reason


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([(1, 3), (2, 2), (3, 1)]))
def test_a_short_front_is_the_whole_front_of_enumeration(seed, size):
    problem = tiny(seed, *size)
    front = solve(problem, MultiyearOptions("static", front_points=40))
    assert front.status is Status.OPTIMAL
    assert [(round(policy.cost, 8), policy.reserves) for policy in front.policies] == Oracle(
        problem
    ).static_front()


def test_an_impossible_target_names_its_year_and_the_nearest_that_can_be_met():
    problem = published()
    with pytest.raises(InfeasibleError) as raised:
        solve(replace(problem, targets={**problem.targets, 2: 9e6}), CHEAPEST)
    every_well = [
        {row.name: row.max_wells for row in problem.treatments if row.year == year} for year in (1, 2)
    ]
    oracle = Oracle(problem)
    nearest = raised.value.nearest
    assert (raised.value.constraint, nearest) == (
        "Production target, year 2",
        int(oracle.results(every_well, oracle.corner(0))[0][2]),
    )
    assert solve(replace(problem, targets={**problem.targets, 2: nearest}), CHEAPEST).policies


def test_wells_whose_error_exceeds_their_yield_are_held_back():
    rows = [Treatment(year, "A", 0, 10, 0, 1, (10, 10), (1, 1)) for year in (1, 2)]
    problem = MultiyearProblem({1: 20, 2: 90}, rows, [AfterEffect("A", 1, 0.1, 3)])
    # Each first-year well may take 2 t from the second year, whose ten wells give 100.
    richest = solve(problem, MultiyearOptions("static")).policies[-1]
    assert richest.branches[0].workload.tolist() == [[5], [10]]
    with pytest.raises(InfeasibleError) as raised:
        solve(replace(problem, targets={1: 20, 2: 99}), CHEAPEST)
    assert raised.value.nearest == 96


def test_no_target_is_offered_where_errors_outweigh_the_oil():
    rows = [Treatment(1, "A", 5, 10, 0, 1, (10, 10)), Treatment(2, "A", 0, 0, 0, 1, (10, 10))]
    with pytest.raises(InfeasibleError, match="No target can be met") as raised:
        solve(MultiyearProblem({1: 20, 2: 0}, rows, [AfterEffect("A", 1, 0.1, 3)]), CHEAPEST)
    assert raised.value.nearest is None


def test_with_no_time_to_search_the_plan_is_still_close_to_the_cheapest():
    front = solve(published(), CHEAPEST, Progress(cancelled=lambda: True))
    assert front.status is Status.STOPPED
    assert STATIC_COSTS[0] <= front.policies[0].cost < 1.001 * STATIC_COSTS[0]


def test_a_search_cut_short_states_its_gap(monkeypatch):
    monkeypatch.setattr(static, "_NODE_WORK", 1)
    front = solve(synthetic(8, 6), CHEAPEST)
    (policy,) = front.policies
    assert front.status is Status.BOUNDED
    assert policy.bound < policy.static_bound < policy.cost < 1.001 * policy.static_bound


def test_a_front_is_filled_when_an_unproven_plan_is_beaten_by_the_next():
    planner = static.StaticPlanner(build_model(published()), Progress())

    def search(floor):
        # The middle of three floors gives a plan that is dearer than the far end, with more reserves than it asked.
        cost, reserves = (9.0, 5e6) if floor == 4.5e6 else (max(floor, 3.5e6) / 1e6, max(floor, 3.5e6))
        return static.FixedPlan(replace(planner.richest, cost=cost, reserves=reserves), 0.0, False)

    planner._search, polls = search, itertools.count()
    plans = planner.front(3, Progress(cancelled=lambda: next(polls) > 100))
    assert len(plans) == 3


def test_nsga2_is_called_a_heuristic_and_never_beats_the_optimum(monkeypatch):
    monkeypatch.setattr("fieldplan.treatments.multiyear.evolution.GENERATIONS", 8)
    front = solve(published(), MultiyearOptions("static", 3, solver="NSGA-II"))
    assert front.status is Status.HEURISTIC
    assert STATIC_COSTS[0] <= front.policies[0].cost < STATIC_COSTS[5.5e6]

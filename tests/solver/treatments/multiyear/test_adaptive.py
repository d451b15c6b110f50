import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan import Progress, Status
from fieldplan.treatments.multiyear import (
    Actual,
    MultiyearOptions,
    bound,
    evolution,
    solve,
)
from fieldplan.treatments.multiyear.audit.checks import audit_policy
from fieldplan.treatments.multiyear.model import build_model
from fieldplan.treatments.multiyear.static import StaticPlanner
from tests.support.multiyear import NAMES, STATIC_COSTS, published, synthetic, tiny
from tests.support.multiyear_oracle import Oracle


@pytest.fixture(scope="module")
def front():
    return solve(published(), MultiyearOptions(front_points=4))


def cheapest(problem, **options):
    return solve(problem, MultiyearOptions(front_points=1, **options)).policies[0]


def test_25_branches_reach_540_million(front):
    policy = front.policies[0]
    assert front.status is Status.BOUNDED
    assert len(policy.branches) <= 25
    assert 520e6 <= policy.bound <= policy.cost <= 540e6


def test_100_branches_reach_533_million_and_are_no_worse_than_25(front):
    policy = cheapest(published(), branches=100)
    assert len(policy.branches) <= 100
    assert policy.cost <= min(533e6, front.policies[0].cost)


def test_no_point_is_worse_than_the_static_front(front):
    planner = StaticPlanner(build_model(published()), Progress())
    assert len(front.policies) == 4
    for policy in front.policies:
        assert policy.cost <= planner.cheapest(policy.reserves).incumbent.cost


def test_a_round_never_raises_the_cheapest_cost(front):
    costs = [one.points[0][0] for one in front.rounds]
    assert costs[0] == pytest.approx(STATIC_COSTS[0])
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == front.policies[0].cost


def test_refinement_ends_at_the_stop_gap():
    policy = cheapest(published(), stop_gap=0.6)
    assert len(policy.branches) <= 3
    assert policy.cost - policy.bound <= 0.6 * (STATIC_COSTS[0] - policy.bound)


def test_one_branch_is_the_static_plan():
    policy = cheapest(published(), branches=1)
    assert policy.cost == pytest.approx(STATIC_COSTS[0])
    assert [branch.when for branch in policy.branches] == [()]


@pytest.mark.parametrize("full_tree_paths", [300, 0])
def test_the_bound_is_that_of_the_reference_whether_its_tree_is_whole_or_grown(monkeypatch, full_tree_paths):
    monkeypatch.setattr(bound, "_FULL_TREE_PATHS", full_tree_paths)
    bounds = bound.LowerBound(build_model(published()), Progress())
    assert [round(bounds.at(floor, 1e9) / 1e6, 1) for floor in (0, 4.2e6)] == [524.0, 552.7]


def test_a_grown_tree_comes_close_to_the_whole_one_from_below(monkeypatch):
    model = build_model(synthetic(3, 4, seed=5))
    grown = bound.LowerBound(model, Progress()).at(0, 1e12)
    monkeypatch.setattr(bound, "_FULL_TREE_PATHS", 512)
    whole = bound.LowerBound(model, Progress()).at(0, 1e12)
    assert 0.999 * whole <= grown <= whole * (1 + 1e-9)


@settings(max_examples=14)
@given(
    st.integers(0, 10_000), st.sampled_from([(2, 2), (3, 1)]), st.sampled_from(["delivered oil", "Voronoi"])
)
def test_the_bound_and_the_policy_bracket_the_optimum_of_enumeration(seed, size, partition):
    problem = tiny(seed, *size)
    options = MultiyearOptions(front_points=2, branches=6, partition=partition, stop_gap=0)
    for policy in solve(problem, options).policies:
        assert policy.bound - 1e-6 <= Oracle(problem).best_policy_cost(policy.reserves) <= policy.cost + 1e-6


def test_no_branch_can_spare_a_well_in_its_last_year(front):
    policy, problem = front.policies[0], published()
    fewest = [row.min_wells for row in problem.treatments if row.year == 3]
    tried = 0
    for branch, column in itertools.product(policy.branches[::8], range(4)):
        if branch.workload[2, column] > fewest[column]:
            workload = branch.workload.copy()
            workload[2, column] -= 1
            checks = audit_policy(problem, replace(policy, branches=(replace(branch, workload=workload),)))
            assert not next(check for check in checks if "target is met" in check.name).passed
            tried += 1
    assert tried


def test_voronoi_cells_gain_less_than_bands(front):
    result = solve(published(), MultiyearOptions(front_points=1, partition="Voronoi"))
    assert front.policies[0].cost < result.policies[0].cost < STATIC_COSTS[0]


@pytest.mark.parametrize("partition", ["Voronoi", "delivered oil"])
def test_nsga2_runs_on_both_partitions(monkeypatch, partition):
    monkeypatch.setattr(evolution, "GENERATIONS", 6)
    options = MultiyearOptions(front_points=3, branches=3, partition=partition, solver="NSGA-II")
    result = solve(published(), options)
    assert result.status is Status.HEURISTIC
    assert len(result.rounds) == 2
    assert result.policies[0].cost <= STATIC_COSTS[0] + 0.01


def test_a_long_horizon_keeps_within_its_branches():
    result = solve(synthetic(2, 8), MultiyearOptions(front_points=1, branches=7))
    (policy,) = result.policies
    assert 1 < len(policy.branches) <= 7
    assert policy.bound < policy.cost < 0.95 * result.rounds[0].points[0][0]


def first_year(effects):
    wells = (390, 1245, 919, 923)
    return [Actual(1, name, count, effect) for name, count, effect in zip(NAMES, wells, effects, strict=True)]


def test_replanning_keeps_the_past_and_needs_fewer_wells_after_a_good_year():
    poor, good = (
        cheapest(replace(published(), actuals=first_year(e)), branches=6)
        for e in ((500, 283, 134, 123), (750, 397, 186, 205))
    )
    for branch in (*poor.branches, *good.branches):
        assert branch.workload[0].tolist() == [390, 1245, 919, 923]
        assert {rule.step for rule in branch.when} <= {1}
    assert np.sum(good.branches[0].workload[1:]) < np.sum(poor.branches[0].workload[1:])


def test_with_one_year_left_the_plan_is_proven_best():
    problem = tiny(3)
    past = [row for row in problem.treatments if row.year == 1]
    actuals = [Actual(1, row.name, 3, row.effect[1] + 1, 2) for row in past]
    settled = [
        replace(row, min_wells=3, effect=(row.effect[1] + 1,) * 2, reserves=(2, 2)) if row in past else row
        for row in problem.treatments
    ]
    result = solve(replace(problem, actuals=actuals), MultiyearOptions(front_points=1))
    assert result.status is Status.OPTIMAL
    assert result.policies[0].cost == pytest.approx(
        Oracle(replace(problem, treatments=settled)).static_front()[0][0]
    )


@pytest.mark.parametrize("polls", [0, 12, 60])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "static"},
        {"method": "stochastic"},
        {"partition": "Voronoi"},
        {"partition": "committed oil"},
    ],
    ids=str,
)
def test_a_cancel_gives_audited_plans_so_far(options, polls):
    asked = itertools.count()
    result = solve(published(), MultiyearOptions(**options), Progress(cancelled=lambda: next(asked) >= polls))
    assert result.status is Status.STOPPED
    assert result.policies
    assert all(policy.checks for policy in result.policies)


@pytest.mark.parametrize(
    ("method", "last_message", "points"),
    [("adaptive", "Policy 3", 4), ("static", "Fixed plan 4", 3), ("stochastic", "Policy 4", 3)],
)
def test_a_front_cut_short_still_runs_from_end_to_end(method, last_message, points):
    messages = []
    progress = Progress(
        lambda update: messages.append(update.message),
        lambda: any(message.startswith(last_message) for message in messages),
    )
    result = solve(published(), MultiyearOptions(method, front_points=5, branches=3), progress)
    reserves = [policy.reserves for policy in result.policies]
    assert result.status is Status.STOPPED
    assert len(reserves) >= points
    assert reserves[-1] >= 1145 * 1795 + 945 * 1840 + 905 * 1885
    assert max(np.diff(reserves)) < 0.51 * (reserves[-1] - reserves[0])

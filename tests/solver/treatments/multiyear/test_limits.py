"""Budgets, resources, natural production and jobs that lose oil, against enumeration."""

import itertools
from dataclasses import replace

import pytest

from fieldplan import InfeasibleError, InputError, Status
from fieldplan.treatments.limits import TARGET, ConflictError
from fieldplan.treatments.multiyear import (
    Actual,
    MultiyearOptions,
    MultiyearProblem,
    Treatment,
    evolution,
    limit_costs,
    solve,
)
from fieldplan.treatments.multiyear.audit.checks import audit_policy
from tests.support.multiyear import published, tiny_with_limits, with_limits
from tests.support.multiyear_oracle import Oracle

SIZES = [(2, 2), (3, 1), (1, 3)]
CHEAPEST = MultiyearOptions("static", 1)
# Without its budget, the cheapest plan spends 66 million or more in year 1.
LIMITED = replace(with_limits(published(), 0.2), budgets={1: 62e6, 2: 48e6, 3: 72e6})


def with_only(problem, limits):
    """The problem with these limits at their values, and no others. Targets that are left out ask for nothing."""
    by_name = {name: {} for name in (TARGET, "Budget", "Rig days")}
    for limit in limits:
        by_name[limit.name][limit.year] = limit.value
    natural = {
        year: oil + 1000 * (year not in by_name[TARGET]) for year, oil in problem.natural_production.items()
    }
    return replace(
        problem,
        targets=problem.targets | by_name[TARGET],
        natural_production=natural,
        budgets=by_name["Budget"],
        resources={"Rig days": by_name["Rig days"]},
    )


def check_conflict(problem, error):
    limits = [move.limit for move in error.moves]
    assert not Oracle(with_only(problem, limits)).safe_plans()
    every = [
        *problem.limits,
        *(replace(limits[0], name=TARGET, year=y, value=t) for y, t in problem.targets.items()),
    ]
    for fewer in itertools.combinations(every, len(limits) - 1):
        assert Oracle(with_only(problem, fewer)).safe_plans()
    for move in error.moves:
        others = [limit for limit in (every if move.enough else limits) if limit != move.limit]
        if move.nearest is not None:
            short = move.nearest + (0.002 if move.limit.name == TARGET else -0.002)
            assert Oracle(with_only(problem, [*others, replace(move.limit, value=move.nearest)])).safe_plans()
            assert not Oracle(with_only(problem, [*others, replace(move.limit, value=short)])).safe_plans()


@pytest.mark.parametrize("seed", range(30))
def test_the_front_or_the_smallest_conflict_is_that_of_enumeration(seed):
    problem = tiny_with_limits(seed, *SIZES[seed % 3])
    if not (expected := Oracle(problem).static_front()):
        with pytest.raises(ConflictError) as raised:
            solve(problem, CHEAPEST)
        check_conflict(problem, raised.value)
        return
    front = solve(problem, MultiyearOptions("static", 40))
    assert front.status is Status.OPTIMAL
    assert [(round(policy.cost, 8), policy.reserves) for policy in front.policies] == expected


FEASIBLE = [seed for seed in range(14) if Oracle(tiny_with_limits(seed, *SIZES[seed % 2])).safe_plans()]


@pytest.mark.parametrize("seed", FEASIBLE)
def test_the_bound_and_the_policy_bracket_the_best_policy_within_the_limits(seed):
    problem = tiny_with_limits(seed, *SIZES[seed % 2])
    for partition in ("delivered oil", "committed oil", "Voronoi"):
        options = MultiyearOptions(front_points=2, branches=4, partition=partition, stop_gap=0)
        for policy in solve(problem, options).policies:
            best = Oracle(problem).best_policy_cost(policy.reserves, levels=2)
            assert policy.bound - 1e-6 <= best <= policy.cost + 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"partition": "committed oil"},
        {"partition": "Voronoi"},
        {"method": "stochastic"},
        {"solver": "NSGA-II"},
        {"method": "static", "solver": "NSGA-II"},
    ],
    ids=str,
)
def test_every_branch_keeps_to_limits_that_bind(monkeypatch, options):
    monkeypatch.setattr(evolution, "GENERATIONS", 4)
    front, oracle = solve(LIMITED, MultiyearOptions(front_points=2, branches=4, **options)), Oracle(LIMITED)
    for policy in front.policies:
        for branch, (step, year) in itertools.product(policy.branches, enumerate(LIMITED.years)):
            assert oracle.within_limits(year, dict(zip(LIMITED.names, branch.workload[step], strict=True)))
    if "solver" not in options:
        assert len(front.policies[0].branches) > 1


def test_the_audit_catches_one_branch_over_a_limit():
    (policy,) = solve(LIMITED, MultiyearOptions(front_points=1, branches=3)).policies
    spent = max(
        branch.workload[2] @ [row.well_cost for row in LIMITED.treatments[8:]] for branch in policy.branches
    )
    for budget, passed in ((spent, True), (spent - 1, False)):
        checks = audit_policy(replace(LIMITED, budgets={3: budget}), policy)
        assert [check.passed for check in checks if "budget" in check.name] == [passed]


def test_the_moves_of_a_stochastic_conflict_work_when_typed_in():
    problem, options = replace(published(), budgets={1: 45e6}), MultiyearOptions("stochastic", 1, 1)
    with pytest.raises(ConflictError) as raised:
        solve(problem, options)
    target, budget = raised.value.moves
    assert (target.limit.label, budget.limit.label) == ("Production target, year 1", "Budget, year 1")
    assert solve(replace(problem, budgets={1: budget.nearest}), options).policies
    assert solve(replace(problem, targets=problem.targets | {1: target.nearest}), options).policies


def test_natural_production_counts_towards_the_nearest_target():
    problem = MultiyearProblem(
        {1: 900}, [Treatment(1, "A", 0, 10, 0, 1, (10, 20))], natural_production={1: 500}
    )
    with pytest.raises(InfeasibleError) as raised:
        solve(problem, CHEAPEST)
    assert raised.value.nearest == 600


def test_the_limits_of_a_past_year_no_longer_apply():
    rows = [Treatment(year, "A", 0, 10, 0, 1, (10, 20)) for year in (1, 2)]
    problem = MultiyearProblem({1: 50, 2: 50}, rows, actuals=[Actual(1, "A", 9, -3)], budgets={1: 2, 2: 5})
    assert solve(problem, CHEAPEST).policies[0].branches[0].workload.tolist() == [[9], [5]]


@pytest.mark.parametrize("seed", FEASIBLE[:6])
def test_what_a_limit_costs_is_what_enumeration_gives(seed):
    problem = tiny_with_limits(seed, *SIZES[seed % 2])
    policy, before = (
        solve(problem, MultiyearOptions("static", 2)).policies[-1],
        Oracle(problem).static_front(),
    )
    for cost in limit_costs(problem, policy, CHEAPEST):
        eased = [replace(one, value=one.value + one.step * (one == cost.limit)) for one in problem.limits]
        targets = [
            replace(cost.limit, name=TARGET, year=year, value=oil) for year, oil in problem.targets.items()
        ]
        after = Oracle(with_only(problem, eased + targets)).static_front()
        least = min(one for one, reserves in after if reserves >= policy.reserves)
        assert cost.exact
        assert (cost.saving, cost.gain) == pytest.approx(
            (policy.cost - least, after[-1][1] - before[-1][1]), abs=1e-6
        )


@pytest.mark.parametrize("method", ["adaptive", "stochastic"])
def test_an_estimated_saving_is_close_to_that_of_solving_again(method):
    options = MultiyearOptions(
        method, 1, branches=1 if method == "stochastic" else 9, partition="committed oil"
    )
    problem = replace(published(), budgets={1: 60e6})
    before, after = (solve(replace(problem, budgets={1: most}), options).policies[0] for most in (60e6, 61e6))
    (cost,) = limit_costs(problem, before, options)
    assert (cost.limit.step, cost.exact) == (1e6, False)
    assert cost.saving == pytest.approx(before.cost - after.cost, rel=0.3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budgets": {4: 1}}, "outside the plan"),
        ({"natural_production": {1: -1}}, "natural production"),
        ({"resources": {"Crews": {1: 5}}}, "No treatment says what it uses"),
        ({"resources": {"Budget": {1: 5}}}, "cannot be named"),
    ],
)
def test_faulty_limits_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(LIMITED, **changes)

"""Figures of very different sizes must give the right plan, and no bound or proof that is false."""

from dataclasses import replace

import pytest

from fieldplan import Status
from fieldplan.treatments.multiyear import MultiyearOptions, solve
from tests.support.multiyear import badly_scaled, published
from tests.support.multiyear_oracle import Oracle

SIZES = [(1, 3), (2, 2), (3, 1)]


def switched_off(**changes):
    """The published field with year 3's Triple replacement made optional, and changed."""
    problem = published()
    rows = [
        replace(row, min_wells=0, **changes) if (row.year, row.name) == (3, "Triple replacement") else row
        for row in problem.treatments
    ]
    return replace(problem, treatments=rows)


@pytest.mark.parametrize("changes", [{"well_cost": 1e13}, {"well_cost": 1e15}, {"oil_cost": 1e15}], ids=str)
def test_a_prohibitive_cost_gives_the_proven_plan_without_that_row(changes):
    front = solve(switched_off(**changes), MultiyearOptions("static", 1))
    assert front.status is Status.OPTIMAL
    assert round(front.policies[0].cost) == 590_784_388


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"partition": "Voronoi"},
        {"partition": "committed oil"},
        {"method": "stochastic"},
        {"method": "static"},
    ],
    ids=str,
)
def test_a_prohibitive_cost_is_the_same_as_no_wells_under_every_method(options):
    options = MultiyearOptions(front_points=2, branches=4, **options)
    priced, barred = (solve(switched_off(**one), options) for one in ({"well_cost": 1e13}, {"max_wells": 0}))
    for found, expected in zip(priced.policies, barred.policies, strict=True):
        assert (found.cost, found.bound or 0) == pytest.approx((expected.cost, expected.bound or 0), rel=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_fixed_plans_are_those_of_enumeration(seed):
    problem = badly_scaled(seed, *SIZES[seed % 3])
    front, plans = solve(problem, MultiyearOptions("static", 4)), Oracle(problem).safe_plans()
    assert front.status is Status.OPTIMAL
    assert front.policies[0].cost == pytest.approx(min(plans)[0], rel=1e-9, abs=0)
    for policy in front.policies:
        best = min(cost for cost, reserves in plans if reserves >= policy.reserves * (1 - 1e-13))
        assert policy.cost == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("partition", ["delivered oil", "committed oil", "Voronoi"])
def test_no_bound_is_above_the_best_policy_of_enumeration(seed, partition):
    problem = badly_scaled(seed, *SIZES[1 + seed % 2])
    for policy in solve(problem, MultiyearOptions(front_points=2, branches=3, partition=partition)).policies:
        best = Oracle(problem).best_policy_cost(policy.reserves, levels=2)
        assert policy.bound <= best * (1 + 1e-9)
        assert best <= policy.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_stochastic_policy_passes_its_audit(seed):
    front = solve(badly_scaled(seed), MultiyearOptions("stochastic", 2, branches=3))
    assert all(check.passed for policy in front.policies for check in policy.checks)

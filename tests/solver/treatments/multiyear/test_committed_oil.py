"""Bands of the running total: how close they come to the bound, and that the audit sees through them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import milp

from fieldplan import Progress
from fieldplan.treatments.multiyear import MultiyearOptions, bound, solve
from fieldplan.treatments.multiyear.adaptive.batch import greatest
from fieldplan.treatments.multiyear.audit.checks import audit_policy
from fieldplan.treatments.multiyear.model import build_model
from tests.support.multiyear import like_published, published, synthetic, tiny
from tests.support.multiyear_oracle import Oracle

FIELD = synthetic(3, 5)


def cheapest(problem, **options):
    return solve(problem, MultiyearOptions(front_points=1, **{"partition": "automatic"} | options)).policies[
        0
    ]


@pytest.fixture(scope="module")
def policy():
    return cheapest(FIELD, branches=16)


def test_branches_left_open_grow_until_a_large_field_is_within_5_percent():
    policy = cheapest(like_published("slow decline", 8, 6), branches=None)
    assert len(policy.branches) > 25
    assert policy.bound >= 0.95 * policy.cost


def test_given_branches_are_a_limit_and_go_further_than_bands_of_one_year(policy):
    assert len(policy.branches) <= 16
    assert policy.cost < 0.99 * cheapest(FIELD, branches=16, partition="delivered oil").cost


def test_a_short_horizon_keeps_its_bands_of_one_year():
    policy = cheapest(published(), branches=None)
    assert policy.cost < 531.22e6
    assert not any(rule.earlier_weights for branch in policy.branches for rule in branch.when)


def test_a_condition_is_on_the_oil_that_the_wells_so_far_will_give(policy):
    oracle = Oracle(FIELD)
    outcome = {name: 0.0 if name.startswith("error") else ends[1] for name, ends in oracle.ranges.items()}
    branch = policy.branches[-1]
    workload = [dict(zip(FIELD.names, wells, strict=True)) for wells in branch.workload]
    for rule in branch.when:
        weights = [*rule.earlier_weights, rule.effect_weights]
        effects = [
            [outcome[f"effect:{year}:{name}"] for name in FIELD.names]
            for year in FIELD.years[: rule.step + 1]
        ]
        oil = oracle.results(workload[: rule.step + 1], outcome)[0][FIELD.years[rule.forecast_step]]
        assert np.sum(np.multiply(weights, effects)) == pytest.approx(oil)


def test_the_audit_catches_a_cut_that_is_set_too_low(policy):
    cut = policy.branches[-1].when[-1].low

    def lowered(rule):
        return replace(rule, **{end: 0.98 * cut for end in ("low", "high") if getattr(rule, end) == cut})

    branches = tuple(replace(branch, when=tuple(map(lowered, branch.when))) for branch in policy.branches)
    failed = [
        check.name for check in audit_policy(FIELD, replace(policy, branches=branches)) if not check.passed
    ]
    assert "Every target is met in each branch's worst outcome" in failed


@pytest.mark.parametrize("seed", range(6))
def test_a_grown_bound_and_the_policy_bracket_the_best_policy_of_enumeration(monkeypatch, seed):
    monkeypatch.setattr(bound, "_FULL_TREE_PATHS", 0)
    problem = tiny(seed, 4, 1)
    policy = cheapest(problem, branches=8, stop_gap=0)
    grown = bound.LowerBound(build_model(problem), Progress()).at(policy.reserves, policy.cost)
    best = Oracle(problem).best_policy_cost(policy.reserves, levels=2)
    assert max(grown, policy.bound) - 1e-6 <= best <= policy.cost + 1e-6


def test_a_batch_of_worst_cases_is_that_of_separate_programs():
    random = np.random.default_rng(1)
    rows, directions = random.random((20, 3, 9)), random.normal(size=(20, 9))
    centres = np.einsum("brv,bv->br", rows, random.random((20, 9)))
    low, high = centres - 0.1, centres + 0.1
    expected = [
        -milp(-d, constraints=tuple(c), bounds=(0, 1)).fun
        for d, *c in zip(directions, rows, low, high, strict=True)
    ]
    assert greatest(directions, rows, low, high) == pytest.approx(expected)

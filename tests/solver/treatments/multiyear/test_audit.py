"""The audit must catch each way of spoiling a policy."""

from dataclasses import replace

import pytest

from fieldplan.treatments.multiyear import Branch, Condition, MultiyearOptions, solve
from fieldplan.treatments.multiyear.audit.checks import audit_policy
from tests.support.multiyear import published


@pytest.fixture(scope="module")
def policy():
    return solve(published(), MultiyearOptions(front_points=1, branches=6)).policies[0]


def failed(policy, confidence=None):
    return " | ".join(
        check.name for check in audit_policy(published(), policy, confidence) if not check.passed
    )


def with_wells(policy, number, step, column, change):
    branches = list(policy.branches)
    workload = branches[number].workload + 0 * change
    workload[step, column] += change
    branches[number] = replace(branches[number], workload=workload)
    return replace(policy, branches=tuple(branches))


def test_a_sound_policy_passes(policy):
    assert failed(policy) == ""


def test_one_well_too_few_in_one_branch(policy):
    assert "target is met in each branch's worst outcome" in failed(with_wells(policy, 0, 2, 0, -1))


def test_many_wells_too_few_show_in_random_outcomes_too(policy):
    assert "random outcomes" in failed(with_wells(policy, 0, 2, 0, -390))


@pytest.mark.parametrize("change", [0.5, 2000])
def test_a_fraction_of_a_well_or_too_many(policy, change):
    assert "whole numbers within their limits" in failed(with_wells(policy, 1, 2, 3, change))


def test_misstated_figures(policy):
    assert "stated cost" in failed(replace(policy, cost=policy.cost - 100))
    assert "stated reserves" in failed(replace(policy, reserves=policy.reserves + 1))
    assert "bound" in failed(replace(policy, bound=policy.cost + 1))


def test_a_hairline_gap_between_two_branches(policy):
    first = policy.branches[0]
    narrower = replace(first.when[-1], high=first.when[-1].high - 1)
    spoiled = replace(
        policy, branches=(replace(first, when=(*first.when[:-1], narrower)), *policy.branches[1:])
    )
    assert "falls in a branch" in failed(spoiled)


def test_a_workload_that_follows_its_own_years_result(policy):
    wells = policy.branches[0].workload
    rule = Condition(1, (1.0, 0, 0, 0), (0.0,) * 4, None, 624.0)
    more = wells.copy()
    more[1, 3] += 1
    assert "not yet known" in failed(replace(policy, branches=(Branch((rule,), more), Branch((), wells))))


def test_a_branch_that_can_never_hold(policy):
    never = Branch((Condition(0, (1.0, 0, 0, 0), (0.0,) * 4, None, 1.0),), policy.branches[0].workload)
    assert "can occur" in failed(replace(policy, branches=(never, *policy.branches)))


def test_a_stochastic_policy_held_to_a_higher_confidence_or_a_wrong_mean():
    (policy,) = solve(published(), MultiyearOptions("stochastic", 1, branches=4)).policies
    assert failed(policy, 0.9) == ""
    assert "confidence" in failed(policy, 0.95)
    assert "expected cost" in failed(replace(policy, cost=policy.cost * 0.99), 0.9)

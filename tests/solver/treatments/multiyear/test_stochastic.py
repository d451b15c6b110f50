import math
from dataclasses import replace
from statistics import NormalDist

import pytest

from fieldplan import InfeasibleError
from fieldplan.treatments.multiyear import (
    MultiyearOptions,
    MultiyearProblem,
    Treatment,
    play_policies,
    solve,
)
from tests.support.multiyear import published
from tests.support.multiyear_oracle import Oracle

ONE_YEAR = MultiyearProblem({1: 100_000}, [Treatment(1, "A", 0, 2000, 2, 50, (70, 130))])


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.99])
def test_one_treatment_needs_the_wells_of_the_closed_form(confidence):
    (policy,) = solve(ONE_YEAR, MultiyearOptions("stochastic", confidence=confidence)).policies
    needed = math.ceil(100_000 / NormalDist(100, 10).inv_cdf(1 - confidence))
    wells = policy.branches[0].workload.item()
    assert needed <= wells <= needed * 1.005
    assert policy.cost == pytest.approx(wells * 250)


def test_an_impossible_target_gives_the_quantile_of_treating_every_well():
    options = MultiyearOptions("stochastic")
    with pytest.raises(InfeasibleError, match="confidence of 90%") as raised:
        solve(replace(ONE_YEAR, targets={1: 1e6}), options)
    assert raised.value.nearest == pytest.approx(2000 * NormalDist(100, 10).inv_cdf(0.1), rel=1e-3)
    assert solve(replace(ONE_YEAR, targets={1: raised.value.nearest}), options).policies


def test_a_tree_costs_less_on_average_than_a_fixed_plan():
    fixed, tree = (
        solve(published(), MultiyearOptions("stochastic", 1, branches)).policies[0] for branches in (1, 25)
    )
    assert tree.cost < fixed.cost


def test_played_outcomes_agree_with_the_model_and_only_the_stochastic_policy_misses():
    problem = published()
    safe, risky = (
        solve(problem, MultiyearOptions(method, 1)).policies[0] for method in ("static", "stochastic")
    )
    played = play_policies(problem, [safe, risky], outcomes=2000)
    oracle = Oracle(problem)
    workload = [dict(zip(problem.names, year, strict=True)) for year in safe.branches[0].workload]
    for case, end in (("all low", 0), ("all high", 1)):
        oil, cost, reserves = oracle.results(workload, oracle.corner(end))
        one = played[case][0]
        assert (*one.oil, one.cost, one.reserves) == pytest.approx((*oil.values(), cost, reserves))
    assert played["even"][0].missed == 0
    assert played["all low"][1].missed == 1
    assert 0.05 < played["normal"][1].missed < played["even"][1].missed

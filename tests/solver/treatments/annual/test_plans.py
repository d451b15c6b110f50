import math
from dataclasses import replace
from fractions import Fraction

import pytest

from fieldplan import InfeasibleError, InputError, Progress, Status
from fieldplan.treatments.annual import (
    AnnualProblem,
    Treatment,
    confidence_costs,
    evaluate_plan,
    solve,
)
from fieldplan.treatments.annual.audit import audit_front
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.reach import confidence_reached
from fieldplan.uncertainty import Opinion, linear, pool, zigzag
from tests.support.annual import PUBLISHED_COSTS, enumerated_front, problem_of, published

SHORT_SEARCH = replace(PUBLISHED_SETTINGS, generations=30)
# Natural production, and every treatment at its most with its effect a tenth of the way up its range.
HIGHEST_TARGET = 18_800_000 + 1500 * 565 + 1500 * 307 + 900 * 143 + 260 * 144


@pytest.fixture(scope="module")
def front():
    return solve(published()).plans


def is_beaten(plan, front):
    return any(other.reserves >= plan.reserves and other.cost < plan.cost for other in front)


def test_the_ten_published_costs_reproduce_and_seven_are_beaten(front):
    plans = [evaluate_plan(published(), wells) for wells in PUBLISHED_COSTS]
    assert [plan.cost for plan in plans] == list(PUBLISHED_COSTS.values())
    assert all(plan.feasible for plan in plans)
    assert sum(is_beaten(plan, front) for plan in plans) == 7


def test_a_plan_gives_the_published_production_and_reserves():
    plan = evaluate_plan(published(), (1098, 1398, 862, 191))
    assert (plan.expected_oil, plan.reserves) == (20_118_750, 2_196_000)


def test_an_infeasible_plan_says_what_it_breaks():
    plan = evaluate_plan(published(), dict(zip(published().names, (899, 900, 600, 150), strict=True)))
    assert plan.violations == (
        "New wells: 899 wells is outside 900 to 1,500",
        "Assured production is 308,365 short of the target",
    )


@pytest.mark.parametrize(
    "workload", [(1, 2, 3), (1, 2, 3, 4.5), (1, 2, 3, -1), (1, 2, 3, math.nan), {"New wells": 1}]
)
def test_a_malformed_workload_is_refused(workload):
    with pytest.raises(InputError):
        evaluate_plan(published(), workload)


def test_a_front_of_one_point_is_the_cheapest_plan():
    result = solve(published(), front_points=1)
    assert [plan.cost for plan in result.plans] == [1_067_759_000]
    assert (result.status, result.whole_front) == (Status.OPTIMAL, False)


def test_the_confidence_reached_has_its_closed_form():
    low, width = 1500 * 550 + 900 * 300 + 600 * 140 + 150 * 140, 1500 * 150 + 900 * 70 + 600 * 30 + 150 * 40
    plan = evaluate_plan(published(), (1500, 900, 600, 150))
    assert confidence_reached(published(20_100_000), plan) == pytest.approx(1 - (1_300_000 - low) / width)
    assert confidence_reached(published(18_800_000 + low), plan) == 1
    assert confidence_reached(published(18_800_001 + low + width), plan) == 0


@pytest.mark.parametrize("method", ["exact", "NSGA-II"])
def test_an_impossible_target_gives_the_nearest_that_can_be_met(method):
    with pytest.raises(
        InfeasibleError, match=rf"Production target.*{HIGHEST_TARGET:,}.*Confidence to 89\.9%"
    ) as caught:
        solve(published(HIGHEST_TARGET + 1), method=method)
    assert (caught.value.constraint, caught.value.nearest) == ("Production target", HIGHEST_TARGET)
    (plan,) = solve(published(HIGHEST_TARGET), method=method, nsga2=SHORT_SEARCH).plans
    assert list(plan.workload.values()) == [1500, 1500, 900, 260]


def test_zigzag_and_pooled_effects_set_the_constraint():
    experts = pool([Opinion("A", ((10, 0), (20, 1))), Opinion("B", ((0, 0), (20, 1)))])
    for effect, wells, expected in ((zigzag(10, 20, 60), 10, 27.5), (experts, 30, 12.5)):
        (plan,) = solve(AnnualProblem((Treatment("T", 0, 99, 1, 0, effect),), 120, 0, 0.9)).plans
        assert (plan.workload["T"], plan.cost) == (wells, wells * expected)


def test_nsga2_is_repeatable_quiet_and_never_beats_the_exact_front(front, capsys):
    result = solve(published(), method="NSGA-II", nsga2=SHORT_SEARCH)
    assert (result.status, result.whole_front, result.gap) == (Status.HEURISTIC, False, None)
    assert len(result.plans) > 5
    assert not any(is_beaten(plan, result.plans) for plan in front)
    assert result == solve(published(), method="NSGA-II", nsga2=SHORT_SEARCH)
    assert result != solve(published(), method="NSGA-II", nsga2=replace(SHORT_SEARCH, seed=2))
    assert capsys.readouterr().out == ""


def test_nsga2_can_be_stopped():
    assert solve(published(), Progress(cancelled=lambda: True), method="NSGA-II").status is Status.STOPPED


@pytest.mark.parametrize(
    ("spoil", "caught_by"),
    [
        (lambda plan: evaluate_plan(published(), (1014, 1500, 900, 260)), "production target"),
        (lambda plan: evaluate_plan(published(), (1015, 1501, 900, 260)), "within their bounds"),
        (lambda plan: replace(plan, cost=plan.cost - 1), "add up"),
        (lambda plan: replace(plan, reserves=plan.reserves - 1), "add up"),
        (lambda plan: replace(plan, assured_oil=plan.assured_oil + 1), "add up"),
        (lambda plan: evaluate_plan(published(), (1500, 1500, 900, 260)), "beats another"),
    ],
)
def test_the_audit_catches_a_spoiled_plan(front, spoil, caught_by):
    checks = audit_front(published(), [spoil(front[0]), front[-1]])
    assert [caught_by in check.name for check in checks if not check.passed] == [True]


@pytest.mark.parametrize("reserves", [0, 30])
def test_the_cost_of_confidence_agrees_with_enumeration(reserves):
    rows = [("A", 0, 6, 2, 40, 10, 30, 4, 8), ("B", 1, 7, 1, 25, 4, 16, 0, 0)]
    steps = confidence_costs(problem_of(rows, 110, 0, 0.72), reserves=reserves)
    assert [step.confidence for step in steps][4:7] == [0.7, 0.72, 0.75]
    for step in steps:
        front = enumerated_front(rows, 110, Fraction(str(step.confidence)))
        assert (step.plan and step.plan.cost) == next((cost for cost, got in front if got >= reserves), None)
        assert step.highest_target == pytest.approx(292 - 204 * step.confidence)
    assert steps[0].plan and not steps[-1].plan


@pytest.mark.parametrize(
    "make",
    [
        lambda: Treatment("T", 3, 2, 1, 1, linear(1, 2)),
        lambda: Treatment("T", 0, 2.5, 1, 1, linear(1, 2)),
        lambda: Treatment("T", 0, 2, -1, 1, linear(1, 2)),
        lambda: Treatment("T", 0, 2, 1, math.nan, linear(1, 2)),
        lambda: Treatment("T", 0, 2, 1, 1, linear(1, 2), linear(-1, 2)),
        lambda: replace(published(), confidence=90),
        lambda: replace(published(), treatments=()),
        lambda: replace(published(), treatments=published().treatments * 2),
        lambda: solve(published(), method="simplex"),
        lambda: solve(published(), front_points=0),
        lambda: confidence_costs(published(), reserves=3_000_001),
    ],
)
def test_bad_arguments_are_refused(make):
    with pytest.raises(InputError):
        make()

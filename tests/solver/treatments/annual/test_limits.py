"""Budgets, resources, named wells, goals and negative effects, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from fieldplan import InfeasibleError, InputError, Progress, Status, StoppedError
from fieldplan.treatments.annual import (
    Candidate,
    confidence_costs,
    evaluate_plan,
    limit_costs,
    solve,
)
from fieldplan.treatments.annual.audit import audit_plans
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.exact import front, general
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.limits import ConflictError
from tests.support.annual import workover_programme
from tests.support.annual_oracle import all_plans, exact, front_of, limits_of, small_problem

SHORT_SEARCH = replace(PUBLISHED_SETTINGS, generations=8)


def goals(problem, result):
    return [(plan.cost, getattr(plan, problem.goal)) for plan in result.plans]


def check_front(seed):
    problem, plans = small_problem(seed)
    expected = front_of(plans, limits_of(problem))
    if not expected:
        with pytest.raises(InfeasibleError):
            solve(problem)
        return
    result = solve(problem)
    assert (result.status, result.whole_front, result.gap) == (Status.OPTIMAL, True, 0), seed
    np.testing.assert_allclose(goals(problem, result), expected, rtol=1e-12, atol=1e-11, err_msg=str(seed))


def check_wide_front(seed):
    """A plan within rounding error of a limit may count as on either side of it. Returns whether it was proven."""
    problem, plans = small_problem(seed, orders=15)
    limits = limits_of(problem)
    expected = front_of(plans, limits)
    try:
        result = solve(problem)
    except InfeasibleError:
        assert not expected, seed
        return True
    found = goals(problem, result)
    if result.status is Status.OPTIMAL:
        for cost, goal in expected:
            slack = 1e-9 * abs(cost), 1e-9 * abs(goal)
            assert any(c <= cost + slack[0] + 1e-9 and g >= goal - slack[1] - 1e-9 for c, g in found), seed
    return result.status is Status.OPTIMAL


def test_fronts_with_every_kind_of_limit_agree_with_enumeration():
    for seed in range(60):
        check_front(seed)


def test_highs_alone_agrees_with_enumeration(monkeypatch):
    monkeypatch.setattr(general.Choices, "of", lambda model: None)
    for seed in range(60, 75):
        check_front(seed)


def test_figures_that_span_15_orders_of_magnitude_agree_with_enumeration():
    assert all(check_wide_front(seed) for seed in range(25))


@pytest.mark.parametrize("goal", ["reserves", "oil"])
def test_sixty_wells_agree_with_scipy_s_integer_program(goal):
    problem = workover_programme(60, 90, seed=3, goal=goal)
    model, result = AnnualModel.of(problem), solve(problem, front_points=5)
    assert (len(result.plans), result.status) == (5, Status.OPTIMAL)
    wells = np.array([one.well for one in problem.candidates])
    rows = model.rows(problem.limits)
    constraints = [
        LinearConstraint(rows.entries, ub=rows.most),
        LinearConstraint(np.unique(wells)[:, None] == wells, ub=1),
    ]
    for cost, level in goals(problem, result):
        reaching = LinearConstraint(model.goal, level - 1e-3)
        best = milp(
            model.cost,
            constraints=[*constraints, reaching],
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        assert cost == pytest.approx(best.fun, rel=1e-9)


def test_a_search_out_of_effort_states_a_gap_that_holds(monkeypatch):
    problem = workover_programme(60, 90, seed=3)
    proven = goals(problem, solve(problem, front_points=3))
    monkeypatch.setattr(general, "_NARROW", 2)
    monkeypatch.setattr(front, "Effort", lambda states: general.Effort(states=0, failures=0))
    result = solve(problem, front_points=3)
    assert (result.status, result.whole_front) == (Status.BOUNDED, False)
    for cost, reserves in goals(problem, result):
        assert all(cost - result.gap <= other for other, more in proven if more >= reserves)


def test_a_stop_is_never_taken_for_a_conflict_or_a_proof():
    problem = workover_programme(60, 90, seed=3)
    with pytest.raises(StoppedError):
        solve(problem, Progress(time_limit=0))
    answers = iter([False] * 30)
    assert solve(problem, Progress(cancelled=lambda: next(answers, True))).status is Status.STOPPED


def test_nsga2_keeps_every_limit_and_never_beats_enumeration():
    for seed in range(12):
        problem, plans = small_problem(seed)
        if expected := front_of(plans, limits_of(problem)):
            for cost, goal in goals(problem, solve(problem, method="NSGA-II", nsga2=SHORT_SEARCH)):
                assert any(c <= cost + 1e-9 and g >= goal - 1e-9 for c, g in expected)


def check_conflict(seed, method="exact"):
    """Returns the size of the conflict, or 0."""
    problem, plans = small_problem(seed, tightness=0.45)
    limits = limits_of(problem)
    if not plans or len(limits) == 1 or any(plan.meets(limits) for plan in plans):
        return 0
    with pytest.raises(ConflictError) as caught:
        solve(problem, method=method)
    names = [move.limit.name for move in caught.value.moves]

    def meeting(some):
        return [plan for plan in plans if plan.meets({name: limits[name] for name in some})]

    assert not meeting(names)
    assert all(meeting(fewer) for fewer in itertools.combinations(limits, len(names) - 1))
    for name, move in zip(names, caught.value.moves, strict=True):
        assert move.enough == bool(meeting(set(limits) - {name}))
        used = [plan.uses[name] for plan in meeting(set(limits if move.enough else names) - {name})]
        nearest = max(used) if name == "Production target" else min(used)
        assert move.nearest == (pytest.approx(nearest, abs=1) if nearest >= 0 else None)
        if move.enough and nearest >= 0:
            assert any(plan.meets(limits | {name: exact(move.nearest)}) for plan in plans)
    return len(names)


def test_a_conflict_is_the_smallest_and_each_move_ends_it():
    sizes = {check_conflict(seed, "exact" if seed % 2 else "NSGA-II") for seed in range(50)}
    assert sizes >= {1, 2}


def test_what_a_limit_costs_agrees_with_enumeration():
    worth = 0
    for seed in range(25):
        problem, plans = small_problem(seed)
        limits = limits_of(problem)
        if before := front_of(plans, limits):
            plan = solve(problem, front_points=2).plans[-1]
            for one in limit_costs(problem, plan):
                after = front_of(
                    plans, limits | {one.limit.name: exact(one.limit.value) + exact(one.limit.step)}
                )
                least = min(cost for cost, goal in after if goal >= before[-1][1])
                expected = before[-1][0] - least, after[-1][1] - before[-1][1]
                assert (one.saving, one.gain, one.exact) == (*map(pytest.approx, expected), True)
                worth += one.gain > 0
    assert worth


def test_the_cost_of_confidence_keeps_every_limit():
    for seed in range(12):
        problem, plans = small_problem(seed)
        if front_of(plans, limits_of(problem)):
            for step in confidence_costs(problem, confidences=(0.5, 1.0)):
                plans, limits = all_plans(replace(problem, confidence=step.confidence)), limits_of(problem)
                cheapest = [cost for cost, _ in front_of(plans, limits)[:1]]
                assert ([step.plan.cost] if step.plan else []) == pytest.approx(cheapest)
                del limits["Production target"]
                most = max(plan.uses["Production target"] for plan in plans if plan.meets(limits))
                assert step.highest_target == pytest.approx(most)


@pytest.fixture(scope="module")
def solved():
    problem = workover_programme(12, 18, seed=1)
    return problem, solve(problem, front_points=2).plans[-1]


def decided(problem, plan, decision):
    """With a decision on one candidate that the plan goes against."""
    first = next(
        one
        for one in problem.candidates
        if (plan.wells.get(one.well) == one.treatment) == (decision == "never")
    )
    others = [one for one in problem.candidates if one is not first]
    return replace(problem, candidates=[*others, replace(first, decision=decision)])


@pytest.mark.parametrize(
    ("spoil", "caught_by"),
    [
        (lambda problem, plan: (replace(problem, budget=plan.well_cost - 1), plan), "budget"),
        (
            lambda problem, plan: (replace(problem, resources={"Rig days": plan.uses["Rig days"] - 1}), plan),
            "Rig",
        ),
        (lambda problem, plan: (decided(problem, plan, "must"), plan), "must and never"),
        (lambda problem, plan: (decided(problem, plan, "never"), plan), "must and never"),
        (
            lambda problem, plan: (problem, replace(plan, wells={**plan.wells, "X": "Acidizing"})),
            "at most one",
        ),
        (lambda problem, plan: (problem, replace(plan, profit=plan.profit + 1)), "add up"),
        (lambda problem, plan: (problem, replace(plan, oil=plan.oil + 1)), "add up"),
        (lambda problem, plan: (problem, replace(plan, uses={**plan.uses, "Proppant": 1})), "add up"),
    ],
)
def test_the_audit_catches_a_broken_limit(solved, spoil, caught_by):
    problem, plan = spoil(*solved)
    assert [caught_by in check.name for check in audit_plans(problem, [plan]) if not check.passed] == [True]


def test_a_plan_of_named_wells_can_be_worked_out(solved):
    problem, plan = solved
    assert evaluate_plan(problem, plan.workload, plan.wells) == plan
    tighter = replace(problem, budget=plan.well_cost - 5)
    assert evaluate_plan(tighter, plan.workload, plan.wells).violations == ("Budget is exceeded by 5",)
    with pytest.raises(InputError, match="only on candidates"):
        evaluate_plan(problem, plan.workload)


@pytest.mark.parametrize(
    "changes",
    [
        {"resources": {"Crews": 3}},
        {"budget": -1},
        {"goal": "gas"},
        {"candidates": [Candidate("W", "Steam", uses={"Rig days": 1, "Proppant": 1})]},
        {"resources": {}, "candidates": [Candidate("W", "Acidizing")] * 2},
        {
            "resources": {},
            "candidates": [Candidate("W", t, decision="must") for t in ("Acidizing", "Sidetrack")],
        },
    ],
)
def test_bad_arguments_are_refused(solved, changes):
    with pytest.raises(InputError):
        replace(solved[0], **changes)

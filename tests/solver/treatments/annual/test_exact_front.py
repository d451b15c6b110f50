import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from fieldplan import InfeasibleError, Progress, Status
from fieldplan.treatments.annual import solve
from fieldplan.treatments.annual.exact import front, general, levels
from fieldplan.treatments.annual.model import AnnualModel
from tests.support.annual import PUBLISHED_ROWS, enumerated_front, problem_of, published, synthetic
from tests.support.needs import shared


def goals(result):
    return [(plan.cost, plan.reserves) for plan in result.plans]


@st.composite
def small_cases(draw):
    """Few distinct figures, so that ties abound; in tenths or thirds, so that floats cannot hold them."""
    unit = draw(st.sampled_from([1, 1000, Fraction(1, 10), Fraction(1, 3)]))
    figure = st.integers(0, draw(st.sampled_from([3, 12, 1000]))).map(lambda n: n * unit)
    rows = []
    for index in range(draw(st.integers(1, 4))):
        least = draw(st.integers(0, 3))
        effect, reserves = (sorted(draw(st.tuples(figure, figure))) for _ in range(2))
        reserves = reserves if draw(st.integers(0, 3)) else [0, 0]
        rows.append(
            (
                f"T{index}",
                least,
                least + draw(st.integers(0, 5)),
                draw(figure),
                draw(figure),
                *effect,
                *reserves,
            )
        )
    confidence = draw(st.sampled_from([Fraction(9, 10), Fraction(1, 2), Fraction(7, 10), Fraction(1)]))
    # The target is exactly what some plan delivers, or a little off it.
    target = sum(draw(st.integers(r[1], r[2])) * (confidence * r[5] + (1 - confidence) * r[6]) for r in rows)
    return rows, target + draw(st.sampled_from([0, 0, Fraction(1, 1000)])), confidence


def check_against_enumeration(rows, target, confidence):
    expected, problem = enumerated_front(rows, target, confidence), problem_of(rows, target, 0, confidence)
    if not expected:
        with pytest.raises(InfeasibleError):
            solve(problem)
        return
    result = solve(problem)
    assert (result.status, result.whole_front, result.gap) == (Status.OPTIMAL, True, 0)
    np.testing.assert_allclose(goals(result), expected, rtol=1e-12)


@settings(max_examples=250)
@given(small_cases())
def test_small_fronts_agree_with_enumeration(case):
    check_against_enumeration(*case)


@settings(max_examples=40)
@given(small_cases())
def test_the_general_solver_agrees_with_enumeration_when_the_search_has_no_room(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(levels, "WIDTHS", (1,))
        check_against_enumeration(*case)


def test_the_published_front_runs_between_its_published_ends():
    result = solve(published())
    assert (len(result.plans), result.status, result.whole_front) == (486, Status.OPTIMAL, True)
    first, last = result.plans[0], result.plans[-1]
    assert (list(first.workload.values()), first.cost) == ([1015, 1500, 900, 260], 1_067_759_000)
    assert (list(last.workload.values()), last.cost) == ([1500, 900, 600, 150], 1_159_890_000)


def test_the_published_front_is_the_reference_front():
    reference = json.loads(shared("examples/annual.json").read_text(encoding="utf-8"))["front"]
    assert goals(solve(published())) == [(point["cost"], point["reserves"]) for point in reference]


@pytest.mark.parametrize("points", [2, 3, 50, 485, 486, 487])
def test_a_front_beyond_the_limit_is_an_even_spread_of_its_points(points):
    whole, result = goals(solve(published())), solve(published(), front_points=points)
    spread = goals(result)
    assert (len(spread), result.whole_front, result.status) == (
        min(points, 486),
        points >= 486,
        Status.OPTIMAL,
    )
    assert set(spread) <= set(whole)
    assert (spread[0], spread[-1]) == (whole[0], whole[-1])
    assert np.ptp(np.diff([reserves for _, reserves in spread])) <= 2 * 2000


def test_an_uneven_front_is_whole_exactly_when_it_fits():
    rows = [
        ("A", 0, 9, 0, 31, 5, 5, 17, 17),
        ("B", 0, 9, 0, 47, 9, 9, 29, 29),
        ("C", 0, 3, 0, 900, 1, 1, 401, 401),
    ]
    expected, problem = enumerated_front(rows, 40, 1), problem_of(rows, 40, 0, 1)
    fitting, short = (solve(problem, front_points=len(expected) - less) for less in (0, 1))
    assert (goals(fitting), fitting.whole_front) == (expected, True)
    assert (len(short.plans), short.whole_front) == (len(expected) - 1, False)


@pytest.mark.parametrize(("family", "with_reserves"), [("varied", 3), ("fractional", 12), ("mixed sizes", 6)])
def test_larger_fronts_agree_with_an_integer_program(family, with_reserves):
    problem = synthetic(family, 12, with_reserves, seed=1)
    rates = AnnualModel.of(problem)
    result = solve(problem, front_points=6)
    assert len(result.plans) == 6
    for plan in result.plans:
        rows = LinearConstraint(
            [rates.assured_oil, rates.reserves], [problem.production_target, plan.reserves - 1e-5]
        )
        bounds = Bounds(rates.min_wells, rates.max_wells)
        best = milp(rates.cost, constraints=rows, integrality=1, bounds=bounds, options={"mip_rel_gap": 0})
        assert plan.cost == pytest.approx(best.x.round() @ rates.cost, rel=1e-12)


def test_identical_treatments_share_the_work_within_their_own_bounds():
    rows = [(name, 1, most, 2, 50, 10, 10, 3, 3) for name, most in (("A", 2), ("B", 4), ("C", 3))]
    check_against_enumeration(rows, 65, 1)


def test_a_million_wells_a_treatment_need_no_enumeration():
    rows = [("A", 0, 10**6, 0, 7, 3, 3, 0, 0), ("B", 0, 10**6, 0, 12, 5, 5, 0, 0)]
    # A is the better buy, but the last 2 tonnes are cheapest with one A fewer and one B more.
    (plan,) = solve(problem_of(rows, 3 * 900_000 + 2)).plans
    assert plan.workload == {"A": 899_999, "B": 1}


def test_a_run_out_of_effort_states_a_gap_that_holds(monkeypatch):
    problem = synthetic("like published", 12, 12, seed=1)
    cheapest = solve(problem, front_points=2).plans[0]
    monkeypatch.setattr(levels, "WIDTHS", (1, 1))
    monkeypatch.setattr(front, "Effort", lambda states: general.Effort(states=0, failures=0))
    result = solve(problem, front_points=10)
    assert (result.status, result.whole_front) == (Status.BOUNDED, False)
    assert result.plans[0].cost - result.gap <= cheapest.cost <= result.plans[0].cost


@pytest.mark.parametrize("polls", [0, 5, 200])
def test_a_stopped_run_keeps_its_plans_and_is_not_called_optimal(polls):
    answers = iter([False] * polls)
    result = solve(synthetic("varied", 20, 20, seed=1), Progress(cancelled=lambda: next(answers, True)))
    assert (result.status, result.whole_front) == (Status.STOPPED, False)
    assert len(result.plans) >= 2
    assert all(plan.feasible for plan in result.plans)


def test_progress_never_runs_backwards():
    updates = []
    solve(synthetic("varied", 12, 6, seed=1), Progress(updates.append), front_points=30)
    fractions = [update.fraction for update in updates]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("well_cost", [1e11, 1e13, 1e15])
def test_a_treatment_switched_off_by_its_cost_changes_nothing(well_cost):
    off = ("Off", 0, 1500, 0, well_cost, 300, 370, 0, 0)
    result = solve(problem_of([*PUBLISHED_ROWS, off], 20_000_000, 18_800_000))
    assert (goals(result), result.status) == (goals(solve(published())), Status.OPTIMAL)


def test_a_prohibitive_treatment_with_reserves_is_only_at_the_far_end():
    off = ("Off", 0, 1500, 0, 1e15, 300, 370, 1, 1)
    result = solve(problem_of([*PUBLISHED_ROWS, off], 20_000_000, 18_800_000), front_points=8)
    assert result.status is Status.OPTIMAL
    assert set(goals(result)[:-1]) <= set(goals(solve(published())))
    assert result.plans[-1].workload["Off"] == 1500

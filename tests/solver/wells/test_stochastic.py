"""Choosing wells under uncertainty."""

from dataclasses import replace
from itertools import combinations

import pytest

from fieldplan import InputError, Status
from fieldplan.wells import Goal, Scenario, select_wells, selection
from tests.support.wells import (
    PlainModel,
    random_problem,
    small_problem,
    steady_problem,
    straight_well,
    with_all_limits,
)

TWO_FUTURES = (Scenario("Poor", 0.4, 0.5, 0.5), Scenario("Good", 0.6, 1.3, 1.4))


def under(problem, scenario):
    wells = [
        replace(w, productivity_index=w.productivity_index * scenario.productivity_factor)
        for w in problem.wells
    ]
    prices = [replace(year, oil_price=year.oil_price * scenario.price_factor) for year in problem.prices]
    return replace(problem, wells=tuple(wells), prices=tuple(prices))


def test_each_scenario_gets_a_feasible_plan_for_the_chosen_wells():
    problem = small_problem()
    result = select_wells(problem, TWO_FUTURES, 2)
    assert result.status == Status.LOCAL
    assert {outcome.wells for outcome in result.tried} == set(combinations(["W1", "W2", "W3"], 2))
    assert result.plans[result.selected].name == "Good"
    cost = sum(well.cost for well in problem.wells if well.name in result.chosen.wells)
    for scenario, plan in zip(TWO_FUTURES, result.plans, strict=True):
        PlainModel(under(problem, scenario)).assert_holds(plan.oil_rates, plan.npv + cost, plan.oil)
        assert plan.oil_rates.any(axis=1).tolist() == [
            well.name in result.chosen.wells for well in problem.wells
        ]


@pytest.mark.parametrize(("goal", "worth"), [(Goal.NPV, 365 * 50), (Goal.OIL, 365)])
def test_both_values_agree_with_a_case_worked_by_hand(goal, worth):
    # Capped gives 500 or 1,000 stb/day (mean 750), but 1,000 on mean factors. Steady always gives 900.
    capped = straight_well("Capped", pressure=(1000, 1000), rate=1000)
    steady = straight_well("Steady", pressure=(3000, 3000), rate=900)
    scenarios = [Scenario("Tight", 0.5, 1, 0.5), Scenario("Open", 0.5, 1, 1.5)]
    result = select_wells(steady_problem([capped, steady], years=1), scenarios, 1, goal)
    assert (result.chosen.wells, result.mean_value.wells) == (("Steady",), ("Capped",))
    assert [outcome.wells for outcome in result.foresight] == [("Steady",), ("Capped",)]
    assert (result.vss, result.evpi) == pytest.approx((150 * worth, 50 * worth), rel=1e-5)


@pytest.mark.parametrize(("goal", "seed"), [(Goal.NPV, 1), (Goal.NPV, 2), (Goal.OIL, 3)])
def test_the_search_finds_what_enumeration_finds_and_bounds_it(goal, seed, monkeypatch):
    problem = random_problem(6, 6, 4500, seed)
    every = select_wells(problem, TWO_FUTURES, 3, goal)
    monkeypatch.setattr(selection, "MOST_ENUMERATED", 0)
    searched = select_wells(problem, TWO_FUTURES, 3, goal)
    assert len(searched.tried) < len(every.tried) == 20
    assert (searched.chosen.wells, searched.mean_value.wells) == (every.chosen.wells, every.mean_value.wells)
    assert searched.evpi == pytest.approx(every.evpi, abs=1e-6 * searched.bound)
    assert searched.status == Status.BOUNDED
    assert 1 <= searched.bound / getattr(every.chosen, goal) < 1.03
    assert getattr(every.chosen, goal) - getattr(every.mean_value, goal) == every.vss >= 0


def test_one_scenario_leaves_nothing_to_gain():
    result = select_wells(small_problem(), [Scenario("Known", 1, 0.9, 1.1)], 2)
    assert (result.vss, result.evpi) == (0, 0)


def test_a_scenario_with_no_chance_or_no_flow_still_gets_a_plan():
    scenarios = [Scenario("Dry", 0.5, 1, 0), Scenario("Never", 0, 2, 1), Scenario("Usual", 0.5)]
    dry, never, usual = select_wells(small_problem(), scenarios, 3).plans
    assert (dry.npv, dry.oil) == (-48e6, 0)
    assert never.npv > usual.npv > 0


def test_cost_settles_a_tie_in_oil():
    wells = [
        straight_well("Dear", cost=9e6),
        straight_well("Cheap", cost=1e6),
        straight_well("Dearer", cost=1e7),
    ]
    assert select_wells(steady_problem(wells), TWO_FUTURES, 1, Goal.OIL).chosen.wells == ("Cheap",)


@pytest.mark.parametrize(
    ("scenarios", "count", "words"),
    [
        ([Scenario("A", 0.5), Scenario("B", 0.4)], 1, "sum to 0.9; they must sum to 1"),
        ([Scenario("A", 0.5), Scenario("A", 0.5)], 1, "appears 2 times"),
        ([], 1, "number of scenarios"),
        (TWO_FUTURES, 4, "wells to select"),
        (TWO_FUTURES, 0, "wells to select"),
    ],
)
def test_bad_input_is_refused(scenarios, count, words):
    with pytest.raises(InputError, match=words):
        select_wells(small_problem(), scenarios, count)


def test_with_fixed_costs_the_search_still_finds_the_best_wells_and_bounds_them(monkeypatch):
    problem, future = with_all_limits(random_problem(5, 2, 7000), steps_per_year=1), [Scenario("Known", 1)]
    every = select_wells(problem, future, 2)
    monkeypatch.setattr(selection, "MOST_ENUMERATED", 0)
    searched = select_wells(problem, future, 2)
    assert (searched.chosen.wells, searched.status) == (every.chosen.wells, Status.BOUNDED)
    assert 1 <= searched.bound / every.chosen.npv < 1.1

"""Failed solves, stops, and plans that the audit must catch."""

import itertools
import subprocess
import sys
from dataclasses import replace

import pytest

from fieldplan import AuditError, Progress, SolveError, Status, StoppedError
from fieldplan.wells import (
    Scenario,
    compare_cases,
    ipopt,
    plan_front,
    plan_myopic,
    plan_rates,
    programs,
    select_wells,
)
from fieldplan.wells.audit import Claim, audit_plans
from tests.support.wells import PlainModel, small_problem

SCENARIOS = (Scenario("Low", 0.5, 0.8), Scenario("High", 0.5, 1.2))
METHODS = {
    "rates": plan_rates,
    "front": plan_front,
    "myopic": plan_myopic,
    "cases": compare_cases,
    "stochastic": lambda problem, **options: select_wells(problem, SCENARIOS, 2, **options),
}


@pytest.mark.parametrize("method", METHODS)
def test_a_failed_solve_is_an_error_and_not_a_plan(method, monkeypatch):
    monkeypatch.setitem(ipopt.OPTIONS, "max_iter", 2)
    with pytest.raises(SolveError, match=r"no plan to show.*maximum iterations"):
        METHODS[method](small_problem())


def test_a_failed_point_is_left_out_of_the_front_with_a_warning(monkeypatch):
    solve = programs.RatePrograms.solve

    def fails_at_a_floor(self, field, goal, open_years, start, oil_floor):
        if oil_floor is not None:
            raise SolveError("IPOPT did not converge")
        return solve(self, field, goal, open_years, start, None)

    monkeypatch.setattr(programs.RatePrograms, "solve", fails_at_a_floor)
    result = plan_front(small_problem(), points=3)
    assert [plan.name for plan in result.plans] == ["Plan 1 (best NPV)", "Plan 2 (most oil)"]
    assert ["failed" in warning for warning in result.warnings] == [True, True]


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_gives_an_audited_plan_or_says_there_is_none(method):
    def stop_after(polls):
        counter = itertools.count()
        return Progress(cancelled=lambda: next(counter) >= polls), counter

    with pytest.raises(StoppedError):
        METHODS[method](small_problem(years=3), progress=stop_after(1)[0])
    never, counter = stop_after(float("inf"))
    METHODS[method](small_problem(years=3), progress=never)
    polls = next(counter)
    for share in (0.85, 0.95):
        result = METHODS[method](small_problem(years=3), progress=stop_after(share * polls)[0])
        assert result.status == Status.STOPPED
        assert result.plans[result.selected].oil > 0


def test_progress_only_moves_forward():
    for method in METHODS.values():
        updates = []
        method(small_problem(years=3), progress=Progress(updates.append))
        fractions = [update.fraction for update in updates]
        assert fractions == sorted(fractions)
        assert fractions[-1] == 1


def test_the_same_seed_gives_the_same_rates():
    first, second = (plan_rates(small_problem(), seed=7).plans[0] for _ in range(2))
    assert (first.oil_rates == second.oil_rates).all()


@pytest.fixture(scope="module")
def plan():
    return plan_rates(small_problem()).plans[0]


def failed(claim):
    return " | ".join(check.name for check in audit_plans([claim]) if not check.passed)


def test_the_audit_passes_a_sound_plan_and_catches_wrong_totals(plan):
    assert not failed(Claim(plan, small_problem()))
    assert (
        failed(Claim(replace(plan, npv=plan.npv + 1000), small_problem())) == "NPV recomputed from the rates"
    )
    assert "Total oil" in failed(Claim(replace(plan, oil=plan.oil + 10), small_problem()))


@pytest.mark.parametrize(
    ("change", "words"),
    [({"max_oil_rate": 1499.99}, "max oil rate"), ({"bottom_hole_pressure": 900}, "inflow")],
)
def test_the_audit_catches_a_broken_well_limit(plan, change, words):
    first, *others = small_problem().wells
    assert words in failed(Claim(plan, small_problem(wells=(replace(first, **change), *others))))


def test_the_audit_catches_the_other_limits(plan):
    problem = small_problem()
    assert "separator" in failed(Claim(plan, small_problem(separator_capacity=4999.99)))
    assert "curve tables" in failed(Claim(replace(plan, oil_rates=plan.oil_rates * 3), problem))
    assert "between 0" in failed(Claim(replace(plan, oil_rates=-plan.oil_rates), problem))
    assert "between 0" in failed(Claim(plan, problem, drilled=("W1", "W2")))


def test_a_plan_that_fails_its_audit_is_not_returned(monkeypatch):
    monkeypatch.setattr(programs, "round_rates", lambda field, rates, is_open: rates * 1.001)
    with pytest.raises(AuditError, match="separator"):
        plan_rates(small_problem())


def test_rounding_repairs_rates_that_break_every_limit(monkeypatch):
    round_rates = programs.round_rates
    monkeypatch.setattr(
        programs, "round_rates", lambda field, rates, is_open: round_rates(field, rates * 1.001, is_open)
    )
    (plan,) = plan_rates(small_problem()).plans
    PlainModel(small_problem()).assert_holds(plan.oil_rates, plan.npv, plan.oil)
    assert (plan.oil_rates == plan.oil_rates.round(3)).all()


def test_importing_the_package_does_not_load_casadi():
    code = "import sys, fieldplan.wells; sys.exit('casadi' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

"""The audit, on real simulations that have been corrupted in one way each."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan import AuditError
from fieldplan.waterflood import Reservoir, members
from fieldplan.waterflood.audit import audit, check_loss
from fieldplan.waterflood.controls import ControlSpace
from fieldplan.waterflood.economics import net_present_values
from tests.support.needs import program
from tests.support.small_field import LIMITS, deck_with_history, in_memory, posed, solved
from tests.support.tanks import plan, tank_field

RATES = np.array([[10.0, 20, 30, 40, 50, 60], [60, 50, 40, 30, 20, 10]])
INJECTORS, P1 = slice(0, 6), 6


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    reservoir = Reservoir.from_deck(deck_with_history(tmp_path_factory.mktemp("deck")))
    limits = replace(LIMITS, max_total=210, max_change=50)
    problem = posed(
        reservoir, "evaluate", RATES, limits, pressures=[[240] * 3], water_cut_limits=[0.6, 0.9, 1]
    )
    return problem, solved(problem)


def failures(problem, result, spoiled):
    checks = audit(problem, replace(result, plans=(spoiled,)))
    return " ".join(f"{check.name}: {check.detail}." for check in checks if not check.passed)


def with_wells(problem, one, spoil):
    """The plan with its wells' results spoiled, and its field volumes and NPV made to agree with them."""
    wells = replace(
        one.wells, **{name: getattr(one.wells, name).copy() for name in ("volumes", "pressures", "in_place")}
    )
    spoil(wells)
    volumes = wells.volumes[:, :, problem.horizon.first_step :].sum(axis=3)
    npv = net_present_values(problem.economics.unit_values(problem.horizon.elapsed), volumes)
    return replace(one, wells=wells, volumes=volumes, npv=npv)


def swap_injectors(wells):
    wells.volumes[..., INJECTORS] = wells.volumes[..., INJECTORS][..., ::-1]


def eight_times_the_oil_in_place(wells):
    wells.volumes[:, 0] *= 8 * wells.in_place[0, 0, 0] / wells.volumes[:, 0].sum()
    wells.in_place[:] = np.nan


def scale(where, factor):
    def spoil(wells):
        wells.volumes[where] *= factor

    return spoil


def overdraw(wells):
    wells.pressures[:, 10:, P1 + 2] -= 5


def overpressure(wells):
    wells.pressures[:, 10:, 0] = 400


def flow_on(wells):
    wells.volumes[:, :2, -5:, P1] = np.array([[10], [90]])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (swap_injectors, "I1 takes less than planned for no reason in HISTORY"),
        (eight_times_the_oil_in_place, "highest recovery 800"),
        (scale(np.s_[:, 0, 8:], 1.1), "Oil and water balance"),
        (scale(np.s_[:, 1, 8:], 0.8), "Oil and water balance"),
        (scale(np.s_[:, 2, 12, 3], 1.02), "I4 injects more than planned"),
        (scale(np.s_[:, 2, 12, 3], 0.5), "I4 takes less than planned for no reason"),
        (scale(np.s_[:, 0, 12, P1 + 2], -1), "P3 has a negative volume"),
        (scale(np.s_[:, 2, 2, 0], 2), "No plan changes history"),
        (overdraw, "P3 passes its pressure limit"),
        (overpressure, "I1 passes its pressure limit"),
        (flow_on, "P1 flows on past its water-cut limit"),
    ],
)
def test_spoiled_well_results_are_caught(sound, spoil, words):
    problem, result = sound
    assert not failures(problem, result, with_wells(problem, result.plan, lambda wells: None))
    assert words in failures(problem, result, with_wells(problem, result.plan, spoil))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda one: {"rates": one.rates + np.array([-20, 20, 0, 0, 0, 0])}, "I1 has a rate of -10"),
        (lambda one: {"rates": one.rates + 0.01}, "total injection is 210.06"),
        (lambda one: {"rates": one.rates + np.array([[-1], [0]])}, "the rate of I1 changes by 51"),
        (lambda one: {"rates": one.rates[:, ::-1]}, "I1 takes less than planned"),
        (lambda one: {"volumes": one.volumes * 1.001, "npv": one.npv * 1.001}, "do not add up"),
        (lambda one: {"npv": one.npv * 1.000001}, "NPV"),
        (lambda one: {"npv": one.npv[::-1]}, "NPV"),
        (lambda one: {"npv": one.npv * [[[np.nan]], [[1]]]}, "NPV"),
    ],
)
def test_a_spoiled_plan_is_caught(sound, spoil, words):
    problem, result = sound
    assert words in failures(problem, result, replace(result.plan, **spoil(result.plan)))


def test_a_limit_of_the_deck_or_the_plant_that_a_plan_passes_is_caught(sound):
    problem, result = sound
    tighter = replace(
        problem,
        limits=replace(problem.limits, max_water=20),
        strategy=posed(problem.reservoir, "mean").strategy,
    )
    assert "plant's limits" in failures(tighter, result, result.plan)
    tighter.well_limits.rates[2, :, P1] = 10
    assert "P1 passes the deck's limit on its rate" in failures(tighter, result, result.plan)


def test_too_great_a_loss_is_caught():
    best = plan(tank_field(), "evaluate").plan
    assert check_loss(replace(best, npv=best.npv * 0.998), best, 0.003).passed
    assert not check_loss(replace(best, npv=best.npv * 0.996), best, 0.003).passed


def test_a_plan_from_a_faulty_optimiser_is_never_returned(monkeypatch):
    monkeypatch.setattr(ControlSpace, "rounded", lambda self, controls: controls + 1)
    with pytest.raises(AuditError, match="I1 has a rate of 61"):
        plan(tank_field(), "reactive")


def test_a_result_from_an_engine_that_swaps_injectors_is_never_returned(monkeypatch):
    monkeypatch.setattr(members, "_coarsest", lambda edit, *_: replace(edit, rates=RATES[:, ::-1]))
    with pytest.raises(AuditError, match="I1 takes less than planned"):
        solved(posed(in_memory(1), "evaluate", RATES, budget=1))


def test_a_comparison_that_fails_its_audit_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(ControlSpace, "steady_rates", lambda self, share: np.full((4, 3), 61.0))
    result = plan(tank_field(), "evaluate", rates=np.full((4, 3), 20.0))
    assert result.baseline is None
    assert "failed its audit: I1 has a rate of 61" in result.notes[0]


@pytest.mark.parametrize("engine", ["builtin", "external"])
def test_a_plan_with_no_injection_passes_and_is_called_worse_than_the_baseline(engine):
    if engine == "external":
        program("flow")
    result = solved(posed(in_memory(1, engine), "evaluate", np.zeros((1, 6)), budget=3))
    assert "Oil and water balance" in [check.name for check in result.checks]
    assert any("worse than the reactive baseline" in note for note in result.notes)


def test_an_injector_that_takes_much_less_than_planned_is_named():
    limits = replace(LIMITS, max_pressures={"I6": 243})
    (note,) = (
        note for note in solved(posed(in_memory(1), "evaluate", RATES, limits)).notes if "less water" in note
    )
    assert "than planned in I6 (" in note
    assert "I5" not in note

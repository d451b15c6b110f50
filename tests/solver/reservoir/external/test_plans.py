"""Plans in a deck's schedule: the exported text, and what OPM Flow makes of it."""

import subprocess

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, read_deck
from fieldplan.reservoir.plan import Plan
from tests.support.decks import TINY, assert_same_model, deck_file, replayed
from tests.support.needs import program

HISTORY = """WCONHIST\n P OPEN LRAT 25 5 /\n/\nWCONINJH\n I WATER OPEN 30 /\n/\nDATES\n 1 FEB 2030 /\n/
WEFAC\n I 0.5 /\n/\nWCONINJH\n I WATER OPEN 62 /\n/\nDATES\n 1 APR 2030 /\n/\n"""
FORECAST = f"{TINY['producers']}\n{TINY['injectors']}\nINCLUDE\n tables.inc /\n"
FORECAST += "TSTEP\n 3*30 /\nWELTARG\n I BHP 350 /\n/\nTSTEP\n 30 /"
PLANS = {
    "rates": Plan([90, 135, 210], [[20], [40]]),
    "past the end": Plan([90, 200, 400], [[20], [40]], [[190], [185]], [0.5], [300], longest_report=30),
    "pressures alone": Plan([100, 150, 190], None, [[190], [np.nan]]),
    "inside history": Plan([15, 60, 210], [[20], [40]]),
}


@pytest.fixture
def deck(tmp_path):
    (tmp_path / "history.inc").write_text(HISTORY)
    (tmp_path / "tables.inc").write_text("GRUPTREE\n G FIELD /\n/\n")
    return deck_file(tmp_path, producers="", injectors="INCLUDE\n history.inc /", time=FORECAST)


@pytest.fixture
def _flow(monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR", program("flow"))


@pytest.mark.parametrize("name", PLANS)
def test_the_export_reads_back_as_the_plan_s_own_steps(name, deck):
    plan = PLANS[name]
    again = read_deck(replayed(deck, ExternalSimulator(deck).export(plan)))
    model = read_deck(deck)
    days = plan.report_days(model.days)
    ends = np.searchsorted(again.days, days - 1e-6)
    np.testing.assert_allclose(again.days[ends], days)
    for step, wanted in zip(np.array(again.steps)[ends], plan.steps(model), strict=True):
        for control, other in zip(step.controls, wanted.controls, strict=True):
            for limit in ("role", "pressure", "water_rate", "liquid_rate", "openings", "water_cut_limit"):
                assert_same_model(getattr(control, limit), getattr(other, limit), 1e-9, limit)


def test_files_that_the_plan_leaves_alone_stay_included(deck):
    simulator = ExternalSimulator(deck)
    assert (simulator.history_end, simulator.start.year) == (90, 2030)
    whole, part = (simulator.export(PLANS["rates"], plan_only=only) for only in (False, True))
    assert "'history.inc'" in whole and "'tables.inc'" in whole and "WCONHIST" not in whole
    assert "history.inc" not in part and "WELSPECS" not in part and "2030-04-01" in part
    assert whole.endswith(part.partition("\n\n")[2])
    assert "history.inc" not in simulator.export(PLANS["inside history"])


def test_a_file_that_ends_the_deck_is_written_out_up_to_its_last_step(tmp_path):
    (tmp_path / "all.inc").write_text(HISTORY + "WELOPEN\n P SHUT /\n/\nEND\n")
    deck = deck_file(tmp_path, time="INCLUDE\n all.inc /")
    again = read_deck(replayed(deck, ExternalSimulator(deck).export(Plan([90, 150], [[20]]))))
    assert (again.days[-1], again.steps[-1].controls[1].liquid_rate) == (150, 30)


def test_group_injection_is_switched_off_and_said_to_be(tmp_path):
    groups = "GCONINJE\n FIELD WATER VREP 3* 1 /\n/\nGCONPROD\n G ORAT 40 /\n/\n"
    deck = deck_file(tmp_path, time=f"{groups}TSTEP\n 2*30 /\n{groups}TSTEP\n 30 /")
    simulator, plan = ExternalSimulator(deck), Plan([30, 90], [[20]])
    steps = read_deck(replayed(deck, simulator.export(plan))).steps
    assert [step.groups[0].water_injection is None for step in steps] == [False, True, True]
    assert steps[-1].groups[1].oil_rate == 40
    assert ["GCONINJE" in note for note in simulator.plan_notes(plan)] == [True, False]


def test_an_injector_that_never_opens_is_named(tmp_path):
    simulator = ExternalSimulator(deck_file(tmp_path, injectors="WCONINJE\n I WATER SHUT RATE 5 /\n/"))
    assert (simulator.injectors, simulator.shut_injectors) == ((), ("I",))


@pytest.mark.usefixtures("_flow")
def test_flow_keeps_history_and_follows_the_plan_past_the_deck_s_end(deck):
    simulator = ExternalSimulator(deck)
    own, run = simulator.simulate(), simulator.simulate(PLANS["past the end"], saturation=True)
    np.testing.assert_array_equal(run.well_volumes[:, :2], own.well_volumes[:, :2])
    assert run.days[-1] == 400
    assert run.injected[2:].sum() == pytest.approx(110 * 20 + 200 * 40, rel=1e-4)
    np.testing.assert_allclose(run.well_pressures[[2, -1], 1], [190, 185])
    change = run.in_place[1] - run.in_place[0]
    np.testing.assert_allclose(change, [-run.oil.sum(), run.injected.sum() - run.water.sum()], rtol=1e-3)
    assert 185 < run.pressure.min() < run.pressure.max() < 300
    again = ExternalSimulator(replayed(deck, simulator.export(PLANS["past the end"]))).simulate()
    np.testing.assert_allclose(again.well_volumes.sum(axis=1), run.well_volumes.sum(axis=1), rtol=1e-6)


@pytest.mark.usefixtures("_flow")
def test_new_pressures_do_not_bring_a_watered_out_well_back(tmp_path):
    plan = Plan([0, 360, 540, 720], [[80]] * 3, [[195], [190], [185]], [0.3], [260], longest_report=30)
    run = ExternalSimulator(deck_file(tmp_path)).simulate(plan)
    assert run.shut_days["P"] < 360
    assert run.oil[run.days > 360].sum() < 0.03 * run.oil.sum()


@pytest.mark.usefixtures("_flow")
def test_a_restart_carries_on_from_its_base_run(tmp_path):
    parts = {"tabdims": TINY["tabdims"] + "\nUNIFIN\nUNIFOUT", "time": "RPTRST\n BASIC=2 /\nTSTEP\n 6*30 /"}
    base = deck_file(tmp_path, **parts).rename(tmp_path / "BASE.DATA")
    subprocess.run([program("flow"), base, "--threads-per-process=1"], check=True, capture_output=True)
    plan = Plan([90, 180, 240], [[20], [40]])
    whole = ExternalSimulator(base).simulate(plan)
    no_wells = dict.fromkeys(["wells", "connections", "producers", "injectors"], "") | {
        "time": "TSTEP\n 3*30 /"
    }
    for schedule in ({"wells": "SKIPREST\n" + TINY["wells"]}, no_wells):
        simulator = ExternalSimulator(deck_file(tmp_path, **parts | schedule, solution="RESTART\n BASE 3 /"))
        assert (simulator.history_end, simulator.injectors, simulator.producers) == (90, ("I",), ("P",))
        run = simulator.simulate(plan)
        expected = whole.well_volumes.cumsum(axis=1)[:, np.searchsorted(whole.days, run.days - 0.01)]
        np.testing.assert_allclose(run.well_volumes.cumsum(axis=1), expected, rtol=1e-3, atol=0.5)
        np.testing.assert_allclose(run.in_place, whole.in_place, rtol=1e-3)
    with pytest.raises(InputError, match="restarts on day 90"):
        simulator.simulate(Plan([0, 180], [[20]]))


def test_a_stalled_well_is_retried_until_the_deck_s_own_well_test_takes_over(tmp_path):
    deck = deck_file(tmp_path, time="TSTEP\n 2*30 /\nWTEST\n P 45 E /\n/\nTSTEP\n 30 /")
    again = read_deck(replayed(deck, ExternalSimulator(deck).export(Plan([0, 90], [[20]]))))
    producer = [well.name for well in again.wells].index("P")
    retests = [step.controls[producer].retest for step in again.steps]
    assert [(each.reasons, each.interval) for each in retests] == [("P", 1), ("P", 1), ("E", 45)]

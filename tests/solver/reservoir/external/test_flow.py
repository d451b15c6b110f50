"""The external engine on the real OPM Flow."""

import pickle

import numpy as np
import pytest

from fieldplan import InputError, SolveError
from fieldplan.reservoir import ExternalSimulator, read_deck, synthetic_field, write_schedule
from tests.support.decks import TINY, corey, deck_file
from tests.support.needs import program, shared


@pytest.fixture(autouse=True)
def _flow(monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR", program("flow"))


def test_it_reproduces_a_reference_run_in_field_units():
    deck = shared("decks/five_spot_field.DATA")
    days, *totals = np.loadtxt(deck.with_suffix(".csv"), delimiter=",", skiprows=1).T
    run = ExternalSimulator(deck).run()
    np.testing.assert_allclose(run.days, days)
    found = np.array([run.oil_produced, run.water_produced, run.water_injected])
    np.testing.assert_allclose(found / 0.158987295, totals, rtol=1e-4, atol=1)


def test_periods_need_not_end_on_report_steps_and_the_deck_still_shuts_wells(tmp_path):
    time = "DATES\n 11 JAN 2030 /\n/\nWELTARG\n I WRAT 999 /\n/\nTSTEP\n 40 /"
    time += "\nWELOPEN\n I SHUT /\n/\nTSTEP\n 10 /"
    time += "\nWELOPEN\n I OPEN /\n/\nWEFAC\n I 0.5 /\n/\nDATES\n 1 APR 2030 /\n/"
    run = ExternalSimulator(deck_file(tmp_path, time=time)).run([[10], [20], [40]])
    np.testing.assert_allclose(run.days, [10, 50, 60, 90])
    np.testing.assert_allclose(run.water_injected, [100, 700, 700, 1900], rtol=1e-4)


def test_the_deck_s_pressure_limit_holds_under_a_plan(tmp_path):
    limited = deck_file(tmp_path, time="WELTARG\n I BHP 205 /\n/\n" + TINY["time"])
    planned = ExternalSimulator(limited).run([[5000]])
    by_pressure = ExternalSimulator(
        deck_file(tmp_path, injectors="WCONINJE\n I WATER OPEN BHP 2* 205 /\n/")
    ).run()
    assert planned.water_injected[-1] == pytest.approx(by_pressure.water_injected[-1], rel=5e-3)


def test_the_field_recovers_from_a_period_without_injection():
    run = ExternalSimulator(synthetic_field(shape=(9, 9, 2))).run(np.array([[0.0] * 6, [20.0] * 6]))
    assert run.water_injected[-1] == pytest.approx(6 * 20 * 1800, rel=0.01)


def test_reactive_control_shuts_a_producer_for_good_and_water_is_accounted_for(tmp_path):
    wells = TINY["wells"].replace("/\n/", "/\n Q G 2 1 1* OIL /\n/")
    parts = {
        "connections": "COMPDAT\n '*' 2* 1 2 /\n/",
        "producers": "WCONPROD\n P OPEN BHP 5* 195 /\n Q OPEN BHP 5* 195 /\n/",
    }
    deck = deck_file(tmp_path, wells=wells, time="TSTEP\n 12*20 /", **parts)
    run = ExternalSimulator(deck).run(water_cut_limit=0.3, saturation=True)
    assert list(run.shut_in) == ["Q"]
    water = np.diff(run.water_produced, prepend=0)
    assert water[run.days > run.shut_in["Q"]][0] < 0.1 * water[run.days <= run.shut_in["Q"]][-1]
    gained = read_deck(deck).grid.pore_volume @ (run.saturation - 0.2)
    assert gained == pytest.approx(run.water_injected[-1] - run.water_produced[-1], rel=1e-3)


def test_it_runs_a_deck_that_the_built_in_engine_refuses_with_a_realization_and_no_files(tmp_path):
    (tmp_path / "fault.inc").write_text("FAULTS\n F 2 2 1 3 1 2 X /\n/\nMULTFLT\n F 0.1 /\n/\n")
    (tmp_path / "tight.inc").write_text("PERMX\n 24*1 /")
    parts = {
        "grid": "INCLUDE\n fault.inc /",
        "relperm": corey().replace("1.000000 0\n", "1.000000 0.5\n"),
        "summary": "",
    }
    by_hand = ExternalSimulator(
        deck_file(tmp_path, **parts, perm=TINY["perm"].replace("12*200 12*100", "24*1"))
    )
    packed = pickle.dumps(ExternalSimulator(deck_file(tmp_path, **parts), tmp_path / "tight.inc"))
    for file in tmp_path.iterdir():
        file.unlink()
    run = pickle.loads(packed).run()
    np.testing.assert_allclose(run.oil_produced, by_hand.run().oil_produced)
    assert run.water_injected[-1] < 0.5 * 50 * 720


def test_an_exported_schedule_runs_the_plan_when_included(tmp_path):
    deck = deck_file(tmp_path)
    write_schedule(deck, [[10], [30]], tmp_path / "PLAN.SCH")
    deck.write_text(deck.read_text().partition("SCHEDULE")[0] + "SCHEDULE\nINCLUDE\n PLAN.SCH /\n")
    assert [step.controls[0].water_rate for step in read_deck(deck).steps] == [10] * 6 + [30] * 6
    assert ExternalSimulator(deck).run().water_injected[-1] == pytest.approx(360 * 40, rel=1e-4)


def test_a_deck_that_flow_rejects_is_named_with_flow_s_reason(tmp_path):
    with pytest.raises(SolveError, match=r"(?s)CASE.DATA failed with exit status.*log ends.*NONSENSE"):
        ExternalSimulator(deck_file(tmp_path, grid="NONSENSE")).run()


@pytest.mark.parametrize("rates", [[1.0], [[1.0, 2.0]], [[-1.0]], [[np.nan]]])
def test_bad_rates(rates, tmp_path):
    with pytest.raises(InputError, match=r"[Rr]ates"):
        ExternalSimulator(deck_file(tmp_path)).run(rates)

"""Wells obey their controls, and plans replace the deck's."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

from fieldplan import InputError, Progress, StoppedError
from fieldplan.reservoir import read_deck
from fieldplan.reservoir.simulator import Settings, Simulator, is_compiled
from fieldplan.reservoir.simulator.sequential.timesteps import plan_timesteps
from tests.support.decks import ROW_OF_WATER, deck_text
from tests.support.floods import model_of
from tests.support.needs import shared

TWO_PRODUCERS = {
    "wells": "WELSPECS\n I G 1 1 1* WATER /\n P G 4 3 1* OIL /\n Q G 2 2 1* OIL /\n/",
    "connections": "COMPDAT\n '*' 2* 1 2 OPEN 2* 0.2 /\n/",
    "producers": "WCONPROD\n P OPEN BHP 5* 195 /\n Q OPEN BHP 5* 195 /\n/",
}


@pytest.fixture
def simulator(tmp_path):
    return lambda **parts: Simulator(model_of(tmp_path, deck_text(**parts)))


def test_a_well_on_its_pressure_limit_follows_darcy_and_peaceman(simulator):
    run = simulator(
        **ROW_OF_WATER,
        injectors="WCONINJE\n I WATER OPEN RATE 500 1* 215 /\n/",
    ).run()
    well = math.log(0.14 * math.hypot(50, 40) / 0.1) / (2 * math.pi * 200 * 5)
    rock = 23 * 50 / (200 * 40 * 5)
    assert run.injected[-1] / 60 == pytest.approx(0.008527 * 20 / (0.6 * (rock + 2 * well)), rel=1e-3)


@pytest.mark.parametrize(
    ("limit", "phases"), [("ORAT 8 4*", [0]), ("WRAT 1* 8 3*", [1]), ("LRAT 3* 8 1*", [0, 1])]
)
def test_a_producer_keeps_to_its_rate_limit(simulator, limit, phases):
    producers = f"WCONPROD\n P OPEN BHP 5* 195 /\n Q OPEN {limit} 150 /\n/"
    parts = TWO_PRODUCERS | {"producers": producers, "oil": "PVCDO\n 200 1.3 1e-5 3 0 /"}
    rates = simulator(**parts, time="TSTEP\n 48*15 /").run().well_volumes[phases, :, 2].sum(axis=0) / 15
    assert rates.max() < 8 * 1.005
    assert rates[12:28] == pytest.approx(8, rel=0.005)


def test_a_well_that_cannot_flow_delivers_nothing_with_a_warning_and_flows_again(simulator):
    time = "TSTEP\n 3*60 /\nWCONPROD\n Q OPEN BHP 5* 260 /\n/\nTSTEP\n 3*60 /\n"
    time += "WCONINJE\n I WATER OPEN RATE 600 1* 400 /\n/\nTSTEP\n 3*60 /"
    run = simulator(**TWO_PRODUCERS, time=time).run()
    liquid = run.well_volumes[:2, :, 2].sum(axis=0)
    assert (liquid > 0).tolist() == [True] * 3 + [False] * 3 + [True] * 3
    assert not run.well_volumes[2, :, 2].any()
    assert run.warnings == (
        "Well Q could not produce in 3 report steps between day 180 and day 360: "
        "the reservoir's pressure was below its limit.",
    )


def test_a_plan_s_periods_need_not_end_on_report_steps_and_shut_ins_still_hold(simulator):
    time = "TSTEP\n 4*100 /\nWELOPEN\n I SHUT /\n/\nTSTEP\n 100 /\nWELOPEN\n I OPEN /\n/\nTSTEP\n 100 /"
    run = simulator(time=time).run([[10], [20], [0], [40]])
    assert run.injected == pytest.approx([1000, 1500, 2000, 0, 0, 4000])


def test_a_producer_is_shut_for_good_at_the_first_report_over_its_water_cut(simulator):
    field = simulator(**TWO_PRODUCERS, time="TSTEP\n 60*12 /")
    oil, water, _ = field.run().well_volumes[:, :, 2]
    run = field.run(water_cut_limit=0.5)
    day = run.shut_days["Q"]
    assert abs(day - run.days[np.argmax(water > oil)]) <= 24
    assert ((run.well_volumes[0, :, 2] > 0) == (run.days <= day)).all()


@pytest.mark.parametrize("crossflow", ["YES", "NO"])
@pytest.mark.parametrize("compressibility", [0, 1e-5])
def test_wells_switch_between_their_limits_when_all_are_on_rates(simulator, crossflow, compressibility):
    places = {"I": "1 1", "J": "4 1", "P": "4 3", "Q": "1 3"}
    field = simulator(
        oil=f"PVCDO\n 200 1 {compressibility} 3 0 /",
        water=f"PVTW\n 200 1 {compressibility} 1 0 /",
        wells="WELSPECS\n"
        + "".join(f" {n} G {at} 1* OIL 3* {crossflow} /\n" for n, at in places.items())
        + "/",
        connections=TWO_PRODUCERS["connections"],
        producers="WCONPROD\n P OPEN LRAT 3* 30 1* 150 /\n Q OPEN LRAT 3* 30 1* 150 /\n/",
        injectors="WCONINJE\n I WATER OPEN RATE 9 1* 300 /\n J WATER OPEN RATE 9 1* 300 /\n/",
    )
    for seed in range(5):
        rates = np.random.default_rng(seed).uniform(-30, 90, (6, 2)).clip(0)
        run = field.run(rates)
        # Within what compression can store, the field passes the lesser of what can go in and what can come out.
        expected = 120 * np.minimum(rates.sum(axis=1), 60)
        assert (run.oil + run.water).reshape(6, 2).sum(axis=1) == pytest.approx(expected, abs=100)


def test_a_field_comes_to_rest_when_every_producer_is_shut():
    run = Simulator(read_deck(shared("decks/dipping.DATA"))).run([[150, 150]], water_cut_limit=0.87)
    assert run.shut_days.keys() == {"TOP", "MID"}
    assert run.injected[-1] < 1e-3 * run.injected[0]


@pytest.mark.parametrize("length", [7, 30, 61, 183, 365])
def test_steps_grow_to_whole_report_steps(length):
    timesteps = plan_timesteps(length * np.arange(1.0, 11), longest=365)
    assert [step.days for step in timesteps[-6:]] == [length] * 6


def test_a_pickled_simulator_gives_the_same_answer(simulator):
    field = simulator()
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(field)).run().well_volumes, field.run().well_volumes
    )


def test_a_run_can_be_cancelled(simulator):
    with pytest.raises(StoppedError):
        simulator().run(progress=Progress(cancelled=lambda: True))


def test_the_warm_up_reaches_every_kernel():
    script = (
        "import sys; from fieldplan.reservoir.simulator import compile_kernels, jit; compile_kernels(); "
        "sys.exit(' '.join(kernel.__name__ for kernel in jit.KERNELS if not kernel.signatures) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert is_compiled()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rates": [50]}, "a row for each"),
        ({"rates": [[50, 50]]}, "1 injectors"),
        ({"rates": [[-1]]}, "negative"),
        ({"rates": [[math.nan]]}, "finite"),
        ({"water_cut_limit": [0.9, 0.9]}, "each of the 12 report steps"),
    ],
)
def test_a_bad_plan_is_refused(simulator, arguments, message):
    with pytest.raises(InputError, match=message):
        simulator().run(**arguments)


@pytest.mark.parametrize("setting", [{"longest_step": 0}, {"refinement": math.nan}, {"tolerance": 100}])
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError):
        Settings(**setting)


def test_short_pulses_of_water_gain_nothing_from_the_length_of_a_pressure_step():
    model = read_deck(shared("egg/Egg_Model_ECL.DATA"))
    rates = np.full((20, 8), 0.2)
    rates[:10:2, :4] = rates[1:10:2, 4:] = rates[11::2] = 79.5
    default, fine = (
        Simulator(model, settings).run(rates).oil.sum() for settings in (Settings(), Settings(refinement=6))
    )
    assert default == pytest.approx(fine, rel=1e-3)

"""The built-in engine against conservation, closed-form solutions and OPM Flow's reference totals."""

import numpy as np
import pytest

from fieldplan.reservoir import read_deck
from fieldplan.reservoir.simulator import Settings, Simulator
from tests.support.deck_variants import errors, random_deck, variants, within_tolerance
from tests.support.decks import TINY, corey, deck_text
from tests.support.floods import SHARED_DECKS, imbalances, model_of, reference_totals
from tests.support.needs import shared


@pytest.mark.parametrize("name", SHARED_DECKS)
def test_a_reference_deck_matches_flow_and_conserves_mass(name):
    model = read_deck(shared(name))
    run = Simulator(model).run()
    found = errors(run.production, reference_totals(shared(name), model.units))
    assert within_tolerance(found), found
    assert np.abs(imbalances(model, run)).max() < 1e-5


@pytest.mark.parametrize(
    "name", ["light_oil", "strong_gravity", "steep_dip", "workovers", "stopped_well", "mild_compressibility"]
)
def test_mass_is_conserved(name, tmp_path):
    model = model_of(tmp_path, variants()[name])
    assert np.abs(imbalances(model, Simulator(model).run())).max() < 1e-5


def core(cells, time):
    """A level row of 400 m with 20,000 m³ of pores, flooded from one end at 50 m³/day."""
    return deck_text(
        runspec=TINY["runspec"].replace("4 3 2", f"{cells} 1 1"),
        sizes=f"DX\n {cells}*{400 / cells} /\nDY\n {cells}*20 /\nDZ\n {cells}*10 /",
        tops=f"TOPS\n {cells}*2000 /",
        perm="\n".join(f"PERM{axis}\n {cells}*1000 /" for axis in "XYZ"),
        poro=f"PORO\n {cells}*0.25 /",
        oil="PVCDO\n 200 1 0 3 0 /",
        water="PVTW\n 200 1 0 0.6 0 /",
        relperm=corey(rows=200),
        wells=f"WELSPECS\n I G 1 1 1* WATER /\n P G {cells} 1 1* OIL /\n/",
        connections="COMPDAT\n '*' 2* 1 1 OPEN 2* 0.2 /\n/",
        time=time,
    )


def buckley_leverett(places, pore_volumes):
    """Water saturation at these shares of the core's length, by Welge's tangent."""
    mobile = np.linspace(0, 1, 20_001)[1:]
    water, oil = 0.6 * mobile**3 / 0.6, (1 - mobile) ** 2 / 3
    share, saturation = water / (water + oil), 0.2 + 0.6 * mobile
    front = np.argmax(share / (saturation - 0.2))
    reach = pore_volumes * np.gradient(share, saturation)[front:]
    return np.interp(places, reach[::-1], saturation[front:][::-1], right=0.2)


def test_a_flood_in_one_dimension_converges_to_buckley_leverett(tmp_path):
    misses = []
    for cells in (25, 100, 400):
        model = model_of(tmp_path, core(cells, "TSTEP\n 120 /"))
        found = Simulator(model, Settings(longest_step=50 / cells)).run().saturation.ravel()
        misses.append(np.abs(found - buckley_leverett((np.arange(cells) + 0.5) / cells, 0.3)).mean())
    assert misses[0] > 2.5 * misses[1] > 2.5**2 * misses[2]
    assert misses[2] < 0.005


def test_recovery_after_breakthrough_is_buckley_leverett_s(tmp_path):
    model = model_of(tmp_path, core(400, "TSTEP\n 600 /"))
    expected = 20_000 * (buckley_leverett(np.linspace(0, 1, 10_000), 1.5) - 0.2).mean()
    assert Simulator(model, Settings(longest_step=0.5)).run().oil.sum() == pytest.approx(expected, rel=0.003)


def test_water_over_oil_turns_over_in_a_sealed_field(tmp_path):
    text = deck_text(
        perm="\n".join(f"PERM{axis}\n 24*2000 /" for axis in "XYZ"),
        relperm=corey(0.2, 0.2, 1, 1),
        solution="PRESSURE\n 24*200 /\nSWAT\n 12*0.8 12*0.2 /",
        producers="",
        injectors="",
        time="TSTEP\n 4*100 /",
    )
    saturation = Simulator(model_of(tmp_path, text), Settings(longest_step=2)).run().saturation
    assert saturation.mean(axis=(1, 2)) == pytest.approx([0.2, 0.8], abs=0.002)


def test_mild_depletion_follows_the_material_balance(tmp_path):
    model = model_of(tmp_path, deck_text(injectors="", oil="PVCDO\n 200 1 3e-4 3 0 /"))
    # The field falls by 5 bar at its datum, and by the 2.5 m of oil from there to the well's reference depth.
    fall = 5 + 2.5 * 850 * 9.80665e-5
    expected = 24 * 50 * 40 * 5 * 0.25 * (0.8 * 3e-4 + 0.2 * 1e-5) * fall
    assert Simulator(model).run().oil.sum() == pytest.approx(expected, rel=0.002)


def test_field_and_metric_units_give_the_same_answer(tmp_path):
    def totals(units, length, pressure, volume, density):
        text = deck_text(
            runspec=TINY["runspec"].replace("METRIC", units),
            sizes=f"DX\n 24*{50 / length} /\nDY\n 24*{40 / length} /\nDZ\n 24*{5 / length} /",
            tops=f"TOPS\n 12*{2000 / length} /",
            density=f"DENSITY\n {800 / density} {1050 / density} {1 / density} /",
            oil=f"PVCDO\n {200 / pressure} 1.2 {1e-5 * pressure} 3 0 /",
            water=f"PVTW\n {200 / pressure} 1.02 {4e-5 * pressure} 0.6 0 /",
            rock=f"ROCK\n {180 / pressure} {3e-5 * pressure} /",
            solution=f"EQUIL\n {2000 / length} {200 / pressure} {2008.2 / length} 0 /",
            connections=f"COMPDAT\n '*' 2* 1 2 OPEN 2* {0.2 / length} /\n/",
            producers=f"WCONPROD\n P OPEN BHP 5* {195 / pressure} /\n/",
            injectors=f"WCONINJE\n I WATER OPEN RATE {50 / volume} 1* {225 / pressure} /\n/",
        )
        return Simulator(model_of(tmp_path, text)).run().well_volumes.sum(axis=2).cumsum(axis=1)

    metric = totals("METRIC", 1, 1, 1, 1)
    assert 10_000 < metric[2, -1] < 35_900, "the pressure limit should bind, and yet let water in"
    np.testing.assert_allclose(
        totals("FIELD", 0.3048, 0.0689475729, 0.158987295, 16.01846337), metric, 1e-5, 0.01
    )


@pytest.mark.parametrize("seed", [2000, 2007, 2024, 2029])
def test_the_tightest_tolerance_is_reached_when_a_step_flushes_cells_many_times(seed, tmp_path):
    model = model_of(tmp_path, random_deck(seed, time="TSTEP\n 10*365 /"))
    rates = np.full((1, len(model.injectors)), 120.0)
    default, tight = (Simulator(model, Settings(tolerance=one)).run(rates).oil.sum() for one in (1, 0.001))
    assert tight == pytest.approx(default, rel=1e-3)

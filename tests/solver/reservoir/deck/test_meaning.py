"""What the keywords mean, against figures worked by hand."""

import math
import pickle

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import FIELD, read_deck, read_ensemble
from fieldplan.reservoir.wells import Role
from tests.support.decks import TINY, assert_same_model, corey, deck_file
from tests.support.needs import shared


@pytest.fixture
def read(tmp_path):
    return lambda **parts: read_deck(deck_file(tmp_path, **parts))


@pytest.fixture
def producer_after(read):
    """The producer's control after each of some changes, a day apart."""

    def controls(*changes):
        model = read(time="".join(f"{change}\n/\nTSTEP\n 1 /\n" for change in changes))
        return [step.controls[1] for step in model.steps]

    return controls


def test_boxes_and_operations_apply_in_order(read):
    edits = """BOX\n 2 3 1 1 2 2 /\nPERMX\n 7 1* /\nADD\n PERMX 1 /\n/\nENDBOX
        EQUALS\n PERMY 5 4 4 3 3 1 2 /\n PORO 0.1 /\n/\nMAXVALUE\n PERMZ 15 /\n/"""
    grid = read(grid=edits).grid
    assert list(grid.permx[12:16]) == [100, 8, 101, 100]
    assert list(np.flatnonzero(grid.permy == 5)) == list(np.flatnonzero(grid.porosity == 0.1)) == [11, 23]
    assert set(grid.permz) == {15, 10}


def test_sizes_by_vector_or_for_the_top_layer_only(read):
    by_vector = read(sizes="DXV\n 4*50 /\nDYV\n 3*40 /\nDZV\n 5 5 /")
    assert_same_model(by_vector, read())
    assert_same_model(read(sizes="DX\n 12*50 /\nDY\n 12*40 /\nDZ\n 12*5 /"), read())
    assert list(by_vector.grid.depth[[0, 12]]) == [2002.5, 2007.5]


def test_gaps_between_layers_are_closed_with_a_warning(read):
    model = read(tops="TOPS\n 12*2000 12*2020 /")
    assert model.grid.tops[-1] == 2005
    assert "moves some cells by 15" in model.warnings[0]


def test_cells_without_pores_are_inactive_and_may_hold_anything(read):
    model = read(poro="PORO\n 0 -999 1e-4 21*0.25 /", grid="ACTNUM\n 1 0 22*1 /\nMINPV\n 2 /")
    assert list(np.flatnonzero(~model.grid.active)) == [0, 1, 2]
    assert [connection.cell for connection in model.wells[0].connections] == [12]
    assert "inactive cell (1, 1, 1)" in model.warnings[0]


def test_equilibrium_follows_each_fluid_s_gradient(read):
    model = read(solution="EQUIL\n 2000 200 2006 0 /")
    oil, water = 850 * 9.80665e-5, 1020 * 9.80665e-5
    # The contact crosses the lower cell, which takes the mean of two slices in oil and eight in water.
    np.testing.assert_allclose(
        model.initial_pressure[[0, 12]], [200 + 2.5 * oil, 200 + 5.9 * oil + 1.6 * water]
    )
    np.testing.assert_allclose(model.initial_saturation[[0, 12]], [0.2, 0.2 * 0.2 + 0.8 * 1])
    assert read(solution="EQUIL\n 2000 200 2006 0 4* 0 /").initial_saturation[12] == 1


def test_a_table_of_oil_is_taken_at_the_initial_pressure(read):
    oil = read(oil="PVDO\n 100 1.2 2\n 300 1.1 2 /", solution="PRESSURE\n 24*200 /\nSWAT\n 24*0.3 /").oil
    assert oil.volume_factor == pytest.approx(2 / (1 / 1.2 + 1 / 1.1))
    assert oil.viscosity == pytest.approx(2)
    assert oil.compressibility == pytest.approx(0.1 / 200 / 1.15, rel=1e-3)


def test_both_families_of_tables_and_their_defaults_agree(read):
    swof = read(relperm="SWOF\n 0.2 0 1 0\n 0.5 1* 0.2 1*\n 0.8 0.6 0 0 /")
    assert_same_model(swof, read(relperm="SWFN\n 0.2 0 0\n 0.8 0.6 0 /\nSOF2\n 0.2 0\n 0.5 0.2\n 0.8 1 /"))
    assert swof.relative_permeability.water[1] == pytest.approx(0.3)


def test_the_table_is_the_one_that_the_regions_name(read):
    tables = corey() + "\n 0.1 0 1 0 1 1 0 0 /\n/"
    assert read(relperm=tables, regions="SATNUM\n 12*2 12*3 /").initial_saturation[0] == 0.1


def test_peaceman_factors(read):
    model = read(connections="COMPDAT\n I 2* 1 1 OPEN 2* 0.2 1* 2 /\n P 2* 1 1 OPEN 1* 7.5 /\n/")
    expected = 0.00852702 * 2 * math.pi * 200 * 5 / (math.log(0.14 * math.hypot(50, 40) / 0.1) + 2)
    assert [well.connections[0].factor(model.grid) for well in model.wells] == pytest.approx([expected, 7.5])


def test_a_defaulted_limit_is_no_limit_and_a_zero_is_zero(read):
    model = read(producers="WCONPROD\n P OPEN ORAT 10 0 /\n/", injectors="WCONINJE\n I WAT 1* RATE 5 /\n/")
    injector, producer = model.steps[0].controls
    assert (injector.water_rate, injector.pressure) == (5, math.inf)
    assert (producer.oil_rate, producer.water_rate, producer.liquid_rate) == (10, 0, math.inf)
    assert producer.pressure == pytest.approx(1.01325)


def test_a_defaulted_target_is_warned_of(read):
    model = read(
        producers="WCONPROD\n P OPEN ORAT 5* 195 /\n/", injectors="WCONINJE\n I WAT 1* RATE 2* 300 /\n/"
    )
    assert ["P is under ORAT" in model.warnings[0], "I is under RATE" in model.warnings[1]] == [True, True]
    assert read().warnings == ()


def test_a_reopened_well_keeps_its_limits(producer_after):
    shut, reopened = producer_after("WELOPEN\n P SHUT /", "WELTARG\n P LRAT 9 /\n/\nWELOPEN\n P OPEN /")
    assert shut.role is Role.SHUT
    assert (reopened.role, reopened.pressure, reopened.liquid_rate) == (Role.PRODUCER, 195, 9)


def test_connections_are_shut_scaled_and_replaced(producer_after):
    changes = ["WELOPEN\n P SHUT 0 0 2 /", "WPIMULT\n P 5 /\n P 2 /", "COMPDAT\n P 2* 1 1 OPEN 2* 0.2 1* 4 /"]
    assert [control.openings for control in producer_after(*changes)] == [(1, 0, 0), (2, 0, 0), (0, 0, 1)]


def test_a_well_with_every_connection_shut_stays_shut(producer_after):
    controls = producer_after("WELOPEN\n P SHUT 0 0 0 /", "WELOPEN\n P OPEN 0 0 0 /", "WELOPEN\n P OPEN /")
    assert [control.role for control in controls] == [Role.SHUT, Role.SHUT, Role.PRODUCER]


def test_observed_rates_and_efficiency(producer_after):
    observed, part_time = producer_after("WCONHIST\n P OPEN LRAT 30 10 /", "WEFAC\n P 0.5 /")
    assert (observed.liquid_rate, observed.oil_rate, observed.pressure) == (40, math.inf, 1.01325)
    assert (part_time.liquid_rate, part_time.openings) == (20, (0.5, 0.5))


def test_field_units(read):
    model = read(runspec=TINY["runspec"].replace("METRIC", "FIELD"), density="DENSITY\n 50 62.428 /")
    assert model.units == FIELD
    assert model.grid.dx[0] == pytest.approx(15.24)
    assert model.water.surface_density == pytest.approx(1000, rel=1e-5)
    assert model.steps[0].controls[0].water_rate == pytest.approx(50 / 6.28981, rel=1e-5)
    assert model.steps[0].controls[0].pressure == pytest.approx(400 / 14.5038, rel=1e-5)


def test_a_model_survives_pickling(read):
    assert_same_model(pickle.loads(pickle.dumps(read())), read())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PERMX\n 24*30 /", (60, 30, 3, 0.125)),
        ("PERMX\n 24*30 /\nPERMY\n 24*20 /\nPERMZ\n 24*5 /", (30, 20, 5, 0.125)),
        ("PERMX\n 24*30 /\nCOPY\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ 0.5 /\n/", (30, 30, 15, 0.125)),
        ("NOECHO\nFIPNUM\n 24*1 /\nPORO\n 24*0.3 /", (400, 200, 20, 0.3)),
    ],
)
def test_a_realization_replaces_arrays(text, expected, tmp_path):
    deck = deck_file(tmp_path, grid="MULTIPLY\n PERMX 2 /\n PORO 0.5 /\n/")
    (tmp_path / "r.inc").write_text(text)
    grid = read_deck(deck, tmp_path / "r.inc").grid
    assert (grid.permx[0], grid.permy[0], grid.permz[0], grid.porosity[0]) == pytest.approx(expected)


def test_a_realization_fills_a_deck_that_sets_permeability_by_boxes(tmp_path):
    layers = "".join(f"BOX\n 1 4 1 3 {k} {k} /\nPERMX\n 12*1 /\nPERMZ\n 12*{k} /\nENDBOX\n" for k in (1, 2))
    (tmp_path / "r.inc").write_text("PERMX\n 12*30 12*40 /")
    (model,) = read_ensemble(
        deck_file(tmp_path, perm=layers + "COPY\n PERMX PERMY /\n/"), [tmp_path / "r.inc"]
    )
    assert (list(model.grid.permy[[0, 12]]), list(model.grid.permz[[0, 12]])) == ([30, 40], [1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PERMX\n 23*30 /", "23 values"),
        ("PERMX\n 23*30 -1 /", "PERMX is -1"),
        ("DZ\n 24*1 /", "can set only"),
        ("FAULTS\n/", "can set only"),
        ("", "has none of"),
        ("PERMX\n 23*30", "ends before"),
        ("\0", "binary"),
    ],
)
def test_a_bad_realization_is_named(text, message, tmp_path):
    (tmp_path / "r2").mkdir()
    (tmp_path / "r2" / "r.inc").write_text(text)
    with pytest.raises(InputError, match=f"r2.r.inc.*{message}"):
        read_deck(deck_file(tmp_path), tmp_path / "r2" / "r.inc")


def test_the_original_egg_deck():
    model = read_deck(shared("egg/Egg_Model_ECL.DATA"))
    assert (model.grid.active.sum(), model.days[-1]) == (18_553, 3600)
    assert (len(model.injectors), len(model.producers), model.warnings) == (8, 4, ())

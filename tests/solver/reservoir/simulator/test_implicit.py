"""The fully implicit scheme against closed forms and its own differences."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import StoppedError
from fieldplan.progress import Progress
from fieldplan.reservoir import UnsupportedError, read_deck
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.rock import Aquifer
from fieldplan.reservoir.simulator import Settings, Simulator, jit, notices
from fieldplan.reservoir.simulator.implicit import newton
from tests.support.decks import deck_text
from tests.support.field_variants import VARIANTS, field_text
from tests.support.floods import model_of
from tests.support.public_decks import public_decks, unaccounted

IMPLICIT = Settings(scheme="implicit")
YEAR = "TSTEP\n 12*30 /"


def field(folder, name, **parts):
    return model_of(folder, field_text(name, **parts))


@pytest.mark.parametrize(
    ("name", "rate", "pressure"),
    [
        ("three_point_scaling", 300, 185),
        ("rock_table", 100, 170),
        ("threshold", 300, 185),
        ("fetkovich", 100, 185),
        ("carter_tracy", 100, 185),
        ("live_oil", 200, 160),
        ("wet_gas", 200, 185),
        ("stone_1", 200, 160),
        ("guide_rates", 310, 150),
    ],
)
def test_the_adjoint_matches_central_differences(name, rate, pressure, tmp_path):
    model = field(tmp_path, name, time=YEAR)
    simulator, edges = Simulator(model, Settings(tolerance=0.001)), [0, 165, 360]
    rates = np.full((2, len(model.injectors)), float(rate))
    pressures = pressure + np.tile([0.0, 3.0, 6.0], (2, 1))

    def npv(rates, pressures, **options):
        run = simulator.simulate(Plan(edges, rates, pressures), **options)
        weights = np.array([[126.0], [-19.0], [-6.0]]) * 1.1 ** (-run.days / 365)
        return (weights * run.well_volumes.sum(axis=2)).sum(), run, weights

    _, run, weights = npv(rates, pressures, for_gradient=True)
    assert run.scheme == "implicit"
    random = np.random.default_rng(0)
    for gradient, moves in zip(run.gradients(weights), ([0.02, 0], [0, 0.005]), strict=True):
        way = random.uniform(0.2, 1, gradient.shape)
        up, down = (
            npv(
                rates + (side * moves[0] * way if moves[0] else 0),
                pressures + (side * moves[1] * way if moves[1] else 0),
            )[0]
            for side in (1, -1)
        )
        assert (gradient * way).sum() == pytest.approx((up - down) / (2 * max(moves)), rel=0.01, abs=1)


def test_a_rate_of_zero_has_the_gradient_with_which_the_well_would_start(tmp_path):
    simulator, weights = (
        Simulator(field(tmp_path, "faults", time=YEAR), Settings(tolerance=0.001)),
        np.ones((3, 12)),
    )
    idle, started = simulator.run([[0.0, 300.0]], for_gradient=True), simulator.run([[0.05, 300.0]])
    gain = started.well_volumes.sum() - idle.well_volumes.sum()
    assert not idle.well_volumes[2, :, 0].any()
    assert idle.gradient(weights)[0, 0] == pytest.approx(gain / 0.05, rel=0.01)


def test_the_two_schemes_agree_where_both_are_valid(tmp_path):
    model = model_of(tmp_path, deck_text())
    fast, general = Simulator(model).run(), Simulator(model, IMPLICIT).run()
    assert (fast.scheme, general.scheme) == ("sequential", "implicit")
    np.testing.assert_allclose(general.production.oil_produced, fast.production.oil_produced, rtol=0.01)


def test_a_closed_tank_gives_what_its_compressibility_holds(tmp_path):
    text = deck_text(injectors="", producers="WCONPROD\n P OPEN BHP 5* 100 /\n/", rock="ROCK\n 200 6e-5 /")
    model = model_of(tmp_path, text)
    run = Simulator(model, IMPLICIT).run()
    expansion = 6e-5 + 1e-5  # Of the rock, and of oil and water alike.
    assert run.oil.sum() == pytest.approx(model.grid.pore_volume.sum() * expansion * 100, rel=0.01)


def test_a_fetkovich_aquifer_drains_exponentially_into_a_field_at_constant_pressure(tmp_path):
    open_rock = "\n".join(f"PERM{axis}\n 24*1e5 /" for axis in "XYZ")
    model = model_of(
        tmp_path, deck_text(perm=open_rock, injectors="", producers="WCONPROD\n P OPEN BHP 5* 200.2 /\n/")
    )
    aquifer = Aquifer(np.array([0]), np.ones(1), 2002.5, 250.2, capacity=100.0, time_constant=400.0)
    run = Simulator(replace(model, aquifers=(aquifer,))).run()
    assert run.influx == pytest.approx(100 * 50 * (1 - np.exp(-720 / 400)), rel=0.002)
    assert unaccounted(run) < 1e-5


def test_every_limit_of_nested_groups_holds_and_one_of_the_fields_binds(tmp_path):
    oil, water, _ = Simulator(field(tmp_path, "nested_groups", time="TSTEP\n 7*30 /")).run().well_volumes / 30
    field_shares = np.array([oil.sum(axis=1) / 500, water.sum(axis=1) / 300, (oil + water).sum(axis=1) / 650])
    np.testing.assert_allclose(field_shares.max(axis=0), 1, rtol=1e-3)
    assert (oil + water)[:, 3:].sum(axis=1).max() <= 300 * (1 + 1e-3)


def test_a_plan_carries_on_from_a_pickled_history_as_from_a_fresh_one(tmp_path):
    model = field(tmp_path, "live_history_by_voidage")
    simulator, plan = Simulator(model), Plan([1080, 1260, 1440], np.full((2, 2), 250.0))
    history = pickle.loads(pickle.dumps(simulator.history(model.history_end)))
    first, second = (simulator.simulate(plan, history=history) for _ in range(2))
    np.testing.assert_array_equal(first.well_volumes, second.well_volumes)
    np.testing.assert_array_equal(first.well_volumes, simulator.simulate(plan).well_volumes)
    np.testing.assert_array_equal(first.well_volumes[:, :36], simulator.run().well_volumes)
    np.testing.assert_allclose(first.injected[36:].sum(), 2 * 250 * 360)
    assert unaccounted(first) < 1e-5


def test_a_run_in_two_parts_keeps_the_gas_that_may_not_dissolve(tmp_path):
    simulator = Simulator(field(tmp_path, "no_redissolving"))
    whole, parts = simulator.run(), simulator.simulate(Plan([900, 1080]))
    np.testing.assert_allclose(parts.gas_volumes.sum(), whole.gas_volumes.sum(), rtol=1e-3)
    np.testing.assert_allclose(parts.pressure, whole.pressure, rtol=1e-3)


@pytest.mark.parametrize("wells", [0, 1])
def test_a_single_cell_runs_with_a_well_or_none(wells, tmp_path):
    model = model_of(tmp_path, deck_text())
    grid = replace(model.grid, active=np.arange(24) == model.wells[1].connections[0].cell)
    steps = tuple(replace(step, controls=step.controls[1 : 1 + wells]) for step in model.steps)
    run = Simulator(replace(model, grid=grid, wells=model.wells[1 : 1 + wells], steps=steps), IMPLICIT).run()
    assert np.nanmax(run.pressure) == pytest.approx(195 if wells else 200.2, abs=0.05)


def test_a_producer_is_shut_for_good_at_its_own_water_cut_limit(tmp_path):
    simulator = Simulator(field(tmp_path, "faults"))
    oil, water, _ = simulator.run().well_volumes[:, :, 4]
    step = int(np.argmax(water > 0.5 * (oil + water)))
    run = simulator.simulate(Plan([0, 1440], water_cut_limits=[np.nan, np.nan, 0.5]))
    assert run.shut_days == {"P3": pytest.approx(30 * (step + 1))}
    assert not run.well_volumes[:, step + 1 :, 4].any()
    assert np.isnan(run.well_pressures[step + 1 :, 4]).all()


def test_rock_by_region_says_that_flow_differs(tmp_path):
    assert any("ROCK" in each and "only the first" in each for each in field(tmp_path, "regions").warnings)
    assert not any("ROCK" in each for each in field(tmp_path, "faults").warnings)


def test_a_well_that_cannot_flow_is_warned_of(tmp_path):
    model = model_of(tmp_path, deck_text(injectors="WCONINJE\n I WATER OPEN RATE 50 1* 150 /\n/"))
    run = Simulator(model, IMPLICIT).run()
    assert not run.injected.any()
    assert any(warning.startswith("Well I could not inject") for warning in run.warnings)


def test_a_well_that_dies_refuses_the_deck_but_only_warns_of_a_plan(tmp_path):
    producers = (
        VARIANTS["tubing_head"]["producers"].replace(" 135 139", " 175 139").replace(" 126 130", " 166 130")
    )
    simulator = Simulator(field(tmp_path, "tubing_head", producers=producers, injectors=""))
    with pytest.raises(UnsupportedError, match=r"Wells die .*P\d on day"):
        simulator.run()
    run = simulator.simulate(Plan([0, 1440], pressures=np.full((1, 3), 100.0)))
    assert any("could no longer lift its flow" in warning for warning in run.warnings)


def test_a_segmented_well_on_little_drawdown_is_refused():
    with pytest.raises(UnsupportedError, match="multi-segment well PROD-3"):
        Simulator(read_deck(public_decks()["model1_faults"])).run()


def test_a_run_with_no_solution_is_refused_and_one_can_be_stopped(tmp_path, monkeypatch):
    simulator = Simulator(field(tmp_path, "faults"))
    with pytest.raises(StoppedError):
        simulator.run(progress=Progress(cancelled=lambda: True))
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 0)
    with pytest.raises(UnsupportedError, match="no solution on day 0"):
        simulator.run()


def test_compiling_is_announced_once_and_only_when_it_happens():
    updates, double = [], jit.numba.njit(lambda x: 2 * x)
    for _ in range(2):
        with notices.announcing_compilation(Progress(updates.append)):
            double(1.0)
    assert [update.message.split(" (")[0] for update in updates] == ["Compiling the simulator"]

"""Plans on the sequential scheme: a start after history, producers' pressures and water-cut limits."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.simulator import Settings, Simulator
from tests.support.deck_variants import variants
from tests.support.decks import ROW_OF_WATER, corey, deck_text
from tests.support.floods import model_of

TIGHT = Settings(tolerance=0.001, scheme="sequential")


def field(tmp_path, name="base", settings=TIGHT):
    return Simulator(model_of(tmp_path, variants()[name].replace(corey(), corey(rows=300))), settings)


def plan_for(simulator, **parts):
    """Two periods, from the end of the tenth report step."""
    model = simulator.model
    own = [each.pressure for each in model.steps[0].controls if each.role == "producer"]
    edges = np.linspace(model.days[9], model.days[-1], 3)
    return Plan(edges, [[66.0, 41.0], [33.0, 58.0]], np.add([[-1.0], [1.0]], own), **parts)


@pytest.mark.parametrize("name", ["base", "typical_compressibility"])
def test_history_is_that_of_the_untouched_deck_and_mass_is_kept_across_it(name, tmp_path):
    simulator = field(tmp_path, name, Settings())
    run = simulator.simulate(plan_for(simulator))
    np.testing.assert_allclose(run.well_volumes[:, :10], simulator.run().well_volumes[:, :10], rtol=1e-12)
    gained = run.in_place[1] - run.in_place[0]
    expected = [-run.oil.sum(), run.injected.sum() - run.water.sum()]
    assert gained == pytest.approx(expected, abs=1e-5 * run.injected.sum())


def test_carrying_on_from_a_saved_state_matches_a_run_straight_through(tmp_path):
    simulator = field(tmp_path, "typical_compressibility")
    days = simulator.model.days
    restarted = simulator.simulate(Plan([days[9], days[-1]]), history=simulator.history(days[9]))
    assert restarted.oil.cumsum() == pytest.approx(simulator.run().oil.cumsum(), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "shuts"), [("base", False), ("strong_gravity", False), ("typical_compressibility", True)]
)
def test_both_gradients_match_central_differences(name, shuts, tmp_path):
    simulator = field(tmp_path, name)
    plan = plan_for(simulator)
    history = simulator.history(plan.start)
    if shuts:
        well = [each.name for each in simulator.model.wells].index(simulator.producers[0])
        oil, water, _ = simulator.simulate(plan).well_volumes[:, -10:-8, well]
        limits = [(water / (oil + water)).mean()] + [math.nan] * (len(simulator.producers) - 1)
        plan = replace(plan, water_cut_limits=limits)
    run = simulator.simulate(plan, history=history, for_gradient=True)
    assert list(run.shut_days.values()) == [run.days[-9]] * shuts
    weights = np.outer([126, -19, -6], 1.1 ** (-run.days / 365))

    def npv(**changed):
        tried = simulator.simulate(replace(plan, **changed), history=history)
        assert tried.shut_days == run.shut_days
        return (weights * tried.well_volumes.sum(axis=2)).sum()

    for part, found, step in zip(("rates", "pressures"), run.gradients(weights), (0.1, 0.02), strict=True):
        at = getattr(plan, part)
        moves = step * np.eye(at.size).reshape(-1, *at.shape)
        expected = [(npv(**{part: at + move}) - npv(**{part: at - move})) / (2 * step) for move in moves]
        assert np.linalg.norm(found.ravel() - expected) < 0.01 * np.linalg.norm(expected)


def test_a_plan_s_result_does_not_jump_where_two_periods_have_the_same_rates(tmp_path):
    simulator = field(tmp_path)
    level, nearly = (simulator.run([[50, 50], [50, 50 + change]]).oil.sum() for change in (0, 1e-4))
    assert level == pytest.approx(nearly, rel=2e-6)


def test_an_injector_s_bhp_follows_darcy_and_peaceman(tmp_path):
    text = deck_text(
        **ROW_OF_WATER,
        injectors="WCONINJE\n I WATER OPEN RATE 20 /\n/",
    )
    well = math.log(0.14 * math.hypot(50, 40) / 0.1) / (2 * math.pi * 200 * 5)
    drop = 20 * 0.6 * (23 * 50 / (200 * 40 * 5) + 2 * well) / 0.008527
    pressures = Simulator(model_of(tmp_path, text)).run().well_pressures[-1]
    assert pressures == pytest.approx([195 + drop, 195], abs=0.1)

"""The adjoint against central differences."""

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import read_deck, synthetic_field
from fieldplan.reservoir.simulator import Settings, Simulator
from tests.support.deck_variants import variants
from tests.support.decks import corey, deck_text
from tests.support.floods import differences, model_of, prices
from tests.support.needs import shared

TIGHT = Settings(tolerance=0.001)
RATES = np.array([[66.0, 41.0], [33.0, 58.0]])
SMALL = [
    "base",
    "heavy_oil",
    "strong_gravity",
    "steep_dip",
    "binding_limit",
    "oil_rate_limit",
    "horizontal_wells",
    "well_factors",
    "typical_compressibility",
    "yearly_steps",
]


def gradient(simulator, rates):
    return simulator.run(rates, for_gradient=True).gradient(prices(simulator.model))


def miss(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("name", SMALL)
def test_it_is_within_a_thousandth_on_a_small_field(name, tmp_path):
    # Each row of the table puts a kink in the objective. With many rows they are too slight to spoil the differences.
    model = model_of(tmp_path, variants()[name].replace(corey(), corey(rows=300)))
    simulator = Simulator(model, TIGHT)
    found, axes = gradient(simulator, RATES).ravel(), np.eye(4).reshape(4, 2, 2)
    # A longer step meets curvature. The rounding in steps this short varies by processor, but averages out.
    # Where the pressure limit binds the slopes are small beside that rounding, so it takes more steps.
    steps = np.linspace(0.06, 0.2, 32 if name == "binding_limit" else 8)
    expected = np.mean([differences(simulator, RATES, axes, step) for step in steps], axis=0)
    assert miss(found, expected) < 0.001
    if name == "binding_limit":
        assert simulator.run(RATES).injected[0] < 0.9 * 30.5 * RATES[0].sum()


def test_a_rate_has_no_gradient_while_its_pressure_limit_binds(tmp_path):
    simulator = Simulator(model_of(tmp_path, variants()["binding_limit"]), TIGHT)
    rates = np.array([[900.0, 30.0], [30.0, 900.0]])
    assert (gradient(simulator, rates) != 0).tolist() == [[False, True], [True, False]]
    assert differences(simulator, rates, [np.eye(2)], 10) == pytest.approx([0], abs=1)


@pytest.mark.parametrize("name", ["Egg_Model_ECL", "cases/r5_viscous"])
def test_it_is_within_a_hundredth_along_random_directions_on_egg(name):
    model, random = read_deck(shared(f"egg/{name}.DATA")), np.random.default_rng(0)
    found, expected = [], []
    for _ in range(4):
        rates, directions = random.uniform(20, 79.5, (10, 8)), random.normal(size=(4, 10, 8))
        found.append(np.tensordot(directions, gradient(Simulator(model), rates)))
        expected.append(differences(Simulator(model, TIGHT), rates, directions, 0.01))
    assert miss(np.array(found), np.array(expected)) < 0.01


def test_idle_injectors_give_no_spikes():
    simulator = Simulator(synthetic_field(1))
    rates = np.random.default_rng(1).uniform(-80, 80, (5, 6)).clip(0)
    rates[2] = 0
    # No m³ of water can be worth more than the m³ of oil that it displaces.
    assert np.abs(gradient(simulator, rates)).max() < 126 * 720


def test_several_objectives_share_one_pass_and_keeping_a_run_does_not_change_it(tmp_path):
    simulator = Simulator(model_of(tmp_path, deck_text()))
    rates, injection = [[30.0], [60.0], [45.0]], np.outer([0, 0, 1], np.ones(12))
    run = simulator.run(rates, for_gradient=True)
    both = run.gradient([prices(simulator.model), injection])
    np.testing.assert_array_equal(run.well_volumes, simulator.run(rates).well_volumes)
    np.testing.assert_array_equal(both[0], gradient(simulator, rates))
    assert both[1].ravel() == pytest.approx([240, 240, 240], rel=1e-4)


def test_a_gradient_needs_a_kept_run_and_sound_weights(tmp_path):
    simulator = Simulator(model_of(tmp_path, deck_text()))
    with pytest.raises(InputError, match="for_gradient=True"):
        simulator.run([[50]]).gradient(np.ones((3, 12)))
    with pytest.raises(InputError, match="needs rates"):
        simulator.run(for_gradient=True)
    for weights in (np.ones((3, 11)), np.full((3, 12), np.nan)):
        with pytest.raises(InputError, match=r"shape \(3, 12\)"):
            simulator.run([[50]], for_gradient=True).gradient(weights)

"""The built-in engine against the real OPM Flow, on decks unlike Egg. The benchmark ``decks`` runs them all."""

import pytest

from fieldplan.reservoir import ExternalSimulator, Program, read_deck
from fieldplan.reservoir.simulator import Simulator
from tests.support.deck_variants import errors, variants, within_tolerance
from tests.support.needs import program

CHOSEN = [
    "heavy_oil",
    "strong_gravity",
    "gentle_producers",
    "dip_with_contact",
    "field_units",
    "horizontal_wells",
    "binding_limit",
    "workovers",
    "pulsed_heavy_oil",
    "deep_drawdown",
]


@pytest.mark.parametrize("name", CHOSEN)
def test_it_is_within_tolerance_of_flow(name, tmp_path):
    deck = tmp_path / "CASE.DATA"
    deck.write_text(variants()[name])
    flow = ExternalSimulator(deck).run(program=Program(program("flow")))
    found = errors(Simulator(read_deck(deck)).run().production, flow)
    assert within_tolerance(found), found


def test_the_comparison_notices_a_different_field(tmp_path):
    runs = []
    for viscosity in ("60", "45"):
        (tmp_path / "CASE.DATA").write_text(variants()["heavy_oil"].replace("1e-5 60", f"1e-5 {viscosity}"))
        runs.append(Simulator(read_deck(tmp_path / "CASE.DATA")).run().production)
    assert not within_tolerance(errors(*runs))

"""A run that the sequential scheme would get wrong goes to the implicit one, and its milder twin does not."""

import pytest

from fieldplan.reservoir import UnsupportedError
from fieldplan.reservoir.simulator import Settings, Simulator
from tests.support.deck_variants import variants
from tests.support.decks import deck_text
from tests.support.floods import model_of

DRAWN_DOWN = "WCONPROD\n P OPEN BHP 5* 120 /\n/"
OPEN_ROCK = "\n".join(f"PERM{axis}\n 24*1e6 /" for axis in "XYZ")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (variants()["depletion"], "expansion"),
        (variants()["viscosity_with_pressure"], "viscosity"),
        (deck_text(oil="PVDO\n 100 1.3 3\n 190 1.2001 3\n 300 1.2 3 /", producers=DRAWN_DOWN), "expansion"),
        (deck_text(producers="", injectors="WCONINJE\n I WATER OPEN RATE 50 /\n/"), "expansion"),
        (deck_text(perm=OPEN_ROCK, time="TSTEP\n 20*365 /"), "gravity"),
    ],
    ids=["depletion", "viscosity", "bent table", "no outlet", "fast gravity"],
)
def test_it_is_refused_with_the_reason(text, reason, tmp_path):
    model = model_of(tmp_path, text)
    with pytest.raises(UnsupportedError, match=f"{reason}.*Use the implicit scheme"):
        Simulator(model, Settings(scheme="sequential")).run()
    assert Simulator(model).run().scheme == "implicit"


@pytest.mark.parametrize("name", ["mild_compressibility", "typical_compressibility", "late_injection"])
def test_everyday_compressibility_is_run(name, tmp_path):
    assert Simulator(model_of(tmp_path, variants()[name])).run().scheme == "sequential"


def test_pressure_no_longer_counts_once_every_producer_has_watered_out(tmp_path):
    model = model_of(tmp_path, deck_text(injectors="WCONINJE\n I WATER OPEN RATE 50 /\n/"))
    assert Simulator(model).run(water_cut_limit=0.1).shut_days["P"] < 720


def test_long_steps_are_warned_of_unless_they_are_capped(tmp_path):
    model = model_of(tmp_path, deck_text(time="TSTEP\n 6*183 /"))
    (warning,) = Simulator(model).run().warnings
    assert warning.startswith("Time steps reach 183 days")
    assert Simulator(model, Settings(longest_step=30)).run().warnings == ()

"""Whatever is done to a deck, the reader gives a sound model or an error that names the file."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, read_deck
from fieldplan.reservoir.faces import faces
from tests.support.deck_fuzzing import SOUND_DECKS, damaged, damaged_field

pytestmark = pytest.mark.filterwarnings("error")


def _read_and_use(path):
    model = read_deck(path)
    factors = [connection.factor(model.grid) for well in model.wells for connection in well.connections]
    assert np.isfinite([*faces(model.grid).transmissibility, *factors, *model.days]).all()


def _plan(path):
    simulator = ExternalSimulator(path)
    if simulator.injectors:
        assert "WCONINJE" in simulator.schedule(np.ones((3, len(simulator.injectors))), 0.9)


def accepted(use, path):
    try:
        use(path)
    except InputError as error:
        assert re.match(rf"{path.name}(, line \d+|: the deck has no)", str(error)), error
        assert len(str(error)) < 6000
        return False
    return True


@pytest.mark.parametrize("text", SOUND_DECKS, ids=["plain", "rich"])
def test_the_decks_are_sound_before_the_damage(text, tmp_path):
    (tmp_path / "CASE.DATA").write_text(text)
    assert accepted(_read_and_use, tmp_path / "CASE.DATA")


@pytest.mark.parametrize("use", [_read_and_use, _plan])
@pytest.mark.parametrize("damage", [damaged, damaged_field])
def test_damaged_decks(use, damage, tmp_path):
    path, outcomes = tmp_path / "CASE.DATA", set()
    for seed in range(400):
        path.write_text(damage(seed), encoding="utf-8")
        outcomes.add(accepted(use, path))
    assert outcomes == {True, False}


@given(st.binary(max_size=200))
def test_random_bytes(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "BYTES.DATA"
    path.write_bytes(data)
    assert not accepted(read_deck, path)

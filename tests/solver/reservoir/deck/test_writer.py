import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import FIELD, METRIC, read_deck, synthetic_field, write_deck, write_realization
from tests.support.deck_fuzzing import SOUND_DECKS
from tests.support.deck_variants import variants
from tests.support.decks import assert_same_model

DECKS = variants() | {"rich": SOUND_DECKS[1]}


@pytest.mark.parametrize("units", [METRIC, FIELD], ids=lambda units: units.name)
@pytest.mark.parametrize(
    "name",
    ["rich", "field_units", "barriers", "horizontal_wells", "workovers", "well_factors", "reservoir_rates"],
)
def test_a_written_deck_reads_back_the_same(name, units, tmp_path):
    (tmp_path / "A.DATA").write_text(DECKS[name])
    model = read_deck(tmp_path / "A.DATA")
    write_deck(model, tmp_path / "B.DATA", units)
    assert_same_model(read_deck(tmp_path / "B.DATA"), model, rtol=1e-6)
    assert max(map(len, (tmp_path / "B.DATA").read_text().splitlines())) <= 132


def test_an_ensemble_can_be_written_as_a_deck_and_realizations(tmp_path):
    write_deck(synthetic_field(0), tmp_path / "FIELD.DATA")
    write_realization(synthetic_field(3), tmp_path / "3.INC")
    assert_same_model(read_deck(tmp_path / "FIELD.DATA", tmp_path / "3.INC"), synthetic_field(3), rtol=1e-8)


def test_written_permeabilities_follow_a_realization_of_permx_alone(tmp_path):
    write_deck(synthetic_field(), tmp_path / "FIELD.DATA")
    (tmp_path / "R.INC").write_text("PERMX\n 882*500 /")
    np.testing.assert_allclose(read_deck(tmp_path / "FIELD.DATA", tmp_path / "R.INC").grid.permz, 50)


def test_a_folder_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_deck(synthetic_field(), tmp_path / "absent" / "FIELD.DATA")

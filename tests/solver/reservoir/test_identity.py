"""A simulation's identity follows the content of all that its deck reads, and nothing else."""

import shutil

import numpy as np
import pytest
import resfo

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, Program, read_deck
from fieldplan.reservoir.identity import simulation_identity
from tests.support.decks import deck_file

LOADERS = {
    "IMPORT": ("ROCK.BIN", {"poro": "IMPORT\n ROCK.BIN /"}),
    "IMPORT by an alias": ("ROCK.BIN", {"tabdims": "PATHS\n A '.' /\n/", "poro": "IMPORT\n '$A/rock.bin' /"}),
    "GDFILE": ("G.EGRID", {"sizes": "GDFILE\n G /"}),
    "RESTART": ("BASE.UNRST", {"solution": "RESTART\n BASE 0 /"}),
    "RESTART from separate files": ("BASE.X0000", {"solution": "RESTART\n BASE 0 /"}),
}


def _write(path, porosity):
    resfo.write(path, [("PORO    ", np.full(24, porosity, np.float32))])


@pytest.mark.parametrize("loader", LOADERS)
def test_it_follows_a_loaded_file_s_content_and_not_its_folder(loader, tmp_path):
    name, parts = LOADERS[loader]
    (here := tmp_path / "here").mkdir()
    _write(here / name, 0.21)
    before = simulation_identity(ExternalSimulator(deck_file(here, **parts)))
    moved = shutil.copytree(here, tmp_path / "moved")
    assert simulation_identity(ExternalSimulator(moved / "CASE.DATA")) == before
    _write(here / name, 0.06)
    assert simulation_identity(ExternalSimulator(here / "CASE.DATA")) != before


def test_a_model_s_identity_follows_an_import_and_the_options(tmp_path):
    found = set()
    for porosity in (0.21, 0.06, 0.06):
        _write(tmp_path / "ROCK.BIN", porosity)
        model = read_deck(deck_file(tmp_path, **LOADERS["IMPORT"][1]))
        assert model.grid.porosity == pytest.approx(porosity)
        found |= {simulation_identity(model), simulation_identity(model, {"P": 0.9})}
    assert len(found) == 4


def test_a_file_that_changes_after_the_deck_was_read_is_not_run(tmp_path):
    _write(tmp_path / "G.EGRID", 0.21)
    simulator = ExternalSimulator(deck_file(tmp_path, **LOADERS["GDFILE"][1]))
    _write(tmp_path / "G.EGRID", 0.06)
    with pytest.raises(InputError, match="EGRID has changed"):
        simulator.run(program=Program(tmp_path / "never-started"))

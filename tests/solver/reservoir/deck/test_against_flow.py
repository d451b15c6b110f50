"""The grid and the initial state, cell by cell, against those that OPM Flow builds from the same deck."""

import subprocess

import numpy as np
import pytest
import resfo

from fieldplan.reservoir import read_deck
from fieldplan.reservoir.faces import faces
from tests.support.decks import TINY, deck_file
from tests.support.needs import program

CASES = {
    "staircase": {
        "sizes": "DXV\n 50 20 30 70 /\nDYV\n 40 10 25 /\nDZ\n 1 2 3 4 5 6 7 8 9 1 2 3 6*5 6*2 /",
        "tops": "TOPS\n 2000 2002 2005 2001 4*2003 4*1999 /",
        "grid": "INIT\nNTG\n 7*0.5 17*0.9 /\nMULTX\n 5*0.1 19*1 /\nACTNUM\n 5*1 0 18*1 /",
        "solution": "EQUIL\n 2020 200 2006.13 0 /",
    },
    "edits": {
        "tops": "TOPS\n 12*2000 12*2020 /",
        "grid": """INIT\nMULTIPLY\n PORO 0.5 1 2 1 2 1 1 /\n PERMX 3 /\n PERMY 2 2* 2 2 /\n/
BOX\n 2 3 1 2 2 2 /\nMULTIPLY\n PORO 0.7 2* 1 1 /\n/\nENDBOX\nMULTX\n 24*0.5 /\nMULTPV\n 24*2 /""",
        "edit": "EDIT\nMULTX\n 24*0.3 /\nMULTIPLY\n PORV 3 1 1 1 3 1 2 /\n/",
        "solution": TINY["solution"],
    },
}


@pytest.mark.parametrize("name", CASES)
def test_the_grid_and_initial_state_are_flow_s(name, tmp_path):
    parts = CASES[name] | {"solution": CASES[name]["solution"] + "\nRPTSOL\n RESTART=2 /"}
    deck = deck_file(tmp_path, **parts, tabdims=TINY["tabdims"] + "\nUNIFOUT", time="TSTEP\n 1 /")
    subprocess.run([program("flow"), deck, "--threads-per-process=1"], check=True, capture_output=True)
    files = [entry for ending in (".INIT", ".UNRST") for entry in resfo.read(deck.with_suffix(ending))]
    flow = {keyword.strip(): values for keyword, values in reversed(files)}

    model = read_deck(deck)
    active = model.grid.active
    theirs = np.concatenate([flow.get(keyword, []) for keyword in ("TRANX", "TRANY", "TRANZ", "TRANNNC")])
    np.testing.assert_allclose(
        np.sort(faces(model.grid).transmissibility), np.sort(theirs[theirs > 0]), rtol=1e-5
    )
    np.testing.assert_allclose(model.grid.pore_volume, flow["PORV"], rtol=1e-6)
    np.testing.assert_allclose(model.grid.depth[active], flow["DEPTH"], rtol=1e-6)
    np.testing.assert_allclose(model.initial_saturation[active], flow["SWAT"], rtol=1e-6)
    np.testing.assert_allclose(model.initial_pressure[active], flow["PRESSURE"], atol=0.02)

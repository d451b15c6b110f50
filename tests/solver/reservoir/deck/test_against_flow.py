"""The grid and the initial state, cell by cell, against those that OPM Flow builds from the same deck."""

import subprocess

import numpy as np
import pytest
import resfo

from fieldplan.reservoir import read_deck
from fieldplan.reservoir.faces import faces
from tests.support.decks import TINY, deck_text
from tests.support.field_variants import VARIANTS, field_text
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


def flow_s_arrays(text, folder):
    """What Flow writes of a deck before any flow, by name. The deck is left in the folder as CASE.DATA."""
    deck = folder / "CASE.DATA"
    deck.write_text(text.replace("SOLUTION\n", "SOLUTION\nRPTSOL\n RESTART=2 /\n"))
    subprocess.run([program("flow"), deck, "--threads-per-process=1"], check=True, capture_output=True)
    files = [
        entry for ending in (".INIT", ".UNRST", ".EGRID") for entry in resfo.read(deck.with_suffix(ending))
    ]
    return {keyword.strip(): values for keyword, values in reversed(files)}


def assert_same_start(model, flow, rtol=1e-5, saturation=1e-6):
    active = model.grid.active
    # Flow lists a pair twice where an NNC doubles a fault's connection.
    pairs = np.sort([flow.get("NNC1", []), flow.get("NNC2", [])], axis=0)
    joined = np.bincount(np.unique(pairs, axis=1, return_inverse=True)[1].ravel(), flow.get("TRANNNC", []))
    theirs = np.concatenate([flow["TRANX"], flow["TRANY"], flow["TRANZ"], joined])
    ours = faces(model.grid).transmissibility
    # Flow leaves the very smallest out of its file.
    np.testing.assert_allclose(np.sort(ours[ours > 1e-3]), np.sort(theirs[theirs > 1e-3]), rtol=rtol)
    np.testing.assert_allclose(model.grid.pore_volume, flow["PORV"], rtol=1e-6)
    np.testing.assert_allclose(model.grid.depth[active], flow["DEPTH"], rtol=1e-6)
    np.testing.assert_allclose(model.initial_saturation[active], flow["SWAT"], atol=saturation)
    np.testing.assert_allclose(model.initial_pressure[active], flow["PRESSURE"], atol=2e-3)
    if model.gas:
        np.testing.assert_allclose(model.initial_gas[active], flow["SGAS"], atol=saturation)
        np.testing.assert_allclose(model.initial_rs[active], flow["RS"], rtol=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_boxes_start_as_in_flow(name, tmp_path):
    text = deck_text(**CASES[name], tabdims=TINY["tabdims"] + "\nUNIFOUT", time="TSTEP\n 1 /")
    flow = flow_s_arrays(text, tmp_path)
    assert_same_start(read_deck(tmp_path / "CASE.DATA"), flow)


# Each run of Flow checks one grid and one way to start.
@pytest.mark.parametrize(
    ("grid", "start"),
    [
        ("faults_in_edit", "sliced_contact"),
        ("minpv_alone", "datum_in_water"),
        ("minpv_nogap", "regions"),
        ("pinch_multz", "swatinit"),
        ("inactive_thin_cells", "three_point_scaling"),
        ("multipliers", "bubble_points"),
        ("multregt", "gas_transition"),
        ("nnc", "gas_cap_swatinit"),
        ("transmissibilities", "second_family"),
        ("pore_volumes", "wet_gas"),
        ("operations", "gas_scaling"),
        ("boxes_with_faults", "explicit_state"),
    ],
)
def test_a_faulted_field_starts_as_in_flow(grid, start, tmp_path):
    flow = flow_s_arrays(field_text(grid, **VARIANTS[start], time="TSTEP\n 0.01 /"), tmp_path)
    assert_same_start(read_deck(tmp_path / "CASE.DATA"), flow, rtol=2e-3, saturation=5e-4)


def test_flow_s_own_grid_file_gives_the_same_model(tmp_path):
    flow_s_arrays(field_text(grid="EQUALS\n ACTNUM 0 3 3 3 3 /\n/", time="TSTEP\n 0.01 /"), tmp_path)
    (tmp_path / "AGAIN.DATA").write_text(field_text(sizes="GDFILE\n CASE.EGRID /"))
    text, binary = (read_deck(tmp_path / name).grid for name in ("CASE.DATA", "AGAIN.DATA"))
    np.testing.assert_allclose(binary.pore_volume, text.pore_volume, rtol=1e-3)
    np.testing.assert_allclose(
        faces(binary).transmissibility, faces(text).transmissibility, rtol=0.01, atol=1e-3
    )

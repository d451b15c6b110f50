"""The built-in engine against OPM Flow on faulted and black-oil fields. The benchmark ``decks`` runs them all."""

import numpy as np
import pytest

from fieldplan.reservoir import ExternalSimulator, Program, read_deck
from fieldplan.reservoir.simulator import Simulator
from tests.support.field_variants import field_text
from tests.support.floods import model_of
from tests.support.needs import program
from tests.support.public_decks import agree, differences, public_decks, reference, unaccounted

SMALL = """carter_tracy fetkovich fieldopt_2w model6_aquct model6_msw model6_rocktab
    mult3d_edit mult3d_trans nnc_editnnc pinch_multz spe1_2p wecon_wct faulted faulted_live"""
VARIANTS = """field_units vertical_scaling leverett threshold second_family wet_gas hysteresis gas_injection
    live_history_by_voidage nested_groups live_voidage_replacement lumped_workovers lists tubing_head"""


@pytest.mark.parametrize("name", SMALL.split())
def test_a_public_deck_agrees_with_flow_and_conserves_mass(name):
    model = read_deck(public_decks()[name])
    run = Simulator(model).run()
    found = differences(run.production, reference(name, model.units))
    assert agree(found), found
    assert unaccounted(run) < 1e-5


@pytest.mark.parametrize("name", VARIANTS.split())
def test_a_variant_agrees_with_flow(name, tmp_path):
    ours = Simulator(model_of(tmp_path, field_text(name))).run().production
    flows = ExternalSimulator(tmp_path / "CASE.DATA").run(program=Program(program("flow")))
    assert agree(found := differences(ours, flows)), found


def test_the_comparison_notices_a_sealing_fault(tmp_path):
    runs = (
        Simulator(model_of(tmp_path, field_text(name))).run().production
        for name in ("faults", "sloping_pillars")
    )
    assert not agree(differences(*runs))


@pytest.mark.parametrize("name", ["faults", "swatinit", "two_point_scaling", "gas_transition"])
def test_a_faulted_field_at_equilibrium_stays_at_rest(name, tmp_path):
    model = model_of(tmp_path, field_text(name, producers="", injectors="", time="TSTEP\n 4*365 /"))
    run, active = Simulator(model).run(), model.grid.active
    np.testing.assert_allclose(run.saturation.ravel()[active], model.initial_saturation[active], atol=2e-4)
    np.testing.assert_allclose(run.pressure.ravel()[active], model.initial_pressure[active], atol=2e-3)

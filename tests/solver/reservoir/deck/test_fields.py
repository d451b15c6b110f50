"""Corner points, aquifers, gas and groups, against figures worked by hand."""

import math

import numpy as np
import pytest
import resfo

from fieldplan import InputError
from fieldplan.reservoir import read_deck, write_deck
from fieldplan.reservoir.corner_point import box_corners, corner_points
from fieldplan.reservoir.faces import faces
from fieldplan.reservoir.units import DARCY
from tests.support.decks import TINY, array, deck_file
from tests.support.field_variants import VARIANTS, field_text
from tests.support.floods import model_of


@pytest.fixture
def field(tmp_path):
    def read(name="sloping_pillars", **parts):
        return model_of(tmp_path, field_text(name, **parts))

    return read


def test_boxes_given_as_corner_points_have_the_boxes_faces(tmp_path):
    boxes = read_deck(deck_file(tmp_path, tops="TOPS\n 2000 2002 2007 2001 4*2003 4*1990 /")).grid
    coord, zcorn = box_corners(
        *(each.reshape(2, 3, 4) for each in (boxes.dx, boxes.dy, boxes.dz, boxes.tops))
    )
    resfo.write(tmp_path / "G.BIN", [("COORD   ", coord), ("ZCORN   ", zcorn)])
    corners = read_deck(deck_file(tmp_path, sizes="IMPORT\n G.BIN /", tops="")).grid
    np.testing.assert_allclose(corners.pore_volume, boxes.pore_volume)
    one, other = (
        dict(zip(zip(each.first, each.second, strict=True), each.transmissibility, strict=True))
        for each in (faces(corners), faces(boxes))
    )
    assert one == pytest.approx(other)
    assert (boxes.is_cartesian, corners.is_cartesian) == (True, False)


def test_sides_that_cross_overlap_in_a_hexagon():
    ones = np.ones((1, 1, 2))
    coord, zcorn = box_corners(10 * ones, 10 * ones, 4 * ones, 100 * ones)
    # The second cell is 2 m higher at one pillar and 2 m lower at the other, which takes 1 m off the mean overlap.
    zcorn = zcorn.reshape(2, 2, 4) + np.array([[0, 0, -2, -2], [0, 0, 2, 2]])
    geometry = corner_points((2, 1, 1), coord, zcorn.ravel())
    np.testing.assert_allclose(np.abs(geometry.area), [[30, 0, 0]], atol=1e-9)
    np.testing.assert_allclose(geometry.volume, 400)


def test_a_pinch_out_that_simulators_treat_differently_is_warned_of(field):
    assert any("usual meaning of PINCH" in warning for warning in field("minpv_alone").warnings)
    assert not any("PINCH" in warning for warning in field("pinch_thin_cells").warnings)


def test_carter_tracy_s_constants_and_the_infinite_aquifer(field):
    (aquifer,) = field("carter_tracy").aquifers
    assert aquifer.capacity == pytest.approx(2 * math.pi / 3 * 20 * 0.2 * 1e-4 * 600**2)
    assert aquifer.time_constant == pytest.approx(0.5 * 0.2 * 1e-4 * 600**2 / (DARCY * 60))
    # Van Everdingen and Hurst (1949), table I.
    np.testing.assert_allclose(
        np.interp([0.01, 1, 10, 1000], *aquifer.influence.T), [0.108, 0.802, 1.651, 3.860], atol=2e-3
    )


def test_efficiency_scales_wells_and_the_limits_of_their_groups(field):
    producers = VARIANTS["group_oil"]["producers"] + "\nGEFAC\n PROD 0.5 /\n/\nWEFAC\n P1 0.8 /\n/"
    step = field(producers=producers).steps[0]
    assert [control.liquid_rate for control in step.controls[2:]] == pytest.approx([240, 300, 300])
    assert {group.name: group.oil_rate for group in step.groups}["PROD"] == 200


def test_history_ends_with_the_last_observed_rates(field):
    model = field(time=VARIANTS["history_by_oil"]["time"] + TINY["producers"].replace(" P ", " 'P*' ") + "\n"
                  + TINY["injectors"].replace(" I ", " 'I*' ") + "\nTSTEP\n 30 /")  # fmt: skip
    assert (model.history_end, model.days[-1], model.start.year) == (1080, 1110, 2030)


def test_an_ensemble_shares_nothing_that_a_realization_changes(field, tmp_path):
    base = field("nnc")
    (tmp_path / "r.inc").write_text(array("PERMX", 2 * base.grid.permx))
    ratio = faces(read_deck(tmp_path / "CASE.DATA", tmp_path / "r.inc").grid).transmissibility
    assert np.median(ratio / faces(base.grid).transmissibility) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "parts", "message"),
    [
        ("faults", {"edit": "EDIT\nMULTFLT\n f1 0 /\n/"}, "no fault called 'f1'.*Did you mean 'F1'"),
        ("sloping_pillars", {"sizes": "COORD\n 378*0 /\nZCORN\n 100*0 /"}, "100 values; expected 2,304"),
        ("sloping_pillars", {"regions": "SATNUM\n 288*3 /"}, "SWOF has no table 3"),
        ("sloping_pillars", {"sizes": "GDFILE\n CASE.DATA /"}, "not a file of Eclipse arrays"),
        ("gas_cap", {"solution": "EQUIL\n 2020 200 2042 0 2011 /"}, "datum must be at the gas contact"),
        ("two_point_scaling", {"rock": "EQUALS\n SWL 0.6 /\n SWU 0.5 /\n/"}, "SWL is above SWU"),
        ("sloping_pillars", {"producers": "GRUPTREE\n GA GB /\n GB GA /\n/"}, "puts GB under itself"),
        ("sloping_pillars", {"producers": "WCONPROD\n P1 OPEN THP 6* 20 4 /\n/"}, "no VFPPROD table 4"),
    ],
)
def test_a_mistake_names_its_line(name, parts, message, field):
    with pytest.raises(InputError, match=rf"^CASE.DATA, line \d+.*{message}"):
        field(name, **parts)


def test_a_model_is_never_written_with_less_than_it_has(field, tmp_path):
    with pytest.raises(InputError, match=r"corner points.*gas"):
        write_deck(field("gas_cap"), tmp_path / "OUT.DATA")

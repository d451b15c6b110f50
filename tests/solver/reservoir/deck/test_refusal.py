"""Physics that the built-in engine lacks is named, never skipped."""

import pytest

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, UnsupportedError, read_deck
from fieldplan.reservoir.deck import keywords
from tests.support.decks import TINY, corey, deck_file, line_of
from tests.support.field_variants import field_text, segmented


def _later(text):
    return {"time": f"{TINY['time']}\n{text}\n{TINY['time']}"}


REFUSED = [
    ({"tabdims": "POLYMER"}, "POLYMER", "polymer"),
    ({"grid": "CARFIN\n L 1 1 1 1 1 1 3 3 1 /\nENDFIN"}, "CARFIN", "refinement"),
    ({"edit": "EDIT\nADD\n DEPTH 5 /\n/"}, "DEPTH", "depth"),
    ({"sizes": "DX\n 23*50 70 /\nDY\n 24*40 /\nDZ\n 24*5 /"}, "DX", "do not line up"),
    ({"grid": "MULTREGT\n 1 1 0.5 /\n/"}, "1 1 0.5", "within one region"),
    ({"tabdims": "ENDSCALE\n DIRECT /"}, "ENDSCALE", "direction"),
    (
        {"tabdims": "ROCKCOMP\n IRREVERS /", "rock": "ROCKTAB\n 100 1 1\n 300 1.1 1.1 /"},
        "ROCKCOMP",
        "irreversible",
    ),
    ({"tabdims": "SATOPTS\n HYSTER /", "relperm": corey() + "\nEHYSTR\n 0.1 2 /"}, "0.1 2 /", "Carlson"),
    ({"grid": "AQUNUM\n 1 1 1 1 100 100 0.2 100 /\n/"}, "AQUNUM", "aquifers"),
    ({"summary": "FOPT\nNOGRAV"}, "NOGRAV", "gravity"),
    ({"grid": "PERMXX\n 24*1 /"}, "PERMXX", "Did you mean PERMX"),
    (_later("GCONPROD\n FIELD ORAT 10 5 2* WELL /\n/"), "FIELD ORAT", "workovers"),
    (_later("WCONPROD\n P OPEN CRAT /\n/"), "CRAT", "combined-rate"),
    (_later("WCONPROD\n P OPEN ORAT WUOPRL /\n/"), "WUOPRL", "user-defined"),
    (_later("WECON\n P 2* 0.9 2* PLUG /\n/"), "0.9 2*", "PLUG"),
    (_later("MULTX\n 24*0.5 /"), "MULTX", "during the schedule"),
    (_later("MULTFLT\n F 0.5 /\n/"), "MULTFLT", "during the schedule"),
    (_later("ACTIONX\n A 1 /\n FWCT > 0.5 /\n/\nWELOPEN\n P SHUT /\n/\nENDACTIO"), "ACTIONX", "actions"),
]


@pytest.mark.parametrize(("parts", "marker", "reason"), REFUSED, ids=[case[1] for case in REFUSED])
def test_it_is_refused_by_name_and_left_to_the_external_engine(parts, marker, reason, tmp_path):
    path = deck_file(tmp_path, **parts)
    with pytest.raises(
        UnsupportedError, match=rf"(?s)line {line_of(path, marker)},.*{reason}.*external engine"
    ):
        read_deck(path)
    assert ExternalSimulator(path).injectors == ("I",)


def test_all_the_missing_physics_is_listed_at_once(tmp_path):
    parts = {"tabdims": "POLYMER\nENDSCALE\n DIRECT /", "grid": "MULTREGT\n 1 1 0.5 /\n/"}
    with pytest.raises(UnsupportedError, match=r"(?s)polymer.*one region.*direction.*combined-rate"):
        read_deck(deck_file(tmp_path, **parts, **_later("WCONPROD\n P OPEN CRAT /\n/")))


def test_a_refusal_lists_the_schedule_s_causes_when_the_grid_cannot_be_read(tmp_path):
    with pytest.raises(UnsupportedError, match=r"(?s)radial.*combined-rate"):
        read_deck(deck_file(tmp_path, sizes="DRV\n 4*1 /", **_later("WCONPROD\n P OPEN CRAT /\n/")))


@pytest.mark.parametrize(
    "skipped", ["RPTGRID\n/", "GRIDFILE\n 0 /", "INIT", "TITLE", "FIPNUM\n 24*1 /", "GRUPTREE\n/"]
)
def test_a_skipped_keyword_does_not_swallow_the_next(skipped, tmp_path):
    with pytest.raises(UnsupportedError, match="dual porosity"):
        read_deck(deck_file(tmp_path, grid=f"{skipped}\nSIGMA\n 0.1 /"))


@pytest.mark.parametrize(
    "unclosed",
    [
        "RPTSCHED\n FIP WELLS",
        "RPTRST\n BASIC=2",
        "RPTSCHED",
        "RPTSCHED\n 1 0 1",
        "TUNING\n 1 30",
        "NEXTSTEP\n 1",
        "WRFTPLT\n P YES /",
        "MESSAGES\n 3* 10",
        "OPTIONS\n 77* 1",
    ],
)
@pytest.mark.parametrize(
    "following",
    [
        "TSTEP\n 5 /",
        "  tstep\n 5 /",
        "TSTEP 5 /",
        "INCLUDE\n a.inc /",
        "WELOPEN\n P SHUT /\n/",
        "END",
        "WELSPECS\n Q G 1 1 1* OIL /\n/",
        "DATES -- next\n 1 JAN 2040 /\n/",
    ],
)
def test_a_lost_slash_is_a_fault_on_both_engines(unclosed, following, tmp_path):
    path = deck_file(tmp_path, **_later(f"{unclosed}\n{following}"))
    for read in (read_deck, ExternalSimulator):
        with pytest.raises(InputError, match=f"slash is missing before {following.split()[0].upper()}"):
            read(path)


@pytest.mark.parametrize("unclosed", ["RPTGRID\n PORO", "RPTGRID", "FIPNUM\n 24*1", "MAPUNITS\n METRES"])
@pytest.mark.parametrize("following", ["NTG\n 24*0.5 /", "NTG 24*0.5 /", "COPY\n PORO NTG /\n/"])
def test_a_lost_slash_does_not_hide_an_array(unclosed, following, tmp_path):
    with pytest.raises(InputError, match="slash"):
        read_deck(deck_file(tmp_path, grid=f"{unclosed}\n{following}"))


def test_the_keyword_named_is_the_one_with_data(tmp_path):
    with pytest.raises(InputError, match="slash is missing before NTG"):
        read_deck(deck_file(tmp_path, grid="RPTGRID\n PORO\nNTG\n 24*0.5 /"))


def test_a_strange_keyword_s_data_is_not_taken_for_keywords(tmp_path):
    with pytest.raises(UnsupportedError, match="STRANGE") as caught:
        read_deck(deck_file(tmp_path, grid="STRANGE\nINC\nINC DOWN /"))
    assert "INC" not in str(caught.value)


def test_a_segmented_well_is_refused_only_where_friction_matters(tmp_path):
    path = tmp_path / "CASE.DATA"
    path.write_text(field_text(**segmented(0.15)))
    assert any("P1 is run as an ordinary well" in warning for warning in read_deck(path).warnings)
    for parts in (segmented(0.035), segmented(0.05, "BHP 5* 195")):
        path.write_text(field_text(**parts))
        with pytest.raises(UnsupportedError, match="friction along P1"):
            read_deck(path)


def test_no_keyword_is_in_two_classes():
    classes = [keywords.READ, keywords.SKIPPED, keywords.REFUSED, keywords.DIRECTIVES]
    assert sum(map(len, classes)) == len(keywords.KNOWN)

"""Physics that the built-in engine lacks is named, never skipped."""

import pytest

from fieldplan import InputError
from fieldplan.reservoir import ExternalSimulator, UnsupportedError, read_deck
from fieldplan.reservoir.deck import keywords
from tests.support.decks import TINY, corey, deck_file, line_of


def _later(text):
    return {"time": f"{TINY['time']}\n{text}\n{TINY['time']}"}


REFUSED = [
    ({"tabdims": "GAS\nDISGAS"}, "GAS", "gas"),
    ({"sizes": "COORD\n 120*0 /\nZCORN\n 192*0 /"}, "COORD", "corner-point"),
    ({"grid": "FAULTS\n F 2 2 1 3 1 2 X /\n/\nMULTFLT\n F 0 /\n/"}, "FAULTS", "faults"),
    ({"grid": "NNC\n 1 1 1 4 3 2 5 /\n/"}, "NNC", "non-neighbour"),
    ({"grid": "EQUALS\n MULTX- 0 /\n/"}, "MULTX-", "transmissibilities"),
    ({"grid": "MINPV\n 2000 /\nPINCH\n/\nEQUALS\n PORO 0.01 2 2 2 2 1 1 /\n/"}, "PINCH", "pinched-out"),
    ({"edit": "EDIT\nMULTIPLY\n TRANX 0.5 /\n/"}, "TRANX", "transmissibilities"),
    ({"sizes": "DX\n 23*50 70 /\nDY\n 24*40 /\nDZ\n 24*5 /"}, "DX", "do not line up"),
    ({"rock": "EQUALS\n SWL 0.1 /\n/"}, "SWL", "end-point scaling"),
    ({"rock": "ROCKTAB\n 100 1 1\n 300 1.1 1.1 /"}, "ROCKTAB", "compaction"),
    ({"relperm": "SWOF\n 0.2 0 1 0.5\n 1 1 0 0 /"}, "0.2 0 1 0.5", "capillary pressure"),
    ({"solution": "EQUIL\n 2000 200 3000 0.3 /"}, "3000 0.3", "capillary pressure"),
    ({"solution": TINY["solution"] + "\nAQUFETP\n 1 2000 200 1e9 1e-4 500 /\n/"}, "AQUFETP", "aquifers"),
    (
        {"relperm": corey() + "\n 0.1 0 1 0 1 1 0 0 /", "regions": "SATNUM\n 12*1 12*2 /"},
        "SATNUM",
        "different SWOF",
    ),
    ({"summary": "FOPT\nMULTFLT\n F 0 /\n/"}, "MULTFLT", "faults"),
    ({"tabdims": "NOGRAV"}, "NOGRAV", "gravity"),
    ({"grid": "GRIDUNIT\n FEET /"}, "GRIDUNIT", "grid units"),
    ({"grid": "PERMXX\n 24*1 /"}, "PERMXX", "Did you mean PERMX"),
    (_later("GCONPROD\n FIELD ORAT 10 /\n/"), "GCONPROD", "group controls"),
    (_later("WCONPROD\n P OPEN GRUP /\n/"), "GRUP", "group controls"),
    (_later("WCONPROD\n P OPEN BHP 5* 100 20 1 /\n/"), "100 20 1", "tubing-head"),
    (_later("WCONINJE\n I GAS OPEN RATE 5 /\n/"), "I GAS", "anything but water"),
    (_later("WECON\n P 2* 0.9 2* WELL /\n/"), "0.9 2*", "economic limits"),
    (_later("WELOPEN\n P SHUT 3* 1 1 /\n/"), "SHUT 3*", "completion number"),
    (_later("MULTX\n 24*0.5 /"), "MULTX", "during the schedule"),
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
    with pytest.raises(UnsupportedError, match=r"(?s)gas.*polymer.*faults"):
        read_deck(deck_file(tmp_path, tabdims="GAS\nPOLYMER", grid="FAULTS\n/"))


@pytest.mark.parametrize(
    "skipped", ["RPTGRID\n/", "GRIDFILE\n 0 /", "INIT", "TITLE", "FIPNUM\n 24*1 /", "GRUPTREE\n/"]
)
def test_a_skipped_keyword_does_not_swallow_the_next(skipped, tmp_path):
    with pytest.raises(UnsupportedError, match="faults"):
        read_deck(deck_file(tmp_path, grid=f"{skipped}\nMULTFLT\n F 0 /\n/"))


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


def test_a_strange_keyword_s_data_is_not_taken_for_keywords(tmp_path):
    with pytest.raises(UnsupportedError, match="STRANGE") as caught:
        read_deck(deck_file(tmp_path, grid="STRANGE\nINC\nINC DOWN /"))
    assert "INC" not in str(caught.value)


def test_no_keyword_is_in_two_classes():
    classes = [keywords.READ, keywords.SKIPPED, keywords.REFUSED, keywords.DIRECTIVES]
    assert sum(map(len, classes)) == len(keywords.KNOWN)

"""The format as people write it: every spelling must give the model of the clean deck."""

import os
import re

import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.reservoir import read_deck
from fieldplan.reservoir.deck import files
from tests.support.decks import TINY, assert_same_model, deck_file, deck_text, line_of


def _changed(old, new):
    assert old in deck_text()
    return deck_text().replace(old, new)


SPELLINGS = {
    "CRLF": _changed("\n", "\r\n").encode(),
    "CR": _changed("\n", "\r").encode(),
    "tabs": _changed(" ", "\t"),
    "commas": _changed("12*200 12*100", "12*200,12*100,").replace("4 3 2", "4, 3,2"),
    "Latin-1 comments": _changed("GRID\n", "GRID -- porosité / l'eau\n-- 20 °C\n").encode("latin-1"),
    "byte-order mark": deck_text().encode("utf-8-sig"),
    "UTF-16": deck_text().encode("utf-16"),
    "text after slashes": _changed("/\n", "/ it's 3/4 of GAS\n"),
    "slashes without a space": _changed(" /", "/"),
    "stray slashes": _changed("OIL\nWATER", "OIL\n/\nWATER /").replace("GRID", "/\n/\nGRID"),
    "quoted names": re.sub(r"(?<= )(I|P|G|OPEN|PERM.|JAN|BHP)(?= )", r"'\1'", deck_text()),
    "double quotes": _changed(" I G", ' "I" "G"'),
    "lower case": re.sub(r"[A-Z]{2,}", lambda word: word[0].lower(), deck_text()),
    "indented": _changed("\n", "\n   "),
    "remarks after keywords": _changed("TOPS\n", "TOPS from the top/base map\n"),
    "rules": _changed("PROPS\n", "PROPS ==========\n==========\n"),
    "data on the keyword's line": _changed("TSTEP\n", "TSTEP").replace("PORO\n", "PORO"),
    "Fortran exponents": _changed("24*0.25", "24*2.5D-1").replace("1e-5", "1.d-05"),
    "a record over several lines": _changed("RATE 50 1* 400", "RATE\n50\n-- limit\n1*\n400\n"),
    "defaults spelt out": _changed("5* 195", "1* 2* * 1* 195 3*"),
    "wildcards": _changed(" I 2* 1 2 OPEN 2* 0.2 /\n P 2*", " '*' 2*").replace(" P OPEN", " P* OPEN"),
    "a title like a keyword": _changed("RUNSPEC\n", "RUNSPEC\nTITLE\n GAS field / don't\n"),
    "skipped blocks": _changed("GRID\n", "GRID\nSKIP\nFAULTS\n F 1 1 1 1 1 1 X /\n/\nENDSKIP\n"),
    "text after END": deck_text() + "GAS\n' anything",
    "no END": _changed("END\n", ""),
    "output keywords": deck_text(
        grid="INIT\nGRIDFILE\n 0 1 /\nRPTGRID\nDX\nPORO\n/\nMAPUNITS\n METRES /\nGRIDUNIT\n METRES /"
        "\nGDORIENT\nINC\nINC INC DOWN RIGHT\n/",
        tabdims="OPTIONS\n 77* 1 /",
        regions="FIPNUM\n 24*1 /\nFIPZONE\n 24*2 /\nEQUALS\n FIPNUM 2 /\n/",
        summary="ALL\nWOPR\nP\n/\nGOPR\nFIELD\n/\nBPR\n 1 1 1 /\n/\nRPTONLY\nDATE\nRPTSMRY\n 1 /\nFGOR",
        time="TUNING\n 1 30 /\n/\n 12 1 50 /\nRPTSCHED\nWELSPECS\nRESTART = 2\nSWAT\n FIP=3 /"
        "\nGRUPTREE\n G FIELD /\n/\n" + TINY["time"],
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_gives_the_clean_model(name, tmp_path):
    path, text = tmp_path / "OTHER.DATA", SPELLINGS[name]
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    assert_same_model(read_deck(path), read_deck(deck_file(tmp_path)))


@pytest.mark.parametrize(
    "name", ["'in c/outer.inc' /", r"'in c\outer.inc' /", "'IN C/Outer.INC'\n/", "'$ROCK/outer.inc'/ note"]
)
def test_nested_includes_are_relative_to_the_main_deck(name, tmp_path):
    for folder in ("in c", "more"):
        (tmp_path / folder).mkdir()
    (tmp_path / "in c" / "outer.inc").write_text("INCLUDE\n more/inner.inc /\nENDINC\nGAS\n")
    (tmp_path / "more" / "inner.inc").write_text("PORO\n 24*0.125 /")
    path = deck_file(tmp_path, tabdims="PATHS\n ROCK 'in c' /\n/", poro=f"INCLUDE\n {name}")
    assert (read_deck(path).grid.porosity == 0.125).all()


def test_a_fault_in_an_include_names_that_file_and_line(tmp_path):
    (tmp_path / "poro.inc").write_text("-- porosity\r\nPORO\r\n 12*0.2\r\n\r\n 11*0.2 O.2 /")
    with pytest.raises(InputError, match=r"^poro.inc, line 5, PORO: 'O.2' is not a number"):
        read_deck(deck_file(tmp_path, poro="INCLUDE\n poro.inc /"))


@pytest.mark.parametrize(
    ("part", "text", "marker", "message"),
    [
        ("poro", "PORO\n 23*0.2 /", "PORO", "23 values; expected 24"),
        ("poro", "PORO\n 25*0.2 /", "PORO", "25 values; expected 24"),
        ("poro", "PORO\n 23*0.2 20 /", "PORO", r"PORO is 20 in cell \(4, 3, 2\)"),
        ("poro", "PORO\n 23*0.2 1* /", "PORO", "has no value in cell"),
        ("poro", "PORO\n 23*0.2 nan /", "nan", "not a number"),
        ("poro", "PORO\n 23*0.2 1e999 /", "1e999", "not a number"),
        ("poro", "PORO\n 24*0.2\nNTG\n 24*1 /", "NTG", "closing slash missing"),
        ("poro", "PORO\n 12*0.2 /\n 12*0.3 /", "12*0.3", "where a keyword should be"),
        ("poro", "PORO\n 999999999*1 /", "9999", "more than any grid has cells"),
        ("poro", "PORO\n 99999999*1 /", "PORO", "99,999,999 values"),
        ("poro", "INCLUDE\n absent.inc /", "INCLUDE", "no file 'absent.inc'"),
        ("poro", "INCLUDE\n . /", "INCLUDE", "no file"),
        ("poro", "INCLUDE\n CASE.DATA /", "INCLUDE", "cycle: CASE.DATA -> CASE.DATA"),
        ("grid", "BOX\n 1 5 1 1 1 1 /", " 1 5 1", "from 1 to 4"),
        ("grid", "MULTIPLY\n PERMX -1 /\n/", "PERMX -1", "PERMX is -200"),
        ("tops", "MULTIPLY\n PORO 2 /\n/\nTOPS\n 12*2000 /", "PORO 2", "before it has been given"),
        ("regions", "NTG\n 24*0.3 /", "NTG", "belongs in the GRID section"),
        ("oil", "PVCDO\n 200 1 0 0 /", "200 1 0 0", "viscosity"),
        ("relperm", "SWOF\n 0.2 0 1 0\n 0.1 1 0 0 /", "0.2 0 1 0", "Sw must rise"),
        ("relperm", "SWOF\n 0.2 0 1 0\n 0.9 1 0 /", "0.2 0 1 0", "7 values"),
        ("wells", "WELSPECS\n I G 1 9 1* WATER /\n/", "I G 1 9", r"item 4 \(J\) is 9"),
        ("wells", "WELSPECS\n 'I G 1 1 /\n/", "'I G", "quotation mark"),
        ("producers", "WCONPROD\n p OPEN BHP 5* 195 /\n/", " p OPEN", "Did you mean 'P'"),
        ("producers", "WCONPROD\n P OPEN BHP 5* 195 /", "WCONINJE", "closing slash is missing"),
        ("producers", "WCONPROD\n P OPEN ORAT -5 /\n/", "ORAT", "at least 0"),
        ("injectors", "WCONINJE\n I WATER OPEN RATE /\n/", "OPEN RATE", "needs a rate"),
        ("connections", "COMPDAT\n P 2* 1 2 OPEN 2* 0.2 1* -9 /\n/", "1* -9", "negative skin"),
        ("time", "TSTEP\n 999999999*1 /", "9999", "at most 100,000 items"),
        ("time", "TSTEP\n 50000*1 /", "50000*", "at most 20,000 steps"),
        ("time", "DATES\n 30 FEB 2031 /\n/", "FEB", "no day 30"),
        ("time", "DATES\n 1 FEB 2029 /\n/", "FEB", "time must move on"),
        ("runspec", "DIMENS\n 9999 9999 99 /\nOIL\nWATER", "DIMENS", "the limit is 5,000,000"),
    ],
)
def test_a_fault_names_its_line(part, text, marker, message, tmp_path):
    path = deck_file(tmp_path, **{part: text})
    with pytest.raises(InputError, match=rf"^CASE.DATA, line {line_of(path, marker)}\b.*{message}"):
        read_deck(path)


@pytest.mark.parametrize("part", ["tops", "poro", "density", "oil", "water", "relperm", "solution", "time"])
def test_a_missing_keyword_is_named(part, tmp_path):
    with pytest.raises(InputError, match=f"the deck has no .*{TINY[part].split()[0]}"):
        read_deck(deck_file(tmp_path, **{part: ""}))


@pytest.mark.parametrize(
    ("content", "message"), [(b"", "no RUNSPEC"), (b"PK\3\4\0\0", "binary"), (None, "no file")]
)
def test_a_file_that_is_no_deck(content, message, tmp_path):
    if content is not None:
        (tmp_path / "X.DATA").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_deck(tmp_path / "X.DATA")


def test_a_longer_include_cycle_is_shown(tmp_path):
    (tmp_path / "a").write_text("INCLUDE\n b /")
    (tmp_path / "b").write_text("INCLUDE\n ./a /")
    with pytest.raises(InputError, match=r"b, line 1, INCLUDE: .*cycle: a -> b -> a"):
        read_deck(deck_file(tmp_path, grid="INCLUDE\n a /"))


def test_includes_that_multiply_are_refused(tmp_path):
    for level in range(12):
        (tmp_path / f"n{level}").write_text(f"INCLUDE\n n{level + 1} /\n" * 10)
    (tmp_path / "n12").write_text("ECHO\n")
    with pytest.raises(InputError, match="included too often"):
        read_deck(deck_file(tmp_path, grid="INCLUDE\n n0 /"))


def test_a_file_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10**6)
    (tmp_path / "big").touch()
    os.truncate(tmp_path / "big", 10**6)
    with pytest.raises(InputError, match="past the limit of 1 MB"):
        read_deck(deck_file(tmp_path, grid="INCLUDE\n big /"))


def test_a_network_path_is_refused(tmp_path):
    # With two leading slashes, this folder's own path has the form of a share.
    with pytest.raises(InputError, match="on another machine"):
        read_deck(deck_file(tmp_path, grid=f"INCLUDE\n '//{tmp_path.as_posix().lstrip('/')}/a' /"))


def test_dates_count_leap_days_and_times_of_day(tmp_path):
    time = "DATES\n 1 JAN 2030 /\n 1 'JLY' 2030 /\n 1 MAR 2032 12:00:00 /\n/\nTSTEP\n 2*0.25 /\nTIME\n 800 /"
    np.testing.assert_allclose(read_deck(deck_file(tmp_path, time=time)).days, [181, 790.5, 790.75, 791, 800])

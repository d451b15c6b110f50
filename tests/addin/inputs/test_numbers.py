import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan_excel.inputs.numbers import CellValueError, decimal_mark_of, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1500", 1500),
        ("1500.0", 1500),
        ("90%", 0.9),
        ("7,5 %", 0.075),
        ("1 500", 1500),
        ("1\u00a0500,25", 1500.25),
        ("1\u202f500", 1500),
        ("1'500", 1500),
        ("0,9", 0.9),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1/4", 0.25),
        ("1.2E6", 1_200_000),
        ("1.250E6", 1_250_000),
        ("2,5e-6", 2.5e-6),
        ("1,500,000", 1_500_000),
        ("1.500.000,5", 1_500_000.5),
        ("1234,567", 1234.567),
        ("$1,500.50", 1500.5),
        ("−3", -3),
        ("１５００", 1500),
    ],
)
def test_reads_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["abc", "nan", "inf", "1_000", "12 34", "1,2,3", "1/0", "1/2/3", "10²", "1½", "1 1/2", "-"]
)
def test_refuses_what_is_not_one_number(text):
    with pytest.raises(CellValueError):
        parse_number(text)


@pytest.mark.parametrize("text", ["1,500", "1.500"])
def test_an_ambiguous_mark_is_refused_with_both_readings(text):
    with pytest.raises(CellValueError, match=r"1500 or 1\.5"):
        parse_number(text)


@pytest.mark.parametrize(
    ("column", "value"), [(["0,9"], 1.5), (["2,000,000"], 1500), (["2.5"], 1500), (["1.000.000", "7"], 1.5)]
)
def test_the_column_settles_the_mark(column, value):
    assert parse_number("1,500", decimal_mark_of(["1,500", *column])) == value


def test_a_column_with_both_marks_settles_nothing():
    assert decimal_mark_of(["0,9", "0.9"]) is None


@given(st.floats(-1e12, 1e12))
def test_any_number_comes_back_from_its_text(value):
    assert parse_number(repr(value), ".") == value
    assert parse_number(repr(value).replace(".", ","), ",") == value

import datetime as dt
import zipfile

import openpyxl
import pytest
import xlsxwriter

from fieldplan_excel.inputs.cells import Book, CellError, Uncalculated
from fieldplan_excel.inputs.file import MAX_PART, read_file
from tests.support.books import example_sheets, faults_of, fieldplan, write_book


@pytest.fixture
def book(tmp_path):
    assert fieldplan("new", "ranking", tmp_path / "book.xlsx").exit_code == 0
    return tmp_path / "book.xlsx"


def with_padding(book, part, size):
    """A copy in which one part is padded with spaces, which pack to almost nothing."""
    out = book.with_name("padded.xlsx")
    with (
        zipfile.ZipFile(book) as source,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name) + (b" " * size if name == part else b""))
    return out


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (lambda good: b"", "is empty"),
        (lambda good: good[: len(good) // 2], "cut off"),
        (lambda good: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "old .xls file, or has a password"),
        (lambda good: b"Setting,Value\nStudy,annual\n", "save it as an Excel Workbook"),
    ],
)
def test_a_file_that_is_no_workbook_gets_plain_advice(book, content, advice):
    book.write_bytes(content(book.read_bytes()))
    (message,) = faults_of(book)
    assert "book.xlsx" in message and advice in message


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    assert "does not exist" in faults_of(tmp_path / "absent.xlsx")[0]
    assert "cannot be read" in faults_of(tmp_path)[0]


@pytest.mark.parametrize("part", ["xl/worksheets/sheet2.xml", "xl/sharedStrings.xml", "xl/styles.xml"])
def test_a_small_file_that_unpacks_past_the_limit_is_refused(book, part):
    padded = with_padding(book, part, MAX_PART)
    assert padded.stat().st_size < 200_000
    assert "too large" in faults_of(padded)[0]


def test_a_huge_sheet_that_is_not_an_input_is_never_unpacked(tmp_path):
    book = write_book(tmp_path / "book.xlsx", {"History": [[1]], **example_sheets("ranking")})
    assert fieldplan("check", with_padding(book, "xl/worksheets/sheet1.xml", MAX_PART)).exit_code == 0


def test_formulas_errors_and_dates_are_told_apart(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "cells.xlsx") as book:
        sheet = book.add_worksheet("Data")
        sheet.write_formula("A1", "=1+1", None, 2)
        sheet.write_formula("A2", "=1+1")
        sheet.write_formula("A3", "=NA()", None, "#N/A")
        sheet.write_datetime("A4", dt.datetime(2026, 1, 3), book.add_format({"num_format": "d-mmm"}))
        sheet.write_string("A5", "=1+1")
        sheet.merge_range("B1:B3", 7)
    read = read_file(tmp_path / "cells.xlsx", lambda name: True)
    column = [read.sheets[0].cells[row, 1] for row in range(1, 6)]
    assert column == [2, Uncalculated(), CellError("#N/A"), dt.datetime(2026, 1, 3), "=1+1"]
    assert read.sheets[0].merged == ((1, 2, 3, 2),)
    assert Book.from_json(read.to_json()) == read


def test_a_formula_that_was_never_calculated_is_not_a_blank(book):
    edited = openpyxl.load_workbook(book)
    edited["Criteria"]["B5"] = '="Economic"'
    edited.save(book)
    assert faults_of(book) == [
        "Criteria!B5: this formula has no stored value; open and save it in Excel, then run again."
    ]

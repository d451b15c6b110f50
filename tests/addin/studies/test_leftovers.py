"""A table pasted over a template's example, as Excel does it: the cells that it does not reach stay."""

import datetime as dt

import openpyxl
import pytest

from fieldplan_excel.pipeline import prepare_file
from tests.support.books import fieldplan

HISTORY = [
    [f"X-{n // 30}", dt.datetime(2023 + n % 30 // 12, n % 12 + 1, 1), 9000 - n, 99, 50, 28] for n in range(30)
]
ACID = [["Acid wash", 0, 9, 15, 120_000, 4000, 14_000], ["Pump change", 0, 5, 12, 90_000, 3000, 5000]]


def leftovers(tmp_path, study, sheet, rows, corner="A5", options=(), clear=False):
    fieldplan("new", study, path := tmp_path / "book.xlsx", *options)
    book = openpyxl.load_workbook(path)
    if clear:
        book[sheet].delete_rows(5, 1000)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            book[sheet][corner].offset(down, across).value = value
    book.save(path)
    return [one for one in prepare_file(path).warnings if "template's example" in one]


@pytest.mark.parametrize("options", [(), ("--units", "metric")])
def test_the_examples_last_rows_under_a_shorter_history_are_named(tmp_path, options):
    (warning,) = leftovers(tmp_path, "forecast", "History", HISTORY, options=options)
    assert warning.startswith("History!A35: rows 35 to 372 are still the template's example")


def test_so_they_are_where_the_headers_were_pasted_over_the_title(tmp_path):
    headers = ["Well", "Date", "Oil", "Water", "Gas", "Days on", "", ""]
    fieldplan("new", "forecast", path := tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(path)
    for merged in list(book["History"].merged_cells.ranges):
        book["History"].unmerge_cells(str(merged))
    for down, row in enumerate([headers, *([*row, None, None] for row in HISTORY)]):
        for across, value in enumerate(row):
            book["History"]["A1"].offset(down, across).value = value or None
    book.save(path)
    assert any(one.startswith("History!A32: rows 32 to 372") for one in prepare_file(path).warnings)


def test_the_examples_columns_beside_a_narrower_table_are_named(tmp_path):
    rows, columns = leftovers(tmp_path, "annual", "Treatments", ACID)
    assert rows.startswith("Treatments!A7: rows 7 to 8 are")
    assert columns.startswith(
        "Treatments!H5: the figures under Reserves low (t/well) and Reserves high (t/well)"
    )


@pytest.mark.parametrize(
    ("rows", "corner", "clear"),
    [
        (ACID, "A5", True),
        (ACID, "A9", False),
        ([["Infill wells"]], "A5", False),
        ([[800, 1400, 600]], "B5", False),
    ],
    ids=["cleared first", "added below", "renamed", "changed"],
)
def test_an_example_that_was_cleared_or_is_meant_gives_no_warning(tmp_path, rows, corner, clear):
    assert leftovers(tmp_path, "annual", "Treatments", rows, corner, clear=clear) == []

"""Check, and reading an open workbook as the command line reads its file."""

import datetime as dt

import openpyxl
import pytest

from fieldplan_excel.excel.com import error_of_code
from fieldplan_excel.excel.ribbon import reading
from fieldplan_excel.inputs.cells import CellError, Percentage
from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.inputs.file import read_file
from tests.support import vba

BOTH = pytest.mark.parametrize("user", ["Windows", "macOS"], indirect=True)


def selected(book):
    return book.impl.doc.CurrentSelection.AbsoluteName.replace("$", "")


def test_a_sound_workbook_is_ready(user):
    user.open()
    assert user.press("check") == ["No faults: this annual workbook is ready to run."]


@BOTH
@pytest.mark.parametrize("button", ["check", "run"])
def test_faults_are_listed_the_first_is_selected_and_nothing_starts(user, button):
    book = user.open()
    row = user.set(book, "Confidence", 90).row
    book.sheets["Treatments"].range("J6").impl.calc.setFormulaArray((("=NA()",),))
    (message,) = user.press(button)
    headline, first, second = message.split("\n\n")
    assert headline == "plan.xlsx has 2 faults to put right:"
    assert first.startswith(f"Settings!B{row}: ")
    assert second.startswith("Treatments!J6: ")
    assert "#N/A" in second
    assert selected(book) == f"Settings.B{row}"
    assert user.runs == []


def test_more_faults_than_a_message_holds_open_as_a_list_even_from_a_hidden_sheet(user):
    book = user.open()
    book.sheets["Treatments"].range("B5:G8").raw_value = [["many"] * 6] * 4
    book.sheets["Treatments"].visible = False
    (message,) = user.press("check", vba.YES)
    assert len(message) <= 1024
    assert "24 faults" in message
    assert message.endswith("Open the whole list in a new workbook?")
    lines = user.office.front.sheets(1).used_range.raw_value
    assert sum(str(line[0]).startswith("Treatments!") for line in lines) == 24


def test_manual_calculation_does_not_give_stale_inputs(user):
    book = user.open()
    cell = user.set(book, "Confidence", 0.9)
    book.sheets["About"].range("D1").raw_value = 0.9
    cell.impl.calc.setFormulaArray((("=$About.D1",),))
    assert cell.value == 0.9
    book.impl.doc.enableAutomaticCalculation(False)
    book.sheets["About"].range("D1").raw_value = 90
    assert "1 fault to" in user.press("check")[0]


@BOTH
@pytest.mark.parametrize("cells_a_read", [100_000, 5], ids=["whole", "row by row"])
def test_the_open_workbook_gives_the_cells_of_its_file(user, monkeypatch, cells_a_read):
    monkeypatch.setattr(reading, "_CELLS_A_READ", cells_a_read)
    user.office.heeds_formats = True
    made = openpyxl.Workbook()
    sheet = made.active
    rows = [
        ("Year", "Name", "Cost", "Note"),
        (2027, "Zoë 油田", 0.123456789, "=1/0"),
        (None, "#not an error", dt.datetime(2026, 1, 3), True),
        (None, None, "=E6*2", "=NA()"),
        (2028, "1,5", -2146826246, None),
    ]
    for r, row in enumerate(rows, start=5):
        for c, value in enumerate(row, start=3):
            sheet.cell(r, c, value)
    sheet["E6"].number_format = "[$$-409]#,##0.00"
    sheet.merge_cells("C6:C8")
    made.create_sheet("One cell")["B2"] = 5
    made.active["G12"], made.active["G13"], made.active["G14"], made.active["H13"] = "Cut (%)", 0.35, 35, 1
    made.active["G13"].number_format = "0.0%"
    made.active.row_dimensions[13].hidden = made.active.column_dimensions["H"].hidden = True
    made.create_sheet("Empty")
    made.save(user.folder / "plan.xlsx")
    book = user.open()
    book.impl.save(user.folder / "calculated.xlsx")

    live = reading.read_book(book, lambda name: True)
    assert live.sheets == read_file(user.folder / "calculated.xlsx", lambda name: True).sheets
    assert live.sheets[0].cells[6, 5] == 0.123456789
    assert (live.sheets[0].hidden_rows, live.sheets[0].hidden_columns) == ((13,), (8,))
    assert [type(live.sheets[0].cells[row, 7]) for row in (13, 14)] == [Percentage, float]
    assert live.sheets[0].merged == ((6, 3, 8, 3),)


def test_errors_newer_than_xlwings_are_still_errors():
    assert error_of_code(-2146826243) == CellError("#SPILL!")
    assert error_of_code(-2146826239) == CellError("an error value")
    assert error_of_code(True) is None


def test_a_stray_cell_far_away_is_named_and_not_read_up_to(user):
    book = user.open()
    book.sheets["Treatments"].range("Z900000").raw_value = "x"
    with pytest.raises(BookError, match="Treatments!Z900000: "):
        reading.read_book(book, lambda name: name == "Treatments")

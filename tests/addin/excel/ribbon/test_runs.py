"""Run and Cancel from the ribbon's VBA to sheets in the workbook, with a worker process of its own."""

import os

import openpyxl
import psutil
import pytest
import xlwings as xw

from fieldplan_excel import pipeline
from tests.support import vba
from tests.support.books import example_sheets, write_book
from tests.support.uno_bridge import struct


def names_of(book):
    return [sheet.name for sheet in book.sheets]


def named(book, name):
    sheet, _, cells = book.names[name].refers_to[2:].partition("'!")
    return sheet, book.sheets[sheet].range(cells.replace("$", "")).options(ndim=2).value


def add_own_sheet(book):
    """A sheet with a formula on the inputs and a chart. Its name could be taken for a run's."""
    doc = book.impl.doc
    doc.Sheets.insertNewByName("Run 2 notes", 0)
    sheet = doc.Sheets.getByIndex(0)
    sheet.getCellRangeByName("A1:A3").setFormulaArray((("=$Treatments.B5*2",), ("7",), ("=SUM(A1:A2)",)))
    frame = struct("com.sun.star.awt.Rectangle", X=5000, Y=0, Width=9000, Height=6000)
    sheet.Charts.addNewByName("mine", frame, (sheet.getCellRangeByName("A1:A3").RangeAddress,), False, False)


def contents(book, names):
    sheets = [book.sheets[name].impl for name in names]
    return [
        (
            sheet.used_range.formula,
            sheet.used_range.raw_value,
            [len(chart.Ranges) for chart in sheet.calc.Charts],
        )
        for sheet in sheets
    ]


def start_long_run(user):
    book = user.open()
    user.set(book, "Method", "NSGA-II")
    user.set(book, "Generations", 100_000)
    user.set(book, "Front points", 10)
    assert user.press("run") == []
    assert user.wait(until=lambda status: "eneration" in status) == []
    return book


@pytest.mark.parametrize("user", ["Windows", "macOS"], indirect=True)
def test_new_change_run_and_the_front_is_in_that_workbook(user):
    assert user.press("new:annual") == []
    book = xw.Book(impl=user.office.front)
    add_own_sheet(book)
    user.set(book, "Production target", 20_100_000)
    user.set(book, "Front points", 25)
    own = names_of(book)
    before = contents(book, own)

    assert user.press("run") == []
    assert user.status.startswith("fieldplan: Run 1")
    assert user.runs[0].worker.pid != os.getpid()
    other = user.open("ranking", "other.xlsx")
    other_sheets = names_of(other)
    assert user.wait() == ["Run 1 is in annual1."]

    assert names_of(other) == other_sheets
    assert [one.name for one in user.office.open_books] == ["annual1", "other.xlsx"]
    assert user.office.front.name == "other.xlsx"
    assert names_of(book)[: len(own) + 1] == [*own, "Run 1 Summary"]
    assert contents(book, own) == before
    assert (user.status, user.office.screen_updating, user.office.display_alerts) == ("", True, True)

    sheets = example_sheets("annual", Production_target=20_100_000, Front_points=25)
    from_file = pipeline.solve(pipeline.prepare_file(write_book(user.folder / "same.xlsx", sheets))).as_json()
    header, *rows = named(book, "fieldplan_front")[1]
    cost = next(index for index, title in enumerate(header) if str(title).startswith("Cost ("))
    assert [row[cost] for row in rows] == [plan["objectives"]["cost"] for plan in from_file["plans"]]
    assert rows[0][cost] > 1_067_759_000, "the template's own target is cheaper"

    book.impl.save(user.folder / "saved.xlsx")
    saved = openpyxl.load_workbook(user.folder / "saved.xlsx")
    assert len(saved["Run 2 notes"]._charts) == 1
    assert saved["Run 1 Saved run"].sheet_state == "hidden"
    for name in ("Run 1 Summary", "Run 1 Plans"):
        sources = [series.yVal or series.val for chart in saved[name]._charts for series in chart.series]
        assert sources
        assert all(source.numRef.f.startswith(f"'{name}'!") for source in sources)


def test_a_second_run_adds_its_own_sheets_and_moves_the_names(user, quick):
    book = user.open()
    user.set(book, "Front points", 5)
    user.press("run"), user.wait()
    first = [name for name in names_of(book) if name.startswith("Run 1 ")]
    before = contents(book, first)
    add_own_sheet(book)
    follower = book.impl.doc.Sheets.getByIndex(0).getCellRangeByName("B1")
    follower.Formula = "=ROWS(fieldplan_front)"
    assert follower.Value == 6

    user.set(book, "Front points", 8)
    assert user.press("run") + user.wait() == []
    assert named(book, "fieldplan_front")[0].startswith("Run 3 "), "the user's own sheet has taken Run 2"
    assert book.sheets.active.name == "Run 3 Summary"
    assert follower.Value == 9
    assert contents(book, first) == before


def test_cancel_brings_in_the_best_so_far_marked_as_stopped(user):
    book = start_long_run(user)
    assert "%" in user.status
    assert "still going" in user.press("run")[0]
    assert user.press("cancel") == []
    assert user.wait(until=lambda status: "stopped early" in status) == []
    assert "stopped early" in user.status
    assert "status: stopped" in book.sheets["Run 1 Summary"].range("A2").value
    assert len(named(book, "fieldplan_front")[1]) > 1
    assert len(user.runs) == 1


def test_a_killed_worker_is_reported_and_the_next_run_works(user, request):
    book = start_long_run(user)
    before = names_of(book)
    user.runs[0].worker.kill()
    (message,) = user.wait()
    assert "Run 1 of plan.xlsx gave no result: its worker ended unexpectedly" in message
    assert (names_of(book), user.status) == (before, "")

    request.getfixturevalue("quick")
    user.set(book, "Method", "exact")
    assert user.press("run") + user.wait() == []
    assert "Run 1 Summary" in names_of(book)


def test_a_worker_that_ignores_cancel_can_be_ended_from_another_workbook(user):
    start_long_run(user)
    (run,) = user.runs
    psutil.Process(run.worker.pid).suspend()  # As a solver that never looks up.
    user.open("ranking", "other.xlsx")
    assert user.press("cancel", vba.NO) == ["This workbook has no run going. Cancel Run 1 of plan.xlsx?"]
    assert not run.marked("cancel")
    user.press("cancel", vba.YES)
    assert "End it at once" in user.press("cancel", vba.YES, vba.YES)[1]
    assert user.wait() == ["Run 1 of plan.xlsx gave no result. It was ended at your request."]
    assert not run.running


def test_a_target_out_of_reach_is_told_with_the_nearest(user, quick):
    book = user.open()
    user.set(book, "Production target", 99_000_000)
    (message,) = user.press("run") + user.wait()
    assert "nearest target" in message
    assert "Run 1 Summary" not in names_of(book)

"""A finished result is never lost: not with its workbook closed, Excel closed, or the workbook locked."""

import os
import time

import pytest

from fieldplan_excel.excel.ribbon import runs
from fieldplan_excel.excel.ribbon.runs import Ending
from tests.support import calc, vba

pytestmark = pytest.mark.usefixtures("quick")


def summaries(book):
    return [sheet.name for sheet in book.sheets if sheet.name.endswith("Summary")]


def test_a_workbook_closed_during_the_run_gets_its_result_on_bring_in(user):
    book = user.open("ranking")
    user.press("run")
    book.close()
    assert user.wait() == [
        "Run 1 of plan.xlsx has finished, but that workbook is closed. Open the workbook and press Bring in."
    ]
    assert user.office.open_books == []
    book = user.open()
    assert user.press("bring") == []
    assert summaries(book) == ["Run 1 Summary"]
    assert user.press("bring") == ["No result waits for plan.xlsx."]


def test_the_next_excel_tells_of_it_once_and_run_brings_it_in_first(user):
    user.office.pid = 2**22 + 1  # An Excel that is gone by the next start-up.
    user.open("ranking")
    user.press("run")
    user.restart_excel()
    (message,) = user.wait()
    assert "Run 1 of plan.xlsx has finished. Open the workbook and press Bring in." in message
    user.restart_excel()
    assert user.excel.application.timers == []
    book = user.open()
    assert user.press("run") + user.wait() == []
    assert summaries(book) == ["Run 1 Summary", "Run 2 Summary"]


def test_a_second_excel_does_not_announce_the_first_ones_run(user):
    user.open("ranking")
    user.press("run")
    user.restart_excel()
    assert user.wait() == []


def test_a_worker_lost_with_the_computer_is_reported_at_start_up(user):
    user.office.pid = 2**22 + 1
    user.open("ranking")
    user.press("run")
    (user.runs[0].path / "ending.json").unlink()
    user.restart_excel()
    assert "its worker ended unexpectedly" in user.wait()[0]


def test_a_result_lost_by_closing_without_saving_comes_back(user):
    user.open("ranking")
    user.press("run"), user.wait()
    user.restart_excel()
    book = user.open()
    assert summaries(book) == []
    assert user.press("bring") == []
    assert summaries(book) == ["Run 1 Summary"]


def test_an_unsaved_workbooks_result_never_goes_into_its_namesake(user):
    user.press("new:ranking"), user.press("run")
    user.restart_excel()
    user.press("new:ranking")
    namesake = user.office.front
    assert "Open the result of Run 1 of ranking1" in user.press("bring", vba.YES)[0]
    assert summaries(namesake) == []
    assert summaries(user.office.front) == ["Run 1 Summary"]


def test_a_protected_workbook_keeps_its_result_waiting(user):
    book = user.open("ranking")
    book.impl.doc.protect("")
    (message,) = user.press("run") + user.wait(vba.NO)
    assert "structure may be protected" in message
    assert [one.name for one in user.office.open_books] == ["plan.xlsx"]
    book.impl.doc.unprotect("")
    assert user.press("bring") == []
    assert summaries(book) == ["Run 1 Summary"]


def test_a_copy_that_fails_half_way_leaves_no_sheet_behind(user, monkeypatch):
    book = user.open("ranking")
    before, copy = [sheet.name for sheet in book.sheets], calc.Sheet.copy
    monkeypatch.setattr(
        calc.Sheet, "copy", lambda s, **where: 1 / 0 if "Weights" in s.name else copy(s, **where)
    )
    assert "would not add its sheets" in (user.press("run") + user.wait(vba.NO))[0]
    assert [sheet.name for sheet in book.sheets] == before
    assert user.office.screen_updating


def test_a_name_that_excel_refuses_is_named_and_the_sheets_come_only_once(user, monkeypatch):
    book = user.open("ranking")
    add = calc.Names.add
    monkeypatch.setattr(
        calc.Names,
        "add",
        lambda names, name, to: 1 / 0 if name == "fieldplan_front" else add(names, name, to),
    )
    (message,) = user.press("run") + user.wait()
    assert message.endswith("do not follow it: fieldplan_front.")
    assert "fieldplan_plan" in book.names
    assert user.press("bring") == ["No result waits for plan.xlsx."]
    assert summaries(book) == ["Run 1 Summary"]


def test_a_number_taken_during_the_run_is_passed_over(user):
    book = user.open("ranking")
    user.press("run")
    book.sheets["About"].name = "Run 1 Summary"
    assert user.wait() == []
    assert summaries(book) == ["Run 1 Summary", "Run 2 Summary"]
    assert book.names["fieldplan_front"].refers_to.startswith("='Run 2 ")


def test_a_side_file_goes_beside_the_workbook_and_overwrites_nothing(user):
    user.open("ranking")
    (user.folder / "plan Run 1 schedule.INC").write_text("mine", encoding="utf-8")
    user.press("run")
    (run,) = user.runs
    run.end(Ending(**{**vars(run.ending), "files": {" schedule.INC": "WCONINJE"}}))
    assert user.wait() == [f"The run also wrote {user.folder / 'plan Run 1 schedule (2).INC'}."]
    assert [path.read_text(encoding="utf-8") for path in sorted(user.folder.glob("*.INC"))] == [
        "WCONINJE",
        "mine",
    ]


@pytest.mark.parametrize(
    ("settled", "days", "kept"), [(True, 6, 1), (True, 8, 0), (False, 8, 1), (False, 91, 0)]
)
def test_old_run_folders_go_but_a_waiting_result_stays_longer(user, settled, days, kept):
    user.open("ranking")
    user.press("run")
    (run,) = user.runs
    if settled:
        run.mark("settled")
    os.utime(run.path, (time.time() - days * 86_400,) * 2)
    (user.home / "runs" / "damaged").mkdir()
    (user.home / "runs" / "damaged" / "job.json").write_text("{", encoding="utf-8")
    runs.tidy_up(user.home)
    assert len(user.runs) == kept

import datetime as dt
from dataclasses import replace

import openpyxl
import pytest

from fieldplan_excel.results.page import render_page
from fieldplan_excel.results.saved import SAVED_SHEET, write_saved
from fieldplan_excel.results.style import Canvas
from tests.support import calc, vba
from tests.support.reports import small_report, template

pytestmark = pytest.mark.usefixtures("quick")


def two_runs(user):
    book = user.open("ranking")
    for _ in range(2):
        assert user.press("run") + user.wait() == []
    return book


def names_of(book, start=""):
    return [sheet.name for sheet in book.sheets if sheet.name.startswith(start)]


def test_clear_deletes_old_runs_only_when_asked_and_spares_what_the_user_made_or_uses(user):
    book = two_runs(user)
    doc = book.impl.doc
    book.sheets["Run 1 Summary"].name = "Board paper"
    doc.Sheets.copyByName("Run 1 Plans", "Run 1 Plans (2)", 0)
    book.names.add("mine", "='Run 1 Ranking'!$A$5")
    book.names.add("fieldplan_used", "='Run 1 Weights'!$A$5")
    book.names.add("fieldplan_unused", "='Run 1 Plans'!$A$5")
    book.sheets["About"].range("D2").impl.calc.setFormulaArray((("=fieldplan_used",),))
    doc.Sheets.insertNewByName("Vast", 0)
    for corner in ("A1", "Z900000"):
        book.sheets["Vast"].range(corner).raw_value = 1
    before = names_of(book)

    (question,) = user.press("clear", vba.NO)
    assert "they stay: Run 1 Ranking, Run 1 Weights." in question
    assert question.endswith("too large to search for formulas that use old runs: Vast.")
    assert names_of(book) == before

    user.press("clear", vba.YES)
    kept = ["Run 1 Plans (2)", "Run 1 Ranking", "Run 1 Weights"]
    assert names_of(book) == [name for name in before if name in kept or not name.startswith("Run 1 ")]
    assert "fieldplan_unused" not in book.names
    assert not any("#REF" in name.refers_to for name in book.names)
    assert user.press("clear") == ["plan.xlsx holds no run older than its latest."]


def test_a_changed_record_cannot_make_clear_delete_an_input_sheet_and_protection_is_named(user):
    book = two_runs(user)
    book.sheets["Run 1 Saved run"].range("B30").raw_value = "Settings"
    book.sheets["About"].range("D1").impl.calc.setFormulaArray((("=$'Run 1 Weights'.A5",),))
    book.impl.doc.protect("")
    assert "structure is protected" in user.press("clear", vba.YES)[1]
    book.impl.doc.unprotect("")
    user.press("clear", vba.YES)
    assert names_of(book, "Run 1 ") == ["Run 1 Weights"], "a formula uses it"
    assert "Settings" in names_of(book)


def pick_template(user):
    user.excel.application.picked = str(template(user.folder / "ours.xlsx", {"A1": "Ours: {{plan}}"}))


def texts_in(path):
    return {str(value) for sheet in openpyxl.load_workbook(path) for row in sheet.values for value in row}


def test_report_fills_the_users_template_for_the_plan_picked_in_the_run_that_is_showing(user):
    book = two_runs(user)
    pick_template(user)
    book.sheets["Run 1 Plans"].range("A5").raw_value = "P8"

    assert user.press("report-with") == []
    assert user.office.front.name == "plan report.xlsx"
    book.sheets["Run 1 Weights"].activate()
    assert user.press("report-with") == []
    assert texts_in(user.folder / "plan report.xlsx") == {"Ours: P3"}
    assert texts_in(user.folder / "plan report (2).xlsx") == {"Ours: P8"}


def test_report_needs_a_run_and_then_fills_the_standard_template(user):
    book = user.open("ranking")
    assert user.press("report") == ["plan.xlsx holds no result to report. Press Run first."]
    user.press("run"), user.wait()
    assert user.press("report") == []
    texts = texts_in(user.folder / "plan report.xlsx")
    assert any("P3" in text for text in texts)
    assert not any("{{" in text for text in texts)
    book.activate()
    assert user.press("report-list") == []
    assert ("{{plan}}", "P3") in [row[:2] for row in user.office.front.sheets(1).used_range.raw_value]


def test_a_report_that_excel_will_not_open_is_still_saved_and_named(user, monkeypatch):
    user.open("ranking")
    user.press("run"), user.wait()
    pick_template(user)
    opened = calc.Books.open
    monkeypatch.setattr(
        calc.Books,
        "open",
        lambda books, path, *_: 1 / 0 if "plan" in path.rpartition("/")[2] else opened(books, path),
    )
    (message,) = user.press("report-with")
    assert (
        message
        == f"Excel would not open the report. The report is saved as {user.folder / 'plan report.xlsx'}."
    )
    assert texts_in(user.folder / "plan report.xlsx") == {"Ours: P3"}


def test_of_two_drop_downs_report_follows_the_one_that_is_showing(user):
    report = small_report()
    report = replace(report, pages=[*report.pages, replace(report.pages[1], name="Years")])
    canvas = Canvas("Results", dt.datetime.now())
    for page in report.pages:
        render_page(canvas, report, page, page.name, "")
    write_saved(canvas, report, SAVED_SHEET)
    (user.folder / "plan.xlsx").write_bytes(canvas.finish())
    book = user.open()
    book.sheets["Years"].range("A5").raw_value = "Full"
    pick_template(user)
    for showing, name, plan in (
        ("Years", "plan report.xlsx", "Full"),
        ("Summary", "plan report (2).xlsx", "Lean"),
    ):
        book.sheets[showing].activate()
        assert user.press("report-with") == []
        assert texts_in(user.folder / name) == {f"Ours: {plan}"}

"""Input as people really type it, on every sheet of every study."""

import datetime as dt
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan_excel.inputs.cells import Book, CellError, Uncalculated, address
from fieldplan_excel.inputs.faults import BookError
from fieldplan_excel.inputs.names import fold_label
from fieldplan_excel.pipeline import prepare, prepare_file
from fieldplan_excel.studies import all_studies
from fieldplan_excel.studies.templates import build_template
from tests.support.books import in_memory, write_book
from tests.support.full_books import full_sheets
from tests.support.office import resave
from tests.support.typing_habits import HABITS

STUDIES = list(all_studies())


def as_read(prepared):
    inputs = prepared.inputs
    # A column that the user names, such as a price scenario, keeps its spelling and its unit as typed.
    return inputs.settings.values, {
        name: [{fold_label(key.strip('"')): value for key, value in row.values.items()} for row in rows]
        for name, rows in inputs.tables.items()
    }


def body_cells(sheets):
    """Every setting's value, and the first and last row of every table."""
    return [
        (name, (r, c))
        for name, rows in sheets.items()
        for r in (range(2, len(rows) + 1) if name == "Settings" else sorted({2, len(rows)}))
        for c in ([2] if name == "Settings" else range(1, len(rows[0]) + 1))
    ]


@pytest.mark.parametrize("study", STUDIES)
def test_the_test_workbook_fills_every_input_sheet(study):
    unfilled = {table.name for table in all_studies()[study].tables} - set(full_sheets(study))
    assert unfilled <= {"Alternatives"}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_changes_nothing(study, habit, tmp_path):
    sheets = full_sheets(study)
    typed = write_book(tmp_path / "typed.xlsx", HABITS[habit](sheets))
    assert as_read(prepare_file(typed)) == as_read(prepare(in_memory(sheets)))


@pytest.mark.parametrize("study", STUDIES)
def test_cells_merged_down_their_rows_and_a_macro_workbook_change_nothing(study, tmp_path):
    sheets = full_sheets(study)
    book = openpyxl.load_workbook(write_book(tmp_path / "merged.xlsx", sheets))
    for sheet in book:
        values, top = [cell.value for cell in sheet["A"]] + [None], 1
        for row, value in enumerate(values[1:], start=2):
            if value != values[top - 1]:
                if row - top > 1:
                    sheet.merge_cells(f"A{top}:A{row - 1}")
                top = row
    book.save(tmp_path / "merged.xlsx")
    plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
    with (
        zipfile.ZipFile(tmp_path / "merged.xlsx") as source,
        zipfile.ZipFile(tmp_path / "m.xlsm", "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(
                name,
                source.read(name).replace(plain, b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"),
            )
    assert as_read(prepare_file(tmp_path / "m.xlsm")) == as_read(prepare(in_memory(sheets)))


def test_a_row_that_is_left_out_is_named_and_a_plan_called_total_is_kept():
    totalled = prepare(in_memory(HABITS["a row of totals"](full_sheets("annual"))))
    assert "Treatments!A6: this row is taken for a total, and is not read." in totalled.warnings
    sheets = full_sheets("ranking")
    sheets["Alternatives"][-1][0] = "Total"
    assert prepare(in_memory(sheets)).inputs["Alternatives"].values("Plan")[-1] == "Total"


@pytest.mark.parametrize(
    ("study", "typed", "meant"), [("annual", "Stduy", "Study"), ("wells", "Discount rat", "Discount rate")]
)
def test_a_misspelt_setting_is_one_fault_at_its_cell(study, typed, meant):
    sheets = full_sheets(study)
    row = [name for name, _ in sheets["Settings"]].index(meant) + 1
    with pytest.raises(BookError) as refusal:
        prepare(in_memory(sheets, [(("Settings", (row, 1)), typed)]))
    assert (
        str(refusal.value)
        == f'Settings!A{row}: "{typed}" is not a setting of this study. Did you mean "{meant}"?'
    )


def test_saving_in_libreoffice_changes_nothing(tmp_path):
    books = []
    for name, study in all_studies().items():
        books.append(tmp_path / f"{name} template.xlsx")
        books[-1].write_bytes(build_template(study))
        for habit in ("starting at C5", "decimal commas", "spaces in labels"):
            books.append(write_book(tmp_path / f"{name} {habit}.xlsx", HABITS[habit](full_sheets(name))))
    for book, saved in zip(books, resave(books, tmp_path / "saved"), strict=True):
        assert as_read(prepare_file(saved)) == as_read(prepare_file(book)), book.name


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    ("bad", "cause"),
    [(CellError("#N/A"), "#N/A"), (Uncalculated(), "save it in Excel"), (dt.datetime(2026, 1, 3), "1/3")],
)
def test_a_bad_cell_is_named_wherever_it_is(study, bad, cause):
    sheets = full_sheets(study)
    for sheet, at in body_cells(sheets):
        if cause == "1/3" and sheets[sheet][0][at[1] - 1] in ("Date", "From", "To"):
            continue
        with pytest.raises(BookError) as refusal:
            prepare(in_memory(sheets, [((sheet, at), bad)]))
        lines = [str(fault) for fault in refusal.value.faults]
        assert any(line.startswith(f"{sheet}!{address(*at)}: ") and cause in line for line in lines), lines


@pytest.mark.parametrize("study", STUDIES)
def test_a_fault_on_each_sheet_is_reported_in_one_go(study):
    sheets = full_sheets(study)
    spoilt = [
        (name, (len(rows), len(rows[0])))
        for name, rows in sheets.items()
        if len(rows) > 2 or name != "Settings"
    ]
    with pytest.raises(BookError) as refusal:
        prepare(in_memory(sheets, [(where, CellError("#DIV/0!")) for where in spoilt]))
    named = {str(fault.place) for fault in refusal.value.faults}
    assert {f"{name}!{address(*at)}" for name, at in spoilt} <= named


@pytest.mark.parametrize("study", STUDIES)
@settings(max_examples=150)
@given(data=st.data())
def test_any_slips_give_faults_that_name_their_place(study, data):
    sheets = full_sheets(study)
    anywhere = st.sampled_from(body_cells(sheets) + [(name, (1, c)) for name in sheets for c in (1, 2, 3)])
    slips = st.sampled_from(
        [None, "", "x", "1,500", -1.0, 0.0, 0.5, 1.0, 2.0, 90.0, 1e9, 1e300, True, CellError("#REF!")]
    )
    changes = data.draw(st.lists(st.tuples(anywhere, slips), min_size=1, max_size=3))
    dropped = data.draw(st.sampled_from([None] * 20 + list(sheets)))
    book = in_memory(sheets, changes)
    try:
        prepare(Book(book.name, None, tuple(sheet for sheet in book.sheets if sheet.name != dropped)))
    except BookError as refusal:
        assert all(fault.place.sheet for fault in refusal.faults), str(refusal)

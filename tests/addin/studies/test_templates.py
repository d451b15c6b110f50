import io
import zipfile

import openpyxl
import pytest

from fieldplan_excel.cli.reference import pages
from fieldplan_excel.files.resources import resource
from fieldplan_excel.pipeline import prepare_file
from fieldplan_excel.studies import all_studies
from fieldplan_excel.studies.templates import build_template
from tests.support.books import example_sheets, write_book
from tests.support.office import assert_valid

every_study = pytest.mark.parametrize("name", all_studies())


def shipped(name):
    return resource("workbook_templates") / f"{name}.xlsx"


def sheets_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {part: archive.read(part) for part in archive.namelist() if part.startswith("xl/")}


@every_study
def test_the_shipped_template_is_current(name):
    built = build_template(all_studies()[name])
    assert sheets_of(shipped(name).read_bytes()) == sheets_of(built), (
        "run python -m fieldplan_excel.studies.templates"
    )


@every_study
def test_the_template_is_valid_and_reads_as_its_bare_example(name, tmp_path):
    assert_valid(shipped(name))
    styled, bare = (
        prepare_file(shipped(name)),
        prepare_file(write_book(tmp_path / "b.xlsx", example_sheets(name))),
    )
    assert styled.inputs.as_read() == bare.inputs.as_read()
    assert styled.warnings == ()


@every_study
def test_about_has_ten_lines_at_most_and_every_input_a_hint(name):
    book, study = openpyxl.load_workbook(shipped(name)), all_studies()[name]
    assert len([cell for cell in book["About"]["A"][2:] if cell.value]) <= 10
    for table in study.tables:
        hints = [rule.prompt for rule in book[table.name].data_validations.dataValidation]
        assert all(any(hint.startswith(field.help) for hint in hints) for field in table.fields)
        assert book[table.name].freeze_panes
    assert all(len(field.help) <= 255 for field in study.settings)


def test_the_reference_pages_are_current():
    for page, text in pages().items():
        assert (resource("docs") / page).read_text("utf-8") == text, (
            "run python -m fieldplan_excel.cli.reference"
        )

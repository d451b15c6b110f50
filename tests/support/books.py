"""Making workbooks to test with, and running the command on them."""

import json

import openpyxl
from click.testing import CliRunner

from fieldplan_excel.cli import cli
from fieldplan_excel.inputs.cells import Book, Sheet
from fieldplan_excel.studies import all_studies


def example_sheets(study, **settings):
    """A study's example as {sheet: rows}, header first. Underscores in a setting's name stand for spaces."""
    data = all_studies()[study].example()
    values = {"Study": study, **data.settings, **{k.replace("_", " "): v for k, v in settings.items()}}
    sheets = {"Settings": [["Setting", "Value"], *map(list, values.items())]}
    return sheets | {name: [list(t.columns), *map(list, t.rows)] for name, t in data.tables.items()}


def write_book(path, sheets):
    """Write {sheet: rows} as a bare workbook. Text that starts with = stays text."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(path)
    return path


def in_memory(sheets, changes=()):
    """{sheet: rows} as a Book, with ((sheet, (row, column)), value) changes."""
    cells = {
        name: {
            (r, c): float(value) if type(value) is int else value
            for r, row in enumerate(rows, start=1)
            for c, value in enumerate(row, start=1)
        }
        for name, rows in sheets.items()
    }
    for (name, at), value in changes:
        cells[name][at] = value
    filled = (Sheet(name, {at: v for at, v in one.items() if v is not None}) for name, one in cells.items())
    return Book("book.xlsx", None, tuple(filled))


def fieldplan(*words):
    """Run the command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(
        cli, [str(word) for word in words], env={"FIELDPLAN_DEBUG": "1"}, catch_exceptions=False
    )


def run_json(book, output, *options):
    """Solve a workbook, which must succeed, and return its JSON."""
    result = fieldplan("run", book, "-o", output, "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def faults_of(book, *options):
    """The lines that `check` prints for a workbook, which must be refused."""
    result = fieldplan("check", book, *options)
    assert result.exit_code == 2, result.stderr
    return result.stderr.splitlines()

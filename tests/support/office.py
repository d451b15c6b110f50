"""Independent judges of a written workbook: openxml-audit and LibreOffice."""

import subprocess
import zipfile

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

from tests.support.needs import program


def assert_valid(path):
    result = OpenXmlValidator().validate(path)
    assert result.is_valid, [str(error) for error in result.errors[:10]]


def resave(paths, folder):
    """Have LibreOffice open the workbooks and save them into another folder."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / f"{path.stem}.xlsx" for path in paths]


def without_stored_values(path, out, changes=None):
    """A copy whose formulas must all be calculated afresh, with {(sheet, cell): value} typed in."""
    book = openpyxl.load_workbook(path)
    for (sheet, cell), value in (changes or {}).items():
        book[sheet][cell] = value
        book[sheet][cell].data_type = "s"
    book.save(out)
    return out


def assert_recalculates(paths, folder):
    """LibreOffice, calculating from nothing, gets each formula's stored value and no error."""
    blank = [without_stored_values(path, folder / f"fresh {n}.xlsx") for n, path in enumerate(paths)]
    for path, fresh in zip(paths, resave(blank, folder / "calculated"), strict=True):
        stored, calculated = (openpyxl.load_workbook(p, data_only=True) for p in (path, fresh))
        for sheet in openpyxl.load_workbook(path):
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type in "fe"):
                ours, theirs = (book[sheet.title][cell.coordinate] for book in (stored, calculated))
                where = f"{path.name} {sheet.title}!{cell.coordinate}"
                assert theirs.data_type != "e", where
                stored_value = ours.value or 0
                if not isinstance(stored_value, str):
                    stored_value = pytest.approx(stored_value, rel=1e-12)
                assert (theirs.value or 0) == stored_value, where


def chart_count(path):
    with zipfile.ZipFile(path) as archive:
        return sum(name.startswith("xl/charts/chart") for name in archive.namelist())

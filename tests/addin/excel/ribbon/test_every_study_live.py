"""Each study from New to its sheets in the open workbook. test_runs.py has the annual study."""

import re
import zipfile

import pytest
import xlwings as xw

from fieldplan_excel.studies import all_studies
from tests.support.office import chart_count

SMALL = {
    "multiyear": {"Front points": 2},
    "wells": {"Front points": 3},
    "waterflood": {"Method": "reactive", "Built-in realizations": 2, "Representatives": 1},
}


@pytest.mark.parametrize("study", [name for name in all_studies() if name != "annual"])
def test_every_sheet_and_chart_arrives_with_no_link_back(user, study):
    assert user.press(f"new:{study}") == []
    book = xw.Book(impl=user.office.front)
    for setting, value in SMALL.get(study, {}).items():
        user.set(book, setting, value)
    own = [sheet.name for sheet in book.sheets]
    book.impl.save(user.folder / "Zoë & Co's 100% plan.xlsx")

    messages = user.press("run") + user.wait()

    (run,) = user.runs
    written = [user.folder / f"Zoë & Co's 100% plan Run 1{end}" for end in run.ending.files]
    assert messages == [f"The run also wrote {path}." for path in written]
    assert all(path.stat().st_size for path in written)
    assert [sheet.name for sheet in book.sheets] == [*own, *run.ending.sheets]
    assert {name.name: name.refers_to for name in book.names} == run.ending.names
    book.impl.save(saved := user.folder / "saved.xlsx")
    assert chart_count(saved) == chart_count(run.results) > 0
    with zipfile.ZipFile(saved) as archive:
        assert not any("externalLink" in name for name in archive.namelist())
        sheets = [archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
    assert not any(re.search(rb'<c [^>]*t="e"', sheet) for sheet in sheets)

"""The quick part of ``python -m tests.windows``: the set-up program's files on a real Windows Python, under Wine."""

import pytest

from fieldplan_excel.excel.ribbon.config import write_interpreter
from installer.windows_setup import MACRO_FILES, lay_out
from tests.support.books import example_sheets, write_book
from tests.support.needs import program
from tests.windows.wine import WINE, Prefix, python_archive


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    for name in (WINE, "micromamba", "uv"):
        program(name)
    prefix = Prefix(tmp_path_factory.mktemp("wine"))
    lay_out(prefix.python.parent, python_archive(prefix.folder))
    on_c = prefix.python.relative_to(prefix.folder / "prefix" / "drive_c")
    write_interpreter(prefix.config.parent, "\\".join(["C:", *on_c.parts]))
    yield prefix
    prefix.settle()


def test_the_add_in_is_the_only_macro_file_and_is_what_the_command_gives(prefix):
    (shipped,) = (path for path in prefix.installed.rglob("*") if path.suffix in MACRO_FILES)
    assert prefix.fieldplan("addin", "build") == 0, prefix.output
    assert (prefix.folder / "fieldplan.xlam").read_bytes() == shipped.read_bytes()


@pytest.mark.parametrize("step", ["buttons", "functions", "onedrive", "isolation"])
def test_what_only_windows_does(prefix, step):
    assert prefix.in_excels_place(step), prefix.output


@pytest.mark.parametrize(
    ("study", "settings", "cancel_at"),
    [
        ("wells", {"Front points": 2}, ""),
        ("annual", {"Method": "NSGA-II", "Generations": 100_000}, "eneration"),
    ],
)
def test_a_worker_solves_a_study_and_can_be_cancelled(prefix, study, settings, cancel_at):
    write_book(prefix.folder / "book.xlsx", example_sheets(study, **settings))
    assert prefix.in_excels_place("work", "book.xlsx", cancel_at), prefix.output

"""Programs, workbooks and saved runs made for a released version still work. Never edit the frozen files."""

import importlib
import json

import openpyxl
import pytest

from fieldplan_excel.studies import FORMAT_VERSION, all_studies
from tests.released import interface
from tests.released.freeze import FOLDER, INTERFACE, as_read
from tests.support.books import fieldplan, run_json
from tests.support.needs import ROOT

every_record = pytest.mark.parametrize(
    "record", sorted(FOLDER.glob("format-*/*.json")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


def load(path):
    return json.loads(path.read_text("utf-8"))


def results_of(record):
    return record.with_name(f"{record.stem} results.xlsx")


def key_paths(value, path=""):
    """Every key in nested JSON, the items of a list taken together."""
    if isinstance(value, list):
        return {key for item in value for key in key_paths(item, f"{path}[]")}
    items = value.items() if isinstance(value, dict) else ()
    return {key for name, item in items for key in (f"{path}.{name}", *key_paths(item, f"{path}.{name}"))}


def test_every_released_call_still_works():
    assert interface.breaks(load(INTERFACE), interface.describe()) == []


def test_nothing_becomes_public_by_accident():
    assert interface.describe() == load(INTERFACE), "if it is meant, run python -m tests.released.freeze"


@pytest.mark.parametrize(
    ("now", "works"),
    [
        (["a", "b?", "c?", "*k?", "*j?"], True),
        (["a?", "b?", "k?"], True),
        (["a", "c?", "b?", "*k?"], False),
        (["a", "b", "*k?"], False),
        (["a", "b?"], False),
        (["a", "*b?", "*k?"], False),
        (["a", "b?", "*k?", "*j"], False),
    ],
)
def test_a_break_is_told_from_an_addition(now, works):
    assert (interface.breaks({"f": ["a", "b?", "*k?"]}, {"f": now}) == []) == works


def test_the_docs_list_every_public_name():
    rows = (ROOT / "docs" / "python.md").read_text("utf-8").splitlines()
    for package in interface.public_packages():
        (row,) = (row for row in rows if row.startswith(f"| `{package.__name__}` |"))
        assert set(row.split("|")[2].split("`")[1::2]) == set(package.__all__)


def test_the_current_format_is_frozen_for_every_study():
    assert {path.stem for path in FOLDER.glob(f"format-{FORMAT_VERSION}/*.json")} == set(all_studies())


@every_record
def test_released_workbooks_read_as_they_did(record):
    for part, book in (("template", record.with_suffix(".xlsx")), ("results", results_of(record))):
        then, now = load(record)[part], as_read(book)
        assert then.pop("Settings").items() <= now.pop("Settings").items()
        assert then == now


@every_record
def test_a_released_workbook_runs_to_the_same_keys_and_proven_figures(record, tmp_path):
    then, now = load(record)["output"], run_json(results_of(record), tmp_path / "again.xlsx")
    assert key_paths(then) <= key_paths(now)
    if then["status"] == "optimal":
        for old, new in zip(then["plans"], now["plans"], strict=True):
            assert old["objectives"].items() <= new["objectives"].items()
    if "closeness" in then and "plans" not in then:
        assert now["closeness"] == pytest.approx(then["closeness"])


@every_record
def test_a_released_run_is_reported_with_the_figures_on_its_summary(record, tmp_path):
    def numbers(sheet):
        return {value for row in sheet.values for value in row if isinstance(value, int | float)}

    done = fieldplan("report", results_of(record), "-o", tmp_path / "report.xlsx")
    assert done.exit_code == 0, done.stderr
    summary = openpyxl.load_workbook(results_of(record))["Summary"]
    rows = (
        [value for value in row if isinstance(value, int | float)]
        for row in summary.iter_rows(max_col=48, values_only=True)
    )
    tiles = next(filter(None, rows))
    reported = numbers(openpyxl.load_workbook(tmp_path / "report.xlsx").worksheets[0])
    assert tiles and all(any(tile == pytest.approx(value) for value in reported) for tile in tiles)


def test_the_macros_of_a_released_add_in_find_their_modules():
    from fieldplan_excel.excel.functions import server
    from fieldplan_excel.excel.ribbon import entry

    assert importlib.import_module("fieldplan_excel.live.entry") is entry
    assert importlib.import_module("fieldplan_excel.functions.server") is server

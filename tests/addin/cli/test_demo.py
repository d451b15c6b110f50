"""The main job, once, and what must hold of every results workbook that it leaves."""

import re
import zipfile

import openpyxl
import pytest

from fieldplan_excel.pipeline import prepare_file
from fieldplan_excel.results.model import ByPlan, plain
from fieldplan_excel.results.saved import load_saved_file
from fieldplan_excel.studies import all_studies
from tests.support.books import fieldplan
from tests.support.office import assert_recalculates, assert_valid, resave, without_stored_values

every_study = pytest.mark.parametrize("study", all_studies())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    result = fieldplan("demo", folder)
    assert result.exit_code == 0 and str(folder) in result.stderr, result.stderr
    return {study: folder / f"{study} results.xlsx" for study in all_studies()}


@every_study
def test_results_are_valid_and_open_on_a_one_page_summary(results, study):
    assert_valid(results[study])
    summary = openpyxl.load_workbook(results[study]).active
    assert summary.title == "Summary" and summary.sheet_properties.pageSetUpPr.fitToPage
    assert summary._charts
    assert {"figures", "plan", "why", "proof", "checks", "front", "front_chart"} <= set(
        load_saved_file(results[study]).report.blocks(0)
    )


@every_study
def test_each_chart_has_titled_axes_and_its_data_on_its_own_sheet(results, study):
    for sheet in openpyxl.load_workbook(results[study]):
        for chart in sheet._charts:
            assert chart.title
            for series in (series for layer in chart._charts for series in layer.series):
                source = (series.yVal or series.val).numRef.f
                assert source.split("!")[0].strip("'") == sheet.title
    with zipfile.ZipFile(results[study]) as archive:
        for part in archive.namelist():
            assert not re.search(rb"<f>[^<]*![^<]*</f>", archive.read(part)), part
            if part.startswith("xl/charts/chart"):
                axes = re.findall(rb"<c:(?:cat|val)Ax>.*?</c:(?:cat|val)Ax>", archive.read(part))
                assert len(axes) == 2 and all(b"<c:title>" in axis for axis in axes), part


@every_study
def test_results_hold_the_inputs_and_can_be_run_again(results, study):
    again = prepare_file(results[study]).inputs.as_read()
    first = prepare_file(results[study].with_name(f"{study}.xlsx")).inputs.as_read()
    assert again.settings == first.settings
    assert {name: again.tables[name] for name in first.tables} == first.tables


def test_the_waterflood_example_shows_a_real_trade_off_and_no_warning(results):
    report = load_saved_file(results["waterflood"]).report
    _, long, short, *_ = zip(*report.blocks(0)["front"].rows, strict=True)
    assert len(long) >= 5 and not report.warnings
    assert long[0] > 1.02 * long[-1] and short[-1] > 1.02 * short[0]
    assert "WCONINJE" in results["waterflood"].with_name("waterflood results schedule.INC").read_text("utf-8")


def test_libreoffice_recalculates_to_the_stored_values(results, tmp_path):
    assert_recalculates(list(results.values()), tmp_path)


def test_picking_another_plan_changes_the_sheet_by_formulas_alone(results, tmp_path):
    reports = {study: load_saved_file(path).report for study, path in results.items()}
    picks = {study: 0 if report.selected else len(report.plans) - 1 for study, report in reports.items()}
    edited = []
    for study, path in results.items():
        ((sheet, cell),) = (
            openpyxl.load_workbook(path, read_only=True).defined_names["fieldplan_chosen"].destinations
        )
        pick = {(sheet, cell.replace("$", "")): reports[study].plans[picks[study]]}
        edited.append(without_stored_values(path, tmp_path / path.name, pick))
    for study, path in zip(results, resave(edited, tmp_path / "picked"), strict=True):
        assert load_saved_file(path).plan == picks[study]
        book = openpyxl.load_workbook(path, data_only=True)
        ((sheet, cells),) = book.defined_names["fieldplan_plan"].destinations
        table = reports[study].blocks(picks[study])["plan"]
        assert not isinstance(table.rows, ByPlan)
        for shown, expected in zip(book[sheet][cells][1:], table.rows, strict=False):
            assert [cell.value or None for cell in shown] == pytest.approx(
                [plain(v) or None for v in expected]
            )

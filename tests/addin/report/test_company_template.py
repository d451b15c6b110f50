"""A company's own template keeps its look, its formulas and its print set-up as its table grows."""

import re
import zipfile

import openpyxl
import pytest

from tests.support.office import assert_valid, resave
from tests.support.reports import FULL, company_template, filled


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The plan has five rows, so all below row 6 moves down by four."""
    path = company_template(tmp_path_factory.mktemp("report") / "template.xlsx")
    before = path.read_bytes()
    out, warnings = filled(path)
    assert_valid(out)
    assert (path.read_bytes(), warnings) == (before, ())
    return out


@pytest.fixture(scope="module")
def sheet(report):
    return openpyxl.load_workbook(report)["Board paper"]


def test_values_are_those_of_the_chosen_plan(sheet):
    assert [sheet[at].value for at in ("B1", "B2", "B3")] == ["Plan for 2027: Full", 32000, "Risk is 12.5%."]
    assert sheet["B2"].number_format == "#,##0"


def test_the_table_grows_in_the_companys_style_and_its_text_stays_text(sheet):
    assert [[cell.value for cell in row] for row in sheet["B5:D10"]] == [
        ["Treatment", "Wells", "Cost ($)"],
        *FULL,
    ]
    assert sheet["B7"].data_type == "s"
    assert sheet["D5"].fill.fgColor.rgb == "FF006633"
    assert {(cell.font.name, cell.border.bottom.style) for row in sheet["B6:D10"] for cell in row} == {
        ("Georgia", "thin")
    }
    assert [sheet.row_dimensions[row].height for row in range(6, 11)] == pytest.approx([24] * 5, abs=0.1)


def test_what_is_below_the_table_moves_down_whole(sheet):
    assert sheet["B13"].value == "Signed for the board"
    assert {str(area) for area in sheet.merged_cells.ranges} == {"B1:E1", "B13:E13", "B17:G32"}
    assert sheet.row_dimensions[13].height == pytest.approx(33, abs=0.1)
    assert sorted(picture.anchor._from.row + 1 for picture in sheet._images) == [1, 14]
    assert sheet["B14"].hyperlink.location.endswith("A1")
    assert [str(rule.sqref) for rule in sheet.data_validations.dataValidation] == ["C14"]
    [format] = sheet.conditional_formatting
    assert (str(format.sqref), format.rules[0].formula) == ("D11", ["$D$11>9000"])
    assert sheet.parent.defined_names["Total"].attr_text == "'Board paper'!$D$11"


def test_the_print_set_up_survives(sheet):
    assert sheet.print_area == "'Board paper'!$A$1:$H$34"
    assert [page_break.id for page_break in sheet.row_breaks.brk] == [15]
    assert (sheet.page_setup.orientation, sheet.oddFooter.center.text) == ("landscape", "Confidential")


def test_the_companys_formulas_cover_every_row(report, tmp_path):
    book = openpyxl.load_workbook(resave([report], tmp_path)[0], data_only=True)
    assert book["Board paper"]["D11"].value == 32000
    assert [cell.value for (cell,) in book["Board paper"]["E6:E10"]] == [cost / 32000 for _, _, cost in FULL]
    assert book["Annex"]["A1"].value == 64000


def test_the_chart_is_native_fills_its_area_and_reads_cells_of_the_report(report, sheet):
    [chart] = sheet._charts
    assert (chart.anchor._from.row, chart.anchor._from.col, chart.anchor.to.row, chart.anchor.to.col) == (
        16,
        1,
        32,
        6,
    )
    data = sheet.parent["Chart data"]
    assert data.sheet_state == "hidden"
    shown = chart.series[1].yVal.numRef
    assert data[shown.f.partition("!")[2].replace("$", "")].value == 32000 == float(shown.numCache.pt[0].v)
    xml = zipfile.ZipFile(report).read("xl/charts/chart1.xml").decode()
    assert len(re.findall('<c:delete val="0"/>', xml)) == len(re.findall('<c:smooth val="0"/>', xml)) == 2

"""What a manager sees on paper: rounded figures, no lone points, one page across and no blank pages."""

import datetime as dt
import io

import openpyxl
import pytest

from fieldplan_excel.results.formats import brief, share_format, shown
from fieldplan_excel.results.model import (
    Axis,
    ByPlan,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Report,
    Series,
    Table,
)
from fieldplan_excel.results.page import render_page
from fieldplan_excel.results.style import Canvas
from fieldplan_excel.results.summary import rounded, without_lone_points


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (524_890_327, "$", "$524.9 million"),
        (-1_116_441_550, "EUR", "−1.116 billion EUR"),
        (999_990, "t", "1.000 million t"),
        (18_254, "Sm³", "18,250 Sm³"),
        (9_876.4, "$", "$9,876"),
        (7.12549, "bar", "7.125 bar"),
    ],
)
def test_a_figure_in_brief(value, unit, text):
    assert brief(value, unit) == text


def test_tiles_and_money_columns_are_rounded_by_format_alone():
    tiles = rounded(
        Facts("", "", [Fact("NPV", 524_890_327, "$", "#,##0"), Fact("Oil", 12_000, "t", "#,##0")]), "$"
    )
    assert [(one.value, one.format) for one in tiles.facts] == [
        (524_890_327, '#,##0.0,," million"'),
        (12_000, "#,##0"),
    ]
    table = rounded(Table("", "", [Column("Cost", "$"), Column("Oil", "t")], [[45_678_901, 45_678_901]]), "$")
    assert [(one.header, one.format) for one in table.columns] == [
        ("Cost (million $)", "#,##0.00,,"),
        ("Oil (t)", ""),
    ]


def test_a_total_does_not_turn_its_parts_into_fractions():
    (column,) = rounded(
        Table("", "", [Column("Cost", "$")], [[766e6], [321e6], [23e6], [1110e6]]), "$"
    ).columns
    assert (column.header, shown(23e6, column.format), shown(1110e6, column.format)) == (
        "Cost (million $)",
        "23",
        "1,110",
    )


def test_no_chart_shows_a_single_point():
    def marks(kind, *series, categories=()):
        chart = without_lone_points(Chart("", "", kind, Axis(""), Axis(""), series, categories))
        return [one.mark for one in chart.series]

    assert marks("scatter", Series("", [1], [2]), Series("", ByPlan([[1]]), ByPlan([[2]]))) == []
    assert marks("scatter", Series("", [1], [2]), Series("", [1], [3])) == ["line", "line"]
    assert marks("columns", Series("", [1]), categories=[2027]) == []
    assert marks("columns", Series("", [1]), Series("", [2]), categories=[2027]) == ["bar", "bar"]


def printed(table):
    page, canvas = Page("Policy", "Policy", [table]), Canvas("", dt.datetime(2027, 1, 1))
    render_page(canvas, Report("", [Page("Summary", "", []), page], ["Short", "Long"]), page, page.name, "")
    return openpyxl.load_workbook(io.BytesIO(canvas.finish())).active


def test_a_wide_table_prints_one_page_wide():
    sheet = printed(Table("wide", "", [Column(f"Well {n}") for n in range(40)], [[1000.0] * 40]))
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth or 1, sheet.page_setup.fitToHeight) == (1, 0)


def test_rows_that_only_another_plan_fills_are_not_printed():
    sheet = printed(
        Table("rules", "", [Column("Case")], ByPlan([[[n] for n in range(size)] for size in (3, 300)]))
    )
    header = next(cell.row for cell in sheet["A"] if cell.value == "Case")
    assert sheet.print_area.endswith(f"${header + 3}")
    assert not sheet.row_breaks.brk
    assert any("past the print area" in str(cell) for row in sheet.values for cell in row)


@pytest.mark.parametrize(
    ("shares", "text"), [([0.1084], "10.84%"), ([0.0000234, 0], "0.0023%"), ([0], "0.00%")]
)
def test_a_small_share_does_not_show_as_nothing(shares, text):
    assert shown(shares[0], share_format(shares)) == text

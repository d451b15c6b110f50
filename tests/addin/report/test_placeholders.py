import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from PIL import Image

from fieldplan import InputError
from fieldplan_excel.report import layout, shipped_template
from fieldplan_excel.report.layout import choose_breaks
from fieldplan_excel.report.xlsx.package import MAIN, Package
from fieldplan_excel.results.model import (
    Axis,
    ByPlan,
    Chart,
    Column,
    Fact,
    Facts,
    Heatmap,
    Series,
    Table,
    Text,
)
from tests.support.office import assert_valid, chart_count
from tests.support.reports import FULL, LEAN, filled, logo, rows_of, small_report, template

HEADER = ["Treatment", "Wells", "Cost ($)"]


@pytest.fixture
def fill(tmp_path):
    def fill(cells, report=None, plan=0, adorn=None):
        out, fill.warnings = filled(template(tmp_path / "template.xlsx", cells, adorn), report, plan)
        return out

    return fill


def bars(key, categories=3):
    names = [f"W{number}" for number in range(categories)]
    return Chart(
        key, key, "bars", Axis("Well"), Axis("Rate"), [Series("Rate", range(categories), mark="bar")], names
    )


def test_a_bare_table_pushes_down_what_is_straight_under_it(fill):
    assert rows_of(fill({"A1": "{{table:plan}}", "A2": "The end"})) == [HEADER, *LEAN, ["The end"]]


def test_markers_add_the_heading_and_the_note(fill):
    cells = {
        "A1": "{{heading}}",
        "A2": "{{table:plan}}",
        "A3": "{{rows}}",
        "A4": "{{note}}",
        "A5": "{{plan}}",
    }
    assert rows_of(fill(cells, plan=1)) == [["Workloads"], HEADER, *FULL, ["Synthetic data."], ["Full"]]


def test_text_takes_a_row_for_each_paragraph_unless_its_area_is_fixed(fill):
    rows = rows_of(fill({"A1:D1": "{{text:why}}", "A2:D4": "{{text:why}}"}))
    assert rows == [["It is cheap."], ["It is enough."], ["It is cheap.\nIt is enough."]]


def test_facts_are_labels_over_values(fill):
    assert rows_of(fill({"A1:H1": "{{facts:figures}}", "A2:H2": "{{rows}}"})) == [
        ["Cost ($)", "Risk"],
        [8000, 0.125],
    ]


def test_what_is_optional_and_absent_leaves_no_trace(fill):
    out = fill(
        {"A1": "{{heading}}", "A2": "{{table:rates?}}", "A3": "{{rows}}", "A4": "NPV: {{figures.NPV?}}"}
    )
    assert rows_of(out) == [["NPV: "]]
    assert openpyxl.load_workbook(out).active.row_dimensions[2].hidden


def test_a_star_takes_what_is_not_placed_and_says_whose_the_summarys_blocks_are(fill):
    report = small_report(
        Table("years", "By year", [Column("Year")], [[2027]]),
        summary=[Table("odds", "Odds", [Column("P")], [[0.9]])],
    )
    cells = {"A1": "{{table:plan}}", "A2": "{{table:checks}}", "A3": "{{heading}}", "A4": "{{table:*}}"}
    assert rows_of(fill(cells, report, plan=1))[8:] == [
        ["By year"],
        ["Year"],
        [2027],
        ["Odds (for Lean)"],
        ["P"],
        [0.9],
    ]


def test_a_table_too_wide_for_its_merged_cell_goes_on_in_bands(fill):
    wide = Table(
        "wide", "", [Column("Well"), *(Column(str(y)) for y in range(10))], [["P1", *range(100, 110)]]
    )
    rows = rows_of(fill({"A1:E1": "{{table:wide}}", "A2:E2": "{{rows}}"}, small_report(wide)))
    assert rows[1::2] == [["P1", 100, 101, 102, 103], ["P1", 104, 105, 106, 107], ["P1", 108, 109]]
    assert rows[4] == ["Well", "8", "9"]


def test_columns_widen_for_numbers_and_rows_rise_for_text(fill):
    long = Table("long", "", [Column("Name"), Column("Cost")], [["word " * 40, 1_234_567_890_123.0]])
    out = fill(
        {"B1": "{{table:long}}"}, small_report(long), adorn=lambda _, sheet: sheet.set_column("A:F", 5)
    )
    sheet = openpyxl.load_workbook(out).active
    widths = {
        c: group.width for group in sheet.column_dimensions.values() for c in range(group.min, group.max + 1)
    }
    assert widths[3] > len("1,234,567,890,123")
    assert widths[1] == widths[4] == widths[6] < 6
    assert sheet.row_dimensions[2].height > 8 * 12
    assert_valid(out)


def test_tables_side_by_side_share_their_new_rows(fill):
    rows = rows_of(fill({"A1": "{{table:plan}}", "E1": "{{table:checks}}", "A2": "The end"}))
    assert rows == [[*HEADER, "Check"], [*LEAN[0], "Bounds"], *LEAN[1:], ["The end"]]


def test_an_empty_table_says_so_and_the_templates_format_wins(fill):
    def adorn(book, sheet):
        sheet.write("A3", "{{figures.Cost}}", book.add_format({"num_format": '0.0,"k"'}))

    out = fill(
        {"A1": "{{table:no}}", "A2": "{{rows}}"},
        small_report(Table("no", "", [Column("A")], [])),
        adorn=adorn,
    )
    assert rows_of(out) == [["A"], ["None."], [8000]]
    assert openpyxl.load_workbook(out).active["A3"].number_format == '0.0,"k"'


def test_a_users_text_is_never_read_as_a_placeholder(fill):
    report = small_report(Text("odd", "", "{{title}} \x07<&>"), Facts("more", "", [Fact("Name", "#N/A")]))
    out = fill({"A1": "See {{odd}}", "A2": "{{more.Name}}"}, report)
    assert rows_of(out) == [["See {{title}}  <&>"], ["#N/A"]]
    assert openpyxl.load_workbook(out).active["A2"].data_type == "s"


def test_charts_make_their_own_room(fill):
    out = fill({"A1:M1": "{{chart:*}}", "A2": "The end"}, small_report(bars("short"), bars("tall", 60)))
    sheet = openpyxl.load_workbook(out).active
    front, short, tall = (chart.anchor for chart in sheet._charts)
    assert front._from.row == short._from.row == 0
    assert front.to.col <= short._from.col
    assert tall._from.row == front.to.row
    assert sheet.cell(tall.to.row + 1, 1).value == "The end"
    assert max(row.height for row in sheet.row_dimensions.values() if row.height) <= 409
    assert_valid(out)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            {"B2": "{{titel}}"},
            r"Board paper!B2: \{\{titel\}\} is not a placeholder.*Did you mean \{\{title\}\}",
        ),
        ({"A1": "{{chart:plan}}"}, r"Did you mean \{\{table:plan\}\}"),
        ({"A1": "{{tabel:plan}}"}, r"Did you mean \{\{table:plan\}\}"),
        (
            {"A1": "{{zzz}} {{}}", "C9": "{{table:qqqqqq}}"},
            r"(?s)(?=.*\{\{zzz\}\})(?=.*C9: \{\{table:q+\}\})",
        ),
        ({"A1": "See {{table:plan}}"}, "shares its cell"),
        ({"A1": "{{title}"}, "never closed"),
        ({"A1": "{{table:plan}}", "A3": "{{rows}}"}, r"A3: \{\{rows\}\} belongs to nothing"),
        ({"A1": "{{table:plan}}", "C1": "Mine"}, "runs to column C, over C1"),
        ({"A1": "{{table:plan}}", "B1:C1": ""}, "runs to column C, over B1"),
        ({"A1:D3": "{{table:plan}}"}, "merged along one row"),
        ({"A1:B1": "{{table:plan}}"}, "too narrow"),
        ({"A1": "{{text:why}}", "A2": "{{rows}}"}, "has no rows"),
        ({"A1": "{{table:plan}}", "E1": "{{table:plan}}", "E2": "{{rows}}"}, "would be split"),
        ({"A1": "Nothing here"}, "no placeholders"),
        ({"H21": "{{table:plan}}"}, "inside an Excel table"),
    ],
)
def test_faults_name_the_cell_and_the_placeholder(fill, cells, message):
    with pytest.raises(InputError, match=message):
        fill(cells, adorn=lambda _, sheet: sheet.add_table("H20:I22"))


def test_a_table_past_the_limit_is_refused(fill, monkeypatch):
    monkeypatch.setattr(layout, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="4 rows, and the limit is 3"):
        fill({"A1": "{{table:plan}}"})


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_all_that_a_template_holds_survives_and_follows_its_cells(fill):
    def adorn(book, sheet):
        sheet.insert_textbox("D2", "Draft of {{date}}")
        sheet.add_sparkline("A3", {"range": "B3:C3"})
        sheet.set_header(
            "&L&G&R{{plan}}", {"image_left": "logo.png", "image_data_left": logo()["image_data"]}
        )
        sheet.conditional_format("B3:C3", {"type": "data_bar", "data_bar_2010": True})
        sheet.insert_image("H1", "logo.png", logo())
        sheet.print_area("A1:B9")
        sheet.add_sparkline("A8", {"range": "B8:C8"})
        sheet.write_comment("B9", "Checked")
        sheet.add_table("E20:F22")
        sheet.write_array_formula("E24:E25", "{=B7:B8*2}")
        sheet.protect()
        own = book.add_chart({"type": "line"})
        own.add_series({"values": "='Board paper'!$B$7:$C$7"})
        sheet.insert_chart("A12", own)

    out = fill({"A1": "{{chart:front_chart}}", "A5": "{{table:plan}}", "A7": "=1+1"}, adorn=adorn)
    expected = ["print area", "header or footer is not filled", "text box is not filled"]
    assert len(fill.warnings) == len(expected)
    assert all(words in warning for words, warning in zip(expected, fill.warnings, strict=True))
    assert chart_count(out) == 2
    assert openpyxl.load_workbook(out).active._charts[0].series[0].val.numRef.f.endswith("$B$10:$C$10")
    assert_valid(out)
    sheet = openpyxl.load_workbook(out).active
    assert (sheet["B12"].comment.text, sheet.tables["Table1"].ref) == ("Checked", "E23:F25")
    assert (sheet["E27"].value.ref, sheet["E27"].value.text) == ("E27:E28", "=B10:B11*2")
    with zipfile.ZipFile(out) as after, zipfile.ZipFile(out.with_name("template.xlsx")) as before:
        assert set(before.namelist()) <= set(after.namelist())
        xml = b"".join(map(after.read, after.namelist()))
    for kept in (
        b"B11:C11</xm:f><xm:sqref>A11<",
        b"<x:Row>11<",
        b"Draft of",
        b"legacyDrawingHF",
        b"x14:dataBar",
    ):
        assert kept in xml


def test_a_template_as_excel_and_other_writers_save_it(tmp_path):
    """With a shared formula, a calculation chain, and a prefix on every element of the sheet."""
    path = template(tmp_path / "t.xlsx", {"A1": "{{table:plan}}", "A3": "=B3*2", "A4": "=B4*2"})
    package = Package(path.read_bytes())
    xml = package.parts["xl/worksheets/sheet1.xml"].replace(b"<f>B4*2</f>", b'<f t="shared" si="0"/>')
    xml = xml.replace(b"<f>", b'<f t="shared" ref="A3:A4" si="0">').replace(b"xmlns=", b"xmlns:x=")
    package.parts["xl/worksheets/sheet1.xml"] = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)
    chain = f'<calcChain xmlns="{MAIN}"><c r="A3" i="1"/></calcChain>'.encode()
    package.relate(
        package.workbook, "calcChain", package.add("xl/calcChain.xml", "spreadsheetml.calcChain", chain)
    )
    path.write_bytes(package.packed())
    out, _ = filled(path, plan=0)
    assert rows_of(out) == [HEADER, *LEAN, ["=B6*2"], ["=B7*2"]]
    assert not any(b"calcChain" in part for part in Package(out.read_bytes()).parts.values())
    assert_valid(out)


def test_a_map_is_placed_as_a_picture_in_its_own_colours(fill):
    oil = Heatmap("oil", "Oil", [[0.0, 1.0]], palette="oil")
    out = fill({"A1:F1": "{{map:oil}}", "A2": "The end"}, small_report(oil))
    assert_valid(out)
    [placed] = openpyxl.load_workbook(out).active._images
    picture = Image.open(placed.ref)
    halves = [picture.getpixel((picture.width * quarter // 4, picture.height // 2)) for quarter in (1, 3)]
    assert halves == [(62, 128, 196), (20, 100, 50)]


def test_a_text_and_a_table_may_share_a_key(fill):
    report = small_report(Table("risk", "", [Column("Low")], [[7]]), summary=[Text("risk", "", "Some.")])
    cells = {"A1": "{{text:risk}}", "A2": "{{table:plan}}", "A3": "{{table:*}}"}
    rows = rows_of(fill(cells, report))
    assert (rows[0], rows[5:7]) == (["Some."], [["Low"], [7]])


def test_the_decision_is_the_reported_plans_own_or_is_left_out(fill):
    cells = {"A1": "{{text:decision?}}", "A2": "{{plan}}"}
    fixed = small_report(summary=[Text("decision", "", "Do little.")])
    assert [rows_of(fill(cells, fixed, plan)) for plan in (0, 1)] == [[["Do little."], ["Lean"]], [["Full"]]]
    following = small_report(Text("decision", "", ByPlan(["Do little.", "Do all."])))
    assert rows_of(fill(cells, following, 1)) == [["Do all."], ["Full"]]
    assert rows_of(fill(cells, replace(fixed, recommendation="W1 and W3"), 1)) == [
        ["Do little."],
        ["W1 and W3"],
    ]


def test_a_page_breaks_before_a_short_block_and_inside_a_long_one():
    blocks = [range(8, 13), range(13, 40)]
    assert choose_breaks(45, lambda row: 10, 100, blocks, own={40}, headers={}) == [7, 17, 27, 37, 40]
    headers = dict.fromkeys(range(14, 40), 20)
    assert choose_breaks(45, lambda row: 10, 100, blocks, {40}, headers) == [7, 17, 25, 33, 40]


def test_a_table_that_runs_over_pages_has_its_header_at_the_top_of_each(tmp_path):
    years = Table("years", "By year", [Column("Year")], [[year] for year in range(150)])
    (copy := tmp_path / "template.xlsx").write_bytes(shipped_template().read_bytes())
    sheet = openpyxl.load_workbook(filled(copy, small_report(years))[0])["Report"]
    column = [cell.value for cell in sheet["A"]]
    first, last = column.index("Year"), column.index(149)
    tops = [one.id for one in sheet.row_breaks.brk if first < one.id <= last]
    assert len(tops) >= 2
    assert [at for at in range(first + 1, last) if column[at] == "Year"] == tops
    assert [value for value in column[first : last + 1] if value != "Year"] == list(range(150))
    assert {sheet.cell(top + 1, 1).fill.fgColor.rgb for top in tops} == {
        sheet.cell(first + 1, 1).fill.fgColor.rgb
    }


def test_a_table_that_a_formula_may_read_stays_in_one_piece(fill):
    years = Table("years", "", [Column("Year")], [[year] for year in range(150)])
    cells = {"A1": "{{table:years}}", "A2": "{{rows}}", "A3": "=ROWS(A2:A2)"}
    out = fill(cells, small_report(years), adorn=lambda _, sheet: sheet.set_paper(9))
    assert openpyxl.load_workbook(out).active.row_breaks.brk
    assert rows_of(out) == [["Year"], *([year] for year in range(150)), ["=ROWS(A2:A151)"]]


def test_the_shipped_template_never_ends_a_page_on_a_heading(tmp_path):
    tables = [
        Table(f"t{n}", f"Heading {n}", [Column("Year")], [[y] for y in range(n)]) for n in range(1, 30, 2)
    ]
    (copy := tmp_path / "template.xlsx").write_bytes(shipped_template().read_bytes())
    sheet = openpyxl.load_workbook(filled(copy, small_report(*tables))[0])["Report"]
    tops = [str(sheet.cell(page_break.id + 1, 1).value) for page_break in sheet.row_breaks.brk]
    assert len(tops) > 4
    assert all(top.startswith(("Heading", "Checks", "Year")) for top in tops), tops
    # A long table may go on under its header again, but never before its third row.
    ends = [
        sheet.cell(one.id, 1).value
        for one, top in zip(sheet.row_breaks.brk, tops, strict=True)
        if top == "Year"
    ]
    assert ends and all(isinstance(year, int) and year >= 2 for year in ends), ends

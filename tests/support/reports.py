"""A small report, and templates such as a company would make, written without fieldplan's own code."""

import io

import openpyxl
import xlsxwriter
from PIL import Image

from fieldplan_excel.report.fill import fill_report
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
    Text,
)

LEAN = [["Acidizing", 10, 1500.0], ["=1+1", 20, 2500.0], ["007", 30, 4000.0]]
FULL = [*LEAN, ["Fracturing", 40, 8000.0], ["New wells", 50, 16000.0]]
DETAILS = {"study": "annual", "status": "optimal", "workbook": "b.xlsx", "date": "2027-01-05", "version": "1"}


def small_report(*more, summary=()):
    """Two plans, Lean (recommended) and Full. ``more`` blocks go on the page with the drop-down."""
    columns = [Column("Treatment"), Column("Wells"), Column("Cost", "$")]
    plan = Table("plan", "Workloads", columns, ByPlan([LEAN, FULL]), "Synthetic data.")
    figures = Facts(
        "figures", "", [Fact("Cost", ByPlan([8000.0, 32000.0]), "$"), Fact("Risk", 0.125, "", "0.0%")]
    )
    series = [
        Series("Front", [8000, 32000], [60, 150]),
        Series("Shown", ByPlan([[8000], [32000]]), [60], "chosen"),
    ]
    front = Chart("front_chart", "The front", "scatter", Axis("Wells"), Axis("Cost"), series)
    checks = Table("checks", "Checks", [Column("Check")], [["Bounds"]])
    texts = [Text("why", "Why", "It is cheap.\nIt is enough."), Text("proof", "Proof", "Exact.")]
    pages = [
        Page("Summary", "", [*texts, checks, *summary]),
        Page("Plans", "", [figures, plan, front, *more]),
    ]
    return Report("Plan for 2027", pages, ["Lean", "Full"], 0, details=DETAILS)


def logo():
    Image.new("RGB", (60, 30), "red").save(picture := io.BytesIO(), "PNG")
    return {"image_data": picture}


def template(path, cells, adorn=None):
    """A one-sheet template from {cell or merged range: content}. ``adorn(book, sheet)`` adds to it."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Board paper")
        for at, content in cells.items():
            if ":" in at:
                sheet.merge_range(at, "")
            sheet.write(at.partition(":")[0], content)
        if adorn:
            adorn(book, sheet)
    return path


def company_template(path):
    """A table with things above, beside and below it that must all survive its growth."""

    def adorn(book, sheet):
        sheet.write("B5", "{{table:plan}}", book.add_format({"bg_color": "#006633", "font_color": "#FFFFFF"}))
        sheet.write("B6", "{{rows}}", book.add_format({"font_name": "Georgia", "bottom": 1}))
        sheet.set_row(5, 24)
        sheet.set_row(8, 33)
        sheet.insert_image("F1", "logo.png", {**logo(), "url": "internal:Annex!A1"})
        sheet.insert_image("F10", "seal.png", logo())
        sheet.write_url("B10", "internal:'Board paper'!A1", string="To the top")
        sheet.data_validation("C10", {"validate": "list", "source": ["Approved", "Refused"]})
        red = book.add_format({"font_color": "red"})
        sheet.conditional_format("D7", {"type": "formula", "criteria": "=$D$7>9000", "format": red})
        sheet.print_area("A1:H30")
        sheet.set_h_pagebreaks([11])
        sheet.set_landscape()
        sheet.set_footer("&CConfidential")
        book.define_name("Total", "='Board paper'!$D$7")
        book.add_worksheet("Annex").write("A1", "='Board paper'!D7*2")

    cells = {
        "B1:E1": "{{title}}: {{ Plan }}",
        "B2": "{{figures.cost}}",
        "B3": "Risk is {{figures.Risk}}.",
        "E5": "Share",
        "E6": "=D6/SUM(D$6:D$6)",
        "B7": "Total",
        "D7": "=SUM(D6:D6)",
        "B9:E9": "Signed for the board",
        "B13:G28": "{{chart:front_chart}}",
    }
    return template(path, cells, adorn)


def filled(path, report=None, plan=1):
    """Fill the template. Returns the report's path and the warnings."""
    result = fill_report(report or small_report(), plan, path)
    (out := path.with_name("filled.xlsx")).write_bytes(result.content)
    return out, result.warnings


def rows_of(path):
    """The filled cells of each visible row of the first sheet."""
    sheet = openpyxl.load_workbook(path).worksheets[0]
    visible = (row for row in sheet.iter_rows() if not sheet.row_dimensions[row[0].row].hidden)
    return [found for row in visible if (found := [c.value for c in row if c.value not in (None, "")])]

"""Fills a copy of a template, for the Report button and the command alike."""

import re
from dataclasses import dataclass
from pathlib import Path

from fieldplan_excel.files.sharing import open_shared
from fieldplan_excel.report.contents import ReportContents
from fieldplan_excel.report.drawings import add_drawings
from fieldplan_excel.report.layout import lay_out
from fieldplan_excel.report.template import read_template
from fieldplan_excel.report.xlsx.package import Package
from fieldplan_excel.report.xlsx.workbook import edit_workbook
from fieldplan_excel.results.model import Report

_OUTSIDE_CELLS = {
    "a page header or footer": ("worksheets", rb"(Header|Footer)>[^<]*\{\{"),
    "a text box": ("drawings", rb"\{\{"),
    "a formula": ("worksheets", rb"<f>[^<]*\{\{"),
}


@dataclass(frozen=True)
class FilledReport:
    """An .xlsx file, not yet saved."""

    content: bytes
    warnings: tuple[str, ...]


def fill_report(report: Report, plan: int, template: Path) -> FilledReport:
    """Fill a copy of the template for the plan at index ``plan``. Raises ``InputError``."""
    layout = lay_out(read_template(template), ReportContents(report, plan))
    with open_shared(template) as file:
        package = Package(file.read())
    unfilled = [
        f"A placeholder in {place} is not filled. Put it in a cell as text."
        for place, (folder, mark) in _OUTSIDE_CELLS.items()
        if any(
            re.search(mark, xml) for name, xml in package.parts.items() if name.startswith(f"xl/{folder}/")
        )
    ]
    edit_workbook(package, layout.edits)
    add_drawings(package, layout.drawings)
    for kind, part in package.relations(package.workbook).values():
        if (
            kind == "sharedStrings"
        ):  # No cell shows a placeholder now, but a search of the file would find them.
            package.parts[part] = re.sub(rb"\{\{[^<]*", b"", package.parts[part])
    return FilledReport(package.packed(), (*layout.warnings, *unfilled))

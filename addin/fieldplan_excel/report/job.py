"""What both ways of filling a template share: all that comes before the cells are edited, and after."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fieldplan_excel.report import losses
from fieldplan_excel.report.charts import Drawn, draw_charts
from fieldplan_excel.report.contents import Contents
from fieldplan_excel.report.edits import SheetEdits
from fieldplan_excel.report.layout import Layout, lay_out
from fieldplan_excel.report.package import Package
from fieldplan_excel.report.pages import add_breaks
from fieldplan_excel.report.template import load_template, read_sheets
from fieldplan_excel.report.theme import has_theme
from fieldplan_excel.results.model import Report


@dataclass(frozen=True)
class Printout:
    """A filled report, not yet saved."""

    content: bytes
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    """A template with no faults, as a file's content and as an openpyxl workbook."""

    template: bytes
    book: Any
    layout: Layout
    charts: Drawn

    @property
    def edits(self) -> Sequence[SheetEdits]:
        return [*self.layout.edits, *self.charts.data]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.layout.warnings, *losses.unfilled(self.template))

    def finished(self, edited: bytes) -> bytes:
        """The edited workbook with its charts and page breaks."""
        package = Package(edited)
        self.charts.add_to(package)
        add_breaks(package, self.layout.breaks)
        return package.packed()


def prepare_job(report: Report, plan: int, template: Path) -> Job:
    """Raises ``InputError`` if the template cannot be filled for the plan at index ``plan``."""
    book = load_template(template)
    layout = lay_out(read_sheets(book), Contents(report, plan))
    content = template.read_bytes()
    return Job(content, book, layout, draw_charts(layout.charts, book.sheetnames, has_theme(content)))

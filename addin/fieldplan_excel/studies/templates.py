"""Builds each study's template from its declarations. ``python -m fieldplan_excel.studies.templates`` rebuilds them."""

import datetime as dt
from dataclasses import replace
from typing import Any

from fieldplan_excel.files.resources import resource
from fieldplan_excel.inputs.declare import BookData
from fieldplan_excel.inputs.unit_systems import SYSTEMS, UNITS
from fieldplan_excel.results.formats import height_for, lines_needed
from fieldplan_excel.results.input_sheets import write_settings, write_table
from fieldplan_excel.results.style import NAVY, Canvas, put
from fieldplan_excel.studies import all_studies, identity_settings
from fieldplan_excel.studies.examples import in_system
from fieldplan_excel.studies.study import Study

_CREATED = dt.datetime(2026, 1, 1)  # Fixed, so that the same declarations give the same file.
_WIDTHS = (150, 640)
_HOW = (
    "Type in the yellow cells: select one to see its hint. A table grows when you type under its last row. For another "
    "unit, retype the one in the header, as in (kUSD) or (m³/d).",
    "Press Check, then Run, on the fieldplan ribbon tab. From a terminal: fieldplan run BOOK.xlsx.",
)


def build_template(study: Study[Any], data: BookData | None = None, system: str = "") -> bytes:
    """The study's template as an .xlsx file, filled with ``data`` or else with its example.

    ``system`` is a choice of ``Units``, for a study that has that setting.
    """
    is_example = data is None
    data, units = data or study.example(), study.units
    if system and UNITS in study.settings:
        data, units = in_system(study, data, system), SYSTEMS[system]
    canvas = Canvas(study.title, _CREATED)
    _write_about(canvas, study)
    settings = units.fields((*identity_settings(), *study.settings))
    write_settings(canvas, "Settings", settings, {**data.settings, "Study": study.name})
    for table in study.tables:
        if content := data.tables.get(table.name):
            content = replace(content, units={c: units.label(unit) for c, unit in content.units.items()})
        written = units.table(table)
        if is_example and table.optional and content and content.rows:
            written = replace(written, help=f"EXAMPLE rows: replace or delete them. {table.help}")
        write_table(canvas, table.name, written, content, study.tables)
    return canvas.finish()


def _write_about(canvas: Canvas, study: Study[Any]) -> None:
    sheet = canvas.add_sheet("About", NAVY)
    sheet.fit_to_pages(1, 1)
    for column, width in enumerate(_WIDTHS):
        sheet.set_column_pixels(column, column, width)
    both, page = range(2), sum(_WIDTHS)
    sheet.set_row_pixels(0, 38)
    put(sheet, 0, both, study.title, canvas.look("title"))
    sheet.set_row_pixels(1, height_for(lines_needed(study.question, page)) + 8)
    put(sheet, 1, both, study.question, canvas.look("subtitle", font_size=11))
    sheet.set_row_pixels(2, 10)
    for row, line in enumerate((*study.about, *_HOW), start=3):
        sheet.set_row_pixels(row, height_for(lines_needed(line, page)) + 8)
        put(sheet, row, both, line, canvas.look("cell", text_wrap=True, align="left", indent=1))


if __name__ == "__main__":
    for name, one in all_studies().items():
        (resource("workbook_templates") / f"{name}.xlsx").write_bytes(build_template(one))

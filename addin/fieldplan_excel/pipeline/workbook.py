"""Turns a finished run into a results workbook: its pages, the inputs as read, and the saved run."""

import contextlib
import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fieldplan import __version__
from fieldplan_excel.inputs.conversion import Conversion
from fieldplan_excel.inputs.kinds import FilePath
from fieldplan_excel.pipeline import Solved
from fieldplan_excel.results.input_sheets import write_settings, write_table
from fieldplan_excel.results.model import Column, Page, Report, Table, Text, Value, for_plan, variants
from fieldplan_excel.results.page import render_page
from fieldplan_excel.results.saved import SAVED_SHEET, write_saved
from fieldplan_excel.results.style import Canvas
from fieldplan_excel.results.summary import rounded, without_lone_points
from fieldplan_excel.studies import identity_settings

# The Summary must fit one page. About this run lists all of each.
_WARNINGS_ON_SUMMARY = 4
_CHECKS_ON_SUMMARY = 3
_CONVERSIONS_ON_SUMMARY = 6


@dataclass(frozen=True)
class Results:
    """A results workbook, not yet saved."""

    content: bytes
    pages: tuple[str, ...]
    """The names of the result sheets, the Summary first."""
    inputs: tuple[str, ...]
    """The names of the sheets that hold the inputs as read."""
    saved: str
    """The name of the hidden sheet."""
    names: Mapping[str, str]
    """Workbook-level names, such as ``fieldplan_front``, and the formulas that they stand for."""


def finished_report(solved: Solved, now: dt.datetime | None = None) -> Report:
    """The study's report with the run's details, its warnings on the Summary, and a page that records the run."""
    report, prepared = solved.outcome.report, solved.prepared
    details = {
        "study": prepared.study.name,
        "status": solved.outcome.status.value,
        "workbook": prepared.inputs.book_name,
        "date": f"{now or dt.datetime.now():%Y-%m-%d %H:%M}",
        "version": __version__,
    }
    summary, *pages = (
        replace(page, blocks=list(map(without_lone_points, page.blocks))) for page in report.pages
    )
    money = prepared.inputs.units.money
    summary = replace(
        summary, blocks=[rounded(for_plan(one, report.selected), money) for one in summary.blocks]
    )
    record = [[name.capitalize(), value] for name, value in details.items()]
    record += [["Seconds spent solving", f"{solved.seconds:,.2f}"]]
    if (seed := prepared.inputs.settings.values.get("Seed")) is not None:
        record.append(["Seed", str(seed)])
    note = "The yellow tabs that follow hold the inputs and settings as they were read, in the units of the results."
    blocks: list[Table | Text] = [Table("run", "Record", (Column("Item"), Column("Value")), record, note)]
    checks = next((one for one in summary.blocks if isinstance(one, Table) and one.key == "checks"), None)
    rows = variants(checks.rows)[0] if checks else ()
    if checks and len(rows) > _CHECKS_ON_SUMMARY and all("passed" in row for row in rows):
        count = Text(
            "checks", "Checks", f"All {len(rows)} checks passed.", see="The sheet About this run lists them."
        )
        summary = replace(summary, blocks=[count if one is checks else one for one in summary.blocks])
        blocks.append(checks)
    if conversions := prepared.inputs.converter.conversions:
        blocks.append(_conversions_table(conversions))
    if noteworthy := [one for one in conversions if one.used != "fraction"]:
        summary = replace(summary, blocks=[*summary.blocks, _converted_in_brief(noteworthy)])
    if warnings := solved.warnings:
        listed = list(warnings[:_WARNINGS_ON_SUMMARY])
        if len(warnings) > len(listed):
            listed.append(f"There are {len(warnings) - len(listed)} more on the sheet About this run.")
        summary = replace(
            summary, blocks=[*summary.blocks, Text("warnings", "Warnings", "\n".join(listed), "warning")]
        )
        blocks.append(Text("all_warnings", "Warnings", "\n".join(warnings), "warning"))
    run = Page("About this run", "About this run", blocks)
    return replace(
        report, pages=[summary, *pages, run], warnings=warnings, details=details | {"currency": money}
    )


def _converted_in_brief(conversions: Sequence[Conversion]) -> Text:
    pairs = list(dict.fromkeys(f"{one.typed} to {one.used}" for one in conversions))
    listed = "; ".join(pairs[:_CONVERSIONS_ON_SUMMARY]) + (
        "; and more" * (len(pairs) > _CONVERSIONS_ON_SUMMARY)
    )
    return Text("units", "Units", f"Inputs were converted from {listed}.")


def _conversions_table(conversions: Sequence[Conversion]) -> Table:
    columns = [Column(title) for title in ("Input", "Unit stated at", "Typed in", "Converted to", "By")]
    rows = [
        [
            one.name,
            one.cell,
            one.typed,
            one.used,
            f"× {one.factor:.7g}" + f" + {one.offset:.6g}" * bool(one.offset),
        ]
        for one in conversions
    ]
    return Table("conversions", "Units that were converted", columns, rows)


def render_results(solved: Solved, folder: Path | None = None, prefix: str = "") -> Results:
    """Render the results, to be saved in ``folder``.

    With a ``prefix`` of up to nine characters, the sheets are for copying into an open workbook: each is
    named with it and refers to no other sheet, and the workbook-level names are left to the caller.
    """
    now = dt.datetime.now()
    report, study = finished_report(solved, now), solved.prepared.study
    canvas = Canvas(report.title, now)
    subtitle = "{workbook}  ·  {date}  ·  status: {status}  ·  fieldplan {version}".format_map(report.details)
    names: dict[str, str] = {}
    for page in report.pages:
        ranges = render_page(canvas, report, page, prefix + page.name, subtitle)
        if page is not report.pages[0]:
            for key, cells in ranges.items():
                name = "fieldplan_recommended" if key == "front_marked" else f"fieldplan_{key}"
                if not name.endswith("_marked"):
                    names.setdefault(name, f"='{prefix}{page.name}'!{cells}")

    data = solved.prepared.inputs.as_read()
    settings = {**data.settings, **_paths_from(solved, folder)}
    units = solved.prepared.inputs.units
    if units.money != study.units.money:
        units = replace(units, money="currency")  # So that Currency alone can be changed, as in a template.
    fields = units.fields((*identity_settings(), *study.settings))
    write_settings(canvas, f"{prefix}Settings", fields, settings)
    contents = {**data.tables, **solved.outcome.tables}
    for name, content in contents.items():
        contents[name] = replace(content, units={c: units.label(unit) for c, unit in content.units.items()})
    tables = [units.table(table) for table in study.tables if table.name in contents or not prefix]
    for table in tables:
        write_table(canvas, prefix + table.name, table, contents.get(table.name), () if prefix else tables)
    write_saved(canvas, report, prefix + SAVED_SHEET)
    if not prefix:
        for name, formula in names.items():
            canvas.book.define_name(name, formula)
    pages = tuple(prefix + page.name for page in report.pages)
    inputs = tuple(prefix + name for name in ("Settings", *(table.name for table in tables)))
    return Results(canvas.finish(), pages, inputs, prefix + SAVED_SHEET, names)


def _paths_from(solved: Solved, folder: Path | None) -> dict[str, Value]:
    """The path settings as seen from the results' folder, so that the results can be run again."""
    inputs = solved.prepared.inputs
    moved: dict[str, Value] = {}
    if folder is None or inputs.folder is None or folder.resolve() == inputs.folder.resolve():
        return moved
    for field in solved.prepared.study.settings:
        if isinstance(field.kind, FilePath) and (path := inputs.path(field.name)) is not None:
            moved[field.name] = str(path.resolve())
            if not Path(inputs.settings[field.name]).is_absolute():
                with contextlib.suppress(ValueError):  # On Windows no relative path crosses drives.
                    moved[field.name] = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return moved

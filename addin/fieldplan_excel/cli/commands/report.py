"""``fieldplan report``: fill a report template for one plan."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldplan import InputError
from fieldplan_excel.cli.output import FILE, check_output, say, say_saved

if TYPE_CHECKING:
    from fieldplan_excel.results.saved import SavedRun

# A solve this long is saved if its report fails, so that the user need not wait for it again.
LONG_SOLVE_SECONDS = 10.0

_LONGEST_LISTED = 60


@click.command("report")
@click.argument("book", type=FILE)
@click.option("-o", "--output", type=FILE, help="[default: BOOK report.xlsx]")
@click.option("--template", type=FILE, help="A workbook with placeholders. [default: the standard report]")
@click.option("--plan", metavar="NAME", help="The plan to report. [default: the one in the drop-down]")
@click.option("--list", "listing", is_flag=True, help="List the placeholders that BOOK can fill, and stop.")
def command(book: Path, output: Path | None, template: Path | None, plan: str | None, listing: bool) -> None:
    """Fill a copy of a report template from the results in BOOK. An input workbook is solved first."""
    from fieldplan_excel.files.saving import save_or_divert
    from fieldplan_excel.report import default_template
    from fieldplan_excel.report.contents import ReportContents, find_plan
    from fieldplan_excel.report.fill import fill_report
    from fieldplan_excel.report.template import read_template

    template = template or default_template()
    output = output or book.with_name(f"{book.stem} report.xlsx")
    read_template(template)  # A bad file is refused before what may be a long solve.
    check_output(output, "the report", {"workbook": book, "template": template})
    with _results_of(book) as run:
        index = run.plan if plan is None else find_plan(run.report, plan)
        if listing:
            for placeholder, meaning in ReportContents(run.report, index).listing().items():
                first_line = meaning.partition("\n")[0]
                click.echo(f"{placeholder:45} {first_line[:_LONGEST_LISTED]}".rstrip())
            return
        filled = fill_report(run.report, index, template)
    for warning in filled.warnings:
        say(f"Warning: {warning}")
    place, reason = save_or_divert(output, filled.content)
    say_saved(place, reason)
    if reason:
        raise click.exceptions.Exit(1)


def _saved_run(book: Path) -> "SavedRun | None":
    """The run of a results file, or else the latest that the ribbon brought into the workbook."""
    from fieldplan_excel.excel.ribbon.run_sheets import prefix_of
    from fieldplan_excel.inputs.file import read_file
    from fieldplan_excel.results.saved import SAVED_SHEET, load_saved_file

    hidden = read_file(book, lambda name: name.endswith(SAVED_SHEET), last_row=1).sheets
    numbers = [int(digits) for sheet in hidden for digits in re.findall(r"\d+", sheet.name)]
    if numbers and (saved := load_saved_file(book, prefix_of(max(numbers)))):
        say(f"Reporting run {max(numbers)}, the latest in {book.name}.")
        return saved
    return load_saved_file(book)


@contextlib.contextmanager
def _results_of(book: Path) -> Iterator["SavedRun"]:
    """The saved run, or a new one. A long solve is saved if the report then cannot be made."""
    from fieldplan_excel import pipeline
    from fieldplan_excel.cli import terminal
    from fieldplan_excel.files.saving import free_path
    from fieldplan_excel.pipeline.workbook import finished_report
    from fieldplan_excel.results.saved import SavedRun

    if saved := _saved_run(book):
        yield saved
        return
    prepared = pipeline.prepare_file(book)
    say(f"{book.name} holds no results, so it is solved first.")
    solved = terminal.solve_with_progress(prepared)
    report = finished_report(solved)
    try:
        yield SavedRun(report, report.selected)
    except InputError:
        if solved.seconds >= LONG_SOLVE_SECONDS:
            terminal.write_results(solved, free_path(terminal.results_path(book)))
        raise

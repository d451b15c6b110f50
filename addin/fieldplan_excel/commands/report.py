"""``fieldplan report``: fill a report template for one plan."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldplan import InputError

if TYPE_CHECKING:
    from fieldplan_excel.report.saved import SavedRun

_FILE = click.Path(path_type=Path, readable=False)
_LONGEST_LISTED = 60


@click.command("report")
@click.argument("book", type=_FILE)
@click.option("-o", "--output", type=_FILE, help="[default: BOOK report.xlsx]")
@click.option("--template", type=_FILE, help="A workbook with placeholders. [default: the standard report]")
@click.option("--plan", metavar="NAME", help="The plan to report. [default: the one in the drop-down]")
@click.option("--list", "listing", is_flag=True, help="List the placeholders that BOOK can fill, and stop.")
def command(book: Path, output: Path | None, template: Path | None, plan: str | None, listing: bool) -> None:
    """Fill a copy of a report template from the results in BOOK. An input workbook is solved first."""
    from fieldplan_excel.printout import default_template
    from fieldplan_excel.printout.contents import Contents, find_plan
    from fieldplan_excel.printout.file import fill_file
    from fieldplan_excel.printout.template import load_template
    from fieldplan_excel.saving import save_or_divert
    from fieldplan_excel.terminal import say

    template = template or default_template()
    output = output or book.with_name(f"{book.stem} report.xlsx")
    load_template(template)  # A bad file is refused before what may be a long solve.
    _check_output(output, book, template)
    run = _saved_or_solved(book)
    index = run.plan if plan is None else find_plan(run.report, plan)
    if listing:
        for placeholder, meaning in Contents(run.report, index).listing().items():
            click.echo(f"{placeholder:45} {meaning.partition(chr(10))[0][:_LONGEST_LISTED]}".rstrip())
        return

    printout = fill_file(run.report, index, template)
    for warning in printout.warnings:
        say(f"Warning: {warning}")
    place, reason = save_or_divert(output, lambda _: printout.content)
    say(f"{reason} Nothing is lost: it is saved as {place}" if reason else f"Saved {place}")
    if reason:
        raise click.exceptions.Exit(1)


def _check_output(output: Path, book: Path, template: Path) -> None:
    if output.suffix.lower() != ".xlsx":
        raise InputError(f"{output} cannot hold the report: give a file name that ends in .xlsx.")
    for source, role in ((book, "workbook"), (template, "template")):
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the {role}, which is never written to. Give another name.")


def _saved_or_solved(book: Path) -> "SavedRun":
    from fieldplan_excel import pipeline, terminal
    from fieldplan_excel.report.saved import SavedRun, load_saved_file
    from fieldplan_excel.results import finished_report

    if saved := load_saved_file(book):
        return saved
    prepared = pipeline.prepare_file(book)
    terminal.say(f"{book.name} holds no results, so it is solved first.")
    report = finished_report(terminal.solve_with_progress(prepared))
    return SavedRun(report, report.selected)

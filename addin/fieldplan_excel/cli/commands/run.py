"""``fieldplan run``: solve a workbook."""

import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from fieldplan import InfeasibleError, Status, StoppedError
from fieldplan_excel.cli.output import FILE, check_output, say


def _overrides(ctx: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair.lstrip("="):
            raise click.BadParameter(f'"{pair}" is not of the form "Name=value".')
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs)}


set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    callback=_overrides,
    metavar='"Name=value"',
    help="Override a setting.",
)


@click.command("run")
@click.argument("book", type=FILE)
@click.option("-o", "--output", type=FILE, help="[default: BOOK results.xlsx]")
@set_option
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON on standard output.")
@click.option("--workers", type=click.IntRange(1, 512), help="Processes for ensembles. [default: one a core]")
@click.option("--cluster", metavar="ADDRESS", help="Run ensembles on this Dask scheduler.")
def command(
    book: Path,
    output: Path | None,
    overrides: Mapping[str, str],
    as_json: bool,
    workers: int | None,
    cluster: str | None,
) -> None:
    """Solve BOOK and write the results to a new workbook. BOOK is never changed."""
    from fieldplan_excel import pipeline
    from fieldplan_excel.cli import terminal

    prepared = pipeline.prepare_file(book, overrides)
    output = output or terminal.results_path(book)
    check_output(output, "the results", {"input workbook": book})

    started = time.perf_counter()
    try:
        solved = terminal.solve_with_progress(prepared, workers, cluster)
    except (InfeasibleError, StoppedError) as error:
        if as_json:
            _print_json(_without_plan(prepared.study.name, error, time.perf_counter() - started))
        raise
    say(f"{prepared.study.title}: {solved.outcome.status.value}, in {solved.seconds:.1f} s.")
    paths: list[Path] = []
    try:
        written = terminal.write_results(solved, output)
        paths = written.paths
    finally:
        if as_json:
            _print_json({**solved.as_json(), "files": [str(path) for path in paths]})
    if written.diverted:
        raise click.exceptions.Exit(1)


def _without_plan(study: str, error: InfeasibleError | StoppedError, seconds: float) -> dict[str, Any]:
    result: dict[str, Any] = {
        "study": study,
        "status": Status.STOPPED,
        "plans": [],
        "selected": None,
        "seconds": seconds,
    }
    if isinstance(error, InfeasibleError):
        result |= {"status": Status.INFEASIBLE, "constraint": error.constraint, "nearest": error.nearest}
    return {**result, "message": str(error)}


def _print_json(result: Mapping[str, Any]) -> None:
    # The first pass turns NumPy values into plain ones; NaN, which JSON lacks, comes back as null.
    text = json.dumps(result, default=lambda value: value.tolist())
    click.echo(json.dumps(json.loads(text, parse_constant=lambda _: None)))

"""``fieldplan demo``: make the example workbooks and solve them."""

from pathlib import Path

import click

from fieldplan_excel.cli.output import say


@click.command("demo")
@click.argument("folder", default="fieldplan-demo", type=click.Path(path_type=Path, file_okay=False))
def command(folder: Path) -> None:
    """Make the example workbooks in FOLDER, solve them, and say where the results are."""
    from fieldplan_excel import pipeline
    from fieldplan_excel.cli import terminal
    from fieldplan_excel.files.saving import save
    from fieldplan_excel.studies import all_studies
    from fieldplan_excel.studies.templates import build_template

    diverted = False
    for name, study in all_studies().items():
        book = folder / f"{name}.xlsx"
        say(f"\n{study.title}: {study.question}")
        if book.exists():
            say(f"{book} is there already, so it is solved as it stands.")
        else:
            save(book, build_template(study))
        solved = terminal.solve_with_progress(pipeline.prepare_file(book))
        say(f"Solved in {solved.seconds:.1f} s: {solved.outcome.status.value}.")
        diverted |= terminal.write_results(solved, terminal.results_path(book)).diverted
    say(f"\nThe workbooks and their results are in {folder.absolute()}")
    if diverted:
        raise click.exceptions.Exit(1)

"""``fieldplan new``: a template, filled with an example."""

from pathlib import Path

import click

from fieldplan import InputError
from fieldplan_excel.cli.output import FILE, check_output, say


@click.command("new")
@click.argument("study")
@click.argument("output", metavar="OUT.xlsx", type=FILE)
@click.option(
    "--units",
    type=click.Choice(("field", "metric"), case_sensitive=False),
    help="For a study with a Units setting. The other templates are metric.",
)
def command(study: str, output: Path, units: str | None) -> None:
    """Write the template of STUDY, filled with an example."""
    from fieldplan_excel.files.saving import save
    from fieldplan_excel.inputs.names import fold_label, quoted, suggestion
    from fieldplan_excel.inputs.unit_systems import UNITS
    from fieldplan_excel.studies import all_studies
    from fieldplan_excel.studies.templates import build_template

    studies = all_studies()
    if fold_label(study) not in studies:
        raise InputError(f"{quoted(study)} is not a study. {suggestion(study, list(studies))}")
    check_output(output, "a template", {})
    if output.exists():
        raise InputError(f"{output} already exists, and is left as it is. Give another name.")
    chosen = studies[fold_label(study)]
    save(output, build_template(chosen, system=units or ""))
    if units == "field" and UNITS not in chosen.settings:
        say("This example is metric. For barrels, state them in the headers, or set Oil unit.")
    say(f'Saved {output}. Type in the yellow cells, then: fieldplan run "{output}"')

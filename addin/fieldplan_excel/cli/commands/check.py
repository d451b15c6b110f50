"""``fieldplan check``: list every fault in a workbook's inputs."""

from collections.abc import Mapping
from pathlib import Path

import click

from fieldplan_excel.cli.commands.run import set_option


@click.command("check")
@click.argument("book", type=click.Path(path_type=Path, readable=False))
@set_option
def command(book: Path, overrides: Mapping[str, str]) -> None:
    """List every fault in the inputs of BOOK; solve nothing."""
    from fieldplan_excel.pipeline import prepare_file

    prepared = prepare_file(book, overrides)
    for one in prepared.inputs.converter.conversions:
        click.echo(f"{one.cell}: {one.name} is converted from {one.typed} to {one.used}.", err=True)
    for warning in prepared.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"{book.name}: no faults. It is ready to run as the {prepared.study.name} study.", err=True)

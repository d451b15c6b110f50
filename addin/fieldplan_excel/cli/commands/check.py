"""``fieldplan check``: list every fault in a workbook's inputs."""

from collections.abc import Mapping
from pathlib import Path

import click

from fieldplan_excel.cli.commands.run import set_option
from fieldplan_excel.cli.output import FILE, say


@click.command("check")
@click.argument("book", type=FILE)
@set_option
def command(book: Path, overrides: Mapping[str, str]) -> None:
    """List every fault in the inputs of BOOK; solve nothing."""
    from fieldplan_excel.pipeline import prepare_file

    prepared = prepare_file(book, overrides)
    for one in prepared.inputs.converter.conversions:
        say(f"{one.cell}: {one.name} is converted from {one.typed} to {one.used}.")
    for warning in prepared.warnings:
        say(f"Warning: {warning}")
    say(f"{book.name}: no faults. It is ready to run as the {prepared.study.name} study.")

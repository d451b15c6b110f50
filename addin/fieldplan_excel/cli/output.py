"""What the commands share about the files that they are given, and the messages that they print."""

from collections.abc import Mapping
from pathlib import Path

import click

from fieldplan import InputError

FILE = click.Path(path_type=Path, readable=False)
"""Click is not to check the file: whatever opens it says more plainly what is wrong."""


def say(message: str) -> None:
    """Messages go to standard error, leaving standard output to ``--json``."""
    click.echo(message, err=True)


def say_saved(place: Path, reason: str) -> None:
    """Say where ``save_or_divert`` put a file."""
    say(f"{reason} Nothing is lost: it is saved as {place}" if reason else f"Saved {place}")


def check_output(output: Path, content: str, sources: Mapping[str, Path]) -> None:
    """Refuse an ``output`` that is no .xlsx, or is one of the ``sources``, which are keyed by what to call them."""
    if output.suffix.lower() != ".xlsx":
        raise InputError(f"{output} cannot hold {content}: give a file name that ends in .xlsx.")
    for role, source in sources.items():
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the {role}, which is never written to. Give another name.")

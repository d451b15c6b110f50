"""The command line of the builds."""

from pathlib import Path

import click

from installer import macos_bundle, pins, windows_setup
from installer.tools import ROOT

_OUTPUT = click.option(
    "-o", "--output", "folder", type=click.Path(file_okay=False, path_type=Path), default=ROOT / "dist",
    help="The folder to write to. Default: dist.",
)  # fmt: skip


@click.group()
def main() -> None:
    """Build what users install. Needs uv, and makensis for Windows."""


@main.command()
@_OUTPUT
@click.option(
    "--python-archive",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help=f"An embeddable Python {pins.PYTHON} for amd64, instead of the download from python.org.",
)
@click.option("--fast", is_flag=True, help="Compress with zlib: a quicker build and a larger file.")
@click.option("--sign", default="", metavar="COMMAND", help="Signs the file whose path is added to it.")
def windows(folder: Path, python_archive: Path | None, fast: bool, sign: str) -> None:
    """Build the per-user set-up program."""
    click.echo(windows_setup.build(folder, python_archive, fast, sign))


@main.command()
@_OUTPUT
def macos(folder: Path) -> None:
    """Build the zip file that holds the macOS install script."""
    click.echo(macos_bundle.build(folder))


@main.command()
def pin() -> None:
    """Rewrite the pinned requirements, keeping to this environment's versions where they have wheels."""
    for target in pins.TARGETS:
        click.echo(pins.write(target))


if __name__ == "__main__":
    main(prog_name="python -m installer")
